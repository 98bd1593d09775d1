"""Against the Village Hydro Design Manual for Planners, 3-4, and against a phasor load flow."""

import numpy as np
import pytest
import shapely

from builders.villages import district, hills, scattered
from hydroscout.config.study import Settings
from hydroscout.lines.electrical.circuits import load_flow, system_named
from hydroscout.lines.electrical.conductors import Sections, cheapest
from hydroscout.lines.network import sections_of

RULES = Settings.of("village").lines
SINGLE, THREE = (system_named(name, RULES).lv for name in ("single-phase", "three-phase"))
CHAIN, CHAIN_KM = np.array([-1, 0]), np.array([0.5, 1.0])


def test_the_drop_of_5_kw_over_1_km():
    drops = SINGLE.drop_v(SINGLE.amps(5, 230), SINGLE.z_ohm_km)
    assert drops == pytest.approx([43.0, 34.9, 26.7, 21.5], abs=0.05)


def test_three_phases_drop_root_three_i_z_between_lines():
    amps = 30_000 / (np.sqrt(3) * 400 * 0.8)
    assert THREE.amps(30, 400 / np.sqrt(3)) == pytest.approx(amps)
    assert np.sqrt(3) * THREE.drop_v(amps, 0.396) == pytest.approx(37.1, abs=0.05)


def test_example_2_by_hand():
    middle_v = 230 - SINGLE.drop_v(SINGLE.amps(5, 230), SINGLE.z_ohm_km[3] * 0.5)
    end_v = middle_v - SINGLE.drop_v(SINGLE.amps(3, middle_v), SINGLE.z_ohm_km[2])
    assert end_v == pytest.approx(202.4, abs=0.05)


def test_example_2_takes_95_then_70():
    # The manual's 5 and 3 kW are what enters each section: the loads are less by the losses.
    load_kw = np.array([1.778, 2.754])
    sizes = cheapest(SINGLE, Sections(CHAIN, CHAIN_KM, load_kw, np.zeros(2), np.zeros(2, int)))
    entering_kw, end_v = load_flow(SINGLE, CHAIN, CHAIN_KM, sizes, load_kw)
    assert [SINGLE.conductors[size] for size in sizes] == ["Al-PVC 95", "Al-PVC 70"]
    assert entering_kw == pytest.approx([5, 3], abs=0.01)
    assert end_v[-1] == pytest.approx(202.4, abs=0.15)


def test_a_heavier_conductor_that_drops_more_is_never_used():
    stock = [wire.model_dump() for wire in RULES.lv_conductors]
    steel = {"name": "steel", "r_ohm_km": 5, "x_ohm_km": 0.5, "kg_km": 300, "max_a": 50}
    settings = Settings.of("village", lines={"lv_conductors": [steel, *stock[::-1]]}).lines
    assert system_named("single-phase", settings).lv.conductors == SINGLE.conductors


def phasor_flow(parent, ohms, load_va, source_v):
    """Node voltages of one phase, from the nodal admittance matrix, and the power sent."""
    incidence = np.eye(len(parent))
    incidence[np.flatnonzero(parent >= 0), parent[parent >= 0]] = -1
    impedance = np.linalg.inv(incidence.T @ np.diag(1 / ohms) @ incidence)
    volts = np.full(len(parent), source_v, complex)
    for _ in range(50):
        amps = np.conj(load_va / volts)
        volts = source_v - impedance @ amps
    return abs(volts), (source_v * amps.sum().conj()).real


@pytest.mark.parametrize(("preset", "phases", "loop"), [("village", 1, 2), ("micro", 3, 1)])
@pytest.mark.parametrize("seed", range(3))
def test_drawn_networks_agree_with_a_phasor_load_flow(preset, phases, loop, seed):
    villages = scattered(np.random.default_rng(seed), 60, 200)
    system = "single-phase" if phases == 1 else "three-phase"
    place = district(villages, preset, z=hills(seed), systems=[system])
    network = place.widest(villages[-1, :2] + 300)
    lines = sections_of([network])
    starts, ends = (shapely.get_point(lines.geometry.array, index) for index in (0, -1))
    joined = shapely.equals(starts[:, None], ends)
    parent = np.where(joined.any(axis=1), joined.argmax(axis=1), -1)
    served = place.settlements.iloc[network.served]
    load_kw = shapely.equals(ends[:, None], served.geometry.to_numpy()) @ served.demand_kw.values
    per_km = {wire.name: wire.r_ohm_km + 1j * wire.x_ohm_km for wire in RULES.lv_conductors}
    ohms = (
        loop
        * np.array([per_km[name] for name in lines.conductor])
        * lines.length_m.to_numpy()
        / 1000
    )

    volts, sent_w = phasor_flow(parent, ohms, load_kw * 1000 / phases * (1 + 0.75j), 230)

    assert load_kw.sum() == pytest.approx(network.demand_kw)
    assert volts.min() < 215  # the comparison is of a stretched network
    assert lines.end_volt.to_numpy() == pytest.approx(volts, rel=0.005)
    assert network.sent_kw == pytest.approx(phases * sent_w / 1000, rel=0.02)


def test_22_kv_agrees_with_a_phasor_load_flow():
    circuit = system_named("22 kV", RULES).mv
    parent, km, load_kw = np.array([-1, 0, 0]), np.array([9.0, 12, 5]), np.array([500.0, 1500, 900])
    ohms = km * np.array([0.306 + 0.35j, 0.5939 + 0.372j, 0.5939 + 0.372j])
    volts, sent_w = phasor_flow(parent, ohms, load_kw * 1000 / 3 * (1 + 0.75j), 22_000 / np.sqrt(3))
    entering_kw, end_v = load_flow(circuit, parent, km, np.array([1, 0, 0]), load_kw)
    assert end_v == pytest.approx(volts, rel=0.001)
    assert entering_kw[0] == pytest.approx(3 * sent_w / 1000, rel=0.001)
