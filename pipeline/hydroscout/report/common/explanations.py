"""Sentences that say why: of a priority, a runner-up, a deficit and a settlement left out."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from hydroscout.codes import Reason, Setback
from hydroscout.config.study import Settings
from hydroscout.lines.electrical.circuits import MV_KV
from hydroscout.report.common.currency import Currency
from hydroscout.report.common.sentences import REASONS
from hydroscout.report.common.text import is_missing, money, number

Row = Mapping[str, Any]

SMALL_DEFICIT_KW, SMALL_DEFICIT_SHARE = 0.5, 0.05
"""Assumption: a deficit of no more than either is lost in the error of the flow and the demand."""

PRIORITY = (
    "Three things count equally. Among the sites of the plan, this one is number {sound_rank} for "
    "soundness and access, {cost_rank} for cost per kW, and {dry_rank} for dry-season flow."
)
"""To be filled with a site's fields. The map's script does that too."""

_WORTH_LESS = {
    "value": "Its net present value is lower.",
    "least-cost": "Over its life it saves less, against supplying the same people in other ways.",
}
_WORTH_LESS["households"] = _WORTH_LESS["least-cost"]


class PeakBalance(NamedTuple):
    """The design year's peak against the dry season, in kW. As rounded, the figures add up."""

    demand: float
    losses: float
    needed: float
    firm: float
    short: float


def peak_balance(site: Row) -> PeakBalance | None:
    """None where the plant has no load of its own."""
    if is_missing(site["loss_kw"]) or is_missing(site["demand_kw"]) or not site["demand_kw"]:
        return None
    needed = site["demand_kw"] + site["loss_kw"]
    decimals = 2 if needed < 10 or 0 < site["deficit_kw"] < 0.1 else 1
    demand, needed, firm = (
        round(kw, decimals) for kw in (site["demand_kw"], needed, site["firm_kw"])
    )
    short = round(max(needed - firm, 0), decimals) if site["deficit_kw"] else 0.0
    return PeakBalance(demand, round(needed - demand, decimals), needed, firm, short)


def with_headline_flags(sites: pd.DataFrame) -> pd.DataFrame:
    """Without the flag of a small deficit. Pages give its figures, and do not warn of it."""
    peak_kw = sites["demand_kw"] + sites["loss_kw"]
    is_small = sites["deficit_kw"] <= (SMALL_DEFICIT_SHARE * peak_kw).clip(lower=SMALL_DEFICIT_KW)
    without = sites["flags"].str.replace("dry_season_deficit,?", "", regex=True).str.rstrip(",")
    return sites.assign(flags=sites["flags"].mask(is_small, without))


def why_priority(site: Row) -> str:
    places = {field: site[field] for field in ("sound_rank", "cost_rank", "dry_rank")}
    if any(map(is_missing, (site["priority"], *places.values()))):
        return ""
    return PRIORITY.format_map({field: number(place) for field, place in places.items()})


def why_lost(other: Row, site: Row, settings: Settings, currency: Currency) -> str:
    """Why the runner-up `other` is not in the plan in place of `site`."""
    if not is_missing(status := site.get("status")):
        return f"The chosen layout is already {status}."
    if is_missing(other["why_lost"]):
        return ""
    is_cheaper = other["cost_kw"] < site["cost_kw"]
    match other["why_lost"]:
        case Setback.RIVER_CLASH:
            why = f"It would take water that site {other['rival']} needs."
        case Setback.CUSTOMER_CLASH:
            why = f"It would serve a settlement that site {other['rival']} serves."
        case Setback.REST_OF_PLAN:
            limits = "the budget or " if settings.selection.total_budget else ""
            why = (
                f"Its first estimate is as good, but it fits {limits}the rest of the plan less "
                "well, or fails once its lines are designed."
            )
        case _:
            why = _worth_less(other, site, settings, currency)
    return f"It is cheaper per kW, but {why[0].lower()}{why[1:]}" if is_cheaper else why


def _worth_less(other: Row, site: Row, settings: Settings, currency: Currency) -> str:
    selection = settings.selection
    if selection.objective != "output":
        return _WORTH_LESS[selection.objective]
    ceiling = money(selection.max_cost_kw, currency)
    if other["cost_kw"] >= site["cost_kw"]:
        is_larger = other["power_kw"] > site["power_kw"]
        return f"It costs more per kW{', which outweighs its greater output' * is_larger}."
    if other["power_kw"] < site["power_kw"]:
        return f"It is smaller. The plan takes more output while an extra kW costs under {ceiling}."
    return "It is worth less once its line losses and running costs are counted."


def unserved_sentences(settings: Settings, currency: Currency) -> dict[str, str]:
    """The words of a `reason` -> a sentence, to be filled with the settlement's fields."""
    lines = settings.lines
    worth = money(lines.max_household_cost, currency).replace("{", "(").replace("}", ")")
    sentences = {
        Reason.OUT_OF_REACH: (
            "It is too far from {near_site}. The line would run at least {near_km}, and the limit "
            f"is {lines.max_reach_km:g}\u00a0km."
        ),
        Reason.NO_ROUTE: (
            "{near_site} is {near_km} away, but water, cliffs or excluded land block every route "
            "for a line."
        ),
        Reason.VOLTAGE: (
            "The line from {near_site} would run {near_km}. With this load, even the best wire "
            f"would overheat or leave a house below the limit of {lines.min_v:g}\u00a0V."
        ),
        Reason.MARGINAL_COST: (
            "Joining it to {near_site}, {near_km} away, needs {spur_km} of new line. That costs "
            f"more than the limit of {worth} a household, or more than its load is worth."
        ),
        Reason.NO_SPARE_POWER: (
            "{near_site} is {near_km} away by line, but has less than the {demand_kw} that it "
            "needs to spare in the dry season."
        ),
        Reason.TOO_LARGE: (
            "It needs more than the plants within reach can give. One plant may give at most "
            f"{settings.plant.max_kw:,g}\u00a0kW."
        ),
        Reason.NEAR_GRID: (
            f"It is within {settings.supply.grid_reach_m / 1000:g}\u00a0km of the grid, so it is "
            "not offered hydro."
        ),
        Reason.DEARER: "Hydro would cost {hydro_npc} over its life, and another way costs less.",
        Reason.OVER_BUDGET: "The budget runs out before its turn.",
        Reason.PROTECTED: "It lies in a protected area, where no line may be built.",
        Reason.ELECTRIFIED: "It has electricity already.",
        Reason.GRID_FIRST: "The grid is due here before a plant could be built.",
        Reason.NO_HOUSEHOLDS: "The study's data gives it no households.",
        Reason.NOT_OFF_GRID: "This study does not plan the supply of settlements.",
    }
    return {REASONS[reason]: sentence for reason, sentence in sentences.items()}


def grid_connection(site: Row) -> str:
    """Where a grid plant's line ends, and at what voltage. For any other plant, nothing."""
    if is_missing(site["supply"]) or site["supply"] != "grid":
        return ""
    kv = site["line_kv"] if is_missing(site["tap_kv"]) else site["tap_kv"]
    return f"{number(kv)} kV substation" if kv > MV_KV else "Joins the grid at 22 kV"
