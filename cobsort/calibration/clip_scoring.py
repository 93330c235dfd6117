"""Scoring the objects found in a clip against its truth, one by one: a right total can hide errors that cancel."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from cobsort.errors import InputError
from cobsort.files.table import Row, read_table

MOST_OBJECTS = 5000

_REQUIRED = {"time_s": ("time", "crossing_s"), "x": (), "y": (), "width_px": ("width",), "duration_s": ("duration",)}
_OPTIONAL = {"sure": (), "class": ("label",)}
_ANSWERS = {"": True, "1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
_LEAST_TOLERANCE_S = 0.07  # about two frames
_NO_MATCH = 1e6


@dataclass(frozen=True)
class TrueObject:
    """Its centre crosses the middle of the region at `time_s` and x, y. Passing takes it `duration_s`.

    `width_px` is its extent across the travel. One that is not `sure` is neither a miss nor, if found, a false object.
    """

    time_s: float
    x: float
    y: float
    width_px: float
    duration_s: float
    sure: bool = True
    label: str | None = None


@dataclass(frozen=True)
class FoundObject:
    """A crossing that the sorter reported."""

    time_s: float
    x: float
    y: float
    label: str | None = None


@dataclass(frozen=True)
class ClipScore:
    """`found` pairs the sure objects with their reports."""

    found: list[tuple[TrueObject, FoundObject]]
    missed: list[TrueObject]
    false: list[FoundObject]

    @property
    def precision(self) -> float | None:
        return _share(len(self.found), len(self.false))

    @property
    def recall(self) -> float | None:
        return _share(len(self.found), len(self.missed))

    @property
    def f1(self) -> float | None:
        return _share(2 * len(self.found), len(self.missed) + len(self.false))

    @property
    def classed(self) -> list[bool]:
        """For each found object that has a class on both sides, whether they agree."""
        return [true.label.casefold() == one.label.casefold() for true, one in self.found if true.label and one.label]


def read_truth(path: Path) -> list[TrueObject]:
    """From a table with the columns time_s, x, y, width_px and duration_s, and optionally sure and class."""
    rows = read_table(path, _REQUIRED, _OPTIONAL)
    if not 0 < len(rows) <= MOST_OBJECTS:
        raise InputError(f"{path}: it lists {len(rows):,} objects. Give from 1 to {MOST_OBJECTS:,}, a row for each.")
    return [_true_object(row) for row in rows]


def score(truth: Sequence[TrueObject], found: Sequence[FoundObject], *, vertical: bool) -> ClipScore:
    """Match one to one, within half an object's passing time and half its width. `vertical` is the axis of travel."""
    true = np.array([(t.time_s, t.x if vertical else t.y, t.duration_s, t.width_px, t.sure) for t in truth])
    times_s, places, durations_s, widths_px, sure = true.T[..., None]
    early = abs(np.array([one.time_s for one in found]) - times_s) / np.maximum(durations_s / 2, _LEAST_TOLERANCE_S)
    aside = abs(np.array([one.x if vertical else one.y for one in found]) - places) / (widths_px / 2)
    costs = np.where(np.maximum(early, aside) <= 1, early + aside + 2 * (1 - sure), _NO_MATCH)
    pairs = {
        row: column for row, column in zip(*linear_sum_assignment(costs), strict=True) if costs[row, column] < _NO_MATCH
    }
    matched = set(pairs.values())
    return ClipScore(
        [(truth[row], found[column]) for row, column in pairs.items() if truth[row].sure],
        [one for row, one in enumerate(truth) if one.sure and row not in pairs],
        [one for column, one in enumerate(found) if column not in matched],
    )


def _true_object(row: Row) -> TrueObject:
    time_s, x, y, width_px, duration_s = (row.number(name, is_video_time=name.endswith("_s")) for name in _REQUIRED)
    if width_px <= 0 or duration_s < 0:
        raise InputError(f"{row.place}: width_px must be above 0, and duration_s not below it.")
    if (sure := _ANSWERS.get(row.cells.get("sure", "").casefold().removesuffix(".0").removesuffix(",0"))) is None:
        raise InputError(f"{row.place}: sure is {row.cells['sure']!r}. Write 1 or 0.")
    return TrueObject(time_s, x, y, width_px, duration_s, sure, row.cells.get("class") or None)


def _share(hits: int, errors: int) -> float | None:
    return hits / (hits + errors) if hits + errors else None
