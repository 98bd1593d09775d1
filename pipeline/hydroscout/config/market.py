"""What a builder can buy, and at what price."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from hydroscout.config.base import Preset, Standard
from hydroscout.config.catalogue import Catalogue
from hydroscout.config.preset import PRESETS
from hydroscout.config.prices import PriceBook, Rate, common_rates


@dataclass(frozen=True)
class PricesAndCatalogue:
    book: PriceBook
    catalogue: Catalogue


def built_in_book(name: Standard | Preset | None = None) -> PriceBook:
    """The built-in rates, or one of the three older books that are named as the presets."""
    if name in PRESETS:
        return PriceBook.model_validate(_packaged("books", name))
    standards = _packaged("books", "standards")
    base, factor = built_in_book(standards["book"]), standards["factor"]
    rates = {key: rate.times(base.to_usd) for key, rate in base.rates.items()}
    rates |= {key: Rate(**rate) for key, rate in standards["rates"].items()}
    for key in rates.keys() - common_rates().rates.keys() - set(standards["not_factored"]):
        source = f"{rates[key].source}; times {factor:g}, to fit built plants"
        rates[key] = rates[key].times(factor).model_copy(update={"source": source})
    multiples = standards["by_contractor"]
    by_road = {"by_contractor": multiples.pop("beyond_road_per_t_km")}
    for key, multiple in multiples.items():
        rates[key] = rates[key].model_copy(update={"by_contractor": float(multiple)})
    return PriceBook(
        format_version=1,
        title=standards["title"],
        built_by="contractor" if name == "contractor" else "size",
        currency="USD",
        year=base.price_year,
        sources=standards["sources"],
        transport=base.transport.times(base.to_usd).model_copy(update=by_road),
        overheads=base.overheads,
        rates=rates,
    )


def preset_catalogue(preset: Preset) -> Catalogue:
    tables = _packaged("catalogues", "equipment") | _packaged("catalogues", preset)
    return Catalogue.model_validate(tables)


def _packaged(folder: str, name: str) -> dict[str, Any]:
    file = files("hydroscout.config") / folder / f"{name}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))
