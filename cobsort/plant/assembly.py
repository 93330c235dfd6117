"""Putting a line together from its file, with the listeners that every real run has."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from actuation import open_controller
from cobsort.errors import InputError
from cobsort.files.i18n import N_
from cobsort.line.events import Sink
from cobsort.line.loop import Line
from cobsort.line.settings import LineSettings
from cobsort.line.sinks import AlarmLog
from cobsort.plant.auditor import Auditor
from cobsort.plant.drift import DriftWatch
from cobsort.plant.mqtt import MqttPublisher
from vision.capture import is_stream
from vision.recipe import Recipe
from vision.values import Source

_UNMEASURED_DELAY = N_(
    "This stream's delay has not been measured, so every pulse may come after its ear. "
    "Measure it with cobsort doctor --lamp, which writes camera.delay_s."
)


@dataclass(frozen=True)
class Assembly:
    """A `line` that is connected and has yet to run, and its `auditor` if it has one."""

    line: Line
    auditor: Auditor | None
    _sinks: list[Sink]

    def add(self, *sinks: Sink | None) -> None:
        """Have these listen too, and those with an `on_check` to the auditor as well. Call it before the line runs."""
        for sink in filter(None, sinks):
            self._sinks.append(sink)
            if self.auditor and (on_check := getattr(sink, "on_check", None)):
                self.auditor.listeners.append(on_check)

    def warnings(self, source_name: str) -> list[str]:
        """What may keep the line from sorting as it is meant to, if its source was opened under this name."""
        settings = self.line.setup.settings
        unmeasured = settings.moves_machinery and settings.camera.delay_s is None and is_stream(source_name)
        return self.line.warnings + [_UNMEASURED_DELAY] * unmeasured


@contextmanager
def assembled(
    frames: Source,
    settings: LineSettings,
    line_file: Path | None,
    recipe: Recipe | None = None,
    recipe_name: str | None = None,
    *,
    armed: bool = True,
    audit: bool = True,
) -> Iterator[Assembly]:
    """The line that `settings`, read from `line_file`, describe: with its controller, alarm log, drift watch and MQTT.

    Raises `InputError` for settings that cannot work, and `ControllerError` if the controller is absent. By then
    nothing has been written anywhere, so open the run's outputs inside the block.
    """
    if recipe:
        recipe.warm_up()  # here, since a missing network is no fault of the line file
    with ExitStack() as stack:
        sinks: list[Sink] = []
        controller = open_controller(settings.controller) if settings.controller else None
        try:
            line = Line(
                frames,
                settings,
                recipe,
                recipe_name=recipe_name,
                line_file=line_file or Path(),
                controller=controller,
                sinks=sinks,
                armed=armed,
            )
            stack.enter_context(line)
        except InputError as error:
            raise InputError(f"{line_file}: {error}" if line_file else str(error)) from None
        auditor = stack.enter_context(Auditor()) if audit else None
        assembly = Assembly(line, auditor, sinks)
        # The auditor finishes first, so that its last checks reach the others.
        assembly.add(auditor, stack.enter_context(AlarmLog()), DriftWatch())
        assembly.add(stack.enter_context(MqttPublisher(settings.mqtt)) if settings.mqtt else None)
        yield assembly
