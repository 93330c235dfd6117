"""`cobsort classify`: the class of every object in some pictures."""

import math
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cobsort import terminal
from cobsort.calibration.picture_options import RECIPE_HELP, CsvOption, SchedulerOption
from cobsort.errors import InputError

if TYPE_CHECKING:
    from cobsort.calibration.classification import Classified
    from vision.values import Verdict

app = typer.Typer()


@app.command()
def classify(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Pictures, or folders of them.")],
    recipe: Annotated[Path, typer.Option("--recipe", metavar="RECIPE", help=RECIPE_HELP)] = Path("maize"),
    px_per_m: Annotated[
        float | None, typer.Option(metavar="NUMBER", help="The pictures' scale, to measure lengths by.")
    ] = None,
    csv: CsvOption = None,
    draw: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER", help="Save each picture with its objects numbered and classed, and their husk and flaws."
        ),
    ] = None,
    scheduler: SchedulerOption = None,
    as_json: terminal.JsonFlag = False,
) -> None:
    """Find and class every object in pictures, a line for each.

    Without --recipe, the built-in one for maize is used. A picture that cannot be read is named on standard error, and
    the rest go on.
    """
    from cobsort.calibration import classification
    from cobsort.calibration.datasets import Skipped, list_pictures
    from cobsort.calibration.object_table import judgement_table
    from cobsort.files.outputs import check_outputs
    from vision.recipe import Recipe

    loaded, pictures = Recipe.load(recipe), list_pictures(paths)
    check_outputs([(csv, "table")], [recipe, *pictures])
    if draw:
        _check_drawings(draw, paths)
    if px_per_m is not None and not 0 < px_per_m < math.inf:
        raise InputError(f"--px-per-m is {px_per_m:g}. Give the number of pixels in a metre, such as 1600.")
    if loaded.policy.length_limit_m and not px_per_m:
        terminal.warn("The recipe's length limit is not applied, since the scale is not known. Add --px-per-m.")
    if not scheduler:
        loaded.warm_up()
    counts: Counter[str] = Counter()
    skipped = 0
    with terminal.progress() as progress, judgement_table(csv) as add_row:
        bar = None if sys.stdout.isatty() else progress  # on a terminal, the lines themselves show the progress
        for result in classification.classify(
            loaded, pictures, px_per_m=px_per_m, drawings=draw, progress=bar, scheduler=scheduler
        ):
            if isinstance(result, Skipped):
                if len(pictures) == 1:
                    raise InputError(str(result))
                terminal.warn(f"skipped {result}")
                add_row(result)
                skipped += 1
                continue
            _show(result, as_json=as_json)
            for judgement in result.judgements:
                add_row(judgement)
                counts[judgement.verdict.label] += 1
        if not counts:
            raise InputError(f"none of the {skipped:,} files can be read as a picture. The reasons are above.")
    if counts.total() + skipped > 1:
        classes = ", ".join(f"{count:,} {label}" for label, count in counts.most_common())
        terminal.note(f"Objects: {classes}. Pictures: {len(pictures) - skipped:,} read, {skipped:,} skipped.")


def _check_drawings(folder: Path, paths: list[Path]) -> None:
    from cobsort.files.outputs import check_folder

    check_folder(folder)
    for path in paths:
        if folder.resolve().is_relative_to(path.resolve()):
            raise InputError(
                f"{folder}: drawings there would be taken for pictures of {path}. Choose a folder outside."
            )


def _show(picture: "Classified", *, as_json: bool) -> None:
    if not picture.judgements[0].found:
        terminal.warn(f"{picture.path}: no object stands out from the background, so the whole picture was judged.")
    if picture.left_out:
        terminal.note(f"{picture.path}: {picture.left_out} left out as a card, a label or a thing cut by the frame.")
    for judgement in picture.judgements:
        if as_json:
            terminal.say_json(judgement.as_json())
            continue
        x, y, width, height = judgement.box
        number = f"#{judgement.number} " * (len(picture.judgements) > 1)
        terminal.say(f"{picture.path}: {number}{_in_words(judgement.verdict)}, {width}×{height} px at {x}, {y}")


def _in_words(verdict: "Verdict") -> str:
    from cobsort.files.shares import percent

    shares = {"husk cover": verdict.husk_cover, "kernel fill": verdict.kernel_fill}
    facts = [f"{percent(verdict.confidence, 0)} sure"]
    facts += [f"{name} {share:.0%}" for name, share in shares.items() if share is not None]
    if verdict.length_m is not None:
        facts.append(f"{1000 * verdict.length_m:.0f} mm long")
    if verdict.waste:
        facts.append(f"waste for its {verdict.rule}")
    return f"{verdict.label} ({', '.join(facts)})"
