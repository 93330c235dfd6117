"""Reading, segmenting and working on many pictures: here, on every core, or on a Dask cluster.

The caller's thread gets the results, in order. Workers are handed only paths.
"""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from cobsort.calibration.datasets.cores import on_this_machine
from cobsort.calibration.datasets.entries import Entry, Skipped, is_video
from cobsort.terminal import Progress
from vision.detection.stills import Still, read_still
from vision.pictures import PictureError

R = TypeVar("R")

_A_VIDEO = "a video, not a picture. To count and class its ears: cobsort run --source VIDEO --recipe maize"


def map_pictures(
    function: Callable[[Entry, Still], R],
    entries: Sequence[Entry],
    *,
    progress: Progress | None = None,
    scheduler: str | None = None,
    on_threads: bool = False,
) -> Iterator[R | Skipped]:
    """For each entry in order, `function` of it and its segmented picture, or why it cannot be read.

    `function` and its results cross between processes, so keep both small. `on_threads` keeps it in this process,
    for a function that runs the pretrained network: that frees the interpreter, and each process would load its own.
    """
    work = functools.partial(_work_on, function, Path.cwd())
    if scheduler is None:
        batches = on_this_machine(work, entries, on_threads)
    else:
        from cobsort.calibration.datasets.cluster import on_cluster

        batches = on_cluster(work, entries, scheduler)
    for done, result in enumerate(itertools.chain.from_iterable(batches), 1):
        if progress:
            progress("Reading pictures", done, len(entries))
        yield result


def _work_on(function: Callable[[Entry, Still], R], folder: Path, batch: Sequence[Entry]) -> list[R | Skipped]:
    """`folder` is the caller's working folder, which a worker does not share."""
    results: list[R | Skipped] = []
    for entry in batch:
        try:
            still = read_still(folder / entry.path)
        except PictureError as error:
            results.append(Skipped(entry.path, _A_VIDEO if is_video(entry.path) else error.reason))
        else:
            results.append(function(entry, still))
    return results
