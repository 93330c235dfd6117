"""A network camera's stream."""

import errno
from collections.abc import Iterator
from time import perf_counter

import av
from av.container import InputContainer

from vision.capture.decoding import FramePreparer, open_container
from vision.capture.link import STOPPED, CameraLostError, CameraRequest, Reading, Warnings
from vision.capture.names import public_name
from vision.capture.network import Endpoint
from vision.capture.timestamps import DisplayStamps
from vision.errors import VisionInputError

_SCHEMES = ("rtsp", "rtsps", "http", "https")
_TIMEOUTS_S = 8.0, 2.0  # to open and to read. Without them a dead stream blocks for half a minute
_KEY_FRAME_S = 12.0  # longer than cameras leave between key frames
_OPTIONS = {"analyzeduration": "500000", "fpsprobesize": "0"}  # the rate is measured here, so FFmpeg need not wait
_RTSP_OPTIONS = {**_OPTIONS, "allowed_media_types": "video"}  # beside sound, FFmpeg moves the stamps to keep in step
_MOST_HELD = 32  # frames in a decoder

# In these, FFmpeg knows that a frame has ended only when the next begins to arrive.
_UNFRAMED_FORMATS = ("rtsp", "mpegts", "h264", "hevc")
_UNFRAMED_CODECS = ("h264", "hevc", "mpeg4", "mpeg2video")


class StreamLink:
    """An RTSP or HTTP stream, through FFmpeg. A frame is timed by its first bytes, before the decoder can delay it."""

    advice = "Check the address, the password, and the camera's power and network."
    may_repeat_frames = True  # compression removes the noise from a still scene
    stated_fps = 0.0  # what a stream states is often a default

    def __init__(self, address: str, request: CameraRequest) -> None:
        self.name = public_name(address)
        self.warnings = Warnings(self.name)
        scheme, _, rest = address.partition("://")
        if scheme.lower() not in _SCHEMES:
            raise VisionInputError(f"{self.name}: a stream's address must begin with rtsp:// or http://.")
        if request.exposure is not None or request.white_balance_k is not None:
            self.warnings.add("exposure and white balance cannot be set on a stream. Set them in the camera.")
        self._address = f"{scheme.lower()}://{rest.strip()}"
        self._endpoint, self._trusted_certificate = Endpoint(self._address), request.trusted_certificate
        self._endpoint.avoid_proxy_if_local()
        self._container: InputContainer | None = None
        self._readings: Iterator[Reading] = iter(())

    def connect(self) -> None:
        try:
            self._container = self._open()
        except (av.error.HTTPUnauthorizedError, av.error.HTTPForbiddenError):
            raise CameraLostError("The stream cannot be opened: the user name or password is refused.") from None
        except (av.FFmpegError, OSError, UnicodeError):
            raise CameraLostError("The stream cannot be opened.") from None
        if self._address.startswith("http") and self._container.duration:
            raise CameraLostError("This is a recording, not a live stream: download it and give the file.")
        self._readings = self._decode(self._container)

    def read(self) -> Reading:
        try:
            return next(self._readings)
        except (av.FFmpegError, StopIteration):
            raise CameraLostError(STOPPED) from None

    def disconnect(self) -> None:
        container, self._container, self._readings = self._container, None, iter(())
        if container:
            container.close()

    def _open(self) -> InputContainer:
        with self._endpoint.tls_options(self._trusted_certificate, self.warnings) as tls:
            if self._address.startswith("http"):
                return open_container(self._address, _OPTIONS | tls, _TIMEOUTS_S)
            try:
                return open_container(self._address, _RTSP_OPTIONS | tls | {"rtsp_transport": "tcp"}, _TIMEOUTS_S)
            except av.FFmpegError as error:
                if error.errno != errno.EPROTONOSUPPORT:
                    raise
            self.warnings.add("it refuses TCP, and over UDP packets get lost. Allow RTSP over TCP in the camera.")
            return open_container(self._address, _RTSP_OPTIONS | tls | {"rtsp_transport": "udp"}, _TIMEOUTS_S)

    def _decode(self, container: InputContainer) -> Iterator[Reading]:
        stream = container.streams.video[0]
        decoder, tick_s = stream.codec_context, float(stream.time_base or 0)
        decoder.thread_type = "SLICE"  # each thread that takes whole frames would hold one back
        preparer, stamps = FramePreparer(stream, self.warnings), DisplayStamps()
        # Motion JPEG over HTTP carries no stamps, and FFmpeg makes them up.
        stamped = container.format.name == "rtsp" or decoder.name != "mjpeg"
        arrivals_s: dict[int | None, float] = {}
        damaged, decoded_s = False, perf_counter()
        for packet, arrival_s in _arrivals(container):
            stamps.note(packet)
            arrivals_s[packet.pts] = arrival_s
            if len(arrivals_s) > _MOST_HELD:
                del arrivals_s[next(iter(arrivals_s))]
            try:
                pictures = decoder.decode(packet)
            except av.FFmpegError:
                pictures, damaged = [], True
            damaged |= packet.is_corrupt
            for picture in pictures:
                frame = preparer.frame(picture, arrivals_s.pop(picture.pts, arrival_s))
                stamp = stamps.of(picture) if stamped else None
                yield Reading(frame, None if stamp is None else stamp * tick_s, damaged or picture.is_corrupt)
                damaged, decoded_s = False, arrival_s
            if arrival_s - decoded_s > _KEY_FRAME_S:
                raise CameraLostError("Its frames cannot be decoded. Choose H.264, with a key frame every second.")


def _arrivals(container: InputContainer) -> Iterator[tuple["av.Packet[av.VideoStream]", float]]:
    """Each compressed frame, and when it began to arrive."""
    stream = container.streams.video[0]
    unframed = container.format.name in _UNFRAMED_FORMATS and stream.codec_context.name in _UNFRAMED_CODECS
    previous_s = perf_counter()
    for packet in container.demux(stream):
        now_s = perf_counter()
        if packet.size:
            yield packet, previous_s if unframed else now_s
        previous_s = now_s
