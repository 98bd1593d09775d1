"""`decisions.xlsx`: a row for each site of the trip, to fill in and give as `inputs.decisions`."""

from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from hydroscout.messages import _, joined, translated
from hydroscout.report.common.text import is_missing
from hydroscout.report.exports.xlsx import TITLE_STYLE, add_sheet, new_workbook

STATUSES = {
    "rejected": _("Rejected: do not offer it again"),
    "committed": _("Committed: keep it in the plan, whatever it costs"),
    "built": _("Built already"),
}
_SPARE_ROWS = 5
"""For sites that are found on the way."""


class Blank(NamedTuple):
    """A column to fill in."""

    hint: str
    width: int
    number_format: str = "General"
    rule: dict[str, Any] | None = None


def _degrees(hint: str, limit: int) -> Blank:
    rule = {"validate": "decimal", "criteria": "between", "minimum": -limit, "maximum": limit}
    return Blank(hint, 12, "0.00000", rule)


_BLANKS = {
    "status": Blank(
        joined([*STATUSES.values(), _("Blank: nothing is decided.")], ". "),
        12,
        rule={"validate": "list", "source": list(STATUSES)},
    ),
    "reason": Blank(_("Why, or any other note. The results show it."), 34, "@"),
    "name": Blank(_("Only if the site should have another name."), 16, "@"),
    "head_m": Blank(
        _("The gross head that you surveyed, in metres."),
        9,
        rule={"validate": "decimal", "criteria": ">", "value": 0},
    ),
    "flow_l_s": Blank(
        _("The whole river's flow that you measured at the intake, in litres a second."),
        10,
        rule={"validate": "decimal", "criteria": ">=", "value": 0},
    ),
    "date": Blank(
        _("The day on which you measured the flow, such as 2027-03-14."),
        12,
        "yyyy-mm-dd",
        {"validate": "date", "criteria": ">", "value": date(1950, 1, 1)},
    ),
    "intake_lon": _degrees(
        _("Only if the intake should move, or for a new site: its longitude in decimal degrees."),
        180,
    ),
    "intake_lat": _degrees(
        _("Only if the intake should move, or for a new site: its latitude in decimal degrees."), 90
    ),
    "lon": _degrees(
        _(
            "Only if the powerhouse should move, or for a new site: its longitude in "
            "decimal degrees."
        ),
        180,
    ),
    "lat": _degrees(
        _(
            "Only if the powerhouse should move, or for a new site: its latitude in "
            "decimal degrees."
        ),
        90,
    ),
}
_GIVEN = {"site_id": 12, "known_as": 22, "trip_day": 9, "desk_head_m": 13}
"""Widths. But for the first, these are named so that they are never read back as findings."""


def write_decisions_table(sites: list[dict[str, Any]], path: Path) -> None:
    with new_workbook(path) as book:
        _write_table(book, add_sheet(book, "Decisions"), sites)
        _write_help(book, add_sheet(book, translated(_("Help"))))


def _write_table(book: Workbook, sheet: Worksheet, sites: list[dict[str, Any]]) -> None:
    ruled = {"border": 1, "border_color": "#B9BEC7", "valign": "vcenter", "text_wrap": True}
    given = book.add_format(ruled | {"bg_color": "#F3F5F7"})
    rows = range(1, len(sites) + _SPARE_ROWS + 1)
    sheet.write_row(0, 0, [*_GIVEN, *_BLANKS], book.add_format(TITLE_STYLE))
    for column, width in enumerate(_GIVEN.values()):
        sheet.set_column(column, column, width)
    for row, site in enumerate(sites, 1):
        name = "" if is_missing(site["name"]) else site["name"]
        sheet.write_row(row, 0, [site["site_id"], name, site["day"], round(site["gross_m"])], given)
    for column, blank in enumerate(_BLANKS.values(), len(_GIVEN)):
        style = book.add_format(ruled | {"num_format": blank.number_format})
        sheet.set_column(column, column, blank.width)
        sheet.write_column(1, column, [None] * len(rows), style)
        rule = (blank.rule or {"validate": "any"}) | {"input_message": translated(blank.hint)}
        sheet.data_validation(rows[0], column, rows[-1], column, rule)
    for row in rows:
        sheet.set_row(row, 32)
    sheet.freeze_panes(1, 1)
    sheet.set_landscape()


def _write_help(book: Workbook, sheet: Worksheet) -> None:
    sheet.set_column(0, 0, 14)
    sheet.set_column(1, 1, 120)
    rows = [
        (_("Column"), _("What to write")),
        (
            _("Grey ones"),
            _("Leave them as they are. For a new site, use a spare row and give no id."),
        ),
        *((name, blank.hint) for name, blank in _BLANKS.items()),
    ]
    for row, texts in enumerate(rows):
        style = None if row else book.add_format(TITLE_STYLE)
        sheet.write_row(row, 0, map(translated, texts), style)
    sheet.set_landscape()
