"""The quantities of each kind of headrace and of a dam, and the choice of a headrace pipe."""

from dataclasses import replace

import numpy as np

from hydroscout.arrays import Floats, Number
from hydroscout.config.prices import PriceBook
from hydroscout.cost.bill import Item, direct_cost, prices_for
from hydroscout.design.civil import hillside
from hydroscout.design.civil.canal import size_lined_canal
from hydroscout.design.civil.dam import Dam
from hydroscout.design.civil.headrace_pipe import MATERIALS, HeadracePipe, size_headrace_pipe
from hydroscout.design.civil.tunnel import FLOOR_M, Tunnel, size_tunnel
from hydroscout.design.site import SiteArrays
from hydroscout.design.station import TAILRACE_GRADIENT, Station
from hydroscout.messages import _

# Assumptions.
REBAR_KG_M3 = 50
LEAKY_SHARE = 0.4
"""The share of an earth canal that crosses porous or broken ground, and is lined after all."""
LINED_BY_SPEED = (0.3, 0.4, 0.5, 0.7), (1, LEAKY_SHARE, LEAKY_SHARE, 1)
"""More of it is lined as its speed, in m/s, nears that at which it would silt or scour."""
REPAIR_SHARE = 0.25
"""Putting an existing canal or weir in order takes this share of the work of a new one."""
WIDENING_SHARE = 0.35
"""And a canal this much more, times the turbine's share of its flow. Its bench is there already."""
BYPASS_M = 20.0
"""The channel that leads irrigation water round the forebay (Vietnam manual, 3-2e)."""
PIPE_BRIDGE_SHARE = 0.5
"""A pipe spans a gully by itself, so its piers cost this share of a flume."""
BOTTOM_OUTLET_M2 = 2.0

_PIPE_ITEMS = [f"{material.name.lower()}_pipe" for material in MATERIALS]


def with_headrace(station: Station, book: PriceBook) -> Station:
    """Size the tunnels, and the headrace pipes in the material that costs least."""
    site, headrace, flow_m3s = station.site, station.site.headrace, station.flow_m3s
    if not (headrace.is_pipe | headrace.is_tunnel).any():
        return station
    gradient = np.where(headrace.loss_m > 0, headrace.loss_m, 1) / np.maximum(headrace.length_m, 1)
    pipe = tunnel = None
    if headrace.is_pipe.any():
        every = np.arange(len(MATERIALS))[:, None]
        offers = size_headrace_pipe(every, flow_m3s, gradient, headrace.sag_m)
        prices = prices_for(book, station.flow_m3s, station.site.drop_m)
        per_kg = [direct_cost([Item("", key, 1.0)], prices, site.road_km) for key in _PIPE_ITEMS]
        cost = np.where(offers.is_made, offers.kg_per_m * np.array(per_kg), np.inf)
        pipe = size_headrace_pipe(cost.argmin(axis=0), flow_m3s, gradient, headrace.sag_m)
    if headrace.is_tunnel.any():
        tunnel = size_tunnel(flow_m3s, headrace.length_m, gradient, np.fmax(station.net_m, 1))
    return replace(station, pipe=pipe, tunnel=tunnel)


def headrace_items(station: Station) -> list[Item]:
    headrace = station.site.headrace
    items = _canal_items(_("Canal"), station, 1.0 * headrace.is_canal)
    if headrace.is_existing.any():
        items += _renovation_items(station)
    if station.pipe:
        items += share_of(_pipe_items(station.pipe, station), 1.0 * headrace.is_pipe)
    if station.tunnel:
        items += share_of(_tunnel_items(station.tunnel, station), 1.0 * headrace.is_tunnel)
    return items


def dam_items(dam: Dam) -> list[Item]:
    """A new dam's body. The weir's items stand for its spillway, apron and intake."""
    if not dam.is_new.any():
        return []
    return [
        Item(_("Dam"), "rock_excavation", dam.foundation_m3),
        Item(_("Dam"), "weir_body", dam.body_m3),
        Item(_("Dam"), "gate", 1.0 * dam.is_new, BOTTOM_OUTLET_M2),
    ]


def weir_share(site: SiteArrays) -> Floats:
    """How much of a new weir each site needs."""
    has_one = site.headrace.is_existing | site.dam.is_existing
    return np.where(has_one, REPAIR_SHARE, 1.0) * ~site.is_canal_drop


def share_of(items: list[Item], share: Floats) -> list[Item]:
    return [item._replace(quantity=item.quantity * share) for item in items]


def earthworks(group: str, volume_m3: Floats, slope: Floats) -> list[Item]:
    rock_m3 = volume_m3 * hillside.rock_share(slope)
    return [Item(group, "excavation", volume_m3 - rock_m3), Item(group, "rock_excavation", rock_m3)]


def bench_items(
    group: str,
    width_m: Floats,
    slope: Floats,
    length_m: Floats,
    trench_m2: Number = 0.0,
    lining_m3: Number = 0.0,
) -> list[Item]:
    """A level way along a hillside, with any trench in it and the masonry that lines that."""
    wall_m3 = hillside.retaining_wall_m2(width_m, slope) * length_m
    return [
        *earthworks(group, (trench_m2 + hillside.bench_cut_m2(width_m, slope)) * length_m, slope),
        Item(group, "masonry", wall_m3 + lining_m3),
        Item(group, "slope_protection", hillside.protected_m(width_m, slope) * length_m),
    ]


def _canal_items(group: str, station: Station, share: Floats) -> list[Item]:
    canal, site = station.canal, station.site
    canal_m = site.headrace.length_m * share
    lining = replace(canal, lined=np.ones_like(canal.lined))
    lined_m = canal_m * np.where(canal.lined, 1, np.interp(canal.speed_m_s, *LINED_BY_SPEED))
    bench = (canal.bench_m, site.side_slope, canal_m, canal.trench_m2, lining.masonry_m2 * lined_m)
    return [
        *bench_items(group, *bench),
        Item(group, "plaster", lining.plaster_m * lined_m),
        Item(group, "crossing", site.gullies * share, station.flow_m3s),
    ]


def _renovation_items(station: Station) -> list[Item]:
    """A plant at a drop adds no water to its canal, and so needs only the bypass."""
    site, flow_m3s = station.site, station.flow_m3s
    irrigation_m3s = site.headrace.irrigation_m3s + np.zeros(len(site))
    share = REPAIR_SHARE + WIDENING_SHARE * flow_m3s / (flow_m3s + irrigation_m3s)
    share *= site.headrace.is_existing & ~site.is_canal_drop

    group, has_bypass = _("Irrigation bypass"), 1.0 * site.headrace.is_existing
    bypass_m3s = np.where(irrigation_m3s > 0, irrigation_m3s, flow_m3s)
    bypass = size_lined_canal(bypass_m3s, TAILRACE_GRADIENT)
    return [
        *_canal_items(_("Existing canal, renovated"), station, share),
        Item(group, "excavation", has_bypass * BYPASS_M * bypass.trench_m2),
        Item(group, "masonry", has_bypass * BYPASS_M * bypass.masonry_m2),
        Item(group, "gate", has_bypass, bypass_m3s),  # at 1 m/s
    ]


def _pipe_items(pipe: HeadracePipe, station: Station) -> list[Item]:
    group, site = _("Headrace pipe"), station.site
    laid_m = site.headrace.length_m + site.headrace.sag_m
    return [
        *(
            Item(group, key, (pipe.material == material) * pipe.kg_per_m * laid_m)
            for material, key in enumerate(_PIPE_ITEMS)
        ),
        *bench_items(group, pipe.bench_m, site.side_slope, laid_m, pipe.trench_m2),
        Item(group, "crossing", PIPE_BRIDGE_SHARE * site.gullies, station.flow_m3s),
    ]


def _tunnel_items(tunnel: Tunnel, station: Station) -> list[Item]:
    length_m = station.site.headrace.length_m
    return [
        Item(_("Tunnel"), "tunnel_excavation", tunnel.dug_m2 * length_m),
        Item(_("Tunnel"), "tunnel_support", tunnel.support_m * length_m),
        Item(_("Tunnel"), "concrete", FLOOR_M * tunnel.width_m * length_m),
        Item(_("Tunnel portals"), "rock_excavation", 2 * tunnel.portal_cut_m3),
        Item(_("Tunnel portals"), "concrete", 2 * tunnel.portal_concrete_m3),
        Item(_("Tunnel portals"), "rebar", 2 * REBAR_KG_M3 * tunnel.portal_concrete_m3),
        Item(_("Tunnel portals"), "trash_rack", station.forebay.rack_m2),
        Item(_("Surge tank"), "tunnel_excavation", tunnel.tank_dug_m3),
        Item(_("Surge tank"), "concrete", tunnel.tank_lining_m3),
        Item(_("Surge tank"), "rebar", REBAR_KG_M3 * tunnel.tank_lining_m3),
        Item(_("Surge tank"), "gate", 1.0, station.penstock.bore_m**2),
    ]
