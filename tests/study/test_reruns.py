"""A rerun that finds earlier stages in the cache gives what a first run would."""

import pickle
import shutil

import pandas as pd
import pytest
import shapely

from builders.valleys import AXIS_X, NORTH, uniform, valley, villages, write_shapes, write_study
from hydroscout.plan.candidates import model
from hydroscout.plan.proposals import revise
from hydroscout.report.write import write_results
from hydroscout.study import Study

Z = valley(uniform(0.08))
OWN_PRICES = '[economics]\nprice_book = "book.toml"'
ON_GRID = '[supply]\nmode = "grid"'
ONLY_REPORTED = """
[economics]
tariff_usd_kwh = 0.37
grid_tariff_usd_kwh = 0.21
max_payback_years = 3
[selection]
rank_by = "cost_p90"
[uncertainty]
seed = 5
[report]
best_sheets = 1
"""


def prepare(folder, settings="", discharge=10.0, pole=40, road_m=900, grid_m=9000, largest=130):
    """Write a study. Its files have the same names whatever they hold."""
    inputs = [villages(folder), 'roads = "roads.gpkg"', 'grid = "grid.gpkg"']
    table = pd.read_csv(folder / "villages.csv")
    table.replace({"households": {130: largest}}).to_csv(folder / "villages.csv", index=False)
    for name, east_m in (("roads", road_m), ("grid", grid_m)):
        line = shapely.LineString([(AXIS_X + east_m, NORTH), (AXIS_X + east_m, NORTH - 7000)])
        write_shapes(folder / f"{name}.gpkg", line)
    book = 'format_version = 1\nbased_on = "micro"\ncurrency = "USD"\nyear = 2024\n'
    (folder / "book.toml").write_text(f"{book}[rates.pole_b]\nmaterial = {pole}\n")
    return write_study(folder, Z, settings, "\n".join(inputs), discharge=discharge)


def results_of(path):
    return Study(path).stages.results


def outcome(results):
    """All that a study found, in a form that can be compared exactly."""
    layers = {name: layer.to_csv() for name, layer in results.layers.items()}
    sheets = [results.site_details[site].components for site in results.layers["sites"].site_id]
    return layers, repr(sheets), results.removed, results.selection


def entries(cache):
    return {stage: len(list(cache.glob(f"{stage}-*"))) for stage in ("pricing", "selection")}


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HYDROSCOUT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.mark.parametrize(
    ("before", "change", "pricings", "selections"),
    [
        pytest.param("", {"settings": ONLY_REPORTED}, 1, 1, id="tariff"),
        pytest.param(ON_GRID, {"settings": ON_GRID + ONLY_REPORTED}, 2, 2, id="grid tariff"),
        pytest.param("", {"settings": "[selection]\nalternatives = 0"}, 1, 1, id="runners-up"),
        pytest.param("", {"settings": "[selection]\nbudget = 60000"}, 2, 2, id="budget"),
        pytest.param("", {"settings": "[demand]\nhousehold_w = 60"}, 2, 2, id="demand"),
        pytest.param("", {"largest": 70}, 2, 2, id="households"),
        pytest.param(OWN_PRICES, {"pole": 90}, 2, 2, id="price"),
        pytest.param("", {"discharge": 6.0}, 2, 2, id="flow"),
        pytest.param("", {"road_m": 1500}, 2, 2, id="road"),
        pytest.param(ON_GRID, {"grid_m": 5000}, 2, 2, id="grid"),
    ],
)
def test_a_rerun_equals_a_first_run(tmp_path, cache, before, change, pricings, selections):
    earlier = outcome(results_of(prepare(tmp_path, before)))
    changed = prepare(tmp_path, **{"settings": before} | change)
    rerun = outcome(results_of(changed))
    assert entries(cache) == {"pricing": pricings, "selection": selections}
    shutil.rmtree(cache)
    assert rerun == outcome(results_of(changed))
    assert rerun != earlier


@pytest.mark.parametrize("settings", ["", ON_GRID], ids=["off-grid", "grid"])
def test_where_the_rivers_are_cut_changes_no_site(tmp_path, cache, monkeypatch, settings):
    whole, *_ = outcome(results_of(prepare(tmp_path, settings)))
    monkeypatch.setattr(model, "NODES_A_PART", 25)
    in_parts, *_ = outcome(results_of(prepare(tmp_path, settings)))
    assert entries(cache)["pricing"] > 5
    assert in_parts == whole


def revising(folder, settings, row):
    """The study, with a decision on the lowest site of its own results."""
    study = prepare(folder, settings, grid_m=60_000)
    write_results(first := results_of(study), folder / "first")
    lowest = first.layers["sites"].sort_values("tail_z").site_id.iloc[0]
    pd.DataFrame([{"site_id": lowest, **row}]).to_csv(folder / "decisions.csv", index=False)
    more = '[inputs]\nbaseline = "first"\ndecisions = "decisions.csv"'
    path = folder / "study.toml"
    path.write_text(path.read_text().replace("[inputs]", more))
    return path


SHORT_REACH = "[lines]\nmax_reach_km = 0.6\n[layout]\nmax_canal_m = 300\nmax_penstock_m = 400\n"


@pytest.mark.parametrize("row", [{"status": "rejected"}, {"head_m": 20}, {"flow_l_s": 90}], ids=str)
def test_a_decision_is_priced_only_where_it_tells(tmp_path, cache, monkeypatch, row):
    monkeypatch.setattr(model, "NODES_A_PART", 25)
    study = revising(tmp_path, SHORT_REACH, row)
    at_first = entries(cache)["pricing"]
    rerun = outcome(results_of(study))
    again = entries(cache)["pricing"] - at_first
    assert 0 < again <= (at_first if "flow_l_s" in row else 3) <= at_first
    shutil.rmtree(cache)
    assert rerun == outcome(results_of(study))


@pytest.mark.parametrize(
    ("selection", "row", "spares_some"),
    [
        ("", {"status": "rejected"}, True),
        ('objective = "least-cost"', {"head_m": 20}, True),
        ("", {"flow_l_s": 90}, False),
        ("budget = 1e6", {"status": "rejected"}, False),
    ],
)
def test_sparing_the_sites_far_from_a_decision_changes_no_plan(
    tmp_path, cache, monkeypatch, selection, row, spares_some
):
    study = revising(tmp_path, f"{SHORT_REACH}[selection]\n{selection}", row)
    find, spared = revise.untouched_sites, []
    monkeypatch.setattr(
        revise, "untouched_sites", lambda *terms: spared.extend(find(*terms)) or spared
    )
    local, *_ = outcome(results_of(study))
    assert bool(spared) == spares_some
    monkeypatch.setattr(revise, "untouched_sites", lambda *terms: [])
    assert outcome(results_of(study))[0] == local


@pytest.mark.parametrize("settings", ["", ON_GRID], ids=["off-grid", "grid"])
def test_nothing_of_the_ground_is_kept_with_prices_or_sites(tmp_path, cache, settings):
    assert len(results_of(prepare(tmp_path, settings)).layers["lines"])
    (prices,), (sites,) = cache.glob("pricing-*"), cache.glob("selection-*")
    stored = prices.read_bytes() + sites.read_bytes()
    for module in ("terrain", "raster", "layout.surface", "lines.routing"):
        assert f"hydroscout.{module}".encode() not in stored


def test_results_can_be_pickled_and_written_later(tmp_path, cache):
    results = results_of(prepare(tmp_path))
    copy = pickle.loads(pickle.dumps(results))
    assert outcome(copy) == outcome(results)
    write_results(copy, tmp_path / "out")
    assert len(pd.read_csv(tmp_path / "out/sites.csv")) == len(results.layers["sites"]) > 0
