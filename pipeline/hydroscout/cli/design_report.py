"""One site's design, laid out for a terminal."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from hydroscout.config.prices import PriceBook
from hydroscout.config.study import Settings
from hydroscout.plan.one_site import SiteDesign
from hydroscout.plan.schema import LAYERS
from hydroscout.report.common import text


def design_report(
    plant: SiteDesign, settings: Settings, book: PriceBook, notes: list[str]
) -> Group:
    """The main figures, then the components, the bill, and what was assumed."""
    site: dict[str, Any] = dict.fromkeys(LAYERS["sites"].fields) | plant.fields
    if not site["deficit_kw"]:
        site |= {"deficit_kw": None, "deficit_mo": None}
    figures = {
        title: [f"{label}: {value}" for label, value in text.facts(site, topic)]
        for topic, title in text.WORDS["topics"].items()
    }
    components = {
        name.replace("_", " ").capitalize(): [
            ", ".join(" ".join(text.dimension(*entry)) for entry in part.items())
        ]
        for name, part in text.agreeing_with(site, plant.components).items()
    }
    prices = f"Prices are US$ of {book.price_year}, from the book “{book.title}” ({book.year})."
    verdict = text.payback_verdict(
        [site["payback_yr"]], bool(site["demand_kw"]), settings.economics
    )
    remarks = [*text.flags_in_words(site["flags"]), verdict, prices, *notes]
    return Group(
        *_section(f"A {text.number(site['power_kw'])} kW {settings.preset} plant", _grid(figures)),
        *_section("Components", _grid(components)),
        *_section("Bill of quantities", _bill(plant.boq)),
        *_section("Notes", Text("\n".join(f"- {remark}" for remark in remarks))),
    )


def _section(title: str, body: RenderableType) -> list[RenderableType]:
    return [Text(title, style="bold"), body, Text()]


def _grid(rows: Mapping[Any, list[str]]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    table.add_column()
    for name, lines in rows.items():
        if lines:
            table.add_row(Text(name), Text("\n".join(lines)))
    return table


def _bill(rows: list[dict[str, Any]]) -> Table:
    table = Table("Item", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in ("Quantity", "Rate", "Amount"):
        table.add_column(heading, justify="right", no_wrap=True)
    for group, members in groupby(rows, key=lambda row: row["group"]):
        items = list(members)
        table.add_row(group, "", "", _total(items, "amount"), style="bold")
        for item in items:
            quantity = f"{text.number(item['quantity'])} {item['unit']}"
            rate = text.number(item["rate"])
            table.add_row(f"  {item['item']}", quantity, rate, f"{item['amount']:,.0f}")
    table.add_row("Capital cost", "", "", _total(rows, "amount"), style="bold")
    for part in ("material", "labour", "transport"):
        table.add_row(f"  of which {part}", "", "", _total(rows, part))
    return table


def _total(rows: list[dict[str, Any]], column: str) -> str:
    return f"{sum(row[column] for row in rows):,.0f}"
