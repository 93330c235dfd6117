"""The direction of travel, from dense optical flow summed over time, in which a shaking camera cancels out."""

from collections.abc import Iterable
from itertools import pairwise

import cv2
import numpy as np

from vision.detection.grid import Grid
from vision.values import Box, Direction, Frame, Image, direction_of

_CELLS = 30_000  # of the picture in which the flow is measured
_CHANGE = 12  # grey levels between two frames, above a camera's noise
_LEAST_CHANGED = 0.002  # of the picture
_AMPLE_VIEWS, _LEAST_VIEWS = 2.0, 0.2  # how far things must move, in all, to end the search and to be believed


def travel_direction(frames: Iterable[Frame]) -> Direction | None:
    """The way that things move through the picture, or None if nothing does. It reads no more frames than it needs."""
    flow = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    travel = np.zeros(2)  # right and down, in views
    for before, after in pairwise(map(_small_grey, frames)):
        changed = cv2.absdiff(before, after) > _CHANGE
        if changed.mean() > _LEAST_CHANGED:
            steps = flow.calc(before, after, None)  # type: ignore[call-overload]
            travel += steps[changed].mean(axis=0) / np.sqrt(before.size)
        if abs(travel).max() > _AMPLE_VIEWS:
            break
    return None if abs(travel).max() < _LEAST_VIEWS else direction_of(*travel)


def _small_grey(frame: Frame) -> Image:
    width, height = frame.size
    grid = Grid.averaging(Box(0, 0, width, height), max(1, (width * height / _CELLS) ** 0.5))
    return cv2.cvtColor(grid.sample(frame), cv2.COLOR_BGR2GRAY)
