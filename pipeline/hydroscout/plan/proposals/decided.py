"""The sites that the planner has decided on: their candidates, and the river that they close."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from hydroscout.arrays import Bools, Ints
from hydroscout.codes import Conflict, Removal
from hydroscout.cost.refusal import Refusal
from hydroscout.layout.layouts import Layouts
from hydroscout.plan.proposals.laying_out import Router
from hydroscout.plan.proposals.placing import place
from hydroscout.plan.proposals.pricing import Pricer, warn_if_capped
from hydroscout.plan.proposals.proposal import Proposal
from hydroscout.plan.study_area import StudyArea
from hydroscout.readers.plans.schemes import Scheme
from hydroscout.terrain.rivers import Rivers


class Clash(NamedTuple):
    kind: Conflict
    schemes: Sequence[Scheme]
    rule: Removal | Refusal | None = None


class Decided(NamedTuple):
    proposals: list[Proposal]
    """Those that a decision binds, with the pinned first. All are priced, rejected or refused."""
    open_layouts: Layouts
    """Those of the search that no decision rules out."""
    clashes: list[Clash]
    """If there is any, the decisions cannot all hold."""


def price_decided(placed: list[Proposal], router: Router, pricer: Pricer) -> Decided:
    bound = [each for each in placed if each.decision.binds]
    if not bound:
        return Decided([], router.found, [])
    found, rivers = router.found, router.area.terrain.rivers
    priced = [each if each.is_rejected else _priced(each, router, pricer) for each in bound]
    closed = [_closed_nodes(*pair, router.area) for pair in zip(bound, priced, strict=True)]
    at_closed_drop = found.is_canal_drop & np.isin(found.existing, [each.drop for each in bound])
    open_layouts = found.take(~(_dry_any(found, np.concatenate(closed), rivers) | at_closed_drop))

    pinned = [each for each in priced if each.decision.is_pinned]
    if not (clashes := _clashes(pinned, [each for each in priced if each.is_rejected], rivers)):
        pinned, clashes = _pin(pinned, placed, pricer)
    shut, others = rejected_nodes(placed, rivers), []
    for each in priced:
        if len(each.candidates) and np.isin(each.reach(rivers), shut).any():
            others.append(each.refused(Removal.DECIDED_REACH))
        elif not each.decision.is_pinned:
            others.append(each)
    return Decided([*pinned, *others], open_layouts, clashes)


def rejected_nodes(placed: list[Proposal], rivers: Rivers) -> Ints:
    reaches = (each.reach(rivers) for each in placed if each.is_rejected)
    return np.concatenate([np.empty(0, int), *reaches])


def _priced(placed: Proposal, router: Router, pricer: Pricer) -> Proposal:
    priced = (pricer.price_as_built if placed.stands else pricer.price)(router.lay_out(placed))
    if not priced.refusal:
        warn_if_capped(priced, pricer.supply)
    return priced


def _closed_nodes(placed: Proposal, priced: Proposal, area: StudyArea) -> Ints:
    """The river on which the search may offer nothing, because of this scheme's decision.

    A twin of a surveyed or a moved site would otherwise win on figures that are known to be wrong.
    """
    decision, moved_from = placed.decision, placed.scheme.moved_from
    if not (decision.status or decision.is_surveyed or decision.shapes_headrace or moved_from):
        return np.empty(0, int)
    places = [placed, priced]
    if moved_from is not None:
        places.append(place(Proposal(Scheme("", waterway=moved_from)), area.terrain, area.settings))
    return np.concatenate([each.reach(area.terrain.rivers) for each in places])


def _dry_any(layouts: Layouts, nodes: Ints, rivers: Rivers) -> Bools:
    """Whether each layout dries the river just below any of the nodes."""
    steps = np.zeros(len(rivers) + 1, np.int64)
    np.add.at(steps, rivers.first[nodes], 1)
    np.add.at(steps, nodes + 1, -1)
    on_the_way_down = steps.cumsum()
    return on_the_way_down[layouts.intake] > on_the_way_down[layouts.tail]


def _clashes(pinned: list[Proposal], rejected: list[Proposal], rivers: Rivers) -> list[Clash]:
    """The pinned sites that cannot be built, or that share a reach with another decided site."""
    clashes = [Clash(Conflict.CANNOT_BE_BUILT, [e.scheme], e.refusal) for e in pinned if e.refusal]
    standing = [each for each in pinned if not each.refusal]
    reaches = [(each, each.reach(rivers)) for each in (*standing, *rejected)]
    return clashes + [
        Clash(Conflict.SAME_REACH, [one.scheme, other.scheme])
        for (one, own_reach), (other, other_reach) in combinations(reaches, 2)
        if one.decision.is_pinned and np.isin(own_reach, other_reach).any()
    ]


def _pin(
    priced: list[Proposal], placed: list[Proposal], pricer: Pricer
) -> tuple[list[Proposal], list[Clash]]:
    """One candidate of each, and no hamlet for two. Those that can stay as they were go first."""
    if not priced:
        return [], []
    server = np.full(pricer.customers.of_hamlets.shape[0], -1)
    spoken_for = np.zeros(len(server), bool)
    for each in placed:
        if not each.is_rejected:
            spoken_for |= pricer.customers.hamlets_of(each.scheme)
    pinned: list[Proposal] = []
    clashes = []
    for each in sorted(priced, key=lambda each: not each.is_kept.any()):
        members = each.candidates.members
        if len(free := np.flatnonzero(~(members @ (server >= 0)))):
            left = each.only(free)
        else:
            layout = each.candidates.layouts.take(slice(1))
            left = pricer.price(replace(each, layouts=layout), server < 0)
        if left.refusal:
            rivals = [pinned[n].scheme for n in np.unique(server[members.indices]) if n >= 0]
            clashes.append(Clash(Conflict.SAME_SETTLEMENTS, [*rivals, each.scheme]))
            continue
        one = pricer.likeliest(left, spoken_for)
        if refusal := Refusal(pricer.supply.design_in_full(one.candidates).plants.refusal.item()):
            clashes.append(Clash(Conflict.CANNOT_BE_BUILT, [each.scheme], refusal))
        server[one.candidates.members.indices] = len(pinned)
        pinned.append(one)
    return pinned, clashes
