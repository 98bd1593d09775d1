"""The sites that the planner has decided on: their candidates, and the river that they close."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np

from hydroscout.arrays import Ints
from hydroscout.codes import Conflict, Removal, Status
from hydroscout.cost.refusal import Refusal
from hydroscout.layout.layouts import Layouts
from hydroscout.plan.candidates.detailed_design import DetailedDesigner
from hydroscout.plan.candidates.supply_mode import Supply
from hydroscout.plan.proposals.built import offer_as_built
from hydroscout.plan.proposals.laying_out import LaidOut, Waterways
from hydroscout.plan.proposals.offers import Offer, Pricer
from hydroscout.plan.proposals.placing import Placed, closed_nodes, dry_any, rejected_nodes
from hydroscout.plan.study_area import StudyArea
from hydroscout.readers.plans.schemes import Scheme


class Clash(NamedTuple):
    kind: Conflict
    schemes: Sequence[Scheme]
    rule: Removal | Refusal | None = None


@dataclass(frozen=True)
class Decided:
    placed: list[Placed]
    pricer: Pricer
    open_layouts: Layouts
    """Those of the search that no decision rules out."""
    offers: list[Offer] = field(default_factory=list)
    refusals: dict[str, Removal | Refusal] = field(default_factory=dict)
    """Why a scheme has no candidate, by its id."""
    clashes: list[Clash] = field(default_factory=list)
    """If there is any, the decisions cannot all hold."""


def price_decided(placed: list[Placed], found: Layouts, area: StudyArea, supply: Supply) -> Decided:
    pricer, rivers = Pricer(Waterways(found, area, supply)), area.terrain.rivers
    bound = [each for each in placed if each.scheme.decision.binds]
    if not bound:
        return Decided(placed, pricer, found)
    rejected = [each for each in bound if each.scheme.decision.status == Status.REJECTED]
    offers, clashes = [], []
    refusals: dict[str, Removal | Refusal] = {
        e.scheme.site_id: e.fault for e in rejected if e.fault
    }
    for each in bound:
        if each.scheme.decision.status != Status.REJECTED:
            laid_out = pricer.waterways.lay_out(each)
            price = offer_as_built if each.stands else Pricer.offer
            offer = price(pricer, each, laid_out) if isinstance(laid_out, LaidOut) else laid_out
            if isinstance(offer, Offer):
                offers.append(offer)
            elif each.scheme.decision.is_pinned:
                clashes.append(Clash(Conflict.CANNOT_BE_BUILT, [each.scheme], offer))
            else:
                refusals[each.scheme.site_id] = offer

    reaches = {each.number: each.reach(rivers) for each in bound}
    reaches |= {offer.placed.number: _reach(offer, area) for offer in offers}
    pinned = [offer for offer in offers if offer.placed.scheme.decision.is_pinned]
    for one, other in combinations([*(offer.placed for offer in pinned), *rejected], 2):
        if (
            one.scheme.decision.is_pinned
            and np.isin(reaches[one.number], reaches[other.number]).any()
        ):
            clashes.append(Clash(Conflict.SAME_REACH, [one.scheme, other.scheme]))
    if not clashes:
        pinned, clashes = _pin(pinned, placed, pricer)

    competing, shut = [], rejected_nodes(placed, rivers)
    for offer in offers:
        if np.isin(reaches[offer.placed.number], shut).any():
            refusals[offer.placed.scheme.site_id] = Removal.DECIDED_REACH
        elif not offer.placed.scheme.decision.is_pinned:
            competing.append(offer)
    closed = [np.empty(0, int)]
    for each in bound:
        if len(nodes := closed_nodes(each, area.terrain, area.settings)):
            closed += [nodes, reaches[each.number]]
    at_closed_drop = found.is_canal_drop & np.isin(found.existing, [each.drop for each in bound])
    open_layouts = found.take(~(dry_any(found, np.concatenate(closed), rivers) | at_closed_drop))
    return Decided(placed, pricer, open_layouts, [*pinned, *competing], refusals, clashes)


def _reach(offer: Offer, area: StudyArea) -> Ints:
    layouts = offer.candidates.layouts
    return area.terrain.rivers.reach(layouts.intake[0], layouts.tail[0])[:-1]


def _pin(
    offers: list[Offer], placed: list[Placed], pricer: Pricer
) -> tuple[list[Offer], list[Clash]]:
    """One candidate of each, and no hamlet for two. Those that can stay as they were go first."""
    if not offers:
        return [], []
    supply, customers = pricer.waterways.supply, pricer.customers
    server = np.full(customers.of_hamlets.shape[0], -1)
    spoken_for = np.zeros(len(server), bool)
    for each in placed:
        if each.scheme.decision.status != Status.REJECTED:
            spoken_for |= customers.hamlets_of(each.scheme)
    pinned: list[Offer] = []
    clashes = []
    for offer in sorted(offers, key=lambda offer: not offer.is_kept.any()):
        scheme, members = offer.placed.scheme, offer.candidates.members
        left: Offer | Removal | Refusal
        if len(free := np.flatnonzero(~(members @ (server >= 0)))):
            left = offer.only(free)
        else:
            laid_out = LaidOut(offer.candidates.layouts.take(slice(1)), offer.drawn)
            left = pricer.offer(offer.placed, laid_out, server < 0)
        if not isinstance(left, Offer):
            rivals = [pinned[n].placed.scheme for n in np.unique(server[members.indices]) if n >= 0]
            clashes.append(Clash(Conflict.SAME_SETTLEMENTS, [*rivals, scheme]))
            continue
        one = pricer.likeliest(left, spoken_for)
        designed = DetailedDesigner(one.candidates, supply).design(np.arange(1))
        if refusal := Refusal(designed.plants.refusal.item()):
            clashes.append(Clash(Conflict.CANNOT_BE_BUILT, [scheme], refusal))
        server[one.candidates.members.indices] = len(pinned)
        pinned.append(one)
    return pinned, clashes
