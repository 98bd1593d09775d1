"""docs/results.md says what the schema says."""

import re
from pathlib import Path

from hydroscout.plan.schema import FIELDS, LAYERS
from hydroscout.report.common.sentences import FLAGS
from hydroscout.version import FORMAT_VERSION

PAGE = (Path(__file__).parents[2] / "docs/results.md").read_text(encoding="utf-8")


def table(heading):
    """First cell -> the other cells, for each row under a heading and its subheadings."""
    level = heading.split()[0]
    section = PAGE.split(f"\n{heading}\n")[1].split(f"\n{level} ")[0]
    rows = re.findall(r"^\| `(.+?)` (\|.*)\|$", section, re.MULTILINE)
    return {name: [cell.strip() for cell in rest.split("|")[1:]] for name, rest in rows}


def test_every_file_is_described(written):
    found = {path.name + "/" * path.is_dir() for path in written.iterdir()}
    assert set(table("## Files")) == found


def test_every_layer_is_listed_with_its_fields():
    def fields(text):
        plant = table("### Plant") if text.startswith("plant fields") else ()
        return {*plant, *re.findall(r"`(\w+)`", text)}

    listed = {name: fields(cells[-1]) for name, cells in table("## Layers").items()}
    assert listed == {name: set(layer.fields) for name, layer in LAYERS.items()}


def test_every_field_is_explained_with_its_unit():
    units = {name: unit for name, (unit, _) in table("## Fields").items()}
    assert units == {name: field.unit for name, field in FIELDS.items()}


def test_every_flag_is_given_in_the_products_own_words():
    assert {flag: words for flag, (words,) in table("## Flags").items()} == FLAGS


def test_the_format_version_is_current():
    assert table("## run.json")["format_version"][0].startswith(f"{FORMAT_VERSION};")
