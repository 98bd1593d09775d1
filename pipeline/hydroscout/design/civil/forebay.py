"""The forebay, its rack and its spillway (Vietnam manual, 3-2e; Kafa thesis, 3.7.1.3-4)."""

from dataclasses import dataclass

import numpy as np

from hydroscout.arrays import Floats, Number, round_up
from hydroscout.design.civil.basin import Basin, Tank
from hydroscout.design.civil.canal import FREEBOARD_M

STORAGE_S = 20
MOUTH_ABOVE_FLOOR_M = 0.1
RACK_GAP_MM = 8
"""The manual asks for less than 10 mm."""
OVERFLOW_M = 0.1
WEIR_COEFFICIENT = 1.84
SPILLWAY_STEP_M = 0.5

# Assumptions.
RACK_SPEED_M_S = 0.5
LONG_SPILLWAY_M = 4.0
"""Where the manual's table ends. Past this and the tank's length, the overflow runs deeper."""


@dataclass(frozen=True)
class Forebay:
    width_m: Floats
    length_m: Floats
    water_m: Floats
    storage_m3: Floats
    rack_m2: Floats
    spillway_m: Floats
    overflow_m: Floats

    @property
    def tank(self) -> Tank:
        return Tank(self.width_m, self.length_m, self.water_m + FREEBOARD_M + self.overflow_m)


def spillway_length_m(flow_m3s: Number, overflow_m: Number = OVERFLOW_M) -> Number:
    """The crest that spills the whole flow when the turbine stops."""
    return flow_m3s / (WEIR_COEFFICIENT * overflow_m**1.5)


def size_forebay(flow_m3s: Floats, basin: Basin, bore_m: Floats) -> Forebay:
    """A settling basin with storage on top, deep enough to cover the pipe by its own bore."""
    storage_m3 = STORAGE_S * flow_m3s
    stored_m = storage_m3 / (basin.width_m * basin.length_m)
    water_m = basin.settling_depth_m + basin.silt_depth_m + stored_m
    longest_m = np.maximum(basin.length_m, LONG_SPILLWAY_M)
    overflow_m = np.maximum(np.cbrt(flow_m3s / (WEIR_COEFFICIENT * longest_m)) ** 2, OVERFLOW_M)
    return Forebay(
        width_m=basin.width_m,
        length_m=basin.length_m,
        water_m=np.maximum(water_m, MOUTH_ABOVE_FLOOR_M + 2 * bore_m),
        storage_m3=storage_m3,
        rack_m2=np.maximum(flow_m3s / RACK_SPEED_M_S, 0.25),
        spillway_m=round_up(spillway_length_m(flow_m3s, overflow_m), SPILLWAY_STEP_M),
        overflow_m=overflow_m,
    )
