"""The README's first screen, as it is written there, with the installed `cobsort` in an empty folder."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sysconfig
from pathlib import Path

import av
import cv2
import httpx
import pytest

from cobsort.simulator import photograph

README = (Path(__file__).parents[2] / "README.md").read_text("utf-8")
FIRST_SCREEN = [shlex.split(line, comments=True) for line in re.search(r"```sh\n(.*?)```", README, re.S)[1].split("\n")]
COMMANDS = {words[1]: words[1:] for words in FIRST_SCREEN if words[:1] == ["cobsort"]}

pytestmark = [pytest.mark.slow, pytest.mark.first_screen]


@pytest.fixture
def start(tmp_path):
    processes = []

    def start(name, *more):
        command = [shutil.which("cobsort", path=sysconfig.get_path("scripts")), *COMMANDS[name], *more]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        processes.append(subprocess.Popen(command, cwd=tmp_path, env=os.environ | {"BROWSER": "true"}, **pipes))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


def ending(process):
    said = process.communicate(timeout=300)[0]
    assert (process.returncode, "Traceback" in said) == (0, False), said
    return said


def test_each_command_is_tried_here():
    assert set(COMMANDS) == {"classify", "run", "console", "demo"}


def test_a_photograph(start, tmp_path, pretrained):
    cv2.imwrite(str(tmp_path / "ears.jpg"), photograph("unhusked").image)
    assert "ears.jpg: unhusked" in ending(start("classify"))
    assert cv2.imread(str(tmp_path / "marked/ears.jpg.classified.jpg")) is not None


def test_a_video(start, tmp_path, filmed, pretrained):
    shutil.copy(filmed.video, tmp_path / "belt.mp4")
    wrapped = sum(ear.label == "unhusked" for ear in filmed.truth)
    assert f"{len(filmed.truth) - wrapped} kept, {wrapped} ejected" in ending(start("run"))
    with av.open(tmp_path / "annotated.mp4") as annotated, av.open(filmed.video) as source:
        assert sum(1 for _ in annotated.decode(video=0)) == source.streams.video[0].frames


@pytest.mark.skipif(os.name != "posix", reason="needs Ctrl-C as a signal")
@pytest.mark.parametrize("name", ["console", "demo"])
def test_a_page_is_served_until_ctrl_c(start, name):
    process = start(name, "--listen", "127.0.0.1:0")
    address = next(found[0] for line in process.stdout if (found := re.search(r"http://\S+/", line)))
    assert "cobsort" in httpx.get(address, trust_env=False, timeout=60).text
    process.send_signal(signal.SIGINT)
    ending(process)
