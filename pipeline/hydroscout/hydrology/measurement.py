"""Flow from measurements in the field, in m³/s.

After the Village Hydro Design Manual for Planners (JICA), 2-2, and the Small-Hydro Manual
(JICA 2005), 2.3.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from hydroscout.arrays import Floats, Number
from hydroscout.errors import InputError
from hydroscout.runtime.notes import log

DEEP_M = 0.5
VERY_SHALLOW_M = 0.15
"""Assumption: the manual does not say how shallow is very shallow."""


def bucket_flow_m3s(litres: float, seconds: Sequence[float]) -> float:
    """The whole stream fills a container, timed once or more."""
    return float(litres / 1000 / np.mean(seconds))


def float_factor(depth_m: float) -> float:
    """Mean speed over surface speed: 0.8 in deep water, 0.4 in very shallow, otherwise 0.6."""
    if depth_m > DEEP_M:
        return 0.8
    return 0.4 if depth_m < VERY_SHALLOW_M else 0.6


def float_flow_m3s(
    length_m: float,
    seconds: Sequence[float],
    width_m: float,
    depths_m: Sequence[float],
    factor: float,
) -> float:
    """A float is timed over a reach whose depth was sounded at even steps across it."""
    return float(factor * length_m / np.mean(seconds) * width_m * np.mean(depths_m))


def vertical_speed_m_s(at_20: Floats, at_60: Floats, at_80: Floats) -> Floats:
    """Mean speed on each vertical: from 20% and 80% of the depth if both were read, else 60%."""
    two_point = (at_20 + at_80) / 2
    return np.where(np.isnan(two_point), at_60, two_point)


def meter_flow_m3s(distance_m: Floats, depth_m: Floats, speed_m_s: Floats) -> float:
    """Current meter: each vertical stands for the river halfway to its neighbours."""
    across = np.argsort(distance_m)
    return float(np.trapezoid((depth_m * speed_m_s)[across], distance_m[across]))


def weir_flow_m3s(width_m: float, head_m: float) -> float:
    """A sharp-crested rectangular notch, narrower than the stream: 1.84 (L - 0.2 h) h^1.5."""
    if head_m > width_m:
        raise InputError(
            f"The weir formula does not hold for {head_m:g} m of water in a notch {width_m:g} m "
            "wide. Give both in metres, or use a wider notch."
        )
    if head_m > width_m / 3:
        log.warning("The weir formula is meant for a notch over three times as wide as the head.")
    return float(1.84 * (width_m - 0.2 * head_m) * head_m**1.5)


@dataclass(frozen=True)
class RatingCurve:
    """Flow in m³/s = a + b H + c H², for the water level H in metres."""

    a: float
    b: float
    c: float
    rmse_m3s: float
    lowest_m: float
    highest_m: float
    """The range of levels that was measured."""

    def flow_m3s(self, stage_m: Number) -> Floats:
        return np.maximum(polynomial.polyval(stage_m, (self.a, self.b, self.c)), 0)

    @property
    def rises(self) -> bool:
        """Whether more water always means more flow, within the range measured."""
        return all(self.b + 2 * self.c * end >= 0 for end in (self.lowest_m, self.highest_m))


def fit_rating(stage_m: Floats, flow_m3s: Floats) -> RatingCurve:
    """The quadratic through measured levels and flows, by least squares."""
    if len(np.unique(stage_m)) < 3:
        raise InputError("A rating curve needs measurements at three water levels or more.")
    fitted = polynomial.Polynomial.fit(stage_m, flow_m3s, 2)
    a, b, c = np.append(fitted.convert().coef, (0, 0))[:3].tolist()
    rmse_m3s = float(np.sqrt(np.mean((fitted(stage_m) - flow_m3s) ** 2)))
    return RatingCurve(a, b, c, rmse_m3s, float(stage_m.min()), float(stage_m.max()))
