"""The commented study file that `hydroscout init` writes, made from the schema itself."""

import json
import os
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from hydroscout.config.base import at_home
from hydroscout.config.study import SECTIONS, StudyFile
from hydroscout.errors import InputError

_INTRODUCTION = """\
# A hydroscout study. Paths are relative to this file.
# It needs a DEM and one source of flow: hydrology.specific_discharge, inputs.rainfall or
# inputs.gauges. Every other setting is shown with its preset's value: remove the # to change it.
"""
_EXAMPLES = {"baseline": "outputs/round-1", "decisions": "data/decisions.xlsx"}
_SCENARIO = """

## Scenarios for `hydroscout compare`: each changes any settings or inputs of this study.
# [scenarios.dry]
# hydrology.specific_discharge = 4.0"""
_PLACE_INTRODUCTION = """\
# A hydroscout study. Paths are relative to this file.
# `hydroscout fetch` downloads each input below that is missing. Put a file of your own in place of
# any of them. Every other setting is shown with its preset's value: remove the # to change it.
"""
_EXAMPLE_FILES = dict.fromkeys(("gauges", "spot_flows", "inflows", "loads"), "csv")
_EXAMPLE_FILES |= dict.fromkeys(("settlements", "rainfall", "solar"), "tif")
_FROM_OPEN_DATA = {"boundary", "districts", "settlements", "villages", "rainfall", "solar"}
_FROM_OPEN_DATA |= {"grid", "roads", "protected"}


def new_study_path(folder: Path) -> Path:
    """`study.toml` in `folder`, unless there is one already."""
    path = at_home(folder) / "study.toml"
    if os.path.lexists(path):
        raise InputError(f"{path} already exists. Move it away, or name another folder.")
    return path


def write_template(path: Path, preset: str, place: str | None = None) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(template(preset, place))
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error


def template(preset: str, place: str | None = None) -> str:
    """With a `place`, it names every input that can be fetched."""
    titles = {"name": place, "place": place} if place else {}
    inputs = {"dem": "dem.tif", "settlements": "people.tif" if place else None}
    study = StudyFile.model_validate({"preset": preset, "inputs": inputs, **titles})
    lines = [_PLACE_INTRODUCTION if place else _INTRODUCTION]
    for name in ("name", "place", "preset") if place else ("name", "preset"):
        lines += [*_comment(study, name), f"{name} = {_toml(getattr(study, name))}"]
    lines += ["", "[inputs]", *_comment(study.inputs, "dem"), 'dem = "dem/*.tif"']
    for name in list(type(study.inputs).model_fields)[1:]:
        example = f"data/{name}.{_EXAMPLE_FILES.get(name, 'gpkg')}"
        example = _EXAMPLES.get(name, example)
        prefix = "" if place and name in _FROM_OPEN_DATA else "# "
        lines += ["", *_comment(study.inputs, name), f'{prefix}{name} = "{example}"']
    for name in sorted(SECTIONS, key=lambda name: name != "hydrology"):
        lines += ["", "", f"[{name}]", *_settings(getattr(study, name))]
    return "\n".join([*lines, _SCENARIO]) + "\n"


def _settings(section: BaseModel) -> Iterator[str]:
    for name, value in section.model_dump(mode="json").items():
        yield from _comment(section, name)
        yield f"# {name} = {'...' if value is None else _toml(value)}"
        yield ""


def _comment(section: BaseModel, name: str) -> list[str]:
    description = " ".join((type(section).model_fields[name].description or "").split())
    return textwrap.wrap(description, 100, initial_indent="## ", subsequent_indent="## ")


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{key} = {_toml(item)}" for key, item in value.items() if item is not None)
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return "[\n" + "".join(f"#     {_toml(item)},\n" for item in value) + "# ]"
    return json.dumps(value, ensure_ascii=False)
