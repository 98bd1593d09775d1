"""The inlet valve, load control and protection (Vietnam manual, 3-3a, d and e)."""

from typing import Any

import numpy as np

from hydroscout.arrays import Floats, Number, next_size, round_up
from hydroscout.config.catalogue import Breakers
from hydroscout.messages import _

DUMMY_LOAD_SHARE = 1.2
"""The manual asks for 110-120% of the output."""
FREQUENCY_BAND = 0.1
"""The relay trips at 45 and 55 Hz on a 50 Hz supply."""
PHASE_VOLTS = 230

# Assumptions.
VALVE_M_S = 4.0
VALVE_STEP_MM = 25
MAX_BUTTERFLY_HEAD_M = 100
OVER_VOLTAGE = 1.15
BREAKER_MARGIN = 1.1
MAX_LOW_VOLTAGE_KW = 800
HIGH_LINE_VOLTS = 6600


def valve_mm(flow_m3s: Number) -> Floats:
    """The bore of one unit's inlet valve."""
    bore_mm = 1000 * np.sqrt(4 * flow_m3s / (np.pi * VALVE_M_S))
    return round_up(np.maximum(bore_mm, 2 * VALVE_STEP_MM), VALVE_STEP_MM)


def valve_type(head_m: float) -> str:
    return _("butterfly") if head_m <= MAX_BUTTERFLY_HEAD_M else _("gate")


def protection(
    unit_kw: float, power_factor: float, phases: int, frequency_hz: int, sizes: Breakers
) -> dict[str, Any]:
    """The breaker and relay settings of one unit."""
    volts = PHASE_VOLTS if unit_kw <= MAX_LOW_VOLTAGE_KW else HIGH_LINE_VOLTS / 3**0.5
    amps = 1000 * unit_kw / (phases * volts * power_factor)
    trip_amps = BREAKER_MARGIN * amps
    return {
        "phases": phases,
        "phase_voltage_v": volts,
        "full_load_current_a": amps,
        "breaker_a": max(sizes.amps[next_size(sizes.amps, trip_amps)], np.ceil(trip_amps)),
        "over_current_relay_a": trip_amps,
        "over_voltage_relay_v": OVER_VOLTAGE * volts,
        "under_frequency_relay_hz": (1 - FREQUENCY_BAND) * frequency_hz,
        "over_frequency_relay_hz": (1 + FREQUENCY_BAND) * frequency_hz,
    }
