"""The `[uncertainty]` table."""

from pydantic import Field

from hydroscout.config.base import Section


class UncertaintySettings(Section):
    """How wrong the inputs may be. Errors are standard deviations."""

    draws: int = Field(ge=100, le=20_000)
    """The number of Monte Carlo draws."""
    seed: int = Field(ge=0)
    """The same seed gives the same ranges."""
    dem_error_m: float | None = Field(default=None, ge=0)
    """The DEM's height error on level ground. Left out, it follows from the DEM's resolution."""
    flow_shared_km: float = Field(gt=0)
    """The distance over which neighbouring catchments share their flow error."""
    price_error: float = Field(ge=0, le=1)
    """The relative error of a site's capital cost, half of whose variance all sites share."""
    surveyed_head_error: float = Field(ge=0, le=1)
    """The relative error of a head given in the study's known sites or its decisions."""
    measured_flow_error: float = Field(ge=0, le=1)
    """The relative error of a flow given in the study's known sites or its decisions."""
