"""What one kWp of panels yields in each month, from the sunshine on level ground."""

import numpy as np
from pyproj import Transformer

from hydroscout.arrays import Floats
from hydroscout.config.solar import SolarSettings
from hydroscout.raster.grid import Dem
from hydroscout.readers.solar import Irradiation
from hydroscout.solar.sky import AZIMUTHS, MONTH_DAYS, SunPath, horizon, sky_view, sun_path

LATITUDE_STEP_DEG = 0.1
"""Points this close share one path of the sun."""

# Assumptions.
LEAST_TILT_DEG = 10.0
"""So that rain washes the panels."""
ALBEDO = 0.2
LAPSE_C_M = 0.0065
CELL_ABOVE_AIR_C = 18.0
"""The mean over a day's output."""
HEAT_LOSS_PER_C = 0.004
RATED_CELL_C = 25.0


def daily_yield(
    irradiation: Irradiation, dem: Dem, x: Floats, y: Floats, settings: SolarSettings
) -> Floats:
    """kWh a day from one kWp at each point, as (points, 12), before the battery and inverter."""
    if not len(x):
        return np.empty((0, 12))
    _, latitude_deg = Transformer.from_crs(dem.grid.crs, 4326, always_xy=True).transform(x, y)
    zones = np.rint(np.asarray(latitude_deg) / LATITUDE_STEP_DEG)
    given, skyline = irradiation.at(x, y), horizon(dem, x, y)
    kwh_m2 = np.empty((len(x), 12))
    for zone in np.unique(zones):
        here = zones == zone
        kwh_m2[here] = _on_array(given[here], skyline[here], zone * LATITUDE_STEP_DEG, settings)
    return kwh_m2 * _performance_ratio(dem.heights_at(x, y), settings)[:, None]


def _on_array(
    given: Floats, skyline: Floats, latitude_deg: float, settings: SolarSettings
) -> Floats:
    """kWh/m² a day on the panels in each month, from that on level ground by month or year."""
    sun, tilt_deg = sun_path(np.radians(latitude_deg)), settings.tilt_deg
    if tilt_deg is None:
        tilt_deg = max(abs(latitude_deg), LEAST_TILT_DEG)
    tilt = np.radians(tilt_deg if latitude_deg >= 0 else -tilt_deg)
    if given.shape[1] == 12:
        return _transposed(given, skyline, sun, tilt)
    above_air = sun.extraterrestrial_kwh_m2
    equally_clear = given * above_air / np.average(above_air, weights=MONTH_DAYS)
    kwh_m2 = _transposed(equally_clear, skyline, sun, tilt)
    return _with_cloudy_season(kwh_m2, settings.cloudy_season_loss)


def _with_cloudy_season(kwh_m2: Floats, loss: float) -> Floats:
    """Put the cloud in the month that is already the worst, and keep the year's total."""
    worst = np.arange(12) == kwh_m2.argmin(axis=1)[:, None]
    lost = (loss * worst * kwh_m2) @ MONTH_DAYS
    gain = lost / ((~worst * kwh_m2) @ MONTH_DAYS)
    return kwh_m2 * np.where(worst, 1 - loss, 1 + gain[:, None])


def _transposed(level: Floats, skyline: Floats, sun: SunPath, tilt: float) -> Floats:
    """Direct sun, the light of an evenly bright sky, and what the ground reflects."""
    clearness = (level / sun.extraterrestrial_kwh_m2.clip(1e-9)).clip(0.2, 0.8)
    diffuse = _diffuse_share(clearness, sun)
    # Hay and Davies: the clearer the sky, the more of its light comes from beside the sun.
    diffuse *= 1 - clearness * (1 - diffuse)
    sky = sky_view(skyline, tilt)[:, None]
    direct = (1 - diffuse) * _beam_ratio(skyline, sun, tilt)
    reflected = ALBEDO * (1 - sky) * (direct + diffuse * sky).clip(max=1)  # shaded ground is dim
    return level * (direct + diffuse * sky + reflected)


def _diffuse_share(clearness: Floats, sun: SunPath) -> Floats:
    """The monthly correlation of Erbs, Klein and Duffie, which has a form for short days."""
    short_days = (sun.up > 0).mean(axis=1) <= 81.4 / 180
    return np.where(
        short_days,
        np.polyval([-2.137, 4.189, -3.560, 1.391], clearness),
        np.polyval([-1.821, 3.427, -3.022, 1.311], clearness),
    )


def _beam_ratio(skyline: Floats, sun: SunPath, tilt: float) -> Floats:
    """A day's direct sun on the shaded array, over that on open level ground: (points, 12)."""
    air_mass = 1 / sun.up.clip(0.02)
    # PVEducation's clear sky; only its shape matters.
    beam = (sun.up > 0) * 0.7 ** (air_mass**0.678)
    on_array = beam * (np.cos(tilt) * sun.up - np.sin(tilt) * sun.north).clip(0)
    on_level = (beam * sun.up).sum(axis=1)
    sector = np.rint(sun.azimuth / AZIMUTHS[1]).astype(int) % len(AZIMUTHS)
    months = zip(sector, sun.elevation, on_array, strict=True)
    lit = [(skyline[:, towards] < height) @ weight for towards, height, weight in months]
    return np.column_stack(lit) / on_level.clip(1e-9)


def _performance_ratio(height_m: Floats, settings: SolarSettings) -> Floats:
    cell_c = settings.sea_level_air_c - LAPSE_C_M * np.nan_to_num(height_m) + CELL_ABOVE_AIR_C
    return (1 - HEAT_LOSS_PER_C * (cell_c - RATED_CELL_C)) * (1 - settings.pv_loss_share)
