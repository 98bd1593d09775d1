"""The files for other programs: a GIS and a GPS. They need nothing of the terrain."""

from pathlib import Path

import geopandas as gpd

from hydroscout.report import folder as out
from hydroscout.report import gis, navigation
from hydroscout.report.layers import Layers


def write_exports(
    title: str, layers: Layers, layouts: dict[str, gpd.GeoSeries], folder: Path
) -> None:
    gis.write_geopackage(layers, folder / out.GEOPACKAGE)
    gis.write_shapefiles(layers, folder / out.SHAPEFILES)
    gis.write_csv(layers, folder / out.CSV)
    located = navigation.sites_in_degrees(layers, layouts)
    navigation.write_kmz(title, located, layers, folder / out.KMZ)
    navigation.write_gpx(title, located, folder / out.GPX)
