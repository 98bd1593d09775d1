"""Sizes far above real use, at which an input is refused at once instead of exhausting memory."""

from hydroscout.errors import InputError

GRID_CELLS = 500_000_000
"""The study's grid: 450,000 km² at 30 m."""
RASTER_CELLS = 1_000_000_000
"""What is held of a raster, or of a mosaic of tiles, before it is resampled."""
ROWS = 5_000_000
"""The rows of a table, or the features of a layer."""
TEXT_BYTES = 1_000_000_000
"""A file that is parsed whole: a table, an unpacked workbook, GeoJSON, KML or GPX."""
UNPACKED_BYTES = 20_000_000_000
"""The contents of an archive."""
FETCH_TILES = 100
"""One-degree tiles in one download."""
CLIP_IT = "Clip it to the study area."


def enforce(label: str, size: int, limit: int, unit: str, fix: str = CLIP_IT) -> None:
    """Refuse an input whose `size` is over `limit`."""
    if size > limit:
        raise InputError(f"{label}: {size:,} {unit} is over the limit of {limit:,}. {fix}")
