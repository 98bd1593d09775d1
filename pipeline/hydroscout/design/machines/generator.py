"""Generators: derating, sizes and excitation (Vietnam manual, 3-3c; Kafa thesis, 3.8.1).

The thesis prints 17.1 kVA for its site (3.8.1.2). Its formula, which is followed, gives 71.3 kVA.
"""

from dataclasses import dataclass

import numpy as np

from hydroscout.arrays import Bools, Floats, Number, next_size, round_up
from hydroscout.config.catalogue import Catalogue

TEMPERATURE_FACTORS = {
    20: 1.10,
    25: 1.08,
    30: 1.06,
    35: 1.03,
    40: 1.0,
    45: 0.96,
    50: 0.92,
    55: 0.88,
}
ALTITUDE_FACTORS = {
    **{1000: 1.0, 1500: 0.96, 2000: 0.93, 2500: 0.90, 3000: 0.86, 3500: 0.83, 4000: 0.80},
    **{4500: 0.77, 9000: 0.50},  # the thesis ends at 4,500 m; its trend is carried on
}
LOAD_CONTROLLER_FACTOR = 0.83
POWER_FACTOR = 0.8
"""The manuals', for village loads."""
SYNCHRONOUS_MARGIN = 1.3
"""For the small sets that run under a load controller."""
INDUCTION_MARGIN = 1.2
CAPACITOR_STEP_UF = 10

MAX_DUMMY_LOAD_KW = 150
"""Larger units are governed by their flow, not by a dummy load. An assumption."""


@dataclass(frozen=True)
class Generator:
    """Ratings are kVA for a synchronous machine, and shaft kW for an induction motor."""

    needed: Floats
    rating: Floats
    load_controlled: Bools

    @property
    def carries_load(self) -> Bools:
        return self.rating >= self.needed * (1 - 1e-9)


def derating(ambient_c: float, altitude_m: Number) -> Floats:
    """The share of its rating that a generator can give in this air."""
    for_heat = np.interp(ambient_c, list(TEMPERATURE_FACTORS), list(TEMPERATURE_FACTORS.values()))
    for_height = np.interp(altitude_m, list(ALTITUDE_FACTORS), list(ALTITUDE_FACTORS.values()))
    return np.asarray(for_heat * for_height)


def synchronous_kva(
    output_kw: Number,
    derated: Number,
    load_controlled: Bools | bool,
    power_factor: Number = POWER_FACTOR,
) -> Floats:
    """A governed set is rated as its transformer is, and higher only where the air derates it."""
    controlled = SYNCHRONOUS_MARGIN / (derated * LOAD_CONTROLLER_FACTOR)
    margin = np.where(load_controlled, controlled, 1 / np.minimum(derated, 1.0))
    return margin * output_kw / power_factor


def induction_kw(output_kw: Number, derated: Number) -> Floats:
    return INDUCTION_MARGIN * output_kw / np.minimum(derated, 1.0)


def excitation_uf(volts: float, amps: float, power_factor: float, frequency_hz: float) -> float:
    """The capacitance a phase, in delta, that supplies a motor's reactive power."""
    reactive_var = 3**0.5 * volts * amps * (1 - power_factor**2) ** 0.5
    return 1e6 * reactive_var / (6 * np.pi * frequency_hz * volts**2)


def capacitor_uf(needed_uf: float) -> float:
    return float(round_up(needed_uf, CAPACITOR_STEP_UF))


def size_generator(
    unit_kw: Floats, induction: Bools, derated: Floats, power_factor: Floats, catalogue: Catalogue
) -> Generator:
    load_controlled = unit_kw <= MAX_DUMMY_LOAD_KW
    kw = induction_kw(unit_kw, derated)
    kva = synchronous_kva(unit_kw, derated, load_controlled, power_factor)
    motors, alternators = catalogue.induction.kw, catalogue.synchronous.kva
    rating = np.where(
        induction,
        np.take(motors, next_size(motors, kw)),
        np.take(alternators, next_size(alternators, kva)),
    )
    return Generator(np.where(induction, kw, kva), rating, load_controlled)
