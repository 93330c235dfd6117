"""Keeping the counts and the alarms of a run, and telling its listeners. The line's thread does all of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from cobsort.line import alarms
from cobsort.line.events import HARMLESS_ALARMS, Alarm, EarEvent, Sink, Tally
from cobsort.line.setup import Setup
from vision.tracking import Outline
from vision.values import Frame


class EventPublisher:
    """Everything that the line makes known. `time_s`, which counts from `start_s`, stamps its alarms."""

    def __init__(self, sinks: Sequence[Sink]) -> None:
        self.tally = Tally()
        self.board = alarms.AlarmBoard(self._tell_alarm)
        self.start_s: float | None = None
        self.time_s = 0.0
        self._sinks = sinks
        self._armed: bool | None = None
        self._untimed = alarms.NOT_TIMED
        self._losses = 0, 0.0  # missed ears and blind seconds at the last review, since an alarm follows its cause
        self._losses_before: dict[str, tuple[int, float]] = {}  # each standing alarm

    @property
    def needs_outlines(self) -> bool:
        return any(sink.needs_outlines for sink in self._sinks)

    def keep_time(self, clock_s: float) -> None:
        if self.start_s is not None:
            self.time_s = max(clock_s - self.start_s, self.time_s)

    def setup(self, setup: Setup) -> None:
        self._untimed = alarms.NOT_TIMED if setup.settings.incline else alarms.TRAVEL_UNKNOWN
        self.tally.scale_guessed |= setup.settings.camera.scale_guessed
        for sink in self._sinks:
            sink.on_setup(setup.settings, setup.recipe, setup.recipe_name)

    def frame(self, frame: Frame, outlines: Sequence[Outline], labels: dict[int, str]) -> None:
        self.tally.frames += 1
        for sink in self._sinks:
            sink.on_frame(frame, outlines, labels)

    def ear(self, event: EarEvent) -> None:
        if event.outcome == "late":
            self.board.flash("late", alarms.LATE if event.label else alarms.NOT_JUDGED, self.time_s)
        elif event.outcome == "faulted" and event.gate_time_s is None:
            self.board.flash("timing", self._untimed, self.time_s)
        self.tally.count(event)
        for sink in self._sinks:
            sink.on_ear(event)

    def conditions(self, of_the_line: Mapping[str, alarms.Words | None]) -> None:
        """Have an alarm stand for each of these that has words, and for each sink in trouble."""
        of_the_sinks = {sink.name: trouble for sink in self._sinks if (trouble := sink.trouble)}
        self.board.update({**of_the_line, **of_the_sinks}, self.time_s)
        self._losses = self.tally.missed, self.tally.blind_s

    def blind(self, total_s: float) -> None:
        if more_s := total_s - self.tally.blind_s:
            self.tally.blind_s = total_s
            for sink in self._sinks:
                sink.on_blind(more_s)

    def timing(self, error_s: float | None, trim_s: float) -> None:
        if error_s is not None and (error_s, trim_s) != (self.tally.timing_error_s, self.tally.trim_s):
            self.tally.timing_error_s, self.tally.trim_s = error_s, trim_s
            for sink in self._sinks:
                sink.on_timing(error_s, trim_s)

    def armed(self, armed: bool) -> None:
        if armed != self._armed:
            self._armed = armed
            for sink in self._sinks:
                sink.on_armed(armed)

    def finish(self) -> None:
        for sink in self._sinks:
            sink.on_finish(self.tally)

    def _tell_alarm(self, alarm: Alarm) -> None:
        tally = self.tally
        if alarm.active and alarm.kind not in tally.standing_alarms:  # new words are no new beginning
            tally.alarms = {**tally.alarms, alarm.kind: tally.alarms.get(alarm.kind, 0) + 1}
            self._losses_before[alarm.kind] = self._losses
        if alarm.kind not in HARMLESS_ALARMS:
            missed, blind_s = self._losses_before[alarm.kind]
            alarm = replace(alarm, missed=tally.missed - missed, blind_s=tally.blind_s - blind_s)
        tally.standing_alarms = [standing.kind for standing in self.board.standing]
        for sink in self._sinks:
            sink.on_alarm(alarm)
