import signal
import subprocess
import sys

import pytest


@pytest.fixture
def command(tmp_path):
    """Runs the `palpate` command in the test's folder."""

    def run(*words, check=False):
        line = [sys.executable, "-m", "palpate", *map(str, words)]
        return subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, timeout=120, check=check)

    return run


@pytest.fixture
def ctrl_c_raises():
    """A job in a shell's background inherits a Ctrl-C that is ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
