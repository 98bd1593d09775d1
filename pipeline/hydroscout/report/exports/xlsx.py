"""What every workbook of ours has in common."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.worksheet import Worksheet

from hydroscout.messages import Message
from hydroscout.report.common.printable import printable

A4 = 9
TITLE_STYLE = {
    "bold": True,
    "font_color": "#FFFFFF",
    "bg_color": "#0B4F9E",
    "text_wrap": True,
    "valign": "top",
    "align": "left",
}


@contextmanager
def new_workbook(path: Path, row_by_row: bool = False) -> Iterator[Workbook]:
    """If its sheets are filled `row_by_row`, it keeps no cells in memory, and is quicker."""
    options = {"constant_memory": row_by_row, "in_memory": not row_by_row, "tmpdir": path.parent}
    content = io.BytesIO()
    try:
        with Workbook(content, options) as book:
            yield book
    except FileCreateError as error:  # It wraps the OSError of a full disk.
        raise error.args[0] from None
    path.write_bytes(content.getbuffer())


def add_sheet(book: Workbook, name: str) -> Worksheet:
    """One that prints on A4, a page wide, and never takes text for a formula or a link."""
    sheet = book.add_worksheet(name)
    for kind in (str, Message):  # A handler is not given the subclasses of its type.
        sheet.add_write_handler(kind, _write_text)
    sheet.set_paper(A4)
    sheet.set_margins(left=0.5, right=0.5, top=0.5, bottom=0.7)
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.set_footer("&L&A&R&P / &N")  # the sheet's name; the page and the count of pages
    return sheet


def _write_text(sheet: Worksheet, row: int, column: int, text: str, *style: Any) -> int:
    if not text:
        return sheet.write_blank(row, column, None, *style)
    return sheet.write_string(row, column, printable(text), *style)
