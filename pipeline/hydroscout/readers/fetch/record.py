"""The record beside each downloaded file: where it came from, when, and on what terms."""

import datetime
import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from pydantic import BaseModel, ValidationError

from hydroscout.errors import InputError
from hydroscout.readers.common.crs import Bounds
from hydroscout.readers.fetch.providers import Provider
from hydroscout.runtime.held_files import retry_if_held


class Record(BaseModel):
    source: str
    addresses: list[str]
    licence: str
    credits: list[str]
    date: datetime.date | None = None
    sha256: str = ""
    bounds: Bounds | None = None
    """The window that was asked for, in degrees. East is over 180 across the antimeridian."""
    is_empty: bool = False
    """Whether the source has nothing there."""


@dataclass(frozen=True)
class Clip:
    """What a source has for a study, ready to be written."""

    record: Record
    write: Callable[[Path], object]
    summary: str


def record_from(addresses: list[str], *providers: Provider) -> Record:
    return Record(
        source=" and ".join(provider.name for provider in providers),
        addresses=addresses,
        licence=" and ".join(provider.licence for provider in providers),
        credits=[provider.credit for provider in providers],
    )


def read_record(path: Path) -> Record | None:
    """The record of a file, even if the file has been edited since."""
    try:
        return Record.model_validate_json(_record_path(path).read_bytes())
    except (OSError, ValidationError):
        return None


def record_if_unchanged(path: Path) -> Record | None:
    """The record of a file that is as `fetch` left it. Any other file is the user's own."""
    record = read_record(path)
    return record if record and path.is_file() and record.sha256 == _sha256(path) else None


def write_record(path: Path, record: Record, draft: Path | None = None) -> None:
    """Date and save the record of `path`, whose content may still be in a draft."""
    stamp = {"date": datetime.date.today(), "sha256": _sha256(draft or path)}
    text = record.model_copy(update=stamp).model_dump_json(indent=2, exclude_defaults=True)
    _record_path(path).write_text(text + "\n", encoding="utf-8")


def save(path: Path, record: Record, write: Callable[[Path], object]) -> None:
    """Write a file whole or not at all, with its record, and never over the user's own."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=path.parent, prefix=".draft-") as drafts:
        write(draft := Path(drafts, path.name))
        if path.exists() and not record_if_unchanged(path):
            raise InputError(f"{path}: appeared during the download, and is left as it is.")
        write_record(path, record, draft)
        retry_if_held(draft.replace, path)


def _record_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.source.json")


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
