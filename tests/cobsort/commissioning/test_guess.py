"""A run with no line file, and what rests on a guessed scale."""

import json
import subprocess

import cv2
import numpy as np
import pytest

from actuation import SimulatedController
from cobsort.commissioning.guess import guess_line
from cobsort.errors import InputError, RunFaultError
from cobsort.files.toml import read_toml
from cobsort.line.settings import LineSettings
from cobsort.line.setup import Setup
from cobsort.simulator import Nuisances, Scene, SimulatedSource
from cobsort.simulator.belt import BeltScene, SimulatedBelt
from vision.values import Frame, Outage


@pytest.fixture
def guess(monkeypatch):
    """Guess the line of the source that a function makes."""

    def guess_of(make_source):
        monkeypatch.setattr("cobsort.commissioning.guess.open_source", lambda _: make_source())
        return guess_line("belt.mp4", make_source())

    return guess_of


class Camera:
    """A camera that shows `frames`, or else noise for ever."""

    live = True

    def __init__(self, frames=None):
        rng = np.random.default_rng(0)
        noise = (Frame(rng.integers(90, 110, (90, 160, 3), np.uint8), number / 5) for number in range(10**9))
        self._frames = frames or noise

    def __iter__(self):
        return iter(self._frames)

    def close(self):
        pass


@pytest.mark.slow
@pytest.mark.parametrize("angle_deg", [None, 40])
@pytest.mark.parametrize(("direction", "px_per_m"), [("down", 400), ("up", 500), ("left", 300), ("right", 360)])
def test_the_direction_the_incline_and_the_scale_are_found(guess, direction, px_per_m, angle_deg):
    litter = Nuisances(debris_per_s=8, belt_pattern=angle_deg is None, shadows=0.2)
    scene = Scene(
        (480, 270), direction=direction, px_per_m=px_per_m, lanes=2, angle_deg=angle_deg, ears=8, nuisances=litter
    )
    found = guess(lambda: SimulatedSource(scene))
    assert (found.direction, found.on_incline) == (direction, angle_deg is not None)
    assert found.px_per_m == pytest.approx(px_per_m, rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("trouble", [{"shake_px": 2}, {"stop_s": (0.0, 1.0)}, {"hand": True}, {"loaded": True}])
def test_a_troubled_belt_is_still_a_belt(guess, trouble):
    found = guess(lambda: SimulatedBelt(BeltScene(**trouble)))
    assert (found.direction, found.on_incline) == ("down", False)
    assert found.px_per_m == pytest.approx(400, rel=0.25)


@pytest.mark.slow
def test_a_camera_is_guessed_on_the_connection_that_it_has():
    camera = Camera(iter(SimulatedBelt(BeltScene(rows=20))))
    assert guess_line("rtsp://", camera).direction == "down"


@pytest.mark.slow
def test_a_camera_in_which_nothing_passes_is_given_up(guess):
    with pytest.raises(InputError, match=r"no object was seen.*cobsort init"):
        guess(Camera)


@pytest.mark.slow
def test_a_lost_camera_is_a_fault(guess):
    with pytest.raises(RunFaultError, match="unplugged"):
        guess(lambda: Camera([Outage("It is unplugged.")]))


@pytest.mark.slow
def test_a_sideways_video_is_sorted_with_no_line_file_and_every_result_owns_the_guess(
    cobsort, maize_recipe, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    scene = Scene((640, 360), direction="left", px_per_m=480, lanes=3, angle_deg=None, ears=12, ears_per_s=6)
    source, writer = (
        SimulatedSource(scene),
        cv2.VideoWriter("belt.mp4", cv2.VideoWriter.fourcc(*"mp4v"), 60, scene.size),
    )
    for frame in source:
        writer.write(frame.image)
    writer.release()
    maize_recipe.save(tmp_path / "lot.json")

    outputs = "--events", "e.jsonl", "--record", "r.sqlite", "--json"
    result = cobsort("run", "--source", "belt.mp4", "--recipe", "lot.json", *outputs)
    events = [json.loads(line) for line in (tmp_path / "e.jsonl").read_text().splitlines()]
    arrivals = sorted(source.truth, key=lambda ear: ear.gate_time_s)
    assert [one["class"] for one in sorted(events, key=lambda one: one["crossing_s"])] == [
        ear.label for ear in arrivals
    ]
    for words in ("move left", "on a belt", "scale is a guess", "nothing moves"):
        assert words in result.err
    assert all(each["scale_guessed"] for each in (result.json, *events))
    assert "rest on a guessed scale: 12" in cobsort("report", "r.sqlite").err

    assert cobsort("init", "--source", "belt.mp4").code == 0
    kept = read_toml(tmp_path / "line.toml", LineSettings)
    assert kept.model_dump(exclude_unset=True, include={"camera", "incline"}) == result.json["assumed"]
    assert "scale is a guess" in cobsort("run", "--source", "belt.mp4", "--line", "line.toml").out


@pytest.mark.slow
def test_what_init_is_told_outranks_its_guess(cobsort, filmed, tmp_path):
    assert cobsort("init", tmp_path / "l.toml", "--source", filmed.video, "--px-per-m", 640, "--angle", 45).code == 0
    line = read_toml(tmp_path / "l.toml", LineSettings)
    assert (line.camera.px_per_m, line.camera.scale_guessed, line.incline.angle_deg) == (640, False, 45)


def test_the_console_needs_a_line_file(cobsort):
    result = cobsort("run", "--source", "belt.mp4", "--console")
    assert (result.code, "Add --line" in result.err) == (2, True)


@pytest.mark.parametrize(
    ("guessed", "controller", "warned"),
    [
        (True, {"kind": "lcus", "port": "COM3"}, True),
        (False, {"kind": "lcus", "port": "COM3"}, False),
        (True, None, False),
    ],
)
def test_real_gates_on_a_guessed_scale_are_warned_of(guessed, controller, warned):
    settings = LineSettings(camera={"px_per_m": 960, "scale_guessed": guessed}, controller=controller)
    problems = Setup(settings).problems(SimulatedSource(Scene()), SimulatedController())
    assert any("scale is a guess" in problem.message for problem in problems) == warned


@pytest.mark.slow
def test_real_eggs_are_counted_with_no_line_file_and_not_taken_for_ears(cobsort, shared):
    result = cobsort("run", "--source", shared / "data/egg-belt/egg.mp4", "--json")
    assert abs(result.json["objects"] - 38) <= 3
    assert "too round for ears" in result.err


@pytest.mark.slow
def test_the_chute_clip_on_its_side_is_sorted_with_no_line_file(cobsort, shared, tool, pretrained, tmp_path):
    clip, turned = shared / "data/chute-clip", tmp_path / "turned.mp4"
    turn = "-vf", "transpose=clock,scale=540:-2", "-preset", "ultrafast"
    subprocess.run([tool("ffmpeg", "ffmpeg"), "-v", "error", "-i", clip / "clip.mp4", *turn, turned], check=True)
    result = cobsort("run", "--source", turned, "--recipe", "maize", "--json").json
    assert (result["assumed"]["camera"]["direction"], "incline" in result["assumed"]) == ("left", True)
    assert result["classes"] == {"husked": 35, "unhusked": 37}


@pytest.mark.slow
def test_what_is_measured_on_a_guessed_scale_says_so(cobsort, filmed, tmp_path):
    line, recipe = tmp_path / "line.toml", tmp_path / "lot.json"
    line.write_text(filmed.line.read_text().replace("[camera]", "[camera]\nscale_guessed = true"))
    assert cobsort("friction", *filmed.arguments(line), "--dry-run", "--json").json["scale_guessed"]
    assert cobsort("tune", filmed.recipe, "--length-limit", "12cm", "-o", recipe).code == 0
    assert "limit is applied on a guessed scale" in cobsort("run", "--source", filmed.video, "--recipe", recipe).err
