"""Where the bands are cut, and whether they are in memory or on disk, changes nothing."""

import mmap
import tracemalloc
import weakref
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from numpy.testing import assert_array_equal, assert_equal
from scipy import ndimage

from builders.valleys import awkward, dem_of, rough
from builders.villages import SHAPE, district, hills, mapped, on_map, scattered
from hydroscout.config.base import Source
from hydroscout.config.study import Settings
from hydroscout.lines.routing.corridors import survey
from hydroscout.raster import bands
from hydroscout.raster.patches import find_patches
from hydroscout.readers.dem.read import read_dem
from hydroscout.runtime.executor import use_executor
from hydroscout.terrain import catchments
from hydroscout.terrain.build import build_terrain
from hydroscout.terrain.routing import route

RULES = Settings.of().terrain.model_copy(
    update={"min_area_km2": 0.03, "min_lake_km2": 0.05, "closed_basin_km2": 0.1}
)


@pytest.fixture
def whole_and_cut(monkeypatch, on_disk):
    """Gives what a function returns with one band in memory, and with many on disk."""

    def both(compute, band_count):
        monkeypatch.setattr(bands, "FEWEST_BANDS", 1)
        whole = compute()
        monkeypatch.setattr(bands, "FEWEST_BANDS", band_count)
        with use_executor(on_disk):
            return whole, compute()

    return both


def peak_bytes(compute):
    """The lesser of two tries, since Python now and then regrows its own table of names."""
    peaks = []
    for _ in range(2):
        tracemalloc.start()
        try:
            result = compute()
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
    return result, min(peaks)


def stored(z):
    return bands.derive(lambda rows: z[rows], z.shape, z.dtype)


@pytest.mark.parametrize("band_count", [2, 7, 60])
@pytest.mark.parametrize("seed", range(4))
def test_every_cell_drains_the_same_way(whole_and_cut, seed, band_count):
    whole, cut = whole_and_cut(
        lambda: route(dem_of(awkward(seed)), RULES, "least-cost"), band_count
    )
    assert len(whole.sinks) == 1
    for name, values in vars(whole).items():
        assert_array_equal(getattr(cut, name)[:], values, name)


@pytest.mark.parametrize("band_count", [3, 60])
def test_rivers_lakes_and_catchments_are_the_same(whole_and_cut, band_count):
    whole, cut = whole_and_cut(lambda: build_terrain(dem_of(awkward(9)), RULES), band_count)
    assert whole.water.sum() == 15 * 13
    assert shapely.equals(cut.lakes, whole.lakes).tolist() == [True]
    assert shapely.equals_exact(cut.lakes, whole.lakes).all()
    for name in ("drains_to", "water", "sunken_km2", "northmost"):
        assert_array_equal(getattr(cut, name)[:], getattr(whole, name), name)
    for name, values in vars(whole.rivers).items():
        assert_array_equal(getattr(cut.rivers, name), values, name)

    largest = np.argsort(whole.rivers.area_km2)[-30:]
    outlines = catchments.outlines(whole, largest)
    assert (catchments.outlines(cut, largest, sight=3) == outlines).all()
    assert shapely.area(outlines) / 1e6 == pytest.approx(whole.rivers.area_km2[largest], rel=0.02)


@pytest.mark.parametrize("band_count", [3, 27])
@pytest.mark.parametrize("level", [False, True], ids=["hills", "level ground, full of ties"])
def test_lines_take_the_same_routes(whole_and_cut, level, band_count):
    random, water = np.random.default_rng(0), np.zeros(SHAPE, bool)
    water[20:45, 10:22] = True
    villages, powerhouses = scattered(random, 30, 60), on_map(random.uniform(0, 7200, (50, 2)))
    ground = {
        "z": None if level else hills(0),
        "water": water,
        # Ways round this park run south through every band, and north again.
        "exclusions": shapely.box(3510, -100, 3700, 6700),
        "roads": shapely.LineString([(100, 200), (7000, 6100)]),
        "grid": shapely.LineString([(-900, 400), (1000, 300)]),
    }

    def routes():
        found = district(villages, "small", **ground).corridors
        return [
            (*vars(links.routes).values(), links.length_km, router.draw(links.routes))
            for router, links in (
                (found.to_hamlets, found.links),
                (found.to_hamlets, found.to_hamlets.feeders(powerhouses)),
                (found.to_grid[0], found.to_grid[0].feeders(powerhouses)),
            )
        ]

    whole, cut = whole_and_cut(routes, band_count)
    assert whole[-1][-2].max() > 12
    assert_equal(cut, whole)


def test_lines_are_routed_in_less_memory_than_the_dem_takes(whole_and_cut):
    z, settings = np.tile(hills(0), (25, 5)).astype(np.float32), Settings.of().lines
    homes = district(scattered(np.random.default_rng(0))).settlements
    grid = mapped(shapely.Point(-900, 400))

    def surveying_bytes():
        dem = replace(dem_of(z, 90.0), z=stored(z))
        terrain = SimpleNamespace(dem=dem, water=stored(np.zeros(z.shape, bool)))
        found, peak = peak_bytes(lambda: survey(terrain, homes, None, None, {0: grid}, settings))
        assert found.to_grid[0].entered.size
        return peak

    whole, cut = whole_and_cut(surveying_bytes, 50)
    assert cut < z.nbytes < whole


def test_a_dem_that_is_half_lake_is_routed_in_120_bytes_a_cell(monkeypatch):
    monkeypatch.setattr(bands, "FEWEST_BANDS", 25)
    dem = dem_of(np.maximum(500.0 - np.arange(500), 250)[:, None] + np.zeros(300))
    route(dem, RULES, "least-cost")  # Compiling takes memory too.
    _, peak = peak_bytes(lambda: route(dem, RULES, "least-cost"))
    assert peak / dem.z.size < 120


@pytest.mark.parametrize("band_count", [3, 25])
def test_tiles_with_sea_and_voids_read_the_same(whole_and_cut, tmp_path, band_count):
    z = rough(3, (90, 80)).astype(np.float32)
    z[30:, :12], z[20:41, 40:44] = 0, -9999
    sources = []
    for north, part, step in ((21, z[:50], 1), (21 - 50 / 1200, z[50::2, ::2], 2)):
        sources.append(Source(path=tmp_path / f"{step}.tif"))
        place = Affine(step / 1200, 0, 103, 0, -step / 1200, north)
        with rasterio.open(
            sources[-1].path, "w", "GTiff", *part.shape[::-1], 1, 4326, place, "float32"
        ) as file:
            file.write(part, 1)
    whole, cut = whole_and_cut(lambda: read_dem(sources), band_count)
    assert len(whole.patched) > 21 * 4
    assert np.nanmin(whole.z) > 300
    assert_array_equal(cut.z[:], whole.z)
    assert_array_equal(cut.patched, whole.patched)


def test_a_patch_is_whole_however_it_winds_through_the_bands(whole_and_cut):
    mask = np.random.default_rng(1).random((40, 50)) < 0.58
    labels, _ = ndimage.label(mask)
    sizes = np.bincount(labels.ravel())

    def large():
        patches = find_patches(lambda rows: (mask[rows], []), mask.shape)
        return patches.where(patches.totals[0] >= 20)[:]

    for found in whole_and_cut(large, 13):
        assert_array_equal(found, mask & (sizes[labels] >= 20))


@pytest.mark.parametrize("band_count", [1, 7, 60])
def test_any_window_of_a_stored_raster_is_a_copy_of_that_of_the_array(whole_and_cut, band_count):
    z, stored_z = whole_and_cut(lambda: stored(awkward(0)), band_count)
    random = np.random.default_rng(0)
    for _ in range(200):
        key = tuple(
            slice(*random.integers(-80, 80, 2), random.choice([1, 3, 20, -2])) for _ in "yx"
        )
        assert_array_equal(window := stored_z[key], z[key], strict=True)
        assert window.flags.writeable  # or Numba would compile its kernels again


def test_a_raster_held_open_maps_each_band_once_and_keeps_only_a_few(whole_and_cut, monkeypatch):
    z, stored_z = whole_and_cut(lambda: stored(awkward(0)), 20)
    maps, map_file = [], mmap.mmap

    def noting(*args, **how):
        maps.append(weakref.ref(pages := map_file(*args, **how)))
        return pages

    monkeypatch.setattr(mmap, "mmap", noting)
    reader = bands.held_open(stored_z)
    for row in range(len(z)):
        assert_array_equal(reader[row : row + 5, 10:20], z[row : row + 5, 10:20])
    assert len(maps) == 20
    assert sum(pages() is not None for pages in maps) == 4
    del reader
    assert all(pages() is None for pages in maps)


def test_cells_are_read_from_more_bands_than_a_byte_can_count(whole_and_cut):
    z, stored_z = whole_and_cut(lambda: stored(np.arange(900).reshape(300, 3)), 300)
    cells = np.random.default_rng(0).permutation(z)
    assert_array_equal(bands.values_at(stored_z, cells), cells)
    assert bands.values_at(stored_z, cells[:0]).shape == (0, 3)


def test_a_stored_raster_reads_as_the_array_does(whole_and_cut):
    z, stored_z = whole_and_cut(lambda: stored(awkward(0)), 7)
    for key in (np.s_[5:31], np.s_[::4, ::4], np.s_[50:99, 60:99], ([59, 0, 8], [1, 69, 8])):
        assert_array_equal(stored_z[key], z[key])
    points = np.random.default_rng(0).uniform(-5, 75, (2, 30, 40))
    points[:, :10] = points[:, :10].round()
    points[0, 10, :3], points[1, 11, :3], points[:, 12, 0] = np.nan, np.nan, np.nan
    for beyond in ({"cval": np.nan}, {"mode": "nearest"}):
        assert_array_equal(
            bands.sample(stored_z, *points, **beyond), bands.sample(z, *points, **beyond)
        )
