"""Cameras behind TLS, and a proxy, all on loopback."""

import hashlib
import os
import re
import select
import socket
import socketserver
import ssl
import subprocess
import threading
import time
from contextlib import ExitStack, closing, suppress
from urllib.parse import urlsplit

import av
import cv2
import numpy as np
import pytest

from benchmarks.rtsp_camera import RtspCamera
from vision.capture import open_source
from vision.capture.network import is_local
from vision.errors import VisionInputError

PYAV_18 = av.__version__.startswith("18.")
ADVISED_KEY = r'trusted_certificate = "(\w+)"'


def noise(number):
    return np.random.default_rng(number).integers(100, 150, (96, 160, 3), np.uint8)


def relay(one, other):
    while True:
        for end in select.select([one, other], [], [])[0]:
            if not (data := end.recv(1 << 16)):
                return
            (other if end is one else one).sendall(data)


@pytest.fixture(autouse=True)
def _no_proxy_is_set(monkeypatch):
    for name in ("http_proxy", "no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "")  # so that it is put back
        monkeypatch.delenv(name)


@pytest.fixture
def serve():
    """Hand each connection to `talk`, and give the port."""

    def start(talk):
        def handle(connection, *_):
            with suppress(OSError):
                talk(connection)

        server = stack.enter_context(socketserver.ThreadingTCPServer(("127.0.0.1", 0), handle))
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        stack.callback(server.shutdown)
        return server.server_address[1]

    with ExitStack() as stack:
        yield start


@pytest.fixture
def http_port(serve):
    """Of a camera that sends Motion JPEG."""

    def film(viewer):
        viewer.recv(4096)
        viewer.sendall(b"HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace;boundary=frame\r\n\r\n")
        for number in range(2000):
            jpeg = cv2.imencode(".jpg", noise(number))[1].tobytes()
            viewer.sendall(
                b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%b\r\n" % (len(jpeg), jpeg)
            )
            time.sleep(1 / 30)

    return serve(film)


@pytest.fixture
def certificate(tool, tmp_path):
    """Make a file with a key and its certificate."""

    def make(name, *options, subject="/CN=IPC", key="rsa:2048", days=None):
        path, key_file = tmp_path / f"{name}.pem", tmp_path / f"{name}.key"
        commands = [["req", "-x509", "-newkey", key, "-nodes", "-subj", subject, "-keyout", key_file, *options]]
        if days:
            commands.append(["x509", "-in", path, "-key", key_file, "-days", days])
        for command in commands:
            made = subprocess.run([tool("openssl", "openssl"), *command], check=True, capture_output=True).stdout
            path.write_bytes(made + key_file.read_bytes())
        return path

    return make


def fingerprint(path):
    pem = re.search("-+BEGIN CERTIFICATE.*END CERTIFICATE-+", path.read_text(), re.DOTALL)[0]
    return hashlib.sha256(ssl.PEM_cert_to_DER_cert(pem)).hexdigest()


class SecureCamera:
    """TLS in front of a camera. Each connection gets the next of `certificates`, and the last serves from then on."""

    def __init__(self, serve, scheme, plain_port):
        self.certificates, self.requests, self._plain_port = [], [], plain_port
        self.address = f"{scheme}://admin:s3cret@127.0.0.1:{serve(self._talk)}/camera"

    def _talk(self, connection):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.set_ciphers("DEFAULT:@SECLEVEL=0")
        context.load_cert_chain(self.certificates.pop(0) if self.certificates[1:] else self.certificates[0])
        with context.wrap_socket(connection, server_side=True) as viewer:
            if request := viewer.recv(4096):
                self.requests.append(request)
                with socket.create_connection(("127.0.0.1", self._plain_port)) as camera:
                    camera.sendall(request)
                    relay(viewer, camera)


@pytest.fixture(params=["https", "rtsps"])
def camera(request, serve, certificate):
    """One with a self-signed certificate that does not name its address."""
    if request.param == "https":
        port = request.getfixturevalue("http_port")
    else:
        port = urlsplit(request.getfixturevalue("stack")(RtspCamera(noise, 15)).address).port
    camera = SecureCamera(serve, request.param, port)
    camera.certificates = [certificate("own")]
    return camera


@pytest.fixture
def https_camera(serve, http_port):
    return SecureCamera(serve, "https", http_port)


def warnings_of(address, **options):
    with closing(open_source(address, **options)) as source:
        assert source.size == (160, 96)
        return source.warnings


def refusal(address, **options):
    with pytest.raises(VisionInputError) as refused:
        warnings_of(address, **options)
    assert "s3cret" not in str(refused.value)
    return str(refused.value)


def complaint(address):
    """Under PyAV 18 a camera that is not trusted still opens, as it always did."""
    return "".join(warnings_of(address)) if PYAV_18 else refusal(address)


@pytest.mark.slow
def test_a_self_signed_camera_is_named_and_opens_with_the_key_that_is_advised(camera):
    said = complaint(camera.address)
    assert "certificate is self-signed" in said
    assert PYAV_18 or camera.requests == []
    (advised,) = re.findall(ADVISED_KEY, said)
    assert advised == fingerprint(camera.certificates[0])
    assert warnings_of(camera.address, trusted_certificate=advised) == []


@pytest.mark.slow
def test_another_certificate_than_the_trusted_one_gets_no_request(camera, certificate):
    own, other = camera.certificates[0], certificate("other")
    camera.certificates = [other]
    said = refusal(camera.address, trusted_certificate=fingerprint(own))
    assert "not the one that the line file trusts" in said
    assert fingerprint(other) in said
    camera.certificates = [own, own, other]  # it changes just as FFmpeg connects
    assert "cannot be opened" in refusal(camera.address, trusted_certificate=fingerprint(own))
    assert (camera.certificates, camera.requests) == ([other], [])


@pytest.mark.slow
def test_a_camera_that_a_known_authority_signed_needs_no_key(camera, certificate, monkeypatch):
    authority = certificate("authority", subject="/CN=Plant")
    camera.certificates = [certificate("signed", "-CA", authority, "-addext", "subjectAltName=IP:127.0.0.1")]
    assert "authority known here" in complaint(camera.address)
    monkeypatch.setenv("SSL_CERT_FILE", str(authority))
    assert warnings_of(camera.address) == []


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["the maker's", "old", "no authority", "DNS", "IP", "wildcard", "spaces"])
def test_certificates_as_cameras_have_them_can_be_trusted(https_camera, certificate, kind):
    leaf = "-addext", "basicConstraints=CA:FALSE"
    made = {
        "the maker's": lambda: certificate("own", "-CA", certificate("maker", subject="/CN=Maker"), *leaf),
        "old": lambda: certificate("own", "-sha1", key="rsa:1024"),
        "no authority": lambda: certificate("own", *leaf),
        "DNS": lambda: certificate("own", "-addext", "subjectAltName=email:a@camera.invalid,DNS:camera.invalid"),
        "IP": lambda: certificate("own", "-addext", "subjectAltName=IP:192.0.2.64"),
        "wildcard": lambda: certificate("own", subject="/CN=*.camera.invalid"),
        "spaces": lambda: certificate("own", subject="/O=Maker/CN=IP Camera"),
    }[kind]()
    https_camera.certificates = [made]
    assert warnings_of(https_camera.address, trusted_certificate=fingerprint(made)) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "cause"), [({"days": "-1"}, "has expired"), ({"subject": "/O=X"}, "cannot be checked")]
)
def test_a_certificate_that_cannot_be_trusted_alone_is_named_and_any_accepts_it(
    https_camera, certificate, fault, cause
):
    https_camera.certificates = [certificate("own", **fault)]
    said = complaint(https_camera.address)
    assert (cause in said, re.findall(ADVISED_KEY, said)) == (True, ["any"])
    assert warnings_of(https_camera.address, trusted_certificate="any") == []


@pytest.mark.slow
def test_the_line_file_trusts_a_fingerprint_as_a_browser_shows_it(https_camera, certificate, cobsort, tmp_path):
    https_camera.certificates = [own := certificate("own")]

    def said(key):
        (line := tmp_path / "line.toml").write_text(f'[camera]\npx_per_m = 400\ntrusted_certificate = "{key}"\n')
        result = cobsort("doctor", "--source", https_camera.address, "--line", line)
        return " ".join((result.out + result.err).split())

    assert "camera.trusted_certificate: Give the certificate's SHA-256" in said("yes")
    assert "not the one that the line file trusts" in said("0" * 64)
    assert https_camera.requests == []
    assert "certificate" not in said(bytes.fromhex(fingerprint(own)).hex(":").upper())
    assert https_camera.requests


@pytest.mark.slow
@pytest.mark.usefixtures("no_weights")
def test_friction_reaches_a_trusted_camera_and_asks_for_a_recording(https_camera, certificate, cobsort, tmp_path):
    https_camera.certificates = [certificate("own")]
    text = '[camera]\npx_per_m = 400\ntrusted_certificate = "{}"\n[incline]\nangle_deg = 40\n'
    for key, said in (("any", "this is a live camera"), ("0" * 64, "not the one that the line file trusts")):
        (line := tmp_path / "line.toml").write_text(text.format(key))
        result = cobsort("friction", "--source", https_camera.address, "--line", line, "--recipe", "maize")
        assert said in " ".join(result.err.split())


@pytest.mark.slow
def test_a_camera_that_redirects_to_https_can_be_trusted(https_camera, certificate, serve):
    def redirect(viewer):
        viewer.recv(4096)
        viewer.sendall(f"HTTP/1.0 302 Found\r\nLocation: {https_camera.address}\r\n\r\n".encode())

    https_camera.certificates = [certificate("own")]
    assert warnings_of(f"http://127.0.0.1:{serve(redirect)}/", trusted_certificate="any") == []


@pytest.mark.slow
@pytest.mark.parametrize("trusted", [None, "any", "0" * 64])
def test_a_camera_without_tls_opens_without_a_word_about_it(http_port, recwarn, trusted):
    assert warnings_of(f"http://127.0.0.1:{http_port}/", trusted_certificate=trusted) == []
    assert [warning.message for warning in recwarn if "options" in str(warning.message)] == []


@pytest.mark.parametrize("scheme", ["rtsps", "https"])
@pytest.mark.parametrize("trusted", [None, "0" * 64])
def test_a_secure_camera_that_is_off_is_not_blamed_on_its_certificate(free_port, scheme, trusted):
    options = {"trusted_certificate": trusted} if trusted else {}
    assert "The stream cannot be opened." in refusal(f"{scheme}://admin:s3cret@127.0.0.1:{free_port}/", **options)


@pytest.fixture
def proxied(serve, monkeypatch):
    """What a proxy, which `http_proxy` names, was asked for. It only tunnels, and only to loopback."""
    requests = []

    def tunnel(viewer):
        with viewer.makefile("rb") as lines:
            requests.append(b"".join(iter(lambda: lines.readline().rstrip(b"\r\n"), b"")).decode())
        if asked := re.match(r"CONNECT 127\.0\.0\.1:(\d+)", requests[-1]):
            with socket.create_connection(("127.0.0.1", int(asked[1]))) as camera:
                viewer.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
                relay(viewer, camera)

    monkeypatch.setenv("http_proxy", f"http://plant:key@127.0.0.1:{serve(tunnel)}")
    return requests


@pytest.mark.slow
def test_a_local_camera_is_not_asked_for_through_the_proxy(http_port, proxied, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "records.invalid")
    for _ in range(2):
        assert (warnings_of(f"http://admin:s3cret@127.0.0.1:{http_port}/camera"), proxied) == ([], [])
    assert os.environ["no_proxy"] == "records.invalid,127.0.0.1"


@pytest.mark.slow
def test_a_local_secure_camera_is_not_tunnelled_and_a_distant_one_is(camera, proxied, monkeypatch):
    trusted = fingerprint(camera.certificates[0])
    assert (warnings_of(camera.address, trusted_certificate=trusted), proxied) == ([], [])
    monkeypatch.delenv("no_proxy")
    monkeypatch.setattr("vision.capture.network.is_local", lambda host: False)
    assert warnings_of(camera.address, trusted_certificate=trusted) == []
    assert len(proxied) == 3  # two looks at the certificate, and the stream
    assert "Basic cGxhbnQ6a2V5" in proxied[0]


LOCAL = "10.0.0.5 172.16.3.4 192.168.1.64 169.254.7.7 100.64.0.9 127.0.0.1 ::1 fd12::5 fe80::1%eth0 localhost CHUTE"
LOCAL_NAMES = "axis-00408c.local Cam.LAN. cam.home.arpa cam.plant.internal"
DISTANT = "172.32.0.1 11.0.0.1 2600::1 camera.example.com local.example.com 10.0.0.5.example.com cam.milan"


def test_what_is_local_is_told_from_the_name_alone():
    hosts = f"{LOCAL} {LOCAL_NAMES} {DISTANT}".split()
    assert [host for host in hosts if not is_local(host)] == DISTANT.split()
