"""The search's candidates, with the baseline's sites and the planner's own among them."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from hydroscout.codes import Removal
from hydroscout.config.selection import SelectionSettings
from hydroscout.cost.refusal import Refusal
from hydroscout.layout.drawn import DrawnWaterway
from hydroscout.plan.candidates.model import Candidates
from hydroscout.plan.candidates.price import PricedCandidates
from hydroscout.plan.candidates.steering import Steering
from hydroscout.plan.proposals.decided import Decided
from hydroscout.plan.proposals.laying_out import LaidOut
from hydroscout.plan.proposals.offers import Offer, Pricer
from hydroscout.plan.proposals.placing import Placed, rejected_nodes
from hydroscout.plan.proposals.untouched import untouched_sites
from hydroscout.readers.plans.register import Register
from hydroscout.runtime.fingerprint import digest


@dataclass(frozen=True)
class Revision:
    """What the results need to know of the baseline and the decisions."""

    register: Register
    placed: list[Placed]
    surveys: pd.DataFrame
    """As `flows_with_surveys` gives it."""
    refusals: dict[str, Removal | Refusal] = field(default_factory=dict)
    """Why a scheme could not be chosen, by its id."""
    drawn: dict[int, DrawnWaterway] = field(default_factory=dict)
    """By position in the register."""


def revise(
    priced: PricedCandidates, decided: Decided, register: Register, surveys: pd.DataFrame
) -> tuple[PricedCandidates, Revision]:
    if not decided.placed:
        return priced, Revision(register, [], surveys)
    pricer, offers, refusals = decided.pricer, list(decided.offers), dict(decided.refusals)
    waterways, searched = pricer.waterways, priced.candidates
    rivers, settings = waterways.area.terrain.rivers, waterways.area.settings.selection
    keeps_phase = _has_same_budgets(register, settings)

    undecided = [each for each in decided.placed if not each.scheme.decision.binds]
    steering, intakes = Steering.none(len(searched)), searched.found.intake[searched.layout]
    is_shut = np.zeros(len(rivers), bool)
    is_shut[rejected_nodes(decided.placed, rivers)] = True
    for placed in undecided:
        laid_out = waterways.lay_out(placed)
        if not isinstance(laid_out, LaidOut):
            refusals[placed.scheme.site_id] = laid_out
            continue
        intake, tail = laid_out.layouts.intake[0], laid_out.layouts.tail[0]
        if is_shut[rivers.reach(intake, tail)[:-1]].any():
            refusals[placed.scheme.site_id] = Removal.DECIDED_REACH
            continue
        rows = np.arange(*intakes.searchsorted([intake, intake + 1]))
        rows = rows[_are_alike(searched, rows, laid_out)]
        if len(rows := rows[pricer.customers.as_before(searched.take(rows), placed.scheme)]):
            own = Offer(placed, searched.take(rows), np.ones(1, bool)).steering(keeps_phase)
            for name, column in vars(steering).items():
                column[rows] = getattr(own, name)
        elif isinstance(offer := _as_before(placed, laid_out, pricer), Offer):
            offers.append(offer)
        else:
            refusals[placed.scheme.site_id] = offer

    added = [offer.candidates for offer in offers]
    steering = Steering.join([steering, *(offer.steering(keeps_phase) for offer in offers)])
    lost = [
        each.scheme
        for each in decided.placed
        if each.scheme.in_plan and each.scheme.site_id in refusals
    ]
    has_lines = not waterways.supply.homes.empty
    untouched = untouched_sites(register, lost, waterways.area.settings, has_lines)
    steering = replace(
        steering, is_untouched=steering.is_kept & np.isin(steering.scheme, untouched)
    )
    marks = [column for name, column in vars(steering).items() if name != "label"]
    removed = priced.removed
    if closed := len(waterways.found) - len(decided.open_layouts):
        removed = {Removal.DECIDED_REACH: closed, **removed}
    revised = replace(
        priced,
        candidates=Candidates.join([searched, *added]) if added else searched,
        steering=steering,
        removed=removed,
        key=digest(priced.key, [each.fingerprint for each in added], marks),
    )
    drawn = {offer.placed.number: offer.drawn for offer in offers if offer.drawn}
    return revised, Revision(register, decided.placed, surveys, refusals, drawn)


def _are_alike(candidates: Candidates, rows: np.ndarray, laid_out: LaidOut) -> np.ndarray:
    layouts, one = candidates.found.take(candidates.layout[rows]), vars(laid_out.layouts)
    return np.all([column == one[name] for name, column in vars(layouts).items()], axis=0)


def _as_before(placed: Placed, laid_out: LaidOut, pricer: Pricer) -> Offer | Removal | Refusal:
    """A site of the baseline that the search has not offered this time."""
    offer = pricer.offer(placed, laid_out)
    if isinstance(offer, Offer) and offer.is_kept.any():
        return offer.only(np.flatnonzero(offer.is_kept))
    return offer


def _has_same_budgets(register: Register, settings: SelectionSettings) -> bool:
    if register.baseline is None:
        return False
    before: dict[str, Any] = register.baseline.record["settings"]["selection"]
    now = settings.model_dump(mode="json")
    return all((before.get(name) or None) == (now[name] or None) for name in ("budget", "phases"))
