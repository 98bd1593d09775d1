"""The search's candidates, with the baseline's sites and the planner's own among them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from hydroscout.arrays import Ints
from hydroscout.codes import Removal, Status
from hydroscout.config.selection import SelectionSettings
from hydroscout.config.study import Settings
from hydroscout.cost.refusal import Refusal
from hydroscout.layout.drawn import DrawnWaterway
from hydroscout.plan.candidates.model import Candidates
from hydroscout.plan.candidates.price import PricedCandidates
from hydroscout.plan.candidates.status import SiteStatus
from hydroscout.plan.proposals.decided import Decided, rejected_nodes
from hydroscout.plan.proposals.laying_out import Router
from hydroscout.plan.proposals.pricing import Pricer
from hydroscout.plan.proposals.proposal import Proposal
from hydroscout.readers.plans.history import History
from hydroscout.readers.plans.schemes import Decision, Scheme
from hydroscout.runtime.fingerprint import digest

_STEPS = 4
"""A decision frees settlements within a line's length, and a new site for them may stand as far
beyond. It may displace a site that stands two more lengths away."""


@dataclass(frozen=True)
class Revision:
    """What the results need to know of the baseline and the decisions."""

    history: History
    proposals: list[Proposal]
    surveys: pd.DataFrame
    """As `flows_with_surveys` gives it."""

    @cached_property
    def refusals(self) -> dict[str, Removal | Refusal]:
        """Why a scheme could not be chosen, by its id."""
        return {each.scheme.site_id: each.refusal for each in self.proposals if each.refusal}

    @cached_property
    def _drawn(self) -> dict[int, DrawnWaterway]:
        return {each.number: each.drawn for each in self.proposals if each.drawn}

    def drawn_among(self, numbers: Ints) -> dict[int, DrawnWaterway]:
        """The waterways that were measured along a line, by their schemes' places in `numbers`."""
        return {row: self._drawn[n] for row, n in enumerate(numbers.tolist()) if n in self._drawn}


def revise(
    priced: PricedCandidates,
    placed: list[Proposal],
    decided: Decided,
    history: History,
    router: Router,
    pricer: Pricer,
) -> tuple[PricedCandidates, list[Proposal]]:
    """The candidates to choose among, and every proposal as far as it has come."""
    if not placed:
        return priced, []
    searched, settings, rivers = priced.candidates, router.area.settings, router.area.terrain.rivers
    keeps_phase = _has_same_budgets(history, settings.selection)
    status, intakes = SiteStatus.none(len(searched)), searched.found.intake[searched.layout]
    is_shut = np.zeros(len(rivers), bool)
    is_shut[rejected_nodes(placed, rivers)] = True

    proposals = list(decided.proposals)
    for each in (router.lay_out(each) for each in placed if not each.decision.binds):
        if each.refusal:
            pass
        elif is_shut[each.reach(rivers)].any():
            each = each.refused(Removal.DECIDED_REACH)
        elif len(rows := _among(searched, intakes, each, pricer)):
            for name, column in vars(status_of(each, np.ones(1, bool), keeps_phase)).items():
                getattr(status, name)[rows] = column
        elif (each := pricer.price(each)).is_kept.any():
            each = each.only(np.flatnonzero(each.is_kept))
        proposals.append(each)

    added = [each for each in proposals if len(each.candidates)]
    status = SiteStatus.join([status, *(status_of(e, e.is_kept, keeps_phase) for e in added)])
    lost = [each.scheme for each in proposals if each.refusal and each.scheme.in_plan]
    untouched = untouched_sites(history, lost, settings, not pricer.supply.homes.empty)
    status = replace(status, is_untouched=status.is_kept & np.isin(status.scheme, untouched))
    marks = [column for name, column in vars(status).items() if name != "label"]
    closed = len(router.found) - len(decided.open_layouts)
    revised = PricedCandidates(
        Candidates.join([searched, *(each.candidates for each in added)]) if added else searched,
        {Removal.DECIDED_REACH: closed, **priced.removed} if closed else priced.removed,
        digest(priced.key, [each.candidates.fingerprint for each in added], marks),
        status,
    )
    return revised, proposals


def _among(searched: Candidates, intakes: Ints, laid_out: Proposal, pricer: Pricer) -> Ints:
    """The row at which the search offers a site of the baseline just as it was, if it does."""
    intake, own = laid_out.layouts.intake[0], vars(laid_out.layouts)
    rows = np.arange(*intakes.searchsorted([intake, intake + 1]))
    layouts = searched.found.take(searched.layout[rows])
    rows = rows[np.all([column == own[name] for name, column in vars(layouts).items()], axis=0)]
    return rows[pricer.customers.as_before(searched.take(rows), laid_out.scheme)]


def status_of(proposal: Proposal, is_kept: np.ndarray, keeps_phase: bool) -> SiteStatus:
    scheme, decision, count = proposal.scheme, proposal.decision, len(is_kept)
    phase = scheme.figures["phase"] if keeps_phase and scheme.in_plan else 0
    return SiteStatus(
        scheme=np.full(count, proposal.number),
        is_kept=is_kept,
        is_untouched=np.zeros(count, bool),
        is_pinned=np.full(count, decision.is_pinned),
        is_built=np.full(count, decision.status == Status.BUILT),
        spent=np.full(count, scheme.figures["capex"] if proposal.stands else np.nan, float),
        phase=np.full(count, phase, np.int64),
        has_head=np.full(count, decision.head_m is not None),
        is_sited=np.full(count, bool(decision.positions)),
        label=np.full(count, scheme.label if decision.is_pinned else None, object),
    )


def _has_same_budgets(history: History, settings: SelectionSettings) -> bool:
    if history.baseline is None:
        return False
    before, now = history.baseline.record["settings"]["selection"], settings.model_dump(mode="json")
    return all((before[name] or None) == (now[name] or None) for name in ("budget", "phases"))


def untouched_sites(
    history: History, lost: list[Scheme], settings: Settings, has_lines: bool
) -> list[int]:
    """The positions in `history` of the sites that no decision reaches, and that stay as they are.

    `lost` are the schemes that can no longer be chosen.

    There are none if anything has changed that tells everywhere: a setting, an input or a measured
    flow. Nor are there with a budget, since money that is saved may be spent anywhere.
    """
    if (baseline := history.baseline) is None or history.other_inputs:
        return []
    if baseline.is_of_another_version or settings.selection.total_budget:
        return []
    before = {each.site_id: each.decision for each in baseline.schemes}
    changed = []
    for each in history.schemes:
        if each.decision != (earlier := before.get(each.site_id, Decision())):
            if each.decision.flow_m3s is not None or earlier.flow_m3s is not None:
                return []
            changed += [*_places_of(each), *earlier.positions]
    changed += [place for each in lost for place in _places_of(each)]

    waterway_m = settings.layout.max_waterway_m
    reach_m = _STEPS * max(waterway_m, 1000 * settings.lines.max_reach_km * has_lines)
    planned = {n: each.waterway for n, each in enumerate(history.schemes) if each.in_plan}
    if not planned:
        return []
    reached = set(shapely.STRtree(changed).query(list(planned.values()), "dwithin", reach_m)[0])
    return [number for position, number in enumerate(planned) if position not in reached]


def _places_of(scheme: Scheme) -> list[shapely.Geometry | None]:
    return [scheme.waterway, scheme.moved_from, *scheme.decision.positions]
