"""From quantities to money: rates, transport, overheads and the bill itself. All in US$."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from hydroscout.arrays import Floats, Ints, Number
from hydroscout.config.items import ITEMS
from hydroscout.config.prices import PriceBook, Rate
from hydroscout.design.power import nominal_kw
from hydroscout.messages import _

PARTS = ["material", "labour", "transport"]
COLUMNS = ["site", "group", "item", "unit", "quantity", "rate", "amount", *PARTS]

# Assumptions. With them the cost per kW falls with size at every head.
COMMUNITY_TO_KW, CONTRACTOR_FROM_KW = 5.0, 3500.0
"""The largest plant that a community builds alone, and the least that a contractor builds whole."""
LIKE_HEAD_M, HEAD_EXPONENT = 50.0, 0.25
"""Those are for this head. At others, what counts is the flow times this power of the head."""


class Item(NamedTuple):
    """So much of one thing in the price book, for one site or for many."""

    group: str
    key: str
    quantity: Number
    size: Number | None = None
    """For things priced by size, in the unit that `config.items.ITEMS` gives."""
    head_m: Number | None = None
    """For turbines and valves."""
    discount: Number = 0.0
    """For things priced by size: the share that comes off the price."""


@dataclass(frozen=True)
class PlantPrices:
    """A price book as it applies to some plants.

    Each price goes from the community's to the contractor's in equal ratios. So what is far dearer
    from a contractor, such as a road, hardly counts until the plant is large.
    """

    book: PriceBook
    contractor_share: Number = 0.0
    _factors: dict[float, Number] = field(default_factory=dict, repr=False)

    def factor(self, by_contractor: float) -> Number:
        """How many times the community's price each plant pays."""
        if by_contractor not in self._factors:
            self._factors[by_contractor] = np.exp(self.contractor_share * np.log(by_contractor))
        return self._factors[by_contractor]

    def transport_per_kg(self, road_km: Number) -> Number:
        transport = self.book.transport
        beyond_road = transport.beyond_road_per_t_km * self.factor(transport.by_contractor)
        return (transport.to_road_head_per_t + beyond_road * road_km) / 1000


Prices: TypeAlias = PriceBook | PlantPrices
"""A bare book gives its rates as they are written, as lines and solar power pay them."""


def prices_for(book: PriceBook, flow_m3s: Number, head_m: Number) -> PlantPrices:
    """The rates of the civil works and machines of plants of these sizes.

    It is the bulk of the works that calls for a contractor, and a high head makes them compact.
    """
    if book.built_by != "size":
        return PlantPrices(book, float(book.built_by == "contractor"))
    like_kw = nominal_kw(flow_m3s, LIKE_HEAD_M * (head_m / LIKE_HEAD_M) ** HEAD_EXPONENT)
    size = np.log(np.maximum(like_kw, COMMUNITY_TO_KW) / COMMUNITY_TO_KW)
    return PlantPrices(book, np.minimum(size / np.log(CONTRACTOR_FROM_KW / COMMUNITY_TO_KW), 1))


def direct_cost(items: Iterable[Item], book: Prices, road_km: Number = 0.0) -> Number:
    """Material, labour and transport of the items, at a site `road_km` beyond the road."""
    prices = _for_plants(book)
    price: Number = 0.0
    weight_kg: Number = 0.0
    for item in items:
        if item.size is not None and not np.any(item.quantity):
            continue  # most turbine types go unused, and scaling by size is the slow part
        rate = prices.book.rates[item.key]
        units = item.quantity * _scale(item, rate)
        price = price + units * (prices.factor(rate.by_contractor) * (rate.material + rate.labour))
        weight_kg = weight_kg + units * rate.weight_kg
    return (price + weight_kg * prices.transport_per_kg(road_km)) * prices.book.to_usd


def with_overheads(direct: Number, book: Prices) -> Number:
    """What a direct cost adds to the capital cost, engineering, contingency and tax included."""
    shares = _for_plants(book).book.overheads
    return direct * ((1 + shares.engineering) * (1 + shares.contingency) * (1 + shares.tax))


def priced_rows(
    items: Iterable[Item], book: Prices, road_km: Floats, sites: Iterable[int]
) -> pd.DataFrame:
    """A row for each item at each of `sites` that needs some. `road_km` has an entry for each."""
    site = np.fromiter(sites, int)
    columns: dict[str, list] = {name: [] for name in ("site", "group", "item", "unit", "quantity")}
    parts = []
    for item in items:
        kind, quantity = ITEMS[item.key], np.broadcast_to(item.quantity, site.shape)
        needed = quantity > 0
        parts.append(_split(item, quantity, _for_plants(book), road_km)[needed])
        columns["site"].append(site[needed])
        columns["quantity"].append(quantity[needed].astype(float))
        for name, text in (("group", item.group), ("item", kind.label), ("unit", kind.unit)):
            columns[name].append(np.full(needed.sum(), text, dtype=object))
    rows = pd.DataFrame({name: np.concatenate(pieces) for name, pieces in columns.items()})
    rows[PARTS] = np.concatenate(parts)
    rows["amount"] = rows[PARTS].sum(axis=1)
    rows["rate"] = rows.amount / rows.quantity
    return rows[COLUMNS]


def lump_sums(label: str, usd: Floats, sites: Ints) -> pd.DataFrame:
    """A row for each of `sites` that has such a cost. It all counts as material."""
    table = pd.DataFrame({"site": sites, "rate": usd, "amount": usd, "material": usd})[usd > 0]
    return table.assign(
        group=label, item=label, unit="sum", quantity=1.0, labour=0.0, transport=0.0
    )


def add_overheads(rows: pd.DataFrame, book: PriceBook) -> pd.DataFrame:
    """The whole bill, site by site. Overheads are split as the direct cost that they rest on."""
    shares = book.overheads
    base = rows.groupby("site")[["amount", *PARTS]].sum()
    tables = [rows]
    for label, share in (
        (_("Survey, design and supervision"), shares.engineering),
        (_("Contingency"), shares.contingency),
        (_("Tax"), shares.tax),
    ):
        if share > 0:
            added = (base * share).assign(rate=base.amount / 100, quantity=100 * share)
            tables.append(added.assign(group=_("Overheads"), item=label, unit="%").reset_index())
            base = base * (1 + share)
    return pd.concat(tables)[COLUMNS].sort_values("site", kind="stable", ignore_index=True)


def _for_plants(book: Prices) -> PlantPrices:
    return book if isinstance(book, PlantPrices) else PlantPrices(book)


def _split(item: Item, quantity: Floats, prices: PlantPrices, road_km: Floats) -> Floats:
    """The cost of so much of the item at each site, with a column for each of `PARTS`."""
    rate = prices.book.rates[item.key]
    units = quantity * _scale(item, rate) * prices.book.to_usd
    carried = units * rate.weight_kg * prices.transport_per_kg(road_km)
    paid = units * prices.factor(rate.by_contractor)
    return np.column_stack([paid * rate.material, paid * rate.labour, carried])


def _scale(item: Item, rate: Rate) -> Number:
    """How many times the book's rate one unit of the item costs, for its size and head."""
    if item.size is None or rate.at_size is None:
        return 1.0
    scale = (item.size / rate.at_size) ** rate.exponent * (1 - item.discount)
    if item.head_m is None:
        return scale
    return scale * (item.head_m / rate.at_head) ** rate.head_exponent
