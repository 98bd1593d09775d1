"""The month and the year that each band of a climate map stands for."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from hydroscout.errors import InputError
from hydroscout.readers.common.messages import quoted
from hydroscout.readers.common.text import month_number, words
from hydroscout.readers.rasters.tiles import Tile, stacks

YEAR, MONTH = r"(?P<year>(?:18|19|20)\d\d)", r"(?P<month>0[1-9]|1[0-2])"
DATED_NAMES = (
    rf"(?<!\d){YEAR}[-_.]?m?{MONTH}(?P<day>[-_.]?[0-3]\d|[-_.]\d)?(?!\d)",
    rf"(?<![a-z\d])(?<!bio_)(?<!\b0\.)(?<!_0\.){MONTH}[-_.]{YEAR}(?!\d)",
    rf"(?<!\d){MONTH}{YEAR}(?!\d)",
)
WHOLE_YEAR = {"annual", "year", "yearly", "yr", "ann", "anual", "annuel", "bio"}
"""Words in the name of a file that holds no single month."""
ALSO_WORDS = {"mar", "set", "out", "des", "ago", "ene"}
"""Short names of months that mean other things too, as MAR means the mean annual rain."""
DAYS_IN = {"day": 1, "hour": 1 / 24, "minute": 1 / 1440, "second": 1 / 86_400}
YEAR_DAYS = {"360_day": 360, "noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366}
"""The calendars of climate models."""


class Period(NamedTuple):
    year: int | None = None
    month: int | None = None
    certain: bool = True
    """False where the month is only one reading of a name, or the stamp of an average."""


def periods_of(tiles: list[Tile], label: str, in_order: bool) -> list[list[Period]]:
    """For each tile, the period of each band. `in_order` says that the user listed the files.

    Bands that state nothing run from January, if they make whole years.
    """
    found = {}
    for stack in stacks(tiles):
        periods = _of_stack(stack, label, in_order)
        for tile in stack:
            found[tile.address], periods = periods[: tile.bands], periods[tile.bands :]
    return [found[tile.address] for tile in tiles]


def _of_stack(stack: list[Tile], label: str, in_order: bool) -> list[Period]:
    """The periods of the bands of files that have one extent."""
    count = sum(tile.bands for tile in stack)
    stamps = [_stamp(tile, band) for tile in stack for band in range(tile.bands)]
    named = [_in_name(tile.file.stem) for tile in stack]
    if count == 1:
        is_year = WHOLE_YEAR.intersection(words(stack[0].file.stem))
        stamp = stamps[0]._replace(certain=bool(stack[0].band_names[0]))
        return [next((p for p in (named[0], stamp) if p.month and not is_year), Period())]
    readings = [stamps]
    if not all(stamp.month for stamp in stamps):
        readings.append(_by_band_numbers(stack))
    if count == len(stack):
        readings += [named, _by_what_differs([f"{tile.file.path}/{tile.file}" for tile in stack])]
    for periods in readings:
        one_a_year = len({period.year for period in periods} - {None}) == count
        if one_a_year and (periods is stamps or not any(p.month for p in periods)):
            return [Period(period.year) for period in periods]  # A whole year has a stamp too.
        if all(p.month for p in periods) and len(set(periods)) == count:
            return [Period(*period[:2]) for period in periods]
    if all(p.month and p.year for p in stamps) or all(p.month and p.year for p in named):
        raise InputError(
            f"{label}: has more than one band or file for the same month, as daily rain has. Give "
            "the total of each month or of each year."
        )
    is_whole_years = all(tile.bands % 12 == 0 for tile in stack)
    if is_whole_years or (in_order and count % 12 == 0):
        return [Period(band // 12, band % 12 + 1) for band in range(count)]
    if len(stack) == 1 or count < 12:
        return [Period()] * count
    raise InputError(
        f"{label}: the month of each file cannot be told from {quoted((t.file for t in stack), 4)}."
        " Name them as rain_01.tif or rain_2001_01.tif, or list them in order from January."
    )


def _by_band_numbers(stack: list[Tile]) -> list[Period]:
    """From names such as prec1, prec10 and prec11, which a program may have put in that order."""
    periods: list[Period] = []
    for tile in stack:
        earlier = len(periods) // 12  # Each file counts its years from 0.
        for year, month, _ in _by_what_differs(tile.band_names[: tile.bands]):
            periods.append(
                Period(year + earlier if year is not None and year < 1800 else year, month)
            )
    return periods


def _stamp(tile: Tile, band: int) -> Period:
    """From a band's own name, or from NetCDF's axis of time."""
    if (named := _in_name(tile.band_names[band])).month:
        return Period(*named[:2])
    if not tile.times:
        return Period()
    time, unit = tile.times[band], tile.time_unit.lower()
    since = re.match(r"(\w+?)s? since (\d+)-(\d+)(?:-(\d+))?", unit)
    if not abs(time) < 1e12:  # The axis holds its fill value.
        return Period()
    if since is None:
        is_month = "month" in unit and tile.bands == 12
        return Period(None, round(time - min(tile.times)) % 12 + 1) if is_month else Period()
    step, year, month, day = since[1], int(since[2]), int(since[3]), int(since[4] or 1)
    year_days = next((days for name, days in YEAR_DAYS.items() if name in unit), None)
    if step in DAYS_IN and not year_days and year:
        day_of = date(year, month, day) + timedelta(days=time * DAYS_IN[step])
        return Period(day_of.year, day_of.month)
    months = time * (12 if step == "year" else 1)
    if step in DAYS_IN:  # Two days more keep the 1st of March from falling in February.
        slack = 0 if year_days == 360 else 2
        months = (day - 1 + time * DAYS_IN[step] + slack) * 12 / (year_days or 365.25)
    years, month = divmod(int(month - 1 + months), 12)
    return Period(year + years, month + 1)


def _in_name(name: str) -> Period:
    name = name.lower()
    year = re.search(rf"(?<!\d){YEAR}(?!\d)", name)
    months = {word: month for word in words(name) if (month := month_number(word))}
    if len(months) == 1:
        ((word, month),) = months.items()
        return Period(int(year[0]) if year else None, month, word not in ALSO_WORDS)
    for pattern in DATED_NAMES:
        if found := re.search(pattern, name):
            day = found.groupdict().get("day") or "1"
            is_span = re.search(rf"{found['year']}-{found['month']}$", name) and (
                int(found["month"]) > int(found["year"]) % 100 < 12 and found["year"] >= "2000"
            )  # 2001-10 may be ten years.
            is_first = int(day.strip("-_.")) == 1
            return Period(int(found["year"]), int(found["month"]), is_first and not is_span)
    bare = re.search(rf"[a-z][-_]?{MONTH}$", name)
    return Period(int(year[0]) if year else None, int(bare["month"]) if bare else None, False)


def _by_what_differs(names: Sequence[str]) -> list[Period]:
    """From the one or two words in which the names differ, as in rain_7 or pr_07_03."""
    parts = [words(name) for name in names]
    unknown = [Period()] * len(names)
    if len(set(map(len, parts))) > 1:
        return unknown
    differing = {_numbers(column) for column in zip(*parts, strict=True) if len(set(column)) > 1}
    if len(differing) == 1:
        (numbers,) = differing
        first = min(numbers)
        is_run = sorted(numbers) == list(range(first, first + len(numbers)))
        if is_run and first in (0, 1) and len(numbers) % 12 == 0:
            return [Period((n - first) // 12, (n - first) % 12 + 1) for n in numbers]
        are_years = first >= 1800 and max(numbers) < 2200
        return [Period(year) for year in numbers] if are_years else unknown
    months = [numbers for numbers in differing if set(numbers) == set(range(1, 13))]
    if len(differing) != 2 or len(months) != 1:
        return unknown
    (years,) = differing - set(months)
    if min(years) < 1800 and any(
        re.fullmatch(YEAR, word) for word in words(names[0].split("/")[-1])
    ):
        return unknown  # The year is elsewhere in the name, so these are parts of a month.
    return list(map(Period, years, months[0]))


def _numbers(column: Sequence[str]) -> tuple[int, ...]:
    """Words as numbers, with the months by name, as in rainjan, and -1 for any other."""
    shared = next(
        (at for at, each in enumerate(zip(*column, strict=False)) if len(set(each)) > 1), 0
    )
    return tuple(
        int(word) if word.isdecimal() else month_number(word) or month_number(word[shared:]) or -1
        for word in column
    )
