"""The `[layout]` table."""

from typing import Literal, Self

from pydantic import Field, model_validator

from hydroscout.config.base import Section


class LayoutSettings(Section):
    """The limits of the layout search."""

    intake_spacing_m: float = Field(gt=0)
    """The distance along the stream between intakes tried."""
    min_head_m: float = Field(ge=1)
    """The least gross head worth taking from a DEM."""
    max_head_m: float = Field(gt=1, le=2000)
    """The greatest gross head."""
    head_step: float = Field(ge=1.001)
    """Each intake keeps its best layouts in bands of head, each this many times the last."""
    max_canal_m: float = Field(ge=0, le=20_000)
    """The longest canal or headrace pipe, and the longest tunnel unless the next is given too."""
    max_tunnel_m: float = Field(ge=0, le=20_000)
    """The longest tunnel."""
    waterways: list[Literal["canal", "pipe", "tunnel"]]
    """The kinds of new headrace to try. A penstock from the intake itself is always tried."""
    max_dam_m: float = Field(ge=0, le=30)
    """The most head that a new dam may add. With 0 every intake is a low weir."""
    snow_line_m: float | None = Field(None, gt=0)
    """No works stand above this height. By default it follows the latitude."""
    max_penstock_m: float = Field(gt=0, le=10_000)
    """The longest penstock."""
    max_cut_m: float = Field(ge=0)
    """How far the ground may lie from the level of a canal, or above the forebay."""
    max_climb_m: float = Field(ge=0)
    """How far a penstock may climb again, in all, on its way down."""
    cliff_slope: float = Field(gt=0)
    """Ground steeper than this (rise over run) stops a canal or any pipe."""
    protected_buffer_m: float = Field(ge=0)
    """The margin kept round protected areas."""
    plant_buffer_m: float = Field(ge=0)
    """The margin kept round existing plants, and below the outlet of a lake."""

    @property
    def max_waterway_m(self) -> float:
        """The longest headrace and penstock together."""
        tunnel_m = self.max_tunnel_m if "tunnel" in self.waterways else 0.0
        return max(self.max_canal_m, tunnel_m) + self.max_penstock_m

    @model_validator(mode="after")
    def _heads_in_order(self) -> Self:
        if self.min_head_m >= self.max_head_m:
            raise ValueError("min_head_m must be less than max_head_m")
        return self
