"""Invented valleys in which one kind of waterway, or a dam, is the right answer."""

import numpy as np
import pytest
import shapely

import hydroscout
from builders.valleys import (
    AXIS_X,
    CELL_M,
    COLUMNS,
    NORTH,
    dammed,
    steep_reach,
    uniform,
    valley,
    winding,
    write_points,
    write_study,
)
from hydroscout.codes import Removal
from hydroscout.study import Study

AXIS = COLUMNS // 2
HAIRPIN = [(-1200, 0), (-1200, 3015), (1200, 3015), (1200, 3675), (-1200, 3675), (-1200, 7200)]
ZIGZAG = [(90 * (n % 4 // 2), 15 + 120 * ((n + 1) // 2)) for n in range(122)]
GORGE = valley(uniform(0.003), side_slope=0.9)
NO_HEADRACE = "[layout]\nwaterways = []"


def screen(folder, z, preset="micro", discharge=10, settings="", inputs=""):
    return hydroscout.run(write_study(folder, z, settings, inputs, preset, discharge))


def ground_under(line, z):
    x, y = shapely.get_coordinates(line.segmentize(10)).T
    return z[((NORTH - y) / CELL_M).astype(int), np.rint((x - AXIS_X) / CELL_M).astype(int) + AXIS]


@pytest.mark.parametrize(("preset", "discharge"), [("village", 4), ("micro", 10), ("small", 80)])
def test_a_gentle_hillside_gets_canals(tmp_path, preset, discharge):
    sites = screen(tmp_path, valley(uniform(0.05), 0.25), preset, discharge)["sites"]
    assert set(sites.waterway[sites.canal_m > 0]) == {"canal"} == set(sites.waterway[:3])


def test_a_large_flow_on_a_steep_hillside_gets_no_canal(tmp_path):
    layers = screen(tmp_path, valley(uniform(0.05), 1.0), "small", 80)
    sites = layers["sites"].query("q_des_m3s > 0.3 and canal_m > 120")
    assert len(sites)
    assert set(sites.waterway) <= {"pipe", "tunnel"}


def test_micro_hydro_on_a_steep_hillside_gets_pipes(tmp_path):
    layers = screen(tmp_path, valley(uniform(0.04), 1.15), "micro", 15)
    assert set(layers["sites"].query("q_des_m3s > 0.12 and canal_m > 120").waterway) == {"pipe"}
    assert "HDPE pipe, welded" in set(layers["boq"].item)


def test_only_a_tunnel_gets_past_a_cliff(tmp_path):
    z = valley(uniform(0.04), 0.8)
    z[100:150] += 1.2 * CELL_M * np.abs(np.arange(COLUMNS) - AXIS)
    layers = screen(tmp_path, z, "small", 200, "[layout]\nmax_penstock_m = 300")
    cliff = shapely.box(0, NORTH - 140 * CELL_M, 2 * AXIS_X, NORTH - 110 * CELL_M)
    headraces = layers["headraces"]
    assert set(headraces[headraces.intersects(cliff)].waterway) == {"tunnel"}


def test_a_tunnel_cuts_off_a_hairpin_bend_and_nothing_else(tmp_path):
    z = winding(HAIRPIN, steep_reach(3300, 4800, 130, slope=0.003), 0.6)
    # With less head allowed, a cascade round the bend would gather more water.
    layers = screen(tmp_path, z, "small", 100, "[layout]\nmin_head_m = 115")
    best = layers["sites"].loc[layers["sites"].power_kw.idxmax()]
    tunnel = layers["headraces"].set_index("site_id").geometry[best.site_id]
    bend = shapely.box(0, NORTH - 3750, 2 * AXIS_X, NORTH - 2700)
    assert best.waterway == "tunnel"
    assert layers["headraces"].query("waterway == 'tunnel'").within(bend).all()
    assert best.gross_m > 100
    assert best.canal_m == pytest.approx(tunnel.length, abs=0.1)
    assert best.canal_m < 900
    assert np.median(ground_under(tunnel, z)) > best.intake_z + 20
    groups = set(layers["boq"].query("site_id == @best.site_id").group)
    assert {"Tunnel", "Tunnel portals", "Surge tank"} <= groups
    assert not {"Canal", "Forebay"} & groups


def test_micro_hydro_drives_no_tunnel(tmp_path):
    z = winding(HAIRPIN, steep_reach(3300, 4800, 130, slope=0.003), 0.6)
    sites = screen(tmp_path, z)["sites"]
    assert len(sites)
    assert "tunnel" not in set(sites.waterway)


def test_a_penstock_bends_along_a_winding_valley(tmp_path):
    z = winding(ZIGZAG, uniform(0.09), 0.9)
    layers = screen(tmp_path, z, settings=NO_HEADRACE)
    sites, pipes = (layers[name].set_index("site_id") for name in ("sites", "penstocks"))
    bent = pipes[pipes.count_coordinates() > 2]
    assert len(bent) > len(pipes) / 2
    assert (bent.pipe_m >= bent.length).all()
    for site_id, line in bent.geometry.items():
        assert ground_under(line, z).max() < sites.forebay_z[site_id] + 0.9 * CELL_M


def test_a_dam_gives_head_to_a_level_gorge_and_claims_its_pool(tmp_path):
    layers = screen(tmp_path, GORGE, "small", 200, NO_HEADRACE)
    (site,) = layers["sites"].itertuples()
    (pool,) = layers["pools"].geometry
    dam_y = layers["intakes"].geometry.y.item()
    assert (site.waterway, site.dam_m) == ("none", 15)
    assert site.intake_z == pytest.approx(1000 - 0.003 * (NORTH - dam_y) + 15, abs=0.1)
    assert "dam_from_dem" in site.flags
    assert pool.bounds[3] - dam_y == pytest.approx(15 / 0.003, abs=CELL_M)
    body_m3 = layers["boq"].query("group == 'Dam' and unit == 'm³'").quantity.max()
    # A triangular section at 0.8 to 1, in a V that is 2 x 15 / 0.9 m wide.
    assert 1 < body_m3 / (0.4 * 15**2 * (2 * 15 / 0.9) / 3) < 2.5


def test_no_pool_drowns_a_settlement(tmp_path):
    write_points(tmp_path / "homes.csv", [{"east_m": 10, "down_m": 4000, "households": 30}])
    settings = f'[supply]\nmode = "none"\n{NO_HEADRACE}'
    layers = screen(tmp_path, GORGE, "small", 200, settings, 'settlements = "homes.csv"')
    assert layers["sites"].empty


@pytest.mark.parametrize("flaw", ["ridge", "pit"])
def test_a_waterfall_keeps_its_head_whatever_flaw_lies_far_from_it(tmp_path, flaw):
    z = valley(steep_reach(start_m=900, length_m=150, drop_m=60))
    settings = "[terrain]\nmin_area_km2 = 0.3"
    clean = screen(tmp_path, z, discharge=20, settings=settings)["sites"]
    if flaw == "ridge":
        z = dammed(z, at_m=6900, height_m=45)
    else:
        z[18, AXIS] -= 45
    site = screen(tmp_path, z, discharge=20, settings=settings)["sites"].iloc[0]
    assert site.gross_m == pytest.approx(60, abs=2)
    if flaw == "ridge":
        assert site.head_p10 < clean.head_p10.iloc[0] - 3


def test_a_false_pit_gives_no_head(tmp_path):
    z = valley(uniform(0.002))
    z[150:153, AXIS - 1 : AXIS + 2] -= 40
    assert screen(tmp_path, z)["sites"].empty


def test_nothing_is_built_above_the_snow_line_unless_it_is_raised(tmp_path):
    z = valley(uniform(0.05)) + 3700
    results = Study(write_study(tmp_path, z)).stages.results
    sites = results.layers["sites"]
    assert 4400 < sites.intake_z.max() <= 4500
    assert sites["flags"].str.contains("near_snow_line").all()
    assert results.removed[Removal.ABOVE_SNOW_LINE] > 30
    raised = screen(tmp_path, z, settings="[layout]\nsnow_line_m = 5500")["sites"]
    assert raised.intake_z.max() > 4550
    assert not raised["flags"].str.contains("near_snow_line").any()
