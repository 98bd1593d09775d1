"""Which settings and files differ from those that the baseline was made with."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hydroscout.config.study import StudyFile

_WITHOUT_EFFECT = (
    *("name", "report", "uncertainty", "inputs.baseline", "inputs.decisions", "inputs.known_sites"),
    *("selection.alternatives", "selection.rank_by", "terrain.cross_check"),
)


def other_inputs(study: StudyFile, checksums: dict[str, str], record: dict[str, Any]) -> list[str]:
    """The names of settings, and then of those of these files whose content is new."""
    now = dict(_flat(study.model_dump(mode="json")))
    # A setting that the baseline's version lacked is no news, but an input that is now given is.
    inputs = {f"inputs.{name}": None for name in vars(study.inputs)}
    before = now | inputs | dict(_flat(record["settings"]))
    differing = (name for name, value in now.items() if value != before[name])
    known = set(record["inputs"].values())
    files = [Path(path).name for path, sha256 in checksums.items() if sha256 not in known]
    return [*dict.fromkeys(".".join(name.split(".")[:2]) for name in differing), *files]


def _flat(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Each setting by its dotted name, but for paths: a file that has only moved is the same."""
    if name in _WITHOUT_EFFECT or (isinstance(value, str) and Path(value).is_absolute()):
        return
    if isinstance(value, dict | list):
        yield name, bool(value) if isinstance(value, dict) else len(value)
        for key, member in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flat(member, f"{name}.{key}".lstrip("."))
    else:
        yield name, value
