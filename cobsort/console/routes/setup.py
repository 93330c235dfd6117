"""The line file: what it says, changing it, and its earlier versions."""

from dataclasses import asdict
from typing import Annotated, Literal

from fastapi import APIRouter
from pydantic import Field

from actuation.controllers.settings import KINDS
from cobsort.commissioning.checks import serial_ports
from cobsort.console.names import LONGEST_NAME
from cobsort.console.routes import Here, Order, Words
from cobsort.console.setup_file import PICTURE_KEYS, dotted_values, revision_of
from cobsort.console.station import Station
from cobsort.errors import InputError
from cobsort.files.i18n import Translator
from vision.values import Direction

_GeometryKey = Literal["camera.region", "camera.direction", "camera.px_per_m", "camera.scale_guessed", "gate.lanes"]
_TimingKey = Literal["gate.distance_m", "gate.valve_delay_s", "gate.pulse_s", "incline.angle_deg"]
_ControllerKey = Literal[
    "controller.kind", "controller.port", "controller.host", "controller.unit", "controller.outputs"
]
_UNSET = {"gate.lanes": 1, "camera.direction": "down"}
"""What the page begins with while there is no line file."""

ui = APIRouter()


class Edit(Order):
    revision: str | None = Field(None, description="Of the line file, as the editor last saw it")


class Geometry(Edit):
    region: list[int]
    lanes: int
    direction: Direction
    px_per_m: float


class Changes(Edit):
    changes: dict[_GeometryKey | _TimingKey | _ControllerKey, list[int] | bool | int | float | str | None]


class VersionChange(Order):
    name: Annotated[str, Field(min_length=1, max_length=LONGEST_NAME)] | None = None
    deleted: bool | None = None


@ui.get("/line")
def describe(station: Here, words: Words) -> object:
    text, attached, line = station.setup_file.text(), station.attached, station.sorting
    size, values = attached.line.source.size if attached else None, _values(station, text)
    if size and station.setup_file.measured_on_another(size):
        values = {key: value for key, value in values.items() if not key.startswith(PICTURE_KEYS)}
    told = {
        "size": size,
        "exists": bool(text),
        "revision": revision_of(text),
        "values": values,
        "source": station.source and station.sources.describe(station.source),
        "problem": station.problem,
        "guided": station.guided,
        "can_reopen": station.reopen is not None,
        "has_record": station.record is not None,
        "simulated": station.simulated,
        "warnings": list(map(words.translate, attached.warnings())) if line and attached else [],
    }
    if line is None:
        return told
    settings = line.setup.settings
    camera = settings.camera
    return told | {
        "geometry": {
            "region": settings.region(*line.source.size),
            "lanes": settings.gate.lanes,
            "direction": camera.direction,
            "px_per_m": camera.px_per_m,
        },
        "has_waste_gates": settings.gate.waste is not None,
        "has_controller": line.has_controller,
        "moves": settings.moves_machinery,
        "ejects": bool(line.setup.exits),
    }


@ui.put("/line", status_code=204)
def set_geometry(geometry: Geometry, station: Here) -> None:
    is_whole = geometry.region == [0, 0, *station.line.source.size]
    changes = {f"camera.{key}": value for key, value in geometry.model_dump(exclude={"lanes", "revision"}).items()}
    changes |= {"gate.lanes": geometry.lanes} | ({"camera.region": None} if is_whole else {})
    camera = station.line.setup.settings.camera
    if camera.scale_guessed and geometry.px_per_m == camera.px_per_m:  # it must be sent, even if nobody has measured
        changes["camera.scale_guessed"] = True
    station.change(changes, geometry.revision)


@ui.patch("/line")
def change(order: Changes, station: Here, words: Words) -> object:
    station.change({str(key): value for key, value in order.changes.items()}, order.revision)
    return _outcome(station, words)


@ui.post("/line/reopening", status_code=204)
def reopen(station: Here) -> None:
    if station.reopen:
        station.reopen(None)


@ui.delete("/guide", status_code=204)
def end_guide(station: Here) -> None:
    station.store.remember("guided", False)
    station.guided = False


@ui.get("/controllers")
def controllers() -> object:
    return {"ports": serial_ports(), "keys": {name: sorted(kind.keys) for name, kind in KINDS.items()}}


@ui.get("/setups")
def setups(station: Here) -> object:
    text, versions = station.setup_file.text(), station.setup_file.versions
    listed = []
    for version in versions.newest_first():
        content = versions.read(version.id)[1].decode()
        listed.append(asdict(version) | {"in_use": content == text, "values": _values(station, content)})
    return {"revision": revision_of(text), "values": _values(station, text), "setups": listed}


@ui.patch("/setups/{version_id}", status_code=204)
def change_version(version_id: int, order: VersionChange, station: Here) -> None:
    station.setup_file.versions.change(version_id, name=order.name, deleted=order.deleted)


@ui.post("/setups/{version_id}/restoration")
def restore(version_id: int, order: Edit, station: Here, words: Words) -> object:
    file = station.setup_file
    text = file.versions.read(version_id)[1].decode()
    with station.editing:
        file.require_revision(order.revision)
        file.versions.change(version_id, deleted=False)
        station.apply(text)
    return _outcome(station, words)


def _outcome(station: Station, words: Translator) -> object:
    """A set-up is saved even if its controller does not answer yet."""
    return {"problem": words.translate(station.problem) if station.problem and not station.sorting else None}


def _values(station: Station, text: str) -> dict[str, object]:
    """Of a file that is spoilt, nothing: an earlier version can still be restored over it."""
    try:
        return dotted_values(station.setup_file.settings(text))
    except InputError:
        return dict(_UNSET)
