"""Showing what the sorter saw: masks, husk and classes, drawn on the photograph."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import cv2
import numpy as np
import PIL.Image
import PIL.ImageDraw

from cobsort.files.fonts import bold_font
from cobsort.files.shares import percent
from vision.pictures import Picture
from vision.values import UNKNOWN, Box, Cutout, Image, Mask, Verdict

if TYPE_CHECKING:
    from vision.recipe import Recipe

# In the order of `Regions`. None is green, which is the colour of husk and reads as "good".
_TINTS_BGR = {"husk": (255, 140, 0), "bare cob": (220, 0, 230), "unlike the taught": (0, 0, 255)}
_INK_BGR = (30, 26, 22)
_PICTURE_PX = 1200
_LEGEND_PX = 18
_TILE_PX = 256
_PAPER_BGR = (247, 245, 244)


class Regions(NamedTuple):
    """Masks of what a recipe can point to in a view: husk, cob without kernels, and what is unlike the taught."""

    husk: Mask | None = None
    barren: Mask | None = None
    strange: Mask | None = None

    @classmethod
    def of(cls, recipe: "Recipe", view: Cutout, verdict: Verdict) -> "Regions":
        """Those that bear on the verdict."""
        if verdict.label == UNKNOWN:
            return cls(strange=recipe.novelty_map(view))
        husk = recipe.husk_map(view)
        kernels = None if verdict.kernel_fill is None else recipe.fill_map(view)
        return cls(husk, None if kernels is None or husk is None else view.mask & ~kernels & ~husk)


def as_jpeg(image: Image) -> bytes:
    """The content of a JPEG file."""
    return cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, 88])[1].tobytes()


def mark(image: Image, mask: Mask, regions: Regions | None = None) -> None:
    """Outline `mask` on `image`, and tint husk blue, bare cob magenta and what is strange red.

    The masks are stretched over the whole of it.
    """
    size = image.shape[1::-1]
    for region, colour in zip(regions or Regions(), _TINTS_BGR.values(), strict=True):
        if region is not None:
            under = cv2.resize(region, size) > 127
            image[under] = 0.5 * image[under] + 0.5 * np.array(colour)
    outlines, _ = cv2.findContours(cv2.resize(mask, size) // 128, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    for colour, thickness in ((_INK_BGR, 3), (_PAPER_BGR, 1)):  # so that it shows on any background
        cv2.polylines(image, outlines, isClosed=True, color=colour, thickness=thickness, lineType=cv2.LINE_AA)


def tile(cutout: Cutout, regions: Regions | None = None) -> Image:
    """The object with its mask marked, in the middle of a square for a gallery."""
    scale = 0.94 * _TILE_PX / max(cutout.mask.shape)
    width, height = (max(1, round(side * scale)) for side in cutout.mask.shape[::-1])
    image = cv2.resize(cutout.image, (width, height), interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)
    mark(image, cutout.mask, regions)
    square = np.full((_TILE_PX, _TILE_PX, 3), _PAPER_BGR, np.uint8)
    top, left = (_TILE_PX - height) // 2, (_TILE_PX - width) // 2
    square[top : top + height, left : left + width] = image
    return square


def marked_picture(picture: Picture, objects: Sequence[tuple[Cutout, Verdict, Regions]]) -> Image:
    """The whole picture, with each object's outline, number, verdict and regions, and a legend below."""
    scale = min(max(picture.size) * 6, _PICTURE_PX) / max(picture.size)
    size = tuple(max(1, round(side * scale)) for side in picture.size)
    image = cv2.resize(picture.image, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)
    boxes = [Box(*(round(value * scale) for value in cutout.box)) for cutout, _, _ in objects]
    for box, (cutout, _, regions) in zip(boxes, objects, strict=True):
        if image[box.slices].size:
            mark(image[box.slices], cutout.mask, regions)
    page = PIL.Image.fromarray(image)
    pen = PIL.ImageDraw.Draw(page)
    for number, (box, (_, verdict, _)) in enumerate(zip(boxes, objects, strict=True), 1):
        _caption(pen, box, number, verdict)
    return np.vstack([np.asarray(page), _legend(page.width)])


def _legend(width: int) -> Image:
    """What each tint means, in a row, or in a column under a narrow picture."""
    font, step = bold_font(_LEGEND_PX), 2 * _LEGEND_PX
    legend = PIL.Image.new("RGB", (width, step * len(_TINTS_BGR)), _PAPER_BGR)
    pen, x, y = PIL.ImageDraw.Draw(legend), 0.0, 0
    for meaning, colour in _TINTS_BGR.items():
        length = 1.5 * step + font.getlength(meaning)
        if x and x + length > width:
            x, y = 0, y + step
        pen.rectangle((x + step / 4, y + step / 4, x + step * 3 / 4, y + step * 3 / 4), colour)
        pen.text((x + step, y + step / 2), meaning, _INK_BGR, font, anchor="lm")
        x += length
    return np.asarray(legend)[: y + step]


def _caption(pen: PIL.ImageDraw.ImageDraw, box: Box, number: int, verdict: Verdict) -> None:
    lines = [f"#{number}", verdict.label + ", waste" * verdict.waste, f"{percent(verdict.confidence, 0)} sure"]
    measures = {"husk": verdict.husk_cover, "fill": verdict.kernel_fill}
    lines += [f"{name} {share:.0%}" for name, share in measures.items() if share is not None]
    font = bold_font(min(max(max(box.width, box.height) // 12, 10), 24))
    pen.multiline_text(
        (box.x + box.width / 2, box.y + box.height / 2),
        "\n".join(lines),
        fill="white",
        font=font,
        anchor="mm",
        align="center",
        stroke_width=2,
        stroke_fill="black",
    )
