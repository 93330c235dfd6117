"""From tracks on the grid to what the rest of the program is told, in pixels and metres."""

import statistics
from collections.abc import Iterable

import cv2
import numpy as np

from vision.detection.grid import Course, Grid
from vision.tracking.counting import Crossing
from vision.tracking.sightings import Outline, Passage
from vision.tracking.track import SETTLED, Mark, Track
from vision.values import Box, Cutout, Direction, direction_of

UNSCALED_PX_PER_M = 1000
"""What stands for a scale that is not known."""

_ODD_AREA = 1.15  # by this factor off its usual area, an outline has gained or lost something, and its centre is off
_SLIP = 0.3  # of the belt's travel: an object that has gained or lost more does not ride on it
_LAST_MARKS = 12  # by which an object's place on the belt is told


class Ruler:
    """Measures on `grid`, in a picture of `size`. Without `px_per_m`, a pixel counts as a millimetre."""

    def __init__(self, grid: Grid, course: Course, size: tuple[int, int], px_per_m: float | None) -> None:
        self.px_per_m = px_per_m
        self.cell_m = grid.step / (px_per_m or UNSCALED_PX_PER_M)
        self._grid, self._course = grid, course
        picture = Course(course.direction, *size)
        upstream_px = picture.place(*self._pixel(0, 0))[0] + 0.5 - picture.length
        self._upstream_m = upstream_px / grid.step * self.cell_m

    def metres(self, along: float) -> float:
        """Beyond the downstream edge of the picture."""
        return self._upstream_m + along * self.cell_m

    def share(self, across: float) -> float:
        """Of the region's breadth."""
        return (across + (0.5 if self._grid.averaged else 0.5 / self._grid.step)) / self._course.breadth

    def heading(self, track: Track, least_share: float) -> Direction | None:
        """The way that `track` has gone, once it has crossed `least_share` of the view."""
        (x0, y0), (x1, y1) = (self._course.point(blob.along, blob.across) for blob in (track.first, track.blob))
        right, down = (x1 - x0) / self._course.columns, (y1 - y0) / self._course.rows
        if track.sightings < SETTLED or max(abs(right), abs(down)) < least_share:
            return None
        return direction_of(right, down)

    def outlines(self, tracks: Iterable[tuple[Track, tuple[Cutout, ...]]]) -> list[Outline]:
        """Of tracks, each given with its views, as they were last seen."""
        grid = self._grid
        return [Outline(t.number, grid.pixels(t.blob.box), grid.outline(t.blob.contour), views) for t, views in tracks]

    def carried(self, outlines: list[Outline], advances: list[float]) -> list[Outline]:
        """`outlines`, each moved along by so many cells."""
        shifts = np.rint(np.outer(advances, np.subtract(self._pixel(1, 0), self._pixel(0, 0)))).astype(np.int32)
        return [
            Outline(one.id, Box(one.box.x + right, one.box.y + down, *one.box[2:]), one.contour + shift, one.views)
            for one, shift, (right, down) in zip(outlines, shifts, shifts.tolist(), strict=True)
        ]

    def passage(self, track: Track, crossing: Crossing, views: tuple[Cutout, ...], belt_speed: float | None) -> Passage:
        """`belt_speed` is in cells a second, and None on an incline."""
        blob, path = track.blob, _sound_path(track, belt_speed or 0)
        width, length = sorted(cv2.minAreaRect(blob.contour)[1])
        return Passage(
            track.number,
            tuple(mark.time_s for mark in path),
            tuple(self.metres(mark.along) for mark in path),
            self.share(blob.across),
            (self.share(blob.sides[0]), self.share(blob.sides[1])),
            (length + 0.5) * self.cell_m,
            (width + 0.5) * self.cell_m,
            views,
            tuple(self._pixel(mark.along, mark.across) for mark in path),
            crossing.time_s,
            self._pixel(self._course.middle, crossing.across),
            None if belt_speed is None else self._travel_at_edge_m(path),
        )

    def _travel_at_edge_m(self, path: list[Mark]) -> float | None:
        marks = path[-_LAST_MARKS:]
        carried = marks[-1].travel - marks[0].travel
        if abs(marks[-1].along - marks[0].along - carried) > _SLIP * abs(carried) + 2:
            return None
        offsets_m = sorted(mark.travel * self.cell_m - self.metres(mark.along) for mark in marks)
        quarter = len(offsets_m) // 4
        return statistics.fmean(offsets_m[quarter : len(offsets_m) - quarter])

    def _pixel(self, along: float, across: float) -> tuple[float, float]:
        return self._grid.pixel(*self._course.point(along, across))


def _sound_path(track: Track, belt_speed: float) -> list[Mark]:
    """Two marks or more, and only those with an ordinary outline if there are enough of them."""
    sound = [mark for mark in track.path if 1 / _ODD_AREA < mark.area / track.area < _ODD_AREA]
    if len(sound) >= max(SETTLED, len(track.path) / 2):
        return sound
    if len(track.path) > 1:
        return list(track.path)
    blob, moment_s = track.blob, 0.01  # it was hardly ever in view whole
    last = Mark(*track.seen, blob.along, blob.across, blob.area)
    along = last.along - ((track.speed or 0) + belt_speed) * moment_s
    return [Mark(last.time_s - moment_s, last.travel - belt_speed * moment_s, along, last.across, last.area), last]
