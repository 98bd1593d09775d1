"""The sections of networks, as columns for a map layer."""

import numpy as np
import pandas as pd
import shapely

from hydroscout.arrays import Ints
from hydroscout.lines.electrical.trees import sum_beyond
from hydroscout.lines.electrical.wiring import MIN_FEEDER_KM, Forest, Wiring
from hydroscout.lines.minigrid.expansion import Trees
from hydroscout.lines.routing.corridors import Corridors
from hydroscout.lines.routing.hamlets import Houses, wired_drop_share
from hydroscout.lines.routing.routes import LineRouter, Links, Routes

SHORTEST_M = 0.01


def draw_networks(
    corridors: Corridors,
    feeders: Links,
    trees: Trees,
    forest: Forest,
    wiring: Wiring,
    houses: Houses,
    wired_by: Ints,
) -> dict[str, np.ndarray]:
    """Network by network: the sections between hamlets from the powerhouse out, then house wiring.

    `wired_by` is the network of each house.
    """
    router, is_root = corridors.to_hamlets, forest.parent < 0
    lines = np.empty(len(is_root), object)
    lines[is_root] = draw_feeders(router, feeders.routes.take(trees.link[is_root]))
    if not is_root.all():
        lines[~is_root] = router.draw(corridors.links.routes.take(trees.link[~is_root]))
    mains = {
        "network": forest.network,
        "system": wiring.circuit_names,
        "conductor": wiring.conductor_names,
        "length_m": 1000 * forest.length_km,
        "load_kw": wiring.entering_kw,
        "end_volt": wiring.end_v,
        "geometry": lines,
    }

    lv, points = wiring.system.lv, corridors.hamlets.points[houses.settlement]
    supplied = pd.Index((forest.network * corridors.hamlet_count + trees.hamlet)[trees.served])
    supply = supplied.get_indexer(wired_by * corridors.hamlet_count + houses.hamlet)
    centre_v = wiring.centre_v[trees.served][supply]
    inside = {
        "network": wired_by,
        "system": np.full(len(points), lv.name),
        "conductor": np.full(len(points), lv.conductors[0]),
        "length_m": houses.wire_m,
        "load_kw": sum_beyond(houses.parent, houses.demand_kw),
        "end_volt": centre_v - wired_drop_share(houses, lv) * lv.allowed_drop_v,
        "geometry": shapely.linestrings(np.stack([points[houses.parent], points], axis=1)),
    }
    columns = {name: np.concatenate([mains[name], inside[name]]) for name in mains}
    rows = np.argsort(columns["network"], kind="stable")
    rows = rows[columns["length_m"][rows] >= SHORTEST_M]
    return {name: values[rows] for name, values in columns.items()}


def draw_feeders(router: LineRouter, routes: Routes) -> np.ndarray:
    """Lines that leave a powerhouse. One with nowhere to go is drawn out to its first pole."""
    lines = router.draw(routes)
    for index in np.flatnonzero(shapely.length(lines) < SHORTEST_M):
        start = routes.ends[index, :1]
        # The way to the middle of a point's anchor cell is known to be clear of exclusions.
        heading = router.surface.centres(router.surface.anchors(start)) - start
        if np.hypot(*heading[0]) < SHORTEST_M:
            heading = np.array([[1000 * MIN_FEEDER_KM, 0.0]])
        end = start + heading * min(1000 * MIN_FEEDER_KM / np.hypot(*heading[0]), 1)
        lines[index] = shapely.linestrings(np.concatenate([start, end]))
    return lines
