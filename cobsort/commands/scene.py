"""`cobsort scene`: learn what the product and the belt look like."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from cobsort import terminal

app = typer.Typer()

_LIVE_S, _RECORDED_S = 15.0, 60.0


@app.command()
def scene(
    source: Annotated[str, typer.Option(help="A video, a folder of frames or a live camera, with product passing.")],
    line_file: Annotated[Path, typer.Option("--line", help="The line file. The scene is stored beside it.")],
    examples_file: Annotated[
        Path | None,
        typer.Option("--examples", help="About five boxes round single objects: time_s, x, y, width, height."),
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(min=1, max=3600, help="How much to watch. [default: 60 of a recording, 15 of a camera]"),
    ] = None,
    as_json: terminal.JsonFlag = False,
) -> None:
    """Learn what the product and the belt look like, so that `run` finds each object on a real belt."""
    import cv2

    from cobsort.commissioning.scene import draw, first_seconds, read_examples, scene_path, store, teach
    from cobsort.files.outputs import check_outputs
    from cobsort.files.toml import read_toml
    from cobsort.line.settings import LineSettings
    from vision.atomic import write_atomically
    from vision.capture import open_source

    settings = read_toml(line_file, LineSettings)
    examples = read_examples(examples_file) if examples_file else []
    scene_file, picture_file = scene_path(line_file), line_file.with_suffix(".scene.png")
    check_outputs([(scene_file, "scene"), (picture_file, "picture")], [Path(source), line_file, examples_file])
    with closing(open_source(source, **settings.camera.requests)) as frames, terminal.progress() as progress:
        usual_s = _LIVE_S if frames.live else _RECORDED_S
        watched_s = max([seconds or usual_s, *(example.time_s + 1 for example in examples)])
        teaching = teach(first_seconds(frames, watched_s), examples, settings, progress)
        warnings = [*frames.warnings, *teaching.warnings]
    write_atomically(picture_file, cv2.imencode(".png", draw(teaching, settings.camera.region_box))[1].tobytes())
    store(teaching, line_file)

    for warning in warnings:
        terminal.warn(warning)
    taught, px_per_m = teaching.scene, settings.camera.px_per_m
    if as_json:
        terminal.say_json(
            {
                "scene": str(scene_file),
                "picture": str(picture_file),
                "examples": len(examples),
                "direction": taught.direction,
                "length_px": round(taught.length_px, 1),
                "width_px": round(taught.width_px, 1),
                "length_m": round(taught.length_px / px_per_m, 4),
                "width_m": round(taught.width_px / px_per_m, 4),
                "scale_guessed": settings.camera.scale_guessed,
                "objects_in_picture": len(teaching.outlines),
                "warnings": warnings,
            }
        )
        return
    guessed = " on a guessed scale" * settings.camera.scale_guessed
    origin = "your boxes" if examples else "the flow"
    terminal.say(
        f"Learned the belt, and the product from {len(teaching.examples)} views out of {origin}. An object is about "
        f"{1000 * taught.length_px / px_per_m:.0f} × {1000 * taught.width_px / px_per_m:.0f} mm{guessed} "
        f"({taught.length_px:.0f} × {taught.width_px:.0f} px), and moves {taught.direction}."
    )
    terminal.say(f"Open {picture_file}: each object should have one outline, and it shows {len(teaching.outlines)}.")
    terminal.say(f"The scene is in {scene_file}, and {line_file} now names it.")
