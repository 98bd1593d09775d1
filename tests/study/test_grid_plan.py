"""The default plan of a grid study, on an invented valley with one steep reach."""

import pytest
import shapely
from pytest import approx

import hydroscout
from builders.valleys import AXIS_X, NORTH, steep_reach, valley, write_shapes, write_study

Z = valley(steep_reach(start_m=4000, length_m=600, drop_m=200, slope=0.04))


def plan(folder, selection=""):
    line = shapely.LineString([(AXIS_X + 9000, NORTH), (AXIS_X + 9000, NORTH - 7000)])
    write_shapes(folder / "grid.gpkg", line)
    settings = f'[supply]\nmode = "grid"\n[selection]\n{selection}'
    return hydroscout.run(write_study(folder, Z, settings, 'grid = "grid.gpkg"', "small", 25))


@pytest.fixture(scope="module")
def paying(tmp_path_factory):
    sites = plan(tmp_path_factory.mktemp("value"), 'objective = "value"')["sites"]
    assert len(sites)
    return sites


@pytest.mark.parametrize("ceiling", [6000, 20_000])
def test_the_projects_that_pay_come_first_whatever_the_ceiling(tmp_path, paying, ceiling):
    sites = plan(tmp_path, f"max_cost_kw = {ceiling}")["sites"]
    assert sites.npv[sites.npv > 0].tolist() == approx(paying.npv.tolist())
    assert len(sites) > len(paying)
    assert sites.cost_kw.max() <= ceiling


def test_a_budget_goes_first_to_the_projects_that_pay(tmp_path, paying):
    budget = 1.01 * paying.capex.sum()
    sites = plan(tmp_path, f"budget = {budget}")["sites"]
    assert sites.npv.sum() == approx(paying.npv.sum())
    assert sites.capex.sum() <= budget


def test_a_site_costs_the_same_with_its_neighbours_as_without(tmp_path, paying):
    layers = plan(tmp_path, "max_cost_kw = 20000")
    sites = layers["sites"].set_index("site_id")
    assert sites.capex[paying.site_id].tolist() == paying.capex.tolist()
    assert sites.line_save.sum() > 0 and sites.joins_site.notna().any()
    assert (layers["lines"].bounds.maxx > AXIS_X + 8999).all()
    assert (sites.line_km >= 9).all()
