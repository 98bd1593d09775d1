"""The output folder: results arrive whole or not at all, and other people's files are left alone.

A record, such as a run's `run.json`, lists the files that were written. Only those are ever
replaced or removed.

No file system renames many files in one step. So every move is first written to a journal, from
which the next run undoes a swap that a crash or a power cut interrupted.
"""

import errno
import json
import os
import shutil
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from hydroscout.errors import InputError
from hydroscout.runtime.held_files import retry_if_held
from hydroscout.runtime.locks import locked

RECORD = "run.json"
GEOPACKAGE = "study.gpkg"
CSV = "sites.csv"
WORKBOOK = "sites.xlsx"
KMZ = "sites.kmz"
GPX = "sites.gpx"
MAP = "map.html"
REPORT = "report.html"
SHAPEFILES = "shapefiles"
SHEETS = "sheets"
SMALL_SETS = "small-sets"
QGIS_PROJECT = "study.qgz"
BASEMAP = "basemap"

WORK = ".hydroscout"
"""The folder, inside the output folder, that exists only while results are being written."""
NEW = f"{WORK}/new"
_OLD, _JOURNAL, _LOCK = f"{WORK}/old", f"{WORK}/journal.json", f"{WORK}.lock"

_ALWAYS_WRITTEN = (RECORD, GEOPACKAGE, CSV, WORKBOOK, KMZ, GPX, MAP, REPORT, QGIS_PROJECT)
_NEARLY_FULL_BYTES = 1_000_000
_LOCK_WAIT_S = 10


def check_writable(
    folder: Path, record: str = RECORD, names: Iterable[str] = _ALWAYS_WRITTEN
) -> None:
    """Refuse now, rather than after the study has run, a folder that cannot take its results."""
    with _reserved(folder):
        _check_replaceable(folder, names, record)


@contextmanager
def replacing(folder: Path, record: str = RECORD, wait_s: float = _LOCK_WAIT_S) -> Iterator[Path]:
    """Give an empty folder to write in, and on success put its files in place of the last run's.

    If another run is writing there, wait up to `wait_s` for it.
    """
    with _reserved(folder, wait_s):
        draft = folder.absolute() / NEW  # pandas would expand a leading "~"
        draft.mkdir(parents=True)
        yield draft
        new = files_in(draft)
        _check_replaceable(folder, new, record)
        for name in new:
            _flush(draft / name)
        _swap(folder, _moves(_last_written(folder, record), new, record))
        for name in (SHEETS, SMALL_SETS):
            with suppress(OSError):
                (folder / name).rmdir()  # only if this run has left it empty


def files_in(folder: Path) -> list[str]:
    """Every file under `folder`, by its relative path."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in files)


def write_record(record: dict[str, Any], path: Path) -> None:
    """Write it last of a draft's files, since it gains the list of them all."""
    record = record | {"files": sorted([*files_in(path.parent), path.name])}
    plain = to_jsonable_python(record, inf_nan_mode="null", fallback=lambda array: array.tolist())
    path.write_text(json.dumps(plain, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")


def sheets_asked_for(folder: Path) -> list[str]:
    """The sites whose sheets earlier runs wrote here on request, unless they have been deleted."""
    try:
        asked = json.loads((folder / RECORD).read_bytes())["extra_sheets"]
        return [
            str(site_id) for site_id in asked if (folder / SHEETS / f"{site_id}.html").is_file()
        ]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return []


@contextmanager
def _reserved(folder: Path, wait_s: float = _LOCK_WAIT_S) -> Iterator[None]:
    """Keep other runs out of `folder`, tidy up before and after, and explain a failure to write."""
    try:
        with locked(folder / _LOCK, wait_s, lambda: _give_up(folder)):
            _tidy(folder)
            try:
                yield
            except Exception as error:
                if _is_out_of_space(error, folder):
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) from error
                raise
            finally:
                _tidy(folder)
    except OSError as error:
        raise InputError(_explain(error, folder)) from error


def _give_up(folder: Path) -> None:
    raise InputError(f"{folder}: another run is writing here. Wait, or choose another folder.")


def _tidy(folder: Path) -> None:
    _undo(folder)
    shutil.rmtree(folder / WORK, ignore_errors=True)


def _is_out_of_space(error: Exception, folder: Path) -> bool:
    """GDAL and SQLite report a full disk in many ways, so ask the disk itself."""
    return not isinstance(error, InputError) and shutil.disk_usage(folder).free < _NEARLY_FULL_BYTES


def _explain(error: OSError, folder: Path) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        remedy = "Free some space, or choose another folder."
    elif error.filename and Path(error.filename).is_file() and folder.is_dir():
        remedy = f"If {Path(error.filename).name} is open in QGIS or Excel, close it and run again."
    else:
        remedy = "Choose a folder that you can write to, on a disk with room."
    cause = error.strerror or error
    return f"{folder}: cannot write the results ({cause}). Earlier results are untouched. {remedy}"


def _last_written(folder: Path, record: str) -> list[str]:
    """The files of the last run that are still there."""
    try:
        listed = [Path(name) for name in json.loads((folder / record).read_bytes())["files"]]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return []
    inside = (path for path in listed if not path.anchor and ".." not in path.parts)
    return [path.as_posix() for path in inside if (folder / path).is_file()]


def _check_replaceable(folder: Path, new: Iterable[str], record: str) -> None:
    ours = _last_written(folder, record)
    if foreign := [name for name in new if name not in ours and os.path.lexists(folder / name)]:
        raise InputError(
            f"{folder}: the results would overwrite {', '.join(foreign[:8])}, which no {record} "
            "there lists as hydroscout's own. Move what is in the way, or choose another folder."
        )
    for name in ours:
        retry_if_held((folder / name).open, "r+b").close()  # refused while Excel has the file
    if _is_open_for_editing(folder / GEOPACKAGE):
        raise InputError(
            f"{folder / GEOPACKAGE} is open in another program, such as QGIS. "
            "Earlier results are untouched. Close it and run again."
        )


def _is_open_for_editing(database: Path) -> bool:
    """Whether a program keeps a write-ahead log there, which would corrupt a new database."""
    log = Path(f"{database}-wal")
    if log.exists() and database.exists():
        # The last connection to close removes the log, so this clears one that a crash left.
        with suppress(sqlite3.Error), closing(sqlite3.connect(database)) as connection:
            connection.execute("PRAGMA schema_version")
        return log.exists()
    return False


def _flush(path: Path) -> None:
    with retry_if_held(path.open, "r+b") as file:
        os.fsync(file.fileno())


def _moves(old: list[str], new: list[str], record: str) -> list[tuple[str, str]]:
    """From and to. The record leaves first and arrives last, so a folder that has one is whole."""
    leaving = sorted(old, key=lambda name: name != record)
    arriving = sorted(new, key=lambda name: name == record)
    return [(name, f"{_OLD}/{name}") for name in leaving] + [
        (f"{NEW}/{name}", name) for name in arriving
    ]


def _swap(folder: Path, moves: list[tuple[str, str]]) -> None:
    """Record the moves durably, and make them. If one fails, `_reserved` undoes the others."""
    journal = folder / NEW / "journal.json"
    journal.write_text(json.dumps(moves), encoding="utf-8")
    _flush(journal)
    retry_if_held(journal.replace, folder / _JOURNAL)
    for source, target in moves:
        (folder / target).parent.mkdir(parents=True, exist_ok=True)
        retry_if_held((folder / source).replace, folder / target)
    retry_if_held((folder / _JOURNAL).unlink)


def _undo(folder: Path) -> None:
    """Take back the moves of an unfinished swap, if there is one. Safe to repeat."""
    if (journal := folder / _JOURNAL).exists():
        for source, target in reversed(json.loads(journal.read_bytes())):
            if (folder / target).exists() and not (folder / source).exists():
                retry_if_held((folder / target).replace, folder / source)
        retry_if_held(journal.unlink)
