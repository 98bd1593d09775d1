"""Prices follow the plant: its size, who builds it and the country, and never the preset."""

import logging
from itertools import combinations, product

import numpy as np
import pytest
from pytest import approx

from builders.plants import SEASONAL, STEADY, plant_at
from hydroscout.config.preset import PRESETS
from hydroscout.config.study import Settings
from hydroscout.cost.appraisal import appraise
from hydroscout.cost.bill import Item, direct_cost
from hydroscout.cost.duty import Duty
from hydroscout.design.site import Site
from hydroscout.readers.prices import read_market

SIZES_KW = np.geomspace(1, 5000, 500)


def capex(flow_m3s, plant=None, **economics):
    settings = Settings.of("small", plant=plant or {}, economics=economics)
    site = Site(60, flow_m3s * STEADY, canal_m=300, pipe_m=150)
    return appraise(site, Duty(), settings, read_market(settings)).capex.item()


@pytest.mark.parametrize("canal_m", [0, 600])
@pytest.mark.parametrize("head_m", [8, 15, 25, 40, 60, 100, 180])
def test_the_presets_agree_and_cost_grows_without_steps(head_m, canal_m):
    flow_m3s, costs = SIZES_KW / (9.81 * 0.7 * head_m), []
    for preset in PRESETS:
        duty = Duty(flow_m3s=flow_m3s)
        plant = plant_at(preset, head_m, flow_m3s / 3, duty, SEASONAL, canal_m=canal_m)
        assert not (np.abs(np.diff(np.log(plant.capex))) > np.log(1.25)).any()
        is_capped = plant.power_kw > 0.99 * Settings.of(preset).plant.max_kw
        costs.append(np.log(np.where(is_capped, np.nan, plant.capex)))
    assert np.nanmax([np.abs(a - b) for a, b in combinations(costs, 2)]) < np.log(1.5)


def test_by_default_the_community_builds_small_plants_and_a_contractor_large_ones():
    def pico(**economics):
        return capex(0.01, {"min_kw": 1}, **economics)

    assert pico() == approx(pico(built_by="community"))
    assert capex(10.0) == approx(capex(10.0, built_by="contractor"))
    assert capex(0.5, built_by="community") < capex(0.5) < capex(0.5, built_by="contractor")


def like_stations(head_m, flow_m3s, canal_to_head, is_seasonal):
    head_m, flow_m3s = np.broadcast_arrays(np.asarray(head_m, float), flow_m3s)
    ground = {
        "canal_m": canal_to_head * head_m,
        "changes": {"plant": {"min_kw": 1, "max_kw": 30_000}},
    }
    river = (flow_m3s / 3, Duty(flow_m3s=flow_m3s), SEASONAL) if is_seasonal else (flow_m3s,)
    return plant_at("small", head_m, *river, **ground)


LIKE = pytest.mark.parametrize(("canal_to_head", "is_seasonal"), list(product([0, 15], [0, 1])))


@LIKE
@pytest.mark.parametrize("head_m", [40, 60, 100, 200, 400])
def test_the_cost_per_kw_falls_with_size(head_m, canal_to_head, is_seasonal):
    flow_m3s = np.geomspace(5, 5000, 200) / (9.81 * 0.78 * head_m)
    cost_kw = like_stations(head_m, flow_m3s, canal_to_head, is_seasonal).cost_kw
    cost_kw = cost_kw[np.isfinite(cost_kw)]
    assert len(cost_kw) > 120
    assert (cost_kw <= 1.05 * np.minimum.accumulate(cost_kw)).all()
    assert cost_kw[-1] < 0.65 * cost_kw[0]


@LIKE
def test_one_plant_of_600_m_beats_three_of_200_m(canal_to_head, is_seasonal):
    flow_m3s = np.array([0.04, 0.05, 0.07, *np.geomspace(0.1, 5, 12)])
    one, third = (like_stations(h, flow_m3s, canal_to_head, is_seasonal) for h in (600, 200))
    assert (one.cost_kw < third.cost_kw).all()


@LIKE
@pytest.mark.parametrize("power_kw", [10, 50, 200, 1000, 4500])
def test_no_step_in_head_changes_the_cost_by_a_tenth(power_kw, canal_to_head, is_seasonal):
    head_m = np.geomspace(30, 900, 400)
    for flow_m3s in (power_kw / (7.65 * head_m), power_kw / (7.65 * 100)):
        plants = like_stations(head_m, flow_m3s, canal_to_head, is_seasonal)
        for cost in (plants.capex, plants.cost_kw):
            assert np.nanmax(np.abs(np.diff(np.log(cost)))) < np.log(1.1)


def test_the_price_level_multiplies_building_but_not_energy():
    assert capex(0.5, price_level=1.3) == approx(1.3 * capex(0.5), rel=0.05)
    fuel = [Item("", "diesel_fuel", 1), Item("", "grid_energy", 1)]
    books = [read_market(Settings.of(economics={"price_level": level})).book for level in (1, 2)]
    assert direct_cost(fuel, books[1]) == approx(direct_cost(fuel, books[0]), rel=0.03)


IN_DOLLARS = 'format_version = 1\ncurrency = "USD"\nyear = 2024\n'


@pytest.mark.parametrize(
    "text",
    [
        "",
        "format_version = 1",
        IN_DOLLARS + "[rates]",
        IN_DOLLARS + 'based_on = "community"',
        IN_DOLLARS.replace('"USD"', '"NPR"\nper_usd = 133.5'),
    ],
)
@pytest.mark.parametrize("built_by", ["size", "community", "contractor"])
def test_an_empty_price_book_changes_nothing(tmp_path, caplog, text, built_by):
    (path := tmp_path / "book.toml").write_text(text)
    for flow_m3s in (0.03, 0.5, 6.0):
        own = capex(flow_m3s, price_book=path, built_by=built_by)
        assert own == approx(capex(flow_m3s, built_by=built_by), rel=1e-12)
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


def test_a_book_that_is_based_on_the_contractor_has_a_contractor_build(tmp_path):
    (path := tmp_path / "book.toml").write_text(IN_DOLLARS + 'based_on = "contractor"')
    assert capex(0.1, price_book=path) == approx(capex(0.1, built_by="contractor"))


@pytest.mark.parametrize("flow_m3s", [0.03, 6.0])
def test_a_book_changes_only_its_own_rates_and_those_are_paid_as_given(tmp_path, flow_m3s):
    (path := tmp_path / "book.toml").write_text(IN_DOLLARS + "[rates]\nroof = { material = 77 }")
    site = Site(60, flow_m3s * STEADY, canal_m=300, pipe_m=150)
    usual, own = (
        appraise(site, Duty(), settings, read_market(settings)).bill().query("group != 'Overheads'")
        for settings in (Settings.of("small"), Settings.of("small", economics={"price_book": path}))
    )
    is_roof = own["item"] == "Roof on trusses"
    assert (own.material / own.quantity)[is_roof].item() == approx(77)
    assert own.amount[~is_roof].tolist() == approx(usual.amount[~is_roof].tolist())
