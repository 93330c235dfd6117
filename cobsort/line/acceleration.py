"""Checking the line file against how objects really move. A wrong scale, frame rate or angle shows here."""

import statistics
from collections import deque
from typing import NamedTuple

from cobsort.line import alarms
from cobsort.line.courses import TrackedObject
from vision.tracking import Passage

_RECENT, _FEWEST = 25, 12  # objects
_LEAST_SCATTER = 0.07  # of the acceleration: a measured friction moves this much from lot to lot
_GUESSED_SCATTER = 0.3  # on a guessed scale, which its user knows to be rough. Real gates get no such allowance
_CONTRADICTION, _AGREEMENT = 1.8, 1.2  # the median object's error, in standard deviations of its class
_GAIN_ON_A_BELT = 0.25  # of the speed, from the first half of a track to the second
_LONGEST_START_S = 2.0  # a belt cannot go on gaining speed so fast for longer

LEAST_ON_AN_INCLINE_M_PER_S2 = 1.0


class SpeedGain(NamedTuple):
    """An object's mean speed over each half of its track, and the acceleration between them."""

    early_m_per_s: float
    late_m_per_s: float
    acceleration_m_per_s2: float


def speed_gain(passage: Passage) -> SpeedGain | None:
    """None for a track that is too short to tell."""
    times_s, places_m = passage.times_s, passage.positions_m
    middle = len(times_s) // 2
    if not times_s[0] < times_s[middle] < times_s[-1]:
        return None
    early = (places_m[middle] - places_m[0]) / (times_s[middle] - times_s[0])
    late = (places_m[-1] - places_m[middle]) / (times_s[-1] - times_s[middle])
    return SpeedGain(early, late, 2 * (late - early) / (times_s[-1] - times_s[0]))


class AccelerationCheck:
    """Sets `trouble` while the recent objects contradict the line file."""

    def __init__(self) -> None:
        self.trouble: alarms.Words | None = None
        self._errors: deque[float] = deque(maxlen=_RECENT)
        self._gaining_since_s: float | None = None

    def add(self, tracked: TrackedObject, label: str | None) -> None:
        if not (gain := speed_gain(tracked.passage)):
            return
        early, late, acceleration = gain
        settings = tracked.setup.settings
        if settings.incline:
            expected, scatter = settings.incline.prior(label)
            rough = settings.camera.scale_guessed and not settings.moves_machinery
            least = _GUESSED_SCATTER if rough else _LEAST_SCATTER
            self._check_incline((acceleration - expected) / max(scatter, least * expected, 0.01))
        else:
            gaining = late > (1 + _GAIN_ON_A_BELT) * early and acceleration > LEAST_ON_AN_INCLINE_M_PER_S2
            self._check_belt(gaining, tracked.seen_s)

    def _check_incline(self, error: float) -> None:
        self._errors.append(error)
        usual = statistics.median(self._errors) if len(self._errors) >= _FEWEST else 0
        contradicted = abs(usual) > (_AGREEMENT if self.trouble else _CONTRADICTION)
        self.trouble = (alarms.TOO_FAST if usual > 0 else alarms.TOO_SLOW) if contradicted else None

    def _check_belt(self, gaining: bool, time_s: float) -> None:
        self._errors.append(gaining)
        if sum(self._errors) <= len(self._errors) / 2:
            self._gaining_since_s, self.trouble = None, None
        elif self._gaining_since_s is None:
            self._gaining_since_s = time_s
        elif len(self._errors) >= _FEWEST and time_s - self._gaining_since_s > _LONGEST_START_S:
            self.trouble = alarms.NOT_A_BELT
