"""Reading an Excel workbook's cells as text, so that they go the way of any other table's."""

import re
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cobsort.errors import InputError
from cobsort.files.numbers import StoredNumber

_ZIP_MARK = b"PK\x03\x04"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"  # an .xls file, or any workbook with a password
_MOST_COLUMNS = 100  # a stray cell in the last of 16,384 would otherwise cost minutes
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[.*?\]')  # in a number format: quoted, escaped, padding, a colour or a locale


def is_workbook(path: Path) -> bool:
    """By its content, since programs and people give a CSV the name of a workbook, and the converse."""
    try:
        with path.open("rb") as file:
            return path.is_file() and file.read(4) in (_ZIP_MARK, _OLD_EXCEL_MARK)
    except OSError:
        return False


def sheet_texts(path: Path, *, limit_mb: int) -> dict[str, list[list[str]]]:
    """Each visible sheet by its name, as rows of cells. A formula gives its last value.

    Raises:
        InputError: It is no sound .xlsx file, or holds more than `limit_mb` once unpacked.
    """
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(part.file_size for part in archive.infolist() if part.filename.endswith(".xml"))
        if size <= limit_mb * 2**20:
            with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # of styles that it does not know
                book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
                sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
                for sheet in sheets:
                    sheet.reset_dimensions()  # some programs state them wrongly
                return {one.title: list(map(_texts, one.iter_rows(max_col=_MOST_COLUMNS))) for one in sheets}
    except Exception:  # openpyxl lets through whatever the readers of ZIP and XML raise
        raise InputError(
            f"{path}: this workbook is damaged, has a password, or is not of the .xlsx kind. "
            "In the spreadsheet, choose Save As, then Excel Workbook (.xlsx) or CSV UTF-8."
        ) from None
    raise InputError(f"{path}: larger than the limit of {limit_mb} MB when unpacked. Check that it is the right file.")


def _texts(row: Iterable[Any]) -> list[str]:
    """Up to the last cell that is filled."""
    texts = ["" if cell.value is None else _as_typed(cell.value, cell.number_format) for cell in row]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def _as_typed(value: object, number_format: str) -> str:
    """A cell on one line, a whole number without its point, and a share in per cent if it is shown so.

    >>> [_as_typed(value, "General") for value in (7.0, 0.25, "two\\nlines")], _as_typed(0.07, "0%")
    (['7', '0.25', 'two lines'], '7%')
    """
    if isinstance(value, bool) or not isinstance(value, int | float):
        return " ".join(str(value).splitlines())
    if "%" in number_format and "%" in _LITERAL.sub("", number_format):
        return StoredNumber(f"{100 * value:.15g}%")
    return StoredNumber(int(value) if isinstance(value, float) and value.is_integer() else value)
