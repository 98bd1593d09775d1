"""What each `selection.objective` asks of the solver."""

from dataclasses import dataclass, replace

import numpy as np

from hydroscout.arrays import Bools, Floats, Ints
from hydroscout.config.selection import SelectionSettings
from hydroscout.plan.selection.problem import SupplyProblem
from hydroscout.plan.solver.options import Options, greedy
from hydroscout.plan.solver.set_packing import SOLVED_EXACTLY, pack
from hydroscout.runtime.notes import warn

_NOTABLE_GAP = 0.02
_PAYING_FIRST = 1000.0
"""A dollar of net present value counts for this many of a plan that values output."""
_LEAST_BUDGET = 1e-6
"""What is left of a budget that is spent, since none at all would mean no limit."""
_WORTH_OF_SUPPLY = 4.0
"""In a large study, a household's supply is worth this many times the dearest one. Assumption."""


@dataclass(frozen=True)
class Solution:
    planned: Ints
    """The chosen options, those that do most for their money first."""
    reserves: Ints
    """Every option worth having, the best first, to take the place of one that fails."""
    quality: dict[str, float]


def greatest_value(
    options: Options,
    settings: SelectionSettings,
    budget: float | None,
    largest_step: Floats | None = None,
    fixed: Ints | None = None,
) -> Solution:
    """The options whose values add up to the most. By default each is built in one step.

    Nothing is tried in place of the options that are `fixed`, so long as they have a value.
    """
    usable = (options.capex if largest_step is None else largest_step) <= _largest(settings)
    if fixed is not None and len(fixed := fixed[options.value[fixed] > 0]):
        usable &= ~(options.claims @ (options.claims[fixed].sum(axis=0) > 0))
        usable[fixed] = True
    options = replace(options, value=np.where(usable, options.value, 0))
    packing = pack(options, budget, settings.time_limit_s)
    objective, bound = options.value[packing.chosen].sum(), packing.bound
    gap = max(1 - objective / bound, 0.0) if bound else 0.0
    if packing.out_of_time:
        warn(
            "Selection ran out of time, so another machine may choose other sites, and the plan "
            "may fall {gap:.1%} short of the best.",
            advice="A longer selection.time_limit_s may improve it.",
            gap=gap,
        )
    elif gap > _NOTABLE_GAP:
        warn("The plan may fall up to {gap:.1%} short of the best possible.", gap=gap)
    by_merit = _most_for_the_money(options.value, options.capex, options.value > 0)
    in_order = options.value[greedy(options, by_merit, budget)].sum()
    return Solution(
        planned=by_merit[packing.chosen[by_merit]],
        reserves=options.best_first[: np.count_nonzero(options.value > 0)],
        quality={"objective": objective, "bound": bound, "gap": gap, "greedy": in_order},
    )


def paying_first(
    by_npv: Options, by_output: Options, settings: SelectionSettings, fixed: Ints
) -> tuple[Options, Solution]:
    """The greatest net present value, and then the most output from the rivers that it leaves.

    The options that are returned have one value, which ranks them as those two steps do.
    """
    budget = settings.total_budget
    paying = greatest_value(by_npv, settings, budget, fixed=fixed)
    taken, claims = paying.planned, by_output.claims
    is_open = ~(claims @ (claims[taken].sum(axis=0) > 0))
    if budget:
        budget = max(budget - by_npv.capex[taken].sum(), _LEAST_BUDGET)
    rest = greatest_value(
        replace(by_output, value=by_output.value * is_open), settings, budget, fixed=fixed
    )
    options = replace(by_output, value=_PAYING_FIRST * by_npv.value.clip(0) + by_output.value)
    quality = {key: value + by_output.value[taken].sum() for key, value in rest.quality.items()}
    quality["gap"] = max(paying.quality["gap"], rest.quality["gap"])
    reserves = options.best_first[: np.count_nonzero(options.value > 0)]
    return options, Solution(np.append(taken, rest.planned), reserves, quality)


def supply_everyone(problem: SupplyProblem, settings: SelectionSettings) -> Solution:
    """The objectives `least-cost` and `households`, which differ only when money is short.

    Then `households` connects the most. `least-cost` turns to dearer ways only if that lets it
    supply everyone; otherwise it keeps its plan, to be built as far as the money goes.
    """
    cheapest, budget = _least_cost(problem, settings), settings.total_budget
    if not budget or (
        _serves_all(cheapest, problem) and problem.capex[cheapest.planned].sum() <= budget
    ):
        return cheapest
    if settings.objective == "households":
        return _most_households(problem, settings)
    if _least_capital(problem) > budget:
        return cheapest
    stretched = _most_households(problem, settings)
    return stretched if _serves_all(stretched, problem) else cheapest


def _least_cost(problem: SupplyProblem, settings: SelectionSettings) -> Solution:
    """Take what saves most, and leave every other hamlet to its own cheapest way."""
    savings = problem.savings
    best = greatest_value(savings, settings, None, problem.largest_step, problem.fixed)
    usable = savings.best_first[problem.largest_step[savings.best_first] <= _largest(settings)]
    chosen = greedy(savings, np.concatenate([best.planned, usable]), None)
    planned = _most_for_the_money(problem.of_hamlets(problem.households), problem.capex, chosen)
    return Solution(planned, usable, best.quality)


def _most_households(problem: SupplyProblem, settings: SelectionSettings) -> Solution:
    """A household is valued so highly that lifetime cost only settles ties."""
    households = problem.of_hamlets(problem.households)
    dearest = (problem.life_cost / households).max()
    worth = dearest * (problem.households.sum() + 1)
    if settings.objective == "least-cost" and len(households) > SOLVED_EXACTLY:
        # The search stops near the best, and would then stop before it came to lifetime cost.
        worth = _WORTH_OF_SUPPLY * (problem.fallback_cost / problem.households).max()
    if settings.objective == "households":
        households = households * (1 + problem.favour)
    options = Options(worth * households - problem.life_cost, problem.capex, problem.claims)
    return greatest_value(options, settings, settings.total_budget, problem.largest_step)


def _least_capital(problem: SupplyProblem) -> float:
    """No plan supplies everyone for less."""
    members = problem.claims[:, : len(problem.households)].tocoo()
    a_household = problem.capex / problem.of_hamlets(problem.households)
    least = np.full(len(problem.households), np.inf)
    np.minimum.at(least, members.col, a_household[members.row])
    return float(least @ problem.households)


def _serves_all(solution: Solution, problem: SupplyProblem) -> bool:
    hamlets = np.ones(len(problem.households))
    return problem.of_hamlets(hamlets)[solution.planned].sum() == len(hamlets)


def _largest(settings: SelectionSettings) -> float:
    return max(budget or np.inf for budget in settings.budgets)


def _most_for_the_money(good: Floats, capex: Floats, among: Bools) -> Ints:
    rows = np.flatnonzero(among)
    return rows[np.argsort(-good[rows] / capex[rows], kind="stable")]
