"""What two sites cannot share: a stretch of river, or a settlement."""

import numpy as np
from scipy import sparse

from hydroscout.arrays import Bools, Ints
from hydroscout.layout.layouts import Layouts
from hydroscout.plan.candidates.model import Candidates
from hydroscout.terrain.rivers import Rivers


def reaches_of(candidates: Candidates, rivers: Rivers) -> sparse.csr_array:
    """The `river_claims` of each candidate's layout."""
    used, each = np.unique(candidates.layout, return_inverse=True)
    return river_claims(candidates.found.take(used), rivers)[each]


def river_claims(layouts: Layouts, rivers: Rivers) -> sparse.csr_array:
    """Layouts by stream nodes, such that two share a node just when they dry the same stretch.

    Two reaches first meet at the intake of one or at a confluence, so only those nodes are listed.
    A dam also claims the river under its pool. A drop on a canal claims only a column of its
    own, after those of the nodes.
    """
    is_post = np.bincount(rivers.down[rivers.down >= 0], minlength=len(rivers)) > 1
    is_post[layouts.intake] = True
    flooded, pools = _under_pools(layouts, rivers)
    is_post[pools] = True
    next_post = _next_marked(rivers.down, is_post)
    row, node = np.arange(len(layouts), dtype=np.int32), layouts.intake
    own = np.where(layouts.is_canal_drop, len(rivers) + layouts.existing, node)
    rows, nodes, end = [row, flooded], [own, pools], layouts.reach_end(rivers)
    while len(row):
        node = next_post[node]
        dried = (node >= 0) & (node < end[row])
        row, node = row[dried], node[dried]
        rows.append(row)
        nodes.append(node)
    where = np.concatenate(rows), np.concatenate(nodes)
    shape = len(layouts), max(len(rivers), own.max(initial=0) + 1)
    return sparse.csr_array((np.ones(len(where[0]), bool), where), shape)


def dries(layouts: Layouts, rivers: Rivers, node: int) -> Bools:
    """Whether each layout dries the river just below `node`."""
    return rivers.is_downstream(node, layouts.intake) & (node < layouts.reach_end(rivers))


def _under_pools(layouts: Layouts, rivers: Rivers) -> tuple[Ints, Ints]:
    """Each layout with a dam, beside each node from which the river runs into its pool."""
    rows = np.flatnonzero((layouts.dam_m > 0) & ~layouts.is_canal_drop).astype(np.int32)
    dams = list(zip(layouts.intake[rows].tolist(), layouts.dam_m[rows].tolist(), strict=True))
    pools = {dam: rivers.backwater(dam[0], rivers.low_z[dam[0]] + dam[1]) for dam in set(dams)}
    nodes = [pools[dam] for dam in dams]
    counts = np.array([len(each) for each in nodes], int)
    return rows.repeat(counts), np.concatenate([rows[:0], *nodes], dtype=np.int32)


def _next_marked(down: Ints, marked: Bools) -> Ints:
    """The first marked node below each node, or -1."""
    found = down.copy()
    pending = np.flatnonzero((found >= 0) & ~marked[found])
    while len(pending):
        found[pending] = found[found[pending]]
        pending = pending[(found[pending] >= 0) & ~marked[found[pending]]]
    return found
