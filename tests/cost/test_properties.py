"""Over 2-500 m and 0.005-20 m³/s, a result is a sound design or a named refusal."""

import json
from dataclasses import fields

import numpy as np
import pytest
from pytest import approx

from builders.plants import EVENING_PEAK, SEASONAL, market_of, plant_at
from hydroscout.config.preset import PRESETS
from hydroscout.config.study import Settings
from hydroscout.cost.appraisal import Appraisal
from hydroscout.cost.duty import Duty
from hydroscout.cost.refusal import Refusal
from hydroscout.report.common.text import WORDS

COUNT = 3000
FIGURES = [field.name for field in fields(Appraisal) if field.repr and field.name != "refusal"]


def invented_sites():
    random = np.random.default_rng(3)
    head, flow = 2 * 250 ** random.random(COUNT), 0.005 * 4000 ** random.random(COUNT)
    off_grid = random.random(COUNT) < 0.6
    demand = np.minimum(5 * head * flow, 6000 ** random.random(COUNT)) * random.uniform(
        0.3, 4, COUNT
    )
    return {
        "gross_m": head,
        "dry_m3s": flow,
        "demand_kw": np.where(off_grid, demand, np.nan),
        "canal_m": random.uniform(0, 1500, COUNT) * (random.random(COUNT) < 0.7),
        "pipe_m": head * random.uniform(1.1, 8, COUNT),
        "altitude_m": random.uniform(0, 5000, COUNT),
        "side_slope": random.uniform(0, 1.5, COUNT),
        "bends": random.integers(0, 8, COUNT),
    }


def appraised(preset, sites):
    ground = {name: value for name, value in sites.items() if name != "demand_kw"}
    duty = Duty(demand_kw=sites["demand_kw"], loss_share=0.05, load_shape=EVENING_PEAK)
    return plant_at(preset, duty=duty, shape=SEASONAL, **ground)


@pytest.fixture(scope="module", params=PRESETS)
def case(request):
    sites = invented_sites()
    return request.param, sites, appraised(request.param, sites)


def test_a_site_has_all_its_figures_or_a_named_refusal(case):
    _, _, plant = case
    built = plant.refusal == 0
    assert 0.5 < built.mean() < 1
    assert all(Refusal(code) for code in plant.refusal[~built])
    for name in set(FIGURES) - {"payback_yr"}:
        assert (np.isfinite(getattr(plant, name)) == built).all(), name


def test_the_arithmetic_holds(case):
    preset, sites, plant = case
    settings, built = Settings.of(preset).plant, plant.refusal == 0
    drop_m = sites["gross_m"] - plant.canal_fall_m
    efficiency = plant.power_kw / (9.81 * plant.q_des_m3s * plant.net_m)
    on_grid = np.isnan(sites["demand_kw"])
    met = plant.firm_kw >= 0.999 * sites["demand_kw"]
    checks = {
        "efficiency": (efficiency >= 0.4) & (efficiency <= 0.9),
        "losses": (plant.net_m < drop_m) & (plant.net_m >= drop_m * (1 - settings.max_loss_share)),
        "firm": plant.firm_kw <= plant.power_kw,
        "size": (plant.power_kw > 0.999 * settings.min_kw)
        & (plant.power_kw < 1.001 * settings.max_kw),
        "energy": (plant.energy_mwh > 0) & (plant.energy_mwh < 8.76 * plant.power_kw),
        "three times firm": on_grid | (plant.power_kw < 3 * plant.firm_kw),
        "twice the demand": on_grid | (plant.power_kw <= np.maximum(2 * sites["demand_kw"], 3)),
        "remedied": on_grid | met | (plant.remedy != ""),
        "no needless remedy": ~on_grid | (plant.remedy == ""),
    }
    assert [name for name, holds in checks.items() if not holds[built].all()] == []


def test_every_bill_sums_to_its_capex(case):
    _, _, plant = case
    bill = plant.bill()
    np.testing.assert_allclose(bill.groupby("site").amount.sum(), plant.capex[plant.refusal == 0])
    np.testing.assert_allclose(bill.quantity * bill.rate, bill.amount)
    assert (bill.amount > 0).all()


def test_the_components_hold(case):
    preset, _, plant = case
    catalogue = market_of(preset).catalogue
    for site in np.flatnonzero(plant.refusal == 0)[:400]:
        parts = plant.components(site)
        json.dumps(parts, allow_nan=False)
        pipe, generator, shaft = parts["penstock"], parts["generator"], parts["shaft"]
        hoop_pa = 9810 * pipe["highest_head_m"] * pipe["bore_mm"] / (2 * pipe["wall_mm"])
        if pipe["material"].endswith("steel"):
            strength_pa = {"mild": 350e6, "high-tensile": 550e6}[pipe["steel_at_foot"]]
            assert strength_pa / hoop_pa >= pipe["safety_factor"] >= 3.5
        elif pipe["material"].startswith("HDPE"):
            assert pipe["highest_head_m"] <= 160 and hoop_pa <= 6.301e6
        else:
            assert pipe["highest_head_m"] <= 100
        losses = [pipe[f"{name}_loss_m"] for name in ("rack", "inlet", "friction", "bend", "valve")]
        assert sum(losses) == approx(pipe["total_loss_m"], rel=1e-3)
        rating = generator.get("rating_kw") or generator["power_factor"] * generator["rating_kva"]
        margin = 1.19 if parts["controls"]["dummy_load_kw"] else 0.999
        assert rating * generator["derating"] >= margin * generator["output_kw"]
        assert shaft["deflection_mm"] <= 0.5 * shaft["span_m"] * 1.001
        assert shaft["bearing_life_h"] >= 16_000
        assert parts.get("canal", {"speed_m_s": 1})["speed_m_s"] >= 0.3
        assert 0.05 < parts["runner"]["outer_m"] < 6
        lowest, highest = catalogue.turbines[parts["turbine"]["type"]].head_m
        assert 0.94 * lowest <= plant.net_m[site] <= 1.06 * highest


def test_arrays_and_scalars_agree(case):
    preset, sites, plant = case
    for site in range(40):
        alone = appraised(preset, {name: float(values[site]) for name, values in sites.items()})
        assert (alone.refusal[0], alone.turbine[0]) == (plant.refusal[site], plant.turbine[site])
        for name in FIGURES:
            assert getattr(alone, name)[0] == approx(getattr(plant, name)[site], nan_ok=True), name


def test_every_component_and_dimension_has_words_for_a_sheet(case):
    *_, plants = case
    for site in np.flatnonzero(plants.refusal == Refusal.NONE)[:300]:
        for component, dimensions in plants.components(site).items():
            assert component in WORDS["components"]
            assert dimensions.keys() <= WORDS["dimensions"].keys()
