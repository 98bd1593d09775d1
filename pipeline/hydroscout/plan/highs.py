"""Maximise `value @ x`, where `uses.T @ x <= 1` and `x >= 0`, with HiGHS.

SciPy has the same solver, but spends as long again on handing it a large problem, and holds the
interpreter's lock meanwhile.
"""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from hydroscout.arrays import Bools, Floats


class Relaxed(NamedTuple):
    x: Floats
    worth: float
    prices: Floats
    """What one more of each column of `uses` would add."""


class Whole(NamedTuple):
    x: Bools
    bound: float


def in_fractions(value: Floats, uses: sparse.csr_array, time_limit_s: float) -> Relaxed | None:
    """The optimum, or None if time runs out."""
    solver = _run(value, uses, whole=False, time_limit=time_limit_s, presolve="off")
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    found = solver.getSolution()
    return Relaxed(
        np.array(found.col_value), -solver.getObjectiveValue(), -np.array(found.row_dual)
    )


def in_wholes(
    value: Floats, uses: sparse.csr_array, time_limit_s: float, gap: float
) -> Whole | None:
    """The best found in the time, if any. The search ends once within `gap` of its bound."""
    # That heuristic spends a quarter of the time on a first choice, which is never hard to find.
    options = {"mip_rel_gap": gap, "mip_heuristic_run_feasibility_jump": False}
    solver = _run(value, uses, whole=True, time_limit=time_limit_s, **options)
    info = solver.getInfo()
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    return Whole(np.array(solver.getSolution().col_value) > 0.5, -info.mip_dual_bound)


def _run(
    value: Floats, uses: sparse.csr_array, whole: bool, **options: float | str
) -> highspy.Highs:
    solver = highspy.Highs()
    # One thread, so that the answer cannot depend on the machine.
    for name, setting in {"output_flag": False, "threads": 1, **options}.items():
        solver.setOptionValue(name, setting)
    unknowns, limits = uses.shape
    solver.addRows(limits, np.full(limits, -np.inf), np.ones(limits), 0, [], [], [])
    least, most = np.zeros(unknowns), np.full(unknowns, 1.0 if whole else np.inf)
    cost = -value.astype(np.float64)
    solver.addCols(unknowns, cost, least, most, uses.nnz, uses.indptr, uses.indices, uses.data)
    if whole:
        solver.setInteger(np.arange(unknowns))
    solver.run()
    return solver
