"""With all of a country's sites in full, some files would not open. They get fewer, or split."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd

MOST_DETAILED = 6_000
"""On the map, and in the KMZ and GPX. Assumption: more sites than a province has."""


def is_detailed(sites: pd.DataFrame, sheets: Collection[str], best: int | None = None) -> pd.Series:
    """For each of `sites`, in rank order: whether it is among the `best`, or has a sheet."""
    return sites["site_id"].isin(sheets) | (np.arange(len(sites)) < (best or MOST_DETAILED))


def rows_of(ids: Collection[str], layer: pd.DataFrame) -> pd.DataFrame:
    """The rows of a layer that belong to these sites."""
    return layer[layer["site_id"].isin(ids)].reset_index(drop=True)


def runs_within(sizes: np.ndarray, limits: Sequence[float]) -> Iterator[slice]:
    """The longest runs of rows whose sums keep within the limits. Each has at least one row."""
    start = 0
    while start < len(sizes):
        fitting = int((sizes[start:].cumsum(axis=0) <= limits).all(axis=1).sum())
        yield slice(start, start := start + max(fitting, 1))
