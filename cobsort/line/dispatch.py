"""From a judged object to a pulse, and from the pulse's fate to an event."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

from actuation import Gate
from actuation.sparing import TimeWindow, plan_window
from cobsort.line.courses import Course, TrackedObject
from cobsort.line.events import EarEvent, Outcome
from vision.values import Verdict

_OUTCOMES: dict[str, Outcome] = {"fired": "ejected", "late": "late", "faulted": "faulted"}
_NOTICE_S = 0.3  # a pulse on a belt is asked for this much sooner than it must be, in case the next frame is slow
_REPORT_S = 0.05  # by this long after a pulse has begun, the controller has said so
_MISS_S = 0.05  # an ear this far outside its pulse was not hit, since the belt changed speed at the last moment
_LEAST_M_PER_S = 0.01
_PULSES_REMEMBERED = 8  # on each output


@dataclass(eq=False)
class Flight:
    """An object on its way to the gates. `outputs` are those to open, and are empty for one that is kept."""

    tracked: TrackedObject
    event: EarEvent
    course: Course
    gate_m: float
    outputs: list[int]
    outcome: Outcome | None = None
    pulse: TimeWindow | None = None

    def passing(self, distance_m: float, later_s: float = 0) -> TimeWindow | None:
        """For when it covers the place `distance_m` beyond the picture. None if that is unknown."""
        if (time_s := self.course.time_at(distance_m)) is None:
            return None
        speed = max(self.course.speed_at(distance_m), _LEAST_M_PER_S)
        return TimeWindow.around(time_s + later_s, self.tracked.along_m / speed)


class Dispatcher:
    """Gives exactly one event for each object, once it has passed the gates or its outcome is otherwise certain."""

    def __init__(self, gate: Gate) -> None:
        self._gate = gate
        self._trim_s = self._start_s = 0.0
        self._count = 0
        self._flights: dict[int, Flight] = {}
        self._opened: defaultdict[int, deque[TimeWindow]] = defaultdict(lambda: deque(maxlen=_PULSES_REMEMBERED))
        self._aborted_s = -math.inf
        self._has_news = False

    def dispatch(self, tracked: TrackedObject, verdict: Verdict | None, start_s: float) -> None:
        """Send an object on its way. With a recipe but no `verdict`, there was no time for one, and it is late.

        Its event's times count from `start_s`.
        """
        passage, setup, self._start_s = tracked.passage, tracked.setup, start_s
        label, route = verdict.label if verdict else None, setup.route_of(verdict)
        self._count += 1
        event = EarEvent(
            id=self._count,
            lane=setup.lane(passage.across),
            label=label,
            confidence=verdict.confidence if verdict else None,
            husk_cover=verdict.husk_cover if verdict else None,
            route=route,
            outcome="kept",
            gate_time_s=None,
            speed_m_per_s=0.0,
            length_m=passage.length_m,
            width_m=passage.width_m,
            views=passage.views,
            crossing_s=passage.crossing_s - start_s,
            crossing_px=passage.crossing_px,
            verdict=verdict,
            scale_guessed=setup.settings.camera.scale_guessed,
        )
        gate_m = setup.gate_m(route)
        flight = Flight(tracked, event, tracked.course(label, gate_m), gate_m, setup.outputs(route, passage.sides))
        if route == "keep":
            flight.outcome = "late" if setup.exits and passage.views and not verdict else "kept"
        elif tracked.seen_s <= self._aborted_s:
            flight.outcome = "faulted"
        self._flights[event.id], self._has_news = flight, True

    def steer(self, trim_s: float, *, blind_until_s: float = -math.inf, ending: bool = False) -> bool:
        """Ask for the pulses that are due, and move those that the belt or a good neighbour has made wrong.

        `trim_s` is added to every arrival. A pulse that was due before `blind_until_s` is faulted. When the frames are
        `ending`, every pulse is due, and none waits for a belt to start. Returns whether any has yet to begin.
        """
        self._poll()
        self._trim_s = trim_s
        leaving = [flight for flight in self._flights.values() if flight.outputs]
        for flight in leaving:
            if self._has_news or flight.course.may_change:
                arrival_s = self._arrival_s(flight)
                if ending and arrival_s == math.inf:
                    arrival_s = None
                self._steer(flight, arrival_s, blind_until_s, at_once=ending or not flight.course.may_change)
        self._has_news = False
        return any(flight.outcome is None for flight in leaving)

    def abort(self, time_s: float) -> None:
        """Outputs off, and nothing that was seen by `time_s` is fired at."""
        self._gate.abort()
        self._aborted_s = time_s
        for flight in self._flights.values():
            if flight.outcome is None and flight.pulse is None:
                flight.outcome = "faulted"

    def landed(self, time_s: float) -> Iterator[Flight]:
        """The flights whose event is certain by `time_s`. An infinite time gives them all, as they now stand."""
        self._poll()
        for flight in [flight for flight in self._flights.values() if self._has_landed(flight, time_s)]:
            del self._flights[flight.event.id]
            flight.event = self._final_event(flight)
            yield flight

    def _steer(self, flight: Flight, arrival_s: float | None, blind_until_s: float, *, at_once: bool) -> None:
        gate, ticket = self._gate, flight.event.id
        if flight.outcome == "ejected" and flight.pulse and arrival_s and arrival_s > flight.pulse.end_s + _MISS_S:
            flight.outcome = flight.pulse = None  # the belt stopped as the valve opened, so the ear is still to come
        if flight.outcome:
            return
        if flight.pulse:
            if arrival_s is None:
                gate.withdraw(ticket)
            elif arrival_s == math.inf:
                gate.move(ticket, arrival_s)
            elif gate.move(ticket, (pulse := self._plan(flight, arrival_s)).middle_s, pulse.length_s):
                flight.pulse = pulse
        elif arrival_s is None or arrival_s - gate.lead_s < blind_until_s:
            flight.outcome = "faulted"
        elif at_once or arrival_s < gate.earliest_open_s + gate.lead_s + _NOTICE_S:
            flight.pulse = pulse = self._plan(flight, arrival_s)
            gate.request(ticket, flight.outputs, pulse.middle_s, pulse.length_s, movable=flight.course.may_change)

    def _plan(self, flight: Flight, arrival_s: float) -> TimeWindow:
        """The pulse that spares the kept ears in the same lanes."""
        setup = flight.tracked.setup
        lanes = setup.lanes(flight.tracked.passage.sides)
        neighbours = (
            other.passing(flight.gate_m, self._trim_s)
            for other in self._flights.values()
            if not other.outputs and other.event.lane in lanes and flight.gate_m in other.tracked.setup.marks_m
        )
        pulse_s, earliest_s = setup.settings.gate.pulse_s, self._gate.earliest_open_s
        return plan_window(arrival_s, pulse_s, filter(None, neighbours), earliest_s=earliest_s)

    def _poll(self) -> None:
        for ticket, fate in self._gate.poll():
            if flight := self._flights.get(ticket):
                flight.outcome = _OUTCOMES[fate]
                if fate == "fired" and flight.pulse:
                    for output in flight.outputs:
                        self._opened[output].append(flight.pulse)

    def _arrival_s(self, flight: Flight, distance_m: float | None = None) -> float | None:
        time_s = flight.course.time_at(flight.gate_m if distance_m is None else distance_m)
        return None if time_s is None else time_s + self._trim_s

    def _has_landed(self, flight: Flight, time_s: float) -> bool:
        if time_s == math.inf:
            return True
        if flight.outputs and not (flight.outcome and flight.course.may_change):
            return flight.outcome is not None
        last_s = self._arrival_s(flight, None if flight.outputs else max(flight.tracked.setup.rows))
        if last_s is None:
            return True
        belt = flight.tracked.on_belt
        return last_s + _REPORT_S <= time_s and (belt is None or belt.belt.has_told_of(last_s))

    def _final_event(self, flight: Flight) -> EarEvent:
        arrival_s, outcome = self._arrival_s(flight), flight.outcome or "faulted"
        if outcome == "ejected" and flight.pulse:
            arrival_s = flight.pulse.middle_s if arrival_s is None else arrival_s
            if arrival_s < flight.pulse.start_s - _MISS_S:
                outcome = "late"
        return replace(
            flight.event,
            outcome=outcome,
            gate_time_s=None if arrival_s is None or arrival_s == math.inf else arrival_s - self._start_s,
            speed_m_per_s=flight.course.speed_at(flight.gate_m),
            caught=outcome == "kept" and self._is_caught(flight),
        )

    def _is_caught(self, flight: Flight) -> bool:
        """Whether a valve was open for another ear as the centre of this one passed it."""
        for distance_m, outputs in flight.tracked.setup.rows.items():
            time_s = self._arrival_s(flight, distance_m)
            if time_s is not None and any(pulse.covers(time_s) for pulse in self._opened[outputs[flight.event.lane]]):
                return True
        return False
