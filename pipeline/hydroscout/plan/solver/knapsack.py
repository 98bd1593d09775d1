"""The best packing within a budget, exactly, by dynamic programming.

Where a few large sites compete for the money, each with hundreds of near twins, branching hardly
moves the bound. But the groups that only the budget ties together are then small, so each one's
best plans can be listed, at every cost, and the lists added up.

Only what provably cannot beat the plan in hand is dropped. If the lists grow too long, as they do
where many sites share settlements, branching starts again and has the rest of the time.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from hydroscout.arrays import Bools, Columns, Floats, Ints, pareto_front
from hydroscout.plan.solver.deadline import Deadline
from hydroscout.plan.solver.options import Options, groups_of


class _OutOfReachError(Exception):
    """There are too many plans to list, or there is no time left."""


@dataclass(frozen=True)
class _Plans(Columns):
    cost: Floats
    value: Floats
    rows: np.ndarray
    """Python integers, with a bit for each row that is taken."""

    def with_row(self, row: int, cost: float, value: float) -> "_Plans":
        return _Plans(self.cost + cost, self.value + value, self.rows | 1 << row)


_NOTHING = _Plans(np.zeros(1), np.zeros(1), np.zeros(1, object))


@dataclass(frozen=True)
class Knapsack:
    options: Options
    budget: float
    price: float
    """What a unit of money is worth in the relaxation."""
    slack: float
    """The best choice falls no further than this below the relaxation."""
    deadline: Deadline
    most_states: int = 2000
    most_pairs: int = 5_000_000

    def solve(self) -> Bools | None:
        """The best options that share no claim and fit the budget. None if out of reach."""
        group = groups_of(self.options.claims)
        lists = (self._plans_of(np.flatnonzero(group == one)) for one in np.unique(group))
        try:
            best = reduce(self._together, lists).rows[-1]
        except _OutOfReachError:
            return None
        return np.array([best >> row & 1 for row in range(len(self.options))], bool)

    def _plans_of(self, group: Ints) -> _Plans:
        """Take or leave each row in turn. A state is the columns taken that a later row wants.

        Going by first column goes down each river, so that few columns are open at a time.
        """
        starts, indices = self.options.claims.indptr, self.options.claims.indices
        value, capex = self.options.value, self.options.capex
        wants = {r: frozenset(indices[starts[r] : starts[r + 1]].tolist()) for r in group.tolist()}
        rows = sorted(wants, key=lambda row: min(wants[row]))
        last = {column: row for row in rows for column in wants[row]}
        states: dict[frozenset[int], _Plans] = {frozenset(): _NOTHING}
        for row in rows:
            closed = {column for column in wants[row] if last[column] == row}
            reached = defaultdict(list)
            for taken, plans in states.items():
                reached[taken - closed].append(plans)
                if taken.isdisjoint(wants[row]) and plans.cost[0] + capex[row] <= self.budget:
                    more = plans.with_row(row, capex[row], value[row])
                    reached[(taken | wants[row]) - closed].append(more)
            self._give_up_if(len(reached) > self.most_states)
            states = {taken: self._best_of(lists) for taken, lists in reached.items()}
        return states[frozenset()]

    def _together(self, ours: _Plans, theirs: _Plans) -> _Plans:
        """The best sums of a plan from each of two lists that share no column."""
        theirs = theirs.take(np.argsort(self._loss(theirs), kind="stable"))
        partners = self._loss(theirs).searchsorted(self.slack - self._loss(ours), "right")
        self._give_up_if(partners.sum() > self.most_pairs)
        one = np.repeat(np.arange(len(ours)), partners)
        other = np.arange(len(one)) - (np.cumsum(partners) - partners)[one]
        cost, value = ours.cost[one] + theirs.cost[other], ours.value[one] + theirs.value[other]
        kept = self._worth_buying(cost, value)
        self._give_up_if(not len(kept))  # Rounding has lost the choice that set the slack.
        return _Plans(cost[kept], value[kept], ours.rows[one[kept]] | theirs.rows[other[kept]])

    def _best_of(self, lists: Sequence[_Plans]) -> _Plans:
        if len(lists) == 1:
            return lists[0]
        plans = _Plans.join(lists)
        plans = plans.take(self._loss(plans) <= self.slack)
        return plans.take(self._worth_buying(plans.cost, plans.value))

    def _worth_buying(self, cost: Floats, value: Floats) -> Ints:
        kept = pareto_front(cost, value)
        return kept[cost[kept] <= self.budget]

    def _loss(self, plans: _Plans) -> Floats:
        """How far, at the least, a choice that begins with each plan falls below the relaxation."""
        net = plans.value - self.price * plans.cost
        return net.max(initial=-np.inf) - net

    def _give_up_if(self, hopeless: bool) -> None:
        if hopeless or self.deadline.has_passed:
            raise _OutOfReachError
