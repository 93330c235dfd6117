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


@pytest.fixture
def copy(tool, tmp_path):
    """Put a video into another file without encoding it again."""

    def make(path, name, *options):
        command = tool("ffmpeg", "ffmpeg"), "-v", "error", "-i", path, "-c", "copy", *options, tmp_path / name
        subprocess.run(command, check=True)
        return tmp_path / name

    return make


B_FRAMES = {
    "H.264": ["-c:v", "libx264", "-x264-params", "b-adapt=0"],
    "H.264 with late B-frames": [
        "-c:v",
        "libx264",
        "-force_key_frames",
        "expr:lt(n,7)",
        "-bf",
        "7",
        "-b_strategy",
        "0",
    ],
    "H.265": ["-c:v", "libx265", "-x265-params", "log-level=none"],
    "MPEG-4": ["-c:v", "mpeg4", "-bf", "2", "-bsf:v", "dump_extra"],
}
DECODING_ORDER = "-bsf:v", "setts=pts=DTS", "-avoid_negative_ts", "make_zero"


@pytest.mark.slow
@pytest.mark.parametrize("lost", [(), (15, 16, 17, 18, 19, 31, 40, 41)], ids=["steady", "gaps"])
@pytest.mark.parametrize("codec", B_FRAMES)
def test_b_frames_come_on_time_whether_stamped_in_the_order_of_showing_or_of_decoding(film, copy, codec, lost):
    select = f"select='not({'+'.join(f'eq(n,{number})' for number in (-1, *lost))})'"
    path = film("clip.mp4", "-vf", select, "-fps_mode", "vfr", "-pix_fmt", "yuv420p", *B_FRAMES[codec], seconds=2)
    times_s = [number / 30 for number in range(60) if number not in lost]
    copies = [copy(path, f"true.{kind}") for kind in ("mp4", "mkv", "ts")]
    copies += [copy(path, f"scrambled.{kind}", *DECODING_ORDER) for kind in ("mp4", "mkv", "ts")]
    for each in copies + ([] if codec == "H.265" else [copy(path, "clip.avi")]):
        source, frames = play(each)
        errors_s = abs(np.array([frame.time_s for frame in frames]) - times_s)
        # Decoding stamps end two frames early, so the last frames are timed by the average rate.
        assert max(errors_s[:-2]) < 1e-3, each.name
        assert max(errors_s[-2:]) < (0.5 / 30 if lost and "true" not in each.name else 1e-3), each.name
        assert (source.fps, source.warnings) == (pytest.approx(30, rel=0.15 if lost else 0.01), []), each.name


def test_b_frames_come_on_time_where_only_some_are_stamped_and_where_recordings_are_joined(film, copy):
    sparse = film("clip.mpg", "-pix_fmt", "yuv420p", "-c:v", "libx264", seconds=2)
    joined = copy(film("clip.mp4", "-pix_fmt", "yuv420p", "-bf", "1", seconds=2), "joined.ts", *DECODING_ORDER)
    joined.write_bytes(2 * joined.read_bytes())
    for path, count in ((sparse, 60), (joined, 120)):
        assert [frame.time_s for frame in play(path)[1]] == pytest.approx(np.arange(count) / 30, abs=2e-4)


def test_stamps_that_cannot_be_put_in_order_are_named(film, copy):
    swapped = "setts=pts=PTS+if(mod(N\\,4)\\,0\\,1.5/30/TB)"
    source, frames = play(copy(film("clip.mp4", "-bf", "0"), "swapped.mp4", "-bsf:v", swapped))
    assert ["timestamps are out of order" in warning for warning in source.warnings] == [True]
    assert (np.diff([frame.time_s for frame in frames]) > 0).all()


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


def with_matrix(path, a, b, c, d):
    """A copy of an MP4 with this display matrix."""
    video, turned = path.read_bytes(), path.with_stem("turned")
    at = video.index(b"tkhd") + 44
    matrix = struct.pack(">5i", *(round(65536 * part) for part in (a, b, 0, c, d)))
    turned.write_bytes(video[:at] + matrix + video[at + 20 :])
    return turned


@pytest.fixture
def as_ffmpeg_shows(tool):
    def first_picture(path, *options):
        command = tool("ffmpeg", "ffmpeg"), "-v", "error", "-i", path, *options, "-frames:v", "1", "-c:v", "bmp"
        shown = subprocess.run([*command, "-f", "image2pipe", "-"], check=True, capture_output=True).stdout
        return cv2.imdecode(np.frombuffer(shown, np.uint8), cv2.IMREAD_COLOR)

    return first_picture


@pytest.mark.parametrize("mirror", [1, -1], ids=["plain", "mirrored"])
@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_a_phones_video_is_turned_and_mirrored_as_it_asks(film, as_ffmpeg_shows, degrees, mirror):
    path = film("clip.mp4", "-pix_fmt", "yuv420p", seconds=0.1)
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    source, frames = play(turned := with_matrix(path, mirror * cos, mirror * sin, -sin, cos))
    assert np.array_equal(frames[0].image, np.rot90(play(path)[1][0].image[:, ::mirror], -degrees // 90))
    assert cv2.absdiff(frames[0].image, as_ffmpeg_shows(turned)).mean() < 2
    assert (source.size, source.warnings) == (frames[0].size, [])


def test_an_orientation_that_only_key_frames_state_holds_for_all(film, copy):
    path = film("clip.mp4", "-pix_fmt", "yuv420p", seconds=0.2)
    frames = play(copy(path, "mirrored.ts", "-bsf:v", "h264_metadata=display_orientation=insert:flip=horizontal"))[1]
    assert np.array_equal([frame.image for frame in frames], [frame.image[:, ::-1] for frame in play(path)[1]])


def test_a_turn_by_an_odd_angle_is_named(film):
    source, _ = play(with_matrix(film("clip.mp4", seconds=0.1), 0.8, 0.6, -0.6, 0.8))
    assert (source.size, "other than right angles" in source.warnings[0]) == ((160, 120), True)


@pytest.mark.parametrize("width", [120, 200])
@pytest.mark.parametrize("stated_in", ["codec.ts", "codec.avi", "container.mp4", "container.mkv"])
def test_pixels_that_are_not_square_are_made_so(film, copy, as_ffmpeg_shows, stated_in, width):
    squeeze, options = (",setsar=1", ["-aspect", "4:3"]) if "container" in stated_in else ("", [])
    squeezed = film("clip.mp4", "-vf", f"scale={width}:120{squeeze}", "-pix_fmt", "yuv420p", seconds=0.3)
    source, frames = play(path := copy(squeezed, stated_in, *options))
    assert {source.size, *(frame.size for frame in frames)} == {(160, 120)}
    assert cv2.absdiff(frames[0].image, as_ffmpeg_shows(path, "-vf", "scale=iw*sar:ih,format=yuv420p")).mean() < 2
    assert [f"stretched from {width} × 120 to 160 × 120" in warning for warning in source.warnings] == [True]


@pytest.mark.parametrize("colours", [["-colorspace", "bt709"], ["-color_range", "pc"], ["-pix_fmt", "yuvj420p"]])
def test_a_stretched_and_turned_picture_keeps_its_colours(film, colours):
    plain, encoding = "lutrgb=r=200:g=150:b=40", ["-pix_fmt", "yuv420p", *colours]
    square = play(film("square.mp4", "-vf", plain, *encoding, seconds=0.1))[1][0]
    source, frames = play(
        with_matrix(film("wide.mp4", "-vf", f"{plain},setsar=2", *encoding, seconds=0.1), 0, 1, -1, 0)
    )
    assert source.size == (120, 320)
    assert "from 120 × 160 to 120 × 320" in source.warnings[0]
    assert frames[0].image[60, 60].tolist() == pytest.approx(square.image[60, 60].tolist(), abs=1)


@pytest.mark.parametrize(("aspect", "warnings"), [("854/853", 0), ("100", 1)])
def test_pixels_that_are_all_but_square_or_absurd_are_left_alone(film, aspect, warnings):
    source, _ = play(film("clip.mp4", "-vf", f"setsar={aspect}:max=1000", seconds=0.1))
    assert (source.size, len(source.warnings)) == ((160, 120), warnings)


@pytest.mark.parametrize("aspect", [1, 2])
def test_colours_that_cannot_be_converted_are_refused(film, aspect):
    with pytest.raises(VisionInputError, match="none of its frames can be decoded"):
        play(film("clip.mp4", "-vf", f"setsar={aspect}", "-colorspace", "ycgco", seconds=0.1))


@pytest.mark.parametrize("command", ["doctor", "run"])
def test_a_scale_measured_on_unstretched_pixels_is_refused(film, cobsort, tmp_path, command):
    path = film("clip.mp4", "-vf", "scale=120:120", seconds=0.2)
    (tmp_path / "line.toml").write_text("[camera]\npx_per_m = 400\ncalibrated_size = [120, 120]\n")
    result = cobsort(command, "--source", path, "--line", tmp_path / "line.toml")
    said = " ".join((result.out + result.err).split())
    assert result.code != 0
    assert "The picture is 160 × 120, but the line file's scale is for 120 × 120" in said
    assert "pixels are not square" in said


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
