"""`[scenarios.NAME]`: a study file's tables, with some of them changed."""

import re
from typing import Any

from hydroscout.config.inputs import Inputs
from hydroscout.config.preset import overlay

BASE = "base"
"""The name of the study itself, among its scenarios."""
_FIT_FOR_A_FOLDER = re.compile(r'[^\s./\\:*?"<>|]([^\x00-\x1f/\\:*?"<>|]{0,58}[^\s./\\:*?"<>|])?')
_EITHER_OR = {"budget": "phases", "phases": "budget"}


def scenario_tables(study: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The study and each of its scenarios, as the tables of a whole study file."""
    base = {name: table for name, table in study.items() if name != "scenarios"}
    changed = {
        name: with_changes(base, changes) for name, changes in study.get("scenarios", {}).items()
    }
    names = [name.casefold() for name in {BASE: base} | changed]
    for name, changes in study.get("scenarios", {}).items():
        if not _FIT_FOR_A_FOLDER.fullmatch(name) or names.count(name.casefold()) > 1:
            raise ValueError(
                f'the scenario "{name}" needs another name: it names a folder, so it must differ '
                'from the others by more than its case, and hold none of / \\ : * ? " < > |.'
            )
        if "scenarios" in changes:
            raise ValueError(f'the scenario "{name}" cannot have scenarios of its own.')
    return {BASE: base} | changed


def with_changes(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """An input is replaced whole, and `false` takes away an input or a setting."""
    for dotted in [name for name in changes if "." in str(name)]:
        name, _, key = dotted.partition(".")
        changes = overlay(changes, {name: {key: changes[dotted]}})
        del changes[dotted]
    tables = overlay(base, changes)
    for name, own in changes.items():
        if not isinstance(own, dict):
            continue
        before = base[name] if isinstance(base.get(name), dict) else {}
        table = tables[name] = tables[name] | (own if name == "inputs" else {})
        for key, value in own.items():
            is_input = name == "inputs" and key in Inputs.model_fields
            if value is False and (is_input or not isinstance(before.get(key, True), bool)):
                del table[key]
            elif name == "selection" and key in _EITHER_OR and _EITHER_OR[key] not in own:
                table.pop(_EITHER_OR[key], None)
    return tables
