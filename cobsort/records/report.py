"""A lot's summary as a page, as CSV and as JSON. The command line and the console both call these."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import datetime
from functools import partial
from typing import Any

from cobsort.calibration.audit import AuditSummary
from cobsort.files.i18n import N_, translator
from cobsort.files.spreadsheet import csv_bytes, csv_lines
from cobsort.records.reading import COLUMNS, Record
from cobsort.records.summary import Fault, Lot, StintSummary, Summary

REPORT_VERSION = 1
"""Of the JSON and of both CSV tables."""

_PICTURES_PER_CLASS = 8
_ROWS_SHOWN = 100

# A spreadsheet may find a column by its place, so those that a release adds go after the version.
_SUMMARY_COLUMNS = (
    *("lot", "by", "key", "objects", "kept", "ejected", "late", "faulted", "confidence", "husk_cover", "length_m"),
    *("started", "ended", "duration_s", "unrecorded", "version"),
    *("kernel_fill", "blind_s", "caught", "confirmed", "failed"),
)
_VERSION_AT = COLUMNS.index("recipe") + 1

_MISSED = N_("Objects that should have been ejected, and went by with the kept product: {count}.")
_FAILED = N_("Ejections that failed, as the light barriers showed: {count}.")
_CAUGHT = N_("Objects that count as kept, but were caught by another's pulse: {count}.")
_UNRECORDED = N_(
    "Objects and alarms that came while the record could not be written: {count}. "
    "The totals count those objects; the tables by class, lane and time do not."
)
_UNMOVED = N_("Objects that passed with no real controller, so that their ejections moved nothing: {count}.")
_GUESSED = N_("Objects whose lengths, speeds and gate times rest on a guessed scale: {count}.")
_BLIND = N_("The sorter was blind for {seconds} s. What passed then may be neither sorted nor counted.")
_BLIND_FOR_A_TIME = N_("The sorter was blind for a time. What passed then is neither sorted nor counted.")
_STANDING = N_("Alarms that still stood at the end: {kinds}.")
_UNFINISHED = N_(
    "The record of a run breaks off at {time}. Unless it is still going, it was cut off or its disk was full. "
    "What was sorted after that is unknown."
)
_AUDITED = N_("Estimated by a model, from a sample of ears: {count}.")
_PURITY = N_("Of the kept ears {share} are good (between {low} and {high}).")
_GOOD_LOST = N_("Of the good ears {share} were ejected (between {low} and {high}).")


def lot_page(record: Record, name: str | None = None, language: str = "en") -> str:
    """The report on the lot of that name, or on the latest, as one self-contained HTML page in `language`."""
    from cobsort.files.page import render
    from cobsort.records.plot import course_figure
    from cobsort.records.thumbnails import on_plain_ground

    summary = record.summary(name)
    sample = itertools.groupby(record.thumbnails(summary.lot.name), key=lambda thumbnail: thumbnail[0])
    return render(
        "cobsort.records",
        "lot.html",
        language=language,
        summary=summary,
        cautions=cautions(summary),
        course=course_figure(summary.course, summary.course_step_s, language) if summary.course else None,
        pictures={
            label: [on_plain_ground(png) for _, _, png in itertools.islice(thumbnails, _PICTURES_PER_CLASS)]
            for label, thumbnails in sample
        },
        fault_kinds=_by_kind(summary.faults),
        changes=_changes(summary.stints),
        rows_shown=_ROWS_SHOWN,
        span=partial(span, language=language),
    )


def summary_csv(summary: Summary) -> bytes:
    """A row for the whole lot, and one for each class, lane and route."""
    whole = {"by": "lot", "key": summary.lot.name} | asdict(summary.lot)
    parts = (("class", summary.classes), ("lane", summary.lanes), ("route", summary.routes))
    rows = [whole, *({"by": by} | asdict(group) for by, groups in parts for group in groups)]
    common = {"lot": summary.lot.name, "version": REPORT_VERSION}
    return csv_bytes(_SUMMARY_COLUMNS, ([_plain((row | common).get(key)) for key in _SUMMARY_COLUMNS] for row in rows))


def objects_csv(record: Record, name: str | None = None) -> Iterator[bytes]:
    """A row for each object of a lot, a line at a time. The record must stay open meanwhile."""
    rows = ((*row[:_VERSION_AT], REPORT_VERSION, *row[_VERSION_AT:]) for row in record.rows(name))
    return csv_lines((*COLUMNS[:_VERSION_AT], "version", *COLUMNS[_VERSION_AT:]), rows)


def summary_json(summary: Summary) -> dict[str, Any]:
    """The whole summary, with times in ISO 8601."""
    derived = {
        "blind_s": summary.lot.blind_s,
        "standing_alarms": summary.standing_alarms,
        "missed_share": summary.lot.missed_share,
        "audit": summary.audit.model_dump() if summary.audit else None,
    }
    return {"version": REPORT_VERSION, **_plain(asdict(summary) | derived)}


def lots_json(lots: Sequence[Lot]) -> dict[str, Any]:
    """The totals of several lots."""
    return {"version": REPORT_VERSION, "lots": _plain([asdict(lot) for lot in lots])}


def cautions(summary: Summary) -> list[str]:
    """What a reader must know before trusting the figures or the kept product."""
    lot, stints = summary.lot, summary.stints
    idle = [stint for stint in stints if stint.line.get("controller", {}).get("kind") in (None, "simulated")]
    unmoved = sum(stint.objects for stint in idle) if lot.ejected else 0
    counts = {_MISSED: lot.late + lot.faulted, _FAILED: lot.failed, _CAUGHT: lot.caught}
    guessed = sum(stint.objects for stint in stints if stint.line.get("camera", {}).get("scale_guessed"))
    counts |= {_UNRECORDED: lot.unrecorded, _UNMOVED: unmoved, _GUESSED: guessed}
    found = [words.format(count=f"{count:,}") for words, count in counts.items() if count]
    if lot.blind_s:
        found.append(_BLIND.format(seconds=f"{lot.blind_s:.1f}"))
    elif lot.blind_s is None and any(fault.kind in ("camera", "view") for fault in summary.faults):
        found.append(_BLIND_FOR_A_TIME)
    if summary.standing_alarms:
        found.append(_STANDING.format(kinds=", ".join(summary.standing_alarms)))
    return found + [_UNFINISHED.format(time=f"{stint.ended:%Y-%m-%d %H:%M:%S}") for stint in stints if not stint.closed]


def audit_sentences(audit: AuditSummary) -> list[str]:
    """The auditor's estimates, in words."""
    estimates = (_PURITY, audit.purity), (_GOOD_LOST, audit.good_lost)
    return [_AUDITED.format(count=f"{audit.checked:,}")] + [
        words.format(**{bound: f"{share:.1%}" for bound, share in estimate})
        for words, estimate in estimates
        if estimate
    ]


def span(seconds: float, language: str = "en") -> str:
    """A length of time, as people say it.

    >>> [span(seconds) for seconds in (0.42, 59.7, 754, 7500)]
    ['0.4 s', '1 min 0 s', '12 min 34 s', '2 h 5 min']
    """
    words, (minutes, whole_s) = translator(language), divmod(round(seconds), 60)
    if minutes >= 60:
        return words.gettext("{hours} h {minutes} min", hours=minutes // 60, minutes=minutes % 60)
    if minutes:
        return words.gettext("{minutes} min {seconds} s", minutes=minutes, seconds=whole_s)
    return words.gettext("{seconds} s", seconds=words.number(seconds, 1))


def _by_kind(faults: Sequence[Fault]) -> dict[str, tuple[int, float]]:
    """How often each kind of alarm came, and how long those that ended stood."""
    kinds: dict[str, tuple[int, float]] = {}
    for fault in faults:
        count, stood_s = kinds.get(fault.kind, (0, 0.0))
        kinds[fault.kind] = count + 1, stood_s + (fault.duration_s or 0.0)
    return kinds


def _changes(stints: Sequence[StintSummary]) -> list[dict[str, object]]:
    """For each stint, the keys of the line file that differ from the stint before. For the first, all of them."""
    lines = [{}, *(dict(_dotted(stint.line)) for stint in stints)]
    return [
        {key: now.get(key, "(removed)") for key in before | now if before.get(key) != now.get(key)}
        for before, now in itertools.pairwise(lines)
    ]


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    return round(value, 4) if isinstance(value, float) else value
