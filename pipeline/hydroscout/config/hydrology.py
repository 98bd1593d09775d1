"""The `[hydrology]` table."""

from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag, field_validator

from hydroscout.config.base import Section, Source
from hydroscout.config.preset import preset_values

MAX_SPECIFIC_DISCHARGE = 200.0
"""L/s/km². That is 6,300 mm a year, at the driest time of it."""


def _number_or_map(value: Any) -> str:
    if isinstance(value, str):
        return "number" if value.replace(".", "", 1).isdecimal() else "map"
    return "number" if isinstance(value, int | float) else "map"


NumberOrMap = Annotated[
    Annotated[float, Field(gt=0, le=MAX_SPECIFIC_DISCHARGE), Tag("number")]
    | Annotated[Source, Tag("map")],
    Discriminator(_number_or_map),
]


class FlowErrors(Section):
    """The standard deviation of ln(dry-season flow), by where the estimate comes from.

    Those that are left out are the errors measured at gauged catchments.
    """

    specific_discharge: float | None = Field(default=None, ge=0, le=3)
    """A regional figure or map."""
    rainfall: float | None = Field(default=None, ge=0, le=3)
    """The runoff model with no gauge to correct it, and any map stretched beyond its edge."""
    transferred: float | None = Field(default=None, ge=0, le=3)
    """Gauges on other rivers. Their leave-one-out error is used instead where it is larger."""
    gauge: float = Field(ge=0, le=3)
    """At a gauge."""
    spot: float = Field(ge=0, le=3)
    """At a spot measurement or a stated inflow."""


class HydrologySettings(Section):
    """How river flow is estimated, and what must be left in the river."""

    specific_discharge: NumberOrMap | None = None
    """Dry-season flow (Q95) in L/s/km²: a number, or the path of a raster or polygons."""
    curve_shape: tuple[float, ...] = Field(min_length=12, max_length=12)
    """Flow / mean flow exceeded 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95 and 99% of the time."""
    monthly_factors: tuple[Annotated[float, Field(gt=0)], ...] | None = Field(
        default=None, min_length=12, max_length=12
    )
    """The flow of each month from January, on any scale. The lowest is taken as Q95."""
    environmental_rule: Literal["dry-season", "mean", "proportional"]
    """Leave in the river a share of Q95, of the mean flow, or of the flow on the day."""
    environmental_share: float = Field(ge=0, le=1)
    """That share. 0 leaves nothing."""
    irrigation_l_s_ha: float = Field(ge=0, le=20)
    """Water taken by a hectare of paddy."""
    irrigation_months: tuple[Annotated[int, Field(ge=1, le=12)], ...] | None = Field(
        default=None, min_length=1
    )
    """The months in which fields are watered, such as [12, 1, 2, 3, 4]. Default: all year."""
    sea_level_temperature_c: float | None = Field(default=None, ge=-10, le=40)
    """Runoff model: mean annual temperature, which sets evaporation. Default: by latitude."""
    baseflow_share: float | None = Field(default=None, gt=0, le=0.9)
    """Monthly rain: the share of runoff that passes through the ground. Default: the fitted Q95."""
    recession_days: float | None = Field(default=None, ge=5, le=2000)
    """Monthly rain: the time in which baseflow falls to 37%. Default: the fitted Q95."""
    snap_m: float = Field(gt=0, le=20_000)
    """How far a gauge, measurement or offtake may be moved to reach its stream."""
    gauge_reach_km: float = Field(gt=0, le=1000)
    """The distance over which a gauge's correction to a stated specific discharge fades."""
    spot_reach_km: float = Field(gt=0, le=1000)
    """The distance over which a spot measurement's correction fades."""
    log_sd: FlowErrors
    """The standard deviation of ln(dry-season flow), by where the estimate comes from.

    Add specific_discharge, rainfall or transferred to replace the errors measured for those."""

    @property
    def has_own_curve(self) -> bool:
        """Whether `curve_shape` differs from the preset's, which is the same in every preset."""
        return list(self.curve_shape) != preset_values("hydrology", "micro")["curve_shape"]

    @field_validator("curve_shape")
    @classmethod
    def _is_a_duration_curve(cls, shape: tuple[float, ...]) -> tuple[float, ...]:
        if any(drier > wetter for wetter, drier in pairwise(shape)):
            raise ValueError("a duration curve never rises: list the flows from wet to dry")
        *_, q95, q99 = shape
        if q99 < 0 or not 0 < q95 < 1:
            raise ValueError("give each flow as a multiple of the mean, with Q95 between 0 and 1")
        return shape
