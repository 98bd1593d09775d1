"""The kernels of the search: every kind of waterway from one intake, compared by cost."""

import math
from typing import NamedTuple

import numpy as np

from hydroscout.arrays import Floats, Ints
from hydroscout.design.headrace import HeadraceKind
from hydroscout.layout import canal, layouts, penstock, pipe
from hydroscout.layout.canal import trace_canal
from hydroscout.layout.estimate import Estimator, Rates, headrace_cost, penstock_cost, rates_at
from hydroscout.layout.layouts import BLANK
from hydroscout.layout.penstock import lay_along_valley, lay_straight
from hydroscout.layout.pipe import no_route, route_pipe
from hydroscout.layout.surface import LayoutLimits, Surface, heading_at
from hydroscout.layout.tunnel import alignment, drive_tunnel, find_portal
from hydroscout.runtime.kernels import borrowing_kernel, inlined_kernel, kernel

_MEANDER = 2.0  # The reach searched is this many times the longest waterway.
_EVERY_CELL_M, _FAR_SPACING = 2000.0, 15
"""Beyond this far down the river, powerhouses are tried at about a fifteenth of the distance."""
_QUICK_STRIDE = 4
_PORTAL_DIRECTIONS = 12
_PORTAL_SPACING_M = 90.0  # Along the river, between the powerhouses tried for a tunnel.
_CANAL, _PIPE, _TUNNEL, _EXISTING = (
    HeadraceKind[name].value for name in ("CANAL", "PIPE", "TUNNEL", "EXISTING")
)


class SearchObjective(NamedTuple):
    """What makes one layout better than another."""

    flow_m3s: Floats
    """The likely design flow of an intake at each node."""
    line_cost: Floats
    """The rough cost of reaching demand from a powerhouse at each node; infinite to forbid it."""
    kw_worth: tuple[float, float]
    """What a kW is worth where all the output is wanted, and where there is more than enough."""
    tail: int = -1
    """The one powerhouse to try, on any stream. With -1, every one down the river is tried."""
    bank: int = 0
    """`canal.LEFT` or `canal.RIGHT`, if the headrace must be on that one."""
    needs_headrace: bool = False


class Intake(NamedTuple):
    node: int
    dam_m: float
    dam_cost: float
    existing: int
    """As in `Layouts`."""


class Best(NamedTuple):
    """The best so far in each band of head, for each worth of a kW."""

    net_cost: Floats
    """Its cost less the worth of its output."""
    layout: Floats
    kw_worth: tuple[float, float]
    draft: Floats
    """Room for the layout that is being tried."""
    bank: int
    needs_headrace: bool
    """These two are as in `SearchObjective`."""


@kernel
def _nothing_yet(limits: LayoutLimits, objective: SearchObjective) -> Best:
    bands = _band(limits, limits.max_head_m) + 1
    kept, draft = np.empty((bands, 2, len(BLANK))), np.empty(len(BLANK))
    net_cost = np.full((bands, 2), np.inf)
    return Best(net_cost, kept, objective.kw_worth, draft, objective.bank, objective.needs_headrace)


@kernel
def best_from(
    surface: Surface,
    limits: LayoutLimits,
    estimator: Estimator,
    objective: SearchObjective,
    node: int,
    dams: Floats,
) -> Floats:
    """The layouts to keep from one node, a row each.

    `dams` has a row for each way to take the water: the last three fields of an `Intake`.
    """
    best = _nothing_yet(limits, objective)
    for dam in dams:
        intake = Intake(node, dam[0], dam[1], int(dam[2]))
        intake_z = surface.low_z[node] + intake.dam_m
        left = trace_canal(surface, limits, node, canal.LEFT, intake.dam_m)
        right = trace_canal(surface, limits, node, canal.RIGHT, intake.dam_m)
        routes = (
            route_pipe(surface, limits, node, intake_z, left),
            route_pipe(surface, limits, node, intake_z, right),
        )
        tails = powerhouses(surface, limits, intake, objective)
        terms = surface, limits, estimator, objective, intake, tails, best
        _try_contours(*terms, (left, right), routes, _CANAL)
        _try_valley(*terms)
        if limits.tunnels:
            _try_tunnels(*terms)
    return _distinct(best)


@kernel
def best_on_existing(
    surface: Surface,
    limits: LayoutLimits,
    estimator: Estimator,
    objective: SearchObjective,
    intake: Intake,
    trace: Floats,
) -> Floats:
    """The same, with a forebay anywhere along an existing canal."""
    best = _nothing_yet(limits, objective)
    tails = powerhouses(surface, limits, intake, objective)
    traces, routes = (trace, np.empty((0, canal.COLUMNS))), (no_route(len(trace)), no_route(0))
    terms = surface, limits, estimator, objective, intake, tails, best
    _try_contours(*terms, traces, routes, _EXISTING)
    return _distinct(best)


@kernel
def powerhouses(
    surface: Surface, limits: LayoutLimits, intake: Intake, objective: SearchObjective
) -> Ints:
    """The nodes downstream, as far as any blocked ground, that give a head within the limits."""
    least_m = limits.min_head_m
    if intake.existing >= 0 and intake.dam_m > 0:  # This head does not come from the DEM.
        least_m = min(least_m, intake.dam_m)
    if objective.tail >= 0:
        has_head = _head_m(surface, intake, objective.tail) >= least_m
        return np.full(int(has_head), objective.tail, np.int64)
    tails = np.empty(int(_MEANDER * limits.max_waterway_m / surface.cell_m) + 1, np.int64)
    count, tail = 0, intake.node
    for steps in range(len(tails)):
        tail = surface.node_down[tail]
        if tail < 0 or surface.node_blocked[tail]:
            break
        stride = 1 + int(steps * surface.cell_m > _EVERY_CELL_M) * max(steps // _FAR_SPACING, 1)
        if (
            tail % stride == 0
            and least_m <= _head_m(surface, intake, tail) <= limits.max_head_m
            and objective.line_cost[tail] < np.inf
        ):
            tails[count] = tail
            count += 1
    return tails[:count]


@borrowing_kernel
def _try_contours(
    surface: Surface,
    limits: LayoutLimits,
    estimator: Estimator,
    objective: SearchObjective,
    intake: Intake,
    tails: Ints,
    best: Best,
    traces: tuple[Floats, Floats],
    routes: tuple[Floats, Floats],
    open_kind: int,
) -> None:
    """A canal or a pipe to each point on either bank, and a straight penstock from there."""
    advance_m = limits.step_m * (1 + limits.canal_gradient)
    is_new, layout = open_kind == _CANAL, best.draft

    # A quick pass finds good layouts, against which the full pass can dismiss most at a glance.
    for stride in (_QUICK_STRIDE, 1):
        for tail in tails[::-stride]:
            tail_row, tail_column = divmod(surface.node_cell[tail], surface.z.shape[1])
            apart_m = _distance_m(surface, intake.node, float(tail_row), float(tail_column))
            if is_new and apart_m > limits.max_canal_m + limits.max_penstock_m:
                continue
            head_m = _head_m(surface, intake, tail)
            band = _band(limits, head_m)
            rates = rates_at(estimator, objective.flow_m3s[intake.node], head_m)
            fixed = rates.station + intake.dam_cost + objective.line_cost[tail]
            for side in range(2):
                trace, route = traces[side], routes[side]
                next_step = 0 if is_new and side == 0 else stride
                while next_step < len(trace):
                    step, next_step = next_step, next_step + stride
                    canal_m = step * limits.step_m
                    slope_squared = trace[step, canal.SLOPE_SQUARED] / max(step, 1)
                    gullies = trace[step, canal.GULLIES]
                    by_canal = headrace_cost(rates, open_kind, canal_m, slope_squared, gullies)
                    if (
                        is_new
                        and step > 0
                        and (
                            not limits.canals
                            or trace[step, canal.STEEPEST] > limits.cliff_slope
                            or trace[step, canal.STEEP_SLOPE] > rates.safe_slope
                        )
                    ):
                        by_canal = math.inf

                    # No point from here on can cost less than this, or leave more.
                    by_pipe = headrace_cost(rates, _PIPE, route[step, pipe.LEAST_LENGTH], 0.0, 0.0)
                    fall_m = canal_m * limits.canal_gradient
                    output_kw = rates.power_kw * (1 - fall_m / head_m)
                    spare = _spare(best, band, fixed + min(by_canal, by_pipe), output_kw)
                    longest_m = min(limits.max_penstock_m, spare / rates.pipe_m)
                    if longest_m < head_m / 2 or fall_m > head_m / 2:
                        break

                    # No pipe is shorter than its chord, so most need never be laid on the ground.
                    row, column = trace[step, canal.ROW], trace[step, canal.COLUMN]
                    cells_squared = (row - tail_row) ** 2 + (column - tail_column) ** 2
                    chord_m = math.sqrt(cells_squared * surface.cell_m**2 + (head_m - fall_m) ** 2)
                    if chord_m > longest_m:
                        # Nor can the chord shorten by more than the canal advances.
                        next_step += stride * int((chord_m - longest_m) / (stride * advance_m))
                        continue
                    low_pipe_m = route[step, pipe.LENGTH]
                    by_pipe = headrace_cost(rates, _PIPE, low_pipe_m, slope_squared, gullies)
                    cost, fall_m = fixed + min(by_canal, by_pipe), trace[step, canal.FALL]
                    output_kw = rates.power_kw * (1 - fall_m / head_m)
                    longest_m = min(longest_m, _spare(best, band, cost, output_kw) / rates.pipe_m)
                    if chord_m > longest_m or fall_m > head_m / 2:
                        continue
                    forebay_z = surface.low_z[intake.node] + intake.dam_m - fall_m
                    pipe_m, bends = lay_straight(surface, limits, row, column, forebay_z, tail)
                    if pipe_m > longest_m:
                        continue
                    _start_layout(layout, intake, tail, pipe_m, bends)
                    layout[layouts.BANK] = 1 - 2 * side
                    _set_headrace(layout, open_kind, canal_m, trace[step], slope_squared)
                    if by_pipe < by_canal:
                        layout[layouts.KIND], layout[layouts.CANAL_M] = _PIPE, low_pipe_m
                        layout[layouts.SAG_M] = route[step, pipe.SAG]
                    slope = math.sqrt(slope_squared) if step else surface.bank_slope[intake.node]
                    cost += penstock_cost(rates, pipe_m, head_m - fall_m, slope)
                    _keep(best, band, cost, output_kw, layout)


@kernel
def _try_valley(
    surface: Surface,
    limits: LayoutLimits,
    estimator: Estimator,
    objective: SearchObjective,
    intake: Intake,
    tails: Ints,
    best: Best,
) -> None:
    """No headrace, and a penstock that bends along the valley."""
    intake_z = surface.low_z[intake.node] + intake.dam_m
    route = lay_along_valley(surface, limits, intake.node, intake_z)
    layout = best.draft
    for point in route:
        tail, pipe_m = int(point[penstock.NODE]), point[penstock.LENGTH]
        if point[penstock.CORNER] > 0 and tail in tails:
            head_m = _head_m(surface, intake, tail)
            rates = rates_at(estimator, objective.flow_m3s[intake.node], head_m)
            cost = rates.station + intake.dam_cost + objective.line_cost[tail]
            cost += penstock_cost(rates, pipe_m, head_m, surface.bank_slope[intake.node])
            _start_layout(layout, intake, tail, pipe_m, int(point[penstock.BENDS]))
            layout[layouts.ALONG_VALLEY] = 1
            _keep(best, _band(limits, head_m), cost, rates.power_kw, layout)


@kernel
def _try_tunnels(
    surface: Surface,
    limits: LayoutLimits,
    estimator: Estimator,
    objective: SearchObjective,
    intake: Intake,
    tails: Ints,
    best: Best,
) -> None:
    """A tunnel to the hillside above each powerhouse, unless it costs more than it is worth."""
    node, columns, layout = intake.node, surface.z.shape[1], best.draft
    intake_z = surface.low_z[node] + intake.dam_m
    for tail in tails[:: -max(round(_PORTAL_SPACING_M / surface.cell_m), 1)]:
        head_m = _head_m(surface, intake, tail)
        band, rates = _band(limits, head_m), rates_at(estimator, objective.flow_m3s[node], head_m)
        fixed = rates.station + intake.dam_cost + objective.line_cost[tail]
        fixed += rates.basin + rates.tunnel_ends
        tail_row, tail_column = divmod(surface.node_cell[tail], columns)
        apart_m = _distance_m(surface, node, float(tail_row), float(tail_column))
        if apart_m > limits.max_tunnel_m + limits.max_penstock_m:
            continue
        least = _least_waterway(rates, apart_m, head_m, limits.max_penstock_m)
        for direction in range(_PORTAL_DIRECTIONS):
            spare = _spare(best, band, fixed, rates.power_kw)
            if not limits.any_tunnel:
                spare = min(spare, best.kw_worth[0] * rates.power_kw - fixed)
            if spare < least:
                break
            angle = 2 * math.pi * direction / _PORTAL_DIRECTIONS
            furthest_m = min(limits.max_penstock_m, spare / rates.pipe_m)
            row, column = find_portal(surface, limits, node, intake_z, tail, angle, furthest_m)
            straight_m = _distance_m(surface, node, row, column)
            chord_m = math.hypot(_distance_m(surface, tail, row, column), head_m)
            if not limits.step_m < straight_m < (spare - chord_m * rates.pipe_m) / rates.tunnel_m:
                continue
            forebay_z = intake_z - limits.canal_gradient * straight_m
            pipe_m, bends = lay_straight(surface, limits, row, column, forebay_z, tail)
            if pipe_m > limits.max_penstock_m:
                continue
            longest_m = min((spare - pipe_m * rates.pipe_m) / rates.tunnel_m, limits.max_tunnel_m)
            length_m, setback_m = drive_tunnel(
                surface, limits, node, intake_z, row, column, longest_m
            )
            fall_m = limits.canal_gradient * length_m
            if fall_m > head_m / 2:
                continue
            _start_layout(layout, intake, tail, pipe_m, bends)
            layout[layouts.KIND], layout[layouts.CANAL_M] = _TUNNEL, length_m
            layout[layouts.END_ROW], layout[layouts.END_COLUMN] = row, column
            layout[layouts.SETBACK_M] = setback_m
            points = alignment(surface, node, row, column, setback_m)
            layout[layouts.BANK] = bank_towards(surface, node, points[2, 0], points[2, 1])
            cost = fixed + length_m * rates.tunnel_m
            cost += penstock_cost(rates, pipe_m, head_m - fall_m, surface.bank_slope[node])
            _keep(best, band, cost, rates.power_kw * (1 - fall_m / head_m), layout)


@kernel
def _least_waterway(rates: Rates, apart_m: float, head_m: float, max_penstock_m: float) -> float:
    """The cost of a tunnel and a penstock in one line, with the best share of it in each."""
    plan_m = min(apart_m, max_penstock_m)
    if rates.pipe_m > rates.tunnel_m:
        best_m = head_m * rates.tunnel_m / math.sqrt(rates.pipe_m**2 - rates.tunnel_m**2)
        plan_m = min(plan_m, best_m)
    return (apart_m - plan_m) * rates.tunnel_m + math.hypot(plan_m, head_m) * rates.pipe_m


@kernel
def bank_towards(surface: Surface, node: int, row: float, column: float) -> int:
    """The side of the stream at `node` on which a point lies."""
    node_row, node_column = divmod(surface.node_cell[node], surface.z.shape[1])
    angle = math.atan2(node_row - row, column - node_column) - heading_at(surface, node)
    return canal.LEFT if math.sin(angle) >= 0 else canal.RIGHT


@inlined_kernel
def _distance_m(surface: Surface, node: int, row: float, column: float) -> float:
    node_row, node_column = divmod(surface.node_cell[node], surface.z.shape[1])
    return surface.cell_m * math.sqrt((row - node_row) ** 2 + (column - node_column) ** 2)


@inlined_kernel
def _head_m(surface: Surface, intake: Intake, tail: int) -> float:
    """As `Layouts.gross_m`."""
    lifted_m = max(surface.lift_m[intake.node] - surface.lift_m[tail], 0.0)
    return intake.dam_m + max(surface.top_z[intake.node] - surface.foot_z[tail] - lifted_m, 0.0)


@kernel
def _band(limits: LayoutLimits, head_m: float) -> int:
    return int(math.log(max(head_m / limits.min_head_m, 1.0)) / math.log(limits.head_step))


@borrowing_kernel
def _spare(best: Best, band: int, cost: float, output_kw: float) -> float:
    """How much more a layout may cost and still be kept."""
    if cost == math.inf:
        return -math.inf
    scarce = best.net_cost[band, 0] + best.kw_worth[0] * output_kw
    return max(scarce, best.net_cost[band, 1] + best.kw_worth[1] * output_kw) - cost


@borrowing_kernel
def _start_layout(layout: Floats, intake: Intake, tail: int, pipe_m: float, bends: int) -> None:
    """Make it one with no headrace."""
    for field in range(len(layout)):
        layout[field] = BLANK[field]
    layout[layouts.INTAKE], layout[layouts.TAIL] = intake.node, tail
    layout[layouts.DAM_M], layout[layouts.EXISTING] = intake.dam_m, intake.existing
    layout[layouts.PIPE_M], layout[layouts.BENDS] = pipe_m, bends


@borrowing_kernel
def _set_headrace(
    layout: Floats, kind: int, length_m: float, point: Floats, slope_squared: float
) -> None:
    layout[layouts.KIND], layout[layouts.CANAL_M] = kind, length_m
    layout[layouts.SIDE_SLOPE] = math.sqrt(slope_squared)
    layout[layouts.FALL_M], layout[layouts.GULLIES] = point[canal.FALL], point[canal.GULLIES]
    layout[layouts.STEEPEST] = point[canal.STEEPEST]
    layout[layouts.STEEP_SLOPE] = point[canal.STEEP_SLOPE]


@borrowing_kernel
def _keep(best: Best, band: int, cost: float, output_kw: float, layout: Floats) -> None:
    if layout[layouts.BANK] == -best.bank or (best.needs_headrace and not layout[layouts.CANAL_M]):
        return
    for slot in range(2):
        net_cost = cost - best.kw_worth[slot] * output_kw
        if net_cost < best.net_cost[band, slot]:
            best.net_cost[band, slot] = net_cost
            for field in range(len(layout)):
                best.layout[band, slot, field] = layout[field]


@kernel
def _distinct(best: Best) -> Floats:
    """The slots that were filled, once for each powerhouse.

    Of two with the same one, the second stays, so that the ceiling does not shape the best sites.
    """
    rows = np.empty((best.net_cost.size, len(BLANK)))
    count = 0
    for band, pair in enumerate(best.layout):
        if best.net_cost[band, 0] < math.inf:
            for slot in range(int(pair[0, layouts.TAIL] == pair[1, layouts.TAIL]), 2):
                for field in range(len(BLANK)):
                    rows[count, field] = pair[slot, field]
                count += 1
    return rows[:count]
