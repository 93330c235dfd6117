"""Numbers as people write them: with a decimal point or a decimal comma, and with thousands set apart or not."""

import functools
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

_SPACERS = r"\s'’"
_NOTATIONS = {
    mark: re.compile(rf"([+-]?(?:\d*|[1-9]\d{{0,2}}{thousands}))(?:[{mark}](\d*))?([eE][+-]?\d+)?")
    for mark, thousands in (
        (".", rf"(?:(?:,\d\d)+,\d{{3}}|(?:[,{_SPACERS}]\d{{3}})+)(?![eE])"),  # India groups by two: 1,23,456
        (",", rf"(?:[.{_SPACERS}]\d{{3}})+(?![eE])"),
    )
}
_MARK_OF_SEPARATOR = {",": ".", ";": ","}  # as spreadsheets save CSV


class StoredNumber(str):
    """The text of what a workbook holds as a number. It has a decimal point, whatever its author saw."""


def meanings(text: str) -> dict[str, float]:
    """The finite number that `text` is, by each decimal mark with which it is one.

    >>> meanings("1.184"), meanings("1.184,5"), meanings("1 184"), meanings("1.18.4")
    ({'.': 1.184, ',': 1184.0}, {',': 1184.5}, {'.': 1184.0, ',': 1184.0}, {})
    """
    values = {}
    for mark in "." if isinstance(text, StoredNumber) else ".,":
        if found := _NOTATIONS[mark].fullmatch(text.replace("\u2212", "-").removesuffix("%").rstrip()):
            whole, decimals, exponent = found.groups("")
            digits = re.sub(r"[^\d-]", "", whole)
            if (digits.strip("-") or decimals) and math.isfinite(value := float(f"{digits}.{decimals}{exponent}")):
                values[mark] = value
    return values


class Notation:
    """Settles whether a table's 1.184 is about one or about a thousand, by the decimal mark of its other numbers.

    `rows` gives the cells under the header. It is called once, and only if such a number is met.
    """

    def __init__(self, rows: Callable[[], Iterable[Sequence[str]]], separator: str) -> None:
        self._rows, self._separator = rows, separator

    def decimal_mark(self, text: str, column: int, *, is_video_time: bool) -> str | None:
        """The mark by which to read `text`, which has two meanings, or None if that cannot be known."""
        shown = set[str]().union(*self._marks.values())
        if len(shown) == 1:
            return shown.pop()
        # With both marks or neither there is no proof of thousands, but there may be of decimals.
        own = "." if "." in text else ","
        usual = "." if is_video_time and own == "." else _MARK_OF_SEPARATOR.get(self._separator, "")
        return own if (self._marks[column] or {usual}) == {own} else None

    @functools.cached_property
    def _marks(self) -> dict[int, set[str]]:
        """By column, the decimal marks of the numbers that have one meaning."""
        marks = defaultdict[int, set[str]](set)
        for cells in self._rows():
            for column, cell in enumerate(cells):
                if not isinstance(cell, StoredNumber) and len(values := meanings(cell)) == 1:
                    marks[column].update(values)
        return marks
