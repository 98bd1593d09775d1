"""How to state a reading option, in the words of wherever the file was named."""

import json
import re
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from contextvars import ContextVar

from hydroscout.runtime.notes import holding

Value = str | float | Mapping[str, str]
Wording = Callable[[str, Value], str]


def in_study_file(key: str, value: Value) -> str:
    if key in ("unit", "area"):  # These may differ from row to row.
        return f"give the table a column `{'area_km2' if key == 'area' else key}` holding {value}"
    return f'set {{ path = "...", {key} = {_toml(value)} }} in the study file'


def on_command_line(key: str, value: Value) -> str:
    option = "column" if key == "columns" else key.replace("_", "-")
    text = as_pairs(value)
    return f"pass --{option} " + (text if re.fullmatch(r"[\w./=-]+", text) else f'"{text}"')


_wording: ContextVar[Wording] = ContextVar("wording", default=in_study_file)


def advice(key: str, value: Value) -> str:
    """How the user can give this value to `unit`, `area` or an option of `Source`."""
    return _wording.get()(key, value)


def advising(wording: Wording) -> AbstractContextManager[None]:
    """Word the advice in this way, for a file that no study file names."""
    return holding(_wording, wording)


def as_pairs(value: Value) -> str:
    """A value as plain text, with a table as NAME=VALUE."""
    if isinstance(value, Mapping):
        return " ".join(f"{name}={each}" for name, each in value.items())
    return str(value)


def _toml(value: Value) -> str:
    if not isinstance(value, Mapping):
        return json.dumps(value, ensure_ascii=False)
    pairs = (
        f"{name if re.fullmatch(r'[A-Za-z0-9_-]+', name) else _toml(name)} = {_toml(each)}"
        for name, each in value.items()
    )
    return f"{{ {', '.join(pairs)} }}"
