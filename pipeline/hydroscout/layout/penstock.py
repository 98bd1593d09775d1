"""Lay a penstock over the ground, from a forebay down to a powerhouse."""

import math

import numpy as np

from hydroscout.arrays import Floats
from hydroscout.layout.surface import LayoutLimits, Surface, height
from hydroscout.runtime.kernels import borrowing_kernel, kernel

_BEND = math.tan(math.radians(10))  # A smaller change of grade is taken up in the joints.

NODE, LENGTH, BENDS, CORNER = range(4)
"""The columns of a route down the valley. `CORNER` is the row of the last bend in plan, or 0."""


@borrowing_kernel
def lay_straight(
    surface: Surface, limits: LayoutLimits, row: float, column: float, forebay_z: float, tail: int
) -> tuple[float, int]:
    """The length and the number of bends of a pipe that runs straight in plan.

    The length is infinite if the pipe would rise above the forebay, climb out of a valley, go over
    a cliff or cross blocked ground.
    """
    start_z = _start_z(surface, limits, row, column, forebay_z)
    length_m, bends = _lay(surface, limits, row, column, start_z, forebay_z, tail)
    return length_m + forebay_z - start_z, bends


@kernel
def lay_along_valley(
    surface: Surface, limits: LayoutLimits, intake: int, intake_z: float
) -> Floats:
    """A row for the intake, and for each node below it that a penstock from there can reach.

    The pipe runs straight for as long as it can, and then bends beside the river.
    """
    route = np.zeros((int(2 * limits.max_penstock_m / surface.cell_m) + 2, 4))
    row, column = divmod(surface.node_cell[intake], surface.z.shape[1])
    corner, corner_z = 0, _start_z(surface, limits, float(row), float(column), intake_z)
    route[0, NODE], route[0, LENGTH] = intake, intake_z - corner_z
    for here in range(1, len(route)):
        last = int(route[here - 1, NODE])
        node = surface.node_down[last]
        if node < 0 or surface.node_blocked[node]:
            return route[:here]
        leg_m, bends = _lay(surface, limits, float(row), float(column), corner_z, intake_z, node)
        if leg_m == math.inf:
            row, column = divmod(surface.node_cell[last], surface.z.shape[1])
            corner, corner_z = here - 1, min(float(surface.z[row - surface.top, column]), intake_z)
            leg_m, bends = _beside_river_m(surface, limits, last, corner_z, intake_z), 0
        if route[corner, LENGTH] + leg_m > limits.max_penstock_m:
            return route[:here]
        route[here, NODE], route[here, LENGTH] = node, route[corner, LENGTH] + leg_m
        route[here, BENDS] = route[corner, BENDS] + bends + (corner > 0)
        route[here, CORNER] = corner
    return route


def corners_to(route: Floats, tail: int) -> list[int]:
    """The nodes at which the penstock to `tail` bends in plan, from the top."""
    nodes, corner = [], int(route[route[:, NODE] == tail, CORNER][0])
    while corner:
        nodes.append(int(route[corner, NODE]))
        corner = int(route[corner, CORNER])
    return nodes[::-1]


@borrowing_kernel
def _beside_river_m(
    surface: Surface, limits: LayoutLimits, node: int, start_z: float, forebay_z: float
) -> float:
    """The pipe to the next node. Where the river runs, a rise in the DEM is no real climb."""
    row, column = divmod(surface.node_cell[node], surface.z.shape[1])
    next_row, next_column = divmod(surface.node_cell[surface.node_down[node]], surface.z.shape[1])
    run_m = surface.cell_m * math.hypot(next_row - row, next_column - column)
    midway_z = height(surface.z, surface.top, (row + next_row) / 2, (column + next_column) / 2)
    end_z = height(surface.z, surface.top, float(next_row), float(next_column))
    is_under_water = max(midway_z, end_z) <= forebay_z + limits.max_cut_m
    if (
        math.isnan(midway_z + end_z)
        or not is_under_water
        or start_z - end_z > limits.cliff_slope * run_m
    ):
        return math.inf
    return math.hypot(run_m, start_z - end_z)


@borrowing_kernel
def _start_z(
    surface: Surface, limits: LayoutLimits, row: float, column: float, forebay_z: float
) -> float:
    """From a dam, the pipe first goes down to the ground."""
    on_ground_z = height(surface.z, surface.top, row, column) + limits.max_cut_m
    return on_ground_z if on_ground_z < forebay_z else forebay_z


@borrowing_kernel
def _lay(
    surface: Surface,
    limits: LayoutLimits,
    row: float,
    column: float,
    start_z: float,
    forebay_z: float,
    tail: int,
) -> tuple[float, int]:
    tail_row, tail_column = divmod(surface.node_cell[tail], surface.z.shape[1])
    plan_m = surface.cell_m * math.sqrt((tail_row - row) ** 2 + (tail_column - column) ** 2)
    if plan_m == 0:
        return math.inf, 0
    steps = math.ceil(plan_m / limits.step_m)
    run_m = plan_m / steps
    length_m = climb_m = anchored_grade = 0.0
    bends = 0
    last_z = start_z
    for step in range(1, steps + 1):
        here_row = row + (tail_row - row) * step / steps
        here_column = column + (tail_column - column) * step / steps
        z = height(surface.z, surface.top, here_row, here_column)
        if not z <= forebay_z + limits.max_cut_m:  # NaN too
            return math.inf, 0
        z = min(z, forebay_z)
        climb_m += max(z - last_z, 0.0)
        if (
            climb_m > limits.max_climb_m
            or last_z - z > limits.cliff_slope * run_m
            or surface.blocked[round(here_row) - surface.top, round(here_column)]
        ):
            return math.inf, 0
        length_m += math.sqrt(run_m**2 + (last_z - z) ** 2)
        grade = (last_z - z) / run_m
        if step == 1 or abs(grade - anchored_grade) > _BEND * (1 + grade * anchored_grade):
            bends += step > 1
            anchored_grade = grade
        last_z = z
    return length_m, bends
