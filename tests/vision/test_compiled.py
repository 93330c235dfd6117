import os
import subprocess
import sys
from pathlib import Path

import pytest

import vision

pytestmark = pytest.mark.slow

PROGRAM = """
from vision.compiled import compiled

@compiled()
def square(number):
    return number**2

@compiled("int64(int64)")
def cube(number):
    return number**3

print(square(4), cube(2), sum(square.stats.cache_hits.values()) + sum(cube.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    """Run the program for a user whose home cannot be made. It prints its results, and how many came from the disk."""
    (program := tmp_path / "program.py").write_text(PROGRAM)
    homeless = {name: value for name, value in os.environ.items() if name not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    homeless |= {"HOME": str(program / "home"), "PYTHONPATH": str(Path(vision.__file__).parents[1])}

    def run(**more):
        done = subprocess.run([sys.executable, program], env=homeless | more, capture_output=True, text=True)
        return done.stdout.strip(), done.stderr

    return run


def test_loops_are_compiled_once(run):
    assert [run(), run()] == [("16 8 0", ""), ("16 8 2", "")]


@pytest.mark.skipif(os.name != "posix", reason="Windows does not find its cache folder by HOME")
def test_loops_run_where_nothing_can_be_written_and_the_mend_that_is_named_works(run, tmp_path):
    (tmp_path / "__pycache__").touch()  # unlike a folder's permissions, this stops root too
    printed, said = run()
    assert printed == "16 8 0"
    assert said.count("NUMBA_CACHE_DIR") == 1
    mend = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert [run(**mend), run(**mend)] == [("16 8 0", ""), ("16 8 2", "")]
