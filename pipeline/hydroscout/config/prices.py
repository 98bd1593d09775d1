"""A price book: unit rates, transport and overheads, in one currency at one year's prices.

The `micro` book takes only the civil rates of the Kafa thesis's table 11. That table has its rate
and quantity columns swapped, and prices reinforcement at 3,500 birr for 35. Its totals do not add
up, and its machines are implausibly cheap.
"""

import tomllib
from importlib.resources import files
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from hydroscout.config.base import Preset, Section, Standard
from hydroscout.config.items import ITEMS
from hydroscout.messages import _

_ENERGY = ("diesel_fuel", "grid_energy")


class Rate(Section):
    """The price of one unit of an item, before overheads."""

    material: float = Field(0, ge=0)
    """What is bought."""
    labour: float = Field(0, ge=0)
    """Work on site, and installation."""
    weight_kg: float = Field(0, ge=0)
    """What must be brought from the town. Stone and sand found on site do not count."""
    at_size: float | None = Field(None, gt=0)
    """For things priced by size: the size that the rate is quoted for."""
    exponent: float = Field(1, ge=0, le=3)
    """Price and weight grow as (size / at_size) to this power."""
    at_head: float = Field(30, gt=0, le=5000)
    """For a turbine or a valve: the head, in m, that the rate is quoted for."""
    head_exponent: float = Field(0, ge=-1, le=1)
    """Price and weight of a turbine or valve also go as (head / at_head) to this power."""
    by_contractor: float = Field(1, gt=0, le=1000)
    """A contractor's version of the item costs this many times as much as a community's."""
    source: str = Field("assumption", min_length=1)
    """Where the rate comes from."""

    def times(self, factor: float) -> Self:
        prices = {"material": self.material * factor, "labour": self.labour * factor}
        return self.model_copy(update=prices)


class CommonRates(Section):
    """The rates, in US$, that every book takes unless it has its own."""

    year: int
    rates: dict[str, Rate]


def common_rates() -> CommonRates:
    file = files("hydroscout.config") / "books" / "common.toml"
    return CommonRates.model_validate(tomllib.loads(file.read_text(encoding="utf-8")))


class Transport(Section):
    """What it costs to bring a tonne to the site."""

    to_road_head_per_t: float = Field(ge=0)
    """By truck, from the town to the nearest point of the road."""
    beyond_road_per_t_km: float = Field(ge=0)
    """From there on, by porter or along the new access road."""
    by_contractor: float = Field(1, gt=0, le=1000)
    """What a contractor pays beyond the road, as a multiple of that."""
    source: str = Field("assumption", min_length=1)

    def times(self, factor: float) -> Self:
        names = ("to_road_head_per_t", "beyond_road_per_t_km")
        return self.model_copy(update={name: getattr(self, name) * factor for name in names})


class Overheads(Section):
    """Shares added to the direct cost, each on top of those before it."""

    engineering: float = Field(ge=0, le=1)
    """Survey, design, supervision and training."""
    contingency: float = Field(ge=0, le=1)
    tax: float = Field(ge=0, le=1)
    source: str = Field("assumption", min_length=1)


class PriceBook(Section):
    """Every rate that a bill of quantities needs."""

    format_version: Literal[1]
    title: str = _("Own price book")
    based_on: Standard | Preset | None = None
    """The built-in book that supplies whatever this one leaves out."""
    built_by: Standard | Literal["size"] = "size"
    """As `economics.built_by`, which replaces it if that names a standard."""
    currency: str = Field(min_length=1)
    per_usd: float = Field(1, gt=0)
    """Units of the currency to one US$, in `year`."""
    year: int = Field(ge=1950, le=2200)
    """The year of the rates."""
    escalation: float = Field(1, gt=0, le=100)
    """What brings US$ of `year` to US$ of `escalated_to`."""
    escalated_to: int | None = Field(None, ge=1950, le=2200)
    sources: list[str] = Field(default_factory=list)
    transport: Transport
    overheads: Overheads
    rates: dict[str, Rate]

    @property
    def to_usd(self) -> float:
        """What turns a figure of this book into the US$ of the results."""
        return self.escalation / self.per_usd

    @property
    def price_year(self) -> int:
        """The year whose prices the results are in."""
        return self.escalated_to or self.year

    def at_level(self, price_level: float) -> Self:
        """The same book for a country where building costs this many times as much."""
        rates = {
            key: rate if key in _ENERGY else rate.times(price_level)
            for key, rate in self.rates.items()
        }
        transport = self.transport.times(price_level)
        return self.model_copy(update={"rates": rates, "transport": transport})

    @field_validator("rates")
    @classmethod
    def _with_common_rates(cls, own: dict[str, Rate], info: ValidationInfo) -> dict[str, Rate]:
        """Add those that are missing, in this book's money, so that `to_usd` restores them."""
        from_usd = info.data.get("per_usd", 1) / info.data.get("escalation", 1)
        return own | {
            key: rate.times(from_usd)
            for key, rate in common_rates().rates.items()
            if key not in own
        }

    @model_validator(mode="after")
    def _check(self) -> Self:
        in_dollars = self.currency.strip().upper() in ("USD", "US$", "$")
        if not in_dollars and "per_usd" not in self.model_fields_set:
            raise ValueError(f"give per_usd: how many {self.currency} made one US$ in {self.year}")
        if in_dollars and self.per_usd != 1:
            raise ValueError(f"per_usd must be 1 where the currency is {self.currency}")
        if self.escalation != 1 and self.escalated_to is None:
            raise ValueError("give escalated_to: the year that escalation brings the rates to")
        if missing := [key for key in ITEMS if key not in self.rates]:
            raise ValueError(f"no rate for {', '.join(missing)}")
        for key, kind in ITEMS.items():
            rate = self.rates[key]
            if rate.material + rate.labour == 0:
                raise ValueError(f"rates.{key} is free: give its material or labour")
            if kind.sized_by and rate.at_size is None:
                raise ValueError(f"rates.{key} needs at_size, the {kind.sized_by} it is quoted for")
            if not kind.sized_by and rate.at_size is not None:
                raise ValueError(f"rates.{key} is priced per {kind.unit}, so remove its at_size")
        return self
