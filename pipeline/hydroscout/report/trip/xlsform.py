"""`form.xlsx`: the same findings as an XLSForm, for KoboToolbox or ODK.

An export heads its columns with the questions' labels or their names, as the user chooses. So each
column of `inputs.decisions` is a calculation, which has no label and so always keeps its name. The
form has no groups, since an export would put their names in front.
"""

import hashlib
import re
from pathlib import Path
from typing import Any

from hydroscout.messages import _, translated
from hydroscout.report.common.text import site_title
from hydroscout.report.exports.xlsx import add_sheet, new_workbook
from hydroscout.report.trip.decisions_table import STATUSES

_NEW, _UNDECIDED = "new.site", "undecided"
"""No site's id has a full stop."""

_QUESTIONS = [
    {
        "type": "select_one sites",
        "name": "which_site",
        "label": _("Which site is this?"),
        "required": "yes",
    },
    {
        "type": "date",
        "name": "which_day",
        "label": _("On which day are you here?"),
        "required": "yes",
        "default": "today()",
    },
    {
        "type": "decimal",
        "name": "head_found",
        "label": _("What gross head did you survey, in metres?"),
        "hint": _("From the water at the intake to the river below the powerhouse."),
        "constraint": ". > 0",
        "constraint_message": _("Give more than 0, or leave it empty."),
    },
    {
        "type": "decimal",
        "name": "flow_found",
        "label": _("What flow did you measure, in litres a second?"),
        "hint": _("The whole river at the intake. One cubic metre is 1,000 litres."),
        "constraint": ". >= 0",
        "constraint_message": _("Give 0 or more, or leave it empty."),
    },
    {
        "type": "geopoint",
        "name": "better_intake",
        "label": _("If the intake should be somewhere else, record that place."),
        "hint": _("Leave it empty to keep the planned place. A new site needs it."),
        "required": f"${{which_site}} = '{_NEW}'",
    },
    {
        "type": "geopoint",
        "name": "better_powerhouse",
        "label": _("If the powerhouse should be somewhere else, record that place."),
        "hint": _("Leave it empty to keep the planned place."),
    },
    {"type": "select_one verdicts", "name": "verdict", "label": _("What have you decided?")},
    {
        "type": "text",
        "name": "why",
        "label": _("Why? Add anything else that the planner should know."),
        "appearance": "multiline",
    },
    {
        "type": "text",
        "name": "called",
        "label": _("If the site should have another name, give it."),
    },
    {
        "type": "image",
        "name": "photo",
        "label": _("Take a photograph of the river at the intake."),
        "parameters": "max-pixels=1600",
    },
]
_CALCULATIONS = {
    "site_id": f"if(${{which_site}} = '{_NEW}', '', ${{which_site}})",
    "status": f"if(${{verdict}} = '{_UNDECIDED}', '', ${{verdict}})",
    "reason": "${why}",
    "name": "${called}",
    "head_m": "${head_found}",
    "flow_l_s": "${flow_found}",
    "date": "format-date(${which_day}, '%Y-%m-%d')",
    **{
        prefix + axis: f"if(${{{point}}} = '', '', selected-at(${{{point}}}, {position}))"
        for prefix, point in (("intake_", "better_intake"), ("", "better_powerhouse"))
        for axis, position in (("lon", 1), ("lat", 0))
    },
}


def write_form(title: str, sites: list[dict[str, Any]], path: Path) -> None:
    calculations = [
        {"type": "calculate", "name": name, "calculation": calculation}
        for name, calculation in _CALCULATIONS.items()
    ]
    choices = [
        *(("sites", site["site_id"], _as_label(site_title(site))) for site in sites),
        ("sites", _NEW, _("A new site")),
        ("verdicts", _UNDECIDED, _("Nothing yet")),
        *(("verdicts", *status) for status in STATUSES.items()),
    ]
    code = hashlib.sha256(repr(choices).encode()).hexdigest()[:8]
    settings = {
        "form_title": _("Field trip: {study}", study=_inert(title)),
        "form_id": f"hydroscout_{code}",
        "version": "1",
        "instance_name": "concat(${which_site}, ' ', ${date})",
    }
    sheets: dict[str, list[Any]] = {
        "survey": [*_QUESTIONS, *calculations],
        "choices": [
            dict(zip(("list_name", "name", "label"), each, strict=True)) for each in choices
        ],
        "settings": [settings],
    }
    with new_workbook(path) as book:
        for name, rows in sheets.items():
            sheet = add_sheet(book, name)
            columns = list(dict.fromkeys(column for row in rows for column in row))
            sheet.write_row(0, 0, columns)
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 0, [translated(row.get(each, "")) for each in columns])
            sheet.autofit()


def _as_label(text: str) -> str:
    """A label is Markdown, in which a backslash keeps a character as it is."""
    return re.sub(r"[\\*_#]", r"\\\g<0>", _inert(text))


def _inert(text: str) -> str:
    """With a space of no width in whatever a form would take for a reference, a tag or a link."""
    return re.sub(r"(?<=[$<&\]])|(?<=instance)(?=\()", "\u200b", text)
