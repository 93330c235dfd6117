"""Live cameras: a stand-in for OpenCV's USB capture that can misbehave, and real streams from ffmpeg on loopback."""

import socket
import subprocess
import threading
import time
from contextlib import closing, contextmanager

import cv2
import numpy as np
import pytest

from vision.capture import open_source, usb
from vision.capture.camera import Camera, Patience
from vision.capture.link import CameraRequest, Reading, Warnings
from vision.capture.stream import StreamLink
from vision.errors import VisionInputError
from vision.values import Frame, Outage

pytestmark = pytest.mark.slow

BRISK = Patience(stale_s=0.3, reconnect_s=0.3, retry_s=0.05, settle_s=0.05)


class Webcam:
    """As much of `cv2.VideoCapture` as a camera needs. Its `state` is well, frozen, stalled or unplugged."""

    def __init__(self):
        self.state, self.ignored, self.opened, self.count = "well", set(), 0, 0
        self.values = {cv2.CAP_PROP_EXPOSURE: 156, cv2.CAP_PROP_WB_TEMPERATURE: 4600, cv2.CAP_PROP_AUTO_WB: 1}
        self.backend = "V4L2"
        self.noise = np.random.default_rng(0)

    def open(self, _):
        self.opened += 1
        return None if self.state == "unplugged" else self

    def grab(self):
        time.sleep(0.01)
        while self.state == "stalled":
            time.sleep(0.01)
        if self.state == "well":
            self.count += 1
            self.image = self.noise.integers(90, 110, (48, 64, 3), np.uint8)
        return self.state != "unplugged"

    def retrieve(self):
        return True, self.image.copy()

    def get(self, key):
        return self.values.get(key, 0)

    def set(self, key, value):
        if key not in self.ignored:
            self.values[key] = value
        return True

    def getBackendName(self):
        return self.backend

    def release(self):
        pass


@pytest.fixture
def webcam(monkeypatch):
    webcam = Webcam()
    monkeypatch.setattr(usb, "_open", webcam.open)
    return webcam


def first(items, kind):
    deadline_s = time.monotonic() + 40
    for item in items:
        if isinstance(item, kind):
            return item
        assert time.monotonic() < deadline_s, f"no {kind.__name__} came"
    pytest.fail("the source ended")


def test_exposure_and_white_balance_are_locked_and_read_back(webcam):
    webcam.ignored = {cv2.CAP_PROP_WB_TEMPERATURE}
    with closing(open_source("0", exposure=20, white_balance_k=5600)) as camera:
        (warning,) = camera.warnings
    assert "white balance reads 4600 after being set to 5600" in warning
    settings = cv2.CAP_PROP_AUTO_EXPOSURE, cv2.CAP_PROP_EXPOSURE, cv2.CAP_PROP_AUTO_WB
    assert [webcam.values[key] for key in settings] == [1, 20, 0]


def test_nothing_is_locked_to_the_defaults_that_msmf_reads_back(webcam):
    webcam.backend, asked = "MSMF", {}
    webcam.set = lambda key, value: asked.update({key: value}) is None
    link = usb.UsbLink("0", CameraRequest(white_balance_k=5600))
    link.connect()
    assert asked == {cv2.CAP_PROP_TEMPERATURE: 5600}
    (warning,) = link.warnings
    assert "exposure cannot be read here, so it is not locked" in warning


def test_a_slow_reader_gets_the_newest_frame_and_the_rest_are_counted(webcam, until):
    with closing(Camera(usb.UsbLink("0", CameraRequest()), BRISK)) as camera:
        frames = iter(camera)
        first(frames, Frame)
        seen = webcam.count
        until(lambda: webcam.count > seen + 10)
        waited_s, seen = time.perf_counter(), webcam.count
        until(lambda: webcam.count > seen + 2)
        assert first(frames, Frame).time_s > waited_s
        assert camera.dropped_frames >= 10


@pytest.mark.parametrize(
    ("state", "reason"), [("frozen", "frozen"), ("stalled", "stopped"), ("unplugged", "cannot be opened")]
)
def test_a_camera_that_fails_is_noticed_and_taken_back(webcam, state, reason, until):
    with closing(Camera(usb.UsbLink("0", CameraRequest()), BRISK)) as camera:
        frames = iter(camera)
        first(frames, Frame)
        webcam.state = state
        until(lambda: reason in first(frames, Outage).reason)
        until(lambda: webcam.opened > 1 or state == "stalled")
        webcam.values[cv2.CAP_PROP_EXPOSURE] = 156 if state == "stalled" else 999  # as after a loss of power
        mended_s, webcam.state = time.perf_counter(), "well"
        assert first(frames, Frame).time_s > mended_s
    assert state != "unplugged" or webcam.values[cv2.CAP_PROP_EXPOSURE] == 156


class QueueingLink:
    """A whole kind of camera, with no OpenCV. Its frames are `late_s` old when they are read."""

    name, advice, may_repeat_frames, stated_fps = "Queue", "", True, 50

    def __init__(self):
        self.warnings, self.late_s, self.connections, self.reads = Warnings(self.name), 0, 0, 0

    def connect(self):
        self.connections += 1

    def read(self):
        time.sleep(0.02)
        self.reads += 1
        return Reading(Frame(np.zeros((8, 8, 3), np.uint8), time.perf_counter() - self.late_s))

    def disconnect(self):
        pass


def test_late_frames_end_a_connection_only_once_somebody_reads_them(until):
    with closing(Camera(link := QueueingLink(), BRISK)) as camera:
        link.late_s, seen = 1, link.reads
        until(lambda: link.reads > seen + 30)
        assert (link.connections, camera.dropped_frames) == (1, 0)
        frames = iter(camera)
        until(lambda: "too late" in first(frames, Outage).reason)
        until(lambda: link.connections > 1)


def test_a_camera_that_is_not_there_is_refused(webcam):
    webcam.state = "unplugged"
    with pytest.raises(VisionInputError, match=r"Camera 3: It cannot be opened.*cobsort doctor"):
        open_source("3")


STREAMS = {
    "H.264": ["-c:v", "libx264", "-tune", "zerolatency", "-g", "15", "-pix_fmt", "yuv420p", "-f", "mpegts"],
    "Motion JPEG": ["-c:v", "mjpeg", "-f", "mpjpeg"],
}


@contextmanager
def network_camera(ffmpeg, port, encoding):
    """Serve one viewer a live test pattern over HTTP."""
    command = [ffmpeg, "-v", "quiet", "-re", "-f", "lavfi", "-i", "testsrc=size=320x240:rate=30", "-t", "60", *encoding]
    kind = b"multipart/x-mixed-replace;boundary=ffmpeg" if "mpjpeg" in encoding else b"video/mp2t"
    encoders = []

    def serve():
        with server.accept()[0] as viewer:
            viewer.recv(4096)
            viewer.sendall(b"HTTP/1.0 200 OK\r\nContent-Type: " + kind + b"\r\n\r\n")
            encoders.append(subprocess.Popen([*command, "-"], stdin=subprocess.DEVNULL, stdout=viewer))

    with socket.create_server(("127.0.0.1", port)) as server:
        threading.Thread(target=serve, daemon=True).start()
        try:
            yield
        finally:
            for encoder in encoders:
                encoder.kill()
                encoder.wait()


@pytest.mark.parametrize("encoding", STREAMS.values(), ids=STREAMS)
def test_a_real_stream_is_read_lost_and_reconnected(tool, free_port, encoding):
    camera = tool("ffmpeg", "ffmpeg"), free_port, encoding
    with network_camera(*camera):
        source = open_source(f"http://127.0.0.1:{free_port}/live")
        frames = iter(source)
        times_s = [first(frames, Frame).time_s for _ in range(10)]
    with closing(source):
        assert (source.live, source.size) == (True, (320, 240))
        assert times_s == sorted(set(times_s))
        assert f"127.0.0.1:{free_port}" in first(frames, Outage).reason
        restarted_s = time.perf_counter()
        with network_camera(*camera):
            assert first(frames, Frame).time_s > restarted_s


def test_a_stream_with_oblong_pixels_and_stamps_in_decoding_order_is_put_right(tool, free_port):
    b_frames = "-c:v", "libx264", "-x264-params", "b-adapt=0:rc-lookahead=0", "-threads", "1", "-pix_fmt", "yuv420p"
    encoding = ["-vf", "scale=240:240", *b_frames, "-bsf:v", "setts=pts=DTS", "-f", "mpegts"]
    link = StreamLink(f"http://127.0.0.1:{free_port}/live", CameraRequest())
    with network_camera(tool("ffmpeg", "ffmpeg"), free_port, encoding):
        link.connect()
        readings = [link.read() for _ in range(20)]
        link.disconnect()
    assert np.diff([reading.stamp_s for reading in readings]) == pytest.approx(1 / 30, abs=1e-4)
    assert {reading.frame.size for reading in readings} == {(320, 240)}


@pytest.mark.parametrize("scheme", ["rtsp", "http"])
def test_a_stream_that_nobody_serves_is_refused_without_its_password(free_port, scheme):
    with pytest.raises(VisionInputError, match=f"^{scheme}://127.0.0.1:{free_port}: The stream cannot be opened"):
        open_source(f"{scheme}://admin:s3cret@127.0.0.1:{free_port}/live")
