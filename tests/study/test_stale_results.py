"""Whatever changes, a rerun never gives the result of what was there before."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import rasterio
import rasterio.shutil

import hydroscout
from builders.valleys import AXIS_X, FALL, WEST, write_study

pytestmark = pytest.mark.slow

MOVE_M = 3000


@pytest.fixture
def dem(tmp_path, monkeypatch):
    """A GeoTIFF of a valley with one site, with a study file beside it and an empty cache."""
    monkeypatch.setenv("HYDROSCOUT_CACHE", str(tmp_path / "cache"))
    write_study(tmp_path, FALL)
    return tmp_path / "dem.tif"


def sites_on(dem):
    study = {"inputs": {"dem": str(dem)}, "hydrology": {"specific_discharge": 10}}
    return hydroscout.run(study)["sites"]


def move_east(header):
    """Edit the easting in a text file, and no byte of the heights."""
    pattern = rf"\b{WEST + 15:.0f}(?=\.|\s)"
    text, count = re.subn(pattern, f"{WEST + 15 + MOVE_M:.0f}", header.read_text())
    assert count == 1
    header.write_text(text)


def with_world_file(dem, ending):
    plain = dem.with_name("plain.tif")
    rasterio.shutil.copy(dem, plain, PROFILE="BASELINE", TFW="YES")
    aside = plain.with_name("plain.tif.aux.xml")  # It is to keep the CRS, but not the position.
    aside.write_text(re.sub("<GeoTransform>.*</GeoTransform>", "", aside.read_text()))
    return plain, plain.with_suffix(".tfw").rename(plain.with_suffix(ending))


def as_saga(dem):
    rasterio.shutil.copy(dem, dem.with_suffix(".sdat"), driver="SAGA")
    return dem.with_suffix(".sdat"), dem.with_suffix(".sgrd")


@pytest.mark.parametrize(
    "convert", [as_saga, lambda dem: with_world_file(dem, ".tifw")], ids=["sgrd", "tifw"]
)
def test_a_dem_moved_by_its_header_moves_its_sites(dem, convert):
    grid, header = convert(dem)
    assert sites_on(grid).geometry.x.tolist() == [AXIS_X]
    move_east(header)
    assert sites_on(grid).geometry.x.tolist() == [AXIS_X + MOVE_M]


@pytest.mark.parametrize("driver", ["SAGA", "netCDF"])
def test_a_change_beneath_two_vrts_is_seen(dem, driver):
    grid = dem.with_suffix({"SAGA": ".sdat", "netCDF": ".nc"}[driver])
    inner, outer = dem.with_name("inner.vrt"), dem.with_name("outer.vrt")
    rasterio.shutil.copy(dem, grid, driver=driver)
    rasterio.shutil.copy(f'NETCDF:"{grid}":Band1' if driver == "netCDF" else grid, inner, "VRT")
    source = '<SourceFilename relativeToVRT="1">inner.vrt</SourceFilename>'
    outer.write_text(re.sub("<SourceFilename.*</SourceFilename>", source, inner.read_text()))
    before = sites_on(outer).tail_z
    write_study(dem.parent, FALL + 100)
    rasterio.shutil.copy(dem, grid, driver=driver)
    assert (sites_on(outer).tail_z - before).tolist() == pytest.approx([100], abs=0.1)


@pytest.mark.parametrize("named", ["hdr.adf", ""], ids=["by its header", "by its folder"])
def test_each_arcinfo_grid_gets_its_own_terrain(shared, tmp_path, monkeypatch, named):
    def streams(grid, cache):
        monkeypatch.setenv("HYDROSCOUT_CACHE", str(tmp_path / cache))
        dem = shared / "cases/dem-arcinfo" / grid / named
        study = {"inputs": {"dem": str(dem)}, "hydrology": {"specific_discharge": 10}}
        return hydroscout.run(study)["streams"].to_csv()

    first, second = streams("a", "one"), streams("b", "one")
    assert first != second == streams("b", "another")


@pytest.mark.parametrize(
    "version", ["rasterio.__gdal_version__", "pyproj.proj_version_str", "numba.__version__"]
)
def test_an_upgraded_library_gets_no_result_of_the_old_one(dem, tmp_path, version):
    sites_on(dem)
    upgraded = f"import {version.split('.')[0]}; {version} += '1'"
    # The kernels come first, or a numba of another version would replace those of other tests.
    program = f"import hydroscout.study; {upgraded}; hydroscout.run('study.toml')"
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    assert len(list(tmp_path.glob("cache/terrain-*"))) == 2


RECORDS = """
from collections import namedtuple
Surface = namedtuple("Surface", "z top cell_m node_cell blocked")
Limits = namedtuple("Limits", "step_m max_cut_m max_climb_m cliff_slope")
"""
LAY_A_PIPE = """
import numpy as np
from hydroscout.layout.penstock import lay_straight
from records import Limits, Surface

level = Surface(np.zeros((9, 9)), 0, 10.0, np.array([15]), np.zeros((9, 9), bool))
length_m, _ = lay_straight(level, Limits(10.0, 1.0, 1.0, 9.0), 1.0, 1.0, 0.0, 0)
print(length_m, "from the cache" if lay_straight.stats.cache_hits else "compiled")
"""


def test_a_changed_kernel_reaches_its_callers_in_other_files(tmp_path):
    package, ignore = tmp_path / "hydroscout", shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(hydroscout.__file__).parent, package, ignore=ignore)
    (tmp_path / "records.py").write_text(RECORDS)

    def lay_a_pipe():
        env = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", LAY_A_PIPE], env=env, text=True)

    assert lay_a_pipe() == "50.0 compiled\n"
    (package / "study.py").write_text("# No kernel depends on this.")
    assert lay_a_pipe() == "50.0 from the cache\n"
    height = "return upper + down * (lower - upper)"
    (callee,) = (path for path in package.glob("layout/*.py") if height in path.read_text("utf-8"))
    callee.write_text(callee.read_text("utf-8").replace(height, "return 99.0"), "utf-8")
    assert lay_a_pipe() == "inf compiled\n"


IN_A_POOL = """
import multiprocessing, hydroscout

def site_count(dem):
    study = {"inputs": {"dem": dem}, "hydrology": {"specific_discharge": 10}}
    return len(hydroscout.run(study)["sites"])

print(site_count("first.tif"))
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply_async(site_count, ["second.tif"]).get(60))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
def test_a_forked_pool_can_read_a_dem_after_a_run(dem, tmp_path):
    for name in ("first.tif", "second.tif"):  # In packed blocks, which GDAL can read on threads.
        options = {"COMPRESS": "DEFLATE", "TILED": "YES", "BLOCKXSIZE": 16, "BLOCKYSIZE": 16}
        rasterio.shutil.copy(dem, tmp_path / name, **options)
    said = subprocess.check_output([sys.executable, "-c", IN_A_POOL], cwd=tmp_path, text=True)
    assert said.split() == ["1", "1"]
