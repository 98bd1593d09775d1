"""Which sites the map, the KMZ and the GPX give in full.

With all of a country's sites in full, those files would not open.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

MOST_DETAILED = 6_000
"""Assumption: more sites than a province has, and few enough for a laptop to open their layouts."""


def is_detailed(sites: pd.DataFrame, sheets: Collection[str], best: int | None = None) -> pd.Series:
    """For each of `sites`, in rank order: whether it is among the `best`, or has a sheet."""
    return sites["site_id"].isin(sheets) | (np.arange(len(sites)) < (best or MOST_DETAILED))


def rows_of(ids: pd.Series, layer: pd.DataFrame) -> pd.DataFrame:
    """The rows of a layer that belong to these sites."""
    return layer[layer["site_id"].isin(ids)].reset_index(drop=True)


def detailed_in_words() -> str:
    return f"the best {MOST_DETAILED:,} sites and those that have a sheet"
