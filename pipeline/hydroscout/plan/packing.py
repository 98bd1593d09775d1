"""Set packing with HiGHS: the most valuable choice of rows of which no two share a column."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy import optimize, sparse
from scipy.sparse import csgraph

from hydroscout.arrays import Bools, Floats, Ints

_BATCH = 3000
"""Independent groups are solved together up to this many rows, and any smaller group whole."""
_CORE_PER_CHOSEN = 12
"""Of a larger group, the integer solver gets this many rows for each that the relaxation takes."""


@dataclass(frozen=True)
class Packing:
    chosen: Bools
    bound: float
    """No choice is worth more."""


def pack(
    value: Floats, claims: sparse.csr_array, cost: Floats, budget: float | None, time_limit_s: float
) -> Packing:
    """Solve each independent group of rows. A budget ties them all into one."""
    deadline = time.monotonic() + time_limit_s
    useful = np.flatnonzero((value > 0) & (cost <= (budget or np.inf)))
    batches = [useful] if budget else [useful[rows] for rows in _batches(claims[useful])]
    chosen, bound = np.zeros(len(value), bool), 0.0
    for rows in filter(len, batches):
        part = _solve(value[rows], claims[rows], cost[rows], budget, deadline)
        chosen[rows] = part.chosen
        bound += part.bound
    return Packing(chosen, bound)


def take_in_turn(
    order: Ints, claims: sparse.csr_array, cost: Floats, budget: float | None
) -> Bools:
    """Take each row of `order` that still fits."""
    taken = np.zeros(claims.shape[1], bool)
    starts, columns = claims.indptr.astype(np.int64), claims.indices.astype(np.int32, copy=False)
    return _take_in_turn(order, starts, columns, taken, cost, float(budget or np.inf))


@njit(cache=True, nogil=True)
def _take_in_turn(
    order: Ints, starts: Ints, columns: Ints, taken: Bools, cost: Floats, budget: float
) -> Bools:
    chosen = np.zeros(len(cost), np.bool_)
    for row in order:
        first, end = starts[row], starts[row + 1]
        free = first
        while free < end and not taken[columns[free]]:
            free += 1
        if free == end and cost[row] <= budget:
            chosen[row] = True
            budget -= cost[row]
            for column in columns[first:end]:
                taken[column] = True
    return chosen


def _batches(claims: sparse.csr_array) -> Iterator[Ints]:
    """The rows of whole independent groups, small groups first."""
    rows, columns = claims.shape
    starts = np.append(claims.indptr, np.full(columns, claims.nnz))
    graph = sparse.csr_array((claims.data, claims.indices + rows, starts), (rows + columns,) * 2)
    group = csgraph.connected_components(graph, directed=False)[1][:rows]
    size = np.bincount(group)
    order = np.lexsort((group, size[group]))
    start = end = 0
    for count in np.sort(size):
        if end + count - start > _BATCH:
            yield order[start:end]
            start = end
        end += count
    yield order[start:]


def _solve(
    value: Floats, claims: sparse.csr_array, cost: Floats, budget: float | None, deadline: float
) -> Packing:
    """Relax, then solve exactly among the rows that the relaxation's prices favour.

    A choice that includes any other row is worth at most the relaxation plus that row's reduced
    value, which is what bounds the gap.
    """

    def time_left() -> dict[str, float]:
        return {"time_limit": max(deadline - time.monotonic(), 1e-3)}

    def filled(start: Bools) -> Bools:
        return take_in_turn(np.lexsort((-value, ~start)), claims, cost, budget)

    uses = claims[:, np.flatnonzero(np.bincount(claims.indices))].astype(float)
    if budget:
        uses = sparse.hstack([uses, sparse.csr_array(cost[:, None] / budget)], "csr")
    scale = value.mean()
    once = np.ones(uses.shape[1])
    relaxed = optimize.linprog(
        -value / scale, uses.T, once, options={"presolve": False, **time_left()}
    )
    if not relaxed.success:
        share = value / np.diff(claims.indptr)  # No column can earn more than its best share.
        bound = claims.multiply(share[:, None]).max(axis=0).sum()
        return Packing(filled(np.zeros(len(value), bool)), float(bound))
    chosen, ceiling = filled(relaxed.x > 0.5), -relaxed.fun * scale
    if value[chosen].sum() >= ceiling * (1 - 1e-9):
        return Packing(chosen, float(value[chosen].sum()))

    reduced = value + uses @ relaxed.ineqlin.marginals * scale
    by_promise = np.argsort(-reduced / value, kind="stable")
    core, rest = np.split(by_promise, [max(_BATCH, _CORE_PER_CHOSEN * chosen.sum())])
    exact = optimize.milp(
        -value[core] / scale,
        constraints=optimize.LinearConstraint(uses[core].T, ub=once),
        integrality=1,
        bounds=optimize.Bounds(0, 1),
        options={"mip_rel_gap": 1e-3 if len(rest) else 1e-9, **time_left()},
    )
    if exact.x is None:
        return Packing(chosen, ceiling)
    solved = filled(np.isin(np.arange(len(value)), core[exact.x > 0.5]))
    chosen = max(chosen, solved, key=lambda rows: value[rows].sum())
    bound = max(-exact.mip_dual_bound * scale, ceiling + reduced[rest].max(initial=-np.inf))
    return Packing(chosen, float(np.clip(bound, value[chosen].sum(), ceiling)))
