"""Assemble the map: folium's base map, with our data, styles and scripts round it."""

import base64
from importlib.resources import files
from pathlib import Path

import folium
import geopandas as gpd
import xyzservices
from markupsafe import Markup

from hydroscout.plan.results import Results
from hydroscout.report.layers import Layers, study_bounds
from hydroscout.report.palette import STREAM_CLASSES, STREAM_WIDTHS, cost_classes
from hydroscout.report.templating import write_page
from hydroscout.report.webmap.backdrop import Backdrop, draw_backdrop
from hydroscout.report.webmap.data import map_data

_MAX_ZOOM = 18
_ONLINE_MAPS = {
    "Topographic (online)": xyzservices.providers.OpenTopoMap,
    "Satellite (online)": xyzservices.providers.Esri.WorldImagery,
}


def write_map(
    results: Results,
    layers: Layers,
    layouts: dict[str, gpd.GeoSeries],
    sheets: list[str],
    path: Path,
    backdrop: Backdrop | None = None,
) -> None:
    """`sheets` are the ids of the sites that have a sheet to link to."""
    costs = cost_classes(layers["sites"]["cost_kw"])
    backdrop = backdrop or draw_backdrop(results.dem, study_bounds(results.dem, results.context))
    base, online = _base_map(backdrop)
    for position, part in enumerate([base, *base._children.values()]):
        part._id = str(position)  # folium's are random, and the same study should give one file
    page = base.get_root()
    assert isinstance(page, folium.Figure)
    page.render()
    # folium renders its content as a template a second time, so no user's text goes through it.
    write_page(
        path,
        "map.html",
        folium={
            part: Markup(getattr(page, part).render()) for part in ("header", "html", "script")
        },
        map_variable=base.get_name(),
        online={layer.layer_name: layer.get_name() for layer in online},
        data=map_data(results, layers, layouts, costs, sheets) | {"heights": backdrop.heights},
        results=results,
        layers=layers,
        costs=costs,
        streams=zip(STREAM_CLASSES.labels, STREAM_CLASSES.colours, STREAM_WIDTHS, strict=True),
    )


def _base_map(backdrop: Backdrop) -> tuple[folium.Map, list[folium.TileLayer]]:
    """The relief, and the online maps, which are not shown and so load nothing."""
    base = folium.Map(tiles=None, font_size="13px", zoom_snap=0.25, zoom_control=False)
    base.options["max_zoom"] = _MAX_ZOOM
    base.default_js = [("leaflet", _leaflet("leaflet.js", "text/javascript"))]
    base.default_css = [("leaflet_css", _leaflet("leaflet.css", "text/css"))]
    base.glyphicons_css = ""

    # The relief lies under the online maps, and so stays in view wherever their tiles fail.
    folium.map.CustomPane("relief", z_index=150).add_to(base)
    relief, corners = backdrop.relief, backdrop.corners
    folium.raster_layers.ImageOverlay(relief, corners, pane="relief", pixelated=False).add_to(base)

    online = [
        folium.TileLayer(tiles, name=name, show=False, max_zoom=_MAX_ZOOM, max_native_zoom=17)
        for name, tiles in _ONLINE_MAPS.items()
    ]
    for layer in online:
        layer.add_to(base)
    return base, online


def _leaflet(name: str, media_type: str) -> str:
    content = (files("js_lib_leaflet") / "static" / "js_lib_leaflet" / name).read_bytes()
    return f"data:{media_type};charset=utf-8;base64,{base64.b64encode(content).decode()}"
