"""Reading a table or a workbook as a person saved it: any separator, a title above it, blank rows, any case."""

import csv
import functools
import io
import itertools
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from cobsort.errors import InputError
from cobsort.files.numbers import Notation, StoredNumber, meanings
from cobsort.files.text import readings
from cobsort.files.workbook import is_workbook, sheet_texts

Columns = Mapping[str, Sequence[str]]
"""Each wanted column's name, and the other headings that mean the same."""

_Content = str | list[list[str]]  # a file's text, or a sheet's rows

_SEPARATORS = ",;\t|"
_TITLE_ROWS = 30
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060"))


@dataclass(frozen=True, slots=True)
class Row:
    """The wanted cells of one row, trimmed. A column that the file lacks is absent from `cells` and `places`."""

    path: Path
    line: int
    cells: dict[str, str]
    places: Mapping[str, int]
    notation: Notation

    @property
    def place(self) -> str:
        """How a message names this row."""
        return f"{self.path}, line {self.line}"

    def number(self, column: str, *, is_video_time: bool = False) -> float:
        """The cell as a finite number. In a column whose name ends in "percent" it may have that sign.

        Seconds in a video usually have three decimals, so there 5.000 is five unless the table has decimal commas.
        """
        text = self.cells[column]
        values = meanings(text)
        if not values or (text.endswith("%") and not column.endswith("percent")):
            raise InputError(f"{self.place}: {column} is {text!r}. Write a plain number there, as in 1250.5.")
        least, most = min(values.values(), key=abs), max(values.values(), key=abs)
        if least == most:
            return least
        if mark := self.notation.decimal_mark(text, self.places[column], is_video_time=is_video_time):
            return values[mark]
        raise InputError(
            f"{self.place}: {column} is {text}, which may have thousands or decimals. "
            f"Write {most:.0f} or {text.removesuffix('%').rstrip()}0."
        )


def read_table(path: Path, required: Columns, optional: Columns | None = None, *, limit_mb: int = 10) -> list[Row]:
    """The rows under the header, which is the first row to name every `required` column.

    Of an .xlsx workbook, the one sheet that has such a row is read.

    Raises:
        InputError: The file cannot be read, is over `limit_mb`, or has no such header.
    """
    return next(table_readings(path, required, optional, limit_mb=limit_mb))


def table_readings(
    path: Path, required: Columns, optional: Columns | None = None, *, limit_mb: int = 10
) -> Iterator[list[Row]]:
    """As `read_table`, once for each encoding that the file may be in, likeliest first."""
    names = {
        _plain(heading): name
        for name, others in {**required, **(optional or {})}.items()
        for heading in (name, *others)
    }
    contents: Sequence[_Content] = (
        [_sheet(path, names, set(required), limit_mb)] if is_workbook(path) else readings(path, limit_mb=limit_mb)
    )
    tables = [(content, header) for content in contents if (header := _find_header(content, names, set(required)))]
    if not tables:
        text = contents[0] if isinstance(contents[0], str) else "\n".join(map(";".join, contents[0]))
        first = text.strip().partition("\n")[0].rstrip(";")[:80]
        seen = f"It begins: {first}" if first else "It is empty."
        raise InputError(f"{path}: no header row with the columns {', '.join(required)}. Add one. {seen}")
    for content, header in tables:
        yield list(_rows(path, content, header, names))


@dataclass(frozen=True)
class _Header:
    separator: str
    """Empty for a sheet."""
    line: int
    headings: list[str]


def _plain(heading: str) -> str:
    """A heading without its case, spaces and punctuation.

    >>> _plain(" Time (h) ") == _plain("time_h")
    True
    """
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", heading).casefold())


def _trimmed(cell: str) -> str:
    if isinstance(cell, StoredNumber):
        return cell
    return (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()


def _records(content: _Content, separator: str, after: int = 0) -> Iterator[tuple[int, list[str]]]:
    """The first line number and the trimmed cells of each row that comes `after` so many lines."""
    if not isinstance(content, str):
        yield from ((line, list(map(_trimmed, cells))) for line, cells in enumerate(content[after:], after + 1))
        return
    lines = itertools.islice(io.StringIO(content), after, None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = after + 1
    for cells in reader:
        yield line, list(map(_trimmed, cells))
        line = after + reader.line_num + 1


def _find_header(content: _Content, names: Mapping[str, str], required: set[str]) -> _Header | None:
    if isinstance(content, str):
        top = enumerate(itertools.islice(io.StringIO(content), _TITLE_ROWS), 1)
        splits = ((by, line, next(_records(text[:10_000], by))[1]) for line, text in top for by in _SEPARATORS)
    else:
        splits = (("", line, cells) for line, cells in _records(content[:_TITLE_ROWS], ""))
    headers = (_Header(by, line, list(map(_plain, cells))) for by, line, cells in splits)
    return next((header for header in headers if required <= set(map(names.get, header.headings))), None)


def _sheet(path: Path, names: Mapping[str, str], required: set[str], limit_mb: int) -> _Content:
    """The sheet with the header, or else the first, for the message."""
    sheets = sheet_texts(path, limit_mb=limit_mb)
    fitting = [title for title, rows in sheets.items() if _find_header(rows, names, required)]
    if len(fitting) > 1:
        raise InputError(f"{path}: the sheets {', '.join(fitting)} each hold such a table. Hide all but one of them.")
    return sheets[fitting[0]] if fitting else next(iter(sheets.values()), [])


def _places(path: Path, header: _Header, names: Mapping[str, str]) -> dict[str, int]:
    """Where each wanted column stands. Its own name wins over the other headings for it."""
    places: dict[str, int] = {}
    for heading, name in names.items():
        if name not in places and heading in header.headings:
            if header.headings.count(heading) > 1:
                raise InputError(f"{path}, line {header.line}: two columns are headed {name}. Rename one.")
            places[name] = header.headings.index(heading)
    return places


def _rows(path: Path, content: _Content, header: _Header, names: Mapping[str, str]) -> Iterator[Row]:
    places = _places(path, header, names)
    records = functools.partial(_records, content, header.separator, after=header.line)
    notation = Notation(lambda: (cells for _, cells in records()), header.separator)
    width = len(header.headings)
    try:
        for line, cells in records():
            cells += [""] * (width - len(cells))
            row = Row(path, line, {name: cells[place] for name, place in places.items()}, places, notation)
            if not any(cells) or all(names.get(_plain(cell)) == name for name, cell in row.cells.items()):
                continue  # blank, or the header again where two tables were joined
            if header.separator and any(cells[width:]):
                raise InputError(f"{row.place}: more cells than headings. Quote any cell with {header.separator!r}.")
            if any("\n" in cell for cell in row.cells.values()):
                raise InputError(f"{row.place}: a cell runs over several lines. Look for a quote that is not closed.")
            yield row
    except csv.Error as error:
        raise InputError(f"{path}: not a valid table ({error}). Look for a quote that is not closed.") from None
