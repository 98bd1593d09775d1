"""The gravel trap and the settling basin (Vietnam manual, 3-2b; Kafa thesis, 3.7.1.1).

"The guidelines" are the Civil Works Guidelines for Micro-Hydropower in Nepal, example 5.1.

The thesis prints a silt depth of 0.88 m. Spread over the whole floor, its silt is 0.47 m deep.
"""

from dataclasses import dataclass

import numpy as np

from hydroscout.arrays import Floats, Number, round_up
from hydroscout.design.civil.canal import DEPTH_STEP_M, FREEBOARD_M, WIDTH_STEP_M

FALL_SPEEDS_M_S = {0.1: 0.008, 0.2: 0.028, 0.5: 0.05, 1.0: 0.1}
"""By grain size in mm. The middle two are the manuals'; the ends are assumptions."""
SILT_KG_M3 = 0.5
HOURS_BETWEEN_FLUSHES = 12
SAND_KG_M3 = 2600
PACKING = 0.5
MIN_WIDTH_M = 0.8
LENGTH_STEP_M = 0.5
GRAVEL_SPEED_M_S = 0.6
"""It drops stones of 2 mm and more (the guidelines)."""
MIN_GRAVEL_TRAP_M = 2.0

# Assumptions.
PARTICLE_BY_HEAD_MM = {10: 0.5, 30: 0.3, 100: 0.2, 300: 0.15, 600: 0.1}
"""Sand wears a turbine faster under a high head. The guidelines have 0.3 mm for 10 to 100 m."""
TRAPPED_SHARE = 0.9
FLUSHING_SHARE = 0.1
MAX_LENGTH_TO_BAY = 8.0
MAX_BAY_M = 10.0
TWO_BAYS_FROM_PERMANENCE = 0.5
"""With two bays, the plant runs on while one is flushed."""


@dataclass(frozen=True)
class Tank:
    """An open box, by its inside dimensions. The thickness of its walls is an assumption."""

    width_m: Floats
    length_m: Floats
    height_m: Floats
    bays: Number = 1

    @property
    def surface_m2(self) -> Floats:
        walls_m = 2 * self.width_m + (self.bays + 1) * self.length_m
        return self.width_m * self.length_m + walls_m * self.height_m

    @property
    def shell_m3(self) -> Floats:
        return self.surface_m2 * (0.08 + 0.07 * self.height_m)

    @property
    def pit_m3(self) -> Floats:
        return self.width_m * self.length_m * self.height_m + self.shell_m3


@dataclass(frozen=True)
class Basin:
    bays: Floats
    width_m: Floats
    """Of all the bays together."""
    length_m: Floats
    """Of the settling zone, without the tapers at its ends."""
    settling_depth_m: Floats
    silt_depth_m: Floats
    speed_m_s: Floats
    particle_mm: Floats

    @property
    def area_m2(self) -> Floats:
        return self.width_m * self.length_m

    @property
    def tank(self) -> Tank:
        """The two tapers, each as long as a bay is wide, count as one more such length."""
        height_m = self.settling_depth_m + self.silt_depth_m + FREEBOARD_M
        return Tank(self.width_m, self.length_m + self.width_m / self.bays, height_m, self.bays)


def particle_for_head_mm(head_m: Number) -> Floats:
    """The coarsest sand that may reach a turbine under this head."""
    heads_m, sizes_mm = zip(*PARTICLE_BY_HEAD_MM.items(), strict=True)
    return np.asarray(np.interp(np.log(head_m), np.log(heads_m), sizes_mm))


def fall_speed_m_s(particle_mm: Number) -> Number:
    return np.interp(particle_mm, list(FALL_SPEEDS_M_S), list(FALL_SPEEDS_M_S.values()))


def scour_speed_m_s(particle_mm: Number) -> Number:
    """Water any faster lifts the settled grains again."""
    return 0.44 * particle_mm**0.5


def settling_length_m(flow_m3s: Number, width_m: Number, particle_mm: Number) -> Number:
    return flow_m3s / (width_m * fall_speed_m_s(particle_mm))


def silt_kg(flow_m3s: Number) -> Number:
    """What settles between two flushes."""
    return flow_m3s * SILT_KG_M3 * HOURS_BETWEEN_FLUSHES * 3600


def silt_m3(flow_m3s: Number) -> Number:
    return silt_kg(flow_m3s) / (SAND_KG_M3 * PACKING)


def size_gravel_trap(flow_m3s: Floats) -> Tank:
    """Twice as wide as its water is deep, with half that depth again for the gravel."""
    width_m = round_up(np.sqrt(2 * flow_m3s / GRAVEL_SPEED_M_S), WIDTH_STEP_M)
    height_m = round_up(1.5 * flow_m3s / (GRAVEL_SPEED_M_S * width_m), DEPTH_STEP_M) + FREEBOARD_M
    return Tank(width_m, np.maximum(3 * width_m, MIN_GRAVEL_TRAP_M), height_m)


def size_basin(flow_m3s: Floats, particle_mm: Number, permanence: Number = 0.0) -> Basin:
    """A basin at least twice as wide as it is deep, and never shorter than it is wide.

    The manuals' basin is one of still water, in which every grain just reaches the floor. A
    permanent one allows for turbulence by Vetter's formula, and for the water that flushes it.
    """
    allowance = -np.log(1 - TRAPPED_SHARE) * (1 + FLUSHING_SHARE)
    settled_m3s = flow_m3s * (1 + permanence * (allowance - 1))
    area_m2 = settled_m3s / fall_speed_m_s(particle_mm)
    section_m2 = flow_m3s / scour_speed_m_s(particle_mm)
    fewest = np.where(np.greater_equal(permanence, TWO_BAYS_FROM_PERMANENCE), 2, 1)
    width_m = np.sqrt(np.maximum(2 * section_m2, fewest * area_m2 / MAX_LENGTH_TO_BAY))
    width_m = np.maximum(round_up(width_m, WIDTH_STEP_M), fewest * MIN_WIDTH_M)
    depth_m = round_up(section_m2 / width_m, DEPTH_STEP_M)
    needed_m = np.maximum(settling_length_m(settled_m3s, width_m, particle_mm), width_m)
    length_m = round_up(needed_m, LENGTH_STEP_M)
    return Basin(
        bays=np.maximum(fewest, np.ceil(width_m / MAX_BAY_M)),
        width_m=width_m,
        length_m=length_m,
        settling_depth_m=depth_m,
        silt_depth_m=round_up(silt_m3(flow_m3s) / (width_m * length_m), DEPTH_STEP_M),
        speed_m_s=flow_m3s / (width_m * depth_m),
        particle_mm=np.full(np.shape(flow_m3s), particle_mm),
    )
