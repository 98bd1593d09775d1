"""Numbers with either decimal mark and any thousands separator."""

import math
import re
import unicodedata
from collections.abc import Iterable
from numbers import Real
from typing import Any

import pandas as pd

from hydroscout.messages import _
from hydroscout.readers.common.messages import advice
from hydroscout.readers.tables.cells import Cells, texts

OTHER_MARK = {".": ",", ",": "."}
EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
"""1,234 is a little over one in Hanoi and over a thousand in Kathmandu."""
WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(?=[.,]?\d)(\d*|[1-9]\d{{0,2}}(?P<gap>[{other} '])(\d{{2,3}}(?P=gap))*\d{{3}})"
        rf"([{mark}]\d*)?([eE][-+]?\d+)?"
    )
    for mark, other in OTHER_MARK.items()
}
"""A number for each decimal mark. Groups of two digits are South Asia's: 12,34,567."""
TYPOGRAPHIC = str.maketrans("−–－’．，", "---'.,")
SAMPLE_ROWS = 1000
AGREEING_COLUMNS = 3
"""So many columns of measurements show how the whole table was written. Assumption."""
COORDINATE = re.compile(r"lat|lon|lng|east|north|utm|coord|gps|(?<![a-z])[xy](?![a-z])", re.I)


def parse_numbers(cells: Cells, header: str, whole: bool = False) -> pd.Series:
    """A column as floats, NaN where blank. `whole` says that it should hold counts."""
    values = cells.frame[header]
    if pd.api.types.is_numeric_dtype(values):
        return values.astype(float)
    mark = cells.source.decimal or _decimal_mark(cells, header, whole)
    if whole and cells.source.decimal:
        values = _with_lost_zeros(values, OTHER_MARK[cells.source.decimal], cells)
    return cells.parse(values, lambda value: _number(value, mark)).astype(float)


def is_number(value: Any) -> bool:
    if isinstance(value, str):
        return bool(_readings(plain_digits(value)))
    return isinstance(value, Real)


def _with_lost_zeros(counts: pd.Series, separator: str, cells: Cells) -> pd.Series:
    """2.21 as 2.210, where the point is known to be a thousands separator."""
    cut = re.compile(rf"[1-9]\d{{0,2}}[{separator}]\d\d?")
    mended = {
        text: text.ljust(text.index(separator) + 4, "0")
        for text in texts(counts)
        if cut.fullmatch(text)
    }
    if not mended:
        return counts
    text, full = next(iter(mended.items()))
    finding = _("{file}, {rows}: counts such as {text} are read as {full}.")
    cells.warn(finding, counts.index[counts.isin(mended)], text=text, full=full)
    return counts.replace(mended)


def _number(value: Any, mark: str | None) -> float:
    """One cell. `mark` settles those that could be read either way."""
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    text = plain_digits(str(value))
    marks = _readings(text)
    if not marks:
        raise ValueError("is not a number. Give the number alone, or leave the cell empty.")
    if EITHER_WAY.fullmatch(text):
        if mark is None:
            raise ValueError(
                "could have a decimal mark or a thousands separator. If it is a decimal mark, "
                f"{advice('decimal', text[-4])}; if not, {advice('decimal', OTHER_MARK[text[-4]])}."
            )
        marks = [mark]
    for separator in (OTHER_MARK[marks[0]], " ", "'"):
        text = text.replace(separator, "")
    if not math.isfinite(number := float(text.replace(",", "."))):
        raise ValueError("is too large.")
    return number


def plain_digits(text: str) -> str:
    """A number with the digits, signs and spaces of any keyboard turned into ASCII's."""
    if not text.isascii():
        text = re.sub(r"\s", " ", text).translate(TYPOGRAPHIC)
        text = "".join(str(unicodedata.decimal(letter, letter)) for letter in text)
    return text.strip().removeprefix("'")  # with which a spreadsheet marks a number as text


def _readings(text: str) -> list[str]:
    """The decimal marks with which a text is a number."""
    return [mark for mark, pattern in WRITTEN_WITH.items() if pattern.fullmatch(text)]


def _marks_shown(values: Iterable[str]) -> set[str]:
    readings = (_readings(plain_digits(value)) for value in values)
    return {marks[0] for marks in readings if len(marks) == 1}


def _decimal_mark(cells: Cells, header: str, whole: bool) -> str | None:
    """The mark that the column's other numbers show, or failing that the file's; None if unsure."""
    column = [plain_digits(text) for text in texts(cells.frame[header])]
    doubtful = {text[-4] for text in column if EITHER_WAY.fullmatch(text)}
    if not doubtful:
        return None
    shown = _marks_shown(column)
    if not shown:
        sample = cells.frame.head(SAMPLE_ROWS)
        shown = _marks_shown(text for name in sample for text in texts(sample[name]))
        if not shown and doubtful == {"."} and cells.separator != ";":
            shown = {"."}
        # 850 beside 1.200 looks like a count, even where a GPS wrote the coordinates with points.
        if shown == doubtful and any(text.isdigit() and len(text) == 3 for text in column):
            others = (values for name, values in sample.items() if not COORDINATE.search(name))
            agreeing = sum(_marks_shown(texts(values)) == shown for values in others)
            if whole or agreeing < AGREEING_COLUMNS:
                return None
    if whole and shown == doubtful and _may_be_thousands(column, cells.separator):
        return None
    return shown.pop() if len(shown) == 1 else None


def _may_be_thousands(counts: list[str], separator: str | None) -> bool:
    """Whether fractions may be thousands. A spreadsheet that misreads 2.210 saves it as 2.21."""
    fractions = [text for text in counts if re.search(r"[.,]\d*[1-9]", text)]
    if not fractions or not all(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{1,3}", t) for t in fractions):
        return False
    beside_whole = any(text.isdigit() for text in counts)
    return beside_whole or separator == ";" or all(map(EITHER_WAY.fullmatch, fractions))
