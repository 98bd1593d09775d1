"""Price books and equipment catalogues: the built-in ones, or the user's own laid over them."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from hydroscout.config.base import Preset, Standard
from hydroscout.config.catalogue import Catalogue, TurbineName
from hydroscout.config.errors import explain
from hydroscout.config.items import ITEMS
from hydroscout.config.market import PricesAndCatalogue, built_in_book, preset_catalogue
from hydroscout.config.preset import PRESETS, overlay
from hydroscout.config.prices import PriceBook, common_rates
from hydroscout.config.study import Settings
from hydroscout.errors import InputError
from hydroscout.readers.common.messages import listed, quoted
from hydroscout.readers.study_file import read_toml
from hydroscout.runtime.notes import log, warn

Model = TypeVar("Model", bound=BaseModel)

FORMAT_VERSION = 1
BASES = (*get_args(Standard), *PRESETS)
PRICE_FIELDS = ("material", "labour")
DOUBTFUL_RATIO = 30
"""A rate this many times above or below the preset's is more likely a slip than a price."""


def read_market(settings: Settings) -> PricesAndCatalogue:
    """Read the price book and the equipment catalogue that the settings ask for.

    Parameters
    ----------
    settings : Settings
        The built-in rates and the preset's catalogue are used, but for what is in the files that
        `economics.price_book` and `plant.catalogue` name. docs/costs.md and docs/design.md give
        their formats.

    Returns
    -------
    PricesAndCatalogue
        What `appraise` takes as `market`. The rates in its `book` are in the book's own currency,
        and `appraise` turns them into US$ of `book.price_year`.

    Raises
    ------
    InputError
        If one of those files is missing or wrong.

    Examples
    --------
    >>> from hydroscout import Settings, read_market
    >>> "crossflow" in read_market(Settings.of("micro")).catalogue.turbines
    True
    """
    economics, catalogue = settings.economics, preset_catalogue(settings.preset)
    book = read_price_book(economics.price_book) if economics.price_book else built_in_book()
    if economics.built_by != "size":
        book = book.model_copy(update={"built_by": economics.built_by})
    book = book.at_level(economics.price_level)
    if path := settings.plant.catalogue:
        catalogue = read_catalogue(path, settings.preset)
    log.info("Prices: %s, in US$ of %d", book.title, book.price_year)
    return PricesAndCatalogue(book, catalogue)


def read_price_book(path: Path) -> PriceBook:
    """A user's price book. The built-in rates, or those of `based_on`, supply the rest."""
    given = _read_versioned(path)
    _check_names(given, "rates", ITEMS, path)
    base = given.get("based_on")
    if base is not None and base not in BASES:
        raise InputError(f"{path}: `based_on` is {base!r}, but should be one of {quoted(BASES)}.")
    borrowed, common = built_in_book(base), common_rates()
    if base is None and {*given.get("rates", ()), *common.rates} >= ITEMS.keys():
        book = _validated(PriceBook, given, path)
        # A book that is otherwise whole may have been meant to price everything.
        if taken := [key for key in common.rates if key not in given["rates"]]:
            warn(
                "{file} lacks some rates. The built-in solar and grid rates are used, in US$ of "
                "{year}.",
                advice=f"It has no rate for {listed(taken)}.",
                file=path.name,
                year=common.year,
            )
    else:
        book = _based_on(given, borrowed, path)
    _warn_of_slips(book, borrowed, path)
    return book


def read_catalogue(path: Path, preset: Preset) -> Catalogue:
    """A user's catalogue. Each table that it has replaces the preset's table of that name."""
    given = _read_versioned(path)
    _check_names(given, "turbines", get_args(TurbineName), path)
    return _validated(Catalogue, preset_catalogue(preset).model_dump() | given, path)


def _based_on(given: dict[str, Any], borrowed: PriceBook, path: Path) -> PriceBook:
    if not (given.get("rates") or given.get("transport")):  # Then nothing needs a currency.
        given = {"currency": "USD", "year": borrowed.price_year} | given
    # The currency must be known to be sound before the borrowed rates can be converted to it.
    to_usd = _validated(PriceBook, _laid_over(given, borrowed, 1), path).to_usd
    book = _validated(PriceBook, _laid_over(given, borrowed, borrowed.to_usd / to_usd), path)
    log.info("%s: %d own rates, and the rest built in", path.name, len(given.get("rates", ())))
    if book.price_year != borrowed.price_year:
        warn(
            "{file} is at {year} prices, but the rates that it leaves out are at {other} prices.",
            advice="Set escalation and escalated_to to bring them to the same year.",
            file=path.name,
            year=book.price_year,
            other=borrowed.price_year,
        )
    return book


def _laid_over(given: dict[str, Any], base: PriceBook, conversion: float) -> dict[str, Any]:
    """The user's book with its gaps filled from `base`, whose money is converted first.

    A price that the user gives is paid as given, whoever builds the plant.
    """
    tables = base.model_dump(include={"rates", "transport", "overheads", "built_by", "sources"})
    for name in ("to_road_head_per_t", "beyond_road_per_t_km"):
        tables["transport"][name] *= conversion
    if isinstance(own := given.get("transport"), dict) and "beyond_road_per_t_km" in own:
        del tables["transport"]["by_contractor"]
    for key, rate in tables["rates"].items():
        own = given.get("rates", {}).get(key)
        repriced = isinstance(own, dict) and any(name in own for name in PRICE_FIELDS)
        for name in PRICE_FIELDS:
            rate[name] *= 0 if repriced else conversion
        if repriced:  # a price means nothing without the size that it was quoted for
            del rate["source"], rate["at_size"], rate["by_contractor"]
    return overlay(tables, given)


def _read_versioned(path: Path) -> dict[str, Any]:
    given = read_toml(path) or {"format_version": FORMAT_VERSION}
    if "format_version" not in given:
        raise InputError(f"{path}: begin the file with `format_version = {FORMAT_VERSION}`.")
    if given["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {given['format_version']!r}, but this version of "
            f"hydroscout reads `format_version = {FORMAT_VERSION}`, without quotation marks."
        )
    return given


def _check_names(given: dict[str, Any], table: str, known: Iterable[str], path: Path) -> None:
    entries, names = given.get(table, {}), list(known)
    if not isinstance(entries, dict):
        raise InputError(f"{path}: `{table}` should be a table, headed [{table}].")
    for name in entries:
        if name not in names:
            nearest = get_close_matches(name.lower(), names, n=1)
            hint = f"Did you mean `{nearest[0]}`?" if nearest else f"Use: {', '.join(names)}."
            raise InputError(f"{path}: `{name}` is not known in [{table}]. {hint}")


def _validated(model: type[Model], values: dict[str, Any], path: Path) -> Model:
    try:
        return model.model_validate(values, context={"folder": path.resolve().parent})
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error, model)}") from None


def _warn_of_slips(own: PriceBook, usual: PriceBook, path: Path) -> None:
    """Point out rates that look like a wrong currency, unit or thousands separator."""
    for key, kind in ITEMS.items():
        ours, theirs = usual.rates[key], own.rates[key]
        scale = ((theirs.at_size or 1) / (ours.at_size or 1)) ** ours.exponent
        scale *= (theirs.at_head / ours.at_head) ** ours.head_exponent
        least = (ours.material + ours.labour) * scale * usual.to_usd
        most, found = least * ours.by_contractor, (theirs.material + theirs.labour) * own.to_usd
        if not least / DOUBTFUL_RATIO < found < most * DOUBTFUL_RATIO:
            warn(
                "{file}: a rate comes to US${found}, where the built-in rate is US${usual}.",
                advice=f"It is rates.{key} ({kind.unit}). Check its unit, its currency and its "
                "decimal point.",
                file=path.name,
                found=_usd(found),
                usual=_usd(least if found < least else most),
            )


def _usd(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 1000 else f"{amount:.4g}"
