"""Default values, from `presets/<section>.toml`.

A file's top-level values hold for every preset; its `[village]`, `[micro]` and `[small]` tables
override them, and a table such as `[small.off-grid]` overrides those in that supply mode.
"""

import tomllib
from importlib.resources import files
from typing import Any, get_args

from hydroscout.config.base import Preset

PRESETS: tuple[Preset, ...] = get_args(Preset)


def preset_values(section: str, preset: Preset, mode: object = None) -> dict[str, Any]:
    """The defaults of one section of the study file."""
    file = files("hydroscout.config") / "presets" / f"{section}.toml"
    if not file.is_file():
        return {}
    values = tomllib.loads(file.read_text(encoding="utf-8"))
    shared = {key: value for key, value in values.items() if key not in PRESETS}
    own = values.get(preset, {})
    by_mode = {name: own.pop(name, {}) for name in ("off-grid", "grid")}
    return overlay(overlay(shared, own), by_mode.get(str(mode), {}))


def overlay(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it, table by table."""
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = overlay(merged[key], value) if both_tables else value
    return merged
