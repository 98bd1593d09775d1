"""Maximise `value @ x`, where `uses.T @ x <= 1` and `x >= 0`, with HiGHS.

SciPy has the same solver, but spends as long again on handing it a large problem, and holds the
interpreter's lock meanwhile.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from hydroscout.arrays import Bools, Floats, Ints
from hydroscout.plan.solver.deadline import Deadline

_PRIMAL_SIMPLEX = 4
_PROBING = 1 << 15
_NO_GAIN = 1e-7  # HiGHS's own tolerance
_LEAST_S = 1e-3  # Enough for a small group, even after the deadline.


class LpResult(NamedTuple):
    x: Floats
    worth: float
    """Infinite if time ran out. `x` is then the best so far."""
    prices: Floats
    """What one more of each column of `uses` would add."""


class MipResult(NamedTuple):
    x: Bools
    bound: float
    is_settled: bool
    """False if the search was cut short."""


def solve_lp(value: Floats, uses: sparse.csr_array, deadline: Deadline) -> LpResult:
    solver = _solver(uses.shape[1], deadline, presolve="off")
    _add(solver, value, uses, most=np.inf)
    return _optimum(solver) or LpResult(np.zeros(len(value)), np.inf, np.zeros(uses.shape[1]))


def solve_lp_by_sifting(
    value: Floats, uses: sparse.csr_array, deadline: Deadline, pick: Callable[[Floats], Ints]
) -> LpResult:
    """As `solve_lp`, but taking in a few rows at a time, until no other would gain anything.

    Where one column touches every row, HiGHS's first step alone grows with the square of the rows.
    `pick` is given what each row would gain at the present prices, and chooses among those over 0.
    """
    solver = _solver(uses.shape[1], deadline, presolve="off")
    held, best = np.empty(0, np.int64), LpResult(np.empty(0), 0.0, np.zeros(uses.shape[1]))
    while True:
        gain = value - uses @ best.prices - _NO_GAIN
        gain[held] = 0
        if not len(new := pick(gain)):
            break
        _add(solver, value[new], uses[new], most=np.inf)
        if (better := _optimum(solver)) is None:
            best = best._replace(worth=np.inf)
            break
        held, best = np.append(held, new), better
        solver.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)  # which goes on from there
    x = np.zeros(len(value))
    x[held] = best.x
    return best._replace(x=x)


def solve_mip(
    value: Floats,
    uses: sparse.csr_array,
    deadline: Deadline,
    gap: float,
    branches: float = np.inf,
) -> MipResult | None:
    """The best found, if any. The search ends within `gap` of its bound, or at either limit."""
    # Where rows take over half a budget each, probing would list their clashes pair by pair.
    crowded = ((uses.data > 0.5) & (uses.data < 1)).any()
    solver = _solver(
        uses.shape[1],
        deadline,
        presolve_rule_off=_PROBING if crowded else 0,
        mip_rel_gap=gap,
        mip_max_nodes=int(np.clip(branches, 1, highspy.kHighsIInf)),
        # It spends a quarter of the time on a first choice, which is never hard to find.
        mip_heuristic_run_feasibility_jump=False,
    )
    _add(solver, value, uses, most=1.0)
    solver.setInteger(np.arange(len(value)))
    solver.run()
    info = solver.getInfo()
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    is_settled = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    chosen = np.array(solver.getSolution().col_value) > 0.5
    return MipResult(chosen, -info.mip_dual_bound, is_settled)


def _solver(limits: int, deadline: Deadline, **options: Any) -> highspy.Highs:
    solver = highspy.Highs()
    solver.setOptionValue("time_limit", max(deadline.left_s, _LEAST_S))
    for pause in (solver.cbSimplexInterrupt, solver.cbMipInterrupt):
        pause.subscribe(lambda event: event.interrupt(deadline.cancelled))
    # One thread, so that the answer cannot depend on the machine.
    for name, setting in {"output_flag": False, "threads": 1, **options}.items():
        solver.setOptionValue(name, setting)
    solver.addRows(limits, np.full(limits, -np.inf), np.ones(limits), 0, [], [], [])
    return solver


def _add(solver: highspy.Highs, value: Floats, uses: sparse.csr_array, most: float) -> None:
    count, cost = len(value), -value.astype(np.float64)
    bounds = np.zeros(count), np.full(count, most)
    solver.addCols(count, cost, *bounds, uses.nnz, uses.indptr, uses.indices, uses.data)


def _optimum(solver: highspy.Highs) -> LpResult | None:
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    found = solver.getSolution()
    return LpResult(
        np.array(found.col_value), -solver.getObjectiveValue(), -np.array(found.row_dual)
    )
