"""The line file: everything about one machine that is not in a recipe."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from actuation import ControllerSettings, Prior, incline_prior
from actuation.incline import ASSUMED_ROLLING_FRICTION, check_angle
from cobsort.line.mqtt_settings import MqttSettings
from vision.capture.names import certificate_name
from vision.geometry import PlaneMap
from vision.values import Box, Direction

Route = Literal["keep", "husker", "waste"]

_ASSUMED_SCATTER = 0.08  # wide, since the means are assumed too

_AnyCase = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)
_Route = Annotated[Route, _AnyCase]
_Output = Annotated[int, Field(ge=0, le=63)]
_Pixel = Annotated[int, Field(ge=0)]
_Side = Annotated[int, Field(ge=32)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class CameraSettings(_Table):
    """What the camera sees."""

    px_per_m: float = Field(ge=20, le=200_000, examples=[1600])
    """Pixels per metre on the chute. Picture a ruler to find it."""
    scale_guessed: bool = False
    """Whether px_per_m is a guess. Remove this line once it is measured."""
    direction: Annotated[Direction, _AnyCase] = "down"
    """Of travel in the picture: down, up, left or right."""
    region: tuple[_Pixel, _Pixel, _Side, _Side] | None = Field(default=None, examples=[(0, 0, 1920, 1080)])
    """The part of the picture to watch, in pixels: x, y, width, height. The lanes divide it evenly."""
    calibrated_size: tuple[_Side, _Side] | None = Field(default=None, examples=[(1920, 1080)])
    """The picture's width and height when the scale was measured. A picture of another size is refused."""
    geometry: PlaneMap | None = Field(default=None, examples=[{"corners_m": [[0, 0], [1.2, 0], [1.2, 0.7], [0, 0.7]]}])
    """The camera's tilt and lens, as `cobsort geometry` measures them."""
    readout_s: float = Field(default=0.0, ge=-0.2, le=0.2)
    """Of a rolling shutter: from the picture's top row to its bottom row. Negative if the bottom is read first."""
    delay_s: float | None = Field(default=None, ge=-0.1, le=2, examples=[0.08])
    """From the light to a live frame's time, as `cobsort doctor --lamp` measures it. A stream needs this."""
    scene: str | None = Field(default=None, min_length=1, examples=["line.scene"])
    """What `cobsort scene` learned of the product and the belt: a file, named relative to this one."""
    size: tuple[_Side, _Side] | None = Field(default=None, examples=[(1920, 1080)])
    """The width and height to ask of a USB camera."""
    fps: float | None = Field(default=None, gt=0, le=10_000, examples=[60])
    """The frame rate to ask of a USB camera, or that of a folder of frames."""
    exposure: float | None = Field(default=None, examples=[20])
    """In the camera driver's own units. Left out, the exposure is locked where it stands."""
    white_balance_k: float | None = Field(default=None, ge=1000, le=15_000, examples=[5000])
    """Left out, the white balance is locked where it stands."""
    trusted_certificate: Annotated[str, AfterValidator(certificate_name)] | None = Field(
        default=None, examples=["5d0c1be7a3f94e2286b7c04f19ad63e8b2f07a4c9e315d68f0a2c7b94e61d835"]
    )
    """For an rtsps or https camera: its own certificate's SHA-256 fingerprint, or "any" to check nothing."""

    @property
    def region_box(self) -> Box | None:
        """None for the whole picture."""
        return Box(*self.region) if self.region else None

    @property
    def requests(self) -> dict[str, Any]:
        """What `open_source` is to ask of the camera."""
        return self.model_dump(include={"size", "fps", "exposure", "white_balance_k", "delay_s", "trusted_certificate"})


class ObjectSettings(_Table):
    """What comes down the line."""

    min_size_m: float | None = Field(default=None, gt=0, le=0.5, examples=[0.02])
    """Anything less across is ignored. Left out: 0.02, and what is far smaller than the rest counts as scrap."""
    mass_kg: float = Field(default=0.25, gt=0, le=100)
    """Of an average ear, for tonnes an hour."""
    jam_s: float = Field(default=2.0, gt=0, le=3600)
    """An object that stands still this long raises the jam alarm."""


class FrictionSettings(_Table):
    """The rolling friction of one class."""

    mean: float = Field(ge=-10, le=10)
    """Rolling-resistance arm over radius."""
    scatter: float = Field(default=_ASSUMED_SCATTER, ge=0, le=10)
    """Its standard deviation between ears."""


class InclineSettings(_Table):
    """The chute. Leave this table out for a belt at constant speed."""

    angle_deg: Annotated[float, AfterValidator(check_angle)] = Field(examples=[40])
    """From the horizontal: 40 or more."""
    friction: dict[str, FrictionSettings] = Field(default={}, examples=[{"husked": {"mean": 0.1, "scatter": 0.02}}])
    """By class, as `cobsort friction` measures it. Assumed otherwise: 0.10 husked (bare), 0.35 unhusked (wrapped)."""

    def prior(self, label: str | None) -> Prior:
        """What to expect of the acceleration of an ear of this class."""
        angle_rad = math.radians(self.angle_deg)
        if measured := self.friction.get(label or ""):
            return incline_prior(angle_rad, measured.mean, measured.scatter)
        if label in ASSUMED_ROLLING_FRICTION:
            return incline_prior(angle_rad, ASSUMED_ROLLING_FRICTION[label], _ASSUMED_SCATTER)
        return incline_prior(angle_rad)


class WasteGateSettings(_Table):
    """A second row of gates, for a line that sends some objects back to the husker and others to waste."""

    distance_m: float = Field(ge=0, le=20, examples=[0.5])
    """Beyond the downstream edge of the picture."""
    outputs: tuple[_Output, ...] | None = Field(default=None, examples=[(4, 5, 6, 7)])
    """The controller's output for each lane. Left out, they follow those of the first row."""


class GateSettings(_Table):
    """The row of gates, one to a lane."""

    distance_m: float = Field(default=0.25, ge=0, le=20)
    """Beyond the downstream edge of the picture."""
    lanes: int = Field(default=1, ge=1, le=32)
    """Of equal width, numbered from 0 at the picture's left or top."""
    valve_delay_s: float = Field(default=0.015, ge=0, le=2)
    """From the output's switching to the gate's being open."""
    pulse_s: float = Field(default=0.04, ge=0.001, le=2)
    """How long the gate stays open, centred on the ear's arrival."""
    outputs: tuple[_Output, ...] | None = Field(default=None, examples=[(0, 1, 2, 3)])
    """The controller's output for each lane, counted from 0. Left out, lane 0 has output 0, and so on."""
    waste: WasteGateSettings | None = None

    @property
    def first_outputs(self) -> tuple[int, ...]:
        """By lane, for the first row."""
        return tuple(range(self.lanes)) if self.outputs is None else self.outputs

    @property
    def waste_outputs(self) -> tuple[int, ...]:
        """By lane, for the second row; empty without one."""
        if self.waste is None:
            return ()
        start = max(self.first_outputs, default=0) + 1
        return tuple(range(start, start + self.lanes)) if self.waste.outputs is None else self.waste.outputs

    @property
    def highest_output(self) -> int:
        """Of both rows."""
        return max(self.first_outputs + self.waste_outputs)

    @model_validator(mode="after")
    def _has_an_output_for_each_gate(self) -> Self:
        for row in (self.first_outputs, self.waste_outputs)[: 2 if self.waste else 1]:
            if len(row) != self.lanes:
                raise ValueError(f"there are {self.lanes} lanes and {len(row)} outputs. Give one output for each lane")
        if shared := set(self.first_outputs) & set(self.waste_outputs):
            raise ValueError(f"output {min(shared)} is in both rows of gates. Give the waste gates their own outputs")
        return self


class RouteSettings(_Table):
    """Where each class goes: keep, husker (back to the husking rolls) or waste."""

    ejected: Annotated[Literal["husker", "waste"], _AnyCase] = "husker"
    """For the classes that the recipe ejects."""
    unknown: _Route = "keep"
    """For what resembles nothing taught: a stone, a glove, a rogue variety. A one-class recipe ejects it."""
    classes: dict[str, _Route] = Field(default={}, examples=[{"mouldy": "waste"}])
    """For single classes, whatever the recipe says."""


class LineSettings(_Table):
    """One sorting line. Only the camera is required."""

    camera: CameraSettings
    objects: ObjectSettings = ObjectSettings()
    incline: InclineSettings | None = None
    gate: GateSettings = GateSettings()
    routes: RouteSettings = RouteSettings()
    controller: ControllerSettings | None = None
    mqtt: MqttSettings | None = None

    @property
    def moves_machinery(self) -> bool:
        """Whether a real controller drives the gates."""
        return self.controller is not None and self.controller.kind != "simulated"

    def region(self, width: int, height: int) -> Box:
        """The part that is watched of a picture of this size."""
        return self.camera.region_box or Box(0, 0, width, height)

    @model_validator(mode="after")
    def _fits_the_controller(self) -> Self:
        highest = self.gate.highest_output
        if self.controller and highest >= self.controller.output_count:
            raise ValueError(
                f"the gates need output {highest}, but the controller has outputs 0 to "
                f"{self.controller.output_count - 1}. Use fewer lanes, or a larger board"
            )
        if self.controller and self.controller.barriers:
            last_gate_m = max(self.gate.distance_m, self.gate.waste.distance_m if self.gate.waste else 0)
            self.controller.barriers.check_fits(self.gate.lanes, last_gate_m)
        return self
