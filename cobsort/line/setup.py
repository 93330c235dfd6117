"""A line file and a recipe, checked against each other: where each class goes, and whether there is time."""

from dataclasses import dataclass
from functools import cached_property

from actuation import Controller
from actuation.deadlines import Problem, deadline_problems
from cobsort.errors import InputError
from cobsort.files.i18n import N_
from cobsort.line.settings import LineSettings, Route
from vision.detection.scene import TaughtScene
from vision.geometry import Geometry, size_problem
from vision.recipe import Recipe
from vision.values import UNKNOWN, Source, Verdict

_STRADDLE = 0.25  # with this share of its length in another lane, an ear needs that lane's gate too
_GUESSED_SCALE = N_(
    "The scale is a guess, and the gates' timing depends on it. "
    "Measure px_per_m with a ruler, then remove scale_guessed from the line file."
)


@dataclass(frozen=True)
class Setup:
    """What the line is working with. Making one refuses routes that the gates cannot serve."""

    settings: LineSettings
    recipe: Recipe | None = None
    recipe_name: str | None = None
    scene: TaughtScene | None = None

    def __post_init__(self) -> None:
        if self.exits == {"husker", "waste"} and not self.settings.gate.waste:
            raise InputError(
                N_(
                    "Some objects are to go to the husker and others to waste, but the line has one row of gates. "
                    "Add a [gate.waste] table, or give them one route under [routes]."
                )
            )

    @cached_property
    def exits(self) -> set[Route]:
        """The routes in use that need a gate."""
        if self.recipe is None:
            return set()
        routes, policy = {self.route(label) for label in (*self.recipe.classes, UNKNOWN)}, self.recipe.policy
        if policy.fill_limit or policy.length_limit_m:
            routes.add("waste")
        return routes - {"keep"}

    def route_of(self, verdict: Verdict | None) -> Route:
        """Where an object goes: by its class, unless it is too short or too poorly filled."""
        return "waste" if verdict and verdict.waste else self.route(verdict.label if verdict else None)

    def route(self, label: str | None) -> Route:
        """Where a class goes."""
        routes = self.settings.routes
        if label is None or self.recipe is None:
            return "keep"
        usual: Route = routes.ejected if label in self.recipe.eject else "keep"
        if label == UNKNOWN:
            off_type = self.recipe.one_class and "unknown" not in routes.model_fields_set
            usual = routes.ejected if off_type else routes.unknown
        return routes.classes.get(label, usual)

    def lane(self, across: float) -> int:
        """The lane at this share of the breadth."""
        lanes = self.settings.gate.lanes
        return min(max(int(across * lanes), 0), lanes - 1)

    def lanes(self, sides: tuple[float, float]) -> range:
        """Those whose gates an object lying between these shares of the breadth needs."""
        margin = _STRADDLE * (sides[1] - sides[0])
        return range(self.lane(sides[0] + margin), self.lane(sides[1] - margin) + 1)

    @cached_property
    def rows(self) -> dict[float, tuple[int, ...]]:
        """The outputs, lane by lane, of the row of gates at each distance beyond the picture."""
        gate = self.settings.gate
        return ({gate.waste.distance_m: gate.waste_outputs} if gate.waste else {}) | {
            gate.distance_m: gate.first_outputs
        }

    @cached_property
    def marks_m(self) -> set[float]:
        """The distances beyond the picture at which objects are timed: of the gates and the light barriers."""
        barriers = self.settings.controller.barriers if self.settings.controller else None
        return {*self.rows, *([barriers.distance_m] if barriers else [])}

    def gate_m(self, route: Route) -> float:
        """How far beyond the picture the gates of `route` stand. Kept ears are timed at the first row."""
        gate = self.settings.gate
        return gate.waste.distance_m if route == "waste" and gate.waste else gate.distance_m

    @property
    def nearest_gate_m(self) -> float:
        """Of the rows in use: it sets how soon an object must be decided."""
        return min(map(self.gate_m, self.exits), default=self.settings.gate.distance_m)

    def outputs(self, route: Route, sides: tuple[float, float]) -> list[int]:
        """The outputs that send an object lying between `sides` along `route`."""
        gate = self.settings.gate
        row = gate.waste_outputs if route == "waste" and gate.waste else gate.first_outputs
        return [] if route == "keep" else [row[lane] for lane in self.lanes(sides)]

    @property
    def way_of_seeing(self) -> tuple[object, ...]:
        """What the tracks depend on. When it changes, they end."""
        settings, camera = self.settings, self.settings.camera
        on_belt = settings.incline is None
        return camera.px_per_m, camera.direction, camera.region, settings.objects.min_size_m, on_belt, id(self.scene)

    def geometry(self, size: tuple[int, int]) -> Geometry:
        """How the camera sees the line in pictures of this width and height."""
        camera = self.settings.camera
        return Geometry(size, camera.px_per_m, camera.direction, camera.region_box, camera.readout_s, camera.geometry)

    def region_m(self, size: tuple[int, int]) -> tuple[float, float]:
        """The region's extent along the travel and across it."""
        camera, region = self.settings.camera, self.settings.region(*size)
        width_m, height_m = region.width / camera.px_per_m, region.height / camera.px_per_m
        return (height_m, width_m) if camera.direction in ("down", "up") else (width_m, height_m)

    def check_fits(self, source: Source) -> None:
        """Refuse a picture that does not suit the scale or the scene, and a region that is not within it."""
        (width, height), camera = source.size, self.settings.camera
        if problem := size_problem(source.size, camera.calibrated_size, camera.px_per_m):
            raise InputError(" ".join([problem, *source.warnings]))  # which may tell why the size has changed
        if self.scene:
            self.scene.scale_for(source.size)
        region = self.settings.region(width, height)
        if region.x + region.width > width or region.y + region.height > height:
            raise InputError(
                f"camera.region {list(region)} reaches outside the picture, which is {width} × {height}. "
                "Give x, y, width and height within it."
            )

    def problems(self, source: Source, controller: Controller) -> list[Problem]:
        """What would keep this line from sorting as its user means it to."""
        camera, gate, incline = self.settings.camera, self.settings.gate, self.settings.incline
        labels = self.recipe.classes if self.recipe else (None,)
        problems = deadline_problems(
            controller,
            view_m=self.region_m(source.size)[0],
            gate_distance_m=self._unwatched_m(source) + self.nearest_gate_m,
            fps=source.fps,
            lanes=gate.lanes,
            valve_delay_s=gate.valve_delay_s,
            pulse_s=gate.pulse_s,
            acceleration_m_per_s2=max(incline.prior(label).acceleration_m_per_s2 for label in labels) if incline else 0,
            camera_delay_s=(camera.delay_s or 0) if source.live else 0,
        )
        if self.recipe and (strangers := set(self.settings.routes.classes) - {*self.recipe.classes, UNKNOWN}):
            message = N_("routes.classes names “{named}”, but the recipe has “{known}”.")
            named, known = ", ".join(sorted(strangers)), ", ".join(self.recipe.classes)
            problems.append(Problem(message.format(named=named, known=known)))
        if not camera.calibrated_size and (problem := size_problem(source.size, camera.size, camera.px_per_m)):
            problems.append(Problem(problem))
        if camera.scale_guessed and self.settings.moves_machinery:
            problems.append(Problem(_GUESSED_SCALE))
        return problems

    def _unwatched_m(self, source: Source) -> float:
        """From the region's downstream edge to the picture's."""
        (width, height), region = source.size, self.settings.region(*source.size)
        beyond = {
            "down": height - region.y - region.height,
            "right": width - region.x - region.width,
            "up": region.y,
            "left": region.x,
        }
        return beyond[self.settings.camera.direction] / self.settings.camera.px_per_m
