"""Put each scheme on this study's rivers."""

from dataclasses import replace

import numpy as np
import shapely

from hydroscout.arrays import Bools, Ints
from hydroscout.codes import Removal
from hydroscout.config.study import Settings
from hydroscout.layout.existing import ExistingWorks
from hydroscout.plan.proposals.proposal import NOWHERE, Proposal
from hydroscout.readers.plans.history import History
from hydroscout.terrain.build import Terrain
from hydroscout.terrain.rivers import Rivers

RESAMPLED_M = 200.0
"""How far a stream may shift when the DEM or its cells change. Assumption."""
_SAME_DROP_M = 50.0
"""How far the end of a canal may be redrawn, and still be the same drop. Assumption."""


def place_schemes(
    history: History, terrain: Terrain, works: ExistingWorks, settings: Settings
) -> list[Proposal]:
    """The sites of the baseline, and every other scheme that a decision binds."""
    placed = [
        _at_drop(Proposal(scheme, number), works)
        if scheme.is_drop and not scheme.decision.positions
        else place(Proposal(scheme, number), terrain, settings)
        for number, scheme in enumerate(history.schemes)
        if scheme.in_plan or scheme.decision.binds
    ]
    is_intake = np.zeros(len(terrain.rivers) + 1, bool)
    is_intake[[each.intake for each in placed]] = True
    return [_clear_of_next_intake(each, is_intake, terrain.rivers) for each in placed]


def place(proposal: Proposal, terrain: Terrain, settings: Settings) -> Proposal:
    """With the stream nodes of its ends, whatever the cells that they came from."""
    scheme, decision = proposal.scheme, proposal.decision
    rivers, snap_m = terrain.rivers, settings.hydrology.snap_m
    line = decision.waterway and _downhill(decision.waterway, terrain)
    top = shapely.get_point(line, 0) or decision.intake
    foot = shapely.get_point(line, -1) or decision.powerhouse
    last_top, last_foot = scheme.ends
    placed = replace(proposal, line=line)

    if top is not None:
        intake, _ = rivers.snap(top.x, top.y, snap_m)
    elif scheme.waterway is not None:
        intake, _ = rivers.snap(last_top[0], last_top[1], RESAMPLED_M, scheme.area_km2)
    else:
        assert foot is not None, "a new site has a position"
        tail, _ = rivers.snap(foot.x, foot.y, snap_m)
        return replace(placed, tail=tail, refusal=Removal.NO_STREAM_NEAR if tail < 0 else None)
    if intake < 0 or rivers.down[intake] < 0:
        return placed.refused(Removal.NO_STREAM_NEAR)

    placed = replace(placed, intake=intake)
    longest_m = settings.layout.max_waterway_m
    if foot is not None:
        apart_m = rivers.distance_m(intake, foot.x, foot.y).item()
        tail = _powerhouse(intake, (foot.x, foot.y), min(snap_m, apart_m), longest_m, terrain)
        return replace(
            placed, tail=tail, refusal=Removal.POWERHOUSE_OFF_RIVER if tail < 0 else None
        )
    if scheme.waterway is not None:
        longest_m = max(longest_m, scheme.waterway.length)
        tail = _powerhouse(intake, tuple(last_foot), RESAMPLED_M, longest_m, terrain)
        if tail >= 0 or top is None:
            refusal = Removal.POWERHOUSE_OFF_RIVER if tail < 0 else None
            return replace(placed, tail=tail, refusal=refusal)
    if decision.head_m is None:
        return placed
    below = _below(intake, longest_m, rivers)
    misfit_m = np.abs(rivers.head_m(np.array([intake]), below) - decision.head_m)
    return replace(placed, tail=int(below[misfit_m.argmin()]))


def _at_drop(proposal: Proposal, works: ExistingWorks) -> Proposal:
    foot = shapely.Point(proposal.scheme.ends[1])
    apart_m = {
        drop: foot.distance(shapely.get_point(canal.line, -1))
        for drop, canal in enumerate(works.canals)
        if canal.drop_m
    }
    if min(apart_m.values(), default=np.inf) > _SAME_DROP_M:
        return proposal.refused(Removal.NO_ROUTE_BETWEEN)
    drop = min(apart_m, key=apart_m.__getitem__)
    return replace(
        proposal, intake=works.canals[drop].node, tail=works.canals[drop].node, drop=drop
    )


def _downhill(line: shapely.LineString, terrain: Terrain) -> shapely.LineString:
    first_z, last_z = terrain.dem.heights_at(*shapely.get_coordinates(line)[[0, -1]].T)
    return line.reverse() if first_z < last_z else line


def _powerhouse(
    intake: int, at: tuple[float, ...], within_m: float, waterway_m: float, terrain: Terrain
) -> int:
    """The node for a powerhouse: on the intake's river, unless a lower stream is much nearer."""
    rivers = terrain.rivers

    def distance_m(node: int) -> float:
        return np.inf if node < 0 else rivers.distance_m(node, *at).item()

    below = _below(intake, max(waterway_m, distance_m(intake)), rivers)
    own, (other, _) = _nearest(below, at, within_m, rivers), rivers.snap(at[0], at[1], within_m)
    if distance_m(own) <= 2 * distance_m(other) + RESAMPLED_M:
        return own
    if rivers.level_z[other] < rivers.level_z[intake]:
        return other
    return NOWHERE if rivers.is_downstream(intake, other) else own


def _below(intake: int, waterway_m: float, rivers: Rivers) -> Ints:
    """The nodes downstream that a waterway of this length could reach, on a winding river."""
    nodes, left_m = [rivers.down[intake]], 3 * waterway_m
    while rivers.down[nodes[-1]] >= 0 and (left_m := left_m - rivers.step_m[nodes[-1]]) > 0:
        nodes.append(rivers.down[nodes[-1]])
    return np.array(nodes)


def _nearest(nodes: Ints, to: tuple[float, ...], within_m: float, rivers: Rivers) -> int:
    distance_m = rivers.distance_m(nodes, *to)
    return int(nodes[distance_m.argmin()]) if distance_m.min() <= within_m else NOWHERE


def _clear_of_next_intake(placed: Proposal, is_intake: Bools, rivers: Rivers) -> Proposal:
    """On other cells, a powerhouse may land just below the intake of the next site in a cascade."""
    if not placed.has_ends or placed.decision.positions:
        return placed
    reach = placed.reach(rivers)[1:]
    x, y = placed.scheme.ends[1]
    if rivers.distance_m(placed.tail, x, y) < 1:
        return placed
    tail = _nearest(np.append(reach[is_intake[reach]], placed.intake), (x, y), RESAMPLED_M, rivers)
    return placed if tail in (NOWHERE, placed.intake) else replace(placed, tail=tail)
