"""Which way the product moves, by the optical flow of what the network finds."""

from collections import Counter
from collections.abc import Sequence

import cv2
import numpy as np

from vision.detection.network import Tensor
from vision.detection.taught import segment
from vision.values import Direction, Image, direction_of

_MOST_PAIRS = 16
_LEAST_STEP = 0.1  # cells
_EDGE = 60  # grey levels
_AGREEMENT = 0.7  # of the pairs that show motion


def find_direction(weights: Sequence[Tensor], pairs: Sequence[tuple[Image, Image]]) -> Direction | None:
    """From pairs of consecutive frames on the grid. None if nothing moves, or the pairs disagree."""
    votes = Counter[Direction]()
    for before, after in pairs[:: len(pairs) // _MOST_PAIRS + 1]:
        first, second = (_objects_alone(weights, cells) for cells in (before, after))
        objects = cv2.morphologyEx(first, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) > _EDGE
        if not objects.any():
            continue
        flow = cv2.calcOpticalFlowFarneback(
            first, second, np.zeros((*first.shape, 2), np.float32), 0.5, 4, 15, 2, 5, 1.1, 0
        )
        right, down = flow[objects].mean(axis=0)
        if max(abs(right), abs(down)) > _LEAST_STEP:
            votes[direction_of(right, down)] += 1
    return next((way for way, count in votes.items() if count >= _AGREEMENT * votes.total()), None)


def _objects_alone(weights: Sequence[Tensor], cells: Image) -> Image:
    """The objects in grey, on black: evenly spaced rods could seem to move either way."""
    return (cv2.cvtColor(cells, cv2.COLOR_BGR2GRAY) // 2 + 127) * (segment(weights, cells)[1] > 0).view(np.uint8)
