"""A quick estimate of a layout's cost, read from a table that the full cost model fills in."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from hydroscout.arrays import Floats
from hydroscout.config.market import PricesAndCatalogue
from hydroscout.config.plant import LARGEST_KW
from hydroscout.config.study import Settings
from hydroscout.cost.appraisal import appraise
from hydroscout.cost.bill import Item, direct_cost, prices_for, with_overheads
from hydroscout.cost.duty import Duty
from hydroscout.cost.quantities import basin_items, forebay_items, penstock_items
from hydroscout.cost.waterways import REPAIR_SHARE, WIDENING_SHARE, headrace_items, with_headrace
from hydroscout.design.civil.canal import safe_side_slope
from hydroscout.design.civil.hillside import across_slope_m
from hydroscout.design.headrace import Headrace, HeadraceKind
from hydroscout.design.power import G
from hydroscout.design.site import Site
from hydroscout.hydrology.exceedance import EXCEEDANCE
from hydroscout.runtime.kernels import borrowing_kernel, kernel

EFFICIENCY = 0.62
"""From gross head to the wire, roughly. It only decides which flow's prices are looked up."""

_LEAST_FLOW_M3S, _MOST_FLOW_M3S = 0.002, 60.0
_STEP = math.log(1.25)
_CANAL_M = 100.0
_STEEP = 0.7
_TUNNEL_M = (500.0, 2500.0)
"""A tunnel's cost is taken as straight through its cost at these two lengths."""
_RENOVATION = REPAIR_SHARE + WIDENING_SHARE / 2
_WIDENING = 0.25
"""A longer penstock needs a wider bore: a metre of it costs more, as this power of its length."""
_across_slope_m = kernel(across_slope_m)


class Rates(NamedTuple):
    """What a plant of one flow and head gives, and what its parts cost in US$."""

    power_kw: float
    station: float
    """All that does not depend on the waterway."""
    basin: float
    """Only a plant with a headrace has one."""
    canal_m: float
    hillside_m: float
    """More for each metre of canal, times the square of the slope."""
    gully: float
    pipe_m: float
    """Of the penstock."""
    safe_slope: float
    """The steepest hillside for an open canal."""
    low_pipe_m: float
    low_pipe_hillside_m: float
    low_pipe_gully: float
    """As for a canal, but for a headrace pipe."""
    tunnel_m: float
    tunnel_ends: float
    """The portals, and what a surge tank costs more than a forebay."""


class Estimator(NamedTuple):
    logs: Floats
    """The logarithms of `Rates`, by flow and head in equal ratios."""
    least_head_m: float
    max_kw: float


@kernel
def _usual_pipe_m(head_m: Any) -> Any:
    """The length of the penstocks that the table prices."""
    return 30 + 2.5 * head_m


def build_estimator(settings: Settings, market: PricesAndCatalogue) -> Estimator:
    """Design and price a plant at every flow and head of the table."""
    layout = settings.layout
    flows_m3s = np.exp(np.arange(math.log(_LEAST_FLOW_M3S), math.log(_MOST_FLOW_M3S), _STEP))
    heads_m = np.exp(
        np.arange(math.log(layout.min_head_m), math.log(layout.max_head_m * 1.3), _STEP)
    )
    flow_m3s, head_m = (grid.ravel() for grid in np.meshgrid(flows_m3s, heads_m, indexing="ij"))
    curve_m3s = np.outer(flow_m3s, np.ones(len(EXCEEDANCE)))
    site = Site(head_m, curve_m3s, _CANAL_M, _usual_pipe_m(head_m))
    # The preset's finance, so that trying another tariff does not repeat the search; and room
    # beyond the plant's limits, which are for the full model to apply.
    roomy = {"min_kw": 0.01, "max_kw": min(2 * settings.plant.max_kw, LARGEST_KW)}
    neutral = Settings.of(settings.preset, plant=settings.plant.model_dump() | roomy)
    plants = appraise(site, Duty(flow_m3s=flow_m3s), neutral, market)
    station = plants.costed.station
    rates = prices_for(market.book, station.flow_m3s, station.site.drop_m)

    def price(items: list[Item]) -> Floats:
        prices = np.full(len(head_m), np.nan)
        direct = direct_cost(items, rates, station.site.road_km)
        prices[plants.designed] = with_overheads(direct, market.book)
        return prices

    def headrace(kind: HeadraceKind, length_m: float = _CANAL_M, **ground: float) -> Floats:
        race = Headrace.of(kind, np.full(len(station.site), length_m), settings.plant)
        other = replace(station, site=replace(station.site, headrace=race, **ground))  # type: ignore[arg-type]
        return price(headrace_items(with_headrace(other, market.book)))

    def on_hillside(kind: HeadraceKind) -> list[Floats]:
        """For a metre on level ground, for the square of the slope, and for a gully."""
        level = headrace(kind, side_slope=0.0)
        steep = (headrace(kind, side_slope=_STEEP) - level) / _STEEP**2
        return [level / _CANAL_M, steep / _CANAL_M, headrace(kind, gullies=1.0) - headrace(kind)]

    basin, pipe = price(basin_items(station)), price(penstock_items(station.penstock))
    short, long = (headrace(HeadraceKind.TUNNEL, length_m) for length_m in _TUNNEL_M)
    tunnel_m = (long - short) / (_TUNNEL_M[1] - _TUNNEL_M[0])
    columns = [
        plants.power_kw,
        plants.capex - basin - headrace(HeadraceKind.CANAL) - pipe,
        basin,
        *on_hillside(HeadraceKind.CANAL),
        pipe / site.pipe_m,
        safe_side_slope(plants.q_des_m3s),
        *on_hillside(HeadraceKind.PIPE),
        tunnel_m,
        short - tunnel_m * _TUNNEL_M[0] - price(forebay_items(station)),
    ]
    logs = np.log(np.maximum(columns, 1e-3)).T.reshape(len(flows_m3s), len(heads_m), -1)
    return Estimator(_bridge_refusals(logs), layout.min_head_m, float(settings.plant.max_kw))


def _bridge_refusals(logs: Floats) -> Floats:
    """Give each refused plant the prices of its nearest neighbour, and an output in proportion."""
    refused = np.isnan(logs[..., 0])
    if refused.all():
        return np.zeros(logs.shape)
    nearest = ndimage.distance_transform_edt(refused, return_distances=False, return_indices=True)
    bridged = logs[tuple(nearest)]
    bridged[..., 0] += np.minimum((np.indices(refused.shape) - nearest).sum(axis=0), 0) * _STEP
    return np.ascontiguousarray(bridged)


@borrowing_kernel
def rates_at(estimator: Estimator, flow_m3s: float, head_m: float) -> Rates:
    """Interpolate the table. A plant takes no more flow than its largest output needs."""
    logs = estimator.logs
    flow_m3s = min(flow_m3s, estimator.max_kw / (G * EFFICIENCY * head_m))
    i = min(math.log(max(flow_m3s / _LEAST_FLOW_M3S, 1.0)) / _STEP, logs.shape[0] - 1.001)
    j = min(math.log(max(head_m / estimator.least_head_m, 1.0)) / _STEP, logs.shape[1] - 1.001)
    row, column = int(i), int(j)
    i, j = i - row, j - column

    def rate(k):  # type: ignore[no-untyped-def]
        less = (1 - j) * logs[row, column, k] + j * logs[row, column + 1, k]
        more = (1 - j) * logs[row + 1, column, k] + j * logs[row + 1, column + 1, k]
        return math.exp((1 - i) * less + i * more)

    power_kw = min(rate(0), estimator.max_kw)
    return Rates(
        power_kw, rate(1), rate(2), rate(3), rate(4), rate(5), rate(6),
        rate(7), rate(8), rate(9), rate(10), rate(11), rate(12),
    )  # fmt: skip


@kernel
def headrace_cost(
    rates: Rates, kind: int, length_m: float, slope_squared: float, gullies: float
) -> float:
    """With the settling basin that any headrace needs."""
    if length_m == 0:
        return 0.0
    if kind == HeadraceKind.TUNNEL:
        return rates.basin + rates.tunnel_ends + length_m * rates.tunnel_m
    if kind == HeadraceKind.PIPE:
        per_m = rates.low_pipe_m + rates.low_pipe_hillside_m * slope_squared
        return rates.basin + length_m * per_m + gullies * rates.low_pipe_gully
    canal = length_m * (rates.canal_m + rates.hillside_m * slope_squared) + gullies * rates.gully
    return rates.basin + canal * (_RENOVATION if kind == HeadraceKind.EXISTING else 1.0)


@kernel
def penstock_cost(rates: Rates, length_m: float, drop_m: float, slope: float) -> float:
    """With a bench, as for a headrace pipe, wherever it runs across the hillside."""
    bench_m = float(_across_slope_m(length_m, drop_m, slope))
    widening = max(length_m / _usual_pipe_m(drop_m), 1.0) ** _WIDENING
    return length_m * widening * rates.pipe_m + bench_m * rates.low_pipe_hillside_m * slope**2


@kernel
def estimate_capex(estimator: Estimator, plants: Floats) -> Floats:
    """The cost without lines or dam of each row.

    That is flow, head, the headrace's kind, length, slope and gullies, and the penstock's length.
    """
    capex = np.empty(len(plants))
    for row in range(len(plants)):
        flow_m3s, head_m, kind, length_m, slope, gullies, pipe_m = plants[row]
        rates = rates_at(estimator, flow_m3s, head_m)
        headrace = headrace_cost(rates, int(kind), length_m, slope**2, gullies)
        capex[row] = rates.station + headrace + penstock_cost(rates, pipe_m, head_m, slope)
    return capex
