"""The command line, as a user meets it."""

import json
import re
import sys
import tomllib
from pathlib import Path

import geopandas as gpd
import pytest
import shapely
from pyproj import Transformer

from builders.valleys import (
    AXIS_X,
    EPSG,
    NORTH,
    uniform,
    valley,
    villages,
    write_shapes,
    write_study,
)
from hydroscout.cli import main
from hydroscout.config.study import StudyFile
from hydroscout.readers import memory
from hydroscout.readers.study_file import read_study
from hydroscout.report.starter.demo import write_demo_inputs

Z = valley(uniform(0.08))


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def call(*words):
        monkeypatch.setattr(sys, "argv", ["hydroscout", *map(str, words)])
        with pytest.raises(SystemExit) as end:
            main()
        return (end.value.code, *capsys.readouterr())

    return call


def test_run_writes_the_results_and_lists_the_best(command, tmp_path):
    study = write_study(tmp_path, Z, "[report]\nbest_sheets = 0", villages(tmp_path))
    status, out, err = command("run", study)
    folder = tmp_path / "outputs" / "study"
    sites = gpd.read_file(folder / "study.gpkg", layer="sites")
    record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    assert status == 0
    assert re.findall(r"S[A-Z2-7]{7}", out) == sites.site_id.tolist()
    assert err.count("...") == len(record["seconds"]) == 10
    assert {Path(path).name for path in record["inputs"]} == {"dem.tif", "villages.csv"}
    assert record["settings"]["hydrology"]["specific_discharge"] == 10
    assert record["removed"]["a better site takes its river or its settlements"] > 0

    command("run", study, "--sheet", sites.site_id.iloc[-1])
    assert [sheet.stem for sheet in folder.glob("sheets/*.html")] == [sites.site_id.iloc[-1]]


@pytest.mark.parametrize(
    ("settings", "rule"),
    [
        ("[layout]\nmin_head_m = 199", "199 m of head"),
        ("[selection]\nmax_cost_kw = 100", "selection.max_cost_kw"),
        ("[terrain]\nmin_area_km2 = 500", "terrain.min_area_km2"),
        ("[demand]\nhousehold_w = 40000", "no settlement that the plant could carry"),
        ("[selection]\nbudget = 10", "the budget"),
    ],
)
def test_a_run_that_finds_nothing_names_the_rule(command, tmp_path, settings, rule):
    status, out, _ = command(
        "run", write_study(tmp_path, Z, settings, villages(tmp_path)), "--out", "o"
    )
    assert status == 0
    assert "No site was found" in out
    assert rule in out
    assert gpd.read_file(tmp_path / "o" / "study.gpkg", layer="sites").empty


@pytest.mark.parametrize("verb", ["run", "check"])
@pytest.mark.parametrize(
    ("settings", "inputs", "words"),
    [
        ("", 'settlements = "lost.csv"', "lost.csv"),
        ("[layout]\nmin_haed_m = 5", "", "min_head_m"),
        ("", 'boundary = "far.gpkg"', "far.gpkg"),
        ('[supply]\nmode = "grid"', "", "needs inputs.grid"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(command, tmp_path, verb, settings, inputs, words):
    write_shapes(tmp_path / "far.gpkg", shapely.box(0, 0, 9, 9))
    status, _, err = command(verb, write_study(tmp_path, Z, settings, inputs))
    assert (status, err.count("Error:")) == (2, 1)
    assert words in err
    assert not (tmp_path / "outputs" / "study" / "run.json").exists()


def test_a_study_far_beyond_the_machine_is_refused_in_words(command, tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "available_gb", lambda: 0.1)
    status, _, err = command("run", write_study(tmp_path, Z))
    assert status == 2
    assert "terrain.cell_m" in err


def test_check_says_what_it_understood(command, tmp_path):
    status, out, _ = command("check", write_study(tmp_path, Z, inputs=villages(tmp_path)))
    assert status == 0
    assert re.search(r"villages.csv: .*7 points.*none outside the DEM", out)
    assert re.search(r"dem.tif: .*121 x 240 cells", out)
    assert "needs about 0.5 GB" in out


def test_probe_snaps_to_the_river(command, tmp_path):
    study = write_study(tmp_path, Z)
    at = Transformer.from_crs(EPSG, 4326, always_xy=True).transform(AXIS_X + 100, NORTH - 4005)
    status, out, _ = command("probe", study, "--at", *at, "--json")
    river = json.loads(out)
    assert status == 0
    assert (river["snap_m"], river["z"]) == pytest.approx((100, 1000 - 0.08 * 4005), abs=0.1)
    assert river["area_km2"] == pytest.approx(3.57 * 4.005, rel=0.01)
    assert river["q_firm_m3s"] == pytest.approx(0.009 * river["area_km2"], rel=0.001)
    assert command("probe", study, "--at", *at[::-1])[0] == 2


@pytest.mark.parametrize("preset", ["village", "micro", "small"])
def test_init_shows_the_presets_own_values(command, tmp_path, preset):
    assert command("init", "new", "--preset", preset)[0] == 0
    path = tmp_path / "new" / "study.toml"
    text = path.read_text(encoding="utf-8")
    uncommented = re.sub(r"(?m)^# (?=\w+ = (?!\.\.\.|\"data/|\"outputs/)|    \{|\])", "", text)
    shown = StudyFile.model_validate(tomllib.loads(uncommented), context={"folder": path.parent})
    assert uncommented.count("\n# ") < text.count("\n# ") / 2
    assert shown == read_study(path)
    assert shown.preset == preset


def test_init_never_overwrites(command, tmp_path):
    (tmp_path / "study.toml").write_text("mine")
    assert command("init", ".")[0] == 2
    assert (tmp_path / "study.toml").read_text() == "mine"


@pytest.mark.parametrize("path", sorted((Path(__file__).parents[2] / "configs").glob("*.toml")))
def test_the_example_studies_are_valid(path):
    assert read_study(path).preset == path.stem.split("-")[0]


def test_the_small_presets_ceiling_follows_the_supply_mode():
    def ceiling(**tables):
        inputs = {"dem": "dem.tif", "settlements": "villages.csv", "grid": "grid.gpkg"}
        return StudyFile.of("small", inputs=inputs, **tables).selection.max_cost_kw

    assert ceiling() == 22_000
    assert ceiling(supply={"mode": "grid"}) == 6000
    assert ceiling(supply={"mode": "none"}) == 8000
    assert ceiling(selection={"max_cost_kw": 5000}) == 5000


def test_the_demo_keeps_an_edited_file_and_restores_a_deleted_one(command, tmp_path):
    study = write_demo_inputs(tmp_path / "demo" / "demo-inputs")
    edited = study.read_text(encoding="utf-8").replace("= 12.0", "= 5.0")
    study.write_text(edited, encoding="utf-8")
    study.with_name("invented-villages.csv").unlink()
    status, _, err = command("demo", "--out", "demo")
    record = json.loads((tmp_path / "demo" / "run.json").read_bytes())
    assert status == 0
    assert study.read_text(encoding="utf-8") == edited
    assert record["settings"]["hydrology"]["specific_discharge"] == 5
    assert re.findall(r"([\w.-]+): is used as it is", err) == ["study.toml"]
    assert study.with_name("invented-villages.csv").exists()
