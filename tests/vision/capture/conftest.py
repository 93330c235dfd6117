import os
import subprocess
from contextlib import ExitStack, closing

import pytest

from benchmarks.rtsp_camera import SERVER


@pytest.fixture(scope="session")
def _server_is_installed():
    probe = "import gi; gi.require_version('GstRtspServer', '1.0')"
    try:
        subprocess.run([SERVER[0], "-c", probe], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        give_up = pytest.fail if os.environ.get("COBSORT_REQUIRE_TOOLS") == "1" else pytest.skip
        give_up("GStreamer's RTSP server is not installed (see benchmarks/rtsp_server.py)")


@pytest.fixture
def stack(_server_is_installed):
    """Close a thing, such as an `RtspCamera`, when the test ends."""
    with ExitStack() as stack:
        yield lambda thing: stack.enter_context(closing(thing))
