import numpy as np
import pytest
import shapely
from typer.testing import CliRunner

from builders.valleys import (
    AXIS_X,
    NORTH,
    uniform,
    valley,
    villages,
    write_points,
    write_shapes,
    write_study,
)
from hydroscout.cli import app, check
from hydroscout.errors import InputError

Z = valley(uniform(0.08))


def checked(study):
    return CliRunner().invoke(app, ["check", str(study)], catch_exceptions=False).stdout


def test_it_gives_the_heights_and_the_households(tmp_path):
    report = checked(write_study(tmp_path, Z, inputs=villages(tmp_path)))
    assert f"from {np.min(Z):,.0f} to {np.max(Z):,.0f} m" in report
    assert "households in 7 settlements" in report


def test_it_finds_a_dem_that_was_cut_short(tmp_path):
    study, dem = write_study(tmp_path, Z), tmp_path / "dem.tif"
    dem.write_bytes(dem.read_bytes()[: dem.stat().st_size // 2])
    with pytest.raises(InputError, match=r"dem\.tif"):
        checked(study)


def test_a_large_dem_is_checked_by_its_headers(tmp_path, monkeypatch):
    monkeypatch.setattr(check, "QUICK_CELLS", 100)
    report = checked(write_study(tmp_path, Z, inputs=villages(tmp_path)))
    assert "121 x 240 cells\n" in report
    assert "7 points" in report


@pytest.mark.parametrize(("supply", "unused"), [("", True), ('[supply]\nmode = "grid"', False)])
def test_a_grid_that_the_supply_mode_ignores_is_pointed_out(tmp_path, caplog, supply, unused):
    write_shapes(tmp_path / "grid.gpkg", shapely.Point(AXIS_X, NORTH - 1000))
    checked(write_study(tmp_path, Z, inputs='grid = "grid.gpkg"', settings=supply))
    assert ("To use inputs.grid, set supply.mode" in caplog.text) == unused


@pytest.mark.parametrize("command", ["check", "run"])
def test_households_of_the_province_that_lie_off_the_dem_are_warned_of(tmp_path, caplog, command):
    place = {"down_m": 3000, "households": 30}
    rows = [{"east_m": east_m, **place} for east_m in (200, 4000, 9000)]
    write_points(tmp_path / "villages.csv", rows)
    province = shapely.box(AXIS_X - 1000, NORTH - 7000, AXIS_X + 5000, NORTH)
    write_shapes(tmp_path / "province.gpkg", province)
    inputs = 'settlements = "villages.csv"\nboundary = "province.gpkg"'
    out = ["--out", str(tmp_path / "out")] if command == "run" else []
    result = CliRunner().invoke(app, [command, str(write_study(tmp_path, Z, inputs=inputs)), *out])
    assert result.exit_code == 0
    assert "53% of the boundary's area" in caplog.text
    assert "no height: 1. Their 30 households are left out" in caplog.text


@pytest.mark.parametrize("command", ["check", "run"])
def test_a_dem_clipped_short_of_the_boundary_is_warned_of(tmp_path, caplog, command):
    clipped = np.where(np.arange(len(Z))[:, None] < 180, Z, np.nan)
    province = shapely.box(AXIS_X - 1000, NORTH - 7200, AXIS_X + 1000, NORTH)
    write_shapes(tmp_path / "province.gpkg", province)
    study = write_study(tmp_path, clipped, inputs='boundary = "province.gpkg"')
    out = ["--out", str(tmp_path / "out")] if command == "run" else []
    assert CliRunner().invoke(app, [command, str(study), *out]).exit_code == 0
    assert "25% of the boundary's area has no height" in caplog.text
