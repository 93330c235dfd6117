"""`cobsort init`: write a line file to begin with."""

from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

import typer

from cobsort import terminal
from cobsort.errors import InputError

app = typer.Typer()


@app.command()
def init(
    path: Annotated[Path, typer.Argument(metavar="[LINE.toml]", help="The file to write.")] = Path("line.toml"),
    px_per_m: Annotated[float | None, typer.Option(help="Pixels per metre on the chute.")] = None,
    picture: Annotated[
        tuple[int, int] | None, typer.Option(metavar="WIDTH HEIGHT", help="The size at which --px-per-m was measured.")
    ] = None,
    direction: Annotated[
        str | None, typer.Option(help="Of travel in the picture: down, up, left or right. [default: down]")
    ] = None,
    angle: Annotated[float | None, typer.Option(help="Of the chute, in degrees. [default: 40]")] = None,
    belt: Annotated[bool, typer.Option("--belt", help="A belt at constant speed, and no chute.")] = False,
    lanes: Annotated[int, typer.Option(help="Side by side, each with its gate.")] = 4,
    gate_distance: Annotated[float, typer.Option(help="Beyond the picture's downstream edge, in metres.")] = 0.25,
    controller: Annotated[
        str | None, typer.Option(help="The kind of board, such as arduino. The file lists all.")
    ] = None,
    port: Annotated[str | None, typer.Option(help="The controller's serial port.")] = None,
    host: Annotated[str | None, typer.Option(help="The address of a controller on the network.")] = None,
    source: Annotated[
        str | None,
        typer.Option(help="A video or camera, from which to guess the direction, the incline and the scale."),
    ] = None,
) -> None:
    """Write a line file in which every key is explained."""
    from cobsort.commissioning.template import commented_line_file
    from cobsort.files.toml import validate
    from cobsort.line.settings import LineSettings
    from vision.atomic import write_atomically

    if path.exists():
        raise InputError(f"{path}: it exists, and was left as it is. Name a new file.")
    chosen = _first_guess(source) | {"gate": {"distance_m": gate_distance, "lanes": lanes}}
    camera = chosen["camera"]
    given = {"px_per_m": px_per_m, "direction": direction, "calibrated_size": picture and list(picture)}
    camera |= {key: value for key, value in given.items() if value is not None}
    if px_per_m is not None:
        del camera["scale_guessed"]
    if belt:
        chosen.pop("incline", None)
    elif angle is not None:
        chosen["incline"] = {"angle_deg": angle}
    if board := {key: value for key, value in (("kind", controller), ("port", port), ("host", host)) if value}:
        chosen["controller"] = board
    validate(chosen, LineSettings, f"{path} was not written")
    write_atomically(path, commented_line_file(chosen))
    terminal.say(f"Wrote {path}. Next: cobsort doctor --line {path} --source CAMERA")
    if px_per_m is None:
        terminal.warn(
            f"px_per_m = {camera['px_per_m']} is a guess, and the timing depends on it. Measure it with a ruler."
        )


def _first_guess(source: str | None) -> dict[str, Any]:
    """The tables that the options amend: as `source` shows them, or else those of a usual chute."""
    if source is None:
        return {"camera": {"px_per_m": 1600, "scale_guessed": True, "direction": "down"}, "incline": {"angle_deg": 40}}
    from cobsort.commissioning.guess import guess_line
    from vision.capture import open_source

    with closing(open_source(source)) as frames:
        guess = guess_line(source, frames)
    guess.say()
    return guess.tables()
