"""What the line tells the rest of the application, and the interface of those who listen."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from cobsort.line.settings import LineSettings, Route
    from vision.recipe import Recipe
    from vision.tracking import Outline
    from vision.values import Cutout, Frame, Verdict

Outcome = Literal["kept", "ejected", "late", "faulted"]
"""Late: its pulse missed the deadline. Faulted: it should have left, and for any other reason did not."""

EVENT_VERSION = 1


@dataclass(frozen=True)
class EarEvent:
    """One object that passed the middle of the view, told once its outcome is certain."""

    id: int
    lane: int
    label: str | None  # None without a recipe
    confidence: float | None
    husk_cover: float | None
    route: Route
    outcome: Outcome
    gate_time_s: float | None  # from the first frame; None if it will never arrive, or that cannot be known
    speed_m_per_s: float
    length_m: float
    width_m: float
    views: Sequence[Cutout] = field(default=(), repr=False)
    crossing_s: float = 0.0  # when its centre crossed the middle of the region, from the first frame
    crossing_px: tuple[float, float] = (0.0, 0.0)  # where in the picture it did so
    verdict: Verdict | None = field(default=None, repr=False)
    caught: bool = False  # it was to be kept, but another ear's pulse took it
    barrier: Literal["gone", "passed"] | None = None  # what the light barrier past the gates saw of it
    failed: bool = False  # its pulse fired and it passed the barrier all the same, so it is faulted
    scale_guessed: bool = False  # and so are its size, its speed and its gate time

    @property
    def kernel_fill(self) -> float | None:
        """From 0 to 1, where the recipe measures it."""
        return self.verdict.kernel_fill if self.verdict else None

    @property
    def missed(self) -> bool:
        """Whether it should have left, and did not."""
        return self.outcome in ("late", "faulted")

    @property
    def confirmed(self) -> bool:
        """Whether a light barrier has shown that it was ejected."""
        return self.outcome == "ejected" and self.barrier == "gone"

    @property
    def portrait(self) -> Cutout:
        """The one view that stands for it, if it has any."""
        return self.views[len(self.views) // 2]

    def as_json(self) -> dict[str, object]:
        """The event as `--events`, MQTT and the console give it."""
        return {
            "version": EVENT_VERSION,
            "id": self.id,
            "lane": self.lane,
            "class": self.label,
            "confidence": _rounded(self.confidence, 4),
            "ejected": self.outcome == "ejected",
            "gate_time_s": _rounded(self.gate_time_s, 5),
            "crossing_s": round(self.crossing_s, 4),
            "crossing_px": [round(place, 1) for place in self.crossing_px],
            "route": self.route,
            "outcome": self.outcome,
            "caught": self.caught,
            "barrier": self.barrier,
            "husk_cover": _rounded(self.husk_cover, 3),
            "kernel_fill": _rounded(self.kernel_fill, 3),
            "speed_m_per_s": round(self.speed_m_per_s, 3),
            "length_m": round(self.length_m, 4),
            "width_m": round(self.width_m, 4),
            "scale_guessed": self.scale_guessed,
        }


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)


@dataclass(frozen=True)
class Alarm:
    """Something the operator must know. It is told when it begins, and again with `active` false when it ends."""

    kind: str  # one alarm of a kind stands at a time: camera, controller, jam, late, records, drift ...
    message: str
    advice: str
    time_s: float  # from the first frame
    active: bool = True
    missed: int = 0  # ears that were late or faulted while it stood, so far
    blind_s: float = 0.0  # and for how long the line could not see
    reworded: bool = False  # it ends only to go on at once in other words


HARMLESS_ALARMS = frozenset({"source", "records", "events", "video", "log", "mqtt", "audit", "drift"})
"""The kinds that can neither blind the line nor cost it a pulse. What is lost while they stand is another's doing."""


@dataclass
class Tally:
    """The counts of a run. `objects` is always kept + ejected + late + faulted."""

    frames: int = 0
    dropped_frames: int = 0
    objects: int = 0
    kept: int = 0
    ejected: int = 0
    late: int = 0
    faulted: int = 0
    scraps: int = 0  # too small beside the rest to be objects
    classes: dict[str, int] = field(default_factory=dict)
    operations: tuple[int, ...] = ()  # by output, how often it was switched on, which is what wears a relay
    alarms: dict[str, int] = field(default_factory=dict)  # how often each kind began
    standing_alarms: list[str] = field(default_factory=list)  # the kinds that stand now, or stood at the end
    blind_s: float = 0.0  # for how long ears could pass unseen
    caught: int = 0  # of the kept
    confirmed: int = 0  # of the ejected
    failed: int = 0  # of the faulted
    timing_error_s: float | None = None  # by how much ears reach the light barriers later than predicted
    trim_s: float = 0.0  # by how much the pulses are moved for that
    scale_guessed: bool = False  # at any time in the run

    @property
    def missed(self) -> int:
        """The objects that should have left, and did not."""
        return self.late + self.faulted

    def as_json(self) -> dict[str, object]:
        """The counts as `cobsort run --json` gives them."""
        rounded = {"blind_s": 3, "timing_error_s": 4, "trim_s": 4}
        return asdict(self) | {key: _rounded(getattr(self, key), digits) for key, digits in rounded.items()}

    def count(self, event: EarEvent) -> None:
        self.objects += 1
        setattr(self, event.outcome, getattr(self, event.outcome) + 1)
        self.caught += event.caught
        self.confirmed += event.confirmed
        self.failed += event.failed
        if event.label is not None:
            self.classes = {**self.classes, event.label: self.classes.get(event.label, 0) + 1}  # other threads read it


class Sink:
    """A listener to the line. It overrides what it needs.

    The line's own thread calls it, so it must return at once: slow work belongs on a thread of the sink's.
    """

    trouble: tuple[str, str] | None = None
    """Set to a message and advice while the sink cannot do its job; the line raises that as an alarm."""

    name = "sink"
    """The kind of that alarm."""

    @property
    def needs_outlines(self) -> bool:
        """Whether `on_frame` looks at its outlines. While no listener does, the line may spare itself their cost."""
        return type(self).on_frame is not Sink.on_frame

    def on_setup(self, settings: LineSettings, recipe: Recipe | None, recipe_name: str | None) -> None:
        """The line is about to start, or its settings or recipe have changed."""

    def on_armed(self, armed: bool) -> None:
        """The line is about to start, or its gate has been armed or disarmed."""

    def on_frame(self, frame: Frame, outlines: Sequence[Outline], labels: dict[int, str]) -> None:
        """A frame has been searched. `labels` has the class of each outline, by id, that is decided already."""

    def on_ear(self, event: EarEvent) -> None:
        """An object's outcome is certain."""

    def on_alarm(self, alarm: Alarm) -> None:
        """An alarm has begun or ended."""

    def on_blind(self, duration_s: float) -> None:
        """The line has been unable to see for `duration_s` more."""

    def on_timing(self, error_s: float, trim_s: float) -> None:
        """The light barriers have measured the timing anew, as `Tally` has it."""

    def on_finish(self, tally: Tally) -> None:
        """The run is over and the outputs are off."""
