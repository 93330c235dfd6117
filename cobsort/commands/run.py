"""`cobsort run`: sort what a camera or a recording shows."""

from __future__ import annotations

from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cobsort import terminal
from cobsort.commands.console import Certificate, Key, Listen
from cobsort.errors import InputError

if TYPE_CHECKING:
    from cobsort.calibration.audit import AuditSummary
    from cobsort.line.events import Tally
    from cobsort.line.settings import LineSettings
    from cobsort.plant.assembly import Assembly
    from vision.recipe import Recipe
    from vision.values import Source

app = typer.Typer()


@app.command()
def run(
    source: Annotated[str, typer.Option(help="A camera's index or device, a stream, a video or a folder of frames.")],
    line_file: Annotated[
        Path | None,
        typer.Option("--line", help="As `cobsort init` writes it. Without it, the line is guessed and nothing moves."),
    ] = None,
    recipe_file: Annotated[
        Path | None,
        typer.Option("--recipe", help="A file, or maize for the built-in one. Without it, objects are only counted."),
    ] = None,
    events: Annotated[Path | None, typer.Option(help="Write a line of JSON for each object to this file.")] = None,
    video: Annotated[Path | None, typer.Option(help="Write an annotated video. An .mp4 plays in a browser.")] = None,
    record: Annotated[Path | None, typer.Option(help="Add each object and alarm to this SQLite file.")] = None,
    lot: Annotated[str | None, typer.Option(help="The lot's name in the record. [default: today's date]")] = None,
    realtime: Annotated[bool, typer.Option("--realtime", help="Pace a file like a camera.")] = False,
    with_console: Annotated[bool, typer.Option("--console", help="Serve the operator's console.")] = False,
    listen: Listen = None,
    certificate: Certificate = None,
    key: Key = None,
    audit: Annotated[
        bool | None,
        typer.Option(help="Check a sample of ears with the built-in recipe. [default: only in real time]"),
    ] = None,
    as_json: terminal.JsonFlag = False,
) -> None:
    """Sort the ears that a camera or a recording shows."""
    from cobsort.files.outputs import check_outputs
    from cobsort.files.toml import read_toml
    from cobsort.line.session import run_to_the_end
    from cobsort.line.settings import LineSettings
    from cobsort.line.signals import signals_deferred
    from cobsort.line.sinks import EventFile
    from cobsort.line.video import AnnotatedVideo
    from cobsort.plant.assembly import assembled
    from cobsort.records import Recorder
    from vision.capture import open_source, paced
    from vision.recipe import Recipe

    settings = read_toml(line_file, LineSettings) if line_file else None
    resumed = False
    if with_console:
        from cobsort.console import Console, recipe_folder, resume

        if line_file is None:
            raise InputError("The console keeps its settings in a line file. Add --line, or start `cobsort console`.")
        recipe_file, lot, resumed = resume(line_file, recipe_file, lot)
        record = record or line_file.with_suffix(".sqlite")
    recipe, recipe_name = (Recipe.load(recipe_file), recipe_file.stem) if recipe_file else (None, None)
    if (listen or certificate or key) and not with_console:
        raise InputError("--listen, --certificate and --key are for the console. Add --console.")
    if lot and not record:
        raise InputError("--lot names the lot in a record. Add --record FILE.")
    check_outputs([(events, "events"), (video, "video"), (record, "record")], [Path(source), line_file, recipe_file])

    with ExitStack() as stack:
        opened = open_source(source, **(settings.camera.requests if settings else {}))
        in_real_time = realtime or with_console or (settings and settings.moves_machinery)
        frames = stack.enter_context(closing(paced(opened) if in_real_time else opened))
        clip = AnnotatedVideo(video, frames) if video else None
        settings = settings or _guessed(source, opened, recipe)
        armed = not (resumed or (with_console and settings.moves_machinery))
        audited = frames.live if audit is None else audit
        assembly = stack.enter_context(
            assembled(frames, settings, line_file, recipe, recipe_name, armed=armed, audit=audited)
        )
        _introduce(assembly, source, described=line_file is not None)

        recorder = stack.enter_context(Recorder(record, lot)) if record else None
        console = None
        if with_console and line_file:
            recipes = recipe_folder(line_file, recipe_file)
            console = stack.enter_context(
                Console(
                    listen=listen,
                    recipes=recipes,
                    line_file=line_file,
                    recorder=recorder,
                    certificate=certificate,
                    key=key,
                )
            )
            console.remember(recipe_file, lot)
            console.serve(assembly.line, auditor=assembly.auditor)
        # Last, since these replace yesterday's files, and nothing can now keep the run from starting.
        clip = clip and stack.enter_context(clip)
        event_file = stack.enter_context(EventFile(events)) if events else None
        assembly.add(recorder, console, clip, event_file)
        tally = run_to_the_end(assembly.line)
        if console and not (as_json or assembly.line.stopped):  # a script that waits for the result gets it
            console.hold()
        with signals_deferred():  # a video that is cut short here could not be played
            stack.close()

    for path, missing in ((record, recorder and recorder.unrecorded), (events, event_file and event_file.lost)):
        if missing:
            terminal.warn(f"{path} lacks {missing} entries, which could not be written.")
    if audit and assembly.auditor and assembly.auditor.idle_reason:
        terminal.note(assembly.auditor.idle_reason)
    assumed = None if line_file else settings.model_dump(exclude_unset=True)
    _conclude(tally, assembly.auditor.summary() if assembly.auditor else None, assumed, as_json=as_json)


def _guessed(source: str, frames: Source, recipe: Recipe | None) -> LineSettings:
    from cobsort.commissioning.guess import guess_line
    from cobsort.files.toml import validate
    from cobsort.line.settings import LineSettings

    guess = guess_line(source, frames)
    guess.say()
    terminal.note("To keep these settings, or correct them: cobsort init line.toml --source SOURCE")
    tables = guess.tables()
    if recipe and (recipe.policy.fill_limit or recipe.policy.length_limit_m):  # its waste needs gates of its own
        tables["gate"] = {"waste": {"distance_m": 0.5}}
    return validate(tables, LineSettings, "The guessed line")


def _introduce(assembly: Assembly, source: str, *, described: bool) -> None:
    """Say what this run will not do."""
    setup = assembly.line.setup
    if setup.recipe is None:
        terminal.note("There is no recipe, so objects are only counted and timed.")
    elif not setup.exits:
        terminal.note("This recipe ejects nothing. Choose a class with: cobsort tune RECIPE --eject CLASS")
    if setup.settings.controller is None:
        lack = "The line file has no [controller] table" if described else "There is no line file"
        terminal.note(f"{lack}, so nothing moves: ejections are only counted.")
    if setup.recipe and setup.recipe.policy.length_limit_m and setup.settings.camera.scale_guessed:
        terminal.warn("The recipe's length limit is applied on a guessed scale. Measure px_per_m with a ruler.")
    if described and (setup.exits or setup.settings.controller):
        for warning in assembly.warnings(source):
            terminal.warn(warning)


def _conclude(tally: Tally, audit: AuditSummary | None, assumed: dict[str, object] | None, *, as_json: bool) -> None:
    from cobsort.line.session import say_tally
    from cobsort.records.report import audit_sentences

    if not tally.objects:
        terminal.warn("Nothing passed the middle of the view. Check px_per_m, direction and objects.min_size_m.")
    if as_json:
        terminal.say_json(tally.as_json() | {"audit": audit.model_dump() if audit else None, "assumed": assumed})
        return
    say_tally(tally)
    if audit:
        terminal.say(" ".join(audit_sentences(audit)))
