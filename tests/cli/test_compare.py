"""The whole loop by command line, and scenarios."""

import json
import subprocess
import sys

import geopandas as gpd
import pandas as pd
import pytest

import hydroscout
from builders.valleys import FALL, uniform, valley, villages, write_study


def command(folder, *words):
    program = [sys.executable, "-m", "hydroscout", *words]
    done = subprocess.run(program, cwd=folder, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_run_decide_rerun_and_compare(tmp_path):
    z, inputs = valley(uniform(0.08)), villages(tmp_path)
    write_study(tmp_path, z, inputs=inputs)
    command(tmp_path, "run", "study.toml", "--out", "one")
    rejected, committed = pd.read_csv(tmp_path / "one/sites.csv").site_id[:2]
    (tmp_path / "decisions.csv").write_text(
        f"site_id,status,reason\n{rejected},rejected,<b>slip</b>\n{committed},committed,promised\n"
    )
    write_study(tmp_path, z, inputs=f'{inputs}\nbaseline = "one"\ndecisions = "decisions.csv"')
    assert "1 dropped" in command(tmp_path, "run", "study.toml", "--out", "two")

    changes = gpd.read_file(tmp_path / "two/study.gpkg", layer="changes").set_index("site_id")
    assert changes.change[[rejected, committed]].tolist() == ["dropped", "changed"]
    for page in ("report.html", "map.html", f"sheets/{committed}.html"):
        text = (tmp_path / "two" / page).read_text("utf-8")
        assert "promised" in text
        assert "<b>slip" not in text
    book = pd.read_excel(tmp_path / "two/sites.xlsx", None, engine="openpyxl")
    assert book["Decisions"].Status.tolist() == ["rejected", "committed"]
    assert len(book["Changes"]) == len(changes)

    printed = json.loads(command(tmp_path, "compare", "one", "two", "--out", "both", "--json"))
    assert [plan["scenario"] for plan in printed["totals"]] == ["one", "two"]
    table = pd.read_csv(tmp_path / "both/compare.csv").set_index("site_id")
    assert table.chosen_in[[rejected, committed]].tolist() == [1, 2]
    assert table.always[[rejected, committed]].tolist() == [0, 1]
    assert committed in (tmp_path / "both/compare.html").read_text("utf-8")


def test_scenarios_share_stages_and_ids(tmp_path, monkeypatch):
    monkeypatch.setenv("HYDROSCOUT_CACHE", str(tmp_path / "cache"))
    scenarios = """[scenarios.wet]
hydrology.specific_discharge = 11
[scenarios.cheapest]
selection.objective = "least-cost"
"""
    study = write_study(tmp_path, valley(uniform(0.08)), scenarios, villages(tmp_path))
    found = hydroscout.compare(study, tmp_path / "out")
    schemes, totals = found["schemes"], found["totals"].set_index("scenario")
    assert totals.index.tolist() == ["base", "wet", "cheapest"]
    for name in totals.index:
        sites = pd.read_csv(tmp_path / "out" / name / "sites.csv")
        assert set(sites.site_id) == set(schemes.site_id[schemes[f"in_{name}"] == 1])
        assert totals.power_kw[name] == pytest.approx(sites.power_kw.sum(), abs=0.01)
    assert schemes.chosen_in.sum() == totals.sites.sum()
    stages = [path.name.split("-")[0] for path in (tmp_path / "cache").glob("*.stage")]
    assert [stages.count(each) for each in ("terrain", "corridors", "pricing")] == [1, 1, 2]


def test_a_scenario_replaces_inputs_whole_and_takes_its_own_preset():
    inputs = {"dem": "d.tif", "roads": {"path": "a.gpkg", "layer": "x"}, "grid": "g.gpkg"}
    other = {"preset": "village", "inputs": {"roads": {"path": "b.gpkg"}, "grid": False}}
    other["selection"] = {"budget": 5}
    phases = {"phases": [{"year": 2030, "budget": 9}]}
    study = hydroscout.Study({"inputs": inputs, "selection": phases, "scenarios": {"b": other}})
    base, changed = (each.settings for each in study.scenarios().values())
    assert (base.plant.max_kw, base.inputs.roads.layer, base.selection.total_budget) == (
        100,
        "x",
        9,
    )
    assert (changed.plant.max_kw, changed.inputs.roads.layer, changed.inputs.grid) == (
        20,
        None,
        None,
    )
    assert changed.selection.total_budget == 5


@pytest.mark.parametrize(
    ("scenarios", "words"),
    [
        ("", "no scenario"),
        ("[scenarios.dry]\nhydrology.specific_dischrge = 4", r"scenarios.dry.*specific_discharge"),
        ('[scenarios."../up"]', "another name"),
        ("[scenarios.a]\n[scenarios.A]", "another name"),
    ],
)
def test_bad_scenarios_are_refused_before_anything_runs(tmp_path, scenarios, words):
    with pytest.raises(hydroscout.InputError, match=words):
        hydroscout.compare(write_study(tmp_path, FALL, scenarios), tmp_path / "out")
    assert not (tmp_path / "out").exists()
