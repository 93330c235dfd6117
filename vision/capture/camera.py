"""A live camera that is watched, and reconnected when it fails.

The opener's thread makes the first connection. After that only the capture thread touches the link: it reads without
pause, so that no driver's buffer fills with the past. Any one other thread iterates.
"""

import math
import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from time import perf_counter

from vision.capture.freeze import FreezeDetector
from vision.capture.link import STOPPED, CameraLink, CameraLostError
from vision.capture.newest import NewestFrame
from vision.capture.timing import CaptureClock
from vision.errors import VisionInputError
from vision.values import Frame, Outage, Source

_SETTLING_FRAMES = 4
_SHORTEST_PERIOD_S = 0.001  # no camera that sorts films faster
_CATCHING_UP_S = 0.02  # a fall of the delay by this much shows that a backlog is still being read
_STATED_FPS_WITHIN = 0.2  # of the measured rate, or else it is not believed
_SILENT_FRAMES = 3  # so that a slow camera is not taken for a dead one
_GAPS = 3  # one lost frame is chance
_LOSS_LINGERS_S = 5.0  # damage stays in the picture until the next key frame
_PACKET_LOSS = (
    "Frames from the camera are damaged or missing (packet loss), so objects may be missed or misjudged. Check its "
    "cable and switch, and lower its bit rate."
)


@dataclass(frozen=True)
class Patience:
    """How long a camera may misbehave."""

    stale_s: float = 0.5  # no older frame is served, and a longer silence is an outage
    reconnect_s: float = 2.0  # without a fresh frame
    retry_s: float = 0.5  # between attempts to connect, and five outages told
    settle_s: float = 0.4  # of frames at their true pace, before the first is served
    backlog_s: float = 10.0  # for that to begin


class Camera:
    """The newest frame of a link, stamped at capture, or an `Outage` that says why there is none.

    `delay_s` is taken off each frame's time. Making one connects, or raises `VisionInputError`.
    """

    live = True

    def __init__(self, link: CameraLink, patience: Patience | None = None, *, delay_s: float = 0.0) -> None:
        self.warnings = link.warnings
        self.trouble: str | None = None
        """Why the frames that still come cannot be trusted, for as long as they cannot."""
        self._link = link
        self._delay_s = delay_s
        self._damaged_s = -math.inf
        self._gaps_s = deque([-math.inf] * _GAPS, maxlen=_GAPS)
        self._patience = patience or Patience()
        self._newest = NewestFrame()
        self._freeze = FreezeDetector(may_repeat_frames=link.may_repeat_frames)
        self._outage = STOPPED
        self._reading = False
        self._closing = threading.Event()
        try:
            clock, self.size, self.fps = self._connect()
        except CameraLostError as error:
            link.disconnect()
            raise VisionInputError(f"{link.name}: {error} {link.advice}") from None
        self._stale_s = max(self._patience.stale_s, _SILENT_FRAMES / self.fps)
        self._thread = threading.Thread(target=self._capture, args=(clock,), name="capture", daemon=True)
        self._thread.start()

    @property
    def dropped_frames(self) -> int:
        return self._newest.dropped

    def __iter__(self) -> Iterator[Frame | Outage]:
        self._reading, self._newest.dropped = True, 0  # what an earlier reader missed is not this one's loss
        wait_s = self._stale_s
        while True:
            frame = self._newest.take(wait_s)
            if frame and perf_counter() - frame.time_s > self._stale_s:
                self._newest.count_dropped(1)
            elif frame:
                wait_s = self._stale_s
                yield frame.at(frame.time_s - self._delay_s)
            elif self._newest.ended:
                return
            else:
                wait_s = self._patience.retry_s / 5
                yield Outage(f"{self._link.name}: {self._outage}")

    def close(self) -> None:
        self._closing.set()
        self._newest.end()
        self._thread.join(self._patience.backlog_s)  # a driver that hangs must not hang the exit

    def _connect(self) -> tuple[CaptureClock, tuple[int, int], float]:
        """Connect, and read away what was buffered meanwhile. Gives the clock, the size and the frame rate."""
        self._link.connect()
        clock, began_s = CaptureClock(), perf_counter()
        times_s: list[float] = []
        offset_s = clock.offset_s
        while len(times_s) < _SETTLING_FRAMES or times_s[-1] - times_s[0] < self._patience.settle_s:
            reading = self._link.read()
            time_s = clock.time_of(reading.frame.time_s, reading.stamp_s)
            # A backlog comes faster than it was filmed: by its stamps, or else than any camera films.
            hurried = clock.offset_s < offset_s - _CATCHING_UP_S or (
                times_s and time_s - times_s[-1] < _SHORTEST_PERIOD_S
            )
            if hurried and perf_counter() - began_s < self._patience.backlog_s:
                times_s, offset_s = [], clock.offset_s
            times_s.append(time_s)
            if self._closing.is_set():
                raise CameraLostError("It was closed.")
        fps, stated_fps = (len(times_s) - 1) / (times_s[-1] - times_s[0]), self._link.stated_fps
        return clock, reading.frame.size, stated_fps if abs(stated_fps - fps) < _STATED_FPS_WITHIN * fps else fps

    def _capture(self, clock: CaptureClock | None) -> None:
        try:
            while not self._closing.is_set():
                try:
                    self._serve(clock or self._connect()[0])
                except CameraLostError as error:
                    self._outage, self.trouble, clock = str(error), None, None
                    self._link.disconnect()
                    self._closing.wait(self._patience.retry_s)
        except Exception as error:
            self._newest.end(error)
        finally:
            self._link.disconnect()

    def _serve(self, clock: CaptureClock) -> None:
        """Hand over frames until the source is closed or the connection is of no more use."""
        if not self._reading:
            self._await_reader(clock)
        fresh_s, previous_s = perf_counter(), None
        while not self._closing.is_set():
            frame, stamp_s, damaged = self._link.read()
            time_s, now_s, skipped = clock.time_of(frame.time_s, stamp_s), perf_counter(), 0
            if previous_s is not None:
                time_s = max(time_s, previous_s + 1e-6)
                skipped = 0 if stamp_s is None else max(round((time_s - previous_s) * self.fps) - 1, 0)
            frame, previous_s = frame.at(time_s), time_s
            self.trouble = _PACKET_LOSS if self._is_losing(now_s, skipped, damaged=damaged) else clock.trouble
            fault = self._fault(frame, now_s)
            self._outage = fault or STOPPED
            self._newest.count_dropped(skipped + bool(fault))
            if not fault:
                self._newest.put(frame)
                fresh_s = now_s
            elif now_s - fresh_s > self._patience.reconnect_s:
                raise CameraLostError(fault)

    def _await_reader(self, clock: CaptureClock) -> None:
        """Keep up with the camera, and judge nothing: a program that is still loading holds this thread up."""
        while not (self._reading or self._closing.is_set()):
            frame, stamp_s, _ = self._link.read()
            clock.time_of(frame.time_s, stamp_s)
        clock.forget_disturbance()

    def _is_losing(self, now_s: float, skipped: int, *, damaged: bool) -> bool:
        if damaged:
            self._damaged_s = now_s
        if skipped:
            self._gaps_s.append(now_s)
        return now_s - max(self._damaged_s, self._gaps_s[0]) < _LOSS_LINGERS_S

    def _fault(self, frame: Frame, now_s: float) -> str | None:
        """Why this frame must not be served."""
        if frame.size != self.size:
            before, after = (f"{width} × {height}" for width, height in (self.size, frame.size))
            return f"Its resolution has changed from {before} to {after} pixels. Set it back."
        if self._freeze.is_repeat(frame):
            self._closing.wait(0.5 / self.fps)  # an unplugged camera repeats itself as fast as it is asked
            return "Its picture is frozen."
        if now_s - frame.time_s > self._stale_s:
            return "Its frames arrive too late: its clock is wrong, or the network or this computer is too slow."
        return None


def camera_trouble(source: Source) -> str | None:
    """Why the frames of `source` cannot be trusted just now, though they still come, and what to do about it."""
    return getattr(source, "trouble", None)
