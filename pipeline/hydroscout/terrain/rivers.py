"""The stream network, the level of each river, and its segments for drawing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from hydroscout.arrays import Bools, Columns, Floats, Ints, Number
from hydroscout.runtime.kernels import kernel

_HARDLY_MISSED = 10.0
"""A river of this many times a catchment is not dried by losing its water. Assumption."""
_LONGEST_M = 1000.0


@dataclass(frozen=True)
class Rivers:
    """One entry, a node, per stream cell.

    Nodes are numbered so that those upstream of node `i` are exactly `first[i]` to `i`, and so that
    at a confluence the larger branch is `i - 1`.
    """

    cell: Ints
    x: Floats
    y: Floats
    down: Ints
    """The next node downstream, or -1 at an outlet."""
    first: Ints
    step_m: Floats
    """The distance to the next node downstream."""
    area_km2: Floats
    ground_z: Floats
    """The DEM's own height, which runs uphill in every gorge."""
    low_z: Floats
    """The level of the water at an intake: a profile along the low points, or the ground."""
    level_z: Floats
    """The likeliest level: the median profile, which never rises downstream."""
    high_z: Floats
    """The filled profile: the highest ground still to be crossed downstream."""
    top_z: Floats
    """The level that an intake is sure of: `low_z`, less what may be a bump in the DEM."""
    foot_z: Floats
    """The level that a powerhouse is sure of: `level_z` or the ground, plus what may be a dip."""
    lift_m: Floats
    """How much too high the DEM is likely to show the river, for the narrowness of its valley."""
    astray: Bools
    """Whether the stream is only there by one way of reading a noisy DEM, as on an open slope."""
    cut: Bools
    """Whether the catchment touches the edge of the DEM, or has lost a reservoir over it."""
    outflows: Ints
    """The nodes that such reservoirs should feed."""

    def __len__(self) -> int:
        return len(self.cell)

    @cached_property
    def source(self) -> Ints:
        return stem_sources(self.first)

    def accumulate(self, local: Floats) -> Floats:
        """Sum a value, or a row of values, over each node and all nodes upstream of it."""
        total = np.array(local, dtype=np.float64, order="C")
        if total.size:
            _add_downstream(total.reshape(len(self), -1), self.down)
        return total

    def from_branches(self, values: Floats) -> Floats:
        """At each node, the sum of `values` over the nodes that flow straight into it."""
        return sum_by(self.down, values, len(self))

    def own_part(self, totals: Floats) -> Floats:
        """What each node adds to a catchment total: the inverse of `accumulate`."""
        return (totals - self.from_branches(totals)).clip(0)

    def sum_to_outlet(self, values: Floats) -> Floats:
        """At each node, the sum of `values` over it and every node downstream."""
        starting = sum_by(self.first, values, len(self))
        return np.cumsum(starting - values) + values

    def next_below(self, nodes: Ints) -> Ints:
        """For every node, the first of `nodes` that its water reaches, or -1."""
        below = np.full(len(self), -1)
        for node in np.sort(nodes)[::-1]:
            below[self.first[node] : node + 1] = node
        return below

    def xy(self, nodes: Ints) -> tuple[Floats, Floats]:
        return self.x[nodes], self.y[nodes]

    def distance_m(self, nodes: Ints | int, x: Number, y: Number) -> Floats:
        """From each node to a point, in a straight line."""
        return np.hypot(self.x[nodes] - x, self.y[nodes] - y)

    def head_m(self, intakes: Ints, tails: Ints) -> Floats:
        """The head to expect: less any false ridge, false pit or noise, and a narrower valley."""
        lifted_m = np.maximum(self.lift_m[intakes] - self.lift_m[tails], 0)
        return self.top_z[intakes] - self.foot_z[tails] - lifted_m

    def is_downstream(self, nodes: Ints | int, of: Ints | int) -> Bools:
        """Whether the water from `of` passes each of `nodes`. A node is downstream of itself."""
        return np.asarray((self.first[nodes] <= of) & (of <= nodes))

    def reach_end(self, intakes: Ints, tails: Ints) -> Ints:
        """The node down to which each scheme dries its river. That is its powerhouse, as a rule.

        One that stands on another stream dries the river until the two meet, or until the river
        has grown so large that it hardly misses the water.
        """
        ends = np.array(tails)
        for row in np.flatnonzero(~self.is_downstream(tails, intakes)):
            node, most_km2 = intakes[row], _HARDLY_MISSED * self.area_km2[intakes[row]]
            while (
                self.down[node] >= 0
                and self.area_km2[node] < most_km2
                and (node == intakes[row] or not self.is_downstream(node, tails[row]))
            ):
                node = self.down[node]
            ends[row] = node
        return ends

    def reach(self, intake: int, tail: int) -> Ints:
        """The nodes from an intake to its `reach_end`, both included."""
        return self.path(intake, self.reach_end(np.array([intake]), np.array([tail])).item())

    def path(self, upper: int, lower: int) -> Ints:
        """The nodes from `upper` down to `lower`, both included."""
        nodes = [upper]
        while nodes[-1] != lower:
            nodes.append(self.down[nodes[-1]])
            if nodes[-1] < 0:
                raise ValueError(f"node {lower} is not downstream of node {upper}")
        return np.array(nodes)

    def backwater(self, dam: int, pool_z: float) -> Ints:
        """The nodes above `dam` from which the river runs into a pool at that level."""
        nodes, node = [], dam - 1
        while node >= self.first[dam]:
            if self.level_z[self.down[node]] < pool_z:
                nodes.append(node)
                node -= 1
            else:
                node = self.first[node] - 1
        return np.array(nodes, int)

    def snap(
        self, x: float, y: float, radius_m: float, area_km2: float | None = None
    ) -> tuple[int, float]:
        """The node that a point stands for and its distance, or -1 if none is within the radius.

        That is the nearest; or, given a published catchment area, the best match, where moving
        the whole radius weighs as much as a tenth too much or too little area.
        """
        nodes, sorted_y = self._south_to_north
        near = nodes[slice(*sorted_y.searchsorted([y - radius_m - 1, y + radius_m + 1]))]
        near = np.sort(near[np.abs(self.x[near] - x) <= radius_m])
        distance_m = np.hypot(self.x[near] - x, self.y[near] - y)
        near, distance_m = near[distance_m <= radius_m], distance_m[distance_m <= radius_m]
        if not near.size:
            return -1, float("nan")
        misfit = distance_m
        if area_km2 is not None and area_km2 > 0:
            misfit = distance_m / radius_m + np.abs(np.log(self.area_km2[near] / area_km2)) / 0.1
        best = misfit.argmin()
        return int(near[best]), float(distance_m[best])

    @cached_property
    def _south_to_north(self) -> tuple[Ints, Floats]:
        nodes = np.argsort(self.y)
        return nodes, self.y[nodes]


@kernel
def _add_downstream(total: Floats, down: Ints) -> None:
    for node in range(down.size):
        if down[node] >= 0:
            for column in range(total.shape[1]):
                total[down[node], column] += total[node, column]


def sum_by(group: Ints, values: ArrayLike, groups: int) -> Floats:
    """The sum of the values in each group from 0 up. Those in group -1 are left out."""
    return np.bincount(group + 1, values, groups + 1)[1:].astype(float)


def stem_sources(first: Ints) -> Ints:
    """The top of each node's main stem, down which nodes are numbered consecutively."""
    node = np.arange(len(first))
    return np.maximum.accumulate(np.where(first == node, node, 0))


@kernel
def number_nodes(down: Ints, by_size: Ints) -> tuple[Ints, Ints]:
    """Number a tree as `Rivers` needs. Returns each node's new number and its `first`.

    `by_size` orders the nodes by their catchments, each smaller than that of the next one down.
    """
    count = np.ones(down.size, np.int32)
    for node in by_size:
        if down[node] >= 0:
            count[down[node]] += count[node]
    number = np.empty(down.size, np.int32)
    first = np.empty(down.size, np.int32)
    free = np.empty(down.size, np.int32)  # The highest number that a node has left for a branch.
    free_for_outlets = down.size - 1
    for node in by_size[::-1]:
        if down[node] < 0:
            number[node] = free_for_outlets
            free_for_outlets -= count[node]
        else:
            number[node] = free[down[node]]
            free[down[node]] -= count[node]
        free[node] = number[node] - 1
        first[node] = number[node] - count[node] + 1
    return number, first


@dataclass(frozen=True)
class Segments(Columns):
    """Stretches of stream with no confluence inside, of at most about a kilometre."""

    line: np.ndarray
    top: Ints
    last: Ints
    """The nodes at the upper end, and just above the lower end."""
    length_m: Floats
    drop_m: Floats
    """The fall of the median profile."""
    order: Ints
    """Strahler order."""


def cut_segments(rivers: Rivers) -> Segments:
    nodes = np.flatnonzero(rivers.down >= 0)
    branches = np.bincount(rivers.down[nodes], minlength=len(rivers))
    begins = branches[nodes] != 1
    along_m = np.cumsum(rivers.step_m[nodes]) - rivers.step_m[nodes]
    along_m -= np.maximum.accumulate(np.where(begins, along_m, 0))
    begins |= np.diff(along_m // _LONGEST_M, prepend=0) > 0

    segment = np.cumsum(begins) - 1
    top, last = nodes[begins], nodes[np.roll(begins, -1)]
    end = rivers.down[last]
    owner = np.concatenate([segment, np.arange(len(top))])
    in_order = np.argsort(owner, kind="stable")
    vertices = np.concatenate([nodes, end])[in_order]
    return Segments(
        line=shapely.linestrings(rivers.x[vertices], rivers.y[vertices], indices=owner[in_order]),
        top=top,
        last=last,
        length_m=np.bincount(segment, rivers.step_m[nodes]).astype(float),
        drop_m=rivers.level_z[top] - rivers.level_z[end],
        order=_strahler(rivers.down)[last],
    )


@kernel
def _strahler(down: Ints) -> Ints:
    order = np.ones(down.size, np.int32)
    highest_branch = np.zeros(down.size, np.int32)
    for node in range(down.size):
        below = down[node]
        if below >= 0:
            meets_equal = order[node] == highest_branch[below]
            order[below] = max(order[below], order[node] + meets_equal)
            highest_branch[below] = max(highest_branch[below], order[node])
    return order
