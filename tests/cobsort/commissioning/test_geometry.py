"""`cobsort geometry`, on pictures from OpenCV's own model of a camera, which is not the one that cobsort fits."""

import json
import tomllib
from contextlib import closing
from functools import cache

import cv2
import numpy as np
import pytest

from cobsort.files.toml import read_toml
from cobsort.line.loop import Line
from cobsort.line.settings import LineSettings
from vision.capture import open_source
from vision.values import Frame

pytestmark = pytest.mark.slow

SIZE, FPS, READOUT_S, GATE_M = (960, 540), 60, 0.015, 0.25
OPTICS = np.array([[800, 0, 486], [0, 800, 264], [0, 0, 1.0]])
BARREL = np.array([-0.27, 0.06, 0, 0])  # the corners come 15% nearer to the centre
POSE = np.radians([10.0, 0, 0]), np.array([0, 0, 0.85])
LINE = f"[camera]\npx_per_m = 940  # by a ruler\n[incline]\nangle_deg = 40\n[gate]\nlanes = 4\ndistance_m = {GATE_M}\n"


def seen_at(places_m):
    return cv2.projectPoints(np.insert(np.array(places_m, float), 2, 0, axis=1), *POSE, OPTICS, BARREL)[0][:, 0]


@cache
def chute_m():
    """x and y on the chute, for each pixel."""
    pixels = np.indices(SIZE, float).T.reshape(-1, 1, 2)
    rays = cv2.undistortPoints(pixels, OPTICS, BARREL)[:, 0]
    to_camera = np.column_stack([cv2.Rodrigues(POSE[0])[0][:, :2], POSE[1]])
    return cv2.perspectiveTransform(rays[None], np.linalg.inv(to_camera)).reshape(*SIZE[::-1], 2).transpose(2, 0, 1)


def edge_m():
    x, y = chute_m()[1, -2:, SIZE[0] // 2]
    return y + (y - x) / 2


def board_picture(x_m, y_m, turn_deg):
    across, along = chute_m()
    place = ((across - x_m) + 1j * (along - y_m)) * np.exp(-1j * np.radians(turn_deg)) / 0.025 + (5 + 3.5j)
    sharp = lambda position: np.clip(5 * np.sin(np.pi * position), -1, 1)  # noqa: E731
    inside = (abs(place.real - 5) < 5) & (abs(place.imag - 3.5) < 3.5)
    grey = np.where(inside, 125 - 95 * sharp(place.real) * sharp(place.imag), 220)
    return np.clip(grey + np.random.default_rng(0).normal(0, 2, grey.shape), 0, 255).astype(np.uint8)


@pytest.fixture(scope="module")
def boards(tmp_path_factory):
    folder = tmp_path_factory.mktemp("boards")
    poses = [(0, 0, 0), (-0.37, -0.17, 8), (0.36, -0.17, -5), (-0.4, 0.17, 93), (0.41, 0.19, 174)]
    for number, pose in enumerate(poses):
        cv2.imwrite(str(folder / f"{number}.png"), board_picture(*pose))
    return sorted(folder.iterdir())


@pytest.fixture
def line(tmp_path):
    (tmp_path / "line.toml").write_text(LINE)
    return tmp_path / "line.toml"


def write_marks(path, places_m):
    """As a tape gives them: from the chute's right wall, and up from the gate."""
    rows = [
        f"{x:.0f},{y:.0f},{0.6 - b:.3f},{0.5 - a:.3f}"
        for (x, y), (a, b) in zip(seen_at(places_m), places_m, strict=True)
    ]
    path.write_text("\n".join(["x_px,y_px,along_m,across_m", *rows]))
    return path


class Film:
    live, dropped_frames, warnings, fps, size = False, 0, (), FPS, SIZE

    def __init__(self, images):
        self._images = images

    def __iter__(self):
        return (Frame(image, number / FPS) for number, image in enumerate(self._images))


def gate_errors_ms(images, line, truth, witness):
    """For each true lane and gate time, the error of the nearest event in that lane."""
    witness.ears.clear()
    Line(Film(images), read_toml(line, LineSettings), sinks=[witness]).run()
    return [
        1000 * min((abs(ear.gate_time_s - time_s) for ear in witness.ears if ear.lane == lane), default=1)
        for lane, time_s in truth
    ]


def test_pulses_are_within_2_ms_through_a_tilted_wide_lens_and_a_rolling_shutter(cobsort, boards, line, witness):
    chance, (across, along) = np.random.default_rng(1), chute_m().astype(np.float32)
    ears = [
        (number % 4, 0.3 + 0.14 * number + chance.uniform(0, 0.05), chance.uniform(2.4, 3.8)) for number in range(24)
    ]
    truth = [(lane, start_s + np.sqrt(2 * (0.6 + edge_m() + GATE_M) / pull)) for lane, start_s, pull in ears]
    rows_s = (READOUT_S * np.linspace(-0.5, 0.5, SIZE[1], dtype=np.float32))[:, None]
    lanes_m = [-0.4, -0.14, 0.13, 0.39]
    strips = [np.s_[:, slice(*np.flatnonzero((abs(across - x) < 0.09).any(axis=0))[[0, -1]])] for x in lanes_m]
    images = []
    for time_s in np.arange(0, truth[-1][1] + 0.2, 1 / FPS).tolist():
        images.append(np.full((*SIZE[::-1], 3), (120, 60, 30), np.uint8))
        for lane, start_s, pull in (ear for ear in ears if 0.2 < time_s - ear[1] < 1):
            strip, centre_m = strips[lane], pull / 2 * (time_s + rows_s - start_s) ** 2 - 0.6
            ear = ((across[strip] - lanes_m[lane]) / 0.085) ** 2 + ((along[strip] - centre_m) / 0.023) ** 2 < 1
            images[-1][strip][ear] = 40, 180, 230

    before_ms = gate_errors_ms(images, line, truth, witness)
    line.write_text(LINE.replace("[incline]", f"readout_s = {READOUT_S}\n[incline]"))
    fit = cobsort("geometry", "fit", *boards, "--line", line, "--json")
    after_ms = gate_errors_ms(images, line, truth, witness)
    print(f"99th percentile: {np.percentile(before_ms, 99):.1f} ms, corrected {np.percentile(after_ms, 99):.2f} ms")
    assert np.percentile(after_ms, 99) < 2 < 10 < np.percentile(before_ms, 99)
    assert "Warning" not in fit.err
    assert "# by a ruler" in line.read_text()


def test_so_they_are_on_the_chute_clip(cobsort, boards, line, witness, shared):
    clip = shared / "data/chute-clip"
    maps = cv2.convertMaps(*(chute_m() * 1600 + [[[959.5]], [[539.5]]]).astype(np.float32), cv2.CV_16SC2)
    truth = [
        (ear["lane"], ear["gate_time_s"]) for ear in map(json.loads, (clip / "truth.jsonl").read_text().splitlines())
    ]
    line.write_text(LINE.replace(f"= {GATE_M}", f"= {GATE_M + 540 / 1600 - edge_m():.5f}"))
    assert cobsort("geometry", "fit", *boards, "--line", line).code == 0
    with closing(open_source(str(clip / "clip.mp4"))) as video:
        images = (cv2.remap(frame.image, *maps, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE) for frame in video)
        errors_ms = gate_errors_ms(images, line, truth, witness)
    print(f"99th percentile: {np.percentile(errors_ms, 99):.2f} ms")
    assert np.percentile(errors_ms, 99) < 2


def worst_error_m(line):
    plane = read_toml(line, LineSettings).camera.geometry
    places_m = np.array([(x, y) for x in (-0.45, 0, 0.45) for y in np.linspace(-0.27, 0.3, 7)])
    errors_m = plane.metres(seen_at(places_m), SIZE) - places_m
    return abs(errors_m - errors_m[10])[:, 1].max()


def test_nine_marks_give_the_lens_and_four_say_that_they_do_not(cobsort, boards, line, tmp_path):
    cv2.imwrite(str(view := tmp_path / "view.png"), np.full(SIZE[::-1], 90, np.uint8))
    places_m = [(x, y) for x in (-0.5, 0, 0.5) for y in (-0.27, 0, 0.3)]
    command = "geometry", "fit", view, "--line", line, "--marks", tmp_path / "marks.csv"
    write_marks(tmp_path / "marks.csv", [places_m[corner] for corner in (0, 2, 6, 8)])
    assert "nothing of the lens" in cobsort(*command).err
    assert worst_error_m(line) > 0.01
    write_marks(tmp_path / "marks.csv", places_m)
    assert "nothing of the lens" not in cobsort(*command, "--overlay", tmp_path / "grid.png").err
    assert worst_error_m(line) < 0.004
    assert cv2.imread(str(tmp_path / "grid.png"))[..., 2].max() == 255
    assert tomllib.loads(line.read_text())["camera"]["calibrated_size"] == list(SIZE)


def test_one_small_board_is_said_to_be_too_little(cobsort, boards, line):
    result = cobsort("geometry", "fit", boards[0], "--line", line, "--json")
    assert "near the picture's corners" in result.err
    assert worst_error_m(line) < result.json["uncertainty_m"]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda rows: rows[:4], "Give 4 or more"),
        (lambda rows: rows[:5], "in a line"),
        (lambda rows: ["x_px,y_px,across_m,along_m", *rows[1:]], "run across it"),
        (lambda rows: [*rows, "480,150,0.6,0.5"], "fit no view"),
        (lambda rows: [*rows, "4800,150,0.6,0.5"], "line 11: the mark is outside"),
        (lambda rows: [*rows, "480,150,600,500"], "in metres"),
    ],
)
def test_bad_marks_are_refused_and_the_line_file_is_kept(cobsort, line, tmp_path, spoil, words):
    cv2.imwrite(str(view := tmp_path / "view.png"), np.full(SIZE[::-1], 90, np.uint8))
    marks = write_marks(tmp_path / "marks.csv", [(x, y) for x in (-0.5, 0, 0.5) for y in (-0.27, 0, 0.3)])
    marks.write_text("\n".join(spoil(marks.read_text().splitlines())))
    result = cobsort("geometry", "fit", view, "--line", line, "--marks", marks)
    assert (result.code, line.read_text()) == (2, LINE)
    assert words in result.err


def test_a_board_of_another_size_is_refused(cobsort, boards, line):
    assert (
        "no board of 12 × 9 squares" in cobsort("geometry", "fit", boards[0], "--line", line, "--squares", "12x9").err
    )


def test_the_printed_board_has_its_true_size(cobsort, tmp_path):
    assert cobsort("geometry", "board", "-o", tmp_path / "board.pdf").code == 0
    box = (tmp_path / "board.pdf").read_bytes().partition(b"/MediaBox [")[2].partition(b"]")[0]
    assert np.array(box.split(), float) * 25.4 / 72 == pytest.approx([0, 0, 280, 205], abs=0.1)


@pytest.mark.parametrize(("fps", "readout_s"), [(60, 0.015), (30, -0.021), (30, 0), (50, None)])
def test_the_shutter_is_measured_under_a_flickering_lamp(cobsort, line, tmp_path, fps, readout_s):
    (folder := tmp_path / "frames").mkdir()
    line.write_text(LINE.replace("[incline]", f"fps = {fps}\n[incline]"))
    chance = np.random.default_rng(0)
    scene = chance.uniform(60, 180, (135, 40))
    for number in range(fps + 1):
        times_s = number / fps + (readout_s or 0) * np.linspace(-0.5, 0.5, 135)[:, None]
        light = 0.8 + 0.25 * abs(np.sin(np.pi * 100.05 * times_s))
        cv2.imwrite(str(folder / f"{number}.png"), chance.normal(scene * light, 2).astype(np.uint8))
    result = cobsort("geometry", "shutter", "--source", folder, "--line", line)
    if readout_s is None:
        assert "in step" in result.err
    else:
        assert read_toml(line, LineSettings).camera.readout_s == pytest.approx(readout_s, abs=5e-4)
    assert cobsort("geometry", "snapshot", "--source", folder, "--line", line, "-o", tmp_path / "a.png").code == 0
    assert np.array_equal(cv2.imread(str(tmp_path / "a.png")), cv2.imread(str(folder / "0.png")))


@pytest.mark.slow
def test_a_fitted_scale_is_no_longer_a_guess(cobsort, boards, line):
    line.write_text(LINE.replace("[camera]", "[camera]\nscale_guessed = true"))
    assert cobsort("geometry", "fit", *boards, "--line", line).code == 0
    assert "scale_guessed" not in line.read_text()
