import ast
import runpy
import subprocess
import sys

from parts import ROOT

import palpate
from palpate import _native


def test_the_stub_has_the_modules_docstrings():
    script = runpy.run_path(ROOT / "python/copy_docstrings.py")
    stub = ast.parse(script["STUB"].read_text(encoding="utf-8"))
    for node, text in script["documented"](stub, _native):
        assert text and ast.get_docstring(node) == text, f"{node.name}: run python/copy_docstrings.py"


def test_everything_is_exported():
    assert {name for name in dir(_native) if name[0] != "_"} < set(palpate.__all__)


def test_the_command_gives_its_exit_statuses(command):
    assert command("--version").stdout == f"palpate {palpate.__version__}\n"
    assert command("info", "absent.stl").returncode == 1
    assert command("frobnicate").returncode == 2
    rivals = ["--contacts", ROOT / "experiments/rivals.csv", "--position-error", 0.02, "--normal-error", 6]
    assert command("locate", ROOT / "models/bracket.off", *rivals).returncode == 3


def test_the_command_does_not_wait_for_numpy():
    program = "import sys, palpate.__main__; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"
