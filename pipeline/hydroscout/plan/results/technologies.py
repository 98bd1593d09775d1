"""What each hamlet gets or is advised to get, and what every way would cost it."""

import numpy as np
import pandas as pd
from scipy import sparse

from hydroscout.arrays import Floats, Ints
from hydroscout.codes import Tech
from hydroscout.config.study import Settings
from hydroscout.plan.candidates.model import Candidates
from hydroscout.plan.selection.conflicts import reaches_of
from hydroscout.plan.selection.constraints import NOMINAL_USD
from hydroscout.plan.selection.problem import with_other_ways
from hydroscout.plan.selection.select import Selection
from hydroscout.plan.selection.solve import supply_everyone
from hydroscout.plan.study_area import StudyArea
from hydroscout.plan.technologies.other_ways import OtherWays
from hydroscout.plan.technologies.projects import Projects
from hydroscout.terrain.rivers import Rivers

COSTS = ["capex", "life_cost", "subsidy"]
PLAN_COSTS = [f"plan_{name}" for name in COSTS]
WAYS = [f"{tech}_npc" for tech in (Tech.HYDRO, Tech.GRID, Tech.SOLAR, Tech.SHS)]
AMOUNTS = [*COSTS, *PLAN_COSTS, *WAYS, "hydro_capex", "grid_capex"]
"""The columns that are shared among a hamlet's settlements."""


def hamlet_table(
    ways: OtherWays, selection: Selection, area: StudyArea
) -> tuple[pd.DataFrame, list[str | None]]:
    """A row for each hamlet; and for each site, the technology that would cost less, if any.

    `plan_tech`, `phase` and `PLAN_COSTS` are of what the plan builds. `tech` and `COSTS` are the
    same, unless the plan is of hydro alone: then they are the cheapest mix that has its sites.
    """
    priced, rivers, settings = selection.priced.candidates, area.terrain.rivers, area.settings
    choice, count, tariff = selection.choice, len(ways.hamlets), settings.economics.tariff_usd_kwh
    hydro = _hydro_projects(priced.members[choice.sites], selection, ways.hamlets.loads.demand_kw)
    planned = Projects.together([hydro, choice.projects])
    if settings.selection.plans_every_technology:
        advised, rivals = planned, _cheapest_standalone(ways, hydro)
    else:
        advised = rivals = _cheapest_mix(ways, hydro, settings)

    table = _by_hamlet(advised, count, tariff).join(
        _by_hamlet(planned, count, tariff).add_prefix("plan_")
    )
    table["phase"] = pd.Series(choice.hamlet_phase).where(choice.hamlet_phase > 0)
    for tech in (Tech.SOLAR, Tech.SHS, Tech.GRID):
        own = ways.standalone.take(ways.standalone.tech == tech)
        table[f"{tech}_npc"] = own.by_hamlet(own.life_cost, count)
    table["grid_capex"] = own.by_hamlet(own.capex, count)
    if ways.grid:
        on_grid = table.tech == Tech.GRID
        capex, life_cost = ways.grid.cost_to_add(on_grid.to_numpy(bool, na_value=False))
        table["grid_npc"] = table.life_cost.where(on_grid, np.fmin(table.grid_npc, life_cost))
        table["grid_capex"] = table.capex.where(on_grid, np.fmin(table.grid_capex, capex))
    table["hydro_capex"] = hydro.by_hamlet(hydro.capex, count)
    table["hydro_npc"] = pd.Series(hydro.by_hamlet(hydro.life_cost, count)).fillna(
        pd.Series(_unbuilt_hydro(priced, choice.sites, rivers, ways.hamlets.loads.demand_kw))
    )
    return table, _beaten_by(hydro, rivals, ways)


def _hydro_projects(members: sparse.csr_array, selection: Selection, demand_kw: Floats) -> Projects:
    """The chosen sites, with their costs shared by demand."""
    site, hamlet = members.nonzero()
    share, plants = demand_kw[hamlet] / (members @ demand_kw)[site], selection.sites.plants
    sold_kwh = plants.life_cost / plants.tariff_be
    capex = plants.years.capex  # Nothing, for a site that is built.
    amounts = (each[site] * share for each in (capex, capex, plants.life_cost, sold_kwh))
    return Projects(site, hamlet, np.full(len(site), Tech.HYDRO), *amounts)


def _cheapest_mix(ways: OtherWays, hydro: Projects, settings: Settings) -> Projects:
    """The least-cost plan, with no budget, whose only hydro is these sites."""
    capex = hydro.total(hydro.capex).clip(NOMINAL_USD)  # A built site has none.
    terms = hydro.total(hydro.life_cost), capex, hydro.members(len(ways.hamlets))
    problem, others = with_other_ways(*terms, ways, settings)
    unlimited = settings.selection.model_copy(update={"budget": None, "phases": ()})
    every = Projects.together([hydro, others])
    return every.where(np.isin(every.project, supply_everyone(problem, unlimited).planned))


def _cheapest_standalone(ways: OtherWays, hydro: Projects) -> Projects:
    """For the hamlets of each site that costs more than they would by themselves, their own way."""
    is_dearer = hydro.total(hydro.life_cost) > hydro.total(ways.fallback_cost[hydro.hamlet])
    own = ways.standalone
    is_best = own.life_cost == ways.fallback_cost[own.hamlet]
    return own.where(is_best & np.isin(own.hamlet, hydro.hamlet[is_dearer[hydro.project]]))


def _beaten_by(hydro: Projects, rivals: Projects, ways: OtherWays) -> list[str | None]:
    """For each site, the other technology that `rivals` gives most of its demand."""
    others = pd.DataFrame({"hamlet": rivals.hamlet, "tech": rivals.tech})[rivals.tech != Tech.HYDRO]
    served = pd.DataFrame({"site": hydro.project, "hamlet": hydro.hamlet}).merge(others)
    served["kw"] = ways.hamlets.loads.demand_kw[served.hamlet]
    most = served.groupby(["site", "tech"], as_index=False).kw.sum().sort_values("kw")
    tech_of = dict(zip(most.site, most.tech, strict=True))
    return [tech_of.get(site) for site in range(hydro.count)]


def _by_hamlet(projects: Projects, count: int, tariff_usd_kwh: float) -> pd.DataFrame:
    columns = {"tech": projects.tech, "capex": projects.capex, "life_cost": projects.life_cost}
    table = pd.DataFrame(columns | {"subsidy": projects.subsidy(tariff_usd_kwh)}, projects.hamlet)
    return table.reindex(range(count))


def _unbuilt_hydro(priced: Candidates, chosen: Ints, rivers: Rivers, demand_kw: Floats) -> Floats:
    """Each hamlet's share of the cheapest candidate that takes nothing from the chosen sites."""
    is_served = priced.members[chosen].sum(axis=0) > 0
    rows = np.append(chosen, np.flatnonzero(~(priced.members @ is_served)))
    reaches = reaches_of(priced.take(rows), rivers)
    free = rows[~(reaches @ (reaches[: len(chosen)].sum(axis=0) > 0))]
    members = priced.members[free]
    site, hamlet = members.nonzero()
    least = np.full(len(demand_kw), np.nan)
    np.fmin.at(least, hamlet, (priced.figures.life_cost[free] / (members @ demand_kw))[site])
    return least * demand_kw
