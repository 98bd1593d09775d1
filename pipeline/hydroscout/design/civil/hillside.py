"""What it takes to make level ground on a hillside. Every figure here is an assumption."""

import numpy as np

from hydroscout.arrays import Floats, Number

CUT_FACE = 4.0
"""The slope of the face left behind a bench, m/m."""
STEEPEST = 2.5
"""Steeper ground is priced as if it were this steep."""
WALL_FROM_SLOPE = 0.5
"""On steeper ground the outer edge of a bench needs a retaining wall."""


def bench_cut_m2(width_m: Number, slope: Number) -> Floats:
    """The cross-section dug away to leave a level bench."""
    slope = np.minimum(slope, STEEPEST)
    return np.square(width_m) * slope / (2 * (1 - slope / CUT_FACE))


def retaining_wall_m2(width_m: Number, slope: Number) -> Floats:
    """The cross-section of the masonry that holds a bench's outer edge."""
    height_m = width_m * np.clip(slope - WALL_FROM_SLOPE, 0, STEEPEST)
    return height_m * (0.3 + 0.15 * height_m)


def rock_share(slope: Number) -> Floats:
    """How much of a cut is in rock: soil is thin where the ground is steep."""
    return np.clip((slope - 0.3) / 0.8, 0.05, 0.9)


def protected_m(width_m: Number, slope: Number) -> Floats:
    """The breadth of the slopes above and below a bench that must be drained and held."""
    return width_m * (1 + 4 * np.minimum(slope, STEEPEST) ** 2)


def across_slope_m(length_m: Number, drop_m: Number, slope: Number) -> Floats:
    """How much longer a pipe is than one that falls as far straight down the hillside."""
    return np.maximum(length_m - drop_m * np.sqrt(1 + 1 / np.maximum(slope**2, 1e-9)), 0)
