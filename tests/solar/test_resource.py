from dataclasses import replace

import numpy as np
import pvlib
import pytest
from affine import Affine
from pyproj import CRS
from pytest import approx

from hydroscout.config.study import Settings
from hydroscout.raster.bands import band_rows, bands
from hydroscout.raster.grid import Dem, Grid
from hydroscout.raster.on_disk import StoredRaster
from hydroscout.readers.solar import read_irradiation
from hydroscout.solar.resource import daily_yield
from hydroscout.solar.sky import (
    AZIMUTHS,
    MIDDLE_DAYS,
    MONTH_DAYS,
    STEPS_A_DAY,
    horizon,
    sky_view,
    sun_path,
)

SOLAR = Settings.of().solar
CENTRE = np.zeros(1), np.zeros(1)
SOUTH_M, EAST_M = 50.0 * (np.indices((201, 201)) - 100)
LEVEL = np.zeros_like(EAST_M)


def dem_at(latitude, z=LEVEL):
    crs = CRS(f"+proj=aeqd +lat_0={latitude} +datum=WGS84")
    grid = Grid(Affine(50, 0, -5025, 0, -50, 5025), crs, z.shape)
    return Dem(z.astype(np.float32), grid, np.empty(0, int), 50)


def yields(dem, given=5.0, points=CENTRE, settings=SOLAR):
    return daily_yield(read_irradiation(given, dem.grid), dem, *points, settings)


@pytest.mark.parametrize("latitude", np.radians([-35, 0.5, 27, 70]))
def test_the_suns_path_is_pvlibs(latitude):
    declination = pvlib.solarposition.declination_cooper69(MIDDLE_DAYS)[:, None]
    hour_angle = np.radians((np.arange(STEPS_A_DAY) + 0.5) * 360 / STEPS_A_DAY - 180)
    zenith = pvlib.solarposition.solar_zenith_analytical(latitude, hour_angle, declination)
    azimuth = pvlib.solarposition.solar_azimuth_analytical(
        latitude, hour_angle, declination, zenith
    )
    sun = sun_path(latitude)
    assert sun.elevation == approx(np.pi / 2 - zenith, abs=1e-6)
    assert sun.azimuth == approx(azimuth, abs=1e-6)


def test_the_yield_is_near_pvlibs_on_a_real_year(hourly, weather):
    ours = hourly.estimated_yield(weather, weather.monthly_kwh_m2, SOLAR)
    theirs = hourly.monthly(weather.output_kw)
    assert ours.mean() == approx(theirs.mean(), rel=0.03)
    assert ours == approx(theirs, abs=0.25)


@pytest.mark.parametrize(("latitude", "winter"), [(27, 11), (-27, 5)])
def test_one_number_gives_a_worst_month_in_winter(latitude, winter):
    cloudless = Settings.of(solar={"cloudy_season_loss": 0}).solar
    (months,), (even,) = yields(dem_at(latitude)), yields(dem_at(latitude), settings=cloudless)
    assert months.argmin() == winter
    assert months.min() == approx(0.85 * even.min())
    assert months @ MONTH_DAYS == approx(even @ MONTH_DAYS)


def test_the_horizon_of_a_valley_is_the_slope_of_its_sides():
    (skyline,) = horizon(dem_at(27, 0.5 * np.abs(SOUTH_M)), *CENTRE)
    assert skyline[[0, 6, 12, 18]] == approx(np.arctan([0.5, 0, 0.5, 0]))


def test_the_sky_view_has_its_textbook_values():
    open_sky, pit = np.zeros((1, len(AZIMUTHS))), np.full((1, len(AZIMUTHS)), 0.5)
    assert sky_view(open_sky, 0.6) == approx((1 + np.cos(0.6)) / 2, abs=0.002)
    assert sky_view(pit, 0) == approx(np.cos(0.5) ** 2)


@pytest.mark.parametrize(("latitude", "to_equator"), [(27, SOUTH_M), (-27, -SOUTH_M)])
def test_only_a_hill_towards_the_equator_hides_the_winter_sun(latitude, to_equator):
    level, before, behind = (
        yields(dem_at(latitude, z)).min()
        for z in (LEVEL, to_equator.clip(0), -to_equator.clip(None, 0))
    )
    assert 0 < before < 0.3 * level
    assert behind == approx(level, rel=0.05)


def test_cool_heights_yield_more():
    assert yields(dem_at(27, LEVEL + 2000)) / yields(dem_at(27)) == approx(0.968 / 0.916)


def test_points_without_ground_are_taken_as_open_and_there_may_be_none():
    dem = dem_at(27, np.where(np.hypot(EAST_M, SOUTH_M) < 200, np.nan, 500))
    off_the_ground = yields(dem, points=(np.array([0.0, 9000.0]), np.zeros(2)))
    assert off_the_ground == approx(yields(dem_at(27)).repeat(2, axis=0))
    assert yields(dem, points=(np.empty(0), np.empty(0))).shape == (0, 12)


@pytest.mark.parametrize("given", [2.5, (2.5,) * 12])
def test_the_polar_night_gives_finite_yields(given):
    months = yields(dem_at(75), given)
    assert np.isfinite(months).all() and months.min() >= 0


def test_a_dem_on_disk_gives_the_same(tmp_path):
    rng = np.random.default_rng(0)
    dem, points = dem_at(27, rng.uniform(0, 100, LEVEL.shape)), rng.uniform(-5000, 5000, (2, 20))
    stored = StoredRaster(tmp_path, dem.z.shape, dem.z.dtype, band_rows(dem.z.shape))
    for rows in bands(dem.z.shape):
        stored[rows] = dem.z[rows]
    assert (yields(replace(dem, z=stored), points=points) == yields(dem, points=points)).all()
