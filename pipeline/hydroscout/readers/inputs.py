"""All of a study's files but the DEM, read before any slow work so that faults show at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import BaseModel

from hydroscout.config.base import Source
from hydroscout.config.inputs import Inputs
from hydroscout.config.market import PricesAndCatalogue
from hydroscout.config.study import StudyFile
from hydroscout.readers.checksums import checksums
from hydroscout.readers.dem.read import plan_grid
from hydroscout.readers.fetch.fetched_inputs import warn_of_unmapped_lines, without_empty_downloads
from hydroscout.readers.memory import refuse_if_too_large
from hydroscout.readers.places.read import Places, read_places
from hydroscout.readers.places.settlements import PeopleData, read_people
from hydroscout.readers.plans.other_inputs import other_inputs
from hydroscout.readers.plans.register import Register, read_register
from hydroscout.readers.plans.schemes import Scheme
from hydroscout.readers.plans.stored import GEOPACKAGE, RECORD
from hydroscout.readers.prices import read_market
from hydroscout.readers.solar import Irradiation, read_irradiation
from hydroscout.readers.water.read import WaterData, read_water
from hydroscout.runtime.notes import log


@dataclass(frozen=True)
class StudyInputs:
    water: WaterData
    people: PeopleData
    places: Places
    market: PricesAndCatalogue
    sunshine: Irradiation | None
    """Read only off-grid, where solar power competes."""
    register: Register


def read_inputs(study: StudyFile) -> StudyInputs:
    study = without_empty_downloads(study)
    warn_of_unmapped_lines(study.inputs.grid)
    grid = plan_grid(study.inputs.dem, study.terrain.cell_m)
    refuse_if_too_large(grid, study)
    if study.inputs.grid and study.mode == "none":
        log.warning('inputs.grid is not used. To price a line to it, set supply.mode = "grid".')
    return StudyInputs(
        water=read_water(study, grid),
        people=read_people(study, grid),
        places=read_places(study.inputs, grid),
        market=read_market(study),
        sunshine=read_irradiation(study.inputs.solar, grid) if study.is_off_grid else None,
        register=read_register(study.inputs, grid),
    )


def checksums_of(*settings: object) -> dict[str, str]:
    """The SHA-256 of every file that these settings name."""
    sums = (checksums(source) for source in _sources(list(settings)))
    return {str(path): digest for files in sums for path, digest in files.items()}


def register_of(
    study: StudyFile, inputs: StudyInputs, checksums: dict[str, str], elsewhere: Sequence[Scheme]
) -> Register:
    """The register, with all else that this run knows of other runs."""
    register, given = replace(inputs.register, elsewhere=elsewhere), study.inputs
    if register.baseline is None:
        return register
    apart = checksums_of(baseline_files(given), given.decisions, given.known_sites)
    files = {path: sha256 for path, sha256 in checksums.items() if path not in apart}
    return replace(register, other_inputs=other_inputs(study, files, register.baseline.record))


def baseline_files(inputs: Inputs) -> list[Path]:
    """The two files of the baseline's folder that are read."""
    return [inputs.baseline / name for name in (RECORD, GEOPACKAGE)] if inputs.baseline else []


def _sources(value: object) -> Iterator[Source]:
    if isinstance(value, Source):
        yield from value.parts
    elif isinstance(value, Path):
        yield Source(path=value)
    elif isinstance(value, Inputs):
        yield from _sources(list((vars(value) | {"baseline": baseline_files(value)}).values()))
    elif isinstance(value, BaseModel):
        yield from _sources(list(vars(value).values()))
    elif isinstance(value, list | tuple):
        for member in value:
            yield from _sources(member)
