"""A student on a hub can read the installation, but not write to it."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import ulnb

pytestmark = [
    pytest.mark.thorough,
    pytest.mark.skipif(os.name == "nt", reason="uses Unix permissions"),
]

COMPILED = """
from numba import njit

@njit(cache=True)
def double(x):
    return 2 * x
"""
# Root may write anywhere, so it becomes nobody, after loading what only root might be able to read.
PROGRAM = """
import os, sys
if {student} and os.getuid() == 0:
    import numba
    numba.njit(lambda x: x)(1)
    os.setuid(65534)
from ulnb.topic.compiled import double
print(double(21), len(double.stats.cache_hits))
"""


@pytest.fixture
def place():
    """A folder that anyone may enter, with the package's first modules and a compiled function."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        (package := Path(name, "ulnb/topic")).mkdir(parents=True)
        (package / "compiled.py").write_text(COMPILED)
        for source in Path(ulnb.__file__).parent.glob("*.py"):
            shutil.copy(source, package.parent)
        yield Path(name)


def run(place, student, **settings):
    unset = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "TMPDIR")
    environment = {k: v for k, v in os.environ.items() if k not in unset} | settings
    command = [sys.executable, "-c", PROGRAM.format(student=student)]
    return subprocess.check_output(command, cwd=place, env=environment, text=True).split()


@pytest.mark.parametrize(("home", "shared"), [(True, False), (False, False), (True, True)])
def test_a_student_uses_what_the_teacher_compiled(place, home, shared):
    settings = {"NUMBA_CACHE_DIR": str(place / "shared")} if shared else {}
    assert run(place, student=False, **settings) == ["42", "0"]
    for path in [place, *place.rglob("*")]:
        path.chmod(0o555)
    with tempfile.TemporaryDirectory() as own:
        Path(own).chmod(0o777)
        settings["HOME"] = own if home else str(place / "nowhere")
        assert run(place, student=True, **settings) == ["42", "1"]
        assert bool(list(Path(own).rglob("*.nbc"))) == home
