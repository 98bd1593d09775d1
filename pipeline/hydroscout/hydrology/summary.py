"""An account of the flow estimate: what it used, what looks doubtful, and how wrong it may be."""

import json
from collections.abc import Sequence
from typing import Any

import pandas as pd

from hydroscout.hydrology.curves import MEAN
from hydroscout.hydrology.exceedance import FIRM
from hydroscout.hydrology.inflows import brought_into
from hydroscout.hydrology.natural import NaturalFlow
from hydroscout.hydrology.rain import rain_left_out
from hydroscout.hydrology.seasons import Calendar, describe_assumption
from hydroscout.hydrology.stations import Placed, Reading, Role
from hydroscout.hydrology.transfer import Evidence
from hydroscout.readers.water.rainfall import RainGauges
from hydroscout.readers.water.read import WaterData
from hydroscout.runtime.notes import log
from hydroscout.terrain.rivers import Rivers

CREDIBLE = (0.04, 5.0)
"""A measurement outside these multiples of the first estimate is questioned. Assumption."""


def summarise(
    gauges: Sequence[Placed],
    spots: Sequence[Placed],
    natural: NaturalFlow,
    data: WaterData,
    rivers: Rivers,
) -> dict[str, Any]:
    """Plain values for the run's record. Errors are predicted / measured - 1."""
    table = _gauge_table(gauges, natural)
    summary: dict[str, Any] = {
        "sources": data.sources,
        "gauges": _rows(table),
        "spot_flows": _rows(pd.DataFrame([_describe_spot(spot, natural) for spot in spots])),
        "inflows": _rows(pd.DataFrame([inflow.describe(rivers) for inflow in natural.inflows])),
        "leave_one_out": {},
        "months": natural.calendar.value,
    }
    if natural.calendar is Calendar.ASSUMED:
        summary["months_note"] = describe_assumption(natural.seasons[0])
    errors = {name: table[f"{name}_error"] for name in ("mean", "q95")}
    if isinstance(data.rain, RainGauges) and len(data.rain.names) > 1:
        rain = rain_left_out(data.rain)
        summary["rain_gauges"], errors["rain"] = _rows(rain), rain.error

    log.info(f"Flow comes from {', '.join(data.sources)}.")
    words = {"mean": "mean flow", "q95": "Q95", "rain": "annual rain"}
    for name, error in errors.items():
        if error.count():
            median, worst = float(error.abs().median()), float(error.abs().max())
            summary["leave_one_out"][name] = {"median": round(median, 3), "worst": round(worst, 3)}
            log.info(
                f"Leave-one-out error of {words[name]} at {error.count()} gauges: "
                f"median {median:.0%}, worst {worst:.0%}."
            )
    return summary


def warn_of_odd_measurements(natural: NaturalFlow, data: WaterData) -> None:
    """Warn of measurements that are far from the first estimate, or that could not be matched."""
    for stations, column, what in ((natural.gauges, MEAN, "mean"), (natural.spots, FIRM, "flow")):
        for placed, evidence in stations.items():
            label, ratio = placed.station.label, evidence.ratio[column]
            if data.has_regional_source and ratio and not CREDIBLE[0] < ratio < CREDIBLE[1]:
                log.warning(
                    f"{label}: its {what} is {ratio:.3g} times the regional estimate. "
                    "Check its units, its position and the season."
                )
            elif data.rain is not None and _doubles_the_mean(placed, evidence):
                log.warning(
                    f"{label}: its reading makes the mean flow there over twice what was expected. "
                    "If it was taken soon after rain, measure again."
                )
            if stations is natural.gauges and evidence.ratio[FIRM] == 0:
                log.warning(
                    f"{label}: runs dry, so streams nearer to it than to another gauge get much "
                    "less dry-season flow. If it is not typical, or 0 means unknown, leave it out."
                )
            if placed.role is Role.MATCHED:
                outside_m3s = brought_into(placed.catchment, natural.inflows)[FIRM]
                inside_m3s = natural.regime[placed.node, FIRM] - outside_m3s
                if inside_m3s > 1.05 * evidence.adopted[FIRM] + 1e-5:
                    log.warning(
                        f"{label} has less dry-season flow than was measured above it, so it is "
                        "not matched. If water is taken in between, add it to inputs.irrigation."
                    )


def _doubles_the_mean(spot: Placed, evidence: Evidence) -> bool:
    is_dated = isinstance(spot.station, Reading)
    return is_dated and bool(evidence.adopted[MEAN] > 2 * evidence.expected[MEAN])


def _describe_spot(spot: Placed, natural: NaturalFlow) -> dict[str, object]:
    """With the Q95 that the readings there give, and its weight against the estimate."""
    weight = natural.spots[spot].trust if spot in natural.spots else 1.0
    return spot.describe() | {"q95_m3s": spot.station.q95_m3s, "weight": weight}


def _gauge_table(gauges: Sequence[Placed], natural: NaturalFlow) -> pd.DataFrame:
    table = pd.DataFrame([gauge.describe() for gauge in gauges])
    measured = {gauge: evidence.measured for gauge, evidence in natural.gauges.items()}
    for name, column in (("mean", MEAN), ("q95", FIRM)):
        found, predicted = (
            pd.Series(
                [regimes[gauge][column] if gauge in regimes else None for gauge in gauges]
            ).astype(float)
            for regimes in (measured, natural.left_out)
        )
        table[f"{name}_m3s"], table[f"{name}_predicted_m3s"] = found, predicted
        table[f"{name}_error"] = predicted / found.where(found > 0) - 1
    return table


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The table as JSON would hold it, with null for NaN."""
    return json.loads(table.to_json(orient="records", double_precision=5))
