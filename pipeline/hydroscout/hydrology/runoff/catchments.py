"""The runoff model on a table of catchments, each taken as a whole."""

from dataclasses import dataclass

import numpy as np

from hydroscout.arrays import Floats
from hydroscout.hydrology.runoff import ranges
from hydroscout.hydrology.runoff.climate import Climate, usual_temperature_c
from hydroscout.hydrology.runoff.coefficients import Fitted
from hydroscout.hydrology.runoff.model import specific_flows
from hydroscout.readers.water.catchments import Catchments


@dataclass(frozen=True)
class CatchmentFlows:
    """Natural flows in m³/s."""

    mean_m3s: Floats
    q95_m3s: Floats
    p10_m3s: Floats
    p90_m3s: Floats
    monthly_m3s: Floats
    """(catchments, 12), from January."""
    dry_chance: Floats
    extrapolation: ranges.Extrapolation


def climate_of(catchments: Catchments) -> Climate:
    latitude, elevation_m = catchments.latitude, catchments.elevation_m
    given_c, usual_c = catchments.temperature_c, usual_temperature_c(latitude, elevation_m)
    temperature_c = np.where(np.isnan(given_c), usual_c, given_c)
    return Climate(catchments.rain_mm.T, latitude, elevation_m, temperature_c)


def estimate_catchments(catchments: Catchments, fit: Fitted) -> CatchmentFlows:
    climate, area_km2 = climate_of(catchments), catchments.area_km2
    flows = specific_flows(climate, fit.model)
    outside = ranges.extrapolation(area_km2, climate, fit.limits)
    p10, p90 = ranges.q95_range(flows.q95, fit.errors(climate.has_months), outside.widening)
    to_m3s = area_km2 / 1000
    return CatchmentFlows(
        mean_m3s=flows.mean * to_m3s,
        q95_m3s=flows.q95 * to_m3s,
        p10_m3s=p10 * to_m3s,
        p90_m3s=np.minimum(p90, flows.mean) * to_m3s,
        monthly_m3s=(flows.monthly * to_m3s).T,
        dry_chance=ranges.dry_chance(flows.q95, fit.dry, outside.widening),
        extrapolation=outside,
    )
