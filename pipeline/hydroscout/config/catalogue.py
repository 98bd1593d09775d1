"""An equipment catalogue: the sizes that can be bought, and what each turbine can do."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from hydroscout.config.base import Section

TurbineName = Literal["crossflow", "turgo", "pelton", "pump_as_turbine", "francis", "kaplan"]


def _rising(values: list[float]) -> list[float]:
    if any(a >= b for a, b in pairwise(values)):
        raise ValueError("list the values from smallest to largest, each once")
    return values


Sizes = Annotated[list[PositiveFloat], Field(min_length=1), AfterValidator(_rising)]
Range = Annotated[list[PositiveFloat], Field(min_length=2, max_length=2), AfterValidator(_rising)]
Poles = Annotated[int, Field(ge=2, le=60, multiple_of=2)]


class Stock(Section):
    """One table of a catalogue."""

    source: str = "assumption"
    """Where the figures come from."""

    def _same_length(self, first: str, *others: str) -> Self:
        for other in others:
            if len(getattr(self, other)) != len(getattr(self, first)):
                raise ValueError(f"{other} needs one value for each of {first}")
        return self


class Turbine(Stock):
    """What one unit of a type can do."""

    head_m: Range
    flow_m3s: Range
    max_kw: PositiveFloat
    max_units: int = Field(ge=1, le=8)
    peak_efficiency: float = Field(ge=0.5, le=0.92)
    """Factory-built. A small Francis or Kaplan gets less than this."""
    min_flow_share: float = Field(gt=0, le=1)
    """Below this share of its design flow the unit stops."""
    closure_s: PositiveFloat
    """The shortest time in which it can stop the flow, which sets the surge."""


class PvcPipes(Stock):
    """Buried pressure pipe."""

    max_head_m: float = Field(ge=0)
    """The highest static head it is used for. 0 rules PVC out."""
    rated_head_m: PositiveFloat
    """What static head and surge together may reach."""
    bores_mm: Sizes
    walls_mm: list[PositiveFloat]

    @model_validator(mode="after")
    def _check(self) -> Self:
        return self._same_length("bores_mm", "walls_mm")


class HdpePipes(Stock):
    """Buried pressure pipe, in the bores that steel has and with any wall."""

    rated_head_m: float = Field(ge=0)
    """What static head and surge together may reach in its strongest class. 0 rules HDPE out."""
    max_bore_mm: PositiveFloat


class SteelPipes(Stock):
    """Any bore can be rolled from any plate."""

    bores_mm: Sizes
    plates_mm: Sizes


class Synchronous(Stock):
    kva: Sizes
    poles: list[Poles] = Field(min_length=1)
    from_kw: list[Annotated[float, Field(ge=0)]]
    """The output from which each number of poles is to be had."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        return self._same_length("poles", "from_kw")


class Induction(Stock):
    """Three-phase motors run as generators. The tables have a row a size, a column a speed."""

    kw: Sizes
    poles: list[Poles] = Field(min_length=1)
    volts: PositiveFloat
    amps: list[list[PositiveFloat]]
    power_factor: list[list[Annotated[float, Field(gt=0, le=1)]]]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(len(row) != len(self.poles) for row in self.amps + self.power_factor):
            raise ValueError("each row of amps and power_factor needs one value for each of poles")
        return self._same_length("kw", "amps", "power_factor")


class Belts(Stock):
    pulleys_mm: Sizes
    kw_per_belt: PositiveFloat
    """On the smallest pulley at 1,500 rpm."""
    pull_per_belt_n: PositiveFloat
    max_belts: int = Field(ge=1)


class Bearings(Stock):
    bores_mm: Sizes
    ball_kn: list[PositiveFloat]
    roller_kn: list[PositiveFloat]
    """The dynamic load rating of each bore, as a ball and as a roller bearing."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        return self._same_length("bores_mm", "ball_kn", "roller_kn")


class Breakers(Stock):
    amps: Sizes


class Catalogue(Section):
    """Everything that comes in standard sizes."""

    format_version: Literal[1]
    turbines: dict[TurbineName, Turbine] = Field(min_length=1)
    pvc: PvcPipes
    hdpe: HdpePipes
    steel: SteelPipes
    synchronous: Synchronous
    induction: Induction
    belts: Belts
    bearings: Bearings
    breakers: Breakers
