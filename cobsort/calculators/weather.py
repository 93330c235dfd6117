"""Reading the weather of a run, from an EnergyPlus (EPW) file or a CSV file."""

import re
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cobsort.calculators.dates import read_moments
from cobsort.calculators.series import TEMPERATURE, Quantity, Readings, Series, Unit, in_order, read_series
from cobsort.errors import InputError
from cobsort.files.numbers import Notation
from cobsort.files.table import Row
from cobsort.files.text import read_text
from cobsort.files.toml import validate
from thermal.cases import DAY_S, HOUR_S
from thermal.dryer.weather import Weather

_LIMIT_MB = 10
_LONGEST_RUN_S = 2400 * HOUR_S
_LONGEST_GAP_S = 6 * HOUR_S  # a longer one hides the difference between day and night
_MOST_HUMIDITY_PERCENT = 110  # EPW allows it, and sensors in fog read it
_HUMIDITY = Quantity(
    {
        "relative_humidity_percent": Unit(
            ("relative_humidity", "relative_humidity_2m", "humidity", "humidity_percent", "rh", "rh_percent")
        )
    }
)
_EPW_PLACES = {"dry bulb": 6, "humidity": 8, "pressure": 9}
_EPW_MISSING = {"dry bulb": 99.9, "humidity": 999, "pressure": 999_999}  # what stands for no reading
_EPW_YEARS = (1905, 1904)  # a common and a leap year, which stand in for a typical one


class WeatherFile(NamedTuple):
    weather: Weather
    pressure_pa: float | None
    """The mean at the station, if the file has it."""
    warnings: tuple[str, ...]


def read_weather(path: Path, start: str | None, hours: float) -> WeatherFile:
    """The weather from `start`, or else from a CSV file's first reading. Gaps are warned of within `hours`."""
    if ".epw" in map(str.lower, path.suffixes):  # a browser or an editor may have added another
        if start is None:
            raise InputError(f"{path}: say when in its year the air comes on, as in --start 09-25.")
        readings = _read_epw(path, read_text(path, limit_mb=_LIMIT_MB))
    else:
        readings = read_series(path, TEMPERATURE, _HUMIDITY, dated=True, limit_mb=_LIMIT_MB)
    warmth, humidity = (in_order(path, series) for series in readings.series[:2])
    if not 1 < humidity.values.max() <= _MOST_HUMIDITY_PERCENT:
        raise InputError(f"{path}: its greatest humidity is {humidity.values.max():g}. Write 70 for 70%.")

    from_s = warmth.times_s[0] if start is None else _start_s(path, start, readings.first)
    if not warmth.times_s[0] - HOUR_S <= from_s < warmth.times_s[-1]:  # an EPW file's first reading is for 01:00
        raise InputError(f"{path}: it has no weather for --start {start}. Choose a time that it covers.")
    later_s = warmth.times_s[warmth.times_s > from_s]
    times_s = np.append(from_s, later_s[: np.searchsorted(later_s, from_s + _LONGEST_RUN_S) + 1])
    tables = {
        "time_h": ((times_s - from_s) / HOUR_S).tolist(),
        "temperature_c": warmth.at(times_s).tolist(),
        "relative_humidity_percent": np.minimum(humidity.at(times_s), 100).tolist(),
    }
    _check_range(path, tables["temperature_c"], tables["relative_humidity_percent"])

    warnings, until_s = readings.warnings, from_s + hours * HOUR_S
    gaps_s = [
        np.diff(each.times_s)[(each.times_s[1:] > from_s) & (each.times_s[:-1] < until_s)]
        for each in (warmth, humidity)
    ]
    if (gap_s := np.concatenate(gaps_s).max(initial=0)) > _LONGEST_GAP_S:
        warnings += (f"{path}: readings are up to {gap_s / HOUR_S:.0f} h apart, and are joined by straight lines.",)
    pressures = [series.values.mean() for series in readings.series[2:] if len(series.values)]
    return WeatherFile(validate(tables, Weather, str(path)), round(pressures[0]) if pressures else None, warnings)


def _check_range(path: Path, temperatures_c: list[float], percents: list[float]) -> None:
    """One message for a logger's code for a missing reading, however often it stands."""
    for name, values, low, high in (("temperature", temperatures_c, -70, 60), ("humidity", percents, 0, 100)):
        if (wrong := next((value for value in values if not low <= value <= high), None)) is not None:
            raise InputError(f"{path}: it has a {name} of {wrong:g}. Check the unit, and leave missing readings blank.")


def _start_s(path: Path, start: str, first: datetime | None) -> float:
    """A start without a year is the first such day of the file."""
    if first is None:
        raise InputError(f"{path}: it has no dates, so the run starts at its first row. Leave out --start.")
    day = re.fullmatch(r"(\d{4}-)?(\d\d?-\d\d?(?:[ T].*)?)", start.strip())
    own_year = day and first.year not in _EPW_YEARS and day[1]

    def in_year(year: int) -> float:
        moment = read_moments({"": f"{own_year or f'{year}-'}{day[2]}" if day else ""})[0]
        return (moment - first).total_seconds()

    try:
        seconds = in_year(first.year)
        if seconds <= -DAY_S:
            return in_year(first.year + 1)
        return seconds if ":" in start else max(seconds, 0)  # a day alone may be that of the first reading
    except InputError:
        raise InputError(f"--start {start}: write a day of the file as 09-25, '09-25 08:00' or 2025-09-25.") from None


def _read_epw(path: Path, text: str) -> Readings:
    """A typical year is pieced from several, so its years are ignored. A whole one is followed by itself."""
    lines, separator = {}, ","
    for number, line in enumerate(text.replace('"', "").split("\n"), 1):
        if found := re.match(r"\s*\d{2,4}\s*([,;\t])", line):
            separator = found[1]
            lines[number] = [cell.strip() for cell in line.split(separator)]
    rows, notation = [], Notation(lines.values, separator)
    for number, cells in lines.items():
        try:
            month, day, hour, minute = map(int, cells[1:5])
            date(_EPW_YEARS[True], month, day)
            row = Row(path, number, {name: cells[place] for name, place in _EPW_PLACES.items()}, _EPW_PLACES, notation)
        except (ValueError, IndexError):
            raise InputError(
                f"{path}, line {number}: this is not a row of EPW weather. Fetch the file again."
            ) from None
        values = [
            row.number(name) if row.cells[name].lower() not in ("", "nan") else missing
            for name, missing in _EPW_MISSING.items()
        ]
        rows.append((month, day, (hour - 1) * HOUR_S + 60 * (minute or 60), *values))
    if not rows:
        raise InputError(f"{path}: it holds no rows of EPW weather. Check that it is the right file.")
    has_leap_day = any(row[:2] == (2, 29) for row in rows)
    first = datetime(_EPW_YEARS[has_leap_day], 1, 1)
    times_s = np.array(
        [(first.replace(month=int(row[0]), day=int(row[1])) - first).total_seconds() + row[2] for row in rows]
    )
    year_s, series = (365 + has_leap_day) * DAY_S, []
    is_whole = np.ptp(times_s) > year_s - DAY_S
    for column, missing in zip(np.array(rows)[:, 3:].T, _EPW_MISSING.values(), strict=True):
        known_s, known = times_s[column < missing], column[column < missing]
        series.append(
            Series(np.r_[known_s, known_s + year_s], np.tile(known, 2)) if is_whole else Series(known_s, known)
        )
    return Readings(series, first)
