"""Flow month by month.

A month's flow is Q95 plus its share of the flow above Q95. Those twelve shares, with a mean of 1,
are a stream's *seasons*. Whatever then corrects its mean or its Q95, the months still agree with
both.
"""

from enum import StrEnum

import numpy as np
import pandas as pd

from hydroscout.arrays import Floats, Ints
from hydroscout.hydrology.curves import MEAN, regime_of_record
from hydroscout.hydrology.exceedance import EXCEEDANCE, FIRM
from hydroscout.messages import Message, _
from hydroscout.readers.common.text import MONTHS

MONSOON_ORDER = (8, 9, 7, 10, 6, 11, 12, 1, 5, 2, 3, 4)
"""Wettest month first, north of the equator: the rivers of Nepal, by the MIP method of 1982."""
TEMPERATE_ORDER = (3, 4, 2, 5, 1, 12, 6, 11, 7, 10, 8, 9)
"""Assumption: high water in early spring, and low water in late summer."""
MONSOON_DEG = 32
"""Assumption: nearer the equator than this, the rain comes in summer."""
GIVE_MONTHS = "Give hydrology.monthly_factors, monthly rain or a gauge's record."


class Calendar(StrEnum):
    """What tells which month is which."""

    STATED = "the study's monthly factors"
    RECORDS = "gauge records"
    RAIN = "monthly rain"
    ASSUMED = "assumed"


def monthly_m3s(regime: Floats, seasons: Floats) -> Floats:
    """The mean flow of each month, from January."""
    firm_m3s = regime[..., FIRM, None]
    return firm_m3s + (regime[..., MEAN, None] - firm_m3s) * seasons


def rows_of(seasons: Floats, rows: Ints | slice) -> Floats:
    """Some rows of a table of seasons, which has just one where all are alike."""
    return seasons if len(seasons) == 1 else seasons[rows]


def seasons_of(monthly: Floats, firm: Floats | float) -> Floats:
    """The seasons of twelve flows. They are even where no month is above Q95."""
    above = (monthly - firm).clip(0)
    mean = above.mean(axis=-1, keepdims=True)
    return np.divide(above, mean, out=np.ones_like(above), where=mean > 0)


def seasons_of_record(flow_m3s: pd.Series) -> Floats:
    by_month = flow_m3s.groupby(pd.DatetimeIndex(flow_m3s.index).month).mean()
    return seasons_of(by_month.to_numpy(float), regime_of_record(flow_m3s)[FIRM])


def assumed_seasons(regime: Floats, latitude: float) -> Floats:
    """The duration curve cut into twelve, in the order that is usual for the latitude."""
    wet_first = np.interp((np.arange(12) + 0.5) / 12, EXCEEDANCE, regime[:MEAN])
    wet_first[0] += max(12 * regime[MEAN] - wet_first.sum(), 0)  # The floods, above the curve.
    order = MONSOON_ORDER if abs(latitude) < MONSOON_DEG else TEMPERATE_ORDER
    monthly = np.roll(wet_first[np.argsort(order)], 6 * (latitude < 0))
    return seasons_of(monthly, regime[FIRM])


def describe_assumption(seasons: Floats) -> Message:
    return _(
        "Nothing tells which months are wet, so the rivers are assumed to be highest in {wettest} "
        "and lowest in {driest}.",
        wettest=MONTHS[seasons.argmax()],
        driest=MONTHS[seasons.argmin()],
    )


def on_date(monthly: Floats, date: pd.Timestamp) -> float:
    """Twelve positive values, interpolated between the middles of their months."""
    month = date.month - 1 + (date.day - 0.5) / date.days_in_month
    return float(np.exp(np.interp(month, np.arange(12) + 0.5, np.log(monthly), period=12)))
