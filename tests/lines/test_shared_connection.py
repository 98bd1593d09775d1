import numpy as np
import pytest
import shapely
from pytest import approx

from builders.villages import district, hills, mapped, on_map
from hydroscout.config.study import Settings
from hydroscout.cost.bill import direct_cost, with_overheads
from hydroscout.lines.electrical.quantities import substations_at
from hydroscout.lines.grid_connection import build_connections
from hydroscout.lines.network import sections_of
from hydroscout.lines.routing.corridors import Corridors
from hydroscout.lines.shared_connection import share_connections

GRID = shapely.LineString([(6500, -5000), (6500, 9000)])
RULES = Settings.of("small").lines


def connected(places, power_kw, phase=1, kv=0.0, **ground):
    """The plants' lines alone, then together, and the price book."""
    place = district([], "small", grid=GRID, **ground)
    found, count = place.corridors, len(places)
    corridors = Corridors(found.hamlets, found.to_hamlets, found.links, {kv: found.to_grid[0]})
    power_kw = np.full(count, power_kw, float)
    alone = build_connections(corridors, on_map(places), power_kw, *place.terms[1:])
    terms = np.zeros(count), np.full(count, phase), place.settings.lines, place.market.book
    return alone, share_connections(corridors, alone, *terms), place.market.book


def capex(network, book):
    return with_overheads(direct_cost(network.items, book), book)


def test_a_plant_could_join_its_neighbour_and_pay_for_the_line_by_its_kw():
    alone, (far, near), book = connected([(500, 3000), (1500, 3000)], [100, 300])
    assert (far.joins, near.joins) == (1, -1)
    assert [far.items, near.items] == [each.items for each in alone]
    (unwired,), *_ = connected([(6500, 3000)], 300)
    five_km = capex(near, book) - capex(unwired, book)
    assert (far.line_save, near.line_save) == approx((five_km * 3 / 4, five_km / 4), rel=0.08)


def test_neighbours_beside_a_high_voltage_line_could_save_all_but_one_substation():
    _, plants, book = connected([(6000, 2000), (6000, 3500), (6000, 5000)], 1000, kv=132.0)
    items = substations_at(np.array([132.0]), np.array([1000.0]), RULES)
    substation = with_overheads(direct_cost(items, book), book).item()
    assert sum(plant.line_save for plant in plants) == approx(2 * substation, rel=0.03)
    assert [plant.tap_kv for plant in plants] == [132] * 3


@pytest.mark.parametrize(
    ("places", "phase"), [([(6000, 500), (6000, 6500)], 1), ([(500, 3000), (1500, 3000)], [1, 2])]
)
def test_plants_that_are_far_apart_or_of_other_phases_save_nothing(places, phase):
    _, together, _ = connected(places, 300, phase)
    assert [(each.joins, each.line_save) for each in together] == [(-1, 0)] * 2


def test_every_chain_of_plants_ends_at_the_grid_and_saves_less_than_its_lines_cost():
    random, park = np.random.default_rng(0), shapely.box(3200, 1000, 3600, 4000)
    places = np.column_stack([random.uniform(200, 2900, 40), random.uniform(200, 7000, 40)])
    power_kw = 10 ** random.uniform(2, 3.7, 40)
    _, together, book = connected(places, power_kw, z=hills(0), exclusions=park)
    assert sum(each.joins >= 0 for each in together) > 15
    for plant in together:
        assert 0 <= plant.line_save < capex(plant, book)
        assert sections_of([plant]).distance(mapped(GRID)).item() < 0.01
        while plant.joins >= 0:
            assert together[plant.joins].line_km <= plant.line_km
            plant = together[plant.joins]
