import shutil
import threading
from dataclasses import replace
from types import SimpleNamespace

import av
import cv2
import numpy as np
import pytest

from cobsort.errors import InputError
from cobsort.line.overlay import annotate
from cobsort.line.video import AnnotatedVideo
from cobsort.simulator import Scene
from vision.recipe.policy import Policy
from vision.tracking import Outline
from vision.values import Box, Frame

SCENE = Scene(size=(640, 360), px_per_m=640)
RECIPE = SimpleNamespace(
    classes=("husked", "unhusked"), eject=("unhusked",), one_class=False, policy=Policy(("unhusked",))
)
SKY, ORANGE, PURPLE = (233, 180, 86), (0, 159, 230), (167, 121, 204)


def grey(level=100, size=SCENE.size):
    return np.full((size[1], size[0], 3), level, np.uint8)


def outline(x=200, y=200, width=100, height=40):
    corners = np.array([[[x, y]], [[x + width, y]], [[x + width, y + height]], [[x, y + height]]], np.int32)
    return Outline(1, Box(x, y, width, height), corners, ())


def drawn(label, settings=None, **options):
    labels = {1: label} if label else {}
    return annotate(grey(), [outline()], labels, settings or SCENE.line_settings(), RECIPE, **options)


@pytest.mark.parametrize(("label", "colour"), [("husked", SKY), ("unhusked", ORANGE), ("unknown", PURPLE)])
def test_an_outline_takes_the_colour_of_its_fate(label, colour):
    assert tuple(drawn(label)[240, 250]) == colour
    assert tuple(drawn(label, max_width=320)[120, 125]) == colour


def test_the_line_files_routes_decide_the_colour():
    settings = SCENE.line_settings(routes={"classes": {"husked": "husker"}})
    assert tuple(drawn("husked", settings)[240, 250]) == ORANGE


@pytest.mark.parametrize(("width", "height", "named"), [(100, 30, True), (30, 100, True), (30, 30, False)])
def test_a_tag_lies_on_its_own_ear_and_keeps_its_name_where_there_is_room(width, height, named):
    settings, ear = SCENE.line_settings(), outline(width=width, height=height)
    tagged = (annotate(grey(), [ear], {1: "unhusked"}, settings, RECIPE) == ORANGE).all(axis=2)
    assert tagged[198 : 203 + height, 198 : 203 + width].sum() == tagged.sum()
    assert tagged[203 : 198 + height, 203 : 198 + width].sum() > (400 if named else 100)


def test_the_counts_are_listed_in_the_colours_of_their_classes():
    corner = drawn(None, counts={"husked": 3, "unhusked": 2})[:80, -120:]
    assert [(corner == colour).all(axis=2).any() for colour in (SKY, ORANGE, PURPLE)] == [True, True, False]
    assert not np.array_equal(drawn(None, counts={None: 3}), drawn(None, counts={None: 4}))


def test_cyrillic_letters_are_drawn_and_not_replaced_by_one_sign():
    assert not np.array_equal(drawn("очищенный"), drawn("зачищений"))
    assert not np.array_equal(drawn("а"), drawn("б"))


@pytest.mark.parametrize("size", [(33, 33), (640, 360), (4000, 40)])
@pytest.mark.parametrize("place", [(-50, -20), (600, 340)])
def test_any_name_fits_anywhere_and_the_frame_is_left_alone(size, place):
    image = grey(size=size)
    picture = annotate(image, [outline(*place)], {1: "two\nlines " * 40}, SCENE.line_settings())
    assert picture.shape[1] == min(size[0], 960)
    assert (picture == SKY).all(axis=2).any()
    assert (image == 100).all()


@pytest.mark.parametrize(("direction", "axis", "border"), [("down", 0, 300), ("left", 1, 160)])
def test_lanes_divide_the_region_and_the_rest_is_dimmed(direction, axis, border):
    scene = replace(SCENE, direction=direction, lanes=2)
    picture = annotate(grey(), [], {}, scene.line_settings(camera={"region": (100, 60, 400, 200)}))
    assert (picture[:60] == 50).all()
    marked = (picture[61:259, 101:499, 0] != 100).all(axis=axis)
    assert list(np.flatnonzero(marked) + (101, 61)[axis]) == [border]


def film(path, *, live=False, fps=30, size=(321, 181)):
    video = AnnotatedVideo(path, SimpleNamespace(live=live, fps=fps, size=size))
    video.on_setup(SCENE.line_settings(), None, None)
    return video


def show(video, numbers, fps=30):
    for number in numbers:
        video.on_frame(Frame(grey(number % 25 * 10, (321, 181)), 500 + number / fps), [], {})


def numbers_in(path):
    capture, numbers = cv2.VideoCapture(str(path)), []
    while (image := capture.read()[1]) is not None:
        numbers.append(round(np.median(image) / 10))
    return numbers


@pytest.mark.parametrize("name", ["ролик 1.mp4", "new/clip.AVI", "clip.mkv"])
def test_a_replay_gives_every_frame(tmp_path, name):
    with film(tmp_path / name) as video:
        show(video, range(20))
    assert numbers_in(tmp_path / name) == list(range(20))


def test_the_video_is_of_the_kind_that_browsers_play(tmp_path):
    with film(tmp_path / "clip.mp4", fps=29.97) as video:
        show(video, range(3))
    with av.open(tmp_path / "clip.mp4") as clip:
        codec, fps = clip.streams.video[0].codec_context, float(clip.streams.video[0].base_rate)
        assert (codec.name, codec.pix_fmt, fps) == ("h264", "yuv420p", pytest.approx(29.97))


def test_the_counts_run_and_the_last_frame_has_them_all(tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr("cobsort.line.video.annotate", lambda image, *_, counts, **__: shown.append(counts) or image)
    with film(tmp_path / "clip.mp4") as video:
        for number, labels in enumerate([[], ["husked"], ["unhusked", "husked"]]):
            show(video, [number])
            for label in labels:
                video.on_ear(SimpleNamespace(label=label))
    assert shown == [{}, {"husked": 1}, {"husked": 2, "unhusked": 1}]


def test_the_video_keeps_time_over_dropped_frames_and_cuts_an_outage_short(tmp_path):
    with film(tmp_path / "clip.mp4") as video:
        show(video, [0, 1, 4, 5, 25_010])
    assert numbers_in(tmp_path / "clip.mp4") == [0, 1, 1, 1, 4, 5] + [5] * 30 + [10]


def test_a_fast_camera_is_thinned_to_sixty_frames_a_second(tmp_path):
    with film(tmp_path / "clip.mp4", fps=120) as video:
        show(video, range(20), fps=120)
    assert numbers_in(tmp_path / "clip.mp4") == list(range(0, 20, 2))


def test_a_stalled_encoder_does_not_hold_up_a_live_line(tmp_path, monkeypatch):
    go_on = threading.Event()
    monkeypatch.setattr("cobsort.line.video.annotate", lambda image, *_, **__: go_on.wait(60) and image)
    with film(tmp_path / "clip.mp4", live=True) as video:
        line = threading.Thread(target=show, args=(video, range(20)))
        line.start()
        line.join(30)
        held_up = line.is_alive()
        go_on.set()
    assert not held_up
    assert numbers_in(tmp_path / "clip.mp4")[:2] == [0, 1]


def test_a_full_disk_stops_the_video_and_not_the_line(tmp_path, monkeypatch):
    free = iter([2**40] * 3)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=next(free, 0)))
    with film(tmp_path / "clip.mp4") as video:
        show(video, range(50))
    assert "disk is nearly full" in video.trouble[0]
    assert numbers_in(tmp_path / "clip.mp4") == [0, 1, 2]


def test_a_name_that_is_no_videos_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"clip\.txt.*\.mp4"):
        film(tmp_path / "clip.txt")
