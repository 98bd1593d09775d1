"""Collect every text that can reach a page into `report/locale/messages.pot`."""

import ast
import re
import tomllib
from collections.abc import Collection, Iterator
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO, Literal, get_args, get_origin

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import write_po
from pydantic import BaseModel

import hydroscout
from hydroscout.config.study import SECTIONS, Settings
from hydroscout.report.common.assumptions import meaning_of
from hydroscout.report.common.text import WORDS

PACKAGE = Path(hydroscout.__file__).parent
TEMPLATE = PACKAGE / "report" / "locale" / "messages.pot"

KEYWORDS = {"_": (1,), "gettext": (1,), "warn": (1,), "ngettext": (1, 2)}
OPTIONS = {
    "report/templates/*": {"trimmed": "true", "silent": "false"},
    "report/assets/*.js": {"jsx": False, "parse_template_string": True},
}
HEADER = "# The texts of hydroscout's pages. `make messages` writes this file."


def extracted() -> Catalog:
    """Places are files without lines, so that the catalogue changes only when a text does."""
    catalogue = Catalog(project="hydroscout", header_comment=HEADER, charset="utf-8")
    methods = [
        ("**.py", _python_calls),
        ("report/templates/*", "jinja2.ext:babel_extract"),
        ("report/assets/*.js", "javascript"),
    ]
    marked = extract_from_dir(
        PACKAGE, methods, OPTIONS, KEYWORDS, ["i18n:"], strip_comment_tags=True
    )
    for file, _, text, comments, _ in marked:
        catalogue.add(text, locations=[(Path(file).as_posix(), None)], auto_comments=comments)
    for file, text in _unmarked():
        if re.search("[A-Za-z]", text):
            catalogue.add(str(text), locations=[(file, None)])
    for message in catalogue:
        message.flags.discard("python-format")  # which Babel sees in "{share}% of"
    return catalogue


def _python_calls(
    file: BinaryIO, keywords: Collection[str], tags: Any, options: Any
) -> Iterator[tuple]:
    """Babel's own reader of Python loses a message that is the value of another."""
    calls = (node for node in ast.walk(ast.parse(file.read())) if isinstance(node, ast.Call))
    for call in sorted(calls, key=lambda call: call.lineno):
        if (name := getattr(call.func, "id", None)) in keywords:
            if any(isinstance(text, ast.JoinedStr) for text in call.args[:2]):
                raise ValueError(f"{file.name}:{call.lineno}: a message cannot be an f-string.")
            texts = [each.value if isinstance(each, ast.Constant) else None for each in call.args]
            yield call.lineno, name, tuple(texts), []


def _unmarked() -> Iterator[tuple[str, str]]:
    """The file and the text of what is written as data."""
    for table in WORDS.values():
        yield from (("report/common/words.toml", words) for words in table.values())
    for file in sorted(PACKAGE.glob("config/books/*.toml")):
        book = tomllib.loads(file.read_text("utf-8"))
        for text in (book.get("title", ""), *book.get("sources", ())):
            yield f"config/books/{file.name}", text
    yield from (("config/study.py", text) for text in (*SECTIONS, *_texts_of(Settings)))


def _texts_of(kind: Any, is_listed: bool = False) -> Iterator[str]:
    """What the report's assumptions show of a setting's type: meanings, choices and entries."""
    if get_origin(kind) is Literal:
        yield from get_args(kind)
    elif get_origin(kind):
        for each in get_args(kind):
            yield from _texts_of(each, get_origin(kind) in (tuple, list))
    elif isinstance(kind, type) and issubclass(kind, BaseModel):
        for name, field in kind.model_fields.items():
            if not field.exclude:
                yield name if is_listed else meaning_of(kind, name)
                yield from _texts_of(field.annotation)


if __name__ == "__main__":
    written = BytesIO()
    write_po(written, extracted(), width=100, include_lineno=False)
    TEMPLATE.write_bytes(re.sub(rb'"POT-Creation-Date: .*\n', b"", written.getvalue()))
