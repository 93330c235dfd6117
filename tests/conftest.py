import json
import os
import select
import shutil
import socket
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from cobsort.cli import main
from vision.features import network, weights

settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"
IN_CI = os.environ.get("COBSORT_REQUIRE_TOOLS") == "1"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """In CI, a test on real data that is there may not skip, whatever its reason."""
    report = yield
    if IN_CI and report.skipped and "shared" in getattr(item, "fixturenames", ()) and (SHARED / "data").is_dir():
        report.outcome, report.longrepr = "failed", f"The data is there, yet this test skipped: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Calibration's measurements are kept apart from the user's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COBSORT_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder beside the checkout whose `data` has real photographs and video. Tests read nothing else in it."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public data sets are not beside the checkout (see datasets/README.md)")
    return SHARED


@pytest.fixture(scope="session")
def tool():
    """Find a program on PATH: `tool("avr-g++", "gcc-avr")`. Without it the test skips, but fails in CI."""

    def find(program, package):
        if path := shutil.which(program, path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"])):
            return path
        return (pytest.fail if IN_CI else pytest.skip)(f"{program} is not installed (Debian package: {package})")

    return find


@pytest.fixture(scope="session")
def pretrained():
    """The real network. Without its weights the test skips, but fails in CI."""
    try:
        return network.network()
    except weights.NetworkUnavailableError as error:
        return (pytest.fail if IN_CI else pytest.skip)(str(error))


@pytest.fixture
def no_weights(monkeypatch, tmp_path):
    """As in a plant whose folder for the weights is empty."""
    monkeypatch.setenv(weights.FOLDER_VARIABLE, str(tmp_path))
    monkeypatch.setattr(network, "_loaded", network._loaded.__wrapped__)


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cobsort(capfd):
    """Run the command line in this process: `cobsort("incline", "--json").json`."""

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Result(stop.value.code, *capfd.readouterr())

    return run


class Cable:
    """The far end of a serial port: a pseudo-terminal under a lasting name, which can be pulled and put back."""

    def __init__(self, path):
        self.port = str(path)
        self._ends = ()
        self.plug_in()

    def plug_in(self):
        import tty

        self._ends = os.openpty()
        tty.setraw(self._ends[1])
        os.set_blocking(self._ends[0], False)
        Path(self.port).symlink_to(os.ttyname(self._ends[1]))

    def pull(self):
        ends, self._ends = self._ends, ()
        Path(self.port).unlink(missing_ok=True)
        for end in ends:
            os.close(end)

    def read(self):
        return os.read(self._ends[0], 4096) if self._ends and select.select(self._ends[:1], [], [], 0)[0] else b""

    def write(self, data):
        with suppress(BlockingIOError):  # nobody is reading the port
            os.write(self._ends[0], data)


@pytest.fixture
def cable(tmp_path):
    if not hasattr(os, "openpty"):
        pytest.skip("this system has no pseudo-terminals")
    cable = Cable(tmp_path / "ttyGATE")
    yield cable
    cable.pull()


@pytest.fixture(scope="session")
def until():
    """Wait for a condition, and give its value. The time-out only keeps a failure from hanging."""

    def wait(condition, timeout_s=30):
        deadline_s = time.monotonic() + timeout_s
        while not (value := condition()):
            assert time.monotonic() < deadline_s, "it never happened"
            time.sleep(0.005)
        return value

    return wait


@pytest.fixture
def free_port():
    """A TCP port of the loopback address on which nothing listens."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]
