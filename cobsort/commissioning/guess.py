"""Guessing a line from its picture alone: the direction, a belt or an incline, and the scale from the ears' size."""

import math
import statistics
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from actuation.incline import LEAST_ANGLE_DEG
from cobsort import terminal
from cobsort.commissioning.checks import unbroken_frames
from cobsort.errors import InputError
from cobsort.line.acceleration import LEAST_ON_AN_INCLINE_M_PER_S2, speed_gain
from vision.capture import open_source, public_name
from vision.tracking import Passage, TrackingSession
from vision.tracking.flow import travel_direction
from vision.tracking.ruler import UNSCALED_PX_PER_M
from vision.values import Direction, Frame, Source

# The mean ear of 13 hybrids (Olivoto and others, 2021), which ran from 115 to 179 mm long and 43 to 55 mm thick.
_EAR_LENGTH_M, _EAR_WIDTH_M = 0.152, 0.050
_LEAST_SLENDERNESS = 1.8  # length over width. That ear has 3, and the stubbiest 2.1
_AMPLE_OBJECTS = 24
_LIVE_PATIENCE_S = 30.0


@dataclass(frozen=True)
class LineGuess:
    """What the first few `objects` showed. Their usual size is in pixels."""

    direction: Direction
    objects: int
    length_px: float
    width_px: float
    acceleration_px_per_s2: float

    @property
    def px_per_m(self) -> int:
        """The scale at which the usual object covers as much as an average ear, to two figures."""
        scale = math.sqrt(self.length_px * self.width_px / (_EAR_LENGTH_M * _EAR_WIDTH_M))
        return round(float(f"{scale:.2g}"))

    @property
    def on_incline(self) -> bool:
        """Whether the objects gain speed as only gravity makes them."""
        return self.acceleration_px_per_s2 / self.px_per_m > LEAST_ON_AN_INCLINE_M_PER_S2

    def tables(self) -> dict[str, Any]:
        """Those of a line file."""
        camera = {"px_per_m": self.px_per_m, "scale_guessed": True, "direction": self.direction}
        return {"camera": camera} | ({"incline": {"angle_deg": LEAST_ANGLE_DEG}} if self.on_incline else {})

    def say(self) -> None:
        """Tell what was assumed, and why."""
        surface = f"an incline of {LEAST_ANGLE_DEG}°, since they gain speed" if self.on_incline else "a belt"
        terminal.note(
            f"Assumed from the first objects ({self.objects}): they move {self.direction}, on {surface}.\n"
            f"The scale is a guess: {self.px_per_m} px/m, taking objects of {self.length_px:.0f} × {self.width_px:.0f} "
            f"px for average ears of {1000 * _EAR_LENGTH_M:.0f} × {1000 * _EAR_WIDTH_M:.0f} mm."
        )
        if self.length_px < _LEAST_SLENDERNESS * self.width_px:
            terminal.warn("These objects are too round for ears, so the scale may be far off.")


def guess_line(name: str, source: Source) -> LineGuess:
    """Watch the `source` of this `name` for its direction, then for its objects. Raises `InputError` if none pass.

    A camera is watched as it is, since many serve one connection only. A recording is opened anew, and left unread.
    """

    def watched() -> AbstractContextManager[Source]:
        return nullcontext(source) if source.live else closing(open_source(name))

    if source.live:
        terminal.note("Watching the first ears, to guess the line. They are not counted.")
        TrackingSession().warm_up()
    with watched() as opened:
        direction = travel_direction(_frames(opened))
    if direction:
        with watched() as opened:
            if passages := list(islice(_passages(opened, direction), _AMPLE_OBJECTS)):
                return _measured(direction, passages)
    raise InputError(
        f"{public_name(name)}: no object was seen to cross the picture, so the line cannot be guessed. "
        "If ears do pass, describe the line with `cobsort init`, and give that file with --line."
    )


def _frames(source: Source) -> Iterator[Frame]:
    """Those of a whole recording, or of a camera's first half minute."""
    end_s = math.inf
    for frame in unbroken_frames(source):
        end_s = min(end_s, frame.time_s + _LIVE_PATIENCE_S)
        if source.live and frame.time_s > end_s:
            return
        yield frame


def _passages(source: Source, direction: Direction) -> Iterator[Passage]:
    tracking = TrackingSession(direction=direction)
    for frame in _frames(source):
        yield from tracking.see(frame)
    yield from tracking.flush()


def _measured(direction: Direction, passages: list[Passage]) -> LineGuess:
    sizes_px = UNSCALED_PX_PER_M * np.array([(passage.length_m, passage.width_m) for passage in passages])
    # Medians weighted by area, so that crumbs count for little.
    length_px, width_px = (
        float(np.quantile(side, 0.5, weights=sizes_px.prod(axis=1), method="inverted_cdf")) for side in sizes_px.T
    )
    accelerations = [gain.acceleration_m_per_s2 for gain in map(speed_gain, passages) if gain] or [0.0]
    return LineGuess(
        direction, len(passages), length_px, width_px, UNSCALED_PX_PER_M * statistics.median(accelerations)
    )
