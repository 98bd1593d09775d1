"""A raster kept in a folder, a file to each band, and indexed like an array."""

import uuid
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np

from hydroscout.arrays import Ints


@dataclass(frozen=True)
class StoredRaster:
    folder: Path
    shape: tuple[int, int]
    dtype: np.dtype
    band_rows: int

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def __setitem__(self, rows: slice, values: np.ndarray) -> None:
        """Write one whole band. A writer that is killed leaves it as it was."""
        draft = self.folder / uuid.uuid4().hex
        draft.write_bytes(np.ascontiguousarray(values, self.dtype).data)
        draft.replace(self._file(rows.start // self.band_rows))

    def __getitem__(self, key: Any) -> np.ndarray:
        """Read rows, a window, or the cells at arrays of rows and columns."""
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        if isinstance(rows, slice):
            rows = np.arange(self.shape[0])[rows]
            shape = len(rows), np.arange(self.shape[1])[columns].size
        else:
            rows, columns = np.broadcast_arrays(rows, columns)
            shape = rows.shape
        values = np.empty(shape, self.dtype)
        band, row = np.divmod(rows, self.band_rows)
        for number in np.flatnonzero(np.bincount(band.ravel())).tolist():
            here = band == number
            values[here] = self._read(
                number, row[here], columns if isinstance(columns, slice) else columns[here]
            )
        return values

    def paged(self) -> np.ndarray:
        """Map the whole raster. The first call joins the bands, which must not change after it."""
        joined = self.folder / "joined"
        if not joined.exists():
            draft = self.folder / uuid.uuid4().hex
            with draft.open("wb") as file:
                for band in range(ceil(self.shape[0] / self.band_rows)):
                    file.write(self._file(band).read_bytes())
            draft.replace(joined)
        # Writable, because numba would compile every kernel again for read-only arrays.
        return np.asarray(np.memmap(joined, self.dtype, "r+", shape=self.shape))

    def _read(self, band: int, rows: Ints, columns: Ints | slice) -> np.ndarray:
        return np.memmap(self._file(band), self.dtype, "r").reshape(-1, self.shape[1])[
            rows, columns
        ]

    def _file(self, band: int) -> Path:
        return self.folder / f"{band}.band"
