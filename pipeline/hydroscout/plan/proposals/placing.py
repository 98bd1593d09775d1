"""Put each scheme of the register on this study's rivers, whatever the cells that it came from."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from hydroscout.arrays import Bools, Ints
from hydroscout.codes import Removal, Status
from hydroscout.config.study import Settings
from hydroscout.layout.existing import ExistingWorks
from hydroscout.layout.layouts import Layouts
from hydroscout.readers.plans.register import Register
from hydroscout.readers.plans.schemes import Scheme
from hydroscout.terrain.build import Terrain
from hydroscout.terrain.rivers import Rivers

RESAMPLED_M = 200.0
"""How far a stream may shift when the DEM or its cells change. Assumption."""
_SAME_DROP_M = 50.0
"""How far the end of a canal may be redrawn, and still be the same drop. Assumption."""
NOWHERE = -1


@dataclass(frozen=True)
class Placed:
    number: int
    """The scheme's position in the register."""
    scheme: Scheme
    intake: int = NOWHERE
    tail: int = NOWHERE
    """Both are stream nodes. One that is `NOWHERE` is left to the search."""
    drawn: shapely.LineString | None = None
    """The planner's waterway, from the intake down."""
    fault: Removal | None = None
    drop: int = NOWHERE
    """The number of the canal at whose drop it stands. Its `tail` is then its `intake`."""

    @property
    def stands(self) -> bool:
        """Whether it is a site of the baseline that has been built."""
        return self.scheme.in_plan and self.scheme.decision.status == Status.BUILT

    def reach(self, rivers: Rivers) -> Ints:
        """The nodes below which it dries the river, as far as that is known."""
        if NOWHERE in (self.intake, self.tail):
            return np.array([node for node in (self.intake, self.tail) if node != NOWHERE], int)
        return rivers.reach(self.intake, self.tail)[:-1]


def place_schemes(
    register: Register, terrain: Terrain, works: ExistingWorks, settings: Settings
) -> list[Placed]:
    """The sites of the baseline, and every other scheme that a decision binds."""
    placed = [
        _at_drop(number, scheme, works)
        if scheme.is_drop and not scheme.decision.positions
        else place(number, scheme, terrain, settings)
        for number, scheme in enumerate(register.schemes)
        if scheme.in_plan or scheme.decision.binds
    ]
    is_intake = np.zeros(len(terrain.rivers) + 1, bool)
    is_intake[[each.intake for each in placed]] = True
    return [_clear_of_next_intake(each, is_intake, terrain.rivers) for each in placed]


def place(number: int, scheme: Scheme, terrain: Terrain, settings: Settings) -> Placed:
    rivers, decision, snap_m = terrain.rivers, scheme.decision, settings.hydrology.snap_m
    drawn = decision.waterway and _downhill(decision.waterway, terrain)
    top = shapely.get_point(drawn, 0) or decision.intake
    foot = shapely.get_point(drawn, -1) or decision.powerhouse
    last_top, last_foot = scheme.ends
    placed = Placed(number, scheme, drawn=drawn)

    if top is not None:
        intake, _ = rivers.snap(top.x, top.y, snap_m)
    elif scheme.waterway is not None:
        intake, _ = rivers.snap(last_top[0], last_top[1], RESAMPLED_M, scheme.area_km2)
    else:
        assert foot is not None, "a new site has a position"
        tail, _ = rivers.snap(foot.x, foot.y, snap_m)
        return replace(placed, tail=tail, fault=Removal.NO_STREAM_NEAR if tail < 0 else None)
    if intake < 0 or rivers.down[intake] < 0:
        return replace(placed, fault=Removal.NO_STREAM_NEAR)

    placed = replace(placed, intake=intake)
    longest_m = settings.layout.max_waterway_m
    if foot is not None:
        apart_m = np.hypot(rivers.x[intake] - foot.x, rivers.y[intake] - foot.y)
        tail = _powerhouse(intake, (foot.x, foot.y), min(snap_m, apart_m), longest_m, terrain)
        return replace(placed, tail=tail, fault=Removal.POWERHOUSE_OFF_RIVER if tail < 0 else None)
    if scheme.waterway is not None:
        longest_m = max(longest_m, scheme.waterway.length)
        tail = _powerhouse(intake, tuple(last_foot), RESAMPLED_M, longest_m, terrain)
        if tail >= 0 or top is None:
            fault = Removal.POWERHOUSE_OFF_RIVER if tail < 0 else None
            return replace(placed, tail=tail, fault=fault)
    if decision.head_m is None:
        return placed
    below = _below(intake, longest_m, rivers)
    misfit_m = np.abs(rivers.head_m(np.array([intake]), below) - decision.head_m)
    return replace(placed, tail=int(below[misfit_m.argmin()]))


def closed_nodes(placed: Placed, terrain: Terrain, settings: Settings) -> Ints:
    """The river on which the search may offer nothing, because of this scheme's decision.

    A twin of a surveyed or a moved site would otherwise win on figures that are known to be wrong.
    """
    scheme, decision = placed.scheme, placed.scheme.decision
    if not (decision.status or decision.is_surveyed or scheme.moved_from):
        return np.empty(0, int)
    reach = placed.reach(terrain.rivers)
    if scheme.moved_from is None:
        return reach
    first = place(0, Scheme("", waterway=scheme.moved_from), terrain, settings)
    return np.union1d(reach, first.reach(terrain.rivers))


def rejected_nodes(placed: list[Placed], rivers: Rivers) -> Ints:
    rejected = (each for each in placed if each.scheme.decision.status == Status.REJECTED)
    return np.concatenate([np.empty(0, int), *(each.reach(rivers) for each in rejected)])


def dry_any(layouts: Layouts, nodes: Ints, rivers: Rivers) -> Bools:
    """Whether each layout dries the river just below any of the nodes."""
    steps = np.zeros(len(rivers) + 1, np.int64)
    np.add.at(steps, rivers.first[nodes], 1)
    np.add.at(steps, nodes + 1, -1)
    on_the_way_down = steps.cumsum()
    return on_the_way_down[layouts.intake] > on_the_way_down[layouts.tail]


def _at_drop(number: int, scheme: Scheme, works: ExistingWorks) -> Placed:
    foot = shapely.Point(scheme.ends[1])
    apart_m = {
        drop: foot.distance(shapely.get_point(canal.line, -1))
        for drop, canal in enumerate(works.canals)
        if canal.drop_m
    }
    if min(apart_m.values(), default=np.inf) > _SAME_DROP_M:
        return Placed(number, scheme, fault=Removal.NO_ROUTE_BETWEEN)
    drop = min(apart_m, key=apart_m.__getitem__)
    return Placed(number, scheme, works.canals[drop].node, works.canals[drop].node, drop=drop)


def _downhill(line: shapely.LineString, terrain: Terrain) -> shapely.LineString:
    first_z, last_z = terrain.dem.heights_at(*shapely.get_coordinates(line)[[0, -1]].T)
    return line.reverse() if first_z < last_z else line


def _powerhouse(
    intake: int, at: tuple[float, ...], within_m: float, waterway_m: float, terrain: Terrain
) -> int:
    """The node for a powerhouse: on the intake's river, unless a lower stream is much nearer."""
    rivers = terrain.rivers

    def distance_m(node: int) -> float:
        return (
            np.inf if node < 0 else float(np.hypot(rivers.x[node] - at[0], rivers.y[node] - at[1]))
        )

    below = _below(intake, max(waterway_m, distance_m(intake)), rivers)
    own, (other, _) = _nearest(below, at, within_m, rivers), rivers.snap(at[0], at[1], within_m)
    is_lower = other >= 0 and rivers.level_z[other] < rivers.level_z[intake]
    return other if is_lower and distance_m(own) > 2 * distance_m(other) + RESAMPLED_M else own


def _below(intake: int, waterway_m: float, rivers: Rivers) -> Ints:
    """The nodes downstream that a waterway of this length could reach, on a winding river."""
    nodes, left_m = [rivers.down[intake]], 3 * waterway_m
    while rivers.down[nodes[-1]] >= 0 and (left_m := left_m - rivers.step_m[nodes[-1]]) > 0:
        nodes.append(rivers.down[nodes[-1]])
    return np.array(nodes)


def _nearest(nodes: Ints, to: tuple[float, ...], within_m: float, rivers: Rivers) -> int:
    distance_m = np.hypot(rivers.x[nodes] - to[0], rivers.y[nodes] - to[1])
    return int(nodes[distance_m.argmin()]) if distance_m.min() <= within_m else NOWHERE


def _clear_of_next_intake(placed: Placed, is_intake: Bools, rivers: Rivers) -> Placed:
    """On other cells, a powerhouse may land just below the intake of the next site in a cascade."""
    if NOWHERE in (placed.intake, placed.tail) or placed.scheme.decision.positions:
        return placed
    reach = placed.reach(rivers)[1:]
    x, y = placed.scheme.ends[1]
    if np.hypot(rivers.x[placed.tail] - x, rivers.y[placed.tail] - y) < 1:
        return placed
    tail = _nearest(np.append(reach[is_intake[reach]], placed.intake), (x, y), RESAMPLED_M, rivers)
    return placed if tail in (NOWHERE, placed.intake) else replace(placed, tail=tail)
