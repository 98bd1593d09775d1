"""Spot measurements of any date, as estimates of Q95."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydroscout.arrays import Floats
from hydroscout.config.hydrology import HydrologySettings
from hydroscout.hydrology.curves import LEAST_DRY_SHARE, MEAN
from hydroscout.hydrology.exceedance import FIRM
from hydroscout.hydrology.seasons import Calendar, monthly_m3s, on_date, seasons_of
from hydroscout.hydrology.stations import Placed
from hydroscout.readers.water.gauges import Gauge
from hydroscout.readers.water.units import check_runoff
from hydroscout.runtime.notes import log

SEASON_ERRORS = {
    Calendar.STATED: 0.2,
    Calendar.RECORDS: 0.2,
    Calendar.RAIN: 0.3,
    Calendar.ASSUMED: 0.4,
}
"""The error of ln(a day's flow / Q95), as a share of that logarithm.

The regions of Nepal differ by 0.2 of it in November (MIP method, 1982). The others are assumptions.
"""
DRY_SEASON = 1.5
"""The dry season is when the usual flow is within this factor of the lowest month's. Assumption."""


@dataclass(frozen=True)
class Conversion:
    """From the flow on some day to Q95."""

    factor: float
    """The flow that is usual on that day, over Q95."""
    log_sd: float
    """The error that dividing by it adds."""
    in_dry_season: bool


def conversion(
    date: pd.Timestamp,
    regime: Floats,
    seasons: Floats,
    calendar: Calendar,
    settings: HydrologySettings,
) -> Conversion:
    """For a stream with this regime and these seasons."""
    if settings.monthly_factors:
        over_q95 = np.array(settings.monthly_factors) / min(settings.monthly_factors)
    else:
        dry_share = regime[FIRM] / regime[MEAN] if regime[MEAN] > 0 else 0
        over_q95 = 1 + (1 / max(dry_share, LEAST_DRY_SHARE) - 1) * seasons
    factor = on_date(over_q95, date)
    log_sd = SEASON_ERRORS[calendar] * float(np.log(factor))
    return Conversion(factor, log_sd, bool(factor <= DRY_SEASON * over_q95.min()))


def converted(spot: Gauge, by: Conversion) -> Gauge:
    """A dated measurement, with Q95 in place of what was read. A dry bed is certain."""
    q95_m3s = spot.q95_m3s / by.factor
    check_runoff(q95_m3s, spot.area_km2, f"{spot.label}, as Q95")
    log.info(
        f"{spot.label}: {spot.q95_m3s:.3g} m³/s on {spot.date:%Y-%m-%d} gives a Q95 of "
        f"{q95_m3s:.3g}, as the flow is then about {by.factor:.1f} times Q95."
    )
    if not q95_m3s:
        return spot
    return replace(spot, q95_m3s=q95_m3s, season_sd=by.log_sd, shows_dry_season=by.in_dry_season)


def dried(regime: Floats, seasons: Floats, date: pd.Timestamp) -> tuple[Floats, Floats]:
    """The regime and seasons of a bed that is dry on a date: it loses that month's flow all year.

    No scale would do, since a stream that is dry in November may still run in August.
    """
    months_m3s = monthly_m3s(regime, seasons)
    lost_m3s = max(months_m3s[date.month - 1], regime[FIRM])
    left = np.append(regime[:MEAN] - lost_m3s, (months_m3s - lost_m3s).clip(0).mean())
    return left.clip(0), seasons_of(months_m3s, lost_m3s)


def combined(spots: Sequence[Placed], reading_sd: float) -> list[Placed]:
    """One estimate for each place that was measured."""
    at_place: dict[Hashable, list[Placed]] = defaultdict(list)
    for each in spots:
        at_place[each.position].append(each)
    return [_as_one(together, reading_sd) for together in at_place.values()]


def _as_one(spots: list[Placed], reading_sd: float) -> Placed:
    """The geometric mean of the visits, each weighted by the inverse of its variance.

    Readings of one month share their weather, and count as one visit. Those with no date count as
    one too: the lowest.
    """
    lowest = min(spots, key=lambda each: each.station.q95_m3s)
    dated = [each.station for each in spots if each.station.date is not None]
    if not dated or lowest.station.q95_m3s == 0:
        return lowest
    undated = [each.station for each in spots if each.station.date is None]
    used = dated + sorted(undated, key=lambda each: each.q95_m3s)[:1]
    table = pd.DataFrame({"log_q95": np.log(each.q95_m3s), "sd": each.season_sd} for each in used)
    months = np.array([f"{each.date:%Y-%m}" if each.date else "" for each in used])
    visits = table.groupby(months).mean()
    season_variance = visits.sd**2 + 1e-12
    log_q95 = np.average(visits.log_q95, weights=1 / (season_variance + reading_sd**2))
    best = min(spots, key=lambda each: each.station.season_sd)
    as_one = replace(
        best.station,
        q95_m3s=np.exp(log_q95),
        date=best.station.date or dated[0].date,
        season_sd=(1 / season_variance).sum() ** -0.5,
        shows_dry_season=any(each.shows_dry_season for each in used),
    )
    return replace(best, station=as_one)
