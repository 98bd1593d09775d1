"""Who publishes each kind of open data: the address, the licence, and the credit asked for."""

import os
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Provider:
    name: str
    variable: str
    """The environment variable that gives another address, such as a mirror's."""
    default_url: str
    licence: str
    credit: str
    file_names: str
    """A pattern that tells its files by their names, where users have downloaded them."""

    @property
    def url(self) -> str:
        return (os.environ.get(self.variable) or self.default_url).strip().rstrip("/")


def _copernicus(cell_m: int) -> Provider:
    return Provider(
        f"Copernicus GLO-{cell_m}",
        f"HYDROSCOUT_GLO{cell_m}_URL",
        f"https://copernicus-dem-{cell_m}m.s3.amazonaws.com",
        f"Licence for Copernicus WorldDEM-{cell_m}",
        f"Produced using Copernicus WorldDEM-{cell_m} © DLR e.V. 2010-2014 and © Airbus Defence "
        "and Space GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all "
        "rights reserved. The organisations in charge of the Copernicus programme by law or by "
        "delegation do not incur any liability for any use of the Copernicus "
        f"WorldDEM-{cell_m}.",
        # A tile's name gives its cell size in tenths of an arc-second.
        rf"copernicus_dsm_(cog_)?{cell_m // 3}_[ns]\d"
        rf"|(?<![a-z])(cop(ernicus)?([-_ ]?dem)?|glo)[-_ ]?{cell_m}(?!\d)",
    )


COPERNICUS = {cell_m: _copernicus(cell_m) for cell_m in (30, 90)}
"""GLO-30, and GLO-90 for the tiles that it lacks."""
GEOBOUNDARIES = Provider(
    "geoBoundaries",
    "HYDROSCOUT_GEOBOUNDARIES_URL",
    "https://www.geoboundaries.org/api/current/gbOpen",
    "CC BY 4.0",
    "Boundaries: geoBoundaries (www.geoboundaries.org).",
    "geoboundaries",
)
GHS_POP = Provider(
    "GHS-POP",
    "HYDROSCOUT_GHSL_URL",
    "https://jeodpp.jrc.ec.europa.eu/ftp/jrc-opendata/GHSL",
    "CC BY 4.0",
    "Population: GHS-POP R2023A, by Schiavina, Freire, Carioli and MacManus (2023), European "
    "Commission, Joint Research Centre. © European Union, CC BY 4.0.",
    "ghs_pop_.*r2023a",
)
CHELSA = Provider(
    "CHELSA",
    "HYDROSCOUT_CHELSA_URL",
    "https://os.unil.cloud.switch.ch/chelsa02/chelsa/global/climatologies",
    "CC0 1.0",
    "Rain: CHELSA, by Karger and others (2017), Scientific Data 4, 170122.",
    "chelsa_",
)
POWER = Provider(
    "NASA POWER",
    "HYDROSCOUT_POWER_URL",
    "https://power.larc.nasa.gov/api",
    "CC BY 4.0",
    "Sunshine: the POWER Project of NASA Langley Research Center, funded through the NASA Earth "
    "Science Directorate's Applied Science Program.",
    "power_(point|regional)_",
)
OVERTURE = Provider(
    "Overture Maps",
    "HYDROSCOUT_OVERTURE_URL",
    "https://overturemaps-us-west-2.s3.us-west-2.amazonaws.com",
    "ODbL 1.0",
    "Map data: © OpenStreetMap contributors, Overture Maps Foundation, under the ODbL.",
    "overture",
)
OVERTURE_INDEX = replace(
    OVERTURE,
    name="Overture's index",
    variable="HYDROSCOUT_OVERTURE_STAC_URL",
    default_url="https://stac.overturemaps.org",
)
PROVIDERS = (*COPERNICUS.values(), GEOBOUNDARIES, GHS_POP, CHELSA, POWER, OVERTURE, OVERTURE_INDEX)
