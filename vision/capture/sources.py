"""Opening whatever the user named as the source."""

import math
from pathlib import Path

from vision.capture.camera import Camera
from vision.capture.folder import FrameFolder
from vision.capture.link import CameraLink, CameraRequest
from vision.capture.names import certificate_name, is_camera, is_industrial, is_stream, public_name
from vision.capture.pacing import paced
from vision.capture.usb import UsbLink
from vision.errors import VisionInputError
from vision.values import Source

_LONGEST_DELAY_S = 2.0
_SAME_RATE = 0.1  # a stream's rate is measured over only a few frames
_KINDS = "A source is a camera's number or device, a stream's address, a video file or a folder of frames."


def open_source(
    source: str,
    *,
    realtime: bool = False,
    fps: float | None = None,
    exposure: float | None = None,
    white_balance_k: float | None = None,
    size: tuple[int, int] | None = None,
    delay_s: float | None = None,
    trusted_certificate: str | None = None,
) -> Source:
    """Open a source of frames. Close it after use.

    Args:
        source: A camera's number or device, an `rtsp://` or `http://` stream, a `pylon://` industrial camera, a video
            file or a folder of frames.
        realtime: Play a file or folder like a camera.
        fps: Frames a second to ask of a camera. It also times frames that have no timestamps.
        exposure: To ask of a camera: in the driver's units for USB, and in microseconds for an industrial one.
        white_balance_k: The colour temperature to ask of a USB camera, in kelvin.
        size: The width and height in pixels to ask of a camera.
        delay_s: Seconds from the light to the moment that a live camera's frame begins to arrive. It is taken off the
            frames' times. A recording has none.
        trusted_certificate: The SHA-256 fingerprint of the one certificate to accept from an `rtsps://` or `https://`
            camera, or "any". Left out, an authority that this computer knows must have signed it.

    Returns:
        An iterable of `Frame`, and of `Outage` while a live source has none. Its `warnings` name what was asked in
        vain, and what is wrong with the video.

    Raises:
        VisionInputError: The source cannot be opened or played, or `fps` or `delay_s` is out of range.
    """
    if fps is not None and not 0 < fps < math.inf:
        raise VisionInputError(f"The frame rate is {fps}. Give a number above 0, in frames a second.")
    if delay_s is not None and not abs(delay_s) <= _LONGEST_DELAY_S:
        raise VisionInputError(f"The camera's delay is {delay_s}. Give it in seconds, up to {_LONGEST_DELAY_S:g}.")
    certificate = None if trusted_certificate is None else certificate_name(trusted_certificate)
    if link := _link(source, CameraRequest(fps, exposure, white_balance_k, size, certificate)):
        camera = Camera(link, delay_s=delay_s or 0.0)
        if fps and is_stream(source) and not math.isclose(camera.fps, fps, rel_tol=_SAME_RATE):
            link.warnings.add(f"it sends {camera.fps:.3g} frames a second, not {fps:g}. Set the rate in the camera.")
        return camera
    recording = _open_recording(source, fps)
    return paced(recording) if realtime else recording


def _link(source: str, request: CameraRequest) -> CameraLink | None:
    """Each kind of camera is listed here, and loads its library only when it is used."""
    if is_industrial(source):
        from vision.capture.industrial import PylonLink

        return PylonLink(source, request)
    if is_stream(source):
        from vision.capture.stream import StreamLink

        return StreamLink(source, request)
    return UsbLink(source, request) if is_camera(source) else None


def _open_recording(source: str, fps: float | None) -> Source:
    if not source.strip():
        raise VisionInputError(f"The source is empty. {_KINDS}")
    path = Path(source)
    try:
        if path.is_dir():
            return FrameFolder(path, fps)
        if path.is_file():
            from vision.capture.video import VideoFile

            return VideoFile(path, fps)
    except OSError as error:
        raise VisionInputError(f"{public_name(source)}: cannot be read ({error.strerror}). Check it.") from None
    raise VisionInputError(f"{public_name(source)}: no such file or folder. Check the name. {_KINDS}")
