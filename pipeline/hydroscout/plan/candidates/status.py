"""What the baseline and the planner's decisions ask of each candidate."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hydroscout.arrays import Bools, Columns, Floats, Ints


@dataclass(frozen=True)
class SiteStatus(Columns):
    """An entry for each candidate."""

    scheme: Ints
    """Its position in the `History`, or -1 if the search alone proposes it."""
    is_kept: Bools
    """Whether it is a site of the baseline, which only a gain over the margin may displace."""
    is_untouched: Bools
    """Whether it is such a site, so far from every change that nothing is tried instead."""
    is_pinned: Bools
    """Whether it is in the plan whatever it costs."""
    is_built: Bools
    spent: Floats
    """The capital cost that a built site has in the baseline, and otherwise NaN."""
    phase: Ints
    """The baseline's phase where the budgets are still the same, and otherwise 0."""
    has_head: Bools
    """Whether its head was surveyed."""
    is_sited: Bools
    """Whether the planner placed its works."""
    label: np.ndarray
    """How a message names a pinned site."""

    @classmethod
    def none(cls, count: int) -> Self:
        flags = ("is_kept", "is_untouched", "is_pinned", "is_built", "has_head", "is_sited")
        return cls(
            scheme=np.full(count, -1, np.int32),
            spent=np.full(count, np.nan),
            phase=np.zeros(count, np.int16),
            label=np.full(count, None),
            **{name: np.zeros(count, bool) for name in flags},
        )
