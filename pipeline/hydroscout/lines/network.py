"""One powerhouse's lines in full: sized exactly, drawn and counted."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import geopandas as gpd
import numpy as np
from pyproj import CRS

from hydroscout.arrays import Bools, Floats, Ints
from hydroscout.cost.bill import Item


class Skeleton(NamedTuple):
    """The sections of an off-grid network, each with the hamlet at its far end."""

    parent: Ints
    length_km: Floats
    hamlet: Ints
    served: Bools
    load_kw: Floats


@dataclass(frozen=True)
class Network:
    """The lines of one site, at the design year's peak. It holds nothing of the ground."""

    powerhouse: tuple[float, float]
    system: str
    items: list[Item]
    sent_kw: float
    loss_share: float
    """Of the power sent."""
    line_km: float
    """All that is drawn. The allowance for wiring inside villages is in `items` alone."""
    crs: CRS = field(repr=False)
    drawn: dict[str, np.ndarray] = field(repr=False)
    """`system`, `conductor`, `length_m`, `load_kw` entering and `end_volt` of each section."""
    line_kv: float = np.nan
    """The highest voltage of its lines, between phases."""
    tap_kv: float = np.nan
    """Of the line of the grid that a plant joins, if that cannot be tapped without a substation."""
    joins: int = -1
    """The position in the plan of the grid plant whose line it could join, or -1."""
    line_save: float = np.nan
    """What a grid plant would save if its neighbours were built, and shared their lines."""
    min_volt: float = np.nan
    """At the worst-served house. This and the rest apply only off-grid."""
    demand_kw: float = np.nan
    households: float = np.nan
    served: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """Positions of the settlements served."""
    skeleton: Skeleton | None = field(default=None, repr=False)


def sections_of(networks: Sequence[Network]) -> gpd.GeoDataFrame:
    """The sections of one or more networks, each with the position of its `network`."""
    drawn = [network.drawn for network in networks]
    columns = {name: np.concatenate([one[name] for one in drawn]) for name in drawn[0]}
    owner = np.repeat(np.arange(len(drawn)), [len(one["geometry"]) for one in drawn])
    return gpd.GeoDataFrame({"network": owner, **columns}, crs=networks[0].crs)
