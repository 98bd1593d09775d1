"""Flows in m³/s, and whether they are believable."""

import re

import numpy as np

from hydroscout.errors import InputError
from hydroscout.readers.common.messages import advice
from hydroscout.readers.common.units import (
    M3S,
    M3S_PER_KM2,
    has_unclear_multiple,
    multiple_of,
    unit_in,
)
from hydroscout.runtime.notes import warn

MM_PER_L_S_KM2 = 31.5576
"""A year's depth of water, from a flow of 1 L/s/km²."""
MAX_RUNOFF_MM = 8000
"""A year. Only the very wettest mountains come near it. Assumption."""
MIN_RUNOFF_MM = 2
"""A year. A river with less is a wadi, or a slip of a thousand in the units. Assumption."""
MAX_DAY_MM = 500
"""The runoff of a day, at a rate that anyone could stand in the river and measure. Assumption."""
UNITS_OFFERED = ("m3/s", "l/s", "cfs", "ML/day", "m3/day", "mm/day", "l/s/km2")


def size_of(text: str) -> tuple[float, bool] | None:
    """The unit of flow that a text ends with, in m³/s, and whether that is for each km²."""
    if (unit := unit_in(text)) is None:
        return None
    size = (M3S | M3S_PER_KM2)[unit] * multiple_of(unit, text)
    return float(f"{size:.15g}"), unit in M3S_PER_KM2


def m3s_per_unit(header: str, stated: str | None, area_km2: float, where: str) -> float:
    """The factor from a column's flows to m³/s, by its header or else by the `stated` unit."""
    if not stated:
        refuse_unclear_multiple(header, where)
    in_header = None if has_unclear_multiple(header) else size_of(header)
    size = size_of(stated or "")
    if stated and size is None:
        raise InputError(
            f'{where}: "{stated}" is no unit of flow. Use {", ".join(UNITS_OFFERED)}, or a '
            "multiple such as 1000 m3/day."
        )
    if in_header and size and in_header != size:
        raise InputError(f'{where}: the unit is given as {stated}, but the column is "{header}".')
    if (size := size or in_header) is None:
        raise InputError(
            f'{where}: the column "{header}" has no known unit of flow. {_fix(header)}'
        )
    m3s, is_per_km2 = size
    if is_per_km2 and not area_km2 > 0:
        raise InputError(
            f"{where}: flows in the unit {unit_in(stated or header)} need the catchment's area: "
            f"{advice('area', 210)}, with its own size in km²."
        )
    return m3s * area_km2 if is_per_km2 else m3s


def refuse_unclear_multiple(text: str, where: str) -> None:
    if has_unclear_multiple(text):
        raise InputError(
            f'{where}: "{text}" may mean that the flows were multiplied, or that they have to be. '
            f"Say what one unit is: {advice('unit', '0.001 m3/s')} (or 1000 m3/s, and so on)."
        )


def _fix(header: str) -> str:
    """The units to choose from, led by any that the header begins to spell, as "Flow (ML)" does."""
    begun = tuple(f"{each.lower()}/" for each in re.findall(r"[(\[](.+?)[)\]]", header))
    first, *others = sorted(UNITS_OFFERED, key=lambda unit: not unit.lower().startswith(begun))
    return (
        f"End its name with one, as in flow_m3s, or {advice('unit', first)} (or "
        f"{', '.join(others)}). If it is in none of these, convert it first."
    )


def check_reading(flow_m3s: float, area_km2: float, where: str) -> None:
    """Refuse a flow that a catchment of this size could not give on any day. NaN passes."""
    if (runoff_mm := flow_m3s / area_km2 / M3S_PER_KM2["mm/day"]) > MAX_DAY_MM:
        raise InputError(
            f"{where}: {flow_m3s:,.4g} m³/s from {area_km2:,.1f} km² is {runoff_mm:,.0f} mm a day, "
            "more than rain can supply. Check the units (is it in L/s or cfs?) and the area."
        )


def check_runoff(flow_m3s: float, area_km2: float, where: str, is_mean: bool = False) -> None:
    """Refuse a flow that no catchment of this size could keep up. NaN passes."""
    runoff_mm = flow_m3s * 1000 / area_km2 * MM_PER_L_S_KM2
    if runoff_mm > MAX_RUNOFF_MM:
        raise InputError(
            f"{where}: {flow_m3s:,.4g} m³/s from {area_km2:,.1f} km² is {runoff_mm:,.1f} mm a "
            "year, more than rain can supply. Check the units (is it in L/s or cfs?) and the "
            "catchment area."
        )
    if is_mean and np.isfinite(runoff_mm) and runoff_mm < MIN_RUNOFF_MM:
        warn(
            "{station}: {m3s:,.4g} m³/s from {km2:,.1f} km² is {mm:,.1f} mm a year, which is next "
            "to nothing.",
            advice="Check the units and the catchment area.",
            station=where,
            m3s=flow_m3s,
            km2=area_km2,
            mm=runoff_mm,
        )
