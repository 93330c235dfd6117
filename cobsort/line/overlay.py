"""The picture with what the line made of it: outlines, classes, counts, lanes and the region. Safe on any thread."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

import cv2
import numpy as np
import PIL.Image
from PIL import ImageDraw

from cobsort.files.fonts import bold_font
from cobsort.line.setup import Setup
from vision.values import UNKNOWN, Box, Image

if TYPE_CHECKING:
    from cobsort.line.settings import LineSettings
    from vision.detection.splitting.shape import Contour
    from vision.recipe import Recipe
    from vision.tracking import Outline

_Colour = tuple[int, int, int]

# Okabe and Ito's sky blue, orange and purple, as blue, green, red. A sign says the same as each colour.
_KEPT = (233, 180, 86), "✓"
_EJECTED = (0, 159, 230), "✕"
_UNKNOWN = (167, 121, 204), "?"
_PALE = (235, 235, 235)
_DARK = (30, 26, 22)
_LONGEST_NAME = 28
_MARGIN_PX = 4


class _Style(NamedTuple):
    """How a class is shown."""

    colour: _Colour
    sign: str
    name: str


def annotate(
    image: Image,
    outlines: Sequence[Outline],
    labels: Mapping[int, str],
    settings: LineSettings,
    recipe: Recipe | None = None,
    max_width: int = 960,
    names: Mapping[str, str] | None = None,
    counts: Mapping[str | None, int] | None = None,
) -> Image:
    """A copy of a whole frame, at most `max_width` wide, with the line's findings drawn on it.

    `labels` has the class of each outline that is decided, by id. `names` has what to write for a class.
    `counts`, by class or None, are listed at the top right.
    """
    height, width = image.shape[:2]
    scale = min(max_width / width, 1)
    picture = _shrunk(image, (round(width * scale), max(round(height * scale), 1)))
    text_px = max(max(picture.shape) // 64, 10)
    region = Box(*(round(edge * scale) for edge in settings.region(width, height)))
    _draw_region(picture, region)
    _draw_lanes(picture, region, settings.gate.lanes, settings.camera.direction in ("down", "up"), text_px)
    setup = Setup(settings, recipe)
    tags = []
    for outline in outlines:
        points = np.rint(np.reshape(outline.contour, (-1, 2)) * scale).astype(np.int32)
        style = _style(label, setup, names) if (label := labels.get(outline.id)) else None
        for ink, thickness in ((_DARK, 3), (style.colour, 2)) if style else ((_DARK, 2), (_PALE, 1)):
            cv2.polylines(picture, [points], True, ink, thickness, cv2.LINE_AA)
        if style:
            tags.append(_tag_within(points, style, text_px))
    if counts is not None:
        rows = [_tag(f"{sum(counts.values())} counted", round(1.4 * text_px), _PALE, _DARK)]
        for label in sorted(filter(None, counts)):
            colour, sign, name = _style(label, setup, names)
            rows.append(_tag(f"{sign} {name} {counts[label]}", text_px, _DARK, colour))
        tops = accumulate(map(len, rows), initial=_MARGIN_PX)
        tags += [(row, picture.shape[1] - row.shape[1] - _MARGIN_PX, top) for row, top in zip(rows, tops, strict=False)]
    for tag, x, y in tags:
        _stick(picture, tag, x, y)
    return picture


def _style(label: str, setup: Setup, names: Mapping[str, str] | None) -> _Style:
    colour, sign = _UNKNOWN if label == UNKNOWN else _KEPT if setup.route(label) == "keep" else _EJECTED
    name = " ".join((names.get(label, label) if names else label).split())
    return _Style(colour, sign, name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…")


def _tag_within(points: Contour, style: _Style, text_px: int) -> tuple[Image, int, int]:
    """A tag for the middle of an outline, and its corner: level, upright or only the sign, whichever first fits."""
    x, y, width, height = cv2.boundingRect(points)
    named, sign = (_tag(text, text_px, _DARK, style.colour) for text in (f"{style.sign} {style.name}", style.sign))
    tag = next((one for one in (named, np.rot90(named)) if one.shape[1] <= width and len(one) <= height), sign)
    return tag, x + (width - tag.shape[1]) // 2, y + (height - len(tag)) // 2


def _shrunk(image: Image, size: tuple[int, int]) -> Image:
    """A smaller copy. Averaging is quick only by halves, so the last step interpolates."""
    while image.shape[1] > 2 * size[0]:
        image = cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return cv2.resize(image, size)


def _draw_region(picture: Image, region: Box) -> None:
    """Dim what lies outside the region."""
    if (region.height, region.width) != picture.shape[:2]:
        inside = picture[region.slices].copy()
        picture //= 2
        picture[region.slices] = inside
        cv2.rectangle(picture, region, _PALE)


def _draw_lanes(picture: Image, region: Box, lanes: int, vertical: bool, text_px: int) -> None:
    if lanes == 1:
        return
    view = picture[region.slices]
    across = view if vertical else view.swapaxes(0, 1)
    dashes = np.arange(len(across)) % text_px < text_px // 2
    for lane in range(lanes):
        edge = lane * across.shape[1] // lanes
        if lane and across.size:
            across[dashes, edge], across[~dashes, edge] = _PALE, _DARK
        x, y = (edge, 0) if vertical else (0, edge)
        _stick(picture, _tag(str(lane), text_px, _PALE, _DARK), region.x + x + _MARGIN_PX, region.y + y + _MARGIN_PX)


def _stick(picture: Image, tag: Image, x: int, y: int) -> None:
    """Put `tag` with its corner at x, y, or as near as keeps it in the picture."""
    tag = tag[: picture.shape[0], : picture.shape[1]]
    height, width = tag.shape[:2]
    x, y = min(max(x, 0), picture.shape[1] - width), min(max(y, 0), picture.shape[0] - height)
    picture[y : y + height, x : x + width] = tag


@lru_cache(maxsize=256)
def _tag(text: str, text_px: int, ink: _Colour, paper: _Colour) -> Image:
    font = bold_font(text_px)
    tag = PIL.Image.new("RGB", (round(font.getlength(text) + 0.7 * text_px), round(1.4 * text_px)), paper)
    ImageDraw.Draw(tag).text((tag.width / 2, tag.height / 2), text, ink, font, anchor="mm")
    return np.asarray(tag)
