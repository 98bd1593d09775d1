"""What a run must know of inputs that came from open data: their credits, and their gaps."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from hydroscout.config.base import Source
from hydroscout.config.study import StudyFile
from hydroscout.errors import InputError
from hydroscout.readers.common.files import File, members
from hydroscout.readers.fetch.dem import ORIGINALS
from hydroscout.readers.fetch.providers import OVERTURE, PROVIDERS, read_record, record_if_unchanged
from hydroscout.runtime.notes import log, warn

OSM_CREDIT = "Map data: © OpenStreetMap contributors, under the ODbL."
_CREDITS_BY_NAME = {provider.file_names: provider.credit for provider in PROVIDERS} | {
    r"(?<![a-z])(hot)?osm(?![a-z])|openstreetmap": OSM_CREDIT
}


def credits_of(files: Iterable[str | Path]) -> list[str]:
    """The credits that these files ask for, going by their records or else by their names."""
    found = [credit for file in files for credit in _credits(Path(file))]
    return list(dict.fromkeys(found))


def without_empty_downloads(study: StudyFile) -> StudyFile:
    """The study as if it did not name the files for which open data had nothing."""
    changes: dict[str, Source | None] = {}
    for name, source in study.inputs:
        parts = source.parts if isinstance(source, Source) else []
        kept = [part for part in parts if not _is_empty_download(part.path)]
        if len(kept) < len(parts):
            log.info(f"inputs.{name}: open data has nothing in this area.")
            changes[name] = kept[0].model_copy(update={"others": tuple(kept[1:])}) if kept else None
    needed = {"grid": "grid", "off-grid": "settlements"}.get(study.mode, "")
    if changes.get(needed, True) is None:
        raise InputError(
            f'inputs.{needed}: open data has nothing in this area, but the supply is "{study.mode}"'
            ". Give a file of your own."
        )
    return study.model_copy(update={"inputs": study.inputs.model_copy(update=changes)})


def warn_of_unmapped_lines(grid: Source | None) -> None:
    """Warn if all that is known of the grid comes from open maps."""
    open_maps = {OSM_CREDIT, OVERTURE.credit}
    if grid and all(open_maps.intersection(_credits(part.path)) for part in grid.parts):
        warn(
            "Open data misses most distribution lines, so villages that have power may be planned "
            "as if they had none.",
            advice="Ask the utility who is already supplied, and add its lines to inputs.grid or "
            "mark those settlements as `electrified`.",
        )


def _is_empty_download(path: Path) -> bool:
    record = read_record(path)
    return bool(record and record.is_empty and record_if_unchanged(path))


def _credits(path: Path) -> list[str]:
    if record := read_record(path):
        return record.credits
    names = [path.name]
    if path.suffix.lower() == ".zip":
        with suppress(InputError):
            names += map(str, members(File(path)))
    elif path.suffix.lower() in (".hgt", ".tif"):  # An older fetch left only the originals.
        names += (tile.name for tile in path.with_name(ORIGINALS).glob("Copernicus_DSM_*.tif"))
    text = "\n".join(names).lower()
    return [credit for pattern, credit in _CREDITS_BY_NAME.items() if re.search(pattern, text)]
