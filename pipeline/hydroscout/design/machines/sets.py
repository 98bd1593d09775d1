"""Generating sets: which turbines suit a site, how they drive, and what they give."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroscout.arrays import Bools, Floats, Ints
from hydroscout.config.catalogue import Catalogue
from hydroscout.config.plant import PlantSettings
from hydroscout.design.machines import efficiency
from hydroscout.design.machines.generator import induction_kw
from hydroscout.design.machines.runner import natural_rpm
from hydroscout.design.power import G

BELTED_POLES = 4

# Assumptions.
OVERSPEED = 1.1
"""A runner may be built to turn this much faster than its natural speed."""
HEADROOM = 1.3
"""The final output may exceed the first estimate, and must still find an induction motor."""
TWO_UNITS_FROM_KW = 3000
"""A larger plant keeps one unit running while the other is overhauled."""


@dataclass(frozen=True)
class Sets:
    """The identical turbine-and-generator sets of each site."""

    names: tuple[str, ...]
    kind: Ints
    """A position in `names`."""
    units: Floats
    head_m: Floats
    """The head that the runner is shaped for."""
    peak_efficiency: Floats
    """Of the turbine alone."""
    electrical_efficiency: Floats
    """Of the drive and the generator."""
    min_flow_share: Floats
    closure_s: Floats
    direct: Bools
    poles: Floats
    induction: Bools
    power_factor: Floats
    """What the generator, its switchgear and its transformer are all rated for."""

    def efficiency(self, share: Floats) -> Floats:
        """From water to wire, with each running unit at `share` of its design flow: (k, n)."""
        curve = np.empty(share.shape)
        for name, rows in _by_type(self.names, self.kind):
            curve[:, rows] = efficiency.part_load(name, share.take(rows, axis=1), self.head_m[rows])
        peak = self.peak_efficiency * self.electrical_efficiency
        return curve * peak * (share >= self.min_flow_share)

    @cached_property
    def full_efficiency(self) -> Floats:
        return self.efficiency(np.ones((1, len(self.kind))))[0]


def fewest_units(flow_m3s: Floats, power_kw: Floats, catalogue: Catalogue) -> Floats:
    """How many units of each type in the catalogue it takes to pass the flow: (n, types)."""
    turbines = catalogue.turbines.values()
    by_flow = flow_m3s[:, None] / [turbine.flow_m3s[1] for turbine in turbines]
    by_power = power_kw[:, None] / [turbine.max_kw for turbine in turbines]
    with_spare = (power_kw[:, None] >= TWO_UNITS_FROM_KW) & [t.max_units > 1 for t in turbines]
    return np.maximum(np.ceil(np.maximum(by_flow, by_power) - 1e-9), 1 + with_spare)


def within_range(flow_m3s: Floats, head_m: Floats, units: Floats, catalogue: Catalogue) -> Bools:
    """Whether each type, in so many units, is made for this head and flow: (n, types)."""
    turbines = catalogue.turbines.values()
    lowest_m, highest_m = np.transpose([turbine.head_m for turbine in turbines])
    return (
        (head_m[:, None] >= lowest_m)
        & (head_m[:, None] <= highest_m)
        & (flow_m3s[:, None] / units >= [turbine.flow_m3s[0] for turbine in turbines])
        & (units <= [turbine.max_units for turbine in turbines])
    )


def too_large(flow_m3s: Floats, head_m: Floats, power_kw: Floats, catalogue: Catalogue) -> Bools:
    """Whether some type is made for this head, but would need more units than it allows."""
    turbines = catalogue.turbines.values()
    lowest_m, highest_m = np.transpose([turbine.head_m for turbine in turbines])
    suits = (head_m[:, None] >= lowest_m) & (head_m[:, None] <= highest_m)
    over = fewest_units(flow_m3s, power_kw, catalogue) > [turbine.max_units for turbine in turbines]
    return np.asarray((suits & over).any(axis=1))


def size_sets(
    kind: Ints,
    units: Floats,
    flow_m3s: Floats,
    head_m: Floats,
    derated: Floats,
    power_factor: Floats,
    plant: PlantSettings,
    catalogue: Catalogue,
) -> Sets:
    """Give each site's turbines their efficiency, drive and type of generator."""
    names, turbines = tuple(catalogue.turbines), list(catalogue.turbines.values())
    unit_m3s = flow_m3s / units
    peak = np.take([turbine.peak_efficiency for turbine in turbines], kind)
    rpm, is_pump = np.empty(len(kind)), np.zeros(len(kind), bool)
    for name, rows in _by_type(names, kind):
        attainable = efficiency.attainable_peak(name, unit_m3s[rows], head_m[rows])
        peak[rows] = np.minimum(peak[rows], attainable)
        rpm[rows] = natural_rpm(name, unit_m3s[rows], head_m[rows])
        is_pump[rows] = name == "pump_as_turbine"
    peak *= plant.workmanship

    shaft_kw = G * peak * unit_m3s * head_m
    fewest_poles = 120 * plant.frequency_hz / (OVERSPEED * rpm)
    motor_fits = HEADROOM * induction_kw(shaft_kw, derated) <= catalogue.induction.kw[-1]
    direct, poles, induction = _couple(fewest_poles, shaft_kw, motor_fits, is_pump, catalogue)
    drive = np.where(direct, 1.0, efficiency.DRIVE_EFFICIENCY)
    return Sets(
        names=names,
        kind=kind,
        units=units,
        head_m=head_m,
        peak_efficiency=peak,
        electrical_efficiency=drive * efficiency.generator_efficiency(shaft_kw),
        min_flow_share=np.take([turbine.min_flow_share for turbine in turbines], kind),
        closure_s=np.take([turbine.closure_s for turbine in turbines], kind),
        direct=direct,
        poles=poles,
        induction=induction,
        power_factor=power_factor,
    )


def _couple(
    fewest_poles: Floats, shaft_kw: Floats, motor_fits: Bools, is_pump: Bools, catalogue: Catalogue
) -> tuple[Bools, Floats, Bools]:
    """Whether the drive is direct, the generator's poles, and whether it is an induction motor.

    The Vietnam manual prefers a synchronous generator. A motor is used where only a motor turns
    slowly enough to do without belts, and for a pump, which comes with one.
    """
    alternators = catalogue.synchronous
    alternator, motor = np.full((2, len(shaft_kw)), np.inf)
    for poles, from_kw in zip(alternators.poles, alternators.from_kw, strict=True):
        alternator[(poles >= fewest_poles) & (shaft_kw >= from_kw) & (poles < alternator)] = poles
    for poles in catalogue.induction.poles:
        motor[(poles >= fewest_poles) & motor_fits & (poles < motor)] = poles
    induction = np.isfinite(motor) & (is_pump | np.isinf(alternator))
    chosen = np.where(induction, motor, alternator)
    direct = np.isfinite(chosen)
    return direct, np.where(direct, chosen, BELTED_POLES), induction


def _by_type(names: tuple[str, ...], kind: Ints) -> Iterator[tuple[str, Ints]]:
    for position, name in enumerate(names):
        if len(rows := np.flatnonzero(kind == position)):
            yield name, rows
