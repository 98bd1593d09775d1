"""Coordinate systems: settling a file's own, and choosing a metric one for the study."""

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import CRSError

from hydroscout.arrays import Floats
from hydroscout.errors import InputError
from hydroscout.readers.common.messages import advice
from hydroscout.runtime.notes import log

WGS84 = CRS.from_epsg(4326)
EARTH = Geod(ellps="WGS84")
SCALE_TOLERANCE = 0.005
"""How far a map's metre may be from a true one. UTM holds this to 6° from its central meridian;
Web Mercator does not hold it even at the equator."""

Bounds = tuple[float, float, float, float]
"""West, south, east, north."""


def parse_crs(text: str, label: str) -> CRS:
    """The CRS that a study file states for an input."""
    try:
        return CRS.from_user_input(text)
    except CRSError:
        raise InputError(
            f'{label}: crs = "{text}" is not a known coordinate system. Give its EPSG code, '
            'such as "EPSG:32648".'
        ) from None


def settle_crs(label: str, own: object, stated: str | None, bounds: Bounds) -> CRS:
    """The CRS of a file: as the study states it, else its own, else degrees if they fit."""
    crs = parse_crs(stated, label) if stated else CRS.from_user_input(own) if own else None
    if crs is not None and crs.is_projected:
        return crs
    if all(abs(edge) <= 361 for edge in bounds):
        if crs is not None and crs.is_geographic:
            return crs
        log.info("%s: states no CRS; taken as longitude and latitude (WGS 84)", label)
        return WGS84
    claim = f"is in {crs.name}" if crs is not None and crs.is_geographic else "states no CRS"
    raise InputError(
        f"{label}: {claim}, but coordinates such as ({bounds[2]:.0f}, {bounds[3]:.0f}) are not "
        f"degrees. State their CRS: {advice('crs', 'EPSG:...')}."
    )


def horizontal(crs: CRS) -> CRS:
    """A CRS without its heights, and in EPSG's own words if it has a code."""
    flat = crs.to_2d()
    code = flat.to_epsg()
    return CRS.from_epsg(code) if code else flat


def crs_name(crs: CRS) -> str:
    code = crs.to_epsg()
    return f"{crs.name} (EPSG:{code})" if code else crs.name


def reproject(source: CRS, target: CRS, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Points in another CRS, east first. Those that it cannot hold are infinite."""
    if source == target:
        return x, y
    return Transformer.from_crs(source, target, always_xy=True).transform(x, y)


def ground_m(crs: CRS, x: Floats, y: Floats, dx: float, dy: float) -> Floats:
    """The true length of a step of (dx, dy) map units from each point."""
    start, end = reproject(crs, WGS84, x, y), reproject(crs, WGS84, x + dx, y + dy)
    return EARTH.inv(*start, *end)[2]


def is_metric(crs: CRS, x: Floats, y: Floats) -> bool:
    """Whether a unit of the map is a metre on the ground, both ways, at all these points."""
    steps = ((1, 0), (0, 1))
    return crs.is_projected and all(
        np.all(np.abs(ground_m(crs, x, y, *step) - 1) < SCALE_TOLERANCE) for step in steps
    )


def metric_crs(lon: Floats, lat: Floats) -> CRS:
    """The UTM zone at the middle of these points or, if too wide for it, an equal-area map."""
    unwrapped = near_longitude(lon, lon[0])
    middle_lon = float(near_longitude((unwrapped.min() + unwrapped.max()) / 2, 0))
    middle_lat = float(lat.min() + lat.max()) / 2
    zone = int((middle_lon + 180) // 6) % 60 + 1
    utm = CRS.from_epsg((32600 if middle_lat >= 0 else 32700) + zone)
    if is_metric(utm, *reproject(WGS84, utm, lon, lat)):
        return utm
    centred = CRS(
        proj="laea", lon_0=round(middle_lon, 1), lat_0=round(middle_lat, 1), datum="WGS84"
    )
    return CRS.from_json_dict(centred.to_json_dict() | {"name": "Lambert azimuthal equal-area"})


def near_longitude(lon: Floats, reference: float) -> Floats:
    """The same meridians, numbered within half a turn of `reference`."""
    return lon - 360 * np.round((lon - reference) / 360)
