import numpy as np
import pytest
import rasterio.shutil
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import CRS

from builders.gis import degrees, sampled, source, write_raster, zipped
from hydroscout.errors import InputError
from hydroscout.raster.grid import Grid
from hydroscout.readers.rasters.read import read_raster, sample_onto
from hydroscout.readers.rasters.tiles import is_raster


def sampled_onto(raster, grid):
    return sample_onto(read_raster(raster, grid), grid)


GRID = Grid(Affine(500, 0, 300_000, 0, -500, 8_500_000), CRS(32719), (60, 80))
CORNER = degrees(-73, -12, 20)


def rain(lon, lat):
    return 900 + 200 * (lon % 360 - 287) - 100 * (lat + 12)


RAIN = sampled(rain, CORNER, (60, 80))
EXPECTED = sampled(rain, GRID.transform, GRID.shape, GRID.crs)


def side_by_side(folder):
    write_raster(folder / "west.tif", RAIN[:, :46], CORNER)
    write_raster(folder / "east.tif", RAIN[:, 46:], degrees(-70.7, -12, 20))
    return folder / "*.tif"


def as_netcdf(folder):
    rasterio.shutil.copy(write_raster(folder / "r.tif", RAIN, CORNER), folder / "r.nc", "netCDF")
    return folder / "r.nc"


FORMS = {
    "clean": lambda f: write_raster(f / "r.tif", RAIN, CORNER),
    "zipped": lambda f: zipped(f / "r.zip", [write_raster(f / "r.tif", RAIN, CORNER)]),
    "scaled": lambda f: write_raster(
        f / "r.tif", (RAIN * 10).round().astype("int16"), CORNER, scales=[0.1]
    ),
    "ASCII grid": lambda f: write_raster(f / "r.asc", RAIN, CORNER, driver="AAIGrid"),
    "0 to 360": lambda f: write_raster(f / "r.tif", RAIN, degrees(287, -12, 20)),
    "NetCDF": as_netcdf,
    "tiles": side_by_side,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_is_sampled_in_place(form, tmp_path):
    raster = source(FORMS[form](tmp_path))
    assert is_raster(raster)
    assert_allclose(sampled_onto(raster, GRID), [EXPECTED], atol=0.5)


def test_twelve_files_are_twelve_months_in_order(tmp_path):
    for month in range(1, 13):
        write_raster(tmp_path / f"rain_{month}.tif", np.full_like(RAIN, month), CORNER)
    assert_array_equal(read_raster(source(tmp_path / "*.tif")).values[:, 0, 0], range(1, 13))


def test_undeclared_no_data_does_not_leak_into_its_neighbours(tmp_path):
    values = RAIN.copy()
    values[:, 46:] = -9999
    result = sampled_onto(source(write_raster(tmp_path / "r.tif", values, CORNER)), GRID)[0]
    known = np.isfinite(result)
    assert 0.3 < known.mean() < 0.5
    assert_allclose(result[known], EXPECTED[known], atol=6)


def test_only_the_part_over_the_grid_is_read(tmp_path):
    part = read_raster(source(write_raster(tmp_path / "r.tif", RAIN, CORNER)), GRID)
    assert part.values.size < 200
    assert_allclose(part.values[0], sampled(rain, part.transform, part.values.shape[1:]))


def test_a_raster_elsewhere_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"r\.tif: lies wholly outside the DEM"):
        sampled_onto(source(write_raster(tmp_path / "r.tif", RAIN, degrees(-60, 5, 20))), GRID)


def test_a_table_is_no_raster(tmp_path):
    (tmp_path / "rain.csv").write_text("lon,lat,rain_mm\n")
    assert not is_raster(source(tmp_path / "rain.csv"))
    assert not is_raster(source(zipped(tmp_path / "rain.zip", [tmp_path / "rain.csv"])))


def test_a_world_map_a_hair_too_wide_is_read_to_its_edge(tmp_path):
    corner = Affine(1.00000001, 0, -180, 0, -1, 50)
    columns = np.tile(np.arange(360, dtype="float32"), (100, 1))
    world = source(write_raster(tmp_path / "r.tif", columns, corner))
    assert_array_equal(read_raster(world).values, [columns])
    fiji = Grid(Affine(500, 0, 600_000, 0, -500, 8_050_000), CRS(32760), (20, 20))
    assert_allclose(sampled_onto(world, fiji), 357.5, atol=0.1)
