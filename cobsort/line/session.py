"""Running a line from the command line: signals, and the summary at the end."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import cv2
from threadpoolctl import threadpool_limits

from cobsort import terminal
from cobsort.line.events import Tally
from cobsort.line.loop import Line
from cobsort.line.signals import signals_deferred

_YOUNG_OBJECTS = 700  # Python's own threshold, at which a collection takes well under a millisecond


def run_to_the_end(line: Line) -> Tally:
    """Run `line` as this process's main work. Ctrl-C and SIGTERM stop it in good order, however often they come."""
    with signals_deferred(line.stop), _undisturbed():
        return line.run()


def say_tally(tally: Tally) -> None:
    terminal.say(
        f"{tally.objects} objects in {tally.frames} frames: {tally.kept} kept, {tally.ejected} ejected, "
        f"{tally.late} late, {tally.faulted} faulted."
    )
    if tally.classes:
        terminal.say("Classes: " + ", ".join(f"{count} {name}" for name, count in sorted(tally.classes.items())) + ".")
    if tally.scraps or tally.dropped_frames:
        terminal.say(f"Scraps passed over: {tally.scraps}. Frames dropped: {tally.dropped_frames}.")
    if tally.confirmed or tally.failed:
        terminal.say(f"The light barriers confirmed {tally.confirmed} ejections, and saw {tally.failed} fail.")
    if tally.timing_error_s is not None:
        error_ms, trim_ms = 1000 * tally.timing_error_s, 1000 * tally.trim_s
        terminal.say(f"Ears come {error_ms:+.1f} ms from their predicted time, and pulses move by {trim_ms:+.1f} ms.")
    if tally.caught:
        terminal.say(f"Of those counted as kept, {tally.caught} were caught by another ear's pulse.")
    if tally.blind_s:
        terminal.say(f"Blind for {tally.blind_s:.1f} s: what passed then may be neither sorted nor counted.")
    if tally.scale_guessed:
        terminal.say("The scale is a guess, and so are all lengths, speeds and gate times.")
    if tally.alarms:
        told = (
            f"{kind} × {n}{' (still stands)' * (kind in tally.standing_alarms)}" for kind, n in tally.alarms.items()
        )
        terminal.say(f"Alarms: {', '.join(told)}.")


@contextmanager
def _undisturbed() -> Iterator[None]:
    """Keep the interpreter, OpenCV and BLAS from holding up a frame."""
    threads, interval_s, thresholds = cv2.getNumThreads(), sys.getswitchinterval(), gc.get_threshold()
    cv2.setNumThreads(1)  # waking a pool costs more than the small pictures that it would share
    sys.setswitchinterval(0.0005)  # each OpenCV call gives up the interpreter, and may wait this long to have it back
    gc.freeze()  # a full collection would otherwise walk every imported module
    gc.set_threshold(_YOUNG_OBJECTS)
    try:
        with threadpool_limits(1, "blas"):
            yield
    finally:
        gc.set_threshold(*thresholds)
        gc.unfreeze()
        sys.setswitchinterval(interval_s)
        cv2.setNumThreads(threads)
