"""Pinned sites and the margin for keeping a site, as values and bounds for the one solver."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydroscout.arrays import Bools, Floats, Ints
from hydroscout.config.selection import SelectionSettings
from hydroscout.plan.candidates.status import SiteStatus
from hydroscout.plan.selection.detail import DetailedDesigner, Funding, Steps
from hydroscout.plan.selection.problem import SupplyProblem
from hydroscout.plan.selection.solve import Solution
from hydroscout.plan.solver.options import Options
from hydroscout.readers.plans.history import refuse

NOMINAL_USD = 0.01
"""What a pinned site costs the solver. Its real cost has been taken from the budgets already."""


@dataclass(frozen=True)
class Constraints:
    """The first options of a problem are hydro candidates, and these arrays are theirs."""

    status: SiteStatus
    capex: Floats
    """In full for those that are pinned or kept, and 0 for those that are built."""
    pinned_phase: Ints
    settings: SelectionSettings

    @classmethod
    def of(
        cls,
        status: SiteStatus,
        estimate: Floats,
        designer: DetailedDesigner,
        settings: SelectionSettings,
    ) -> "Constraints":
        """Pinned and kept sites are priced in full first, so the solver's sums are the plan's."""
        capex = estimate.copy()
        if len(kept := np.flatnonzero(status.is_kept)):
            capex[kept] = designer.capex(kept, capex)
        if len(pinned := np.flatnonzero(status.is_pinned)):
            capex[pinned] = designer.design(pinned).plants.capex
        capex[status.is_built] = 0
        status = replace(status, is_kept=status.is_kept & ~np.isnan(capex))
        return cls(status, capex, _phases_of_pinned(status, capex, settings), settings)

    @property
    def budgets_left(self) -> SelectionSettings:
        """The settings, with what the pinned sites leave of each budget."""
        settings, pinned = self.settings, self.status.is_pinned
        if not (settings.total_budget and pinned.any()):
            return settings
        count = len(settings.budgets)
        spent = np.bincount(self.pinned_phase[pinned], self.capex[pinned], count + 1)[1:]
        left = (np.array(settings.budgets) - spent + NOMINAL_USD * (pinned.sum() + 1)).tolist()
        if not settings.phases:
            return settings.model_copy(update={"budget": left[0]})
        phases = zip(settings.phases, left, strict=True)
        update = {"phases": tuple(p.model_copy(update={"budget": usd}) for p, usd in phases)}
        return settings.model_copy(update=update)

    @property
    def untouched(self) -> Ints:
        return np.flatnonzero(self.status.is_untouched & self.status.is_kept)

    def costs(self, estimate: Floats) -> Floats:
        """A cost as the solver is to see it."""
        return np.where(self.status.is_pinned, NOMINAL_USD, estimate)

    def options(self, options: Options) -> Options:
        """Where the plan is of hydro alone. A kept site is worth a share of its capital more."""
        value = options.value + self._margin(len(options)) * options.capex
        value = np.where(self.status.is_pinned, value.clip(NOMINAL_USD), value)
        return Options(value, self._capex_of(options.capex), options.claims)

    def problem(self, problem: SupplyProblem) -> SupplyProblem:
        """Where it is of every technology. A kept site costs a share less over its life."""
        margin = self._margin(len(problem.capex))
        life_cost, capex = problem.life_cost * (1 - margin), self._capex_of(problem.capex)
        return replace(
            problem,
            life_cost=life_cost,
            capex=capex,
            largest_step=self._capex_of(problem.largest_step),
            favour=margin,
            fixed=self.untouched,
        )

    def best_funded(
        self,
        steps: Steps,
        problem: SupplyProblem | None,
        allowed: Bools,
        price_in_full: Callable[[Ints], Floats],
    ) -> Funding:
        """The solver's plan in phases; or else the baseline, as far as that can still stand.

        The solver works with estimates and stops near the best, so its plan may be no gain.
        """

        options, whole = steps.options, steps.whole
        value = options.value / np.bincount(whole)[whole]

        def merit(funding: Funding) -> tuple[float, float]:
            built, first = funding.phase > 0, 0.0
            if problem is not None:
                households = options.claims[:, : len(problem.households)] @ problem.households
                if self.settings.objective == "households":
                    first = (households * (1 + self._margin(len(options))))[built].sum()
                else:
                    first = np.isclose(households[built].sum(), problem.households.sum(), 1e-9)
            return round(float(first), 6), value[built].sum()

        plans = []
        for each in self._solutions(steps.solution):
            plans.append(Funding(options, price_in_full, whole))
            self._fund(plans[-1], each, len(options), allowed)
        return max(plans, key=merit)

    def _fund(self, funding: Funding, solution: Solution, count: int, allowed: Bools) -> None:
        """The pinned sites, then the kept ones in their own phases, and then the rest."""
        budgets = self.settings.budgets
        pinned = np.flatnonzero(self.status.is_pinned)
        funding.pin(pinned, self.pinned_phase[pinned], self.capex[pinned])
        is_kept, phase = (_padded(x, count) for x in (self.status.is_kept, self.status.phase))
        in_own_phase = allowed & (phase[:, None] == np.arange(1, len(budgets) + 1))
        planned, reserves = solution.planned, solution.reserves
        if is_kept.any():
            funding.fund(planned[is_kept[planned]], budgets, in_own_phase)
        funding.fund(planned, budgets, allowed)
        if is_kept.any():
            funding.fund(reserves[is_kept[reserves]], budgets, in_own_phase)
            funding.fund(reserves[is_kept[reserves]], budgets, allowed)
        funding.fund(reserves, budgets, allowed)

    def _solutions(self, solution: Solution) -> list[Solution]:
        has_phase = self.status.is_kept & (self.status.phase > 0)
        kept = solution.reserves[np.isin(solution.reserves, np.flatnonzero(has_phase))]
        if np.isin(kept, solution.planned).all():
            return [solution]
        planned = np.append(kept, solution.planned[~np.isin(solution.planned, kept)])
        return [replace(solution, planned=planned), solution]

    def _margin(self, count: int) -> Floats:
        return _padded(self.status.is_kept, count) * self.settings.keep_margin

    def _capex_of(self, estimate: Floats) -> Floats:
        capex = np.where(self.status.is_kept, self.capex, estimate[: len(self.capex)])
        return np.append(self.costs(capex), estimate[len(capex) :])


def _padded(values: np.ndarray, count: int) -> np.ndarray:
    return np.pad(values, (0, count - len(values)))


def _phases_of_pinned(status: SiteStatus, capex: Floats, settings: SelectionSettings) -> Ints:
    """Each in its phase of the baseline if that has the money, and else in the first that has."""
    budgets = [budget or np.inf for budget in settings.budgets]
    pinned = np.flatnonzero(status.is_pinned)
    dearest_first = pinned[np.argsort(-capex[pinned], kind="stable")]
    phase = np.zeros(len(capex), np.int64)
    for wanted in (status.phase[dearest_first], np.zeros(len(pinned), int)):
        if fitted := _first_fit(capex[dearest_first], wanted, budgets):
            phase[dearest_first] = fitted
            return phase
    if len(pinned):
        committed = dearest_first[~status.is_built[dearest_first]]
        sums = " + ".join(f"US${budget:,.0f}" for budget in budgets)
        have = f"the phases have {sums}" if settings.phases else f"the budget is {sums}"
        costs = [f"{status.label[row]} costs US${capex[row]:,.0f}." for row in committed]
        total = f"The committed sites cost US${capex[committed].sum():,.0f}, and {have}."
        refuse([f"{total} Raise the budget, or commit less.", *costs])
    return phase


def _first_fit(capex: Floats, wanted: Ints, budgets: Sequence[float]) -> list[int] | None:
    left, phases = list(budgets), []
    for cost, own in zip(capex.tolist(), wanted.tolist(), strict=True):
        fitting = [number for number, usd in enumerate(left, 1) if cost <= usd]
        if not fitting:
            return None
        phases.append(own if own in fitting else fitting[0])
        left[phases[-1] - 1] -= cost
    return phases
