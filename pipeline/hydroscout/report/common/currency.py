"""The planner's currency. Money stays in US$ until a page or the workbook shows it."""

import math
from dataclasses import dataclass
from typing import Any

from hydroscout.config.report import US_DOLLAR_NAMES, ReportSettings
from hydroscout.messages import _
from hydroscout.plan.schema import Field
from hydroscout.report.common.printable import printable


@dataclass(frozen=True)
class Currency:
    name: str
    """The user's own text."""
    per_usd: float

    @property
    def is_usd(self) -> bool:
        return self == USD

    @property
    def rate_sentence(self) -> str:
        """What a page says once. In US$, nothing."""
        rate = f"{self.per_usd:,.10g} {self.name}"
        return "" if self.is_usd else _("Money is converted at {rate} to one US$.", rate=rate)

    @property
    def settings_sentence(self) -> str:
        """What a list of settings says. In US$, nothing."""
        return "" if self.is_usd else _("Settings stay in US$, as do the GIS files.")

    def convert(self, usd: Any) -> Any:
        """An amount, an array or a column."""
        return usd * self.per_usd

    def unit(self, unit: str) -> str:
        """`US$/kW` as `VND/kW`. Any other unit stays as it is."""
        return self.name + unit.removeprefix(USD.name) if is_money(unit) else unit

    def field(self, field: Field) -> Field:
        """A field once converted, with a decimal fewer for each digit that it gains."""
        if not is_money(field.unit) or field.decimals is None:
            return field
        gained = max(int(math.log10(self.per_usd)), 0)
        return field._replace(unit=self.unit(field.unit), decimals=max(field.decimals - gained, 0))

    def before(self, digits: str) -> str:
        """A converted amount as a sentence has it: `US$40`, `VND 1,000,000`."""
        return self.name + digits if self.is_usd else f"{self.name}\u00a0{digits}"

    def of_year(self, year: int) -> str:
        if self.is_usd:
            return _("US$ of {year}", year=year)
        return _("{currency}, converted from US$ of {year}", currency=self.name, year=year)


USD = Currency("US$", 1)


def currency_of(settings: ReportSettings) -> Currency:
    name, per_usd = settings.currency, settings.per_usd
    if name is None or per_usd is None or name.upper() in US_DOLLAR_NAMES:
        return USD
    return Currency(printable(name), per_usd)


def is_money(unit: str) -> bool:
    return unit.startswith(USD.name)
