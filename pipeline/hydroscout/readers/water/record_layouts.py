"""Records as agencies lay them out, turned into tables with a header and a row for each day."""

import calendar
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import groupby, islice

import numpy as np
import pandas as pd

from hydroscout.errors import InputError
from hydroscout.readers.common.messages import listed
from hydroscout.readers.common.text import joined_words, month_number
from hydroscout.readers.tables.cells import Cells, as_text, is_blank
from hydroscout.readers.tables.dates import parse_dates
from hydroscout.readers.tables.headers import closeness, match_headers
from hydroscout.readers.tables.numbers import is_number
from hydroscout.readers.tables.rows import Row, Sheet
from hydroscout.readers.water.time_series import ANY_YEAR, DATE, MONTH_COLUMNS, TIME_COLUMNS, YEAR
from hydroscout.readers.water.titles import A_YEAR, names_a_variable, read_titles
from hydroscout.readers.water.units import size_of
from hydroscout.runtime.notes import warn

SAMPLE_ROWS = 1000
RUN_ROWS = 10
"""So many dated rows together are the record itself, and no part of its preamble."""
A_DATE = re.compile(
    rf"({A_YEAR}([-/.]\d\d?){{1,2}}|\d\d?[-/. ](\d\d?|[a-z]{{3,9}})[-/. ]\d\d(\d\d)?"
    rf"|{A_YEAR}(0[1-9]|1[0-2])(\d\d){{0,4}})([T ]\s*\d\d?:.*)?",
    re.IGNORECASE,
)

Dating = tuple[int, tuple[str, ...]]
"""Where a row's date begins, and what its cells there are."""


def as_table(sheet: Sheet) -> Sheet:
    """The sheet with a header that names its dates, and its preamble set aside."""
    sheet = replace(sheet, rows={n: _with_month_names(row) for n, row in sheet.rows.items()})
    if headers := [n for n, row in sheet.rows.items() if len(row) >= 12 and _months_in(row)]:
        return _from_days_by_months(sheet, headers)
    dating = {number: _dating(row) for number, row in islice(sheet.rows.items(), SAMPLE_ROWS)}
    runs = [list(rows) for found, rows in groupby(dating, dating.get) if found]
    if not runs:
        return sheet
    start = next(run for run in runs if len(run) >= min(RUN_ROWS, max(map(len, runs))))[0]
    at, names = dating[start] or (0, ())
    sheet = _without_footer(sheet, at)
    if (header := _header_above(sheet, start, at, names)) is None:
        return _with_header(sheet, start, at, names)
    top = header - ("" in sheet.rows[header])  # The row above may fill the header's gaps.
    rows = {number: row for number, row in sheet.rows.items() if number >= top}
    rows[header] = _uncommented(rows[header])
    return replace(sheet, rows=rows, preamble=sheet.text_above(top))


def with_a_row_a_day(cells: Cells) -> Cells:
    """A table that has a row for each month and a column for each day, with its days as rows."""
    numbered: dict[str, dict[int, str]] = defaultdict(dict)
    for header in cells.frame:
        if found := re.fullmatch(r"(\D*?)[ _]?(\d\d?)", header):
            numbered[found[1]][int(found[2])] = header
    days = {stem: each for stem, each in numbered.items() if set(each) == set(range(1, 32))}
    if not days:
        return cells
    frame = cells.frame.drop(columns=[h for each in days.values() for h in each.values()])
    headers = match_headers(list(frame), TIME_COLUMNS[:3], cells.source.columns, cells.label)
    if "date" in headers:
        months = parse_dates(cells, headers["date"], monthly=True).dt
        frame = frame.drop(columns=list(headers.values()))
        frame = frame.assign(year=months.year, month=months.month)
    # A column that changes with the month, such as its mean, says nothing of one day.
    is_label = frame.nunique() <= max(3, len(frame) / 12)
    labels = [h for h in frame if h in ("year", "month", *headers.values()) or is_label[h]]
    series = {f"{each[1]} to {each[31]}" if stem else "value": each for stem, each in days.items()}
    parts = [
        frame[labels].assign(day=day, **{name: cells.frame[h[day]] for name, h in series.items()})
        for day in range(1, 32)
    ]
    long = pd.concat(parts).sort_index(kind="stable")
    return replace(cells, frame=long, form=f"{cells.form}, with a row for each month")


def _dating(row: Row) -> Dating | None:
    cells = [as_text(cell) for cell in row[:12]]
    for at, cell in enumerate(cells):
        if isinstance(row[at], date) or A_DATE.fullmatch(cell):
            return at, ("date",)
        month, day, *rest = [*cells[at + 1 :], "", ""]
        if re.fullmatch(A_YEAR, cell) and month.isdecimal() and 1 <= int(month) <= 12:
            is_daily = day.isdecimal() and 1 <= int(day) <= 31 and any(rest)
            return at, ("year", "month", "day")[: 2 + is_daily]
        if re.fullmatch(rf"[0-3]?\d (0?[1-9]|1[0-2]) {A_YEAR}", f"{cell} {month} {day}"):
            return at, ("day", "month", "year")
    return None


def _without_footer(sheet: Sheet, at: int) -> Sheet:
    """Without the last rows, if they have words where the others have their dates."""
    rows = dict(sheet.rows)
    for number, row in reversed(sheet.rows.items()):
        if _dating(row) or re.match(r"\d", as_text((row[at:] or row)[0])):
            break
        del rows[number]
    return replace(sheet, rows=rows)


def _header_above(sheet: Sheet, start: int, at: int, names: tuple[str, ...]) -> int | None:
    """The nearest row that names the dates, if nothing but rows of the table lie between."""
    for number in [number for number in sheet.rows if number < start][: -RUN_ROWS - 3 : -1]:
        row = _uncommented(sheet.rows[number])
        titles, wanted = ([str(c) for c in row[at : at + 1]], DATE)
        if names != ("date",):
            titles, wanted = (list(map(str, row)), YEAR)
        if len(row) > 1 and any(closeness(title, wanted) for title in titles):
            return number
        if str(row[-1]).endswith(":"):
            break
    return None


def _with_header(sheet: Sheet, start: int, at: int, names: tuple[str, ...]) -> Sheet:
    """With the date's cells named, and the others as in the row above, or else by number."""
    body = {number: row for number, row in sheet.rows.items() if number >= start}
    width = max(map(len, islice(body.values(), SAMPLE_ROWS)))
    above = max((number for number in sheet.rows if number < start), default=start - 1)
    titles = _uncommented(sheet.rows.get(above, []))
    is_key = any(re.fullmatch(r"units?|.*:", str(title), re.IGNORECASE) for title in titles[:-1])
    has_date = _dating(titles) is not None
    if len(titles) < width or is_number(titles[at]) or has_date or (is_key and len(titles) <= 3):
        width = max(map(len, body.values()))
        titles = [f"column {number}" for number in range(1, width + 1)]
    header = [*titles[:at], *names, *titles[at + len(names) :]]
    return replace(sheet, rows={start - 1: header, **body}, preamble=sheet.text_above(start))


def _uncommented(row: Row) -> Row:
    return row[1:] if row[1:] and row[0] == "#" else row


def _with_month_names(row: Row) -> Row:
    """A header such as "Day 1 2 ... 12", with the months by name."""
    is_title = 13 <= len(row) <= 15 and str(row[0])[:1].isalpha()
    if is_title and [str(cell).lstrip("0") for cell in row[1:13]] == list(map(str, range(1, 13))):
        return [row[0], *MONTH_COLUMNS, *row[13:]]
    return row


def _months_in(row: Row) -> dict[int, int]:
    """Position -> month, if the row names all twelve."""
    named = {
        at: month_number(joined_words(cell))
        for at, cell in enumerate(row)
        if isinstance(cell, str) and cell[:1].isalpha()
    }
    months = {at: month for at, month in named.items() if month}
    return months if sorted(months.values()) == list(range(1, 13)) else {}


def _from_days_by_months(sheet: Sheet, headers: list[int]) -> Sheet:
    """A yearbook's pages: under each year, a row for each day and a column for each month."""
    if any(closeness(str(title), YEAR) for title in sheet.rows[headers[0]]):
        return sheet
    above, days = _tables_of_days(sheet, headers)
    if sum(map(len, days.values())) < 28 / 2:
        return sheet
    titles = dict(zip(headers, read_titles(list(above.values())), strict=True))
    # With no flows at all, the file is left to be refused by its preamble.
    kept = [header for header in headers if titles[header].is_flow] or headers
    mixes_units = len({size_of(titles[header].unit) for header in kept} - {None}) > 1
    lines: list[Row] = []
    for header in kept:
        title = titles[header]
        if title.year is None and len(kept) > 1:
            raise InputError(f"Row {header} begins a table of days, with no year above it.")
        unit = [title.unit] if mixes_units else []
        for number in days[header]:
            lines += ([*day, *unit] for day in _days(sheet, number, header, title.year or ANY_YEAR))
    if len(lines) < 28 * 12 / 2:
        return sheet
    if others := [header for header in headers if header not in kept]:
        warn(
            "By their titles, the tables at row {rows} are not flow: left out.", rows=listed(others)
        )
    preamble = sheet.text_above(headers[0])
    if kept[0] != headers[0]:
        preamble = (*(line for line in preamble if not names_a_variable(line)), *above[kept[0]])
    if len(headers) > 1 and titles[kept[-1]].unit:
        preamble += (f"unit {titles[kept[-1]].unit}",)
    names = ["year", "month", "day", "value", *(["unit"] if mixes_units else [])]
    form = f"{sheet.form}, with a column for each month and a row for each day"
    rows = dict(enumerate([names, *lines], start=1))
    return Sheet(sheet.name, form, rows, sheet.separator, preamble=preamble)


def _tables_of_days(
    sheet: Sheet, headers: list[int]
) -> tuple[dict[int, list[str]], dict[int, list[int]]]:
    """For the row of each header: the lines of text above it, and the rows of days below."""
    above: dict[int, list[str]] = {}
    days: dict[int, list[int]] = {header: [] for header in headers}
    lines: list[str] = []
    header = first = 0
    for number, row in sheet.rows.items():
        if number in days:
            header, first = number, min(_months_in(row))
            above[header], lines = [*lines, " ".join(map(as_text, row))], []
        elif header and re.fullmatch(r"\d\d?", "".join(map(as_text, row[max(first - 1, 0) :][:1]))):
            days[header].append(number)
            lines = []
        elif sum(map(is_number, row)) < 6:  # Any other sums up the months.
            lines.append(" ".join(map(as_text, row)))
    return above, days


def _days(sheet: Sheet, number: int, header: int, year: int) -> Iterator[Row]:
    row, months = sheet.rows[number], _months_in(sheet.rows[header])
    first, order = min(months), list(months.values())
    # A water year is named after the year in which it ends.
    years = {month: year - (month > order[-1]) for month in order}
    day = int(row[max(first - 1, 0)])
    real = [m for m in order if day <= calendar.monthrange(years[m], m)[1]]
    cells = {month: row[at] for at, month in months.items() if at < len(row)}
    if sheet.lines and len(row) < first + 12:  # Spaces leave no trace of an empty cell.
        in_turn = len(row) == first + len(real)
        cells = dict(zip(real, row[first:], strict=True)) if in_turn else {}
        cells = cells or _by_position(sheet.lines[number - 1], sheet.lines[header - 1])
    for month in real:
        if not is_blank(cells.get(month, "")):
            yield [years[month], month, day, cells[month]]


def _by_position(line: str, header: str) -> dict[int, str]:
    """Month -> the cell that stands under its name."""
    titles = list(re.finditer(r"\S+", header))
    middles = np.array([sum(title.span()) for title in titles])
    months = _months_in(_with_month_names([title[0] for title in titles]))
    under = {int(abs(middles - sum(c.span())).argmin()): c[0] for c in re.finditer(r"\S+", line)}
    return {month: under[at] for at, month in months.items() if at in under}
