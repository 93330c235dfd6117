"""Checks of the ports and the camera, each of which says what it found and what to do about it."""

import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from serial.tools import list_ports

from cobsort.errors import RunFaultError
from vision.capture import camera_trouble
from vision.values import Frame, Image, Source

_WATCH_S, _WATCH_LIVE_S = 2.0, 5.0  # a camera's clock is judged after 4 s
_CLIPPED = 0.05  # of the pixels
_DARK = 60  # grey level that the brightest hundredth should pass
_FLICKER = 0.05  # of the brightness, from one frame to the next


class Finding(NamedTuple):
    """A "fail" means that the line will not sort."""

    part: str
    level: Literal["ok", "warn", "fail"]
    message: str


def serial_ports() -> dict[str, str]:
    """What to give as the controller's port, and a description. Named by identity where the system does that."""
    lasting_names = {str(link.resolve()): str(link) for link in Path("/dev/serial/by-id").glob("*")}
    return {lasting_names.get(port.device, port.device): port.description for port in sorted(list_ports.comports())}


def unbroken_frames(source: Source) -> Iterator[Frame]:
    """The frames of `source`, for a measurement that cannot outlast an outage: that raises `RunFaultError`."""
    for frame in source:
        if not isinstance(frame, Frame):
            raise RunFaultError(frame.reason)
        yield frame


def check_camera(source: Source, wanted_fps: float | None) -> Iterator[Finding]:
    """Watch a few seconds of `source`, for its clock, its frame rate, its exposure and the steadiness of the light."""
    times_s: list[float] = []
    samples: list[Image] = []
    for frame in source:
        if not isinstance(frame, Frame):
            yield Finding("camera", "fail", frame.reason)
            return
        stride = max(1, frame.image.shape[1] // 160)
        times_s.append(frame.time_s)
        samples.append(frame.image[::stride, ::stride].max(axis=2))
        if times_s[-1] - times_s[0] >= (_WATCH_LIVE_S if source.live else _WATCH_S):
            break
    if len(times_s) < 2:
        yield Finding("camera", "fail", "It gave fewer than two frames.")
        return
    yield from (Finding("camera", "warn", warning) for warning in source.warnings)
    if trouble := camera_trouble(source):
        yield Finding("camera", "warn", trouble)
    yield _frame_rate(times_s, source.size, wanted_fps or source.fps)
    yield _exposure(np.array(samples))
    yield _steadiness([float(np.median(sample)) for sample in samples])


def _frame_rate(times_s: list[float], size: tuple[int, int], wanted_fps: float) -> Finding:
    fps = (len(times_s) - 1) / (times_s[-1] - times_s[0])
    seen = f"{size[0]} × {size[1]} pixels at {fps:.1f} frames a second"
    if fps < 0.9 * wanted_fps:
        return Finding(
            "frame rate", "warn", f"{seen}, not {wanted_fps:g}. Shorten the exposure, or use a smaller picture."
        )
    return Finding("frame rate", "ok", f"{seen}.")


def _exposure(brightness: Image) -> Finding:
    clipped, brightest = float((brightness >= 254).mean()), float(np.percentile(brightness, 99))
    if clipped > _CLIPPED:
        return Finding("exposure", "warn", f"{clipped:.0%} of the pixels are clipped, and lose their colour. Lower it.")
    if brightest < _DARK:
        advice = "Add light; or, if this is an empty black chute, lay an ear on it and check again."
        return Finding(
            "exposure", "warn", f"The picture is dark: hardly any of it passes {brightest:.0f} of 255. {advice}"
        )
    return Finding(
        "exposure", "ok", f"{clipped:.1%} of the pixels are clipped; the brightest reach {brightest:.0f} of 255."
    )


def _steadiness(levels: list[float]) -> Finding:
    swing = float(np.percentile(abs(np.diff(levels)), 90)) / max(statistics.median(levels), _DARK)
    if swing > _FLICKER:
        return Finding("light", "warn", f"It flickers by {swing:.0%} between frames. Use lamps on direct current.")
    return Finding("light", "ok", f"It changes by {swing:.1%} between frames.")
