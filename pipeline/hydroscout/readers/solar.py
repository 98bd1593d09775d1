"""Sunshine on level ground: a number, twelve months, or a map of either."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroscout.arrays import Floats
from hydroscout.config.base import Source
from hydroscout.config.inputs import MAX_IRRADIATION
from hydroscout.errors import InputError
from hydroscout.messages import _
from hydroscout.raster.grid import Grid
from hydroscout.readers.water.maps import coarse_grid, fill_from_nearest, read_map
from hydroscout.runtime.notes import log, warn

DEFAULT_KWH_M2 = 4.5
"""A day. Assumption: on the low side for the tropics."""
USUAL_KWH_M2 = (2.0, 7.5)
"""A yearly mean outside this range is questioned. Assumption."""
OTHER_UNITS = {
    "kWh/m² a year": 1 / 365,
    "kWh/m² a month": 12 / 365,
    "Wh/m² a day": 1 / 1000,
    "MJ/m² a day": 1 / 3.6,
    "MJ/m² a year": 1 / 3.6 / 365,
    "kJ/m² a day": 1 / 3600,
    "W/m²": 24 / 1000,
}
"""What turns each into kWh/m² a day."""


@dataclass(frozen=True)
class Irradiation:
    """Global horizontal irradiation, in kWh/m² a day."""

    kwh_m2: Floats
    """(bands, rows, columns), with no gaps. There is one band for the year, or one a month."""
    grid: Grid | None = None
    """None where one cell holds for the whole study."""

    @property
    def fingerprint(self) -> list[object]:
        return [self.kwh_m2, list(self.grid.transform) if self.grid else None]

    def at(self, x: Floats, y: Floats) -> Floats:
        """(points, bands). A point beyond the map takes the value at its edge."""
        if self.grid is None:
            return np.tile(self.kwh_m2.ravel(), (len(x), 1))
        row, column = np.rint(self.grid.to_row_column(x, y)).astype(int)
        rows, columns = self.grid.shape
        return self.kwh_m2[:, row.clip(0, rows - 1), column.clip(0, columns - 1)].T.astype(float)


def read_irradiation(given: float | Sequence[float] | Source | None, grid: Grid) -> Irradiation:
    """What `inputs.solar` gives over the DEM's grid, or a default."""
    if isinstance(given, Source):
        return Irradiation(_read_raster(given, grid), coarse_grid(grid))
    if given is None:
        warn(
            "No sunshine is given, so solar power is sized for {kwh_m2} kWh/m² of sunshine a day.",
            advice="Give the local figure as inputs.solar, best for each of the twelve months.",
            kwh_m2=DEFAULT_KWH_M2,
        )
        given = DEFAULT_KWH_M2
    kwh_m2 = np.array(given, float).reshape(-1, 1, 1)
    _question(kwh_m2, "inputs.solar", "multiply by {:.4g}")
    return Irradiation(kwh_m2)


def _read_raster(source: Source, grid: Grid) -> Floats:
    name, bands = source.label, read_map(source, grid)[0]
    if len(bands) not in (1, 12):
        raise InputError(
            f"{name}: has {len(bands)} bands. Sunshine is one band for the year, or twelve for "
            "the months from January, in kWh/m² a day."
        )
    # A cell with no sun all year is a gap that the file does not mark as one.
    gaps = np.isnan(bands).any(axis=0) | ~bands.any(axis=0)
    if gaps.all():
        raise InputError(f"{name}: shows no sunshine anywhere over the DEM.")
    _question(bands[:, ~gaps], name, "give inputs.solar `scale = {:.4g}`")
    if gaps.any():
        log.info("%s: where it has no data, the nearest value is used", name)
    return fill_from_nearest(np.where(gaps, np.nan, bands))


def _question(kwh_m2: Floats, where: str, remedy: str) -> None:
    """Refuse sunshine that is impossible, and warn of what is unlikely. Bands come first."""
    (low, high), mean, most = USUAL_KWH_M2, float(kwh_m2.mean()), float(kwh_m2.max())
    if low <= mean <= high:
        if most > MAX_IRRADIATION:
            raise InputError(
                f"{where}: has values up to {most:.4g} kWh/m² a day, which is more than the sun "
                "gives. If such a value marks missing data, make it the file's no-data value."
            )
        return
    advice = [
        f"If it is in {unit}, {remedy.format(factor)}."
        for unit, factor in OTHER_UNITS.items()
        if low <= mean * factor <= high
    ]
    hint = " ".join(advice) or "Check its unit."
    if most > MAX_IRRADIATION:
        raise InputError(
            f"{where}: sunshine of {mean:.4g} kWh/m² a day is more than the sun gives. {hint}"
        )
    finding = _("Sunshine of {kwh_m2:.4g} kWh/m² a day is very low.")
    if mean > high:
        finding = _("Sunshine of {kwh_m2:.4g} kWh/m² a day is very high.")
    warn(finding.format(kwh_m2=mean), advice=f"It is from {where}. {hint}")
