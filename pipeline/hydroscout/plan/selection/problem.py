"""What there is to choose among: hydro, and beside it solar and the grid."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from hydroscout.arrays import Floats, Ints, Number
from hydroscout.codes import Removal
from hydroscout.config.selection import SelectionSettings
from hydroscout.config.study import Settings
from hydroscout.plan.candidates.model import Candidates, Removed
from hydroscout.plan.candidates.price import PricedCandidates
from hydroscout.plan.selection.conflicts import reaches_of
from hydroscout.plan.solver.options import Options, greedy
from hydroscout.plan.technologies.other_ways import OtherWays
from hydroscout.plan.technologies.projects import Projects
from hydroscout.terrain.rivers import Rivers


@dataclass(frozen=True)
class Contenders:
    """The candidates that could be chosen, and what each would take from the others."""

    rows: Ints
    """Among the priced candidates."""
    candidates: Candidates
    reaches: sparse.csr_array
    claims: sparse.csr_array
    """The hamlets, and then the `reaches`."""
    removed: Removed

    @classmethod
    def among(
        cls, priced: PricedCandidates, rivers: Rivers, settings: SelectionSettings
    ) -> "Contenders":
        """The pinned, and those that are worth having and claim nothing of theirs."""
        every, is_pinned = priced.candidates, priced.status.is_pinned

        def at(rows: Ints) -> "Contenders":
            candidates = every.take(rows)
            reaches = reaches_of(candidates, rivers)
            claims = sparse.hstack([candidates.members, reaches], "csr")
            claims.sort_indices()  # once, or SciPy would for every part taken of it
            return cls(rows, candidates, reaches, claims, removed)

        if settings.objective == "output":
            kept = every.value(settings.max_cost_kw) > 0
        else:
            kept = every.cost_kw <= settings.max_cost_kw
        removed: Removed = {Removal.OVER_CEILING: int((~kept).sum())}
        if settings.objective == "value":
            removed[Removal.LOSES_MONEY] = int((kept & (every.figures.npv <= 0)).sum())
            kept &= every.figures.npv > 0
        found = at(np.flatnonzero(kept | is_pinned))
        if not is_pinned.any():
            return found
        is_taken = found.claims[np.flatnonzero(is_pinned[found.rows])].sum(axis=0) > 0
        return at(found.rows[is_pinned[found.rows] | ~(found.claims @ is_taken)])


@dataclass(frozen=True)
class SupplyProblem:
    """Ways to supply hamlets. The first columns of `claims` are the hamlets."""

    life_cost: Floats
    capex: Floats
    claims: sparse.csr_array
    fallback_cost: Floats
    """For each hamlet, the least lifetime cost of an option that claims it and nothing else."""
    households: Floats
    """For each hamlet."""
    largest_step: Floats
    """For each option, the most capital that it needs within one phase."""
    favour: Number = 0.0
    """For each option, the share by which its households count for more under `households`."""
    fixed: Ints = field(default_factory=lambda: np.empty(0, int))
    """As for `greatest_value`."""

    def of_hamlets(self, values: Floats) -> Floats:
        """Sum a value of each hamlet over each option."""
        return self.claims @ np.append(values, np.zeros(self.claims.shape[1] - len(values)))

    @property
    def savings(self) -> Options:
        """The options, valued by what they save against supplying each hamlet by itself."""
        return Options(
            self.of_hamlets(self.fallback_cost) - self.life_cost, self.capex, self.claims
        )


def with_other_ways(
    life_cost: Floats,
    capex: Floats,
    claims: sparse.csr_array,
    ways: OtherWays,
    settings: Settings,
    pinned: Ints | None = None,
) -> tuple[SupplyProblem, Projects]:
    """The problem whose options are these hydro schemes, and then the projects returned.

    No project is offered to a hamlet of the schemes that are `pinned`.
    """
    hamlets = len(ways.hamlets)
    hydro = SupplyProblem(
        life_cost, capex, claims, ways.fallback_cost, ways.households(settings), capex
    )
    savings = hydro.savings
    by_merit = np.argsort(-savings.value / life_cost, kind="stable")[: (savings.value > 0).sum()]
    likely = np.flatnonzero(greedy(savings, by_merit, None))
    projects = ways.projects(claims[likely][:, :hamlets], life_cost[likely])
    if pinned is not None and len(pinned):
        is_taken = np.isin(projects.hamlet, claims[pinned].indices)
        projects = projects.where(~np.isin(projects.project, projects.project[is_taken]))
    largest_step = np.zeros(projects.count)
    np.maximum.at(largest_step, projects.project, projects.step_capex)
    problem = SupplyProblem(
        life_cost=np.append(life_cost, projects.total(projects.life_cost)),
        capex=np.append(capex, projects.total(projects.capex)),
        claims=sparse.vstack([claims, projects.members(claims.shape[1])], "csr"),
        fallback_cost=hydro.fallback_cost,
        households=hydro.households,
        largest_step=np.append(capex, largest_step),
    )
    return problem, projects
