"""The presets' prices against the manuals' figures, and how they respond to the ground."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from builders.plants import market_of, plant_at
from hydroscout.config.market import built_in_book
from hydroscout.config.study import Settings
from hydroscout.cost.appraisal import appraise
from hydroscout.cost.bill import PARTS, Item, direct_cost, with_overheads
from hydroscout.cost.duty import Duty
from hydroscout.design.site import Site
from hydroscout.plan.one_site import design_one, steady_curve

VIETNAM = replace(market_of("village"), book=built_in_book("village"))


def group_cost(plant, group):
    bill = plant.bill()
    return bill[bill.group == group].groupby("site").amount.sum().to_numpy()


@pytest.mark.parametrize(
    ("head", "flow"),
    [(10, 0.22), (20, 0.11), (30, 0.067), (50, 0.037), (100, 0.019), (180, 0.0103)],
)
def test_a_10_kw_station_costs_about_10_000_dollars_by_the_village_book(head, flow):
    site = Site(head, steady_curve(flow), canal_m=200, pipe_m=2.5 * head)
    plant = appraise(site, Duty(rated_kw=10.0), Settings.of("village"), VIETNAM)
    assert plant.power_kw == approx(10, rel=0.08)
    assert 7000 < plant.capex / VIETNAM.book.escalation < 16_000


def test_a_good_village_scheme_meets_the_manuals_target_with_its_lines():
    market = VIETNAM
    site = Site(30, steady_curve(0.07), canal_m=200, pipe_m=75)
    plant = design_one(site, Settings.of("village"), market, households=130, line_km=0.5)
    assert plant.fields["cost_kw"] / market.book.escalation < 3000


@pytest.mark.parametrize(
    ("preset", "a_km", "published"),
    [
        ("village", {"conductor_kg": 2 * 396, "pole_b": 25, "pole_c": 3, "stay": 3}, 5000),
        ("small", {"conductor_kg": 3 * 195, "pole_mv": 14, "stay": 3}, 10_000),
    ],
)
def test_a_km_of_line_costs_what_the_manual_says(preset, a_km, published):
    book = built_in_book(preset)
    direct = direct_cost([Item("Lines", key, quantity) for key, quantity in a_km.items()], book)
    assert with_overheads(direct, book) / book.escalation == approx(published, rel=0.1)


def test_the_micro_book_has_the_kafa_civil_rates_and_vat():
    book = built_in_book("micro")
    birr = {"masonry": 795, "concrete": 3510, "rebar": 35, "plaster": 30, "excavation": 70}
    for key, published in birr.items():
        assert 20 * (book.rates[key].material + book.rates[key].labour) == approx(
            published, rel=0.01
        )
    assert book.overheads.tax == 0.15


@pytest.mark.parametrize(
    ("turbine", "by_kw", "by_head"),
    [("pelton", -0.3645, -0.2817), ("francis", -0.5601, -0.1272), ("kaplan", -0.5834, -0.1139)],
)
def test_micro_turbine_prices_scale_as_ogayar_and_vidal_found(turbine, by_kw, by_head):
    book = built_in_book("micro")

    def per_kw(kw, head_m):
        return direct_cost([Item("Machines", turbine, 1, kw, head_m)], book) / kw

    assert per_kw(80, 60) / per_kw(20, 30) == approx(4**by_kw * 2**by_head, rel=0.01)


@pytest.mark.parametrize(
    ("group", "ground", "times"),
    [
        ("Weir and intake", {"area_km2": np.array([10, 1000])}, 10),
        ("Weir and intake", {"valley_m": np.array([0, 300])}, 1.15),
        ("Canal", {"side_slope": np.array([0.4, 1.0])}, 2),
        ("Canal", {"gullies": np.array([0, 4])}, 1.4),
        ("Penstock", {"pipe_m": np.array([80, 400])}, 4),
        ("Penstock", {"bends": np.array([0, 12])}, 1.1),
        ("Powerhouse and tailrace", {"area_km2": np.array([10, 1000])}, 1.3),
    ],
)
def test_hard_ground_costs_more(group, ground, times):
    easy, hard = group_cost(plant_at("village", 30, 0.06, **ground), group)
    assert hard > times * easy


def test_a_trickle_from_a_great_height_costs_more_than_the_same_power_from_a_modest_one():
    plant = plant_at("micro", np.array([40, 240]), 0.05, Duty(demand_kw=5))
    assert plant.power_kw == approx(5)
    assert plant.capex[1] > plant.capex[0]
    assert np.divide(*group_cost(plant, "Penstock")[::-1]) > 3


def test_a_remote_village_scheme_is_carried_in_and_a_small_one_gets_a_road():
    road_km = np.array([0, 20])
    village = plant_at("village", 30, 0.025, road_km=road_km).bill().groupby("site")
    transport = village.transport.sum()
    assert transport[1] > 8 * transport[0]
    assert np.diff(village.amount.sum()) < 20_000
    assert np.diff(plant_at("small", 60, 5.0, road_km=road_km).capex) > 20 * 50_000


def test_the_bill_sums_to_capex_with_each_sites_own_lines():
    book, road_km = market_of("micro").book, np.array([0.0, 3, 12])
    lines = [
        [Item("Lines", "pole_b", 10), Item("Lines", "pole_b", 5)],
        [],
        [Item("Lines", "stay", 4)],
    ]
    line_cost = np.array(
        [direct_cost(items, book, km) for items, km in zip(lines, road_km, strict=True)]
    )
    duty = Duty(demand_kw=20, line_cost=line_cost)
    plant = plant_at("micro", np.array([40, 900, 25]), 0.1, duty, road_km=road_km)
    bill = plant.bill(lines)
    assert bill.groupby("site").amount.sum().to_dict() == approx(
        {0: plant.capex[0], 2: plant.capex[2]}
    )
    assert bill[bill.group == "Lines"].quantity.tolist() == [15, 4]
    assert bill[PARTS].sum(axis=1).to_numpy() == approx(bill.amount)
    assert (bill.quantity * bill.rate).to_numpy() == approx(bill.amount)
