"""Teaching a line its scene: the examples as a user saves them, and the result beside the line file."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import cv2
import numpy as np

from cobsort.commissioning.linefile import update_line_file
from cobsort.errors import InputError, RunFaultError
from cobsort.files.table import read_table
from cobsort.files.toml import read_toml
from cobsort.line.settings import LineSettings
from cobsort.terminal import Progress
from vision.detection.grid import fitted, scaled
from vision.training.scene import Example, Teaching, teach_scene
from vision.values import Box, Cutout, Frame, Image, Source

_COLUMNS = {"time_s": ("time", "t", "seconds"), "x": ("left",), "y": ("top",), "width": ("w",), "height": ("h",)}
_SHOWN_PX, _TILE_PX = 960, 120
_FOUND, _REGION, _EDGE = (233, 180, 86), (235, 235, 235), (30, 26, 22)


def read_examples(path: Path) -> list[Example]:
    """The boxes of a table with the columns time_s, x, y, width and height."""
    examples = []
    for row in read_table(path, _COLUMNS, limit_mb=1):
        time_s, *edges = (row.number(name, is_video_time=name == "time_s") for name in _COLUMNS)
        if time_s < 0:
            raise InputError(f"{row.place}: time_s is {time_s:g}. Give seconds from the first frame.")
        if min(edges[2:]) < 1:
            raise InputError(f"{row.place}: the box is {edges[2]:g} × {edges[3]:g}. Give its size in pixels.")
        examples.append(Example(time_s, Box(*map(round, edges))))
    if not examples:
        raise InputError(f"{path}: it has no examples. Add a row for each box, or leave out --examples.")
    return examples


def first_seconds(source: Source, seconds: float) -> Iterator[Frame]:
    """The frames of so many seconds, timed from the first."""
    start_s = None
    for frame in source:
        if not isinstance(frame, Frame):
            raise RunFaultError(f"No picture, so nothing was taught. {frame.reason}")
        start_s = frame.time_s if start_s is None else start_s
        if frame.time_s - start_s > seconds:
            return
        yield frame.at(frame.time_s - start_s)


def scene_path(line_file: Path) -> Path:
    """Where a line's scene is stored."""
    return line_file.with_suffix(".scene")


def teach(
    frames: Iterable[Frame], examples: Sequence[Example], settings: LineSettings, progress: Progress = lambda *_: None
) -> Teaching:
    """Teach the scene of a line. Its direction is kept if the line file states one, and found otherwise."""
    camera = settings.camera
    stated = camera.direction if "direction" in camera.model_fields_set else None
    return teach_scene(
        frames, examples, px_per_m=camera.px_per_m, direction=stated, region=camera.region_box, progress=progress
    )


def store(teaching: Teaching, line_file: Path) -> None:
    """Save the scene beside the line file, and name it and its direction there."""
    teaching.scene.save(scene_path(line_file))
    camera: dict[str, str] = {"scene": scene_path(line_file).name}
    if read_toml(line_file, LineSettings).camera.direction != teaching.scene.direction:
        camera["direction"] = teaching.scene.direction
    update_line_file(line_file, {"camera": camera})


def draw(teaching: Teaching, region: Box | None) -> Image:
    """A frame with the outlines that the scene finds and an arrow for the direction, above the examples as cut out."""
    height, width = teaching.picture.shape[:2]
    scale = _SHOWN_PX / max(width, height)
    picture = scaled(teaching.picture, (round(width * scale), round(height * scale)))
    shown = Box(*(round(edge * scale) for edge in region or (0, 0, width, height)))
    cv2.rectangle(picture, shown, _REGION)
    outlines = [np.rint((outline + 0.5) * scale).astype(np.int32) for outline in teaching.outlines]
    step = 25 * np.array({"down": (0, 1), "up": (0, -1), "right": (1, 0), "left": (-1, 0)}[teaching.scene.direction])
    middle = np.array(shown[:2]) + 40
    for colour, thickness in (_EDGE, 4), (_FOUND, 2):
        cv2.polylines(picture, outlines, True, colour, thickness, cv2.LINE_AA)
        cv2.arrowedLine(
            picture, (middle - step).tolist(), (middle + step).tolist(), colour, thickness + 2, tipLength=0.4
        )
    across = max(picture.shape[1] // _TILE_PX, 1)
    sheet = np.full((-(-len(teaching.examples) // across) * _TILE_PX, picture.shape[1], 3), _EDGE, np.uint8)
    for index, example in enumerate(teaching.examples):
        tile = _tile(example, index + 1)[:, : picture.shape[1]]
        row, column = divmod(index, across)
        sheet[Box(column * _TILE_PX, row * _TILE_PX, *tile.shape[1::-1]).slices] = tile
    return np.vstack([picture, sheet])


def _tile(example: Cutout, number: int) -> Image:
    tile = fitted(cv2.resize(example.image, None, fx=2, fy=2), _TILE_PX - 4)
    mask = scaled(example.mask, tile.shape[1::-1]) // 128
    cv2.drawContours(tile, cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0], -1, _FOUND, 1)
    for colour, thickness in (_EDGE, 3), (_REGION, 1):
        cv2.putText(tile, str(number), (3, 14), cv2.FONT_HERSHEY_SIMPLEX, 0.45, colour, thickness, cv2.LINE_AA)
    return tile
