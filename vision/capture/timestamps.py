"""A video's timestamps, mended where its container or the decoder spoilt them."""

import math
import statistics
from collections.abc import Sequence
from itertools import pairwise

import av
from av.video.frame import PictureType

_MILLISECOND = 1e-3
_RESTART_S = 1.0


class DisplayStamps:
    """When to show each picture, also in a video whose stamps tell only when to decode it.

    A B-frame is decoded after a frame that is shown later, so true stamps fall somewhere before the first B-frame. If
    they have not, or if `in_decoding_order` says so, a picture takes the stamp of the packet that brought it out of
    the decoder. Those are in order, and keep the gaps of lost frames.
    """

    def __init__(self, *, in_decoding_order: bool = False) -> None:
        self._in_decoding_order = in_decoding_order
        self._rising = not in_decoding_order
        self._last_pts = -math.inf
        self._decoder_delay = 0  # in ticks, as last seen before the first B-frame

    def note(self, packet: "av.Packet[av.VideoStream]") -> None:
        """Take in each packet before it is decoded."""
        if packet.pts is None or (packet.pts < self._last_pts and not packet.is_keyframe):  # there they may begin again
            self._rising = False
        elif self._rising:
            self._last_pts = packet.pts
            packet.dts = packet.pts  # the decoder hands this on. In Matroska, FFmpeg's own is a guess

    def of(self, picture: av.VideoFrame) -> int | None:
        """The stamp of each picture as it leaves the decoder, in ticks of the stream's time base."""
        self._in_decoding_order |= self._rising and picture.pict_type == PictureType.B
        if self._in_decoding_order:
            return None if picture.dts is None else picture.dts - self._decoder_delay
        if picture.pts is None:
            return picture.dts
        if self._rising and picture.dts is not None:
            self._decoder_delay = picture.dts - picture.pts
        return picture.pts


def frame_rate(stamps_s: Sequence[float], stated_fps: float) -> float | None:
    """The stated rate, which is exact, unless the first stamps contradict it. None where they do not advance.

    >>> frame_rate([0, 0.033, 0.067, 0.1], 30.0), frame_rate([0, 0.04, 0.08], 1000.0), frame_rate([0, 0, 0], 25.0)
    (30.0, 25.0, None)
    """
    changes = [(index, stamp) for index, stamp in enumerate(stamps_s) if index == 0 or stamp > stamps_s[index - 1]]
    steps_s = [(later - earlier) / (to - since) for (since, earlier), (to, later) in pairwise(changes)]
    if not steps_s:
        return None
    measured_fps = 1 / statistics.median(steps_s)
    return stated_fps if abs(stated_fps - measured_fps) < 0.25 * measured_fps else measured_fps


class Timeline:
    """Turns each frame's stamp into a time that starts at 0 and always advances. A variable frame rate is kept.

    >>> timeline = Timeline(fps=30)
    >>> [round(timeline.place(stamp_s), 4) for stamp_s in (0, 0.033, 0.067, 0.2, 0.2, 0)]
    [0.0, 0.0333, 0.0667, 0.2, 0.2333, 0.2667]
    """

    def __init__(self, fps: float) -> None:
        self.out_of_order = 0
        """How many stamps lay before the one that came before them. A new start is not counted."""
        self._period_s = 1 / fps
        self._stamp_s = 0.0
        self._origin_s: float | None = None
        self._time_s = 0.0

    def place(self, stamp_s: float) -> float:
        """The time of the next frame, which the file stamped `stamp_s`."""
        self.out_of_order += bool(stamp_s) and 0 < self._stamp_s - stamp_s <= _RESTART_S
        self._stamp_s = stamp_s
        if self._origin_s is None:
            self._origin_s = stamp_s
            return 0.0
        step_s = stamp_s - self._origin_s - self._time_s
        if step_s > 0.1 * self._period_s:
            self._time_s += self._unrounded(step_s, stamp_s)
        else:  # missing, repeated or out of order
            self._time_s += self._period_s
            if stamp_s and step_s < -_RESTART_S:  # recordings joined end to end: the stamps begin again
                self._origin_s = stamp_s - self._time_s
        return self._time_s

    def _unrounded(self, step_s: float, stamp_s: float) -> float:
        """Of all the steps that round to a stamp in whole milliseconds, the nearest to a whole number of frames."""
        regular_s = max(1, round(step_s / self._period_s)) * self._period_s
        if abs(stamp_s - round(stamp_s, 3)) > 1e-9 or abs(regular_s - step_s) > 1.01 * _MILLISECOND:
            return step_s
        return min(max(regular_s, step_s - _MILLISECOND / 2), step_s + _MILLISECOND / 2)
