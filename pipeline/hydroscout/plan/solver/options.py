"""What the solver chooses among, its independent groups, and the greedy choice."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from hydroscout.arrays import Bools, Columns, Floats, Ints
from hydroscout.runtime.kernels import kernel


@dataclass(frozen=True)
class Options(Columns):
    """Things that could be built, an entry for each."""

    value: Floats
    """What it adds to the objective."""
    capex: Floats
    """What it takes of the budget."""
    claims: sparse.csr_array
    """Options by scarce things. No two chosen options may claim the same one."""

    @property
    def best_first(self) -> Ints:
        return np.argsort(-self.value, kind="stable")


def groups_of(claims: sparse.csr_array) -> Ints:
    """A number for each row, the same for all that are linked by the columns they share."""
    rows, columns = claims.shape
    starts = np.append(claims.indptr, np.full(columns, claims.nnz))
    graph = sparse.csr_array((claims.data, claims.indices + rows, starts), (rows + columns,) * 2)
    return csgraph.connected_components(graph, directed=False)[1][:rows]


def greedy(options: Options, order: Ints, budget: float | None) -> Bools:
    """Take each option of `order` that still fits."""
    claims = options.claims
    taken = np.zeros(claims.shape[1], bool)
    starts, columns = claims.indptr.astype(np.int64), claims.indices.astype(np.int32, copy=False)
    most = np.inf if budget is None else float(budget)
    return _greedy(order, starts, columns, taken, options.capex, most)


@kernel
def _greedy(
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
