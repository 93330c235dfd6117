"""H.264 from GStreamer's RTSP server on loopback. The faults are large, so that a busy computer cannot mask them."""

import statistics
import time
from itertools import islice

import numpy as np
import pytest

from benchmarks.rtsp_camera import RtspCamera
from vision.capture import camera_trouble, open_source
from vision.errors import VisionInputError
from vision.values import Frame, Outage

pytestmark = pytest.mark.slow

FPS = 8
BITS = 2 ** np.arange(10)


def numbered(number):
    """Noise, under a row of squares that spell the frame's number."""
    image = np.random.default_rng(number).integers(100, 150, (96, 160, 3), np.uint8)
    image[:16] = np.repeat(np.where(number & BITS, 255, 0), 16)[:, None]
    return image


def lateness_s(camera, items, count=6):
    """By how much the next frames' times are after their filming."""
    frames = islice((item for item in items if isinstance(item, Frame)), count)
    return statistics.median(
        frame.time_s - camera.start_s - (frame.image[8, 8::16, 1] > 127) @ BITS / FPS for frame in frames
    )


def watch(items, condition):
    deadline_s = time.monotonic() + 40
    for item in items:
        if found := condition(item):
            return found
        assert time.monotonic() < deadline_s, "it never happened"
    return pytest.fail("the source ended")


def test_the_decoder_adds_no_delay_and_a_step_of_the_clock_is_followed(stack):
    camera = stack(RtspCamera(numbered, FPS))
    source = stack(open_source(camera.address))
    frames = iter(source)
    assert (source.size, source.warnings) == ((160, 96), [])
    assert abs(lateness_s(camera, frames)) < 0.5 / FPS
    for step_s in (-0.11, 3600):
        camera.stamp = lambda time_s, step_s=step_s: time_s + step_s
        assert abs(lateness_s(camera, frames, 10)) < 0.5 / FPS


def test_a_measured_delay_is_taken_off(stack):
    camera = stack(RtspCamera(numbered, FPS, delay_s=0.6))
    assert abs(lateness_s(camera, stack(open_source(camera.address, delay_s=0.6)))) < 0.5 / FPS


def test_packet_loss_is_named_and_so_is_a_camera_that_refuses_tcp(stack):
    camera = stack(RtspCamera(numbered, FPS, transport="UDP"))
    source = stack(open_source(camera.address, fps=60))
    assert "refuses TCP" in source.warnings[0]
    assert "frames a second, not 60" in source.warnings[1]
    camera.spoil = lambda data: data[: len(data) * 3 // 4]
    watch(source, lambda _: "packet loss" in (camera_trouble(source) or ""))


def test_a_change_of_resolution_is_an_outage_until_it_is_undone(stack):
    widths = [160]
    camera = stack(RtspCamera(lambda number: numbered(number)[:, : widths[-1]].copy(), FPS))
    frames = iter(stack(open_source(camera.address)))
    widths.append(128)
    watch(frames, lambda item: isinstance(item, Outage) and "from 160 × 96 to 128 × 96" in item.reason)
    widths.pop()
    assert watch(frames, lambda item: isinstance(item, Frame) and item.size) == (160, 96)


def test_a_wrong_path_is_refused(stack):
    with pytest.raises(VisionInputError, match="cannot be opened"):
        open_source(stack(RtspCamera(numbered, FPS)).address + "2")
