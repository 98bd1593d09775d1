"""Headrace and tailrace, by Manning's formula (Vietnam manual, 3-2d; Kafa thesis, 3.7.1.2).

The thesis prints a hydraulic radius of 0.3 m and a slope of 0.00098, where its formulas give 0.25 m
and 0.00124. Canals start at 0.2 m wide, and not at the manual's 0.4 m.
"""

from dataclasses import dataclass

import numpy as np

from hydroscout.arrays import Bools, Floats, Number, round_up

MIN_SPEED_M_S = 0.3
"""Slower water drops its silt (Vietnam manual, table 3-4)."""
MAX_EARTH_SPEED_M_S = 0.7
"""Faster water scours an unlined canal (Kafa thesis)."""
FREEBOARD_M = 0.15
EARTH_N = 0.02
EARTH_BANK = 0.6
"""Metres across for each metre up (Vietnam manual, table 3-4)."""
WIDTH_STEP_M = 0.2
DEPTH_STEP_M = 0.1

# Assumptions.
LINED_N = 0.015
MAX_EARTH_SLOPE = 0.3
"""On a steeper hillside a leak starts a landslide, so the canal is lined."""
PATH_M = 0.5
SAFE_SLOPE_AT_1_M3S = 0.7


@dataclass(frozen=True)
class Canal:
    lined: Bools
    bed_m: Floats
    water_m: Floats
    """The depth of water at the design flow."""
    speed_m_s: Floats

    @property
    def depth_m(self) -> Floats:
        """The depth of water, in the manual's steps."""
        return round_up(self.water_m, DEPTH_STEP_M)

    @property
    def height_m(self) -> Floats:
        return self.water_m + FREEBOARD_M

    @property
    def plaster_m(self) -> Floats:
        """The inside perimeter of the lining."""
        return self.lined * (self.bed_m + 2 * self.height_m)

    @property
    def masonry_m2(self) -> Floats:
        return (self.plaster_m + 2 * self._wall_m) * self._wall_m

    @property
    def trench_m2(self) -> Floats:
        return self.height_m * (self.bed_m + self._bank_m) + self.masonry_m2

    @property
    def bench_m(self) -> Floats:
        """The level ground that the canal and a path beside it take up."""
        return self.bed_m + 2 * (self._bank_m + self._wall_m) + PATH_M

    @property
    def _wall_m(self) -> Floats:
        return np.where(self.lined, 0.1 + 0.15 * self.height_m, 0)

    @property
    def _bank_m(self) -> Floats:
        return np.where(self.lined, 0, EARTH_BANK) * self.height_m


def hydraulic_radius_m(bed_m: Number, depth_m: Number, bank: Number = 0.0) -> Number:
    return depth_m * (bed_m + bank * depth_m) / (bed_m + 2 * depth_m * np.sqrt(1 + bank**2))


def manning_speed_m_s(radius_m: Number, gradient: Number, roughness: Number) -> Floats:
    return np.cbrt(radius_m) ** 2 * np.sqrt(gradient) / roughness


def safe_side_slope(flow_m3s: Number) -> Floats:
    """The steepest hillside for an open canal: 48° at 0.1 m³/s, 35° at 1 and 24° at 10.

    A rockfall that blocks a canal sends its whole flow down the slope. The rule is an assumption.
    """
    return SAFE_SLOPE_AT_1_M3S * np.power(flow_m3s, -0.2)


def size_canal(flow_m3s: Floats, gradient: float, side_slope: Floats) -> Canal:
    """An earth canal where it would neither silt, scour nor slip, and a lined one elsewhere."""
    earth, lined = _section(flow_m3s, gradient, lined=False), size_lined_canal(flow_m3s, gradient)
    holds = (earth.speed_m_s >= MIN_SPEED_M_S) & (earth.speed_m_s <= MAX_EARTH_SPEED_M_S)
    in_earth = holds & (side_slope <= MAX_EARTH_SLOPE)
    return Canal(
        lined=~in_earth,
        bed_m=np.where(in_earth, earth.bed_m, lined.bed_m),
        water_m=np.where(in_earth, earth.water_m, lined.water_m),
        speed_m_s=np.where(in_earth, earth.speed_m_s, lined.speed_m_s),
    )


def size_lined_canal(flow_m3s: Floats, gradient: float) -> Canal:
    return _section(flow_m3s, gradient, lined=True)


def _section(flow_m3s: Floats, gradient: float, lined: bool) -> Canal:
    """The section of least wetted perimeter, with its bed of a standard width.

    A bed may be a quarter of a step too narrow, which is about where the next one costs no more.
    """
    bank, roughness = (0.0, LINED_N) if lined else (EARTH_BANK, EARTH_N)
    bed_to_depth = 2 * (np.hypot(1, bank) - bank)
    flow_at_1_m = (bed_to_depth + bank) * manning_speed_m_s(0.5, gradient, roughness)
    water_m = (flow_m3s / flow_at_1_m) ** (3 / 8)
    bed_m = round_up(np.maximum(bed_to_depth * water_m - WIDTH_STEP_M / 4, 0.01), WIDTH_STEP_M)
    for _ in range(4):  # flow goes nearly as depth^1.5, so each round gains a digit
        speed = manning_speed_m_s(hydraulic_radius_m(bed_m, water_m, bank), gradient, roughness)
        water_m = water_m * np.cbrt(flow_m3s / (speed * water_m * (bed_m + bank * water_m))) ** 2
    speed = flow_m3s / (water_m * (bed_m + bank * water_m))
    return Canal(np.full(np.shape(flow_m3s), lined), bed_m, water_m, speed)
