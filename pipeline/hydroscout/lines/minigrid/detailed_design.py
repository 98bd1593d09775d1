"""Build the off-grid networks of many powerhouses together, each as if it were the only one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from hydroscout.arrays import Floats, Ints, Number
from hydroscout.config.market import PricesAndCatalogue
from hydroscout.config.study import Settings
from hydroscout.cost.bill import direct_cost
from hydroscout.lines.electrical.circuits import allowed_systems
from hydroscout.lines.electrical.conductors import Sizing, cheapest, tapered
from hydroscout.lines.electrical.quantities import each_network, network_items
from hydroscout.lines.electrical.wiring import wire
from hydroscout.lines.minigrid.expansion import NetworkExpander
from hydroscout.lines.minigrid.geometry import draw_networks
from hydroscout.lines.network import Network, Skeleton
from hydroscout.lines.routing.corridors import Corridors
from hydroscout.lines.routing.hamlets import Houses
from hydroscout.lines.routing.routes import Links


def build_networks(
    corridors: Corridors,
    powerhouses: Floats,
    members: Sequence[Ints],
    settlements: pd.DataFrame,
    settings: Settings,
    market: PricesAndCatalogue,
    max_sent_kw: Number = np.inf,
) -> list[Network]:
    """The cheapest network from each of (n, 2) points to a supply area that was offered there.

    Light conductors lose more. Where the cheapest would have to send out over `max_sent_kw`, a
    dearer one is chosen that does not; the option's own `sent_kw` can always be kept to.
    """
    if not members:
        return []
    line_settings, most_kw = settings.lines, np.broadcast_to(max_sent_kw, len(members)).tolist()
    feeders = corridors.to_hamlets.feeders(powerhouses)
    sites = _Sites(corridors, powerhouses, feeders, members, settlements)
    houses = corridors.hamlets.houses(settlements, np.unique(np.concatenate(members)))
    by_system = []
    for system in allowed_systems(line_settings):
        expander = NetworkExpander.to_serve(houses, corridors, system, line_settings, market.book)
        built = sites.build(range(len(members)), expander, cheapest)
        lossy = [site for site, network in built.items() if network.sent_kw > most_kw[site]]
        by_system.append(built | sites.build(lossy, expander, tapered))

    def best(site: int) -> Network:
        def excess_then_cost(network: Network) -> tuple[float, Number]:
            excess_kw = max(round(network.sent_kw - most_kw[site], 6), 0)
            return excess_kw, direct_cost(network.items, market.book)

        designs = [built[site] for built in by_system if site in built]
        if not designs:
            raise ValueError("These hamlets are not a supply area of this powerhouse.")
        return min(designs, key=excess_then_cost)

    return [best(site) for site in range(len(members))]


@dataclass(frozen=True)
class _Sites:
    """Powerhouses, and the hamlets that each is to serve."""

    corridors: Corridors
    powerhouses: Floats
    feeders: Links
    members: Sequence[Ints]
    settlements: pd.DataFrame

    def build(
        self, wanted: Sequence[int], expander: NetworkExpander, size: Sizing
    ) -> dict[int, Network]:
        """The networks of those sites whose hamlets the expander's system can all serve."""
        settings, feeders = expander.settings, self.feeders
        trees = expander.expand_to(feeders, {site: self.members[site] for site in wanted})
        last = np.flatnonzero(np.diff(trees.powerhouse, append=-1))
        sites = trees.powerhouse[last].tolist()
        if not sites:
            return {}
        forest, _ = expander.forest(feeders, trees, last)
        wiring = wire(forest, expander.system, size, settings)
        houses, wired_by = self._houses(sites)
        drawn = draw_networks(self.corridors, feeders, trees, forest, wiring, houses, wired_by)
        items = each_network(network_items(forest, wiring, settings))
        line_km = forest.line_km

        networks = {}
        owners = forest.network, wired_by, drawn.pop("network")
        parts = [_spans(network, len(sites)) for network in owners]
        for index, (sections, homes, lines) in enumerate(zip(*parts, strict=True)):
            x, y = self.powerhouses[sites[index]].tolist()
            sent_kw, demand_kw = wiring.sent_kw[index].item(), houses.demand_kw[homes].sum().item()
            networks[sites[index]] = Network(
                powerhouse=(x, y),
                system=wiring.highest(sections).name,
                line_kv=wiring.highest(sections).kv,
                items=items[index],
                sent_kw=sent_kw,
                loss_share=1 - demand_kw / sent_kw,
                line_km=line_km[index].item(),
                crs=self.corridors.to_hamlets.surface.grid.crs,
                drawn={name: column[lines] for name, column in drawn.items()},
                min_volt=wiring.lowest_v[sections].min().item(),
                demand_kw=demand_kw,
                households=houses.households[homes].sum().item(),
                served=np.sort(houses.settlement[homes]),
                skeleton=Skeleton(
                    parent=np.maximum(forest.parent[sections] - sections.start, -1),
                    length_km=forest.length_km[sections],
                    hamlet=trees.hamlet[sections],
                    served=trees.served[sections],
                    load_kw=forest.loads.load_kw[sections],
                ),
            )
        return networks

    def _houses(self, sites: list[int]) -> tuple[Houses, Ints]:
        """The houses of each site in turn, and for each house its site's position in `sites`."""
        members = [self.members[site] for site in sites]
        houses = self.corridors.hamlets.houses(self.settlements, np.concatenate(members))
        of_hamlet = np.repeat(np.arange(len(sites)), [len(hamlets) for hamlets in members])
        return houses, of_hamlet[np.cumsum(houses.parent < 0) - 1]


def _spans(network: Ints, count: int) -> Iterator[slice]:
    """The rows of each of `count` networks, in a table that is sorted by `network`."""
    starts = np.searchsorted(network, np.arange(count + 1)).tolist()
    return (slice(start, end) for start, end in pairwise(starts))
