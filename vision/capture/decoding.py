"""From what FFmpeg decodes to frames fit for sorting: upright, in square pixels, and of one moment."""

import errno
import struct
from itertools import pairwise
from typing import Any

import av
import av.filter
from av.container import InputContainer
from av.video.reformatter import VideoReformatter

from vision.capture.combing import CombDetector
from vision.capture.link import Warnings
from vision.capture.yuv import decoded_frame
from vision.values import Frame

_Filter = tuple[str, str | None]

IS_PYAV_18 = av.__version__.startswith("18.")

# PyAV 18 must be told to accept tags that are not UTF-8. Later versions always do, and lack the argument.
_ANY_METADATA: dict[str, Any] = {"metadata_errors": "replace"} if IS_PYAV_18 else {}
_HDR_TRANSFERS = (16, 18)  # PQ and HLG, as ITU-T H.273 numbers them
_WIDE_GAMUTS = (9, 11, 12)  # BT.2020, DCI-P3 and Display P3
_BT709 = 1
# By the signs of a, b, c and d in the display matrix, which shows the point (x, y) at (a x + c y, b x + d y).
_ORIENTATIONS: dict[tuple[int, ...], tuple[_Filter, ...]] = {
    (1, 0, 0, 1): (),
    (-1, 0, 0, 1): (("hflip", None),),
    (1, 0, 0, -1): (("vflip", None),),
    (-1, 0, 0, -1): (("hflip", None), ("vflip", None)),
    (0, 1, -1, 0): (("transpose", "clock"),),
    (0, -1, 1, 0): (("transpose", "cclock"),),
    (0, 1, 1, 0): (("transpose", "cclock_flip"),),
    (0, -1, -1, 0): (("transpose", "clock_flip"),),
}
_NEARLY_SQUARE = 0.01  # a scaler that rounds a size to even pixels leaves such a trace in their aspect ratio
_MOST_STRETCH = 4  # no camera's pixels are further from square
# FFmpeg's deinterlacers wait for the next frame, and blend in the second field, which shows a later moment.
_FIRST_FIELD: tuple[_Filter, ...] = (("separatefields", None), ("framestep", "2"), ("scale", "iw:2*ih:flags=bilinear"))

_INTERLACED = "the video is interlaced, so half of its rows are left out. Set the camera to progressive scan."
_COMBED = (
    "the video looks interlaced, though it is not marked so: moving edges are combed, and objects will be misjudged. "
    "Set the camera to progressive scan, or deinterlace the video."
)
_ASKEW = "the video asks to be turned by other than right angles, which is not done. It is used as it was filmed."
_STRETCHED = (
    "the video's pixels are not square, so its picture is stretched from {} × {} to {} × {}. The line file's scale, "
    "region and size must be those of the stretched picture."
)
_MISSHAPEN = "the video states a shape of pixel that no camera has, so its pixels are taken as square."
_HDR = (
    "the video is HDR, which is slow to convert, and its colours may not match a recipe's. Turn HDR off in the camera."
)


def open_container(name: str, options: dict[str, str], timeouts_s: tuple[float, float] | None = None) -> InputContainer:
    """A file or stream that has video, or else `av.FFmpegError`, whose message may quote a password."""
    container: InputContainer = av.open(name, "r", container_options=options, timeout=timeouts_s, **_ANY_METADATA)
    if not container.streams.video or container.streams.video[0].codec_context is None:
        container.close()
        raise av.FFmpegError(errno.EINVAL, "no video")
    return container


class FramePreparer:
    """Prepares the pictures of one video, in order. What harms sorting is added to `warnings`."""

    def __init__(self, stream: av.VideoStream, warnings: Warnings) -> None:
        self._stream = stream
        self._warnings = warnings
        self._orientation: tuple[_Filter, ...] = ()
        self._combs = CombDetector()
        self._colours = VideoReformatter()  # kept, since its table for HDR takes seconds to make
        self._graph: tuple[object, av.filter.Graph] | None = None

    def frame(self, picture: av.VideoFrame, time_s: float, size: tuple[int, int] | None = None) -> Frame:
        """`picture` as a frame at `time_s`, scaled to `size` if that is given."""
        if picture.color_trc in _HDR_TRANSFERS:
            self._warnings.add(_HDR)
        self._read_orientation(picture)
        filters = self._stretch(picture) + self._orientation
        if picture.interlaced_frame and picture.height % 2 == 0:
            self._warnings.add(_INTERLACED)
            filters = _FIRST_FIELD + filters
        if size:
            filters += (("scale", f"{size[0]}:{size[1]}"),)
        picture = self._filtered(picture, filters) if filters else picture
        if picture.color_trc in _HDR_TRANSFERS or picture.color_primaries in _WIDE_GAMUTS:
            picture = self._colours.reformat(
                picture, format="bgr24", interpolation="BICUBIC", dst_color_trc=_BT709, dst_color_primaries=_BT709
            )
        frame = decoded_frame(picture, time_s)
        if self._combs.is_interlaced(frame):
            self._warnings.add(_COMBED)
        return frame

    def _read_orientation(self, picture: av.VideoFrame) -> None:
        """It holds until another is given: H.264 may state it on key frames alone."""
        if (matrix := picture.side_data.get("DISPLAYMATRIX")) is None:
            return
        parts = struct.unpack_from("=2i4x2i", bytes(matrix))
        negligible = max(map(abs, parts)) / 100
        signs = tuple((part > negligible) - (part < -negligible) for part in parts)
        if any(signs) and signs not in _ORIENTATIONS:
            self._warnings.add(_ASKEW)
        self._orientation = _ORIENTATIONS.get(signs, ())

    def _stretch(self, picture: av.VideoFrame) -> tuple[_Filter, ...]:
        """What makes the pixels square. As in FFmpeg's player, the container outranks the codec, and the rows stay."""
        aspect = float(self._stream.sample_aspect_ratio or self._stream.codec_context.sample_aspect_ratio or 1)
        if abs(aspect - 1) < _NEARLY_SQUARE:
            return ()
        if max(aspect, 1 / aspect) > _MOST_STRETCH:
            self._warnings.add(_MISSHAPEN)
            return ()
        width = 2 * round(picture.width * aspect / 2)
        sizes = picture.width, picture.height, width, picture.height
        if any(name == "transpose" for name, _ in self._orientation):
            sizes = picture.height, picture.width, picture.height, width
        self._warnings.add(_STRETCHED.format(*sizes))
        return (("scale", f"{width}:ih"),)

    def _filtered(self, picture: av.VideoFrame, filters: tuple[_Filter, ...]) -> av.VideoFrame:
        # Unless the graph is told the colour space, scaling converts it to another, which is slow and shifts colours.
        source = (
            f"video_size={picture.width}x{picture.height}:pix_fmt={picture.format.name}:time_base=1:pixel_aspect=1"
            f":colorspace={picture.colorspace}:range={picture.color_range}"
        )
        chain = ("buffer", source), *filters, ("buffersink", None)
        if self._graph is None or self._graph[0] != chain:
            graph = av.filter.Graph()
            for upstream, downstream in pairwise([graph.add(*link) for link in chain]):
                upstream.link_to(downstream)
            self._graph = chain, graph
        self._graph[1].push(picture)
        filtered = self._graph[1].pull()
        assert isinstance(filtered, av.VideoFrame)
        return filtered
