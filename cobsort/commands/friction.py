"""`cobsort friction`: measure how each class rolls on the user's own chute."""

from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from cobsort import terminal
from cobsort.errors import InputError

app = typer.Typer()

_FEWEST_EARS = 5


@app.command()
def friction(
    source: Annotated[str, typer.Option(help="A video or a folder of frames of ears rolling down the chute.")],
    line_file: Annotated[Path, typer.Option("--line", help="The line file, which gets the result.")],
    recipe_file: Annotated[Path, typer.Option("--recipe", help="To tell the classes apart.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Measure, and leave the line file as it is.")] = False,
    as_json: terminal.JsonFlag = False,
) -> None:
    """Measure the rolling friction of each class from a video, and write it into the line file."""
    from cobsort.commissioning.friction import measure_friction
    from cobsort.commissioning.linefile import update_line_file
    from cobsort.files.toml import read_toml
    from cobsort.line.scene import tracking_of
    from cobsort.line.settings import LineSettings
    from vision.capture import open_source, public_name
    from vision.recipe import Recipe

    settings, recipe = read_toml(line_file, LineSettings), Recipe.load(recipe_file)
    if settings.incline is None:
        raise InputError(
            f"{line_file}: it has no [incline] table, and nothing rolls on a belt. Add one, with angle_deg."
        )
    with closing(open_source(source, **settings.camera.requests)) as frames:
        if frames.live:
            raise InputError(
                f"{public_name(source)}: this is a live camera. Record 30 ears of each class, and give the video."
            )
        measured = measure_friction(tracking_of(settings, line_file).follow(frames), settings.incline.angle_deg, recipe)
        for warning in frames.warnings:
            terminal.warn(warning)
    enough = {label: each for label, each in measured.items() if each.ears >= _FEWEST_EARS}
    if not enough:
        raise InputError(
            f"{source}: no class has {_FEWEST_EARS} ears that could be measured. Film more ears, and check px_per_m "
            f"and direction in {line_file}."
        )
    for label in sorted(set(recipe.classes) - set(enough)):
        terminal.warn(f"Fewer than {_FEWEST_EARS} {label} ears could be measured, so that class keeps its friction.")
    if any(each.mean < 0 for each in enough.values()):
        terminal.warn(
            "A friction below 0 means faster than rolling. The ears slip, or px_per_m or angle_deg is too low."
        )
    if guessed := settings.camera.scale_guessed:
        terminal.warn("The scale is a guess, and so are these frictions. Measure px_per_m with a ruler, and repeat.")

    if as_json:
        classes = {label: asdict(each) for label, each in enough.items()}
        terminal.say_json({"classes": classes, "scale_guessed": guessed})
    else:
        terminal.say_table(
            ("Class", "Ears", "Left out", "Accel., m/s²", "Rolling friction", "Scatter"),
            (
                (
                    label,
                    each.ears,
                    each.left_out,
                    f"{each.acceleration_m_per_s2:.2f}",
                    f"{each.mean:.3f}",
                    f"{each.scatter:.3f}",
                )
                for label, each in enough.items()
            ),
        )
    if not dry_run:
        table = {
            label: {"mean": round(each.mean, 3), "scatter": round(each.scatter, 3)} for label, each in enough.items()
        }
        update_line_file(line_file, {"incline": {"friction": table}})
        terminal.note(f"Wrote them into {line_file}.")
