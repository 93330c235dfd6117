"""Classing every object in unlabelled pictures."""

import functools
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from cobsort.calibration.datasets import Entry, Skipped, map_pictures
from cobsort.calibration.judgement import Judgement
from cobsort.terminal import Progress
from vision.atomic import write_atomically
from vision.detection.stills import Still
from vision.recipe import Recipe

DRAWING_SUFFIX = ".classified.jpg"


@dataclass(frozen=True, eq=False)
class Classified:
    """One picture's objects, the main one first. `drawing` is a JPEG of them, where one was asked for."""

    path: Path
    judgements: list[Judgement]
    left_out: int
    drawing: bytes | None


def classify(
    recipe: Recipe,
    paths: Sequence[Path],
    *,
    px_per_m: float | None = None,
    drawings: Path | None = None,
    progress: Progress | None = None,
    scheduler: str | None = None,
) -> Iterator[Classified | Skipped]:
    """A result for each picture, in order. The folder `drawings` gets a marked copy of each.

    With the pictures' scale, `px_per_m`, lengths are measured too.
    """
    work = functools.partial(_classify, recipe, px_per_m, drawings is not None)
    root = _common_folder(paths) if drawings else None
    entries = [Entry(path) for path in paths]
    for result in map_pictures(work, entries, progress=progress, scheduler=scheduler, on_threads=recipe.slow):
        if drawings and isinstance(result, Classified) and result.drawing:
            below = Path(*_parts(result.path)[root:])
            write_atomically(drawings / f"{below}{DRAWING_SUFFIX}", result.drawing)
        yield result


def _classify(recipe: Recipe, px_per_m: float | None, draw: bool, entry: Entry, still: Still) -> Classified:
    cutouts = [replace(cutout, px_per_m=px_per_m) for cutout in still.objects or [still.main]]
    judgements = [
        replace(Judgement.of(recipe, entry, cutout, recipe.classify([cutout]), found=still.found), number=number)
        for number, cutout in enumerate(cutouts, 1)
    ]
    drawing = None
    if draw:
        from cobsort.files.drawing import Regions, as_jpeg, marked_picture

        marks = [
            (cutout, one.verdict, Regions.of(recipe, cutout, one.verdict))
            for cutout, one in zip(cutouts, judgements, strict=True)
        ]
        drawing = as_jpeg(marked_picture(still.picture, marks))
    return Classified(entry.path, judgements, still.left_out, drawing)


def _common_folder(paths: Sequence[Path]) -> int:
    """How many leading folders all the paths share. The drawings mirror the rest, so that no two get one name."""
    return len(os.path.commonprefix([_parts(path)[:-1] for path in paths]))  # noqa: RUF071 (it is given whole parts)


def _parts(path: Path) -> tuple[str, ...]:
    drive, *rest = Path(os.path.normpath(path.absolute())).parts
    return ("".join(filter(str.isalnum, drive)), *rest)
