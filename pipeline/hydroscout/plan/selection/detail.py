"""Design the chosen options in full, put them into phases, and replace any that then fails."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hydroscout.arrays import Bools, Floats, Ints
from hydroscout.lines.network import Network
from hydroscout.plan.candidates.model import Candidates, DesignedSites
from hydroscout.plan.candidates.supply_mode import Supply
from hydroscout.plan.selection.solve import Solution
from hydroscout.plan.solver.options import Options, greedy
from hydroscout.plan.technologies.projects import Projects
from hydroscout.runtime.cache import remembered

_AHEAD = 300
"""Stand-ins often fail one after another, and hundreds take little longer to price than one."""


class DetailedDesigner:
    """Designs any of the candidates with their lines. The lines are kept, for a revision too."""

    def __init__(self, candidates: Candidates, supply: Supply) -> None:
        self._candidates, self._supply = candidates, supply
        self._networks: dict[bytes, Network] = remembered("networks", supply.key, dict)

    def design(self, rows: Ints) -> DesignedSites:
        some = self._candidates.take(rows)
        return self._supply.design_with_lines(some, self.networks(some))

    def networks(self, some: Candidates) -> list[Network]:
        """One for each, or none at all where the study builds no lines."""
        keys = some.row_keys()
        new = [row for row, key in enumerate(keys) if key not in self._networks]
        designed = self._supply.design_lines(some.take(np.array(new, int)))
        self._networks.update(zip((keys[row] for row in new), designed, strict=False))
        return [self._networks[key] for key in keys if key in self._networks]

    def capex(self, rows: Ints, estimate: Floats) -> Floats:
        """Of options, of which the first are the candidates. NaN where one of those then fails."""
        settings = self._supply.settings.selection
        capex, is_hydro = estimate[rows], rows < len(self._candidates)
        plants = self.design(rows[is_hydro]).plants
        holds = plants.cost_kw <= settings.max_cost_kw
        if settings.objective == "value":
            holds &= plants.npv >= 0
        capex[is_hydro] = np.where(holds, plants.capex, np.nan)
        return capex


@dataclass(frozen=True)
class Steps:
    """Options as they are built: a grid line grows from one hamlet to the next, over phases.

    The hydro options come first, and then a step for each entry of the projects.
    """

    options: Options
    solution: Solution
    whole: Ints
    """The option that each is a step of."""

    @classmethod
    def of(cls, options: Options, projects: Projects, solution: Solution) -> "Steps":
        """`options` are the hydro candidates, and then the projects."""
        hydro = options.take(slice(len(options) - projects.count))
        whole = np.append(np.arange(len(hydro)), len(hydro) + projects.project)
        singly = replace(projects, project=np.arange(len(projects)))
        steps = Options(
            options.value[whole],
            np.append(hydro.capex, projects.step_capex),
            sparse.vstack([hydro.claims, singly.members(hydro.claims.shape[1])], "csr"),
        )

        def steps_of(order: Ints) -> Ints:
            place = np.full(len(options), -1)
            place[order] = np.arange(len(order))
            rows = np.flatnonzero(place[whole] >= 0)
            return rows[np.argsort(place[whole[rows]], kind="stable")]

        # The start of a line that is not in the plan would be a poor stand-in for anything.
        reserves = solution.reserves[np.bincount(whole)[solution.reserves] == 1]
        in_steps = replace(
            solution, planned=steps_of(solution.planned), reserves=steps_of(reserves)
        )
        return cls(steps, in_steps, whole)

    def allowed_phases(self, supply: Supply) -> Bools:
        """Steps by phases: whether it could fit the budget, and run long enough before the grid."""
        settings, options = supply.settings.selection, self.options
        if not settings.phases:
            return np.ones((len(options), 1), bool)
        allowed = options.capex[:, None] <= np.array(settings.budgets)
        if ways := supply.other_ways:
            delays = np.array([phase.year - settings.phases[0].year for phase in settings.phases])
            is_waiting = ways.hamlets.waits_at_least(delays + settings.least_years_of_service)
            allowed &= options.claims[:, : len(is_waiting)] @ is_waiting
        return allowed | (np.bincount(self.whole) > 1)[self.whole, None]


class Funding:
    """`price_in_full` gives the true capital cost of some rows: NaN for one that will not do.

    Options with the same number in `whole` are steps of one project, and are built in order.
    """

    def __init__(
        self, options: Options, price_in_full: Callable[[Ints], Floats], whole: Ints | None = None
    ) -> None:
        self._whole = np.arange(len(options)) if whole is None else whole
        self._options = replace(options, capex=options.capex.copy())
        self._price_in_full = price_in_full
        self._in_full = np.empty(len(options))
        self._is_priced = np.zeros(len(options), bool)
        self.phase = np.zeros(len(options), np.int64)
        """Of each option, from 1. It is 0 for those that are not built."""

    def pin(self, rows: Ints, phase: Ints, capex: Floats) -> None:
        """Put these options in these phases, at these costs, whatever else is built."""
        self.phase[rows], self._options.capex[rows] = phase, capex

    def fund(self, order: Ints, budgets: Sequence[float | None], allowed: Bools) -> None:
        """Add to each phase in turn the options of `order` that it still has the money for.

        `allowed` is options by phases. Those that no later phase can take go first.
        """
        for number, budget in enumerate(budgets, 1):
            open_now = order[allowed[order, number - 1]]
            urgent_first = np.argsort(allowed[open_now, number:].any(axis=1), kind="stable")
            spent = self._options.capex[self.phase == number].sum()
            left = None if budget is None else budget - spent
            self.phase[self.what_fits(open_now[urgent_first], left)] = number

    def what_fits(self, order: Ints, budget: float | None) -> Bools:
        """Take in turn each option that clashes with nothing so far, and fits the budget."""
        claims, capex = self._options.claims, self._options.capex
        clashes = claims @ (claims[np.flatnonzero(self.phase)].sum(axis=0) > 0)
        order, ahead, settled = order[~clashes[order]], 0, np.zeros(len(capex), bool)
        while True:
            order = order[~np.isnan(capex[order])]
            taken = greedy(self._options, order, budget)
            if (too_soon := self._after_a_gap(taken))[taken].any():
                order = order[~too_soon[order]]
                continue
            if settled[taken].all():
                return taken
            if len(new := np.flatnonzero(taken & ~self._is_priced)):
                rows = np.union1d(new, self._next_in_line(order, taken & settled)[:ahead])
                self._in_full[rows], self._is_priced[rows] = self._price_in_full(rows), True
            capex[taken], settled[taken], ahead = self._in_full[taken], True, _AHEAD

    def _after_a_gap(self, taken: Bools) -> Bools:
        """The steps that follow one which is neither built nor taken."""
        rows = np.arange(len(taken))
        missing, first_gap = rows[~taken & (self.phase == 0)], np.full(len(rows), len(rows))
        np.minimum.at(first_gap, self._whole[missing], missing)
        return rows > first_gap[self._whole]

    def _next_in_line(self, order: Ints, standing: Bools) -> Ints:
        claims = self._options.claims
        clashes = claims @ (claims[np.flatnonzero(standing)].sum(axis=0) > 0)
        return order[~clashes[order] & ~self._is_priced[order]]
