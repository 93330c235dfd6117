"""All that a kind of camera must provide. `Camera` adds the thread, the clock, the watching and the reconnecting."""

from typing import NamedTuple, Protocol

from vision.values import Frame

STOPPED = "It has stopped sending frames."


class CameraLostError(Exception):
    """The connection gives no usable frames. The message is a sentence for the operator."""


class CameraRequest(NamedTuple):
    """What the user asks of a camera, as `open_source` has it. A link warns of what it cannot do."""

    fps: float | None = None
    exposure: float | None = None
    white_balance_k: float | None = None
    size: tuple[int, int] | None = None
    trusted_certificate: str | None = None


class Reading(NamedTuple):
    """A frame as it arrived."""

    frame: Frame
    """Its time is the earliest that is known of it on `time.perf_counter`: usually, when it began to arrive."""
    stamp_s: float | None = None
    """On the camera's own clock, where it has one."""
    damaged: bool = False
    """Whether data was lost on the way: of this frame, or since the last."""


class Warnings(list[str]):
    """What the operator should know of the source called `name`."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name

    def add(self, text: str) -> None:
        """Say `text` once, however often it comes up."""
        if (warning := f"{self._name}: {text}") not in self:
            self.append(warning)


class CameraLink(Protocol):
    """A connection to a camera that can be made again and again. One thread uses it at a time."""

    name: str
    """Without any password."""
    advice: str
    """What to check when there are no frames."""
    may_repeat_frames: bool
    """Whether a sound camera of this kind can give the very same picture twice."""
    stated_fps: float
    """The rate that the camera claims once it is connected, or 0."""
    warnings: Warnings

    def connect(self) -> None:
        """Open the camera and set it up, or raise `CameraLostError`."""

    def read(self) -> Reading:
        """Wait for the next frame, for a few seconds at most, or raise `CameraLostError`."""

    def disconnect(self) -> None:
        """Let go of the camera, if it is held."""
