"""The line file as the console edits it: key by key, with every state that it has had kept as a version."""

import hashlib
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from cobsort.commissioning.linefile import updated_text
from cobsort.commissioning.template import commented_line_file
from cobsort.console.errors import ConflictError
from cobsort.console.store import Store
from cobsort.console.versions import Versions
from cobsort.errors import InputError
from cobsort.files.i18n import N_
from cobsort.files.text import read_text
from cobsort.files.toml import parse_toml
from cobsort.line.settings import LineSettings
from vision.atomic import write_atomically

_USUAL_SMALLEST_M = 0.02  # as in objects.min_size_m
_NARROWEST_LANE = 1.5  # of the smallest object: under that, every object lies over several gates

PICTURE_KEYS = "camera.px_per_m", "camera.scale_guessed", "camera.region", "camera.scene", "camera.geometry"
"""Those that hold for one size of picture only."""


class SetupFile:
    """The line file at `path`, which need not exist yet."""

    def __init__(self, path: Path, store: Store) -> None:
        self.path = path
        self.versions = Versions(store, "setup")

    def text(self) -> str:
        """Empty while there is no file."""
        return read_text(self.path) if self.path.exists() else ""

    def settings(self, text: str) -> LineSettings:
        return parse_toml(text, LineSettings, str(self.path))

    def require_revision(self, revision: str | None) -> None:
        """Refuse an edit that was made on another state of the file than its present one."""
        if revision not in (None, revision_of(self.text())):
            raise ConflictError(N_("Someone has changed the set-up meanwhile. Look at it again before you save."))

    def measured_on_another(self, size: tuple[int, int]) -> bool:
        """Whether its scale, and with that its region and scene, are of pictures of another size than this."""
        try:
            return self.settings(self.text()).camera.calibrated_size not in (None, size)
        except InputError:
            return False

    def changed(self, changes: Mapping[str, object]) -> str:
        """The text with these dotted keys set. None removes a key, and with `kind` or `angle_deg`, its table."""
        tables: dict[str, Any] = {}
        for dotted, value in changes.items():
            table, key = dotted.split(".")
            tables.setdefault(table, {})[key] = value
        for table, key in (("controller", "kind"), ("incline", "angle_deg")):
            if tables.get(table, {}).get(key, "") is None:
                tables[table] = None
        if text := self.text():
            return updated_text(text, tables, str(self.path))
        chosen = {name: {k: v for k, v in table.items() if v is not None} for name, table in tables.items() if table}
        return commented_line_file(chosen)

    def write(self, text: str) -> None:
        """Replace the file. Both what it held and what it holds now are then among the versions."""
        exists = self.path.exists()
        if exists:
            self._keep(self.text(), self.path.stat().st_mtime)
        write_atomically(self.path, text.replace("\n", "\r\n") if exists and b"\r" in self.path.read_bytes() else text)
        self._keep(text, time.time())

    def _keep(self, text: str, saved_unix_s: float) -> None:
        if not self.versions.names_of(text.encode()):
            self.versions.keep("", text.encode(), saved_unix_s)


def revision_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def dotted_values(settings: LineSettings) -> dict[str, object]:
    """Each key that has a value, as in `{"gate.lanes": 4}`. Of the controller, only what the file states."""
    tables = settings.model_dump(mode="json", exclude_none=True)
    if not settings.camera.scale_guessed:
        del tables["camera"]["scale_guessed"]
    if settings.controller:
        tables["controller"] = settings.controller.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    return dict(_flattened(tables, ""))


def check_lanes(settings: LineSettings, size: tuple[int, int]) -> None:
    """Refuse lanes, or a region, that no object could lie in. It is the mark of a slip in the region or the scale."""
    camera, region = settings.camera, settings.region(*size)
    across, along = (
        (region.width, region.height) if camera.direction in ("down", "up") else (region.height, region.width)
    )
    least_m = _NARROWEST_LANE * (settings.objects.min_size_m or _USUAL_SMALLEST_M)
    lane_m, length_m = across / settings.gate.lanes / camera.px_per_m, along / camera.px_per_m
    if min(lane_m, length_m) < least_m:
        message = N_(
            "A lane would be {width} cm wide and {length} cm long, and needs at least {least} cm each way. "
            "Use fewer lanes or a larger region, or check the scale."
        )
        width, length, least = (f"{100 * metres:.1f}" for metres in (lane_m, length_m, least_m))
        raise InputError(message.format(width=width, length=length, least=least))


def _flattened(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, object]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
