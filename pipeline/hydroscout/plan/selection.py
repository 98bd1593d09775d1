"""The selection stage: the best set of sites, each built in full, and its runners-up."""

import logging
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hydroscout.arrays import Bools, Ints
from hydroscout.cache import cached
from hydroscout.lines.network import Network
from hydroscout.plan.candidates import Candidates
from hydroscout.plan.conflicts import river_claims
from hydroscout.plan.packing import pack, take_in_turn
from hydroscout.plan.province import Province
from hydroscout.plan.schemes import Builder, Schemes, sketch

log = logging.getLogger(__name__)

_NOTABLE_GAP = 0.02
_DIFFERENT_M = 200.0
"""A runner-up's intake or powerhouse is at least this far from the first choice's."""


@dataclass(frozen=True)
class Selection:
    sites: Schemes
    alternatives: Schemes
    alternative_to: Ints
    """The position in `sites` of each alternative's first choice."""
    unfunded: Bools
    """For each hamlet, whether a site that clashes with none chosen would serve it, given money."""
    removed: dict[str, int]
    quality: dict[str, float]


@dataclass(frozen=True)
class _Choice:
    """A selection as rows of the priced candidates: all of it that no tariff can change."""

    sites: Ints
    networks: dict[int, Network]
    alternatives: Ints
    alternative_to: Ints
    unfunded: Bools
    removed: dict[str, int]
    quality: dict[str, float]


def select(priced: Candidates, province: Province, key: str) -> Selection:
    """The choice, which is cached under `key`, appraised on the study's own terms."""
    choice, mode = cached("selection", key, lambda: _choose(priced, province)), province.study.mode
    return Selection(
        sites=Builder(priced, province, mode, choice.networks).build(choice.sites),
        alternatives=sketch(priced.take(choice.alternatives), province, mode),
        alternative_to=choice.alternative_to,
        unfunded=choice.unfunded,
        removed=choice.removed,
        quality=choice.quality,
    )


def _choose(priced: Candidates, province: Province) -> _Choice:
    """Maximise the sum of ceiling x kW - cost, with no reach or settlement shared."""
    rules = province.study.selection
    worthwhile = np.flatnonzero(priced.value(rules.max_cost_kw) > 0)
    candidates = priced.take(worthwhile)
    value, capex = candidates.value(rules.max_cost_kw), candidates.prices.capex
    reaches = river_claims(candidates.layouts, province.terrain.rivers)
    claims = sparse.hstack([candidates.members, reaches], "csr")

    packing = pack(value, claims, capex, rules.budget, rules.time_limit_s)
    cheapest_first = np.argsort(candidates.cost_kw, kind="stable")
    greedy = value[take_in_turn(cheapest_first, claims, capex, rules.budget)].sum()
    objective = value[packing.chosen].sum()
    gap = max(1 - objective / packing.bound, 0.0) if packing.bound else 0.0
    if gap > _NOTABLE_GAP:
        log.warning(
            "The plan may fall %.1f%% short of the best possible. "
            "A longer selection.time_limit_s may improve it.",
            100 * gap,
        )

    builder = Builder(candidates, province, province.study.mode)
    chosen = _confirm(packing.chosen, builder, claims)
    lined = [row for row in chosen.tolist() if row in builder.networks]
    kin = candidates.members if candidates.members.shape[1] else reaches
    clashes = np.diff((claims @ claims[chosen].T).indptr)
    runners_up, first_choice = _runners_up(chosen, candidates, clashes, kin, province)
    crowded_out = "a better site takes its river or its settlements"
    removed = {
        f"costs over selection.max_cost_kw, US${rules.max_cost_kw:,.0f} a kW": (
            len(priced) - len(candidates)
        ),
        crowded_out + (", or the budget" if rules.budget else ""): len(candidates) - len(chosen),
    }
    return _Choice(
        sites=worthwhile[chosen],
        networks={int(worthwhile[row]): builder.networks[row] for row in lined},
        alternatives=worthwhile[runners_up],
        alternative_to=first_choice,
        unfunded=candidates.members[np.flatnonzero(clashes == 0)].sum(axis=0) > 0,
        removed=removed,
        quality={"objective": objective, "bound": packing.bound, "gap": gap, "greedy": greedy},
    )


def _confirm(chosen: Bools, builder: Builder, claims: sparse.csr_array) -> Ints:
    """Build the choice with its lines in full. A site that then fails gives way to another."""
    candidates, rules = builder.candidates, builder.province.study.selection
    best_first = np.argsort(-candidates.value(rules.max_cost_kw), kind="stable")
    capex = candidates.prices.capex.copy()
    built, failed = np.zeros((2, len(candidates)), bool)
    while True:
        new = np.flatnonzero(chosen & ~built)
        plants, built[new] = builder.build(new).plants, True
        holds = plants.cost_kw <= rules.max_cost_kw  # NaN, where refused, does not
        capex[new[holds]] = plants.capex[holds]
        if holds.all() and capex[chosen].sum() <= (rules.budget or np.inf):
            return np.flatnonzero(chosen)
        failed[new[~holds]] = True
        left = best_first[~failed[best_first]]
        order = np.concatenate([left[chosen[left]], left[~chosen[left]]])
        chosen = take_in_turn(order, claims, capex, rules.budget)


def _runners_up(
    chosen: Ints,
    candidates: Candidates,
    clashes: Ints,
    kin: sparse.csr_array,
    province: Province,
) -> tuple[Ints, Ints]:
    """Other candidates for the same settlements, or else the same reach, and whose they are.

    Those that clash with the fewest chosen sites come first, then the most valuable.
    """
    value = candidates.value(province.study.selection.max_cost_kw)
    rivals = (kin[chosen] @ kin.T).tocsr()
    x, y = province.xy(np.stack([candidates.layouts.intake, candidates.layouts.tail]))
    ends = x + 1j * y

    found = []
    for position, site in enumerate(chosen):
        rows = np.sort(rivals.indices[rivals.indptr[position] : rivals.indptr[position + 1]])
        rows = rows[np.lexsort((-value[rows], clashes[rows]))]
        last = site
        for _ in range(province.study.selection.alternatives):
            rows = rows[np.abs(ends[:, rows] - ends[:, [last]]).max(axis=0) >= _DIFFERENT_M]
            if len(rows):
                last = rows[0]
                found.append((last, position))
    runners_up, first_choice = np.array(found, int).reshape(-1, 2).T
    return runners_up, first_choice
