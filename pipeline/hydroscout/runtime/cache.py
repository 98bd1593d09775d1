"""Keep the result of a slow stage in memory and on disk, under a digest of all it depends on.

The cache only ever saves time: an entry that is missing, damaged or cannot be written is computed.
"""

import contextlib
import functools
import os
import shutil
import zlib
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np
import platformdirs

from hydroscout.runtime.executor import on_cluster, parallel_map
from hydroscout.runtime.notes import Note, captured_notes, replay
from hydroscout.runtime.pickling import pieces_of, value_of
from hydroscout.runtime.progress import count_off
from hydroscout.runtime.threads import map_threads

P = TypeVar("P")
T = TypeVar("T")

_MAX_BYTES = 4 * 2**30
_LEFT_FREE_BYTES = 2**30
"""The cache leaves this much of the disk for the results."""
_CLOCK_TICK_S = 2.0
"""Some file systems round the time of a file by this much."""
_SUFFIX = ".stage"


@dataclass
class _Entry:
    result: Any
    notes: list[Note]


class Memory:
    """The latest result of each stage of one study.

    The studies that are derived from one another share their results, for as long as any of them
    holds one. A new study begins with those of its parent.
    """

    def __init__(self, parent: "Memory | None" = None) -> None:
        self.shared: WeakValueDictionary[str, _Entry] = (
            parent.shared if parent else WeakValueDictionary()
        )
        self.held: dict[str, _Entry] = dict(parent.held) if parent else {}


memory_in_use: ContextVar[Memory | None] = ContextVar("memory_in_use", default=None)


def folder() -> Path:
    return Path(os.environ.get("HYDROSCOUT_CACHE") or platformdirs.user_cache_dir("hydroscout"))


def remembered(
    stage: str, key: str, compute: Callable[[], T], holds: Callable[[T], bool] = lambda _: True
) -> T:
    """What `compute` returns, and the notes that it logs, from memory if that still `holds`."""
    memory, name = memory_in_use.get() or Memory(), f"{stage}-{key}"
    if (entry := memory.shared.get(name)) and holds(entry.result):
        replay(entry.notes)
    else:
        memory.held.pop(stage, None)
        with captured_notes() as notes:
            entry = memory.shared[name] = _Entry(compute(), notes)
    memory.held[stage] = entry
    return entry.result


def cached(stage: str, key: str, compute: Callable[[], T]) -> T:
    """As `remembered`, or else from the disk if they are there."""

    def read_or_compute() -> T:
        if (stored := _read(_path(stage, key))) is not None:
            result, notes = stored
            replay(notes)
            return result
        with captured_notes() as notes:
            result = compute()
        _write(_path(stage, key), pieces_of((result, notes)))
        return result

    return remembered(stage, key, read_or_compute)


def cached_parts(
    stage: str, keys: Sequence[str], work: Callable[[P], T], parts: Sequence[P]
) -> list[T]:
    """What `work` returns for each part. Only the parts that are not in the cache are worked on."""
    paths = [_path(stage, key) for key in keys]
    results = map_threads(_read, paths)
    if missing := [number for number, result in enumerate(results) if result is None]:
        on_done = count_off("parts of the area", len(missing))
        for number, result in zip(
            missing, parallel_map(work, [parts[n] for n in missing], on_done), strict=True
        ):
            results[number] = result
        map_threads(lambda number: _write(paths[number], pieces_of(results[number])), missing)
    return results


def cached_rasters(stage: str, key: str, compute: Callable[[], T]) -> T:
    """For a stage that gives rasters. A cached one is whole in memory, so a cluster has none."""
    return (remembered if on_cluster() else cached)(stage, key, compute)


def trim(keep_since: float, max_bytes: int = _MAX_BYTES) -> None:
    """Remove the entries used longest ago, but none that was used since that time.

    So a study that needs more than the usual room can still be run again from the cache.
    """
    with contextlib.suppress(OSError):
        entries = [(path.stat(), path) for path in folder().glob(f"*{_SUFFIX}")]
        total = 0
        for entry, path in sorted(entries, key=lambda each: -each[0].st_mtime):
            total += entry.st_size
            if total > max_bytes and entry.st_mtime < keep_since - _CLOCK_TICK_S:
                path.unlink()


def _path(stage: str, key: str) -> Path:
    return folder() / f"{stage}-{key}{_SUFFIX}"


def _read(path: Path) -> Any:
    # Unpickling can fail in any way once a library whose objects the entry holds is upgraded.
    with contextlib.suppress(Exception):
        stored = np.fromfile(path, np.uint8).data
        if stored[-4:] == _checksum([stored[:-4]]):
            path.touch()
            return value_of(stored[:-4])
    return None


def _write(path: Path, pieces: list[bytes | memoryview]) -> None:
    # No need to write aside and rename: half an entry fails its checksum like any other damage.
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        if shutil.disk_usage(path.parent).free < sum(map(len, pieces)) + _LEFT_FREE_BYTES:
            return
        with path.open("wb") as file:
            file.writelines([*pieces, _checksum(pieces)])


def _checksum(pieces: list[bytes | memoryview]) -> bytes:
    return functools.reduce(lambda crc, piece: zlib.crc32(piece, crc), pieces, 0).to_bytes(4)
