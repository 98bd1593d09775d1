"""Taking off: the items of the bill for a solar design. A row with no load needs nothing."""

import numpy as np

from hydroscout.arrays import Number
from hydroscout.cost.bill import Item
from hydroscout.messages import _
from hydroscout.solar.sizing import SolarDesign


def minigrid_items(design: SolarDesign) -> list[Item]:
    """The power station of a solar mini-grid, without the wiring of its village."""
    group, built = "Solar plant", (design.inverter_kw > 0).astype(float)
    return [*_equipment(group, design), Item(group, "solar_house", built, design.inverter_kw)]


def backup_items(design: SolarDesign) -> list[Item]:
    """The same beside a hydro plant, whose powerhouse and switchboard it shares."""
    return _equipment(_("Solar backup"), design)


def home_system_items(design: SolarDesign, households: Number) -> list[Item]:
    """The same panels and batteries, bought as one kit for each household."""
    group = "Solar home systems"
    kits = np.where(design.pv_kwp > 0, households, 0.0)
    return [
        Item(group, "home_kit", kits),
        Item(group, "home_panel", design.pv_kwp * (kits > 0)),
        Item(group, "home_battery", design.battery_kwh * (kits > 0)),
        Item(group, "home_inverter", design.inverter_kw * (kits > 0)),
    ]


def _equipment(group: str, design: SolarDesign) -> list[Item]:
    return [
        Item(group, "solar_panel", design.pv_kwp),
        Item(group, "battery", design.battery_kwh),
        Item(group, "inverter", design.inverter_kw),
    ]
