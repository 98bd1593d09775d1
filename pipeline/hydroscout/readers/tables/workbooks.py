"""The sheets of a workbook: .xlsx, .xls, .xlsb or .ods."""

import io
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from hydroscout.errors import InputError
from hydroscout.readers.common import limits
from hydroscout.readers.common.files import File, members
from hydroscout.readers.common.messages import quoted
from hydroscout.readers.tables.rows import INVISIBLE, Sheet, trimmed

ZIP_MAGIC, XLS_MAGIC = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP_MAGIC, XLS_MAGIC))


def workbook_sheets(file: File, data: bytes, wanted: str | None) -> list[Sheet]:
    """The sheet that is wanted, or else all that are not hidden."""
    if data.startswith(ZIP_MAGIC) and file.member is None:
        members(File(file.path), limits.TEXT_BYTES)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        if wanted is not None:
            names = [n for n in book.sheet_names if n.strip().lower() == wanted.strip().lower()]
            if not names:
                raise InputError(
                    f'{file}: has no sheet "{wanted}", only {quoted(book.sheet_names)}.'
                )
        return [_sheet(book.get_sheet_by_name(name)) for name in names]
    except (CalamineError, OSError) as error:
        raise InputError(f"{file}: is not a readable workbook ({error}). Save it again.") from error


def _sheet(sheet: CalamineSheet) -> Sheet:
    lines = enumerate(sheet.to_python(skip_empty_area=False), start=1)
    rows = {number: row for number, cells in lines if (row := trimmed(list(map(_cell, cells))))}
    return Sheet(sheet.name, f'workbook, sheet "{sheet.name}"', rows)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return value.translate(INVISIBLE).strip()
    return int(value) if isinstance(value, float) and value.is_integer() else value
