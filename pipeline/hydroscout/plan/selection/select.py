"""The selection stage: the best set of sites, each designed in full, and their runners-up."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from hydroscout.arrays import Bools, Floats, Ints
from hydroscout.codes import Removal, Setback
from hydroscout.config.selection import SelectionSettings
from hydroscout.lines.network import Network
from hydroscout.plan.candidates.detailed_design import DetailedDesigner
from hydroscout.plan.candidates.model import Candidates, DesignedSites, Removed
from hydroscout.plan.candidates.price import PricedCandidates
from hydroscout.plan.candidates.steering import Steering
from hydroscout.plan.candidates.supply_mode import Supply
from hydroscout.plan.keys import selection_key
from hydroscout.plan.selection.alternatives import find_alternatives, why_they_lost
from hydroscout.plan.selection.conflicts import reaches_of
from hydroscout.plan.selection.objectives import (
    Solution,
    SupplyProblem,
    greatest_value,
    paying_first,
    supply_everyone,
)
from hydroscout.plan.selection.steered import Steered, with_pinned
from hydroscout.plan.selection.steps import Steps
from hydroscout.plan.selection.supply_problem import with_other_ways
from hydroscout.plan.solver.options import Options
from hydroscout.plan.technologies.projects import Projects
from hydroscout.runtime.cache import cached
from hydroscout.runtime.progress import report_step


@dataclass(frozen=True)
class Choice:
    """A selection as rows of the priced candidates, before they are appraised."""

    sites: Ints
    networks: list[Network]
    site_phase: Ints
    projects: Projects
    """The solar and grid projects in the plan. Under `output` and `value` there are none."""
    hamlet_phase: Ints
    """From 1, and 0 for a hamlet that the plan does not supply."""
    unfunded: Bools
    """For each hamlet, whether more money would supply it."""
    alternatives: Ints
    alternative_to: Ints
    """The position in `sites` of each alternative's first choice."""
    why_lost: list[Setback]
    rival: Ints
    """The position in `sites` of another site with which each alternative clashes, or -1."""
    removed: Removed
    quality: dict[str, float]


@dataclass(frozen=True)
class Selection:
    choice: Choice
    sites: DesignedSites
    alternatives: DesignedSites
    steering: Steering
    """Of `sites`."""


def select_sites(priced: PricedCandidates, supply: Supply) -> Selection:
    """The choice, which is cached, appraised on the study's own terms."""
    candidates, settings = priced.candidates, supply.settings.selection
    choice = cached(
        "selection",
        selection_key(priced.key, settings),
        lambda: _choose(candidates, priced.steering, supply),
    )
    if settings.phases:
        years = np.array([phase.year for phase in settings.phases])
        supply = supply.built_in(years[np.maximum(choice.hamlet_phase - 1, 0)])
    sites = supply.design_with_lines(candidates.take(choice.sites), choice.networks)
    steering = priced.steering.take(choice.sites)
    return Selection(
        choice,
        sites=replace(sites, plants=sites.plants.already_built(steering.is_built, steering.spent)),
        steering=steering,
        alternatives=supply.design_with_estimated_lines(candidates.take(choice.alternatives)),
    )


def _choose(priced: Candidates, steering: Steering, supply: Supply) -> Choice:
    settings, rivers = supply.settings.selection, supply.terrain.rivers
    worthwhile, removed = _worthwhile(priced, settings)
    worthwhile = with_pinned(worthwhile, priced, steering.is_pinned, rivers)
    candidates, hamlets = priced.take(worthwhile), priced.members.shape[1]
    reaches = reaches_of(candidates, rivers)
    claims = sparse.hstack([candidates.members, reaches], "csr")
    claims.sort_indices()  # once, or SciPy would for every part taken of it

    # A site that pays in the last phase pays in any, since the grid is then nearest.
    latest = supply.built_in(settings.phases[-1].year) if settings.phases else supply
    designer = DetailedDesigner(candidates, latest)
    steered = _steered(candidates, steering.take(worthwhile), designer, settings)
    options, projects, solution, problem = _solve(candidates, claims, supply, steered)
    steps = Steps.of(options, projects, solution)
    options = steps.options
    in_full = partial(_capex_in_full, estimate=options.capex, designer=designer, settings=settings)
    allowed = _allowed_phases(options, supply) | (np.bincount(steps.whole) > 1)[steps.whole, None]
    report_step("designing the chosen sites in full")
    funding = steered.best_funded(steps, problem, allowed, in_full)
    members, phase = options.claims[:, :hamlets], funding.phase
    with_more_money = np.zeros(len(options), bool)
    if settings.total_budget and hamlets:
        with_more_money = funding.what_fits(options.best_first, None)

    chosen = np.flatnonzero(phase[: len(candidates)])
    if ways := supply.other_ways:
        per_capex = ways.hamlets.life_per_capex(supply.settings)
        projects = projects.as_built(phase[len(candidates) :], per_capex)
    report_step("finding runners-up")
    others, first_choice = find_alternatives(
        chosen, candidates, options.take(slice(len(candidates))), reaches, supply
    )
    why_lost, rival = why_they_lost(others, first_choice, chosen, options, reaches)
    crowded_out = Removal.BETTER_SITE_OR_BUDGET if settings.total_budget else Removal.BETTER_SITE
    if settings.plans_every_technology:
        crowded_out = Removal.BETTER_WAY
    return Choice(
        sites=worthwhile[chosen],
        networks=supply.share_lines(
            candidates.take(chosen).site, designer.networks(chosen), phase[chosen]
        ),
        site_phase=phase[chosen],
        projects=projects,
        hamlet_phase=members.T @ phase,
        unfunded=members.T @ with_more_money,
        alternatives=worthwhile[others],
        alternative_to=first_choice,
        why_lost=why_lost,
        rival=rival,
        removed=removed | {crowded_out: len(candidates) - len(chosen)},
        quality=solution.quality,
    )


def _worthwhile(priced: Candidates, settings: SelectionSettings) -> tuple[Ints, Removed]:
    """The rows that could be chosen."""
    if settings.objective == "output":
        kept = priced.value(settings.max_cost_kw) > 0
    else:
        kept = priced.cost_kw <= settings.max_cost_kw
    removed: Removed = {Removal.OVER_CEILING: int((~kept).sum())}
    if settings.objective == "value":
        removed[Removal.LOSES_MONEY] = int((kept & (priced.figures.npv <= 0)).sum())
        kept &= priced.figures.npv > 0
    return np.flatnonzero(kept), removed


def _steered(
    candidates: Candidates,
    steering: Steering,
    designer: DetailedDesigner,
    settings: SelectionSettings,
) -> Steered:
    """Pinned and kept sites are priced in full first, so that the solver's sums are the plan's."""
    capex = candidates.figures.capex.copy()
    if len(kept := np.flatnonzero(steering.is_kept)):
        capex[kept] = _capex_in_full(kept, capex, designer, settings)
    if len(pinned := np.flatnonzero(steering.is_pinned)):
        capex[pinned] = designer.design(pinned).plants.capex
    return Steered.of(steering, capex, settings)


def _solve(
    candidates: Candidates, claims: sparse.csr_array, supply: Supply, steered: Steered
) -> tuple[Options, Projects, Solution, SupplyProblem | None]:
    """The options are the candidates and then, if the objective plans them, the projects."""
    settings, figures = steered.budgets_left, candidates.figures
    if settings.plans_every_technology and (ways := supply.other_ways):
        life_cost, pinned = (
            steered.costs(figures.life_cost),
            np.flatnonzero(steered.steering.is_pinned),
        )
        problem, projects = with_other_ways(
            life_cost, figures.capex, claims, ways, supply.settings, pinned
        )
        problem = steered.problem(problem)
        return problem.savings, projects, supply_everyone(problem, settings), problem
    value = figures.npv if settings.objective == "value" else candidates.value(settings.max_cost_kw)
    options = steered.options(Options(value, figures.capex, claims))
    if settings.objective == "output" and supply.mode == "grid":
        by_npv = steered.options(Options(figures.npv.clip(0), figures.capex, claims))
        pays = (figures.npv > 0) | steered.steering.is_pinned
        by_npv = replace(by_npv, value=by_npv.value * pays)
        options, best = paying_first(by_npv, options, settings, steered.untouched)
    else:
        best = greatest_value(options, settings, settings.total_budget, fixed=steered.untouched)
    return options, Projects.none(), best, None


def _capex_in_full(
    rows: Ints, estimate: Floats, designer: DetailedDesigner, settings: SelectionSettings
) -> Floats:
    """With the lines of hydro designed section by section. NaN where a site then fails."""
    capex, is_hydro = estimate[rows], rows < len(designer)
    plants = designer.design(rows[is_hydro]).plants
    holds = plants.cost_kw <= settings.max_cost_kw
    if settings.objective == "value":
        holds &= plants.npv >= 0
    capex[is_hydro] = np.where(holds, plants.capex, np.nan)
    return capex


def _allowed_phases(options: Options, supply: Supply) -> Bools:
    """Options by phases: whether it could fit the budget, and run long enough before the grid."""
    settings = supply.settings.selection
    if not settings.phases:
        return np.ones((len(options), 1), bool)
    allowed = options.capex[:, None] <= np.array(settings.budgets)
    if ways := supply.other_ways:
        delays = np.array([phase.year - settings.phases[0].year for phase in settings.phases])
        is_waiting = ways.hamlets.waits_at_least(delays + settings.least_years_of_service)
        allowed &= options.claims[:, : len(is_waiting)] @ is_waiting
    return allowed
