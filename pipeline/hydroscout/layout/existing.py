"""Irrigation canals and dams that are there already, and the layouts that use them."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.ops import substring

from hydroscout.arrays import Floats
from hydroscout.design.headrace import HeadraceKind
from hydroscout.layout import canal, layouts
from hydroscout.layout.best_layouts import (
    Intake,
    SearchObjective,
    bank_towards,
    best_from,
    best_on_existing,
)
from hydroscout.layout.estimate import Estimator
from hydroscout.layout.layouts import BLANK, Layouts
from hydroscout.layout.surface import LayoutLimits, Surface, height, steepness
from hydroscout.readers.common.messages import some_of
from hydroscout.runtime.fingerprint import digest
from hydroscout.runtime.notes import warn
from hydroscout.terrain.build import Terrain
from hydroscout.terrain.rivers import Rivers

# Assumptions.
_SNAP_M = 250.0
"""How far a dam, or the head of a canal, may lie from the stream that the DEM gives."""
_JOINED_M = 30.0
"""A canal that ends this near another is its branch."""
_PIPE_PER_DROP = 2.5
_DAM_REACH_M = 150.0
"""A DEM that shows a dam spreads its fall over this distance either way."""


@dataclass(frozen=True)
class ExistingCanal:
    name: str
    line: shapely.LineString
    """From the river, by way of any canal that feeds this one."""
    node: int
    """The stream that feeds it or, if none does, the nearest."""
    is_fed: bool
    is_branch: bool
    flow_m3s: float
    drop_m: float
    """At its lower end, or 0."""


@dataclass(frozen=True)
class ExistingDam:
    name: str
    node: int
    """At its foot."""
    head_m: float


@dataclass(frozen=True)
class ExistingWorks:
    canals: list[ExistingCanal]
    dams: list[ExistingDam]

    @property
    def key(self) -> str:
        return digest([list(vars(each).values()) for each in (*self.canals, *self.dams)])

    def taken_m3s(self, node_count: int) -> Floats:
        """What the canals take from the river at each node."""
        taken_m3s = np.zeros(node_count)
        for each in self.canals:
            taken_m3s[each.node] += each.flow_m3s * (each.is_fed and not each.is_branch)
        return taken_m3s

    def warn_of_thirst(self, firm_m3s: Floats) -> None:
        """Name the canals that carry more than the dry-season flow at their node."""
        fed = (each for each in self.canals if each.is_fed)
        if thirsty := [each.name for each in fed if each.flow_m3s > firm_m3s[each.node]]:
            warn(
                "Canals that would take all the dry-season flow of the stream, and leave none for "
                "a new plant: {names}.",
                advice="Check `flow_l_s` in inputs.canals, and where each begins.",
                names=some_of(thirsty),
            )


def place_works(
    canals: gpd.GeoDataFrame | None, dams: gpd.GeoDataFrame | None, terrain: Terrain
) -> ExistingWorks:
    """Join each to the stream that it is on."""
    if not (terrain.rivers.down >= 0).any():
        return ExistingWorks([], [])
    return ExistingWorks(
        [] if canals is None else _place_canals(canals, terrain.rivers),
        [] if dams is None else _place_dams(dams, terrain),
    )


def search_existing(
    works: ExistingWorks,
    terrain: Terrain,
    surface: Surface,
    limits: LayoutLimits,
    estimator: Estimator,
    objective: SearchObjective,
    snow_line_m: float,
) -> Layouts:
    """The best layouts from each dam and along each canal, and a plant at each drop."""
    rows: list[Floats] = [np.empty((0, len(BLANK)))]
    is_open = ~surface.node_blocked & (surface.low_z <= snow_line_m)
    for number, dam in enumerate(works.dams):
        if is_open[dam.node]:
            terms = surface.near(np.array([dam.node]), limits), limits, estimator, objective
            rows.append(best_from(*terms, dam.node, np.array([[dam.head_m, 0.0, number]])))
    for number, each in enumerate(works.canals):
        if each.is_fed and is_open[each.node] and objective.flow_m3s[each.node] > 0:
            near = surface.near(np.array([each.node]), limits)
            trace = _trace_along(each, terrain, near, limits)
            intake = Intake(each.node, 0.0, 0.0, number)
            found = best_on_existing(near, limits, estimator, objective, intake, trace)
            found[:, layouts.BANK] = bank_towards(near, each.node, *trace[len(trace) // 2, :2])
            rows.append(found)
        x, y = shapely.get_coordinates(each.line)[-1:].T
        is_blocked = terrain.dem.grid.values_under(surface.blocked, x, y, True).item()
        if each.drop_m and not is_blocked and terrain.dem.heights_at(x, y).item() <= snow_line_m:
            rows.append(_at_drop(each, number, terrain, surface))
    return Layouts.from_rows(np.vstack(rows))


def _place_canals(canals: gpd.GeoDataFrame, rivers: Rivers) -> list[ExistingCanal]:
    """From the highest intake down, each main canal and then its branches."""
    lines = canals.geometry.to_numpy()
    ends = np.column_stack([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
    flowing = np.flatnonzero(rivers.down >= 0)
    streams = KDTree(np.column_stack(rivers.xy(flowing)))
    apart_m, nearest = streams.query(shapely.get_coordinates(ends).reshape(-1, 2, 2))
    nodes, is_near = flowing[nearest], apart_m <= _SNAP_M
    # A line is taken as drawn, unless only its last point is by a stream, or is higher up the same.
    source = rivers.source[nodes]
    runs_up = (source[:, 0] == source[:, 1]) & (nodes[:, 1] < nodes[:, 0])
    head = (is_near[:, 1] & (~is_near[:, 0] | runs_up)).astype(int)
    every = np.arange(len(lines))
    pending = np.lexsort((-rivers.level_z[nodes[every, head]], ~is_near[every, head])).tolist()

    placed: dict[int, ExistingCanal] = {}
    feeders: dict[int, ExistingCanal] = {}
    while pending:
        row = next((row for row in pending if row in feeders), pending[0])
        pending.remove(row)
        points = shapely.get_coordinates(lines[row])[:: 1 - 2 * head[row]]
        node, is_fed = int(nodes[row, head[row]]), bool(is_near[row, head[row]])
        if feeder := feeders.get(row):
            upper = substring(feeder.line, 0, feeder.line.project(ends[row, head[row]]))
            points = np.vstack([shapely.get_coordinates(upper), points])
            node, is_fed = feeder.node, feeder.is_fed
        elif is_fed:
            points = np.vstack([(rivers.x[node], rivers.y[node]), points])
        line, given = shapely.remove_repeated_points(shapely.LineString(points)), canals.iloc[row]
        figures = float(given.flow_m3s), float(given.head_m)
        placed[row] = ExistingCanal(given["name"], line, node, is_fed, row in feeders, *figures)
        joins = shapely.dwithin(lines[row], ends, _JOINED_M)
        joins &= shapely.distance(ends[row, head[row]], ends) > _JOINED_M
        for branch in np.flatnonzero(joins.any(axis=1)).tolist():
            if branch in pending and branch not in feeders:
                feeders[branch], head[branch] = placed[row], joins[branch].argmax()

    if unfed := [each.name for each in placed.values() if not each.is_fed]:
        warn(
            "Canals with no stream of the DEM within {m:g} m of either end: {names}. Such a canal "
            "is no headrace, but a drop on it is still used.",
            m=_SNAP_M,
            names=some_of(unfed),
        )
    return [placed[row] for row in range(len(lines))]


def _place_dams(dams: gpd.GeoDataFrame, terrain: Terrain) -> list[ExistingDam]:
    placed, lost = [], []
    for name, head_m, at in zip(dams["name"], dams.head_m, dams.geometry, strict=True):
        node, _ = terrain.rivers.snap(at.x, at.y, _SNAP_M)
        if node < 0 or terrain.rivers.down[node] < 0:
            lost.append(name)
        else:
            placed.append(ExistingDam(name, _foot_of_dam(terrain, node, head_m), head_m))
    if lost:
        warn(
            "Dams left out, with no stream within {m:g} m: {names}.", m=_SNAP_M, names=some_of(lost)
        )
    return placed


def _foot_of_dam(terrain: Terrain, node: int, head_m: float) -> int:
    """Go below any lake or fall that the DEM shows, or the head would count twice."""
    rivers = terrain.rivers
    steps = max(round(_DAM_REACH_M / terrain.dem.grid.cell_m), 1)
    below = [node]
    while len(below) <= 3 * steps and rivers.down[rivers.down[below[-1]]] >= 0:
        below.append(int(rivers.down[below[-1]]))
    pool_z, z = rivers.level_z[max(node - steps, rivers.source[node])], rivers.level_z[below]
    foot_z = z[min(steps, len(z) - 1)]
    step_m = (pool_z - foot_z) - (foot_z - z[-1])  # beyond the river's fall over the same distance
    is_below = ~terrain.by_water[below]
    if step_m > head_m / 2:
        is_below &= z <= max(pool_z - head_m, foot_z)
    return below[is_below.argmax() if is_below.any() else -1]


def _trace_along(
    existing: ExistingCanal, terrain: Terrain, surface: Surface, limits: LayoutLimits
) -> Floats:
    """As `trace_canal`. The water is no higher than the gradient or the ground allows."""
    along_m = np.arange(0, min(existing.line.length, limits.max_canal_m) + 0.01, limits.step_m)
    x, y = shapely.get_coordinates(shapely.line_interpolate_point(existing.line, along_m)).T
    grid, trace = terrain.dem.grid, np.zeros((len(along_m), canal.COLUMNS))
    trace[:, canal.ROW], trace[:, canal.COLUMN] = grid.to_row_column(x, y)
    z = np.array([height(surface.z, surface.top, *at) for at in trace[:, :2]])
    slope = np.array(
        [steepness(surface.z, surface.top, r, c, grid.cell_m) for r, c in trace[:, :2]]
    )
    slope[0] = 0
    to_ground_m = surface.low_z[existing.node] - z - limits.max_cut_m
    trace[:, canal.FALL] = np.fmax(limits.canal_gradient * along_m, to_ground_m)
    trace[:, canal.SLOPE_SQUARED] = np.cumsum(slope**2)
    trace[:, canal.STEEPEST] = np.maximum.accumulate(slope)
    trace = trace[np.logical_and.accumulate(np.isfinite(slope))]
    row, column = np.rint(trace[:, :2]).astype(int).T
    return trace[np.logical_and.accumulate(~surface.blocked[row - surface.top, column])]


def _at_drop(existing: ExistingCanal, number: int, terrain: Terrain, surface: Surface) -> Floats:
    """The penstock takes the place of the canal's last few metres."""
    line, node, layout = existing.line, existing.node, BLANK.copy()
    plan_m = min(_PIPE_PER_DROP * existing.drop_m, line.length / 2)
    row, column = map(float, terrain.dem.grid.to_row_column(*shapely.get_coordinates(line)[-1]))
    layout[[layouts.INTAKE, layouts.TAIL]] = node
    layout[[layouts.KIND, layouts.EXISTING]] = HeadraceKind.EXISTING, number
    layout[layouts.CANAL_M] = line.length - plan_m
    layout[[layouts.FALL_M, layouts.DAM_M]] = 0, existing.drop_m
    layout[[layouts.PIPE_M, layouts.BENDS]] = np.hypot(plan_m, existing.drop_m), 2
    layout[[layouts.END_ROW, layouts.END_COLUMN]] = row, column
    layout[layouts.BANK] = bank_towards(surface.within(np.array([node]), 0), node, row, column)
    return layout[None]
