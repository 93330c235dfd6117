"""The few values that flow through the stages of vision."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

import cv2
from numpy.typing import NDArray

Image = NDArray[Any]
"""Rows × columns × 3 of uint8, in OpenCV's order: blue, green, red."""

Mask = NDArray[Any]
"""Rows × columns of uint8: 255 on the object, 0 elsewhere."""

Direction = Literal["down", "up", "left", "right"]

Rule = Literal["class", "novelty", "husk", "fill", "length"]
"""What decided a verdict: the classifier, or the recipe's limit on strangeness, husk cover, kernel fill or length."""

UNKNOWN = "unknown"
"""The class of an object that resembles nothing taught."""


def direction_of(right: float, down: float) -> Direction:
    """The direction nearest to a movement in the picture.

    >>> direction_of(-3, 1), direction_of(1, 2)
    ('left', 'down')
    """
    return ("right" if right > 0 else "left") if abs(right) > abs(down) else ("down" if down > 0 else "up")


class Box(NamedTuple):
    """A rectangle in a picture, in pixels from its top left corner."""

    x: int
    y: int
    width: int
    height: int

    @property
    def slices(self) -> tuple[slice, slice]:
        """The index that cuts this box out of a picture."""
        return slice(self.y, self.y + self.height), slice(self.x, self.x + self.width)


@dataclass(frozen=True, eq=False)
class Cutout:
    """One view of one object. `image` and `mask` have one size: that of `box`, or less for a large object."""

    image: Image
    mask: Mask
    box: Box
    px_per_m: float | None = None
    """The scale of the picture that `box` is in. None where it is unknown, as in a photograph."""


@dataclass(frozen=True)
class Verdict:
    """What a recipe makes of an object. `husk_cover` is a share from 0 to 1, where the recipe can measure it."""

    label: str
    confidence: float
    husk_cover: float | None = None
    kernel_fill: float | None = None
    """The share of the uncovered surface that bears kernels, from 0 to 1."""
    length_m: float | None = None
    rule: Rule = "class"

    @property
    def waste(self) -> bool:
        """Whether the object is too short or too poorly filled to keep, whatever its class."""
        return self.rule in ("fill", "length")


@dataclass(frozen=True, eq=False)
class Frame:
    """One picture and the moment of its capture, in seconds. Its source never writes to `image` again.

    A decoded frame works out `image` only when it is first asked for. `size`, `sample`, `crop` and `at` spare that.
    """

    image: Image
    time_s: float

    @property
    def size(self) -> tuple[int, int]:
        """Width and height in pixels."""
        return self.image.shape[1], self.image.shape[0]

    def sample(self, region: Box, step: int) -> Image:
        """Every `step`-th pixel of `region`, from its top left corner. Its sides are multiples of `step`."""
        size = region.width // step, region.height // step
        return cv2.resize(self.image[region.slices], size, interpolation=cv2.INTER_NEAREST)

    def crop(self, box: Box) -> Image:
        """The pixels of `box`, which lies within the picture. They are not to be written to."""
        return self.image[box.slices]

    def at(self, time_s: float) -> "Frame":
        """The same picture at another time."""
        return Frame(self.image, time_s)


@dataclass(frozen=True)
class Outage:
    """Stands in for frames, several times a second, while a live source has none to give."""

    reason: str


class Source(Protocol):
    """Where frames come from.

    A live source stamps them with `time.perf_counter()` and drops what its reader is too slow for.
    Any other gives every frame, on its own timestamps, counted from the first.
    """

    @property
    def live(self) -> bool: ...

    @property
    def fps(self) -> float: ...

    @property
    def size(self) -> tuple[int, int]:
        """Width and height of a frame."""

    @property
    def dropped_frames(self) -> int: ...

    @property
    def warnings(self) -> Sequence[str]:
        """What the operator should know, oldest first. It only grows: at opening, on the way, and at the end."""

    def __iter__(self) -> Iterator[Frame | Outage]: ...

    def close(self) -> None: ...
