"""A video file as a source."""

import math
import os
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import av
import cv2
from av.container import InputContainer

from vision.capture.containers import is_truncated
from vision.capture.decoding import FramePreparer, open_container
from vision.capture.link import Warnings
from vision.capture.timestamps import DisplayStamps, Timeline, frame_rate
from vision.errors import VisionInputError
from vision.values import Frame

_FRAMES_READ_AHEAD = 5
_MOST_THREADS = 4  # each holds a frame, and more outrun the line
_READ_FAILURES = 200  # in a row: reading can go on past a damaged stretch of a file
_TEXT_CODECS = ("ansi", "bintext", "xbin", "idf")  # FFmpeg plays a text file as a video of scrolling letters
_UNSTAMPED_FORMATS = ("mjpeg", "mpjpeg", "jpeg_pipe", "image2")  # joined JPEGs, for which FFmpeg makes stamps up
_ASSUMED_FPS = 25.0
_SAME_RATE = 0.02  # 29.97 is 30, and a phone's rate wanders by about this much
_SAME_SHAPE = 0.01
_STRAY_STAMPS = 3  # so many may be out of order where recordings were joined


class VideoFile:
    """Every frame of a video, upright, on the file's own timestamps. `fps` serves a file that has none."""

    live = False

    def __init__(self, path: Path, fps: float | None = None) -> None:
        self.dropped_frames = 0
        self.warnings = Warnings(str(path))
        self._path = path
        self._truncated = is_truncated(path)
        self._spoilt_frames = 0
        self._closed = False
        self._container = self._open()
        stream = self._container.streams.video[0]
        self._preparer = FramePreparer(stream, self.warnings)
        stated_fps = float(stream.average_rate or stream.guessed_rate or 0)
        self._stated_s = stream.frames / stated_fps if stream.frames and stated_fps else self._duration_s()
        self._decoded = self._decode()
        self._ahead = deque(islice(self._decoded, _FRAMES_READ_AHEAD))
        if len(self._ahead) < 2:
            cause = "it holds a single picture" if self._ahead else "none of its frames can be decoded"
            self.close()
            raise self._refusal(cause)
        try:
            self.size = self._preparer.frame(self._ahead[0][0], 0).size
        except av.FFmpegError:  # a colour space that FFmpeg cannot convert
            self.close()
            raise self._refusal("none of its frames can be decoded") from None
        stamps_s = [stamp_s for _, stamp_s in self._ahead]
        self._own_fps = None if self._container.format.name in _UNSTAMPED_FORMATS else frame_rate(stamps_s, stated_fps)
        self.fps = self._rate(fps, stated_fps)

    def __iter__(self) -> Iterator[Frame]:
        timeline, time_s = Timeline(self.fps), 0.0
        while not self._closed:
            picture, stamp_s = self._ahead.popleft() if self._ahead else next(self._decoded, (None, 0.0))
            if picture is None:
                self._check_ending(time_s + 1 / self.fps)
                return
            time_s = timeline.place(stamp_s if self._own_fps else 0.0)
            if timeline.out_of_order > _STRAY_STAMPS:
                self.warnings.add("its timestamps are out of order, so speeds and times may be wrong. Record it again.")
            frame = self._preparer.frame(picture, time_s)
            yield frame if frame.size == self.size else self._resized(picture, frame)

    def close(self) -> None:
        self._closed = True
        self._ahead.clear()
        self._container.close()

    def _open(self) -> InputContainer:
        name = str(self._path.absolute())  # so that FFmpeg never takes "12:30.mp4" for a protocol and an address
        if os.fsencode(name).decode(errors="replace") != name:
            raise VisionInputError(f"{self._path}: the decoder needs a name in Unicode. Rename the file or its folder.")
        with suppress(av.FFmpegError):
            container = open_container(name, {})
            decoder = container.streams.video[0].codec_context
            if decoder.name not in _TEXT_CODECS:
                decoder.thread_type, decoder.thread_count = "AUTO", _threads()
                return container
            container.close()
        raise self._refusal("it is not a video, or it is damaged" if self._path.stat().st_size else "it is empty")

    def _refusal(self, cause: str) -> VisionInputError:
        if self._truncated:
            return VisionInputError(f"{self._path}: the video is cut short and cannot be played. Copy it again.")
        return VisionInputError(f"{self._path}: {cause}. Give a video (H.264 in MP4 is safe) or a folder of frames.")

    def _duration_s(self) -> float:
        return (self._container.duration or 0) / av.time_base

    def _rate(self, given_fps: float | None, stated_fps: float) -> float:
        if self._own_fps is None:
            fps = given_fps or stated_fps or _ASSUMED_FPS
            if given_fps is None:
                self.warnings.add(f"it has no timestamps, so {fps:g} frames a second is assumed. Give the fps.")
            return fps
        if given_fps and not math.isclose(given_fps, self._own_fps, rel_tol=_SAME_RATE):
            self.warnings.add(
                f"its timestamps say {self._own_fps:.4g} frames a second, and they are used, not the fps of "
                f"{given_fps:g} that was given. If it is slow motion, export it at its true speed."
            )
        return self._own_fps

    def _resized(self, picture: av.VideoFrame, frame: Frame) -> Frame:
        (width, height), (first_width, first_height) = frame.size, self.size
        change = f"its resolution changes from {first_width} × {first_height} to {width} × {height} pixels"
        if not math.isclose(width * first_height, height * first_width, rel_tol=_SAME_SHAPE):
            raise VisionInputError(f"{self._path}: {change} at {frame.time_s:.2f} s. Cut the video there.")
        self.warnings.add(
            f"{change}. Frames are scaled to the first size, which is right only if the view is the same."
        )
        return self._preparer.frame(picture, frame.time_s, self.size)

    def _decode(self) -> Iterator[tuple[av.VideoFrame, float]]:
        """Each picture with its stamp in seconds, which is 0 for none."""
        stream = self._container.streams.video[0]
        decoder, tick_s = stream.codec_context, float(stream.time_base or 0)
        # AVI stores only when to decode, and FFmpeg's guess of when to show is out of order.
        stamps = DisplayStamps(in_decoding_order=self._container.format.name == "avi")
        for packet in self._packets():
            if packet is not None:
                stamps.note(packet)
            try:
                pictures = decoder.decode(packet)
            except av.FFmpegError:
                self.dropped_frames += 1
                continue
            self._spoilt_frames += sum(picture.is_corrupt for picture in pictures)
            yield from ((picture, (stamps.of(picture) or 0) * tick_s) for picture in pictures)

    def _packets(self) -> Iterator["av.Packet[av.VideoStream] | None"]:
        """The last is None, which has the decoder give up the frames that it holds."""
        stream, failures = self._container.streams.video[0], 0
        while failures < _READ_FAILURES:
            try:
                for packet in self._container.demux(stream):
                    failures = 0
                    if packet.size:
                        yield packet
                break
            except av.FFmpegError:
                failures += 1
        yield None

    def _check_ending(self, played_s: float) -> None:
        if self._truncated:
            self.warnings.add(
                f"it is cut short: it ends after {played_s:.1f} s, and the rest is missing. Copy it again."
            )
        elif self._stated_s - played_s > max(2.0, 0.1 * self._stated_s):
            self.warnings.add(
                f"it gave {played_s:.1f} s of the {self._stated_s:.1f} s that it states. Unless it was trimmed on "
                "purpose, it is damaged: copy it again."
            )
        elif damaged := self.dropped_frames + self._spoilt_frames:
            self.warnings.add(f"it is damaged, as by packet loss: {damaged} or more of its frames are lost or spoilt.")


def _threads() -> int:
    """More than the cores, so that frames are decoded while the line works. One, if OpenCV is held to that."""
    cores = cv2.getNumThreads()
    return min(2 * cores, _MOST_THREADS) if cores > 1 else 1
