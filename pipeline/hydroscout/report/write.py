"""Write every output of a study."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from hydroscout.config.study import StudyFile
from hydroscout.plan.results.model import Results, RunRecord
from hydroscout.readers.plans.schemes import Scheme
from hydroscout.report.common.sentences import removed_in_words
from hydroscout.report.common.site_outlines import site_layouts
from hydroscout.report.common.tables import tidy_layers
from hydroscout.report.common.totals import totals_record
from hydroscout.report.exports.write import write_exports
from hydroscout.report.output import folder as out
from hydroscout.report.sheets.sheet import sheet_ids, write_sheets
from hydroscout.report.summary_page import write_report
from hydroscout.report.webmap.page import write_map
from hydroscout.runtime.notes import captured_notes, warnings_in
from hydroscout.runtime.timer import Timer
from hydroscout.version import FORMAT_VERSION, __version__


def write_results(results: Results, folder: Path) -> None:
    """Replace the results in `folder`, whole or not at all."""
    stage = Timer()
    with captured_notes() as notes, out.replacing(folder) as draft:
        with stage("writing files"):
            layers = tidy_layers(results)
            layouts = site_layouts(layers, results.dem.grid.cell_m)
            earlier = out.sheets_asked_for(folder)
            sheets = sheet_ids(layers["sites"], results.study.report, earlier)
            write_exports(results, layers, layouts, sheets, draft)
            write_sheets(results, layers, layouts, sheets, draft / out.SHEETS)
            write_map(results, layers, layouts, sheets, draft / out.MAP)
            warnings = results.record.warnings + warnings_in(notes)
            write_report(results, layers, sheets, list(map(str, warnings)), draft / out.REPORT)
        asked = {each.casefold() for each in (*earlier, *results.study.report.extra_sheets)}
        extra_sheets = [site_id for site_id in sheets if site_id.casefold() in asked]
        run = replace(
            results.record, seconds=results.record.seconds | stage.seconds, warnings=warnings
        )
        _write_record(replace(results, record=run), extra_sheets, draft)


def plan_record(study: StudyFile, run: RunRecord, register: list[Scheme]) -> dict[str, Any]:
    """The part of `run.json` that a revision reads."""
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "settings": study.model_dump(mode="json"),
        "inputs": run.inputs,
        "credits": run.credits,
        "register": [scheme.to_record() for scheme in register],
    }


def _write_record(results: Results, extra_sheets: list[str], draft: Path) -> None:
    content = plan_record(results.study, results.record, results.register) | {
        "seconds": results.record.seconds,
        "removed": removed_in_words(results.removed, results.study),
        "totals": totals_record(results),
        "selection": results.selection,
        "flow": results.flow,
        "notes": list(map(str, results.record.warnings)),
        "extra_sheets": extra_sheets,
        "files": sorted([*out.files_in(draft), out.RECORD]),
    }
    plain = to_jsonable_python(content, inf_nan_mode="null", fallback=lambda array: array.tolist())
    text = json.dumps(plain, indent=2, ensure_ascii=False)
    (draft / out.RECORD).write_text(text + "\n", encoding="utf-8")
