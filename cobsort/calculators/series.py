"""Readings over time from a CSV file, as a laboratory sheet or a logger has them.

A heading must name its unit or its basis, since neither can be guessed. A blank cell is a reading that was not taken.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cobsort.calculators.dates import read_moments
from cobsort.errors import InputError
from cobsort.files.table import Columns, Row, read_table
from thermal.cases import DAY_S, HOUR_S, Array
from thermal.dryer.grain import wet_basis_percent

_BLANK = re.compile(r"[-–—]*|#?n/?a|nan|null", re.IGNORECASE)
_LINES_NAMED = 5


class Unit(NamedTuple):
    headings: Sequence[str]
    """Other than its own name."""
    convert: Callable[[float], float] = float


@dataclass(frozen=True)
class Quantity:
    units: Mapping[str, Unit]
    vague: Sequence[str] = ()
    """Headings that name the quantity without its unit."""
    required: bool = True

    @property
    def columns(self) -> Columns:
        return {name: unit.headings for name, unit in self.units.items()}

    def as_one(self, *others: str) -> Columns:
        """One column that any of its headings names. It serves to find the header row."""
        headings = [heading for name, unit in self.units.items() for heading in (name, *unit.headings)]
        return {headings[0]: [*headings, *self.vague, *others]}

    def unit_in(self, row: Row) -> str:
        """The first of its units that the file has."""
        if (name := next((name for name in self.units if name in row.cells), None)) is None:
            wanted = " or ".join(self.units)
            raise InputError(f"{row.path}: a heading must give its unit or basis. Head a column {wanted}.")
        return name


_ELAPSED = Quantity(
    {
        "time_h": Unit(("hours", "hour", "time_hours", "time_hr"), lambda hours: hours * HOUR_S),
        "time_min": Unit(("minutes", "time_minutes"), lambda minutes: minutes * 60),
        "time_s": Unit(("seconds", "time_seconds")),
        "time_days": Unit(("days", "day", "time_d"), lambda days: days * DAY_S),
    },
    vague=("time",),
)
_CLOCK = {"date": ("timestamp", "datetime", "date_time"), "time": ()}
MOISTURE = Quantity(
    {
        "moisture_wet_basis_percent": Unit(
            ("wet_basis_percent", "moisture_wet_basis", "moisture_wb", "moisture_wb_percent")
        ),
        "moisture_dry_basis_percent": Unit(
            ("dry_basis_percent", "moisture_dry_basis", "moisture_db", "moisture_db_percent"),
            lambda percent: wet_basis_percent(max(percent, 0) / 100),
        ),
    },
    vague=("moisture", "moisture_percent"),
)
_WARMTH = ("temperature", "temp", "air_temperature", "dry_bulb", "dry_bulb_temperature", "temperature_2m")
TEMPERATURE = Quantity(
    {
        "temperature_c": Unit([f"{name} {unit}" for name in _WARMTH for unit in ("c", "deg c")]),
        "temperature_f": Unit(
            [f"{name} {unit}" for name in _WARMTH for unit in ("f", "deg f")], lambda f: (f - 32) / 1.8
        ),
    },
    vague=_WARMTH,
)


class Series(NamedTuple):
    times_s: Array
    values: Array

    def at(self, times_s: Array) -> Array:
        return np.interp(times_s, self.times_s, self.values)


@dataclass
class Readings:
    """A series for each quantity, which is empty for an optional one that the file lacks."""

    series: list[Series] = field(default_factory=list)
    first: datetime | None = None
    """Time 0, if the file has dates."""
    warnings: tuple[str, ...] = ()


def read_series(path: Path, *quantities: Quantity, dated: bool = False, limit_mb: int = 1) -> Readings:
    """Times in seconds and values in each quantity's first unit, in the file's order. If `dated`, dates are read."""
    clock = _CLOCK if dated else {}
    any_time = _ELAPSED.as_one(*(heading for name, others in clock.items() for heading in (name, *others)))
    wanted = {name: others for quantity in quantities for name, others in quantity.columns.items()}
    vague = {quantity.vague[0]: quantity.vague for quantity in quantities if quantity.vague}
    rows = read_table(path, any_time, wanted | vague, limit_mb=limit_mb)
    if not rows:
        raise InputError(f"{path}: there are no readings under the header. Add a row for each.")
    units = [
        quantity.unit_in(rows[0]) if quantity.required or {*quantity.units, *quantity.vague} & {*rows[0].cells} else ""
        for quantity in quantities
    ]
    time_rows = read_table(path, quantities[0].as_one(), {**_ELAPSED.columns, **clock}, limit_mb=limit_mb)
    readings, gaps = Readings(), set[int]()
    times_s, readings.first = _times_s(time_rows)
    for quantity, unit in zip(quantities, units, strict=True):
        taken = [row for row in rows if unit and row.line in times_s and not _BLANK.fullmatch(row.cells[unit])]
        if quantity.required and not taken:
            raise InputError(f"{path}: there are no readings of {unit} with a time. Fill them in.")
        values = [quantity.units[unit].convert(row.number(unit)) for row in taken]
        readings.series.append(Series(np.array([times_s[row.line] for row in taken]), np.array(values)))
        if quantity.required:
            gaps |= {row.line for row in rows} - {row.line for row in taken}
    if gaps:
        lines = ", ".join(map(str, sorted(gaps)[:_LINES_NAMED]))
        more = f" and {len(gaps) - _LINES_NAMED} more" if len(gaps) > _LINES_NAMED else ""
        readings.warnings = (f"{path}: blank readings are left out (line{'s' * (len(gaps) > 1)} {lines}{more}).",)
    return readings


def in_order(path: Path, series: Series) -> Series:
    """By rising time. A few readings may share one, as when the clocks go back, and are then averaged."""
    times_s, owners, counts = np.unique(series.times_s, return_inverse=True, return_counts=True)
    if np.sum(counts > 1) > 1 + len(times_s) / 100:
        raise InputError(f"{path}: many readings share a time. Give each row its own, with the date and the hour.")
    if len(times_s) < 2:
        raise InputError(f"{path}: readings at two times or more are needed. Add a row for each.")
    return Series(times_s, np.bincount(owners, series.values) / counts)


def _times_s(rows: Sequence[Row]) -> tuple[dict[int, float], datetime | None]:
    """By line, for those that have one; and the first moment, if they are dates."""
    has_elapsed = bool(_ELAPSED.units.keys() & rows[0].cells.keys())
    clock = [name for name in _CLOCK if name in rows[0].cells]
    if clock and not (has_elapsed and clock == ["time"]):
        timed = [row for row in rows if not any(_BLANK.fullmatch(row.cells[name]) for name in clock)]
        moments = read_moments({row.place: " ".join(row.cells[name] for name in clock) for row in timed})
        first = min(moments, default=datetime.min)
        return {row.line: (at - first).total_seconds() for row, at in zip(timed, moments, strict=True)}, first
    unit = _ELAPSED.unit_in(rows[0])
    timed = [row for row in rows if not _BLANK.fullmatch(row.cells[unit])]
    return {row.line: _ELAPSED.units[unit].convert(row.number(unit)) for row in timed}, None
