"""The climate of a piece of land through the year. Monthly arrays are (12, places)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from hydroscout.arrays import Floats, Number

LAPSE_C_PER_M = 0.0065
MONTH_DAYS = 365.25 / 12
SOIL_RELEASE = 0.3
"""The weight of a month against those before it, in the wetness of the ground."""

_YEAR_ANGLE = 2 * np.pi * (np.arange(12)[:, None] + 0.5) / 12


def usual_temperature_c(latitude: Number, elevation_m: Number) -> Floats:
    """Mean annual temperature. Assumption: at sea level, 27 °C at the equator and 15 °C at 45°."""
    return np.asarray(27 - 0.006 * latitude**2 - LAPSE_C_PER_M * elevation_m)


@dataclass(frozen=True)
class Climate:
    """All that the runoff model knows of some places."""

    rain_mm: Floats
    """Twelve months from January, or one row for the year. Snow counts as its water."""
    latitude: Floats
    """Of each place, or one for all."""
    elevation_m: Floats
    temperature_c: Floats
    """The mean of the year."""

    def of(self, places: slice) -> "Climate":
        latitude = self.latitude[places] if len(self.latitude) > 1 else self.latitude
        return Climate(
            self.rain_mm[:, places], latitude, self.elevation_m[places], self.temperature_c[places]
        )

    @property
    def has_months(self) -> bool:
        return len(self.rain_mm) == 12

    @cached_property
    def monthly_c(self) -> Floats:
        """Assumption: the seasons grow with latitude, to 13 °C on either side of the mean."""
        swing_c = np.sign(self.latitude) * np.minimum(0.007 * self.latitude**2, 13)
        return self.temperature_c - swing_c * np.cos(_YEAR_ANGLE - 0.3)

    @cached_property
    def potential_evaporation_mm(self) -> Floats:
        """By the formula of Oudin et al. (2005), with a little left in hard frost."""
        sunshine_mm = 0.408 * MONTH_DAYS * _radiation_mj_m2(np.radians(self.latitude))
        return sunshine_mm * np.maximum(self.monthly_c + 5, 1) / 100

    @cached_property
    def water_mm(self) -> Floats:
        """Rain and melted snow. A year's rain is taken to fall evenly.

        Assumptions: half falls as snow in a month of 0 °C, and half the pack melts in one of 4 °C.
        """
        rain_mm = self.rain_mm if self.has_months else self.rain_mm / 12
        snow_mm = rain_mm * expit(-self.monthly_c / 2)
        melting = 0.02 + 0.98 * expit((self.monthly_c - 4) / 2)
        return rain_mm - snow_mm + reservoir_outflow(snow_mm, melting)

    @cached_property
    def wetness(self) -> Floats:
        """Water over potential evaporation, in each month and those just before it."""
        water_mm = reservoir_outflow(self.water_mm, SOIL_RELEASE)
        return water_mm / reservoir_outflow(self.potential_evaporation_mm, SOIL_RELEASE)


def reservoir_outflow(inflow: Floats, release: Number) -> Floats:
    """What leaves a store that releases a share of its water each month, year after year."""
    kept = np.broadcast_to(1 - release, inflow.shape)
    stored = np.zeros(inflow.shape[1:])
    for month in range(12):
        stored = (stored + inflow[month]) * kept[month]
    stored /= 1 - kept.prod(axis=0)  # What all the earlier years have left.
    outflow = np.empty(inflow.shape)
    for month in range(12):
        outflow[month] = (stored + inflow[month]) * (1 - kept[month])
        stored += inflow[month] - outflow[month]
    return outflow


def monthly_release(recession_days: float) -> float:
    """The release of a store that falls to 37% in this time."""
    return float(-np.expm1(-MONTH_DAYS / recession_days))


def _radiation_mj_m2(latitude_rad: Floats) -> Floats:
    """A day's sunshine at the top of the atmosphere, in the middle of each month."""
    declination = 0.409 * np.sin(_YEAR_ANGLE - 1.39)
    sunset = np.arccos((-np.tan(latitude_rad) * np.tan(declination)).clip(-1, 1))
    height = sunset * np.sin(latitude_rad) * np.sin(declination)
    height += np.cos(latitude_rad) * np.cos(declination) * np.sin(sunset)
    return 37.6 * (1 + 0.033 * np.cos(_YEAR_ANGLE)) * height
