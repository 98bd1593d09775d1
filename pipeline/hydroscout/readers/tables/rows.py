"""Workbooks and delimited text as numbered rows of cells, not yet interpreted."""

import csv
import io
import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from hydroscout.errors import InputError
from hydroscout.readers.common import limits
from hydroscout.readers.common.encoding import decode
from hydroscout.readers.common.files import File, members
from hydroscout.readers.common.messages import listed, quoted
from hydroscout.runtime.notes import warn

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
"""Of those that fit a file equally, the first is taken: a comma may also be a decimal mark."""
SAMPLE_LINES = 200
INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\u200e\u200f\u2060")) | {0xA0: " ", 0x202F: " "}
CONTROL = re.compile(r"[\x01-\x08\x0b\x0e-\x1f\x7f]")
SPACED_NUMBERS = re.compile(r"\d[\d./:-]*(\s+[\d./:-]+)*(\s+-?\d+([.,]\d+)?)+(\s+\w+)?")
"""A line of a record whose cells are set apart by spaces, so that any comma is a decimal mark."""
GEONAMES_ROW = re.compile(r"\d+(\t[^\t\n]*){3}(\t-?[\d.]+){2}\t[A-Z]?(\t[^\t\n]*){12}(\n|$)")
GEONAMES_HEADER = (
    "geonameid,name,asciiname,alternatenames,latitude,longitude,feature class,feature code,"
    "country code,cc2,admin1 code,admin2 code,admin3 code,admin4 code,population,elevation,dem,"
    "timezone,modification date"
)
"""GeoNames names the columns of its dumps only in a readme."""

Row = list[Any]
"""Cells: trimmed text, or a workbook's own numbers and dates. An empty cell is ""."""
ZIP_MAGIC, XLS_MAGIC = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank, by the number that a spreadsheet or editor shows."""

    name: str | None
    form: str
    """The format, in words."""
    rows: dict[int, Row]
    separator: str | None = None
    lines: Sequence[str] = ()
    """The text of each row, where only spaces set its cells apart."""
    preamble: tuple[str, ...] = ()
    """Lines above the table that are no longer among the rows."""

    def text_above(self, number: int) -> tuple[str, ...]:
        above = (row for each, row in self.rows.items() if each < number)
        return (*self.preamble, *((self.separator or " ").join(map(str, row)) for row in above))


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP_MAGIC, XLS_MAGIC))


def workbook_sheets(file: File, data: bytes, wanted: str | None) -> list[Sheet]:
    """The sheet that is wanted, or else all that are not hidden."""
    if data.startswith(ZIP_MAGIC) and file.member is None:
        members(File(file.path), limits.TEXT_BYTES)
    try:
        book = CalamineWorkbook.from_filelike(_with_errors_as_text(data))
        names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        if wanted is not None:
            names = [n for n in book.sheet_names if n.strip().lower() == wanted.strip().lower()]
            if not names:
                raise InputError(
                    f'{file}: has no sheet "{wanted}", only {quoted(book.sheet_names)}.'
                )
        return [_sheet(book.get_sheet_by_name(name)) for name in names]
    except (CalamineError, OSError, BadZipFile, zlib.error) as error:
        raise InputError(f"{file}: is not a readable workbook ({error}). Save it again.") from error


def _with_errors_as_text(data: bytes) -> io.BytesIO:
    """calamine would read a formula's error, such as #DIV/0!, as a cell that was left empty."""
    if b"xl/workbook.xml" not in data:
        return io.BytesIO(data)
    with ZipFile(io.BytesIO(data)) as book, ZipFile(copy := io.BytesIO(), "w") as plain:
        for name in set(book.namelist()):
            plain.writestr(name, re.sub(rb' t="e"(?=[^<>]*>)', b' t="str"', book.read(name)))
    copy.seek(0)
    return copy


def _sheet(sheet: CalamineSheet) -> Sheet:
    lines = enumerate(sheet.to_python(skip_empty_area=False), start=1)
    rows = {number: row for number, cells in lines if (row := _trimmed(list(map(_cell, cells))))}
    return Sheet(sheet.name, f'workbook, sheet "{sheet.name}"', rows)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return value.translate(INVISIBLE).strip()
    return int(value) if isinstance(value, float) and value.is_integer() else value


def text_sheet(file: File, data: bytes, stated_encoding: str | None) -> Sheet:
    limits.enforce(str(file), data.count(b"\n"), limits.ROWS, "rows", "Keep only the study area's.")
    text, encoding = decode(data, str(file), stated_encoding)
    text = _without_controls(text, file).translate(INVISIBLE)
    if GEONAMES_ROW.match(text):  # Its quotation marks are only text.
        lines = enumerate([GEONAMES_HEADER.replace(",", "\t"), *text.split("\n")])
        rows = {number: line.split("\t") for number, line in lines if line.strip()}
        return Sheet(None, "GeoNames dump", rows, "\t")
    if declared := re.match(r'"?sep=([\t;|,])"?[\t;|,]*(?=\n)', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _find_separator(text)
    form = f"{encoding} text with {SEPARATORS[separator]}"
    spaced = text.split("\n") if separator == " " else ()
    return Sheet(None, form, dict(_split(file, text, separator)), separator, spaced)


def _without_controls(text: str, file: File) -> str:
    """With a space for each stray control character. A file that is full of them is not text."""
    if len(CONTROL.findall(text[:10_000])) > 3 + len(text[:10_000]) / 25:
        raise InputError(f"{file}: is not a table. Give a CSV file or a workbook.")
    if not CONTROL.search(text):
        return text
    rows = listed((n for n, line in enumerate(text.split("\n"), 1) if CONTROL.search(line)), 5)
    warn("{file}, row {rows}: control characters are read as spaces.", file=str(file), rows=rows)
    return CONTROL.sub(" ", text)


def _find_separator(text: str) -> str:
    """The first separator that cuts all lines alike, or else most, a line of words among them.

    Asking for words or a date keeps a single column of decimal commas from being taken for two.
    """
    every = (line.strip(" \n")[:10_000] for line in io.StringIO(text))
    lines = list(islice((line for line in every if line and line[0] != "#"), SAMPLE_LINES))
    spaced = [line for line in lines if "\t" not in line and SPACED_NUMBERS.fullmatch(line)]
    if len(spaced) > max(len(lines) / 2, 10):
        return " "

    widths = {mark: [len(next(_reader([line], mark))) for line in lines] for mark in SEPARATORS}
    has_words = [bool(re.search(r"[^\W\d]|\d[-/.]\d\d?[-/.]\d\d", line)) for line in lines]
    counts = {}
    for mark, cells in widths.items():
        if mark != " " and len(set(cells)) == 1 and cells[0] > 1:
            return mark
        cut = [worded for count, worded in zip(cells, has_words, strict=True) if count > 1]
        counts[mark] = len(cut) if any(cut) else 0

    most = max(counts[separator] for separator in SEPARATORS if separator != " ")
    if most > 1:
        return next(separator for separator, count in counts.items() if count > 0.6 * most)
    if counts[" "] > max(0.8 * len(lines), 1) and not most:
        return " "
    return max(",;\t|", key=counts.__getitem__) if most or "," not in text else ";"


def _reader(lines: Any, separator: str) -> Any:
    if separator == " ":  # A unit in brackets belongs to the header before it.
        lines = (re.sub(r"(?<=\w) +(?=[(\[])", "\xa0", line) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _split(file: File, text: str, separator: str) -> Iterator[tuple[int, Row]]:
    reader, number = _reader(io.StringIO(text), separator), 0
    try:
        for number, cells in enumerate(reader, start=1):
            if reader.line_num > number and any(_swallows_rows(c, separator, text) for c in cells):
                raise InputError(f"{file}, row {number}: a quotation mark is never closed.")
            if row := _trimmed([cell.strip() for cell in cells]):
                yield number, row
    except csv.Error as error:
        raise InputError(
            f"{file}, row {number + 1}: cannot be split into cells ({error}). Look for a quotation "
            "mark that is never closed."
        ) from None


def _swallows_rows(cell: str, separator: str, text: str) -> bool:
    """Whether a cell's line breaks are those of the table, taken in by a stray quotation mark."""
    if "\n" not in cell:
        return False
    runs_to_end = cell.endswith("\n") and text.endswith(cell[-50:])
    return runs_to_end or sum(line.count(separator) > 1 for line in cell.split("\n")[1:]) > 1


def _trimmed(row: Row) -> Row:
    while row and row[-1] == "":
        row.pop()
    return row
