"""A table on a sheet of the workbook: its cells, how they are rounded, and how it prints."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from hydroscout.plan.schema import Field
from hydroscout.report.common.currency import Currency
from hydroscout.report.common.text import COLUMNS, heading
from hydroscout.report.exports.xlsx import TITLE_STYLE, add_sheet, new_workbook

MOST_ROWS = 1_000_000
"""Just under Excel's limit. A longer table runs on to another sheet."""

_FIRST_ROW = 2
"""Of a table's values, as a formula counts. The titles are above it."""
_NARROWEST, _WIDEST, _UPRIGHT_PAGE = 11, 60, 135
"""Widths, in characters."""
_PRINT_PERCENT, _LINE_POINTS = 70, 15
_DEGREE_DECIMALS = 5


@dataclass(frozen=True)
class Table:
    name: str
    values: pd.DataFrame
    """Money is in the workbook's currency."""
    formulas: dict[str, Sequence[str | None]] = field(default_factory=dict)
    """By column, with None for a plain cell. A formula's stored value is the one in `values`."""
    printed: int | None = None
    """How many of the columns are printed, if not all."""
    has_filter: bool = True

    @cached_property
    def parts(self) -> dict[str, slice]:
        """The rows of each sheet that it takes, by the sheet's name."""
        starts = range(0, max(len(self.values), 1), MOST_ROWS)
        return {
            f"{self.name} {number}" if start else self.name: slice(start, start + MOST_ROWS)
            for number, start in enumerate(starts, 1)
        }

    def letter(self, column: str) -> str:
        return xl_col_to_name(self.values.columns.get_loc(column))

    def beside(self, column: str) -> list[str]:
        """For each row, how a formula in that row refers to its cell of `column`."""
        letter = self.letter(column)
        return [f"{letter}{row % MOST_ROWS + _FIRST_ROW}" for row in range(len(self.values))]

    def ranges(self, column: str, start: int = 0, stop: int | None = None) -> list[str]:
        """How a formula anywhere refers to some rows of a column: a range for each sheet."""
        letter, stop = self.letter(column), len(self.values) if stop is None else stop
        found = []
        for name, rows in self.parts.items():
            first, last = max(start, rows.start), min(stop, rows.stop) - 1
            if first <= last:
                top, foot = (row - rows.start + _FIRST_ROW for row in (first, last))
                found.append(f"'{name}'!${letter}${top}:${letter}${foot}")
        return found

    def cell(self, column: str, row: int) -> str:
        return self.ranges(column, row, row + 1)[0].partition(":")[0]

    def total(self, column: str, start: int = 0, stop: int | None = None) -> str:
        return f"SUM({','.join(self.ranges(column, start, stop)) or 0})"


def write_tables(tables: list[Table], title: str, currency: Currency, path: Path) -> None:
    """A workbook of them."""
    with new_workbook(path, row_by_row=True) as book:
        book.set_properties({"title": title})
        for table in tables:
            for name, rows in table.parts.items():
                sheet, values = add_sheet(book, name), table.values[rows]
                _lay_out(book, sheet, values, table.printed, currency)
                if table.has_filter:
                    sheet.autofilter(0, 0, len(values), len(values.columns) - 1)
                _fill(sheet, values, {key: each[rows] for key, each in table.formulas.items()})


def _fill(sheet: Worksheet, table: pd.DataFrame, formulas: dict[str, Sequence[str | None]]) -> None:
    """The cells under the titles. They take their column's format."""
    by_column = [formulas.get(name) for name in table]
    for row, values in enumerate(table.astype(object).to_numpy(na_value=None).tolist()):
        for column, (value, own) in enumerate(zip(values, by_column, strict=True)):
            if value is None:
                continue
            if own and own[row]:
                sheet.write_formula(row + 1, column, own[row], None, value)
            else:
                sheet.write(row + 1, column, value)


def _lay_out(
    book: Workbook, sheet: Worksheet, table: pd.DataFrame, printed: int | None, currency: Currency
) -> None:
    """Column widths and formats, titles that stay in view, and the page."""
    title_style, widths = book.add_format(TITLE_STYLE), []
    sheet.set_row(0, 48)
    for column, (name, values) in enumerate(table.items()):
        field, title = COLUMNS.get(name, Field(name)), heading(name, currency)
        if field.decimals is None:
            width = max((len(str(text)) for text in values.unique()), default=0) + 3
            style = {"align": "left", "indent": 1, "text_wrap": width > _WIDEST and not printed}
        elif field.unit.startswith("share"):
            title = title.replace("(share", "(%")
            style, width = {"num_format": "0%"}, len(title) // 3 + 4
        else:
            sizes = np.abs(values.dropna().to_numpy(float))
            decimals = _decimals(sizes, currency.field(field))
            style = {"num_format": "#,##0." + "0" * decimals if decimals else "#,##0"}
            width = max(len(title) // 3 + 4, len(f"{-sizes.max(initial=0):,.{decimals}f}") + 1)
        widths.append(min(max(width, max(map(len, title.split())) + 3, _NARROWEST), _WIDEST))
        sheet.set_column(column, column, widths[-1], book.add_format(style | {"valign": "top"}))
        sheet.write(0, column, title, title_style)
    sheet.freeze_panes(1, 1)
    sheet.hide_gridlines(0)  # which has them printed
    if printed:
        sheet.print_area(0, 0, len(table), printed - 1)
    else:
        _fit_rows(sheet, table)
    if sum(widths[:printed]) > _UPRIGHT_PAGE:
        sheet.set_landscape()
    elif sum(widths[:printed]) < _UPRIGHT_PAGE * _PRINT_PERCENT / 100:
        sheet.set_print_scale(_PRINT_PERCENT)  # At full size, a long table takes twice the pages.


def _fit_rows(sheet: Worksheet, table: pd.DataFrame) -> None:
    """Heighten the rows whose text wraps. LibreOffice would show only the first line of each."""
    lines = np.ones(len(table))
    for _, values in table.select_dtypes(exclude="number").items():
        count = {text: len(textwrap.wrap(str(text), _WIDEST - 2)) for text in values.unique()}
        lines = np.fmax(lines, values.map(count).to_numpy(float))
    for row in np.flatnonzero(lines > 1).tolist():
        sheet.set_row(row + 1, _LINE_POINTS * lines[row])


def _decimals(sizes: np.ndarray, field: Field) -> int:
    """Three figures of a typical value, and two of a small one. A screening knows no more."""
    if field.unit == "°":
        return _DEGREE_DECIMALS
    if not sizes.any():
        return 0
    small, typical = np.quantile(sizes[sizes > 0], [0.1, 0.5])
    wanted = max(2 - math.floor(math.log10(typical)), 1 - math.floor(math.log10(small)), 0)
    return min(wanted, field.decimals or 0)
