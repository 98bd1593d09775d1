"""What the words of a header, a label or a title say: its variable, its unit and its year.

Each table of a yearbook is read by its own title, so its unit may change, and tables of water level
are left out.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from hydroscout.readers.common.text import plain
from hydroscout.readers.common.units import METRES, full_units_within, unit_in, units_within
from hydroscout.readers.water.time_series import YEAR

A_YEAR = r"(?:18|19|20)\d\d"
SPAN = rf"(?<![\d./-])(?<!\d,)({A_YEAR})(?: ?[-/] ?((?:\d\d)?\d\d))?(?![\d/-]|[.,]\d)"
NOT_ITS_YEAR = re.compile(
    r"\b(establ\w*|opened|installed|built|started|since|printed|published|revised|updated)\b"
    rf"\D{{0,15}}{A_YEAR}|{A_YEAR} ?(k?m|sq|ft)\b|{A_YEAR} ?km",
    re.IGNORECASE,
)
"""The history of a gauge or of a book, or a height or an area that looks like a year."""
REMARK = re.compile(
    r"\b(max\w*|min|minim\w*|peak|highest|lowest|total|datum|zero|sea level|altitude|elevation)\b"
)
"""Words of a line that sums up the table before, or that describes the station."""
FLOW_WORD = re.compile(
    r"\b(q|qobs|(stream|in|out)?flows?|discharges?|runoff|caudal(es)?|debits?|vazao|vazoes|portata"
    r"|abfluss|durchfluss|luu luong|00060)\b"
)
OTHER_WORD = re.compile(
    r"\b(rain\w*|precip\w*|prcp|chuva|lluvia|pluie|niederschlag|stage|levels?|height|depth|cotas?"
    r"|nivel|niveau|hauteur|wasserstand|temp\w*|evap\w*|pet|sediment|velocity|storage|h|wl|00065)\b"
)
"""What else a gauging station records."""
UNIT_WORD = re.compile(r"\b(uni[td]|einheit)", re.IGNORECASE)


@dataclass(frozen=True)
class Title:
    year: int | None
    is_flow: bool
    unit: str


def speaks_of_flow(text: str) -> bool | None:
    """True of flow, False of something else, and None of neither."""
    units = units_within(text)
    if any(not unit.startswith("mm") for unit in units):  # Rain too comes in mm a day.
        return True
    if OTHER_WORD.search(plain(text)):
        return False
    if FLOW_WORD.search(plain(text)):
        return True
    return False if units or unit_in(text, METRES) else None


def names_a_variable(line: str) -> bool:
    return any(pattern.search(plain(line)) for pattern in (FLOW_WORD, OTHER_WORD, UNIT_WORD))


def read_titles(titles: Sequence[Sequence[str]]) -> list[Title]:
    """From the lines above each table. One that names no variable or unit keeps the last."""
    everywhere = set(titles[0]).intersection(*titles[1:])
    read, is_flow, unit = [], True, ""
    for lines in titles:
        telling = [line for line in lines if not REMARK.search(plain(line))]
        if (meaning := _is_flow(telling)) is not None:
            is_flow = meaning
        units = [each for line in telling if len(each := full_units_within(line)) == 1]
        if is_flow and units:
            flows = [each for each in units if not re.search("mm|km", each[0])]
            unit = (flows or units)[-1][0]
        own = [line for line in lines if line not in everywhere]
        read.append(Title(_year_named(lines, own), is_flow, unit))
    return read


def _is_flow(lines: Sequence[str]) -> bool | None:
    """By the line nearest to the table that names a unit, or else by any."""
    naming = [line for line in lines if names_a_variable(line) or full_units_within(line)]
    with_unit = [line for line in naming if full_units_within(line) or unit_in(line, METRES)]
    meanings = {speaks_of_flow(line) for line in with_unit[-1:] or naming} - {None}
    return any(meanings) if meanings else None


def _year_named(lines: Sequence[str], own: Sequence[str]) -> int | None:
    """The last year after the word for it, or else in a line that other tables do not repeat."""
    text, own_text = (NOT_ITS_YEAR.sub(" ", " ".join(each)) for each in (lines, own))
    label = "|".join(("year", *YEAR.synonyms))
    found = re.findall(rf"(?:{label})\W*{SPAN}", text, re.IGNORECASE)
    found = found or re.findall(SPAN, own_text) or re.findall(SPAN, text)
    return int(found[-1][0]) + bool(found[-1][1]) if found else None
