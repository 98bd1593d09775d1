"""The cost model against the published costs of plants, and the fit of its level.

python benchmarks/built_costs.py ../shared/reference/built-costs.csv

The table gives outputs and costs but no layouts, so `RULE` supplies one for every plant. The level
is `factor` in config/books/standards.toml. It is fitted to the plants in Nepal, the only country
that has both small and large ones, so a price level of 1 is Nepal's. No plant is judged by a fit
that used it.
"""

import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from hydroscout.config.plant import LARGEST_KW
from hydroscout.config.preset import PRESETS
from hydroscout.config.prices import PriceBook
from hydroscout.config.study import Settings
from hydroscout.design.site import Site
from hydroscout.plan.one_site import design_one, seasonal_curve, steady_curve
from hydroscout.readers.prices import read_market

CPI_U = {
    **{1986: 109.6, 1995: 152.4, 1996: 156.9, 1999: 166.6, 2000: 172.2, 2001: 177.1, 2002: 179.9},
    **{2004: 188.9, 2005: 195.3, 2010: 218.1, 2011: 224.9, 2013: 233.0, 2014: 236.7, 2015: 237.0},
    **{2019: 255.7, 2020: 258.8, 2021: 271.0, 2024: 313.7},
}
"""US Bureau of Labor Statistics, annual averages."""
FITTED_TO = "Nepal"
OFF_GRID_KW = 200
RULE = (
    "A plant of P kW has a head of 20 P^0.25 m, a canal of 15 and a penstock of 2.5 times that, "
    f"and the default ground. Up to {OFF_GRID_KW} kW it serves its households, or one for each "
    "110 W, by 10 m of line for each. A larger one has 15 km of line to the grid, and a design "
    "flow of three times the dry-season flow. A cost in cash only is compared without labour."
)
STEP = 0.05
"""By how much the factor is raised, to find its part of a plant's cost."""


class Comparison(NamedTuple):
    plants: pd.DataFrame
    """`name`, `country`, `kw`, and in US$/kW of 2024 `published`, `modelled`, `left_out`, and
    `with_level`, which also has the price level that the country's other plants show."""
    refit: float
    """What the factor should be multiplied by: 1 at the best fit."""
    levels: dict[str, float]
    """The price level of each country."""

    def within(self, factor: float, column: str = "left_out") -> int:
        return int((self.plants[column] / self.plants.published).between(1 / factor, factor).sum())


def preset_for(power_kw: float) -> str:
    return next((name for name in PRESETS if power_kw <= Settings.of(name).plant.max_kw), "small")


def compare(table: Path) -> Comparison:
    plants = pd.read_csv(table)
    published = plants.cost / plants.per_usd / plants.kw * CPI_U[2024] / plants.year.map(CPI_U)
    plants = plants.assign(published=published)[plants.kw <= LARGEST_KW].reset_index(drop=True)
    modelled, raised = np.transpose([_costs(each) for each in plants.itertuples()])

    def errors(factor: float) -> pd.Series:
        return np.log((modelled + (raised - modelled) / STEP * (factor - 1)) / plants.published)

    def fit(rows: pd.Index) -> float:
        """By a loss that gives little weight to the few plants that cost many times the rest."""
        rows = rows[plants.country[rows] == FITTED_TO]
        found = least_squares(
            lambda factor: errors(factor)[rows], 1, bounds=(0.1, 10), loss="cauchy", f_scale=0.2
        )
        return found.x.item()

    left_out, with_level = [], []
    for row, country in plants.country.items():
        others = plants.index.drop(row)
        error = errors(fit(others))
        compatriots = error[others][plants.country[others] == country]
        left_out.append(error[row])
        with_level.append(error[row] - (compatriots.median() if len(compatriots) else 0))
    plants = plants[["name", "country", "kw", "published"]].assign(
        modelled=modelled,
        left_out=plants.published * np.exp(left_out),
        with_level=plants.published * np.exp(with_level),
    )
    levels = (plants.published / plants.modelled).groupby(plants.country).median()
    return Comparison(plants, fit(plants.index), levels.to_dict())


def _costs(plant: Any) -> list[float]:
    """The cost per kW: as it is, and then with the factor raised."""
    several = re.search(r"\((\d+) plants\)", plant.name)
    count = int(several[1]) if several else 1
    power_kw, head_m = plant.kw / count, 20 * (plant.kw / count) ** 0.25
    settings = Settings.of(preset_for(power_kw), plant={"max_kw": power_kw})
    flow_m3s = power_kw / (9.81 * 0.5 * head_m)  # ample, so that max_kw decides the size
    if power_kw <= OFF_GRID_KW:
        households = round(np.nan_to_num(plant.households / count, nan=power_kw / 0.11))
        load = {"households": households, "demand_kw": 0.9 * power_kw, "line_km": households / 100}
        dry_m3s = flow_m3s
    else:
        load, dry_m3s = {"line_km": 15}, power_kw / (9.81 * 0.8 * head_m) / 3
    site = Site(head_m, seasonal_curve(dry_m3s, settings), 15 * head_m, 2.5 * head_m)
    market = read_market(settings)

    def cost_kw(book: PriceBook) -> float:
        design = design_one(site, settings, replace(market, book=book), flow_m3s, **load)
        bill = pd.DataFrame(design.boq)
        paid = bill.amount - bill.labour * ("cash only" in plant.status)
        return paid.sum() / design.fields["power_kw"]

    rates = market.book.rates
    raised = {key: rate.times(1 + STEP) for key, rate in rates.items() if "; times" in rate.source}
    return [cost_kw(market.book.model_copy(update={"rates": rates | own})) for own in ({}, raised)]


def vietnam_station() -> float:
    """The Village Hydro Design Manual's 10 kW station at the built-in rates, over its $10,000.

    It has 30 m of head, 200 m of an existing canal, and the villagers' labour for nothing.
    """
    settings = Settings.of("village", plant={"max_kw": 10})
    site = Site(30, steady_curve(0.1), 200, 75, waterway="existing")
    bill = pd.DataFrame(design_one(site, settings, read_market(settings), 0.1).boq)
    return (bill.amount - bill.labour).sum() / (10_000 * CPI_U[2024] / CPI_U[2004])


if __name__ == "__main__":
    result = compare(Path(sys.argv[1]))
    print(RULE, result.plants.round().to_string(), sep="\n\n")
    for column in ("modelled", "left_out", "with_level"):
        print(f"{column}: within 2 and 1.3 times:", *(result.within(f, column) for f in (2, 1.3)))
    print(f"refit: {result.refit}\nprice levels: {result.levels}")
