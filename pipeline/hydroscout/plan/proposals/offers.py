"""The candidates of one scheme of the register, priced as every other candidate is."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydroscout.arrays import Bools, Ints
from hydroscout.codes import Removal, Status
from hydroscout.cost.refusal import Refusal
from hydroscout.layout.drawn import DrawnWaterway
from hydroscout.plan.candidates.model import Candidates
from hydroscout.plan.candidates.price import buildable
from hydroscout.plan.candidates.steering import Steering
from hydroscout.plan.proposals.customers import Customers, demand_misfit_kw
from hydroscout.plan.proposals.laying_out import LaidOut, Waterways
from hydroscout.plan.proposals.placing import Placed


@dataclass(frozen=True)
class Offer:
    """One waterway, with each set of settlements that it could serve."""

    placed: Placed
    candidates: Candidates
    is_kept: Bools
    drawn: DrawnWaterway | None = None

    def only(self, rows: Ints) -> "Offer":
        return replace(self, candidates=self.candidates.take(rows), is_kept=self.is_kept[rows])

    def steering(self, keeps_phase: bool) -> Steering:
        scheme, count = self.placed.scheme, len(self.candidates)
        decision, phase = scheme.decision, scheme.figures.get("phase", 1)
        return Steering(
            scheme=np.full(count, self.placed.number),
            is_kept=self.is_kept,
            is_untouched=np.zeros(count, bool),
            is_pinned=np.full(count, decision.is_pinned),
            is_built=np.full(count, decision.status == Status.BUILT),
            spent=np.full(count, scheme.figures["capex"] if self.placed.stands else np.nan, float),
            phase=np.full(count, phase if keeps_phase and scheme.in_plan else 0, np.int64),
            has_head=np.full(count, decision.head_m is not None),
            is_sited=np.full(count, bool(decision.positions)),
            label=np.full(count, scheme.label if decision.is_pinned else None, object),
        )


@dataclass(frozen=True)
class Pricer:
    waterways: Waterways

    @cached_property
    def customers(self) -> Customers:
        return Customers.of(self.waterways.supply)

    def offer(
        self, placed: Placed, laid_out: LaidOut, hamlets: Bools | None = None
    ) -> Offer | Removal | Refusal:
        """Its candidates, or the rule that removed most of them. `hamlets` are open to it."""
        scheme, supply, layouts = placed.scheme, self.waterways.supply, laid_out.layouts
        site = self.waterways.site_of(layouts, placed)
        if added_m3s := laid_out.added_m3s:
            site = replace(
                site, curve_m3s=site.curve_m3s + added_m3s, monthly_m3s=site.monthly_m3s + added_m3s
            )
        priced, removed = buildable(layouts, site, supply, hamlets)
        if scheme.people and not len(self.customers.as_before(priced, scheme)):
            # Lines that grow freely may now pass its settlements by, so keep to those.
            own = self.customers.hamlets_of(scheme) & (True if hamlets is None else hamlets)
            more, _ = buildable(layouts, site, supply, own)
            priced = Candidates.join([priced, more])
        if not len(priced):
            return max(removed, key=removed.__getitem__)
        if len(layouts) > 1:
            best, found = priced.cost_kw.argmin(), priced.layouts
            is_best = (found.intake == found.intake[best]) & (found.tail == found.tail[best])
            priced = priced.take(np.flatnonzero(is_best & (found.pipe_m == found.pipe_m[best])))

        is_kept = np.zeros(len(priced), bool)
        if scheme.in_plan:
            same = self.customers.as_before(priced, scheme)
            is_kept[same if len(same) else self.customers.compare(priced, scheme)[1] == 0] = True
        return Offer(placed, priced, is_kept, laid_out.drawn)

    def likeliest(self, offer: Offer, of_others: Bools) -> Offer:
        """The one candidate to pin: most like the baseline's, and sparing other sites' hamlets."""
        candidates, scheme = offer.candidates, offer.placed.scheme
        lacking, added = self.customers.compare(candidates, scheme)
        poaches = candidates.members @ (of_others & ~self.customers.hamlets_of(scheme))
        likeness = (demand_misfit_kw(candidates, scheme), added) if scheme.in_plan else ()
        return offer.only(np.lexsort((candidates.cost_kw, *likeness, lacking, poaches))[:1])
