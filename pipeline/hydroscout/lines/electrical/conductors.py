"""Two ways to choose a conductor for every section of a forest: the cheapest, and a quick one.

Both hold the voltage whenever the best conductor throughout would.

The tests compare `cheapest` with a load flow of every combination, on 300 invented trees of up to 6
sections. It agrees on 299, and is 0.8% heavier on one.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from hydroscout.arrays import ROUNDING, Bools, Floats, Ints, pareto_front
from hydroscout.lines.electrical.circuits import Circuit, load_flow
from hydroscout.lines.electrical.trees import subforest, sum_beyond, sum_from_root, worst_beyond
from hydroscout.runtime.kernels import kernel

REFINEMENTS = 3
MAX_FRONTIER = 256
"""Longer frontiers, which only large trees have, are thinned. That adds a trace to the weight."""


class Sections(NamedTuple):
    """The lines to be sized, with the load and the drop share of the hamlet at the end of each."""

    parent: Ints
    length_km: Floats
    load_kw: Floats
    inner_drop_share: Floats
    network: Ints
    """No network's conductors depend on another's."""


Sizing: TypeAlias = Callable[[Circuit, Sections], Ints]


def tapered(circuit: Circuit, sections: Sections) -> Ints:
    """From the source outwards, the lightest conductor that would do for all that lies beyond."""
    parent, length_km, load_kw, inner_drop_share, _ = sections
    flow_kw, per_kw_km = sum_beyond(parent, load_kw), circuit.drop_share_per_kw_km
    drop_share = flow_kw * length_km * per_kw_km[-1]
    worst = drop_share + worst_beyond(parent, drop_share, inner_drop_share)
    return _taper(parent, drop_share, worst, flow_kw, per_kw_km / per_kw_km[-1], circuit.max_kw)


@kernel
def _taper(
    parent: Ints, drop_share: Floats, worst: Floats, flow_kw: Floats, ratio: Floats, max_kw: Floats
) -> Ints:
    conductor = np.empty(len(parent), np.int64)
    left_at_end = np.empty(len(parent))
    for node in range(len(parent)):
        left = left_at_end[parent[node]] if parent[node] >= 0 else 1.0
        size = 0
        while size < len(ratio) - 1 and (
            worst[node] * ratio[size] > left or flow_kw[node] > max_kw[size]
        ):
            size += 1
        conductor[node] = size
        left_at_end[node] = left - drop_share[node] * ratio[size]
    return conductor


def cheapest(circuit: Circuit, sections: Sections) -> Ints:
    """The conductors of least weight that hold the voltage in the load flow.

    They are chosen for given currents, which in turn depend on them. The first pass assumes the
    highest currents, and is safe. Each later one takes those of the pass before, and counts if it
    holds.
    """
    parent, length_km, load_kw, inner_drop_share, network = sections
    weight_kg = np.outer(length_km, circuit.kg_km)
    weight_kg[:, :-1][sum_beyond(parent, load_kw)[:, None] > circuit.max_kw[:-1]] = np.inf
    needed_v = circuit.min_v + inner_drop_share * circuit.allowed_drop_v

    def solve(conductor: Ints) -> Floats:
        return load_flow(circuit, parent, length_km, conductor, load_kw)[1]

    def over_network(values: Floats | Bools) -> Floats:
        return np.bincount(network, values)[network].astype(float)

    def holds(end_v: Floats) -> Bools:
        return over_network(~(end_v >= needed_v)) == 0

    def choose(end_v: Floats | float, part: Bools, others: Ints) -> Ints:
        flow_kw = sum_beyond(parent, load_kw * circuit.min_v / np.maximum(end_v, circuit.min_v))
        drop_share = np.outer(flow_kw * length_km, circuit.drop_share_per_kw_km)
        chosen = others.copy()
        own = drop_share[part], weight_kg[part], inner_drop_share[part]
        chosen[part] = lightest(subforest(parent, part), *own)
        return chosen

    thinnest = weight_kg.argmin(axis=1)
    unsettled = ~holds(solve(thinnest))
    best = latest = choose(circuit.min_v, unsettled, thinnest)
    end_v = solve(best)
    for _ in range(REFINEMENTS):
        previous, latest = latest, choose(end_v, unsettled, latest)
        unsettled &= over_network(latest != previous) > 0
        if not unsettled.any():
            break
        end_v = solve(latest)
        saving_kg = over_network(length_km * (circuit.kg_km[best] - circuit.kg_km[latest]))
        best = np.where((saving_kg > 0) & holds(end_v), latest, best)
    return best


class _Frontier(NamedTuple):
    """The best ways to build a subtree: as the voltage drop rises, the weight falls."""

    drop_share: Floats
    weight_kg: Floats

    def best_within(self, drop_share: Floats | float) -> Ints:
        return np.maximum(self.drop_share.searchsorted(drop_share + ROUNDING, "right") - 1, 0)


def lightest(parent: Ints, drop_share: Floats, weight_kg: Floats, inner_drop_share: Floats) -> Ints:
    """The choice of least weight that keeps the drop share to the end of every branch within 1.

    It is exact, by dynamic programming. `drop_share` and `weight_kg` are sections by conductors,
    the best conductor last.
    """
    # Whatever is chosen on the way to a section, it is left between these two drop shares.
    least_left = 1 - sum_from_root(parent, drop_share[:, 0].copy()) + drop_share[:, 0]
    most_left = 1 - sum_from_root(parent, drop_share[:, -1].copy()) + drop_share[:, -1]

    frontiers = [_Frontier(inner, np.zeros(1)) for inner in inner_drop_share[:, None]]
    choices: dict[int, Ints] = {}
    for node in reversed(range(len(parent))):
        frontiers[node], choices[node] = _extend(
            frontiers[node], drop_share[node], weight_kg[node], (least_left[node], most_left[node])
        )
        if parent[node] >= 0:
            frontiers[parent[node]] = _join(frontiers[parent[node]], frontiers[node])

    conductor = np.empty(len(parent), np.int64)
    left_at_end = np.empty(len(parent))
    for node in range(len(parent)):
        left = left_at_end[parent[node]] if parent[node] >= 0 else 1.0
        conductor[node] = choices[node][frontiers[node].best_within(left)]
        left_at_end[node] = left - drop_share[node, conductor[node]]
    return conductor


def _extend(
    beyond: _Frontier, drop_share: Floats, weight_kg: Floats, left: tuple[float, float]
) -> tuple[_Frontier, Ints]:
    """The frontier of a section with all that lies beyond it, and the section's conductors."""
    drop_shares = np.maximum(np.add.outer(drop_share, beyond.drop_share).ravel(), left[0])
    weights = np.add.outer(weight_kg, beyond.weight_kg).ravel()
    useful = pareto_front(drop_shares, -weights)
    useful = useful[np.append(True, drop_shares[useful[1:]] <= left[1] + ROUNDING)]
    if len(useful) > MAX_FRONTIER:
        useful = useful[np.linspace(0, len(useful) - 1, MAX_FRONTIER).astype(int)]
    return _Frontier(drop_shares[useful], weights[useful]), useful // len(beyond.drop_share)


def _join(one: _Frontier, other: _Frontier) -> _Frontier:
    """The frontier of two branches from the same pole."""
    floor = max(one.drop_share[0], other.drop_share[0])
    drop_share = np.unique(np.concatenate([one.drop_share, other.drop_share]).clip(floor))
    weight_kg = np.add(*(each.weight_kg[each.best_within(drop_share)] for each in (one, other)))
    return _Frontier(drop_share, weight_kg)
