"""`cobsort geometry`: measure the camera's scale, tilt, lens and rolling shutter."""

import re
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cobsort import terminal
from cobsort.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Iterator

    from cobsort.commissioning.geometry import Chessboard, Survey
    from vision.geometry import Geometry
    from vision.values import Image, Source

app = typer.Typer()
commands = typer.Typer(no_args_is_help=True)
app.add_typer(commands, name="geometry", help="Measure the camera's scale, tilt, lens and rolling shutter.")

_GOOD_ENOUGH_M = 0.004  # under 2 ms for an ear at 2.5 m/s
_STRAIGHT_DEG = 2.0
_SQUARES_EACH_WAY = 4, 60

_Line = Annotated[Path, typer.Option("--line", help="The line file.")]
_Source = Annotated[str, typer.Option(help="The line's camera, or a video from it.")]
_Output = Annotated[Path, typer.Option("--output", "-o", help="The file to write.")]
_Squares = Annotated[str, typer.Option(help="How many squares the board has each way.")]
_SquareMm = Annotated[float, typer.Option(min=2, max=500, help="The side of a square, as measured on the print.")]
_DryRun = Annotated[bool, typer.Option("--dry-run", help="Measure, and leave the line file as it is.")]


@commands.command()
def board(output: _Output, squares: _Squares = "10x7", square_mm: _SquareMm = 25) -> None:
    """Write a chessboard as a PDF, to print and glue to something flat. The usual one fits A4."""
    from vision.atomic import write_atomically

    _check_output(output, ".pdf")
    write_atomically(output, _chessboard(squares, square_mm).pdf())
    terminal.note(f"Wrote {output}. Print it at 100%, and check that a square is {square_mm:g} mm.")


@commands.command()
def snapshot(source: _Source, line_file: _Line, output: _Output) -> None:
    """Save one frame as a PNG, as the line sees it."""
    from cobsort.commissioning.checks import unbroken_frames

    _check_output(output, ".png")
    with closing(_open(source, line_file)) as camera:
        _write_png(output, next(unbroken_frames(camera)).image)


@commands.command()
def fit(
    pictures: Annotated[list[Path], typer.Argument(help="Snapshots. In the first, the board is square to the travel.")],
    line_file: _Line,
    marks: Annotated[Path | None, typer.Option(help="A CSV of marks: x_px, y_px, along_m, across_m.")] = None,
    squares: _Squares = "10x7",
    square_mm: _SquareMm = 25,
    overlay: Annotated[Path | None, typer.Option(help="Draw a 10 cm grid on the first picture, as this PNG.")] = None,
    dry_run: _DryRun = False,
    as_json: terminal.JsonFlag = False,
) -> None:
    """Fit the scale, the tilt and the lens to pictures of a board or of marks, and write them into the line file."""
    from cobsort.commissioning.geometry import draw_grid, survey
    from cobsort.commissioning.linefile import update_line_file
    from cobsort.files.toml import read_toml
    from cobsort.line.settings import LineSettings
    from vision.geometry import Geometry

    camera = read_toml(line_file, LineSettings).camera
    if overlay:
        _check_output(overlay, ".png", *pictures)
    found = survey(pictures, _chessboard(squares, square_mm), marks, camera.direction)
    (width, height), region = found.size, camera.region_box
    if region and (region.x + region.width > width or region.y + region.height > height):
        raise InputError(f"{line_file}: camera.region reaches outside these pictures, which are {width} × {height}.")
    geometry = Geometry(found.size, camera.px_per_m, camera.direction, region, plane=found.fit.plane)
    geometry = replace(geometry, px_per_m=round(geometry.middle_px_per_m, 1))
    keys = {"px_per_m": geometry.px_per_m, "calibrated_size": found.size, "geometry": asdict(found.fit.plane)}
    if as_json:
        terminal.say_json({**keys, "misfit_px": found.fit.misfit_px, "uncertainty_m": found.fit.uncertainty_m})
    else:
        terminal.say(f"Scale at the middle: {geometry.px_per_m:g} px/m, at {width} × {height} pixels.")
        terminal.say(f"The points fit to {found.fit.misfit_px:.2f} px.")
        terminal.say(f"Places are good to {1000 * found.fit.uncertainty_m:.1f} mm at worst.")
    for warning in _warnings(found, geometry, with_marks=marks is not None):
        terminal.warn(warning)
    if overlay:
        _write_png(overlay, draw_grid(found, geometry))
    if not dry_run:
        update_line_file(line_file, {"camera": keys | {"scale_guessed": None}})
        terminal.note(f"Wrote them into {line_file}.")


@commands.command()
def shutter(
    source: _Source,
    line_file: _Line,
    flicker_hz: Annotated[float, typer.Option(min=10, max=1000, help="Twice the mains' frequency.")] = 100,
    dry_run: _DryRun = False,
    as_json: terminal.JsonFlag = False,
) -> None:
    """Measure the rolling shutter under a lamp that flickers, and write it into the line file."""
    from cobsort.commissioning.checks import unbroken_frames
    from cobsort.commissioning.linefile import update_line_file
    from vision.geometry.shutter import measure_readout

    with closing(_open(source, line_file)) as camera:
        readout_s = round(measure_readout(unbroken_frames(camera), flicker_hz), 4) + 0.0
    if as_json:
        terminal.say_json({"readout_s": readout_s})
    else:
        terminal.say(f"The bottom row is exposed {1000 * readout_s:.1f} ms after the top one.")
    if not dry_run:
        update_line_file(line_file, {"camera": {"readout_s": readout_s}})
        terminal.note(f"Wrote it into {line_file}.")


def _warnings(found: "Survey", geometry: "Geometry", *, with_marks: bool) -> "Iterator[str]":
    for path in found.without_board[with_marks:]:  # one picture is there for the marks
        yield f"{path}: no board is found, so it is left out."
    if not found.fit.lens_fitted:
        yield "So few marks say nothing of the lens, which is taken to be perfect. For a wide one, give nine."
    if found.fit.uncertainty_m > _GOOD_ENOUGH_M:
        yield "That may mistime pulses by 2 ms or more. Add boards or marks near the picture's corners."
    if geometry.turn_deg > _STRAIGHT_DEG:
        axes = "the marks" if with_marks else "the first board"
        yield f"The camera is turned by {geometry.turn_deg:.1f}° against {axes}. Check which is square to the travel."


def _chessboard(squares: str, square_mm: float) -> "Chessboard":
    from cobsort.commissioning.geometry import Chessboard

    fewest, most = _SQUARES_EACH_WAY
    match = re.fullmatch(r"\s*([0-9]{1,3})\s*[xX×*]\s*([0-9]{1,3})\s*", squares)
    if not (match and all(fewest <= int(count) <= most for count in match.groups())):
        raise InputError(f"--squares is {squares!r}. Give two numbers from {fewest} to {most}, as in 10x7.")
    if not square_mm > 0:
        raise InputError(f"--square-mm is {square_mm}. Give a length in millimetres.")
    return Chessboard((int(match[1]), int(match[2])), square_mm / 1000)


def _open(source: str, line_file: Path) -> "Source":
    from cobsort.files.toml import read_toml
    from cobsort.line.settings import LineSettings
    from vision.capture import open_source

    camera = open_source(source, **read_toml(line_file, LineSettings).camera.requests)
    for warning in camera.warnings:
        terminal.warn(warning)
    return camera


def _check_output(path: Path, suffix: str, *inputs: Path) -> None:
    from cobsort.files.outputs import check_outputs

    if path.suffix.lower() != suffix:
        raise InputError(f"{path}: give a name that ends in {suffix}.")
    check_outputs([(path, "picture")], inputs)


def _write_png(path: Path, image: "Image") -> None:
    import cv2

    from vision.atomic import write_atomically

    write_atomically(path, cv2.imencode(".png", image)[1].tobytes())
    terminal.note(f"Wrote {path}.")
