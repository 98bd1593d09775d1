"""A waterway that somebody has walked or drawn, measured on the DEM."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.ops import substring

from hydroscout.arrays import Floats
from hydroscout.design.headrace import HeadraceKind
from hydroscout.layout.canal import LEFT, RIGHT
from hydroscout.layout.layouts import Layouts
from hydroscout.layout.surface import LayoutLimits
from hydroscout.layout.tunnel import COVER_M
from hydroscout.raster.bands import sample
from hydroscout.terrain.build import Terrain

_BEND_DEG = 10.0
_OFF_CONTOUR_CELLS = 0.25
"""A line that is true to the contour may lie this far from the DEM's, in plan. Assumption."""
_TUNNEL_SHARE = 0.25
"""A headrace that lies deep in the hill for more than this share is a tunnel. One that lies as
far above the ground is a pipe, which follows the ground. Assumption."""


@dataclass(frozen=True)
class DrawnWaterway:
    layouts: Layouts
    """Of this one waterway."""
    headrace: shapely.LineString | None
    penstock: shapely.LineString
    whole: shapely.LineString


def measure_waterway(
    line: shapely.LineString, intake: int, tail: int, terrain: Terrain, limits: LayoutLimits
) -> DrawnWaterway:
    """The line as a headrace, until the ground last falls away from it, and then as a penstock.

    It runs from the intake down, and its ends are put on those two stream nodes.
    """
    rivers, grid = terrain.rivers, terrain.dem.grid
    ends = np.column_stack(rivers.xy(np.array([intake, tail])))
    whole = shapely.LineString([ends[0], *shapely.get_coordinates(line)[1:-1], ends[1]])
    xy = shapely.get_coordinates(shapely.remove_repeated_points(whole).segmentize(limits.step_m))
    along_m = np.append(0, np.hypot(*np.diff(xy, axis=0).T).cumsum())
    ground_z, slope = _ground(xy, terrain)

    level_z = rivers.low_z[intake] - limits.canal_gradient * along_m
    slack_m = limits.max_cut_m + _OFF_CONTOUR_CELLS * grid.cell_m * slope
    is_level = ground_z[:-1] >= (level_z - slack_m)[:-1]
    forebay = int(np.flatnonzero(is_level).max(initial=0))
    # The slack also takes in the top of the penstock, where the ground has begun to fall steeply.
    fall = -np.diff(ground_z) / np.diff(along_m)
    while forebay and fall[forebay - 1] > fall[forebay:].mean() / 2:
        forebay -= 1

    canal_m = along_m[forebay]
    pipe_z = np.append(level_z[forebay], ground_z[forebay + 1 :].clip(max=level_z[forebay]))
    pipe = np.diff(np.column_stack([xy[forebay:], pipe_z]), axis=0)
    under_canal = slope[1 : forebay + 1] if forebay else np.zeros(1)
    cover_m, margin_m = (ground_z - level_z)[1 : forebay + 1], slack_m[1 : forebay + 1] + COVER_M
    is_tunnel = (cover_m > margin_m).sum() > _TUNNEL_SHARE * forebay
    is_pipe = not is_tunnel and (-cover_m > margin_m).sum() > _TUNNEL_SHARE * forebay
    kind = HeadraceKind.PIPE if is_pipe else HeadraceKind.CANAL
    end_row, end_column = grid.to_row_column(*xy[forebay])
    flow, outwards = ends[1] - ends[0], xy[forebay] - ends[0]
    layouts = Layouts.one(
        intake=intake,
        tail=tail,
        bank=LEFT if flow[0] * outwards[1] > flow[1] * outwards[0] else RIGHT,
        canal_m=canal_m,
        side_slope=np.sqrt(np.mean(under_canal**2)),
        steepest=under_canal.max(),
        gullies=_streams_crossed(xy[: forebay + 1], intake, terrain),
        pipe_m=np.linalg.norm(pipe, axis=1).sum(),
        bends=_bends(pipe),
        kind=HeadraceKind.TUNNEL if is_tunnel else kind,
        sag_m=-cover_m.min() if is_pipe else 0.0,
        end_row=float(end_row) * is_tunnel,
        end_column=float(end_column) * is_tunnel,
    )
    headrace = substring(whole, 0, canal_m) if forebay else None
    return DrawnWaterway(layouts, headrace, substring(whole, canal_m, whole.length), whole)


def _ground(xy: Floats, terrain: Terrain) -> tuple[Floats, Floats]:
    """The height and the slope at each point. A void takes those of the points beside it."""
    dem = terrain.dem
    row, column = dem.grid.to_row_column(*xy.T)

    def height(down: float, right: float) -> Floats:
        z = sample(dem.z, row + down, column + right, mode="nearest").astype(float)
        known = np.flatnonzero(np.isfinite(z))
        return np.interp(np.arange(len(z)), known, z[known]) if len(known) else z

    rise_m = np.hypot(height(0.5, 0) - height(-0.5, 0), height(0, 0.5) - height(0, -0.5))
    return height(0, 0), rise_m / dem.grid.cell_m


def _streams_crossed(xy: Floats, intake: int, terrain: Terrain) -> int:
    rivers, cells = terrain.rivers, terrain.dem.grid.cells_at(*xy.T)
    nodes = np.flatnonzero(np.isin(rivers.cell, cells))
    others = nodes[(rivers.first[nodes] > intake) | (nodes < rivers.first[intake])]
    on_stream = np.isin(cells, rivers.cell[others])
    return int((np.diff(on_stream.astype(int)) > 0).sum())


def _bends(steps: Floats) -> int:
    """How often the pipe turns from its last anchor by more than its joints can take up."""
    anchored, *headings = steps / np.linalg.norm(steps, axis=1, keepdims=True)
    bends = 0
    for heading in headings:
        if heading @ anchored < np.cos(np.radians(_BEND_DEG)):
            anchored, bends = heading, bends + 1
    return bends
