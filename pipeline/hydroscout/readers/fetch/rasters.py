"""People, rain and sunshine from open rasters in degrees, cut out on their own cells."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil, floor
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import rasterio
import shapely
from affine import Affine
from rasterio.features import geometry_mask

from hydroscout.arrays import Floats
from hydroscout.errors import InputError
from hydroscout.readers.common.text import MONTHS
from hydroscout.readers.fetch.area import both_ways
from hydroscout.readers.fetch.http import Client
from hydroscout.readers.fetch.providers import CHELSA, GHS_POP, POWER, Clip, record_from

GHS_PRODUCT = "GHS_POP_E2025_GLOBE_R2023A_4326_3ss"
WEST, NORTH, TILE_DEG = -180.007917, 89.099583, 10
"""The corner of GHS-POP's first tile, and the side of each."""
STORED_MM = 0.1
"""CHELSA's files hold tenths of a mm. Not every copy of them says so."""
_TIFF_SIGNATURES = (b"II", b"MM")
SUNSHINE = "ALLSKY_SFC_SW_DWN"
KWH_M2_DAY = {"kW-hr/m^2/day": 1.0, "MJ/m^2/day": 1 / 3.6, "W/m^2": 24 / 1000}


class Cutout(NamedTuple):
    values: Floats
    """As the file stores them, with NaN for no data."""
    transform: Affine


def tile_names(area: shapely.Geometry) -> list[str]:
    """The tiles of GHS-POP that an area reaches into."""
    west, south, east, north = area.bounds
    rows = range(floor((NORTH - north) / TILE_DEG), floor((NORTH - south) / TILE_DEG) + 1)
    columns = range(floor((west - WEST) / TILE_DEG), floor((east - WEST) / TILE_DEG) + 1)

    def reaches(row: int, column: int) -> bool:
        left, top = WEST + column * TILE_DEG, NORTH - row * TILE_DEG
        return area.intersects(shapely.box(left, top - TILE_DEG, left + TILE_DEG, top))

    return [
        f"{GHS_PRODUCT}_V1_0_R{row + 1}_C{column % (360 // TILE_DEG) + 1}"
        for row in rows
        for column in columns
        if reaches(row, column)
    ]


def people(client: Client, area: shapely.Geometry) -> Clip:
    """GHS-POP's cells of 3 arc-seconds, if centred in the area. Its zipped tiles come whole."""
    windows, addresses = [], []
    for name in tile_names(area):
        addresses.append(f"{GHS_POP.url}/GHS_POP_GLOBE_R2023A/{GHS_PRODUCT}/V1-0/tiles/{name}.zip")
        archive = client.file(addresses[-1], _is_whole_zip)
        with rasterio.open(f"/vsizip/{{{archive.as_posix()}}}/{name}.tif") as raster:
            windows += _cut(raster, area)
    values, transform = _joined(windows)
    values[geometry_mask([area], values.shape, transform) | (values < 0)] = np.nan
    total = np.nansum(values, dtype=float)
    if not total:
        raise InputError(f"{GHS_POP.name} has no people inside the boundary.")
    return Clip(
        record_from(addresses, GHS_POP),
        lambda path: write_geotiff(path, values[None], transform, "people"),
        f"{total:,.0f} people",
    )


def _is_whole_zip(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None
    except (zipfile.BadZipFile, zlib.error, EOFError):
        return False


def rainfall(client: Client, area: shapely.Geometry) -> Clip:
    """CHELSA's monthly rain for 1981 to 2010, at 30 arc-seconds."""
    addresses = [
        f"{CHELSA.url}/pr/1981-2010/CHELSA_pr_{month:02d}_1981-2010_V.2.1.tif"
        for month in range(1, 13)
    ]
    months = [_month_of_rain(client, url, area) for url in addresses]
    mm = np.array([month.values for month in months])
    return Clip(
        record_from(addresses, CHELSA),
        lambda path: write_geotiff(path, mm, months[0].transform, "mm"),
        f"12 months, {np.nanmean(mm.sum(axis=0)):,.0f} mm a year",
    )


def _month_of_rain(client: Client, url: str, area: shapely.Geometry) -> Cutout:
    with client.open(url, _TIFF_SIGNATURES) as file, _as_raster(file) as raster:
        windows = _cut(raster, area)
        scale = STORED_MM if raster.scales[0] == 1 else raster.scales[0]
    if all(np.isnan(window.values).all() for window in windows):
        raise InputError(f"{url}: has no rain for this area.")
    values, transform = _joined(windows)
    return Cutout(values * scale, transform)


@contextmanager
def _as_raster(file: BinaryIO) -> Iterator[rasterio.DatasetReader]:
    """GDAL could download it too, but without our retries, resuming and messages."""
    name, failures = "remote.tif", list[BaseException]()

    class Guarded(io.RawIOBase):
        """An exception cannot pass through GDAL, so it is kept until GDAL has returned."""

        def read(self, size: int = -1) -> bytes:
            try:
                return b"" if failures else file.read(size)
            except BaseException as failure:
                failures.append(failure)
                return b""

        def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
            return file.seek(offset, whence)

    def opener(path: str, mode: str = "rb") -> Guarded:
        if path != name:
            raise FileNotFoundError(path)
        file.seek(0)
        return Guarded()

    try:
        with rasterio.open(name, driver="GTiff", opener=opener) as raster:
            yield raster
    finally:
        if failures:
            raise failures[0]


def sunshine(client: Client, area: shapely.Geometry) -> Clip:
    """NASA POWER's months, for the middle of each one-degree cell that the area reaches into."""
    west, south, east, north = area.bounds
    left, top = floor(west), ceil(north)
    kwh_m2 = np.full((12, top - floor(south), ceil(east) - left), np.nan, np.float32)
    addresses = []
    for row, column in np.ndindex(kwh_m2.shape[1:]):
        lon, lat = left + column + 0.5, top - row - 0.5
        if area.intersects(shapely.box(lon - 0.5, lat - 0.5, lon + 0.5, lat + 0.5)):
            addresses.append(
                f"{POWER.url}/temporal/climatology/point?parameters={SUNSHINE}&community=RE"
                f"&longitude={(lon + 180) % 360 - 180}&latitude={lat}&format=JSON"
            )
            kwh_m2[:, row, column] = client.json(addresses[-1], _months_of_sun)
    if np.isnan(yearly := kwh_m2.mean(axis=0)).all():
        raise InputError(f"{POWER.name} has no sunshine for this area.")
    return Clip(
        record_from(addresses, POWER),
        lambda path: write_geotiff(path, kwh_m2, Affine(1, 0, left, 0, -1, top), "kWh/m2/day"),
        f"12 months, {np.nanmean(yearly):.1f} kWh/m² a day",
    )


def _months_of_sun(reply: Any) -> list[float]:
    unit = reply["parameters"][SUNSHINE]["units"]
    if unit not in KWH_M2_DAY:
        raise InputError(f'{POWER.name} gave sunshine in "{unit}", which is not a known unit.')
    values = (reply["properties"]["parameter"][SUNSHINE][m[:3].upper()] for m in MONTHS)
    return [value * KWH_M2_DAY[unit] if value >= 0 else np.nan for value in values]  # or -999


def _cut(raster: rasterio.DatasetReader, area: shapely.Geometry) -> list[Cutout]:
    """The cells of a raster under the box round an area. Across the antimeridian there are two."""
    windows = []
    for each in both_ways(area):
        west, south, east, north = each.bounds
        left, top = ~raster.transform @ (west, north)
        right, bottom = ~raster.transform @ (east, south)
        rows = max(floor(top), 0), min(ceil(bottom), raster.height)
        columns = max(floor(left), 0), min(ceil(right), raster.width)
        if rows[0] < rows[1] and columns[0] < columns[1]:
            values = raster.read(1, window=(rows, columns), masked=True)
            corner = raster.transform @ Affine.translation(columns[0], rows[0])
            turned = Affine.translation(area.bounds[0] - west, 0) @ corner
            windows.append(Cutout(values.astype(np.float32).filled(np.nan), turned))
    return windows


def _joined(windows: list[Cutout]) -> Cutout:
    """Windows whose cells line up, as one. No value is resampled."""
    first = windows[0].transform
    starts = np.rint([(~first @ (w.transform.c, w.transform.f))[::-1] for w in windows]).astype(int)
    top, left = starts.min(axis=0)
    starts -= (top, left)
    ends = starts + [window.values.shape for window in windows]
    values = np.full(ends.max(axis=0), np.nan, np.float32)
    for window, start, end in zip(windows, starts, ends, strict=True):
        place = values[start[0] : end[0], start[1] : end[1]]
        np.copyto(place, window.values, where=np.isnan(place))
    return Cutout(values, first @ Affine.translation(left, top))


def write_geotiff(
    path: Path, bands: Floats, transform: Affine, unit: str, crs: object = "EPSG:4326"
) -> None:
    """One band, or twelve that are named after the months."""
    count, rows, columns = bands.shape
    cells = {"width": columns, "height": rows, "crs": crs, "transform": transform}
    values = {"count": count, "dtype": "float32", "nodata": np.nan}
    storage = {"compress": "deflate", "predictor": 3, "tiled": True, "bigtiff": "if_safer"}
    with rasterio.open(path, "w", "GTiff", **cells, **values, **storage) as raster:
        raster.write(bands)
        raster.units = [unit] * count
        if count == 12:
            raster.descriptions = MONTHS
