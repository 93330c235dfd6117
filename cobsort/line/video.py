"""The annotated video. The line's thread only queues frames; a thread of its own draws and encodes them."""

from __future__ import annotations

import math
import queue
import shutil
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

import av
import cv2

from cobsort import terminal
from cobsort.errors import InputError
from cobsort.line.events import EarEvent, Sink
from cobsort.line.overlay import annotate
from cobsort.line.sinks import cannot_write
from vision.values import Frame, Image, Source

if TYPE_CHECKING:
    from cobsort.line.settings import LineSettings
    from vision.recipe import Recipe
    from vision.tracking import Outline

_FORMATS = {".mp4": "mp4", ".mov": "mov", ".mkv": "matroska", ".avi": "avi"}
# One thread at the quickest preset leaves the cores to the line. Untagged, a browser would guess other colours.
_H264 = {"preset": "ultrafast", "crf": "23", "threads": "1", "colorspace": "smpte170m"}
_VIDEO_WIDTH = 1280
_MOST_FPS = 60
_LONGEST_HOLD_S = 1
_WAITING_FRAMES = 4
_RESERVE_BYTES = 200 * 2**20  # left free for the records


class AnnotatedVideo(Sink):
    """Writes the annotated frames of `source` to `path` as H.264, at up to 60 a second.

    Leaving the context completes the file, with the final counts on its last frame.
    A live line never waits for it: a frame that it has no time for is replaced by the one before.
    What comes more than `longest_s` after the first frame is left out.
    """

    name = "video"

    def __init__(self, path: Path, source: Source, *, longest_s: float = math.inf) -> None:
        if path.suffix.lower() not in _FORMATS:
            raise InputError(f"{path}: a video cannot be saved under this name. End it in {', '.join(_FORMATS)}.")
        self._path, self._live = path, source.live
        self._longest_s, self._end_s = longest_s, math.inf
        self._in_time = True
        self._fps = min(source.fps, _MOST_FPS)
        self._width = min(source.size[0], _VIDEO_WIDTH)
        # The encoder wants even sides.
        self._size = self._width // 2 * 2, round(source.size[1] * self._width / source.size[0]) // 2 * 2
        self._waiting: queue.Queue[tuple[float, Callable[[], Image]] | None] = queue.Queue(_WAITING_FRAMES)
        self._counts = Counter[str | None]()
        self._newest: tuple[float, Callable[..., Image]] | None = None
        self._thread = threading.Thread(target=self._encode, name="video", daemon=True)

    def __enter__(self) -> Self:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        self._path.open("ab").close()  # FFmpeg would not find out until the first frame that it cannot write
        self._container = av.open(str(self._path.absolute()), "w", _FORMATS[self._path.suffix.lower()])
        self._stream = self._container.add_stream("h264", Fraction(self._fps).limit_denominator(1001), dict(_H264))
        self._stream.codec_context.width, self._stream.codec_context.height = self._size
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._queue_newest()
        self._waiting.put(None)
        self._thread.join()
        try:
            with self._container:
                self._container.mux(self._stream.encode(None))
        except (OSError, av.FFmpegError) as error:
            terminal.warn(cannot_write(self._path, error)[0])

    def on_setup(self, settings: LineSettings, recipe: Recipe | None, recipe_name: str | None) -> None:
        self._annotate = partial(annotate, settings=settings, recipe=recipe, max_width=self._width)

    def on_frame(self, frame: Frame, outlines: Sequence[Outline], labels: dict[int, str]) -> None:
        self._end_s = min(self._end_s, frame.time_s + self._longest_s)
        self._in_time = frame.time_s <= self._end_s
        if self._in_time and self.trouble is None and not (self._live and self._waiting.full()):
            self._queue_newest()
            self._newest = frame.time_s, partial(_drawn, self._annotate, frame, tuple(outlines), dict(labels))

    def on_ear(self, event: EarEvent) -> None:
        if self._in_time:
            self._counts[event.label] += 1

    def _queue_newest(self) -> None:
        """Each frame waits for the next, so that it shows the objects that were counted meanwhile."""
        if self._newest:
            time_s, draw = self._newest
            self._waiting.put((time_s, partial(draw, dict(self._counts))))

    def _encode(self) -> None:
        shown: Image | None = None
        due_s = 0.0
        while job := self._waiting.get():
            time_s, draw = job
            if shown is None:
                due_s = time_s
            # The video keeps the line's time, but for an outage, which it cuts short.
            due_s = max(due_s, time_s - _LONGEST_HOLD_S)
            frames = math.floor((time_s - due_s) * self._fps + 0.25) + 1
            if frames < 1 or self.trouble:
                continue
            try:
                picture = draw()
                if picture.shape[1::-1] != self._size:
                    picture = cv2.resize(picture, self._size)
                for each in [picture if shown is None else shown] * (frames - 1) + [picture]:
                    self._write(each)
                shown, due_s = picture, due_s + frames / self._fps
            except Exception as error:  # this thread must outlive anything, or a replay would wait for it for ever
                self.trouble = cannot_write(self._path, error)

    def _write(self, picture: Image) -> None:
        if shutil.disk_usage(self._path.parent).free < _RESERVE_BYTES:
            raise OSError("the disk is nearly full")
        self._container.mux(self._stream.encode(av.VideoFrame.from_ndarray(picture, "bgr24")))


def _drawn(
    draw: Callable[..., Image],
    frame: Frame,
    outlines: Sequence[Outline],
    labels: dict[int, str],
    counts: dict[str | None, int],
) -> Image:
    """Asking for a frame's whole image may convert it, so the video's thread does that."""
    return draw(frame.image, outlines, labels, counts=counts)
