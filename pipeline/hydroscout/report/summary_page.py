"""`report.html`: the study summed up, with what it rests on."""

from collections import Counter
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from markupsafe import Markup

from hydroscout.messages import _
from hydroscout.plan.results.model import Results
from hydroscout.report.common.assumptions import assumptions
from hydroscout.report.common.currency import Currency, currency_of
from hydroscout.report.common.explanations import with_headline_flags
from hydroscout.report.common.master_plan import Key, by_technology
from hydroscout.report.common.palette import cost_classes
from hydroscout.report.common.revision import survey_verdicts
from hydroscout.report.common.tables import Layers, page_layers, study_bounds
from hydroscout.report.common.templating import render, write_page
from hydroscout.report.common.text import flags_in_words, in_currency
from hydroscout.report.common.totals import phase_table
from hydroscout.report.drawing.hillshade import picture_grid, relief_picture
from hydroscout.report.drawing.svg_chart import Series, draw_chart, linear_axis
from hydroscout.report.drawing.svg_map import View
from hydroscout.runtime.notes import Note

_BEST_LISTED = 25
_FIRST_LISTED = 10
_RIVER_SEGMENTS = 1500
_MAP_SIZE = (700, 520)


def write_report(
    results: Results,
    layers: Layers,
    sheets: list[str],
    warnings: list[Note],
    path: Path,
) -> None:
    """`sheets` are the ids of the sites that have a sheet."""
    layers = layers | page_layers(results)
    sites = with_headline_flags(layers["sites"])
    currency = currency_of(results.study.report)
    listed = (sites.index < _BEST_LISTED) | sites["site_id"].isin(sheets)
    flags = Counter(flag for flags in sites["flags"] for flag in flags_in_words(flags))
    write_page(
        path,
        "report.html",
        currency=currency,
        results=results,
        study=results.study,
        totals=results.totals,
        sites=sites,
        listed=sites[listed].to_dict("records"),
        first_to_visit=sites.dropna(subset="priority")
        .sort_values("priority")[:_FIRST_LISTED]
        .to_dict("records"),
        known_sites=layers["known_sites"].to_dict("records"),
        changes=layers["changes"].to_dict("records"),
        decisions=layers["decisions"].to_dict("records"),
        survey_verdicts=survey_verdicts(results.layers["decisions"]),
        sheets=sheets,
        overview=_overview(results, layers, currency),
        supply_curve=_supply_curve(results.totals.supply_curve, currency) if len(sites) else None,
        phases=phase_table(results.totals).to_dict("records"),
        load_schemes=layers["load_schemes"].to_dict("records"),
        flags=flags.most_common(),
        prices=results.prices,
        inputs=[(Path(name).name, checksum) for name, checksum in results.record.inputs.items()],
        notes=[note.text for note in warnings],
        assumptions=assumptions(results.study),
    )


def _overview(results: Results, layers: Layers, currency: Currency) -> Markup:
    view = View.around(study_bounds(results.dem, results.context), _MAP_SIZE, margin=0.02)
    picture = picture_grid(view.bounds, results.dem.grid.crs, 2 * view.width * view.height)
    streams, settlements = layers["streams"], layers["settlements"]
    rivers = streams.nlargest(_RIVER_SEGMENTS, "area_km2")
    worst_first = in_currency(layers["sites"], currency)[::-1]
    costs = cost_classes(worst_first["cost_kw"])
    size = np.sqrt(worst_first["power_kw"] / worst_first["power_kw"].max())
    radii = (1.5 + 3 * size) * (0.7 if len(worst_first) > 100 else 1.5)
    colours = np.take(costs.colours, costs.of(worst_first["cost_kw"]))
    return render(
        "overview.html",
        currency=currency,
        view=view,
        relief=relief_picture(results.dem, picture),
        rivers=view.path(rivers.geometry),
        context={name: view.path(frame.geometry) for name, frame in results.context.items()},
        circles=list(zip(view.pixels(worst_first.geometry), radii.round(1), colours, strict=True)),
        costs=costs,
        settlements=_squares(settlements, view),
        square_px=2.2 if len(settlements) > 2000 else 4.5,
        phases=[
            (phase.year, _squares(settlements[settlements["phase"].isin([number])], view))
            for number, phase in enumerate(results.study.selection.phases, start=1)
            if len(settlements)
        ],
    )


def _squares(settlements: gpd.GeoDataFrame, view: View) -> list[tuple[Key, str]]:
    """For each technology, the `d` of a short stroke at each of its settlements."""
    theme, pixels = by_technology(settlements), view.pixels(settlements.geometry).round()
    return [
        (key, "".join(f"M{x:g} {y:g}h.1" for x, y in np.unique(pixels[theme.classes == n], axis=0)))
        for n, key in enumerate(theme.keys)
    ]


def _supply_curve(curve: pd.DataFrame, currency: Currency) -> Markup:
    """Each site is a step, as wide as its output and as high as its cost."""
    curve = in_currency(curve, currency).sort_values("power_kw")
    edges_kw = np.concatenate([[0], curve["power_kw"]]).repeat(2)[1:-1]
    cost_kw = curve["cost_kw"].to_numpy(float).repeat(2)
    return draw_chart(
        [
            Series("", edges_kw, cost_kw, "#cfe3f5", "area"),
            Series("", edges_kw, cost_kw, "#2268b2"),
        ],
        linear_axis(_("Installed output, best site first, kW"), 0, edges_kw.max(), steps=10),
        linear_axis(_("{currency} per kW", currency=currency.name), 0, cost_kw.max()),
        (700, 220),
    )
