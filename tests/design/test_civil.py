"""The manuals' worked examples, recomputed where the printed arithmetic is wrong."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from builders.plants import EVENING_PEAK, market_of
from hydroscout.design.civil import basin, canal, forebay, penstock, pipe_flow, pond
from hydroscout.design.civil.powerhouse import size_powerhouse
from hydroscout.design.civil.weir import CREST_M, orifice_m2, size_weir

FLOWS = np.geomspace(0.005, 20, 60)


@pytest.mark.parametrize(
    ("depth", "height", "base"), [(0.2, 0.6, 1.1), (0.4, 0.8, 1.3), (0.6, 1, 1.5)]
)
def test_weir_section(depth, height, base):
    weir = size_weir(0.1, depth, 10.0, 0.0)
    assert (weir.height_m, CREST_M, weir.base_m) == approx((height, 0.5, base))


def test_the_orifice_passes_the_design_flow():
    assert 0.6 * orifice_m2(0.4) * np.sqrt(2 * 9.81 * 0.2) == approx(0.4)


def test_settling_length_and_scour_speed():
    assert basin.settling_length_m(0.4, 2.5, 0.2) == approx(5.71, abs=0.005)
    assert basin.scour_speed_m_s(0.2) == approx(0.197, abs=0.0005)
    assert (basin.fall_speed_m_s(0.5), basin.fall_speed_m_s(0.2)) == (0.05, 0.028)


def test_silt_store():
    assert basin.silt_kg(0.4) == approx(8640)
    assert basin.silt_m3(0.4) == approx(6.65, abs=0.005)
    floor_m2 = 2.5 * basin.settling_length_m(0.4, 2.5, 0.2)
    assert basin.silt_m3(0.4) / floor_m2 == approx(0.47, abs=0.005)


@pytest.mark.parametrize("particle_mm", [0.2, 0.5])
def test_every_basin_settles_its_sand_and_holds_it(particle_mm):
    built = basin.size_basin(FLOWS, particle_mm)
    slack = 1 + 1e-9
    assert (built.speed_m_s <= basin.scour_speed_m_s(particle_mm) * slack).all()
    assert (
        built.length_m * slack >= basin.settling_length_m(FLOWS, built.width_m, particle_mm)
    ).all()
    assert (
        built.width_m * built.length_m * built.silt_depth_m * slack >= basin.silt_m3(FLOWS)
    ).all()


def test_manning():
    radius_m = canal.hydraulic_radius_m(1.0, 0.5)
    assert radius_m == approx(0.25)
    gradient = brentq(lambda s: canal.manning_speed_m_s(radius_m, s, 0.02) - 0.7, 1e-5, 0.1)
    assert gradient == approx(0.00124, abs=5e-6)


@pytest.mark.parametrize("gradient", [1 / 250, 1 / 500])
def test_every_canal_carries_its_flow_in_the_manuals_steps(gradient):
    built = canal.size_canal(FLOWS, gradient, np.full(len(FLOWS), 0.1))
    bank, roughness = np.where(built.lined, 0, 0.6), np.where(built.lined, 0.015, 0.02)
    area = built.water_m * (built.bed_m + bank * built.water_m)
    radius = area / (built.bed_m + 2 * built.water_m * np.hypot(1, bank))
    assert area * radius ** (2 / 3) * gradient**0.5 / roughness == approx(FLOWS, rel=0.002)
    assert built.bed_m / 0.2 == approx(np.round(built.bed_m / 0.2))
    assert (built.height_m - built.water_m >= 0.15 - 1e-9).all()
    in_earth = built.speed_m_s[~built.lined]
    assert len(in_earth) and (in_earth >= 0.3).all() and (in_earth <= 0.7).all()


def test_a_canal_on_a_steep_slope_is_lined():
    built = canal.size_canal(np.full(2, 0.03), 1 / 250, np.array([0.1, 0.6]))
    assert built.lined.tolist() == [False, True]


def test_forebay():
    built = forebay.size_forebay(0.4, basin.size_basin(0.4, 0.2), 0.4)
    assert built.storage_m3 == approx(8)
    assert basin.settling_length_m(0.4, 2.0, 0.2) == approx(7.14, abs=0.005)
    assert forebay.RACK_GAP_MM < 10


def test_a_wide_pipe_deepens_the_forebay_to_keep_its_mouth_drowned():
    assert forebay.size_forebay(0.4, basin.size_basin(0.4, 0.2), 2.0).water_m == approx(4.1)


def test_spillway():
    assert forebay.spillway_length_m(0.1) == approx(1.72, abs=0.005)
    flows = np.array([0.01, 0.04, 0.07, 0.10, 0.13, 0.16, 0.19])
    built = forebay.size_forebay(flows, basin.size_basin(flows, 0.5), 0.2)
    assert built.spillway_m == approx([0.5, 1, 1.5, 2, 2.5, 3, 3.5])


def test_penstock_losses():
    assert pipe_flow.friction_loss_m(0.4, 0.4, 25, 0.012) == approx(0.786, abs=0.001)
    assert pipe_flow.fitting_loss_m(0.4, 0.4, pipe_flow.INLET_LOSS) == approx(0.258, abs=0.0005)
    assert pipe_flow.fitting_loss_m(0.4, 0.4, pipe_flow.VALVE_LOSS) == approx(0.052, abs=0.0005)
    assert pipe_flow.pipe_loss_m(0.4, 0.4, 25, 0, 0.012) == approx(1.096, abs=0.001)


def test_the_bore_that_loses_4_percent_of_15_m():
    bore_m = brentq(lambda d: pipe_flow.friction_loss_m(0.4, d, 25, 0.012) - 0.6, 0.1, 1)
    assert bore_m == approx(0.421, abs=0.0005)


def test_darcy_factor():
    assert pipe_flow.darcy_factor(0.36, 0.012) == approx(0.0252, abs=5e-5)


def test_wave_speed_and_instant_closure():
    wave = pipe_flow.wave_speed_m_s(0.379, 0.0033, penstock.STEEL_STIFFNESS_PA)
    speed = pipe_flow.speed_m_s(0.4, 0.379)
    assert wave == approx(943, abs=0.5)
    assert speed == approx(3.55, abs=0.005)
    assert pipe_flow.surge_m(speed, wave, 25, 0) == approx(341, abs=0.5)


def test_slow_closure_gives_michauds_surge():
    assert pipe_flow.surge_m(3.0, 1000, 500, 10) == approx(2 * 500 * 3 / (9.81 * 10))


def test_the_thesis_wall_fails():
    factor = pipe_flow.steel_safety_factor(0.003, 0.379, 171.5)
    assert factor == approx(3.23, abs=0.005)
    assert factor < pipe_flow.SAFETY_FACTOR


def test_expansion():
    assert pipe_flow.expansion_mm(25, 28) == approx(8.4)


def laid(top, bore_mm, drop_m, flow_m3s=0.05, bends=3):
    """A penstock 2.5 times as long as its drop, which closes so slowly that it has no surge."""
    catalogue = market_of("village").catalogue
    bores_m, tops = penstock.pipes_on_offer(catalogue)
    (pipe,) = np.flatnonzero((tops == top) & np.isclose(bores_m, bore_mm / 1000))
    route = penstock.PenstockRoute(*np.array([[flow_m3s, drop_m, 2.5 * drop_m, bends, 1e9]]).T)
    return penstock.size_penstock(route, np.array([pipe]), catalogue)


def test_pvc_comes_in_five_sizes_and_gives_way_to_steel_below_60_m():
    _, tops = penstock.pipes_on_offer(market_of("village").catalogue)
    assert (tops == penstock.Top.PVC).sum() == 5
    assert laid(penstock.Top.PVC, 203.4, 60).steel_m == approx(0)
    deeper = laid(penstock.Top.PVC, 203.4, 80)
    assert (deeper.plastic_m, deeper.steel_m) == (approx(150), approx(50))


def test_steel_has_slide_blocks_and_both_have_anchors_at_bends():
    pipes = laid(penstock.Top.PVC, 203.4, 40), laid(penstock.Top.STEEL, 200, 40)
    assert [pipe.anchors for pipe in pipes] == [4, 4]
    assert [pipe.slide_blocks for pipe in pipes] == [0, 25]
    assert [pipe.expansion_joints for pipe in pipes] == [0, 4]
    assert [pipe.trench_m3 > 0 for pipe in pipes] == [True, False]


@pytest.mark.parametrize(("bore_mm", "drop_m"), [(200, 50), (500, 300), (1000, 900)])
def test_a_steel_pipe_weighs_what_its_plates_do_one_by_one(bore_mm, drop_m):
    plates_mm = np.array(market_of("village").catalogue.steel.plates_mm)
    head_m = (np.arange(2000) + 0.5) / 2000 * drop_m
    needed_mm = 1.1 * 3.5 * 5000 * head_m * bore_mm / 550e6 + 1
    wall_mm = plates_mm[plates_mm.searchsorted(np.maximum(needed_mm, (bore_mm / 10 + 50) / 40))]
    kg_a_m = np.pi * (bore_mm + wall_mm) * wall_mm / 1e6 * 7850 * 1.1
    pipe = laid(penstock.Top.STEEL, bore_mm, drop_m)
    assert pipe.steel_kg == approx(kg_a_m.mean() * 2.5 * drop_m, rel=0.01)
    assert (pipe.top_steel_wall_mm, pipe.steel_wall_mm) == (wall_mm[0], wall_mm[-1])
    assert (pipe.high_tensile_kg > 0) == (drop_m > 50)


def test_hdpe_holds_its_pressure_and_ends_where_steel_is_lighter_or_its_class_ends():
    narrow, wide = (laid(penstock.Top.HDPE, bore_mm, 400) for bore_mm in (150, 1000))
    assert narrow.plastic_m == approx(2.5 * 160)
    assert narrow.plastic_wall_mm == approx(9.81 * 160 * 150 / (2 * 6300))
    assert wide.plastic_wall_mm * 955 == approx(4 * 7850)


def test_the_powerhouse_floor_is_above_the_flood():
    assert size_powerhouse(34.4, 0.4, 1, 2.0).floor_above_river_m == approx(2.5)


def test_a_pond_holds_what_the_evening_lacks():
    assert pond.storage_hours(np.array([0.5, 0.75, 1.0]), EVENING_PEAK) == approx([2, 1, 0])


def test_a_pond_bridges_a_peak_that_spans_midnight():
    assert pond.storage_hours(0.5, np.roll(EVENING_PEAK, 4)) == approx(2)
