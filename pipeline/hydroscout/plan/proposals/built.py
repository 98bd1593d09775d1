"""A built plant goes on serving its settlements, however low the estimate of its flow falls."""

from dataclasses import replace

import numpy as np

from hydroscout.codes import Removal
from hydroscout.cost.refusal import Refusal
from hydroscout.plan.candidates.detailed_design import DetailedDesigner
from hydroscout.plan.proposals.laying_out import LaidOut
from hydroscout.plan.proposals.offers import Offer, Pricer
from hydroscout.plan.proposals.placing import Placed
from hydroscout.runtime.notes import log


def offer_as_built(pricer: Pricer, placed: Placed, laid_out: LaidOut) -> Offer | Removal | Refusal:
    """As any site; or else short of water; or else on the flow that it had in the baseline."""
    usual = pricer.offer(placed, laid_out)
    if _serves_as_before(usual, pricer):
        return usual
    waterways, scheme = pricer.waterways, placed.scheme
    settings = waterways.supply.settings
    any_share = settings.supply.model_copy(update={"min_firm_share": 0.0})
    supply = replace(waterways.supply, settings=settings.model_copy(update={"supply": any_share}))
    lenient = Pricer(replace(waterways, supply=supply))
    now_m3s = float(waterways.site_of(laid_out.layouts, placed).firm_m3s[0])
    before_m3s = float(scheme.figures["q_firm_m3s"])
    for added_m3s, outcome in (
        (0.0, "It stays in the plan, with a deficit in the dry season."),
        (
            max(before_m3s - now_m3s, 0.0),
            f"It stays in the plan, and is shown with the {1000 * before_m3s:,.1f} L/s of the "
            "baseline, so its output may be overstated.",
        ),
    ):
        offer = lenient.offer(placed, replace(laid_out, added_m3s=added_m3s))
        if _serves_as_before(offer, pricer):
            log.warning(
                f"{scheme.site_id} is built, but its dry-season flow of {1000 * now_m3s:,.1f} L/s "
                f"is too little for its load. {outcome} Measure the flow there."
            )
            return offer
    return usual


def _serves_as_before(offer: Offer | Removal | Refusal, pricer: Pricer) -> bool:
    if not isinstance(offer, Offer):
        return False
    rows = pricer.customers.as_before(offer.candidates, offer.placed.scheme)
    if not len(rows):
        return False
    designer = DetailedDesigner(offer.candidates.take(rows), pricer.waterways.supply)
    return not designer.design(np.arange(1)).plants.refusal.item()
