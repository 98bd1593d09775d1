"""The selection stage: the best set of sites, each designed in full, and their runners-up."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from hydroscout.arrays import Bools, Floats, Ints
from hydroscout.codes import Removal
from hydroscout.lines.network import Network
from hydroscout.plan.candidates.model import DesignedSites, Removed
from hydroscout.plan.candidates.price import PricedCandidates
from hydroscout.plan.candidates.status import SiteStatus
from hydroscout.plan.candidates.supply_mode import Supply
from hydroscout.plan.keys import selection_key
from hydroscout.plan.selection.alternatives import find_alternatives, why_they_lost
from hydroscout.plan.selection.constraints import Constraints
from hydroscout.plan.selection.detail import DetailedDesigner, Funding, Steps
from hydroscout.plan.selection.problem import Contenders, SupplyProblem, with_other_ways
from hydroscout.plan.selection.solve import Solution, greatest_value, paying_first, supply_everyone
from hydroscout.plan.solver.options import Options
from hydroscout.plan.technologies.projects import Projects
from hydroscout.runtime.cache import cached
from hydroscout.runtime.fingerprint import digest
from hydroscout.runtime.progress import report_step


@dataclass(frozen=True)
class Choice:
    """What the cache keeps of a selection."""

    sites: Ints
    """Rows of the priced candidates."""
    networks: list[Network]
    site_phase: Ints
    projects: Projects
    """The solar and grid projects in the plan. Under `output` and `value` there are none."""
    hamlet_phase: Ints
    """From 1, and 0 for a hamlet that the plan does not supply."""
    unfunded: Bools
    """For each hamlet, whether more money would supply it."""
    value: Floats
    """What each of the contenders would add to the objective."""
    removed: Removed
    quality: dict[str, float]


@dataclass(frozen=True)
class Selection:
    """Each part is worked out when it is first asked for."""

    priced: PricedCandidates
    supply: Supply

    @classmethod
    def of(cls, priced: PricedCandidates, supply: Supply) -> "Selection":
        """With its sites chosen and designed already."""
        selection = cls(priced, supply)
        _ = selection.sites
        return selection

    @cached_property
    def choice(self) -> Choice:
        return cached("selection", self._key, self._choose)

    @cached_property
    def status(self) -> SiteStatus:
        """Of `sites`."""
        return self.priced.status.take(self.choice.sites)

    @cached_property
    def sites(self) -> DesignedSites:
        """The choice, appraised on the study's own terms."""
        chosen = self.priced.candidates.take(self.choice.sites)
        sites = self.phased_supply.design_with_lines(chosen, self.choice.networks)
        plants = sites.plants.already_built(self.status.is_built, self.status.spent)
        return replace(sites, plants=plants)

    @cached_property
    def phased_supply(self) -> Supply:
        """The supply, with each hamlet's lines built in the year of its phase."""
        if not (phases := self.supply.settings.selection.phases):
            return self.supply
        years = np.array([phase.year for phase in phases])
        return self.supply.built_in(years[np.maximum(self.choice.hamlet_phase - 1, 0)])

    @cached_property
    def runners_up(self) -> pd.DataFrame:
        """The `row` of each among the priced candidates, and `why_lost`.

        `first_choice` and `rival` are positions in `sites`. A `rival` of -1 is none.
        """
        count = self.supply.settings.selection.alternatives
        return cached("alternatives", digest(self._key, count), self._find_runners_up)

    @cached_property
    def _key(self) -> str:
        return selection_key(self.priced.key, self.supply.settings)

    @cached_property
    def _contenders(self) -> Contenders:
        supply = self.supply
        return Contenders.among(self.priced, supply.terrain.rivers, supply.settings.selection)

    def _choose(self) -> Choice:
        supply, settings, among = self.supply, self.supply.settings.selection, self._contenders
        # A site that pays in the last phase pays in any, since the grid is then nearest.
        latest = supply.built_in(settings.phases[-1].year) if settings.phases else supply
        designer = DetailedDesigner(among.candidates, latest)
        status, estimate = self.priced.status.take(among.rows), among.candidates.figures.capex
        constraints = Constraints.of(status, estimate, designer, settings)

        options, projects, solution, problem = _solve(among, supply, constraints)
        report_step("designing the chosen sites in full")
        steps = Steps.of(options, projects, solution)
        in_full = partial(designer.capex, estimate=steps.options.capex)
        funding = constraints.best_funded(steps, problem, steps.allowed_phases(supply), in_full)
        return self._choice_of(funding, steps.options, projects, designer, solution.quality)

    def _choice_of(
        self,
        funding: Funding,
        options: Options,
        projects: Projects,
        designer: DetailedDesigner,
        quality: dict[str, float],
    ) -> Choice:
        supply, settings, among = self.supply, self.supply.settings.selection, self._contenders
        count, hamlets = among.candidates.members.shape
        members, phase = options.claims[:, :hamlets], funding.phase
        with_more_money = np.zeros(len(options), bool)
        if settings.total_budget and hamlets:
            with_more_money = funding.what_fits(options.best_first, None)
        if ways := supply.other_ways:
            per_capex = ways.hamlets.life_per_capex(supply.settings)
            projects = projects.as_built(phase[count:], per_capex)
        crowded_out = (
            Removal.BETTER_SITE_OR_BUDGET if settings.total_budget else Removal.BETTER_SITE
        )
        if settings.plans_every_technology:
            crowded_out = Removal.BETTER_WAY
        rows = np.flatnonzero(phase[:count])
        chosen = among.candidates.take(rows)
        return Choice(
            sites=among.rows[rows],
            networks=supply.share_lines(chosen.site, designer.networks(chosen), phase[rows]),
            site_phase=phase[rows],
            projects=projects,
            hamlet_phase=members.T @ phase,
            unfunded=members.T @ with_more_money,
            value=options.value[:count],
            removed=among.removed | {crowded_out: count - len(rows)},
            quality=quality,
        )

    def _find_runners_up(self) -> pd.DataFrame:
        report_step("finding runners-up")
        among = self._contenders
        chosen = among.rows.searchsorted(self.choice.sites)
        options = Options(self.choice.value, among.candidates.figures.capex, among.claims)
        others, first = find_alternatives(
            chosen, among.candidates, options, among.reaches, self.supply
        )
        why_lost, rival = why_they_lost(others, first, chosen, options, among.reaches)
        return pd.DataFrame(
            {"row": among.rows[others], "first_choice": first, "why_lost": why_lost, "rival": rival}
        )


def _solve(
    among: Contenders, supply: Supply, constraints: Constraints
) -> tuple[Options, Projects, Solution, SupplyProblem | None]:
    """The options are the contenders and then, if the objective plans them, the projects."""
    settings, is_pinned = constraints.budgets_left, constraints.status.is_pinned
    candidates, figures, claims = among.candidates, among.candidates.figures, among.claims
    if settings.plans_every_technology and (ways := supply.other_ways):
        hydro = constraints.costs(figures.life_cost), figures.capex, claims
        problem, projects = with_other_ways(
            *hydro, ways, supply.settings, np.flatnonzero(is_pinned)
        )
        problem = constraints.problem(problem)
        return problem.savings, projects, supply_everyone(problem, settings), problem
    value = figures.npv if settings.objective == "value" else candidates.value(settings.max_cost_kw)
    options = constraints.options(Options(value, figures.capex, claims))
    if settings.objective == "output" and supply.mode == "grid":
        by_npv = constraints.options(Options(figures.npv.clip(0), figures.capex, claims))
        by_npv = replace(by_npv, value=by_npv.value * ((figures.npv > 0) | is_pinned))
        options, best = paying_first(by_npv, options, settings, constraints.untouched)
    else:
        best = greatest_value(options, settings, settings.total_budget, fixed=constraints.untouched)
    return options, Projects.none(), best, None
