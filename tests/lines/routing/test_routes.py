import pickle

import numpy as np
import pytest
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from builders.villages import SHAPE, district, hills, mapped, on_map, scattered
from hydroscout.lines.network import sections_of
from hydroscout.lines.routing.cost_distance import PER_CELL, cost_distance, total_of

POWERHOUSE, VILLAGE = (2000, 3000), (4000, 3400, 30)
STRAIGHT_M = np.hypot(2000, 400)


def route(**ground):
    network = district([VILLAGE], **ground).widest(POWERHOUSE)
    return network and sections_of([network]).geometry.item()


def test_the_search_finds_the_three_nearest_terminals_as_dijkstra_does():
    rng = np.random.default_rng(0)
    traversal_cost = rng.uniform(0.7, 5, (15, 20)).astype(np.float32)
    cells = np.sort(rng.choice(traversal_cost.size, 9, replace=False))
    places = np.argwhere(traversal_cost)
    apart = np.hypot(*(places[:, None] - places).T)
    steps = apart * (apart < 1.5) * np.add.outer(traversal_cost.ravel(), traversal_cost.ravel()) / 2
    expected = np.sort(csgraph.dijkstra(sparse.csr_array(steps), indices=cells).T)[:, :3]
    ways = cost_distance(traversal_cost, np.arange(9), cells, np.zeros(9), 3, np.inf)
    assert total_of(ways).reshape(-1, 3) / PER_CELL == pytest.approx(expected, rel=2e-4)


def test_over_open_ground_a_line_is_one_straight_run():
    assert route().equals(mapped(shapely.LineString([POWERHOUSE, VILLAGE[:2]])))


@pytest.mark.parametrize("cell_m", [10, 30, 90, 250])
def test_length_is_measured_up_the_slope(cell_m):
    columns = round(5000 / cell_m)
    z = np.tile(0.5 * cell_m * np.arange(columns), (columns, 1))
    network = district([(4000, 3000, 30)], z=z, cell_m=cell_m).widest(POWERHOUSE)
    assert network.line_km == pytest.approx(2 * np.hypot(1, 0.5), rel=1e-3)


@pytest.mark.parametrize("width_m", [0.01, 5, 400])
def test_a_line_goes_round_an_exclusion_however_thin(width_m):
    park = shapely.box(3010, 2500, 3010 + width_m, 4500)
    line = route(exclusions=park)
    assert not line.intersects(mapped(park))
    assert line.length < 1.5 * STRAIGHT_M
    assert len(line.coords) <= 5


def test_a_line_goes_round_a_lake():
    water = np.zeros(SHAPE, bool)
    water[28:50, 30:38] = True
    assert not route(water=water).intersects(mapped(shapely.box(2701, 2521, 3419, 4499)))


def test_a_narrow_water_is_spanned_and_a_wide_one_is_not():
    water = np.zeros(SHAPE, bool)
    water[:, 33] = True
    assert route(water=water).length < 1.05 * STRAIGHT_M
    water[:, 30:36] = True
    assert route(water=water) is None


def test_a_flat_with_villages_on_it_is_a_plain():
    water = np.zeros(SHAPE, bool)
    water[:, 30:] = True
    assert route(water=water).length == pytest.approx(STRAIGHT_M)


def test_a_line_climbs_a_scarp_by_its_ramp():
    z = np.zeros(SHAPE)
    z[:, 33:] = 200
    z[22:28] = np.interp(np.arange(80), [26, 40], [0, 200])
    crossing = route(z=z).intersection(mapped(shapely.LineString([(2970, 0), (2970, 7200)])))
    assert crossing.within(mapped(shapely.box(2900, 22 * 90, 3000, 28 * 90)))


def test_a_line_follows_a_road_that_is_not_far_out_of_its_way():
    near, far = (shapely.LineString([POWERHOUSE, (3000, y), VILLAGE[:2]]) for y in (2650, 1000))
    assert route(roads=near).within(mapped(near).buffer(130))
    assert route(roads=far).length < 1.1 * STRAIGHT_M


def test_a_village_is_reached_beside_a_park_but_not_inside_or_within_one():
    beside = shapely.box(4000.5, 3000, 4600, 3800)
    assert not route(exclusions=beside).intersects(mapped(beside))
    village = shapely.Point(VILLAGE[:2])
    assert route(exclusions=village.buffer(20)) is None
    assert route(exclusions=village.buffer(30).exterior.buffer(1)) is None


def test_no_line_crosses_the_sea():
    z = np.zeros(SHAPE)
    z[:, 33] = np.nan
    assert route(z=z) is None


@pytest.mark.parametrize("seed", range(6))
def test_nothing_is_ever_drawn_in_an_exclusion(seed):
    rng = np.random.default_rng(seed)
    spots = rng.uniform(0, 7200, (150, 1, 2))
    corners = np.argwhere(rng.random(SHAPE) < 0.005) * 90
    parks = shapely.union_all(
        [
            *shapely.buffer(shapely.points(spots[:100, 0]), 10 ** rng.uniform(-1, 2.4, 100)),
            *shapely.buffer(shapely.linestrings(spots[100:] + rng.normal(0, 300, (50, 2, 2))), 0.1),
            *shapely.box(*corners.T, *(corners + 90).T),
        ]
    )
    place = district(scattered(rng, 60, 400), "small", z=hills(seed), exclusions=parks)
    networks = [place.widest(powerhouse) for powerhouse in rng.uniform(0, 7200, (8, 2))]
    lines = np.concatenate(
        [sections_of([network]).geometry.array for network in networks if network]
    )
    assert len(lines) > 1000
    assert not shapely.intersects(mapped(parks), lines).any()


def test_a_survey_can_be_cached():
    place = district([VILLAGE], exclusions=shapely.box(3000, 2500, 3100, 4500))
    before = place.widest(POWERHOUSE).line_km
    place.corridors = pickle.loads(pickle.dumps(place.corridors))
    assert place.widest(POWERHOUSE).line_km == before
    assert place.corridors.hamlets.centres == pytest.approx(on_map(VILLAGE[:2]))
