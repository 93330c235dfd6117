"""The per-object CSV, which has the same columns whichever command writes it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from cobsort.calibration.datasets import Entry, Skipped
from cobsort.calibration.judgement import Judgement
from cobsort.files.spreadsheet import csv_writer

if TYPE_CHECKING:
    from vision.training import Calibration

# A spreadsheet may find a column by its place, so those that a release adds go at the end.
_COLUMNS = (
    *("path", "label", "class", "confidence", "ejected", "husk_cover", "x", "y", "width", "height", "note"),
    *("kernel_fill", "length_m", "rule", "version", "number"),
)
_VERSION = 1


@contextmanager
def judgement_table(path: Path | None) -> Iterator[Callable[[Judgement | Skipped], object]]:
    """A function that adds a row to the CSV at `path`, or does nothing if none is wanted."""
    if path is None:
        yield lambda _: None
        return
    with csv_writer(path, _COLUMNS) as write:
        yield lambda result: write([*map((_cells(result) | {"version": _VERSION}).get, _COLUMNS)])


def write_calibration_table(path: Path, calibration: "Calibration", skipped: Iterable[Skipped] = ()) -> None:
    """A row for each taught object, with its cross-validated verdict, and one for each file left out."""
    with judgement_table(path) as add_row:
        for sample, verdict in zip(calibration.samples, calibration.verdicts, strict=True):
            add_row(Judgement.of(calibration.recipe, Entry(Path(sample.name), sample.label), sample.thumbnail, verdict))
        for file in skipped:
            add_row(file)


def _cells(result: Judgement | Skipped) -> dict[str, object]:
    if isinstance(result, Skipped):
        return {"path": result.path, "note": f"skipped: {result.reason}"}
    note = "" if result.found else "no object stood out, so the whole picture was judged"
    return result.as_json() | result.box._asdict() | {"label": result.entry.label, "note": note}
