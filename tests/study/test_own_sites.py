"""A planner's own sites, in two invented valleys of which the eastern lies 150 m lower."""

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer
from pytest import approx

import hydroscout
from builders.valleys import AXIS_X, CELL_M, EPSG, NORTH, uniform, valley, write_study

ONE = valley(uniform(0.08))
Z = np.minimum(np.roll(ONE, -20, axis=1), np.roll(ONE, 20, axis=1) - 150)
WEST_M, EAST_M = -20 * CELL_M, 20 * CELL_M
LIMITS = "[layout]\nmax_head_m = 50\nmax_canal_m = 300\nmax_penstock_m = 200"
ENDS = {
    "beyond every limit": ((WEST_M, 3015), (WEST_M, 5415)),
    "into the next valley": ((WEST_M, 3015), (EAST_M, 3615)),
}


def row(intake, powerhouse):
    to_degrees = Transformer.from_crs(EPSG, 4326, always_xy=True).transform
    lon, lat = to_degrees(
        *(np.multiply([intake, powerhouse], [1, -1]) + np.array([AXIS_X, NORTH])).T
    )
    return {
        "intake_lon": lon[0],
        "intake_lat": lat[0],
        "powerhouse_lon": lon[1],
        "powerhouse_lat": lat[1],
    }


def run(folder, rows, more=""):
    for name, each in rows.items():
        pd.DataFrame([each]).to_csv(folder / f"{name}.csv", index=False)
    inputs = "".join(f'{name} = "{name}.csv"\n' for name in rows) + more
    return hydroscout.run(write_study(folder, Z, LIMITS, inputs, "small", 30), folder / "out")


@pytest.mark.parametrize("head_m", [None, 210])
@pytest.mark.parametrize(("name", "dem_m"), list(zip(ENDS, [192, 198], strict=True)))
def test_no_limit_of_the_search_binds_a_known_or_a_decided_site(tmp_path, name, dem_m, head_m):
    given = row(*ENDS[name]) | {"name": name, "head_m": head_m}
    layers = run(tmp_path, {"known_sites": given, "decisions": given | {"status": "committed"}})
    known, decided = layers["known_sites"].iloc[0], layers["sites"].query("name == @name").iloc[0]
    assert known.gross_m == decided.gross_m == approx(head_m or dem_m, abs=0.1)
    assert known.capex == decided.capex
    assert decided.geometry.x == approx(AXIS_X + ENDS[name][1][0])

    parts = [
        layers[n].set_index("site_id").geometry.get(decided.site_id)
        for n in ("headraces", "penstocks")
    ]
    assert (parts[0].length if parts[0] else 0) == approx(decided.canal_m, abs=5)
    assert parts[1].distance(decided.geometry) < 0.01


def test_water_that_is_taken_to_another_valley_is_not_used_again_in_its_own(tmp_path):
    given = row(*ENDS["into the next valley"]) | {"name": "Across", "status": "committed"}
    layers = run(tmp_path, {"decisions": given})
    others = layers["sites"].query("name != 'Across'")
    in_the_west = others[others.geometry.x < AXIS_X]
    assert len(in_the_west) and (NORTH - in_the_west.geometry.y <= 3016).all()

    (tmp_path / "out").rename(tmp_path / "first")
    again = run(tmp_path, {"decisions": given}, 'baseline = "first"')
    assert again["changes"].empty


def test_only_a_site_that_changes_rivers_is_flagged_for_it(tmp_path):
    given = row(*ENDS["into the next valley"]) | {"name": "Across", "status": "committed"}
    sites = run(tmp_path, {"decisions": given})["sites"]
    assert sites.name[sites["flags"].str.contains("other_stream")].tolist() == ["Across"]
