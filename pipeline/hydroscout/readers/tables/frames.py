"""Tables whose columns have types already: frames from Python, and Parquet files."""

import io
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from hydroscout.config.base import Source
from hydroscout.errors import InputError
from hydroscout.readers.common import limits
from hydroscout.readers.common.crs import settle_crs
from hydroscout.readers.common.files import File
from hydroscout.readers.tables.cells import Cells, numbered_repeats

PARQUET_SUFFIXES = frozenset({".parquet", ".geoparquet", ".pq"})


def cells_of(frame: pd.DataFrame, source: Source, label: str, form: str) -> Cells:
    """A frame as cells numbered from 1, with its geometry if it has one."""
    if frame.empty:
        raise InputError(f"{label}: has no rows.")
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("date")
    named = [name for name in frame.index.names if name is not None and name not in frame]
    frame = frame.reset_index(named) if named else frame
    frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))

    drawn = (name for name, values in frame.items() if _is_geometry(values))
    geometry = getattr(frame, "active_geometry_name", None) or next(drawn, None)
    shapes = None if geometry is None else shapes_of(frame[geometry], source, label)
    attributes = pd.DataFrame(frame).loc[:, frame.columns != geometry]
    attributes = attributes.set_axis(numbered_repeats(map(str, attributes.columns)), axis=1)
    plain = pd.DataFrame({name: _plain(values) for name, values in attributes.items()}, frame.index)
    row_word = "row" if shapes is None else "feature"
    return Cells(source, label, form, plain, row_word=row_word, shapes=shapes)


def shapes_of(values: pd.Series, source: Source, label: str) -> gpd.GeoSeries:
    """A column of geometries, or of well-known binary, with its CRS settled."""
    is_wkb = isinstance(next(iter(values.dropna().head(1)), None), bytes)
    shapes = gpd.GeoSeries.from_wkb(values, on_invalid="ignore") if is_wkb else values
    shapes = gpd.GeoSeries(shapes).rename("geometry")
    crs = settle_crs(label, shapes.crs, source.crs, tuple(np.nan_to_num(shapes.total_bounds)))
    return shapes.set_crs(crs, allow_override=True)


def read_parquet(file: File, source: Source) -> Cells:
    import pyarrow  # slow to import, and most studies have no such file
    from pyarrow import parquet

    data = io.BytesIO(file.read_bytes())
    try:
        header = parquet.read_metadata(data)
        limits.enforce(str(file), header.num_rows, limits.ROWS, "rows", "Clip it to the study.")
        is_geo = b"geo" in (header.metadata or {})
        frame = gpd.read_parquet(data) if is_geo else pd.read_parquet(data)
    except (pyarrow.ArrowException, ValueError, OSError) as error:
        raise InputError(
            f"{file}: cannot be read as Parquet ({error}). It may be cut short: export it again."
        ) from error
    return cells_of(frame, source, str(file), "GeoParquet" if is_geo else "Parquet")


def _is_geometry(values: pd.Series) -> bool:
    first = next(iter(values.dropna().head(1)), None)
    is_wkb = isinstance(first, bytes) and shapely.from_wkb(first, on_invalid="ignore") is not None
    return is_wkb or isinstance(first, shapely.Geometry)


def _plain(values: pd.Series) -> pd.Series:
    """With lists and objects as text, since they cannot be compared or hashed."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.astype(object)
    return values.map(_flat) if values.dtype == object else values


def _flat(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return str(value) if isinstance(value, dict | list | set) else value
