"""Find the settlements that a site served in the baseline among this study's hamlets."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from hydroscout.arrays import Bools, Floats, Ints
from hydroscout.plan.candidates.model import Candidates
from hydroscout.plan.candidates.supply_mode import Supply
from hydroscout.readers.plans.schemes import Scheme

_SAME_SETTLEMENT_M = 50.0


@dataclass(frozen=True)
class Customers:
    """A place is a position. The parts of a large village are hamlets that share one."""

    places: KDTree
    of_hamlets: sparse.csr_array
    """Hamlets by places."""

    @classmethod
    def of(cls, supply: Supply) -> Self:
        xy = shapely.get_coordinates(supply.homes.geometry.to_numpy())
        positions, place = np.unique(xy, axis=0, return_inverse=True)
        hamlet = supply.hamlet_of_homes
        shape = hamlet.max(initial=-1) + 1, len(positions)
        where = hamlet, place.ravel()
        return cls(KDTree(positions), sparse.csr_array((np.ones(len(xy), bool), where), shape))

    def places_of(self, scheme: Scheme) -> Bools:
        served = np.zeros(self.places.n + 1, bool)
        if scheme.people and self.places.n:
            _, place = self.places.query(
                list(scheme.people), distance_upper_bound=_SAME_SETTLEMENT_M
            )
            served[place] = True
        return served[:-1]

    def hamlets_of(self, scheme: Scheme) -> Bools:
        return self.of_hamlets @ self.places_of(scheme)

    def compare(self, candidates: Candidates, scheme: Scheme) -> tuple[Ints, Ints]:
        """For each candidate, how many of the scheme's places it lacks, and how many it adds."""
        before, now = self.places_of(scheme), (candidates.members @ self.of_hamlets).astype(int)
        shared = now @ before
        return before.sum() - shared, now.sum(axis=1) - shared

    def as_before(self, candidates: Candidates, scheme: Scheme) -> Ints:
        """The candidate that serves just whom the scheme did, if there is one."""
        lacking, added = self.compare(candidates, scheme)
        rows = np.flatnonzero(lacking + added == 0)
        return rows[np.argsort(demand_misfit_kw(candidates, scheme)[rows], kind="stable")[:1]]


def demand_misfit_kw(candidates: Candidates, scheme: Scheme) -> Floats:
    return np.abs(candidates.lines.demand_kw - scheme.figures.get("demand_kw", 0.0))
