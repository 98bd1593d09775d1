"""A low-pressure pipe from the settling basin to the forebay. Every figure is an assumption."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydroscout.arrays import Bools, Floats, Ints, Number, round_up
from hydroscout.design.civil.canal import PATH_M
from hydroscout.design.civil.penstock import (
    COVER_M,
    HDPE_BORE_TO_WALL,
    HDPE_KG_M3,
    HDPE_LEAST_WALL_M,
    HDPE_STRESS_KPA,
    JOINTS_WEIGHT,
    PLASTIC_N,
    STEEL_KG_M3,
    STEEL_N,
)
from hydroscout.design.civil.pipe_flow import bore_for_gradient_m
from hydroscout.design.power import G
from hydroscout.messages import _


class Material(NamedTuple):
    name: str
    roughness: float
    kg_m3: float
    stress_kpa: float
    """The hoop stress that it may carry for its whole life."""
    bore_to_wall: float
    """Of the thinnest pipe that keeps its shape in a trench."""
    least_wall_m: float
    bores_m: tuple[float, float]


MATERIALS = (
    Material(
        "HDPE",
        PLASTIC_N,
        HDPE_KG_M3,
        HDPE_STRESS_KPA,
        HDPE_BORE_TO_WALL,
        HDPE_LEAST_WALL_M,
        (0.0, 1.2),
    ),
    Material("GRP", PLASTIC_N, 1900, 40_000, 60, 0.006, (0.3, 3.0)),
    Material(_("steel"), STEEL_N, STEEL_KG_M3, 90_000, 200, 0.004, (0.0, np.inf)),
)
LEAST_HEAD_M = 10.0
"""Added to the sag, for surge and for the water over the inlet."""
BORE_STEP_M = 0.025


@dataclass(frozen=True)
class HeadracePipe:
    material: Ints
    """Positions in `MATERIALS`."""
    bore_m: Floats
    wall_m: Floats
    kg_per_m: Floats
    is_made: Bools
    """Whether the material comes in this bore."""

    @property
    def trench_m2(self) -> Floats:
        """It lies half sunk in its bench, under the spoil."""
        return (self.bore_m + 0.3) * (self.bore_m / 2 + COVER_M)

    @property
    def bench_m(self) -> Floats:
        return self.bore_m + PATH_M


def size_headrace_pipe(
    material: Ints, flow_m3s: Floats, gradient: Floats, sag_m: Number
) -> HeadracePipe:
    """The narrowest pipe that carries the flow on the fall, with a wall for its lowest point."""
    table = np.array([(*each[1:-1], *each.bores_m) for each in MATERIALS]).T
    roughness, kg_m3, stress_kpa, bore_to_wall, least_wall_m, least_m, most_m = table[:, material]
    needed_m = bore_for_gradient_m(flow_m3s, gradient, roughness)
    bore_m = np.maximum(round_up(needed_m, BORE_STEP_M), least_m)
    for_pressure_m = G * (sag_m + LEAST_HEAD_M) * bore_m / (2 * stress_kpa)
    wall_m = np.maximum(np.maximum(for_pressure_m, bore_m / bore_to_wall), least_wall_m)
    kg_per_m = np.pi * (bore_m + wall_m) * wall_m * kg_m3 * JOINTS_WEIGHT
    return HeadracePipe(material, bore_m, wall_m, kg_per_m, bore_m <= most_m)
