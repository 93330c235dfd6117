"""From what FFmpeg decodes to frames fit for sorting: upright, and of one moment. Files and streams share this."""

import errno
from fractions import Fraction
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

# PyAV 18 must be told to accept tags that are not UTF-8. Later versions always do, and lack the argument.
_ANY_METADATA: dict[str, Any] = {"metadata_errors": "replace"} if av.__version__.startswith("18.") else {}
_HDR_TRANSFERS = (16, 18)  # PQ and HLG, as ITU-T H.273 numbers them
_WIDE_GAMUTS = (9, 11, 12)  # BT.2020, DCI-P3 and Display P3
_BT709 = 1
_TURNS: dict[int, tuple[_Filter, ...]] = {
    90: (("transpose", "cclock"),),
    180: (("hflip", None), ("vflip", None)),
    270: (("transpose", "clock"),),
}
# FFmpeg's deinterlacers wait for the next frame, and blend in the second field, which shows a later moment.
_FIRST_FIELD: tuple[_Filter, ...] = (("separatefields", None), ("framestep", "2"), ("scale", "iw:2*ih:flags=bilinear"))

_INTERLACED = "the video is interlaced, so half of its rows are left out. Set the camera to progressive scan."
_COMBED = (
    "the video looks interlaced, though it is not marked so: moving edges are combed, and objects will be misjudged. "
    "Set the camera to progressive scan, or deinterlace the video."
)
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

    def __init__(self, warnings: Warnings) -> None:
        self._warnings = warnings
        self._combs = CombDetector()
        self._colours = VideoReformatter()  # kept, since its table for HDR takes seconds to make
        self._graph: tuple[object, av.filter.Graph] | None = None

    def frame(self, picture: av.VideoFrame, time_s: float, size: tuple[int, int] | None = None) -> Frame:
        """`picture` as a frame at `time_s`, scaled to `size` if that is given."""
        if picture.color_trc in _HDR_TRANSFERS:
            self._warnings.add(_HDR)
        filters = _TURNS.get(picture.rotation % 360, ())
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

    def _filtered(self, picture: av.VideoFrame, filters: tuple[_Filter, ...]) -> av.VideoFrame:
        kind = picture.width, picture.height, picture.format.name, filters
        if self._graph is None or self._graph[0] != kind:
            graph = av.filter.Graph()
            source = graph.add_buffer(None, picture.width, picture.height, picture.format, time_base=Fraction(1))
            for upstream, downstream in pairwise([source, *(graph.add(*f) for f in filters), graph.add("buffersink")]):
                upstream.link_to(downstream)
            self._graph = kind, graph
        self._graph[1].push(picture)
        filtered = self._graph[1].pull()
        assert isinstance(filtered, av.VideoFrame)
        return filtered
