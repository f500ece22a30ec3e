import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = ROOT.parent / "shared/data"


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def data():
    if not DATA.is_dir():
        pytest.skip("needs ../shared/data")
    return DATA


@pytest.fixture
def command():
    """Runs `superstep` or `dencast` as the package installed them, and returns its stdout."""

    def run(name, *words):
        line = [Path(sys.executable).with_name(name), *map(str, words)]
        return subprocess.run(line, check=True, stdout=subprocess.PIPE, text=True).stdout

    return run


@pytest.fixture
def script(tmp_path):
    """Runs some source in a new interpreter. With flags, it goes through `python -m superstep`."""

    def run(source, *flags, succeeds=True):
        (tmp_path / "script.py").write_text(textwrap.dedent(source))
        launcher = ["-m", "superstep", *map(str, flags)] if flags else []
        line = [sys.executable, *launcher, "script.py"]
        done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert (done.returncode == 0) == succeeds, done.stderr
        return done

    return run
