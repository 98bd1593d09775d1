"""Write every file that is for another program. They are English, whatever the pages are."""

from pathlib import Path

import geopandas as gpd

from hydroscout.messages import ENGLISH, translating
from hydroscout.plan.results.model import Results
from hydroscout.report.common.tables import Layers, site_table
from hydroscout.report.exports import gis, kmz_gpx
from hydroscout.report.exports.qgis_project import write_qgis_project
from hydroscout.report.exports.workbook import write_workbook
from hydroscout.report.output import folder as out


@translating(ENGLISH)
def write_exports(
    results: Results,
    layers: Layers,
    layouts: dict[str, gpd.GeoSeries],
    sheets: list[str],
    folder: Path,
) -> None:
    """`sheets` are the ids of the sites that have a sheet."""
    heading = kmz_gpx.heading_of(results)
    gis.write_geopackage(layers, folder / out.GEOPACKAGE, heading.credits)
    gis.write_shapefiles(layers, folder / out.SHAPEFILES, heading.credits)
    gis.write_table(site_table(layers), folder / out.CSV)
    kmz_gpx.write_kmz_and_gpx(heading, layers, layouts, sheets, folder)
    write_workbook(results, layers, folder / out.WORKBOOK, sheets)
    write_qgis_project(results, layers, folder)
