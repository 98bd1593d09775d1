"""The keys under which stages are cached: all that their results depend on.

A setting counts unless it is listed here, so a new one can make a rerun slow but never stale.
"""

from pathlib import Path
from typing import Any

from hydroscout.config.base import Source
from hydroscout.config.selection import SelectionSettings
from hydroscout.config.study import Settings
from hydroscout.config.terrain import TerrainSettings
from hydroscout.readers.checksums import raster_checksums
from hydroscout.readers.dem.read import dem_tiles
from hydroscout.runtime.fingerprint import digest, installed_version, unique_key

_ENGINE_PACKAGES = {"pysheds": "pysheds", "richdem": "richdem2"}
_TARIFFS = {"tariff_usd_kwh", "grid_tariff_usd_kwh", "grid_dry_tariff_usd_kwh", "dry_months"}
_AIMS = ("objective", "budget", "phases")
"""Pricing asks of these only what `settings_key` says."""
_NOT_FOR_PRICING: dict[str, Any] = {
    "name": True,
    "place": True,
    "inputs": True,  # what was read from them counts instead
    "terrain": {"cross_check"},
    "economics": {"max_payback_years", "grant_share", "loan_share", "loan_rate", "loan_years"},
    "selection": {"time_limit_s", "alternatives", "rank_by", "keep_margin", *_AIMS},
    "uncertainty": True,
    "report": True,
}


def dem_key(sources: list[Source], cell_m: float | None) -> str:
    """Of every file that GDAL reads for each tile, and of how it is read. Not of its folder."""
    tiles = dem_tiles(sources)
    if (sums := raster_checksums([tile.file for tile in tiles])) is None:
        return unique_key()
    files = [(path.name, sha256) for path, sha256 in sums.items()]
    headers = [
        (str(tile.file), tile.source_grid.transform[:6], tile.source_grid.crs.to_wkt(), tile.unit)
        for tile in tiles
    ]
    how_read = [part.model_copy(update={"path": Path()}) for each in sources for part in each.parts]
    return digest(files, headers, how_read, cell_m)


def terrain_key(dem_key: str, settings: TerrainSettings) -> str:
    package = _ENGINE_PACKAGES.get(settings.engine)
    engine_version = package and installed_version(package)
    return digest(dem_key, settings.model_dump_json(exclude={"cross_check"}), engine_version)


def settings_key(settings: Settings) -> str:
    """Of the settings that can change the price of a candidate."""
    unused, aims = _NOT_FOR_PRICING, settings.selection
    asked = aims.objective == "value", bool(aims.total_budget), [p.year for p in aims.phases[:1]]
    if aims.objective != "value" and settings.supply.mode != "grid":
        unused = unused | {"economics": unused["economics"] | _TARIFFS}
    return digest(settings.model_dump_json(exclude=unused), asked)


def selection_key(priced_key: str, settings: SelectionSettings) -> str:
    return digest(priced_key, settings.model_dump_json(exclude={"rank_by"}))
