"""Dates in their usual spellings, with day and month never swapped by a guess."""

import re
from datetime import date, datetime, timedelta
from numbers import Real
from typing import Any

import pandas as pd

from hydroscout.readers.common.messages import advice
from hydroscout.readers.common.text import month_number, words
from hydroscout.readers.tables.cells import Cells, texts

IGNORED_WORDS = re.compile(r"st|nd|rd|th|of|de|[年月日]|(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
TIME = re.compile(
    r"[T\s,]+(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([ap]m)?\s*(?:Z|UTC|GMT|[-+]\d\d:?\d*)?$",
    re.IGNORECASE,
)
EXCEL_EPOCH = datetime(1899, 12, 30)
EXCEL_DAYS = range(10_000, 80_000)
"""Day numbers from 1927 to 2119, which is how a date cell shows once it has lost its format."""
YEARS = range(1800, 2200)
CENTURY_PIVOT = 50
"""Two-digit years below this are in the 2000s."""


def parse_dates(cells: Cells, header: str, monthly: bool = False) -> pd.Series:
    """A column as timestamps, NaT where blank. A month without a day is its first.

    `monthly` says that each row is known to stand for a month.
    """
    values = cells.frame[header]
    order = cells.source.date_order or _order_shown(texts(values), monthly)
    return cells.parse(values, lambda value: _date(value, order)).astype("datetime64[s]")


def _date(value: Any, order: str | None) -> datetime:
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    text = f"{value:.12g}" if isinstance(value, Real) else str(value).strip()
    if re.fullmatch(r"\d{5}([.,]\d+)?", text) and int(text[:5]) in EXCEL_DAYS:
        return EXCEL_EPOCH + timedelta(days=float(text.replace(",", ".")))

    parts = _parts(text)
    if order is None and _year_is_last(parts) and int(parts[0]) != int(parts[1]):
        raise ValueError(
            "could have its day or its month first. If it is the day, "
            f"{advice('date_order', 'dmy')}; if the month, {advice('date_order', 'mdy')}."
        )
    try:
        year, month, day = _year_month_day(parts, order)
        if year in YEARS:
            return datetime(year, month, day) + _time_of_day(text)
    except (ValueError, OverflowError):
        pass
    read_as = f" in the order {order}" if order and _year_is_last(parts) else ""
    raise ValueError(f"is not a date{read_as}. Write dates as 2024-12-31.")


def _parts(text: str) -> list[str]:
    if compact := re.fullmatch(r"(\d{4})(\d\d)(?:(\d\d)(?:\d{4}|\d{6})?)?", text):
        return [part for part in compact.groups() if part]
    return [word for word in words(TIME.sub("", text)) if not IGNORED_WORDS.fullmatch(word)]


def _year_is_last(parts: list[str]) -> bool:
    """Whether a date is three numbers that begin with day and month, in some order."""
    return len(parts) == 3 and all(map(str.isdecimal, parts)) and len(parts[0]) <= 2


def _order_shown(dates: list[str], monthly: bool) -> str | None:
    """The order that the first day after a 12th gives away, or a run of firsts of the month."""
    pairs = []
    for parts in filter(_year_is_last, map(_parts, dates)):
        pairs.append((int(parts[0]), int(parts[1])))
        if max(pairs[-1]) > 12:
            return "dmy" if pairs[-1][0] > 12 else "mdy"
    if monthly or (len(pairs) > 12 and len(set(pairs)) == 12):
        for order, day in (("dmy", 0), ("mdy", 1)):
            if {pair[day] for pair in pairs} == {1}:
                return order
    return None


def _year_month_day(parts: list[str], order: str | None) -> tuple[int, int, int]:
    match parts:
        case [year, month] if year.isdecimal() and len(year) == 4:
            day = "1"
        case [month, year] if len(year) == 4 or month.isalpha():
            day = "1"
        case [year, month, day] if year.isdecimal() and len(year) == 4:
            day = "1" if day == "00" else day  # as monthly records write it
        case [month, day, year] if month.isalpha() or (order == "mdy" and day.isdecimal()):
            pass
        case [day, month, year]:
            pass
        case _:
            raise ValueError
    century = 0 if len(year) != 2 else 2000 if int(year) < CENTURY_PIVOT else 1900
    return century + int(year), month_number(month) or int(month), int(day)


def _time_of_day(text: str) -> timedelta:
    if not (time := TIME.search(text)):
        return timedelta()
    hours = int(time[1])
    if time[4]:
        hours = hours % 12 + (12 if time[4].lower() == "pm" else 0)
    return timedelta(hours=hours, minutes=int(time[2]), seconds=int(time[3] or 0))
