"""Extend the grid to hamlets: which lines could be built, which are worth it, and their bills."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from hydroscout.arrays import Bools, Columns, Floats, Ints
from hydroscout.config.lines import LineSettings
from hydroscout.config.prices import PriceBook
from hydroscout.cost.bill import direct_cost
from hydroscout.lines.electrical import quantities
from hydroscout.lines.electrical.circuits import Circuit, system_named
from hydroscout.lines.electrical.conductors import tapered
from hydroscout.lines.electrical.trees import (
    hang,
    root_of,
    subforest,
    sum_beyond,
    sum_from_root,
    worst_beyond,
)
from hydroscout.lines.electrical.wiring import Forest, Loads, wire
from hydroscout.lines.grid_connection import measure_taps
from hydroscout.lines.routing.corridors import Corridors

SUBSTATION_SPACING_M = 25_000.0
"""How far apart new substations are tried. Assumption: about as far as 22 kV carries a district."""


@dataclass(frozen=True)
class Extension(Columns):
    """Trees of 22 kV line: an entry for each section, parents first."""

    hamlet: Ints
    """At its far end."""
    parent: Ints
    """-1 where it taps the grid."""
    length_km: Floats
    bends: Floats
    tap_kv: Floats
    """The voltage of the substation that it starts from, or 0 without one."""

    def only(self, kept: Bools) -> "Extension":
        return replace(self.take(kept), parent=subforest(self.parent, kept))

    def rough_cost(self, settings: LineSettings, book: PriceBook) -> Floats:
        """The direct cost of each section in the lightest conductor, with its substation."""
        lightest = system_named("22 kV", settings).trunk.kg_km[0]
        line = quantities.line_items(self.length_km, self.bends + 1, lightest, True, settings)
        substations = quantities.substations_at(self.tap_kv, np.ones(len(self)), settings)
        return np.asarray(direct_cost([*line, *substations], book))


class ExtensionCost(NamedTuple):
    """Direct costs, with an entry for the hamlet at the end of each section."""

    shared: Floats
    """With every section, transformer and substation paid for by the demand beyond it."""
    added: Floats
    """What must be built to reach it, once the hamlets before it have been reached."""
    loss_share: Floats
    """What its tree loses at the peak."""


def own_taps(corridors: Corridors, settings: LineSettings, book: PriceBook) -> Extension:
    """For each hamlet that can be reached, the cheapest line of its own to the grid."""
    count, centres = corridors.hamlet_count, corridors.hamlets.centres
    hamlet, no_parent = np.arange(count), np.full(count, -1)
    options = []
    for kv, router in corridors.to_grid.items():
        length_km, bends = measure_taps(router, centres).T
        options.append(Extension(hamlet, no_parent, length_km, bends, np.full(count, kv)))
    taps = Extension.join(options)
    taps = taps.take(np.isfinite(taps.length_km))
    taps = taps.take(np.argsort(taps.rough_cost(settings, book), kind="stable"))
    return taps.take(np.unique(taps.hamlet, return_index=True)[1])


def shared_lines(
    corridors: Corridors, taps: Extension, settings: LineSettings, book: PriceBook
) -> list[Extension]:
    """Minimum spanning trees from the grid: with the fewest substations, and with several."""
    links = corridors.links
    routes, bends = links.routes, links.bends.astype(float)
    spans = Extension(routes.target, routes.origin, links.length_km, bends, np.zeros(len(bends)))
    edges = Extension.join([taps, spans])  # Here a parent is still a hamlet's number.
    cost = edges.rough_cost(settings, book)
    forests = [_spanning_tree(edges, cost, corridors.hamlet_count)]
    if len(spaced := _spaced_substations(taps, corridors.hamlets.centres)) > 1:
        cost[spaced] = 0
        forests.append(_spanning_tree(edges, cost, corridors.hamlet_count))
    return forests


def worth_building(lines: Extension, gain: Floats, cost: Floats) -> Bools:
    """The sections beyond which the hamlets' gains are more than the cost of the lines.

    This is the best part of a given tree. Each array has an entry for each section.
    """
    surplus = (gain - cost).tolist()
    for section, parent in reversed(list(enumerate(lines.parent.tolist()))):
        if parent >= 0 and surplus[section] > 0:
            surplus[parent] += surplus[section]
    return sum_from_root(lines.parent, (np.array(surplus) <= 0).astype(float)) == 0


def price_extension(
    lines: Extension, loads: Loads, settings: LineSettings, book: PriceBook
) -> ExtensionCost:
    """`loads` has an entry for each section, with nothing where the line only passes by."""
    system, parent = system_named("22 kV", settings), lines.parent
    tree = np.unique(root_of(parent), return_inverse=True)[1]
    circuits = _circuits_needed(lines, tree, loads.load_kw, system.trunk)
    forest = Forest(tree, parent, lines.length_km, lines.bends.astype(np.int64), loads)
    # Lines side by side drop as much as one line of a fraction of the length.
    shortened = replace(forest, length_km=lines.length_km / circuits)
    wiring = wire(shortened, system, tapered, settings, from_grid=True)

    def shared(cost: Floats, among: Ints) -> Floats:
        beyond_kw = np.maximum(sum_beyond(among, loads.demand_kw), 1e-9)
        return sum_from_root(among, cost / beyond_kw) * loads.demand_kw

    sections = circuits * direct_cost(quantities.section_items(forest, wiring, settings), book)
    kva = wiring.entering_kw / settings.power_factor
    sections += direct_cost(quantities.substations_at(lines.tap_kv, kva, settings), book)
    transformers = direct_cost(quantities.step_down_items(wiring.step_down_kw, settings), book)
    local = direct_cost(quantities.hamlet_items(loads), book)
    step_down_parent = np.where(wiring.is_mv, -1, parent)
    position = np.where(loads.demand_kw > 0, -np.arange(len(lines)), 1.0 - len(lines))
    first_beyond = -worst_beyond(parent, np.zeros(len(lines)), position)
    added = np.bincount(first_beyond.astype(int), sections + transformers + local, len(lines))
    by_use = local + shared(sections, parent) + shared(np.asarray(transformers), step_down_parent)
    loss_share = 1 - forest.total(loads.demand_kw) / wiring.sent_kw
    return ExtensionCost(by_use, added.astype(float), loss_share[tree])


def _circuits_needed(lines: Extension, tree: Ints, load_kw: Floats, circuit: Circuit) -> Floats:
    """How many lines each section needs side by side, to keep its voltage and not overheat."""
    flow_kw = sum_beyond(lines.parent, load_kw)
    drop_share = flow_kw * lines.length_km * circuit.drop_share_per_kw_km[-1]
    most_kw = np.full(tree.max() + 1, circuit.max_kw[-1])  # on one line, in each tree
    while True:
        circuits = np.maximum(np.ceil(flow_kw / most_kw[tree]), 1)
        steps = drop_share / circuits
        worst = steps + worst_beyond(lines.parent, steps, np.zeros(len(steps)))
        if not len(failing := np.unique(tree[worst > 1])):
            return circuits
        most_kw[failing] *= 0.9


def _spaced_substations(taps: Extension, centres: Floats) -> Ints:
    """Positions in `taps` of substations with short lines, none of them near another."""
    left = np.flatnonzero(taps.tap_kv > 0)
    left, chosen = left[np.argsort(taps.length_km[left], kind="stable")], []
    while len(left):
        chosen.append(left[0])
        apart_m = np.hypot(*(centres[taps.hamlet[left]] - centres[taps.hamlet[left[0]]]).T)
        # One that is farther from the grid than from this hamlet would only double its line.
        left = left[apart_m >= np.maximum(SUBSTATION_SPACING_M, 1000 * taps.length_km[left])]
    return np.array(chosen, np.int64)


def _spanning_tree(edges: Extension, cost: Floats, hamlet_count: int) -> Extension:
    grid, size = hamlet_count, hamlet_count + 1  # The grid is one more node, after the hamlets.
    start = np.where(edges.parent < 0, grid, edges.parent)
    pairs = pd.DataFrame({"start": start, "end": edges.hamlet, "cost": cost + 1})  # 0 is no edge
    pairs = pairs.sort_values("cost", kind="stable").drop_duplicates(["start", "end"])
    graph = sparse.csr_array((pairs.cost, (pairs.start, pairs.end)), shape=(size, size))
    order, parent = hang(csgraph.minimum_spanning_tree(graph).nonzero(), np.array([grid]), size)
    used = pd.DataFrame({"start": order[parent[1:]], "end": order[1:]})
    rows = used.merge(pairs.reset_index(), how="left")["index"].to_numpy(np.int64)
    return replace(edges.take(rows), parent=parent[1:] - 1)
