"""Drive a tunnel from an intake to a portal on the hillside above a powerhouse."""

import math

import numpy as np

from hydroscout.arrays import Floats
from hydroscout.layout.surface import LayoutLimits, Surface, height
from hydroscout.runtime.kernels import inlined_kernel, kernel

# Assumptions.
COVER_M = 20.0
"""The least ground over a tunnel, away from its portals."""
_PORTAL_M = 60.0
_COVER_GAINED = 0.15
"""Beyond `_PORTAL_M` from a portal, the cover must grow by this much a metre."""
_SETBACKS_M = (0.0, *(side * 75.0 * 2**n for n in range(6) for side in (1, -1)))
"""How far the middle of a tunnel may be moved into the hill, to the left or the right."""
_USUAL_SETBACK_M, _LENGTH_TO_SETBACK = 300.0, 12
"""It is moved further than usual only where very long tunnels are allowed."""
_PORTAL_STRIDE = 2 / 3  # In cells.


@inlined_kernel
def find_portal(
    surface: Surface,
    limits: LayoutLimits,
    intake: int,
    intake_z: float,
    tail: int,
    angle: float,
    furthest_m: float,
) -> tuple[float, float]:
    """Where a line from the powerhouse first climbs to the level of a tunnel; or NaN."""
    intake_row, intake_column = divmod(surface.node_cell[intake], surface.z.shape[1])
    tail_row, tail_column = divmod(surface.node_cell[tail], surface.z.shape[1])
    stride = max(limits.step_m / surface.cell_m, _PORTAL_STRIDE)
    south, east = -stride * math.sin(angle), stride * math.cos(angle)
    last_z = highest_z = height(surface.z, surface.top, float(tail_row), float(tail_column))
    for step in range(1, int(furthest_m / surface.cell_m / stride) + 2):
        row, column = tail_row + step * south, tail_column + step * east
        z = height(surface.z, surface.top, row, column)
        if not z >= highest_z - limits.max_climb_m:  # The penstock would climb, or NaN.
            break
        cells_squared = (row - intake_row) ** 2 + (column - intake_column) ** 2
        apart_m = surface.cell_m * math.sqrt(cells_squared)
        level_z = intake_z - limits.canal_gradient * apart_m
        if z >= level_z > last_z:
            back = (z - level_z) / (z - last_z)
            return row - back * south, column - back * east
        last_z, highest_z = z, max(highest_z, z)
    return math.nan, math.nan


@kernel
def drive_tunnel(
    surface: Surface,
    limits: LayoutLimits,
    intake: int,
    intake_z: float,
    row: float,
    column: float,
    longest_m: float,
) -> tuple[float, float]:
    """The length and the setback of the shortest line with cover. Without one it is infinite."""
    furthest_m = max(_USUAL_SETBACK_M, limits.max_tunnel_m / _LENGTH_TO_SETBACK)
    for setback_m in _SETBACKS_M:
        points = alignment(surface, intake, row, column, setback_m)
        length_m = surface.cell_m * (_leg(points, 0) + _leg(points, 1) + _leg(points, 2))
        if length_m > longest_m or setback_m > furthest_m:
            break
        if limits.any_tunnel or _has_cover(surface, limits, points, intake_z, length_m):
            return length_m, setback_m
    return math.inf, 0.0


@kernel
def alignment(surface: Surface, intake: int, row: float, column: float, setback_m: float) -> Floats:
    """The rows and columns of the intake, of two bends inside the hill, and of the outlet."""
    start_row, start_column = divmod(surface.node_cell[intake], surface.z.shape[1])
    south, east = row - start_row, column - start_column
    aside = setback_m / surface.cell_m / math.sqrt(south**2 + east**2)
    along = min(abs(aside), 1 / 3)
    points = np.empty((4, 2))
    for point, (on, left) in enumerate(
        ((0.0, 0.0), (along, aside), (1 - along, aside), (1.0, 0.0))
    ):
        points[point, 0] = start_row + on * south - left * east
        points[point, 1] = start_column + on * east + left * south
    return points


@kernel
def _leg(points: Floats, leg: int) -> float:
    south, east = points[leg + 1, 0] - points[leg, 0], points[leg + 1, 1] - points[leg, 1]
    return math.sqrt(south**2 + east**2)


@kernel
def _has_cover(
    surface: Surface, limits: LayoutLimits, points: Floats, intake_z: float, length_m: float
) -> bool:
    """Nor may the tunnel pass under blocked ground."""
    driven_m = 0.0
    for leg in range(3):
        leg_m = _leg(points, leg) * surface.cell_m
        steps = math.ceil(leg_m / limits.step_m)
        for step in range(1, steps + 1):
            row = points[leg, 0] + (points[leg + 1, 0] - points[leg, 0]) * step / steps
            column = points[leg, 1] + (points[leg + 1, 1] - points[leg, 1]) * step / steps
            driven_m += leg_m / steps
            inside_m = min(driven_m, length_m - driven_m) - _PORTAL_M
            needed_m = max(min(_COVER_GAINED * inside_m, COVER_M), -limits.max_cut_m)
            level_z = intake_z - limits.canal_gradient * driven_m
            if not height(surface.z, surface.top, row, column) >= level_z + needed_m:  # NaN too
                return False
            if surface.blocked[round(row) - surface.top, round(column)]:
                return False
    return True
