"""Everything that the console's routes work with."""

from __future__ import annotations

import shutil
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from cobsort.console.alarm_list import AlarmList
from cobsort.console.collector import Collector
from cobsort.console.drafts import Drafts
from cobsort.console.lesson import Lesson
from cobsort.console.pictures import LiveView
from cobsort.console.recent import RecentEars, SortedEar
from cobsort.console.recipe_store import RecipeStore
from cobsort.console.resuming import remember_recipe
from cobsort.console.setup_file import PICTURE_KEYS, SetupFile, check_lanes
from cobsort.console.sources import Sources
from cobsort.console.stills import Stills
from cobsort.console.store import Store
from cobsort.console.worker import WorkerProcess
from cobsort.errors import InputError, RunFaultError
from cobsort.files.i18n import N_
from cobsort.line.setup import Setup
from vision.features import weights

if TYPE_CHECKING:
    from cobsort.line.loop import Line
    from cobsort.line.settings import LineSettings
    from cobsort.plant.auditor import Auditor
    from cobsort.plant.status import Monitor, Status
    from cobsort.records import Recorder
    from vision.recipe import Recipe


@dataclass(frozen=True)
class Attachment:
    """A running line, and those of its listeners that the console talks to.

    A `preview` only gives a picture to set up by: it has no recipe, no controller and no record.
    """

    line: Line
    recorder: Recorder | None = None
    auditor: Auditor | None = None
    preview: bool = False
    all_warnings: Callable[[], list[str]] | None = None

    def warnings(self) -> list[str]:
        """What may keep the line from sorting as it is meant to."""
        return self.all_warnings() if self.all_warnings else self.line.warnings


class Station:
    """One line, which may come and go, and what the console keeps about it.

    Attributes:
        reopen: Closes the line and opens it from its file again, with the source given or else the same one. It
            returns when that is done, and raises if the source cannot be opened. None if the line is not ours to open.
        problem: Why there is no line, or what the line has had to do without.
        previous: The set-up before the last change of recipe.
        editing: Held while the line file, or the recipe in use, is being changed.
    """

    def __init__(self, monitor: Monitor, store: Store, recipes: Path, line_file: Path, record: Path | None) -> None:
        self.monitor, self.store, self.record = monitor, store, record
        self.recipes, self.setup_file = RecipeStore(recipes, store), SetupFile(line_file, store)
        self.lesson, self.drafts, self.sources = Lesson(store), Drafts(store), Sources(store.path.with_name("videos"))
        self.view, self.recent, self.alarms = LiveView(), RecentEars(), AlarmList()
        self.collector, self.worker = Collector(self.lesson), WorkerProcess()
        self.uploads = store.path.with_name("uploads")
        shutil.rmtree(self.uploads, ignore_errors=True)  # what a crash has left half received
        self.uploads.mkdir(exist_ok=True)
        self.stills = Stills()
        self.editing = threading.RLock()
        self.attached: Attachment | None = None
        self.reopen: Callable[[str | None], None] | None = None
        self.source: str | None = None
        self.problem: str | None = None
        self.previous: Setup | None = None
        self.guided = self.simulated = False

    @property
    def sorting(self) -> Line | None:
        """The line, unless there is none or only a preview."""
        return attached.line if (attached := self.attached) and not attached.preview else None

    @property
    def line(self) -> Line:
        """The line, for an order that needs one."""
        if line := self.sorting:
            return line
        raise RunFaultError(self.problem or N_("The line is not running. Open Set up."))

    @property
    def recipe_name(self) -> str | None:
        return line.setup.recipe_name if (line := self.sorting) else None

    @property
    def recipe(self) -> Recipe | None:
        return line.setup.recipe if (line := self.sorting) else None

    def status(self) -> Status:
        """The line's status, with any order that the line will report only at its next frame."""
        status, line = self.monitor.status(), self.sorting
        running = status.running and line is not None
        orders = {"running": running, "armed": bool(running and line and line.gate.armed), "recipe": self.recipe_name}
        return status.model_copy(update=orders)

    def disputed(self) -> list[tuple[SortedEar, str]]:
        """The ears on which the auditor disagrees, newest first, each with the auditor's label."""
        if not ((attached := self.attached) and attached.auditor):
            return []
        found = attached.auditor.disagreements()
        return [(self.recent.of_event(one.event, attached.line.setup), one.verdict.label) for one in found]

    def switch(self, recipe: Recipe, name: str | None) -> None:
        """Sort with `recipe` from the next frame on and after a restart, and remember the way back. It may block."""
        ready(recipe)
        with self.editing:
            line = self.line
            before = line.setup
            if recipe is not before.recipe or name != before.recipe_name:
                line.use_recipe(recipe, name)
                self.previous = before if recipe is not before.recipe else self.previous
            if name:
                file = None if self.recipes.is_built_in(name) else self.recipes.path(name)
                remember_recipe(self.store, self.setup_file.path, file or Path(name))

    def change(self, changes: Mapping[str, object], revision: str | None = None) -> None:
        """Check and apply new values of dotted keys. The line file must still be at `revision`, if one is given.

        A scale counts as measured, unless the changes say that it is a guess.
        """
        file = self.setup_file
        with self.editing:
            file.require_revision(revision)
            source = self.attached.line.source if self.attached else None
            if "camera.px_per_m" in changes:
                changes = {"camera.scale_guessed": None, **changes}
            if source and "camera.px_per_m" in changes:
                outdated = dict.fromkeys(PICTURE_KEYS if file.measured_on_another(source.size) else ())
                changes = {**outdated, **changes, "camera.calibrated_size": list(source.size)}
            text = file.changed(changes)
            if source and changes.keys() & {"camera.px_per_m", "camera.region", "camera.direction", "gate.lanes"}:
                Setup(settings := file.settings(text)).check_fits(source)
                check_lanes(settings, source.size)
            self.apply(text)

    def apply(self, text: str) -> None:
        """Make `text` the line file and its settings the line's, disarmed. Either both change or both stay."""
        settings = self.setup_file.settings(text)
        with self.editing:
            line = self.sorting
            if line is None or (self.reopen and _needs_reopening(line.setup.settings, settings)):
                self.setup_file.write(text)
                if self.reopen:
                    self.reopen(None)
                return
            before = line.setup.settings
            if settings.controller != before.controller:
                raise InputError(
                    N_("This set-up has another controller, which this run cannot change. Restart the sorter.")
                )
            line.use_settings(settings)
            line.gate.disarm()  # the lanes may now lie over other gates: someone must look before anything moves
            try:
                self.setup_file.write(text)
            except Exception:
                line.use_settings(before)
                raise


def ready(recipe: Recipe) -> None:
    """Load what `recipe` needs to sort, but download nothing unasked."""
    if recipe.slow and not weights.present():
        raise InputError(N_("This recipe needs a model that is not on this computer yet. Get it under Recipes."))
    recipe.warm_up()


def _needs_reopening(before: LineSettings, after: LineSettings) -> bool:
    def fixed_at_opening(settings: LineSettings) -> tuple[object, ...]:
        lanes_with_barriers = settings.controller and settings.controller.barriers and settings.gate.lanes
        return settings.controller, settings.mqtt, settings.camera.requests, lanes_with_barriers

    return fixed_at_opening(before) != fixed_at_opening(after)
