"""What a study assumes, one item a row, for the report and the workbook."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd
from pydantic import BaseModel

from hydroscout.config.items import ITEMS
from hydroscout.config.prices import PriceBook
from hydroscout.config.study import SECTIONS, Settings, StudyFile
from hydroscout.messages import Message, _, joined
from hydroscout.report.common.currency import currency_of


class Assumption(NamedTuple):
    setting: str
    """As the study file names it: `plant.max_kw`."""
    value: float | str
    meaning: str
    changed: bool
    """Whether it differs from the preset."""


def assumptions(study: StudyFile) -> list[Assumption]:
    """The preset, and every setting that has a value."""
    preset = Settings.of(study.preset)
    rows = [Assumption("preset", _(study.preset), meaning_of(StudyFile, "preset"), False)]
    for name in SECTIONS:
        rows += _rows(name, getattr(study, name), getattr(preset, name))
    return rows


def assumption_table(study: StudyFile, prices: PriceBook) -> pd.DataFrame:
    """The same as the workbook shows it, after a row for the price book."""
    rows = [
        (row.setting, row.value, "yes" if row.changed else "", row.meaning)
        for row in assumptions(study)
    ]
    currency = currency_of(study.report)
    basis = f"All money is in {currency.of_year(prices.price_year)}."
    note = f"{basis} {currency.rate_sentence} {currency.settings_sentence}".strip()
    rows.insert(0, ("prices", prices.title, "", note))
    return pd.DataFrame(rows, columns=["Setting", "Value", "Changed from the preset", "Meaning"])


def rates(book: PriceBook) -> pd.DataFrame:
    """Each item's price in the US$ of the results, before transport and overheads."""
    listed = [(key, book.rates[key], "") for key in ITEMS]
    listed += [
        (key, rate.times(rate.by_contractor), ", by a contractor")
        for key, rate, _ in listed
        if rate.by_contractor != 1
    ]
    rows = []
    for key, rate, builder in listed:
        kind = ITEMS[key]
        unit = f"{kind.unit}, at {rate.at_size:g} {kind.sized_by}" if kind.sized_by else kind.unit
        material, labour = rate.material * book.to_usd, rate.labour * book.to_usd
        rows.append((kind.label + builder, unit, material, labour, rate.source))
    return pd.DataFrame(rows, columns=["item", "unit", "material", "labour", "Source"])


def _rows(prefix: str, section: BaseModel, default: BaseModel | None) -> Iterator[Assumption]:
    for name, plain in section.model_dump(mode="json", exclude_none=True).items():
        value, usual = getattr(section, name), getattr(default, name, None)
        if isinstance(value, BaseModel):
            topic = meaning_of(type(section), name)
            for row in _rows(f"{prefix}.{name}", value, usual):
                yield row._replace(meaning=joined(filter(None, (topic, row.meaning))))
        elif plain not in ([], {}):
            shown = plain if type(plain) in (int, float) else _text(plain)
            meaning = meaning_of(type(section), name)
            yield Assumption(f"{prefix}.{name}", shown, meaning, value != usual)


def _text(value: Any) -> str:
    """A value in full. An entry of a catalogue goes by its name, and a choice is a message."""
    match value:
        case {"name": str(name)}:
            return name
        case dict():
            pairs = (joined([_(key), _text(item)]) for key, item in value.items())
            return _("({items})", items=joined(pairs, ", "))
        case list():
            return joined(map(_text, value), ", ")
        case bool():
            return _("yes") if value else _("no")
    return _(str(value).removesuffix(".0"))


def meaning_of(model: type[BaseModel], name: str) -> Message:
    """The first paragraph of a setting's docstring."""
    first_paragraph = (model.model_fields[name].description or "").split("\n\n")[0]
    return _(" ".join(first_paragraph.replace("`", "").split()))
