"""The sheets of a spreadsheet (.xlsx, .xls, .ods) as tab-separated text, a line for each row."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from raytrace.files.errors import InputError
from raytrace.files.text import MAX_FILE_BYTES

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
MAX_CELLS = 20_000_000  # in the rectangle round a sheet's filled cells

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAIN_PARTS = {"xl/workbook.xml", "content.xml"}
_SAVE_AGAIN = "save the sheet as .xlsx or CSV, with no password"
_FILLED_CELL = re.compile(
    rb"""<(?:\w{1,9}:)?c\s[^<>]{0,200}?\br=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>]{0,200}(?<!/)>"""
)
_ODS_TAG = re.compile(rb"<table:(?:covered-)?(table(?:-row|-cell)?)(?=[\s/>])([^<>]*+)>")
_ODS_REPEATS = re.compile(rb"""-repeated\s*=\s*["'](\d+)""")


def is_workbook(data: bytes) -> bool:
    """Tell from a file's content whether it is a spreadsheet, or at least no other archive."""
    if not data.startswith(_ZIP):
        return data.startswith(_COMPOUND)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return not _MAIN_PARTS.isdisjoint(archive.namelist())
    except Exception:  # zipfile raises every kind on a damaged archive
        return b"xl/" in data or b"opendocument" in data[:200]


def sheet_texts(data: bytes, file: Path) -> dict[str, str]:
    """The visible sheets that hold anything, by name. A formula gives its stored value."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    texts = {}
    with _as_damage(file):
        if data.startswith(_ZIP):
            _check_size(data, file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for listed in book.sheets_metadata:
            if (listed.typ, listed.visible) == (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible):
                sheet = book.get_sheet_by_name(listed.name)
                lines = ["\t".join(map(_cell, row)) for row in sheet.to_python()]
                if sheet.start and any(map(str.strip, lines)):
                    texts[listed.name] = "\n" * sheet.start[0] + "\n".join(lines) + "\n"
    if not texts:
        raise InputError("the workbook is empty", file=file, fix="check that it is the right file")
    return texts


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    text = re.sub(r"[\x00-\x1f]+", " ", str(value))
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


@contextmanager
def _as_damage(file: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        cause = "this is no spreadsheet that can be read: it is damaged, locked or of another kind"
        raise InputError(cause, file=file, fix=_SAVE_AGAIN) from error


def _check_size(data: bytes, file: Path) -> None:
    """calamine fills the whole rectangle round the cells, and ends the process if it cannot."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [part for part in archive.infolist() if part.filename.lower().endswith(".xml")]
        if sum(part.file_size for part in parts) > MAX_FILE_BYTES:
            cause = f"the workbook unpacks to more than the limit of {MAX_FILE_BYTES >> 20} MB"
            raise InputError(cause, file=file, fix="save the sheet as CSV")
        for part in parts:
            measure = _ods_extent if part.filename == "content.xml" else _xlsx_extent
            height, width = measure(archive.read(part))
            if width * height > MAX_CELLS:
                raise InputError(
                    f"a sheet spans {height} rows and {width} columns, "
                    f"more than the limit of {MAX_CELLS} cells",
                    file=file,
                    fix="clear the stray cells far from the table, or save it as CSV",
                )


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    cells = _FILLED_CELL.findall(xml)
    width = max(map(_column_number, {letters.upper() for letters, _ in cells}), default=0)
    return max((int(row) for _, row in cells), default=0), width


def _ods_extent(xml: bytes) -> tuple[int, int]:
    """The last row and column that any sheet fills. Rows and cells may stand for many copies."""
    height = width = row = column = 0
    for match in _ODS_TAG.finditer(xml):
        tag, attributes = match.groups()
        count = int(repeats[1]) if (repeats := _ODS_REPEATS.search(attributes)) else 1
        if tag == b"table":
            row = 0
        elif tag == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in attributes or b"formula" in attributes:
                height, width = max(height, row), max(width, column)
    return height, width


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(letters[::-1]))
