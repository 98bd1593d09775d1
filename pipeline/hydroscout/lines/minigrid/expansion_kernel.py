"""Grow a tree of lines from each powerhouse, the nearest hamlet first.

A hamlet that is too large, too dear or too far for the voltage is not served, but the line may
pass through it to others. Growing again to just the first hamlets of a tree gives the first
sections of that tree, which is how a supply area is later built as it was offered.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from hydroscout.arrays import Floats, Ints
from hydroscout.lines.electrical.circuits import LineLimits
from hydroscout.runtime.heap import pop, push
from hydroscout.runtime.kernels import borrowing_kernel, kernel

DIRECTNESS = 0.25
"""How much a km back to the powerhouse counts against a km of new line. At 0 the tree is the
shortest, but winds about and wastes voltage."""
MAX_PASSED = 2
"""The most unserved hamlets that a line passes through in a row."""


class Graph(NamedTuple):
    """Links by origin: those of origin `i` are `first[i] : first[i + 1]`."""

    first: Ints
    target: Ints
    length_km: Floats
    cost_km: Floats


class HamletLoads(NamedTuple):
    """For each hamlet."""

    load_kw: Floats
    inner_drop_share: Floats
    worth_km: Floats
    """The most new line that it justifies. Negative if it is not to be served."""
    reach_km: Floats
    """How far along the line its centre may be."""


NODE = np.dtype(
    [
        *((name, np.int64) for name in ("parent", "link", "hamlet", "passed", "row")),
        *((name, float) for name in ("length_km", "along_km", "unbuilt_km", "flow_kw", "worst")),
    ]
)
"""A section, built or only staked out. `worst` is the share of the allowed voltage drop that is
used beyond its end; `passed` and `unbuilt_km` count back to the last section built; `row` is its
place in the result, or -1."""

MARK = np.dtype([("served", np.int32), ("refused", np.int32), ("passed", np.int32)])
"""The last powerhouse to serve a hamlet, to find it too large, and to pass through it."""


def expand_trees(
    feeders: Graph, links: Graph, needs: HamletLoads, cap_kw: Floats, limits: LineLimits
) -> Ints:
    """The sections of every tree, in the order built.

    A row is (powerhouse, parent row or -1, link, hamlet, whether it is served). The link is one
    of `feeders` where there is no parent.
    """
    hamlets = len(needs.load_kw)
    nodes = np.empty(2 * hamlets + 1, NODE)  # a hamlet may be passed through, and later served
    marks = np.full(3 * hamlets, -1, np.int32).view(MARK)
    # A hamlet's links are queued when it is passed, when that line is built, and when it is served.
    queue = np.empty((len(feeders.target) + 3 * len(links.target), 3))
    return _expand(feeders, links, needs, cap_kw, limits, nodes, marks, queue).reshape(-1, 5)


@kernel
def _expand(
    feeders: Graph,
    links: Graph,
    needs: HamletLoads,
    cap_kw: Floats,
    limits: LineLimits,
    nodes: np.ndarray,
    marks: np.ndarray,
    queue: Floats,
) -> Ints:
    rows = [0 for _ in range(0)]  # empty, but numba must see the type
    for plant in range(len(cap_kw)):
        count, total_kw, drop_share = 0, 0.0, 0.0
        queued = 0
        for link in range(feeders.first[plant], feeders.first[plant + 1]):
            push(queue, queued, (feeders.cost_km[link], -1.0, float(link)))
            queued += 1
        while queued:
            entry = pop(queue, queued)
            parent, link, queued = int(entry[1]), int(entry[2]), queued - 1
            hamlet = links.target[link] if parent >= 0 else feeders.target[link]
            length_km = links.length_km[link] if parent >= 0 else feeders.length_km[link]
            new, mark = _stake(nodes, count, parent, link, hamlet, length_km), marks[hamlet]
            if mark.served == plant or new.along_km > needs.reach_km[hamlet]:
                continue

            load_kw, inner = needs.load_kw[hamlet], needs.inner_drop_share[hamlet]
            if mark.refused != plant and new.unbuilt_km <= needs.worth_km[hamlet]:
                trial = max(drop_share, drop_share_with(nodes, count, load_kw, inner, limits))
                loss = min(trial * limits.loss_per_drop_share, limits.max_loss)
                if trial <= 1 and (total_kw + load_kw) * (1 + loss) <= cap_kw[plant]:
                    mark.served, total_kw, drop_share = plant, total_kw + load_kw, trial
                elif trial <= 1:
                    mark.refused = plant

            if mark.served == plant:
                _add_load(nodes, count, load_kw, inner, limits)
                while new.row < 0:
                    built = _build(rows, nodes, count, plant)
                    queued = _look_on(queue, queued, nodes, built, links, needs, marks, plant)
                count += 1
            elif new.passed <= MAX_PASSED and mark.passed != plant:
                mark.passed = plant
                queued = _look_on(queue, queued, nodes, count, links, needs, marks, plant)
                count += 1
    return np.array(rows)


@borrowing_kernel
def _look_on(
    queue: Floats,
    queued: int,
    nodes: np.ndarray,
    node: int,
    links: Graph,
    needs: HamletLoads,
    marks: np.ndarray,
    plant: int,
) -> int:
    """Queue the links from a node to hamlets that might yet be served or passed through.

    Returns the new length of the queue.
    """
    here = nodes[node]
    for link in range(links.first[here.hamlet], links.first[here.hamlet + 1]):
        target = links.target[link]
        may_serve = here.unbuilt_km + links.length_km[link] <= needs.worth_km[target]
        may_pass = here.passed < MAX_PASSED and marks[target].passed != plant
        if marks[target].served != plant and (may_serve or may_pass):
            rank = here.unbuilt_km + links.cost_km[link] + DIRECTNESS * here.along_km
            push(queue, queued, (rank, float(node), float(link)))
            queued += 1
    return queued


@borrowing_kernel
def drop_share_with(
    nodes: np.ndarray, node: int, load_kw: float, inner_drop_share: float, limits: LineLimits
) -> float:
    """The worst drop share on a node's feeder with a load added there; infinite if it overheats."""
    worst = inner_drop_share
    while node >= 0:
        here = nodes[node]
        if here.flow_kw + load_kw > limits.max_kw:
            return np.inf
        own = (here.flow_kw + load_kw) * here.length_km * limits.drop_share_per_kw_km
        worst, node = max(worst, here.worst) + own, here.parent
    return worst


@borrowing_kernel
def _add_load(
    nodes: np.ndarray, node: int, load_kw: float, inner_drop_share: float, limits: LineLimits
) -> None:
    worst = inner_drop_share
    while node >= 0:
        here = nodes[node]
        here.flow_kw += load_kw
        here.worst = max(worst, here.worst)
        worst = here.worst + here.flow_kw * here.length_km * limits.drop_share_per_kw_km
        node = here.parent


@borrowing_kernel
def _stake(
    nodes: np.ndarray, node: int, parent: int, link: int, hamlet: int, length_km: float
) -> np.record:
    """Write a new section, as yet unbuilt and unloaded, into `nodes[node]`."""
    new = nodes[node]
    new.parent, new.link, new.hamlet, new.row = parent, link, hamlet, -1
    new.length_km = new.along_km = new.unbuilt_km = length_km
    new.passed, new.flow_kw, new.worst = 1, 0.0, 0.0
    if parent >= 0:
        new.along_km += nodes[parent].along_km
        new.unbuilt_km += nodes[parent].unbuilt_km
        new.passed += nodes[parent].passed
    return new


@register_jitable
def _build(rows: list[int], nodes: np.ndarray, goal: int, plant: int) -> int:
    """Build the first section not yet built on the way to `goal`, and return it."""
    node = goal
    while nodes[node].parent >= 0 and nodes[nodes[node].parent].row < 0:
        node = nodes[node].parent
    here = nodes[node]
    here.row, here.passed, here.unbuilt_km = len(rows) // 5, 0, 0.0
    above = nodes[here.parent].row if here.parent >= 0 else -1
    for value in (plant, above, here.link, here.hamlet, int(node == goal)):
        rows.append(value)
    return node
