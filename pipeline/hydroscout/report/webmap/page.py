"""Assemble the map: folium's base map, with our data, styles and scripts round it."""

from pathlib import Path

import geopandas as gpd
import pandas as pd

from hydroscout.config.study import Settings
from hydroscout.messages import translated
from hydroscout.plan.results.model import Results
from hydroscout.report.common import large_studies
from hydroscout.report.common.currency import Currency, currency_of
from hydroscout.report.common.explanations import why_lost
from hydroscout.report.common.large_studies import is_detailed, rows_of
from hydroscout.report.common.palette import STREAM_CLASSES, STREAM_WIDTHS, cost_classes
from hydroscout.report.common.tables import Layers, page_layers, study_bounds
from hydroscout.report.common.templating import write_page
from hydroscout.report.common.text import in_currency
from hydroscout.report.webmap.backdrop import backdrop_of
from hydroscout.report.webmap.data import map_data

_DETAILED_PARTS = ("catchments", "reaches", "lines")
"""What is drawn only for the sites that are given in full. So are the runners-up."""


def write_map(
    results: Results,
    layers: Layers,
    layouts: dict[str, gpd.GeoSeries],
    sheets: list[str],
    path: Path,
) -> None:
    """`sheets` are the ids of the sites that have a sheet to link to."""
    layers = layers | page_layers(results)
    detailed = is_detailed(layers["sites"], sheets)
    if not detailed.all():
        layers = layers | {
            "sites": layers["sites"].assign(is_brief=(~detailed).astype(int)),
            "alternatives": rows_of(layers["sites"]["site_id"][detailed], layers["alternatives"]),
        }
        layouts = layouts | {part: layouts[part].where(detailed) for part in _DETAILED_PARTS}
    currency = currency_of(results.study.report)
    converted = {name: in_currency(layer, currency) for name, layer in layers.items()}
    converted["alternatives"] = converted["alternatives"].assign(
        why_lost=_why_each_lost(layers, results.study, currency)
    )
    costs = cost_classes(converted["sites"]["cost_kw"])
    data = map_data(results, converted, layouts, costs, sheets, currency)
    backdrop = backdrop_of(results.dem, study_bounds(results.dem, results.context))
    write_page(
        path,
        "map.html",
        folium=backdrop.base_map,
        currency=currency,
        data=data | {"heights": backdrop.heights},
        results=results,
        layers=layers,
        most_detailed=None if detailed.all() else large_studies.MOST_DETAILED,
        streams=zip(STREAM_CLASSES.labels, STREAM_CLASSES.colours, STREAM_WIDTHS, strict=True),
    )


def _why_each_lost(layers: Layers, settings: Settings, currency: Currency) -> pd.Series:
    compared = ["site_id", "power_kw", "cost_kw"]
    sites = layers["sites"][[*compared, "status"]].set_index("site_id").to_dict("index")
    others = layers["alternatives"][[*compared, "why_lost", "rival"]].to_dict("records")
    reasons = [why_lost(other, sites[other["site_id"]], settings, currency) for other in others]
    return pd.Series(map(translated, reasons), dtype="string")
