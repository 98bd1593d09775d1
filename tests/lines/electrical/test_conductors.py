import itertools

import numpy as np
import pytest

from hydroscout.config.study import Settings
from hydroscout.lines.electrical.circuits import load_flow, system_named
from hydroscout.lines.electrical.conductors import Sections, cheapest, lightest, tapered

CIRCUIT = system_named("three-phase", Settings.of("micro").lines).lv


def random_tree(rng, count):
    return np.array([rng.integers(-1, node) if node else -1 for node in range(count)])


def one_network(parent, km, load_kw):
    return Sections(parent, km, load_kw, np.zeros(len(parent)), np.zeros(len(parent), int))


def paths(parent):
    """1 where section j lies on the way to the end of section i."""
    on_path = np.eye(len(parent))
    for node in np.flatnonzero(parent >= 0):
        on_path[node] += on_path[parent[node]]
    return on_path


def every_choice(count):
    return np.array(list(itertools.product(range(4), repeat=count)))


@pytest.mark.parametrize("seed", range(60))
def test_the_lightest_choice_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    parent = random_tree(rng, rng.integers(1, 8))
    sections, on_path = np.arange(len(parent)), paths(parent)
    voltage_drop_share = -np.sort(-rng.uniform(0.1, 1, (len(parent), 4)))
    voltage_drop_share *= rng.uniform(0.4, 0.8) / (on_path @ voltage_drop_share[:, -1]).max()
    weight_kg, inner = (
        np.sort(rng.uniform(1, 9, voltage_drop_share.shape)),
        rng.uniform(0, 0.2, len(parent)),
    )
    choices = every_choice(len(parent))
    holds = (voltage_drop_share[sections, choices] @ on_path.T + inner <= 1).all(axis=1)
    weights = np.where(holds, weight_kg[sections, choices].sum(axis=1), np.inf)
    assert (
        lightest(parent, voltage_drop_share, weight_kg, inner).tolist()
        == choices[weights.argmin()].tolist()
    )


def stretched_trees(count):
    """Trees whose conductors matter, with the weight of each choice that keeps 200 V."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        parent = random_tree(rng, rng.integers(2, 7))
        on_path, choices = paths(parent), every_choice(len(parent))
        km, load_kw = rng.uniform(0.2, 1.2, len(parent)), rng.uniform(1, 8, len(parent))
        km *= rng.uniform(19, 35) / (on_path @ (load_kw @ on_path * km)).max()
        volts = np.full(choices.shape, 230.0)
        for _ in range(20):
            amps = (1000 * load_kw / (3 * 0.8 * volts.clip(150))) @ on_path
            volts = 230 - (amps * CIRCUIT.z_ohm_km[choices] * km) @ on_path.T
        weights = np.where(volts.min(axis=1) >= 200, CIRCUIT.kg_km[choices] @ km, np.inf)
        yield one_network(parent, km, load_kw), weights.reshape([4] * len(parent))


def excess(size, count):
    return np.array(
        [kg[tuple(size(CIRCUIT, tree))] / kg.min() - 1 for tree, kg in stretched_trees(count)]
    )


def test_each_tree_of_a_forest_gets_the_conductors_that_it_would_alone():
    trees = [tree for tree, _ in stretched_trees(20)]
    starts = np.cumsum([0] + [len(tree.parent) for tree in trees])
    shifted = [
        tree._replace(
            parent=np.where(tree.parent < 0, -1, tree.parent + start), network=tree.network + start
        )
        for tree, start in zip(trees, starts, strict=False)
    ]
    forest = Sections(*map(np.concatenate, zip(*shifted, strict=True)))
    alone = np.concatenate([cheapest(CIRCUIT, tree) for tree in trees])
    assert cheapest(CIRCUIT, forest).tolist() == alone.tolist()


def test_the_cheapest_conductors_nearly_always_equal_brute_force_over_load_flows():
    over = excess(cheapest, 300)
    assert (over < 1e-9).mean() >= 0.99
    assert over.max() < 0.02


def test_the_quick_sizing_always_holds_and_is_little_heavier():
    assert excess(tapered, 100).mean() < 0.1


def test_a_large_tree_holds_its_voltage_with_less_than_the_quick_sizing():
    rng = np.random.default_rng(1)
    parent = np.array([max(node - rng.integers(1, 4), -1) for node in range(300)])
    km, load_kw = rng.uniform(0.01, 0.03, 300), np.full(300, 0.08)
    tree = (CIRCUIT, one_network(parent, km, load_kw))
    exact, quick = cheapest(*tree), tapered(*tree)
    assert 200 <= load_flow(CIRCUIT, parent, km, exact, load_kw)[1].min() < 201
    assert CIRCUIT.kg_km[exact] @ km < CIRCUIT.kg_km[quick] @ km


@pytest.mark.parametrize("size", [cheapest, tapered])
def test_a_short_line_is_sized_by_its_current(size):
    sizes = size(CIRCUIT, one_network(np.array([-1]), np.array([0.01]), np.array([80.0])))
    assert CIRCUIT.conductors[sizes[0]] == "Al-PVC 70"  # 167 A
