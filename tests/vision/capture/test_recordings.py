import dataclasses
import pickle
import platform
import struct
import subprocess
import time
from contextlib import closing

import cv2
import numpy as np
import pytest

from vision.capture import open_source, public_name
from vision.errors import VisionInputError
from vision.values import Box, Frame


@pytest.fixture
def film(tool, tmp_path):
    def make(name, *options, seconds=1):
        pattern = f"testsrc=size=160x120:rate=30:duration={seconds}"
        path = tmp_path / name
        subprocess.run(
            [tool("ffmpeg", "ffmpeg"), "-v", "error", "-f", "lavfi", "-i", pattern, *options, path], check=True
        )
        return path

    return make


def play(path, **options):
    with closing(open_source(str(path), **options)) as source:
        return source, list(source)


@pytest.mark.parametrize("name", ["clip.mp4", "clip.MOV", "clip.avi", "clip.mkv", "clip.ts", "початок 12:30.mp4"])
def test_every_frame_of_a_video_comes_on_its_own_timestamp(film, name):
    source, frames = play(film(name))
    assert [frame.time_s for frame in frames] == pytest.approx(np.arange(30) / 30, abs=2e-4)
    assert (source.size, source.fps, source.dropped_frames, source.warnings) == ((160, 120), 30, 0, [])


@pytest.mark.parametrize("name", ["clip.mp4", "clip.mkv", "clip.avi"])
def test_a_video_whose_tags_are_not_utf8_plays(film, name):
    title = "title=Початки".encode("cp1251")
    path = film(name, "-metadata", title, "-metadata:s:v", title, seconds=0.1)
    assert title[6:] in path.read_bytes()
    assert len(play(path)[1]) == 3


def test_a_variable_frame_rate_is_kept(film):
    _, frames = play(film("gap.mp4", "-vf", "select='not(between(n,10,14))'", "-fps_mode", "vfr"))
    assert [frame.time_s for frame in frames[9:11]] == pytest.approx([9 / 30, 15 / 30], abs=2e-4)


def test_b_frames_in_an_avi_come_on_time(film):
    _, frames = play(film("clip.avi", "-c:v", "libx264", "-pix_fmt", "yuv420p"))
    assert [frame.time_s for frame in frames] == pytest.approx(np.arange(30) / 30, abs=2e-4)


def test_a_frame_rate_that_contradicts_the_file_is_named(film):
    path = film("clip.mp4")
    source, frames = play(path, fps=240)
    assert "say 30 frames a second, and they are used, not the fps of 240" in source.warnings[0]
    assert frames[3].time_s == pytest.approx(0.1)
    assert play(path, fps=29.97)[0].warnings == []


ENCODINGS = {
    "601.mp4": ["-pix_fmt", "yuv420p"],
    "709.mp4": ["-pix_fmt", "yuv420p", "-colorspace", "bt709"],
    "full.avi": ["-c:v", "mjpeg", "-pix_fmt", "yuvj422p"],
    "444.mp4": ["-pix_fmt", "yuv444p"],
    "odd.mp4": ["-s", "161x121", "-c:v", "mpeg4"],
    "palette.gif": [],
}


@pytest.mark.parametrize("name", ENCODINGS)
def test_a_part_of_a_frame_has_the_colours_of_the_whole(film, name):
    frame = play(film(name, *ENCODINGS[name], seconds=0.1))[1][1].at(7)
    parts = frame.crop(Box(3, 5, 157, 115)), frame.sample(Box(1, 0, 159, 120), 3), frame.sample(Box(0, 1, 160, 116), 4)
    wholes = frame.image[5:120, 3:160], frame.image[:120:3, 1:160:3], frame.image[1:117:4, :160:4]
    rounding = 0 if platform.machine().lower() in ("x86_64", "amd64") else 3
    assert max(cv2.absdiff(part, whole).max() for part, whole in zip(parts, wholes, strict=True)) <= rounding
    assert (frame.time_s, frame.size[::-1]) == (7, frame.image.shape[:2])


def test_a_decoded_frame_is_a_frame_like_any_other(film):
    path = film("clip.mp4", "-pix_fmt", "yuv420p", seconds=0.1)
    frame = play(path)[1][0]
    assert cv2.absdiff(frame.image, cv2.VideoCapture(str(path)).read()[1]).max() <= 3
    assert np.array_equal(pickle.loads(pickle.dumps(frame)).image, frame.image)
    dark = dataclasses.replace(frame, image=np.zeros((8, 6, 3), np.uint8))
    assert (isinstance(dark, Frame), dark.size, dark.crop(Box(0, 0, 2, 2)).max()) == (True, (6, 8), 0)
    with pytest.raises(ValueError, match="not within"):
        frame.crop(Box(150, 0, 20, 20))


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_a_phones_video_is_turned_upright(film, tmp_path, degrees):
    path = film("clip.mp4", "-pix_fmt", "yuv420p", seconds=0.1)
    video = path.read_bytes()
    cos, sin = (round(65536 * part(np.radians(degrees))) for part in (np.cos, np.sin))
    matrix = video.index(b"tkhd") + 44
    (tmp_path / "turned.mp4").write_bytes(
        video[:matrix] + struct.pack(">5i", cos, sin, 0, -sin, cos) + video[matrix + 20 :]
    )
    source, frames = play(tmp_path / "turned.mp4")
    assert np.array_equal(frames[0].image, np.rot90(play(path)[1][0].image, -degrees // 90))
    assert source.size == frames[0].size


MOVING_BAR = "fps=60,format=gray,geq='if(lt(mod(X-480*T+1600,160),24),220,40)'"  # 8 px on in each field


@pytest.mark.slow
@pytest.mark.parametrize(("scan", "top"), [("tff", "1"), ("bff", "0")])
def test_an_interlaced_video_is_named_and_shows_the_first_field_alone(film, scan, top):
    encoding = "-pix_fmt", "yuv420p", "-c:v", "libx264", "-flags", "+ilme+ildct", "-top", top
    source, frames = play(film("clip.ts", "-vf", f"{MOVING_BAR},interlace={scan}:0", *encoding, seconds=0.3))
    assert ["is interlaced" in warning for warning in source.warnings] == [True]
    for frame in frames:
        bar = frame.image[..., 1] > 130
        assert (bar == ((np.arange(160) - round(480 * frame.time_s)) % 160 < 24)).mean() > 0.99


@pytest.mark.slow
def test_interlacing_that_is_not_marked_is_seen_and_still_stripes_are_not_taken_for_it(film):
    combed = film("combed.mp4", "-vf", f"{MOVING_BAR},interlace=tff:0,setfield=prog", seconds=2)
    assert "looks interlaced" in play(combed)[0].warnings[0]
    assert play(film("stripes.mp4", "-vf", "format=gray,geq='40+180*mod(Y,2)'", seconds=2))[0].warnings == []


@pytest.mark.slow
def test_hdr_is_named_and_keeps_its_colours(film):
    hlg = "zscale=tin=bt709:pin=bt709:t=arib-std-b67:p=bt2020:m=bt2020nc:npl=203,format=yuv420p10le"
    source, frames = play(film("clip.mp4", "-vf", f"lutrgb=r=200:g=150:b=40,format=gbrp,{hlg}", seconds=0.1))
    assert "HDR" in source.warnings[0]
    assert frames[2].image[60, 80].tolist() == pytest.approx((40, 150, 200), abs=20)


@pytest.mark.slow
def test_a_change_of_resolution_is_scaled_back_and_one_of_shape_is_refused(film, tmp_path):
    first, half, square = (
        film(f"{size}.ts", "-s", size, seconds=0.5).read_bytes() for size in ("160x120", "80x60", "64x64")
    )
    (path := tmp_path / "joined.ts").write_bytes(first + half)
    source, frames = play(path)
    assert {frame.size for frame in frames} == {(160, 120)}
    assert "from 160 × 120 to 80 × 60" in source.warnings[0]
    path.write_bytes(first + square)
    with pytest.raises(VisionInputError, match=r"to 64 × 64 pixels at 0\.[45]"):
        play(path)


def test_a_recording_that_lost_packets_says_so(film):
    path = film("clip.ts", "-c:v", "libx264", "-qp", "5")
    video = path.read_bytes()
    path.write_bytes(b"".join(video[at : at + 188] for at in range(0, len(video), 188) if at < 9400 or at // 188 % 9))
    assert "packet loss" in play(path)[0].warnings[-1]


def test_a_video_that_is_cut_short_plays_what_it_has_and_says_so(film):
    path = film("cut.mkv", "-c:v", "mjpeg", seconds=3)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    source, frames = play(path)
    assert 30 < len(frames) < 60
    assert "cut short" in source.warnings[0]


def test_an_mp4_without_its_end_is_refused_as_cut_short(film):
    path = film("cut.mp4")
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(VisionInputError, match="cut short"):
        play(path)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("gone.mp4", None, "no such file"),
        ("empty.mp4", b"", "it is empty"),
        ("notes.txt", b"ears\n" * 999, "not a video"),
    ],
)
def test_what_is_no_video_is_refused_by_name(tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(VisionInputError, match=f"{name}: .*{cause}"):
        play(tmp_path / name)


def write_frames(folder, numbers):
    for number in numbers:
        cv2.imwrite(str(folder / f"frame{number}.png"), np.full((40, 60, 3), number, np.uint8))


def test_a_folder_plays_in_natural_order_and_keeps_the_gaps_of_lost_frames(tmp_path):
    write_frames(tmp_path, [*range(1, 8), *range(9, 14)])
    (tmp_path / "frame11.png").write_bytes(b"damaged")
    for stray in ("Thumbs.db", "._frame1.png", "notes.png"):
        (tmp_path / stray).write_bytes(b"x")
    source, frames = play(tmp_path, fps=10)
    shown = [int(frame.image[0, 0, 0]) for frame in frames]
    assert shown == [1, 2, 3, 4, 5, 6, 7, 9, 10, 12, 13]
    assert [frame.time_s for frame in frames] == pytest.approx([(number - 1) / 10 for number in shown])
    assert source.dropped_frames == 2
    assert any("frame11.png" in warning for warning in source.warnings)


def test_an_empty_folder_is_refused(tmp_path):
    with pytest.raises(VisionInputError, match="no pictures"):
        play(tmp_path)


def test_a_paced_recording_drops_and_counts_what_its_reader_is_too_slow_for(tmp_path):
    write_frames(tmp_path, range(30))
    with closing(open_source(str(tmp_path), fps=100, realtime=True)) as source:
        frames = []
        for frame in source:
            assert frame.time_s <= time.perf_counter()
            frames.append(frame)
            time.sleep(0.1)
    assert 0 < source.dropped_frames == 30 - len(frames)
    assert frames[-1].time_s - frames[0].time_s == pytest.approx(0.29)


@pytest.mark.parametrize("address", ["rtsp://admin:s3/cret@cam/1", "http://cam/v?pwd=s3cret", "rtsp:/admin:s3cret@cam"])
def test_a_password_is_never_shown(address):
    assert "s3" not in public_name(address)
