"""The Python in the README and `docs/`. `tests/manual` covers their other blocks and commands."""

import ast
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest
import trimesh
from OCP.BRepPrimAPI import BRepPrimAPI_MakeCylinder
from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer
from parts import ROOT, apart
from scipy.spatial.transform import RigidTransform, Rotation

import palpate

sys.path.insert(0, str(ROOT / "python/examples"))

import find_part
import part
from cell import URDF, Cell

TUTORIAL, ROBOTS = ROOT / "docs/tutorial.md", ROOT / "docs/robots.md"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if blocks(page, "python")]


@pytest.mark.parametrize("page", [page for page in PAGES if page not in (TUTORIAL, ROBOTS)], ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, tmp_path):
    program = "\n".join(blocks(page, "python"))
    assert "assert" in program
    # A reader's own mesh. Its format is found from its content.
    shutil.copy(ROOT / "models/bracket.off", tmp_path / "bracket.stl")
    subprocess.run([sys.executable, "-W", "error", "-c", program], cwd=tmp_path, check=True, timeout=120)


def test_the_robots_page_goes_from_a_urdf_and_a_scan_to_a_frame(tmp_path, monkeypatch):
    shutil.copy(URDF, tmp_path)
    trimesh.Trimesh(*part.surface()).export(tmp_path / "part.stl")
    monkeypatch.chdir(tmp_path)
    cell, program = Cell(seed=5), tmp_path / "program.py"
    program.write_text("\n".join(blocks(ROBOTS, "python")))
    with pytest.warns(palpate.PalpateWarning, match="no contact is spare"):
        left = runpy.run_path(program, {"arm": find_part.Arm(cell), "points": cell.scan()})
    find_part.go_to(cell, left["frame"], "pocket")
    assert max(find_part.true_errors(cell, left["frame"], "pocket")) <= left["report"].error_bound <= 0.003
    assert len(cell.true_touches) <= 5


class Mill:
    """The tutorial's machine, with its ball and no stem."""

    RADIUS = 1.5
    START = (150, 100, 200)
    TRUTH = RigidTransform.from_components([120, 60, 0], Rotation.from_euler("z", 20, degrees=True))

    def __init__(self):
        self.part = trimesh.load_mesh(ROOT / "models/bracket.off")
        self.ball = np.array(self.START, dtype=float)

    def gap(self, shift=0):
        centre = self.TRUTH.inv().apply(self.ball + shift)
        return trimesh.proximity.closest_point_naive(self.part, [centre])[1][0] - self.RADIUS

    def go(self, point):
        way = point - self.ball
        if length := np.linalg.norm(way):
            assert self.touch(way / length, length) is None

    def touch(self, direction, length):
        """Each step is as long as the gap to the part, so none can pass through it."""
        while length > 0:
            gap = self.gap()
            if gap < 1e-3 and self.gap(1e-2 * np.array(direction)) < gap:
                return self.ball.tolist()
            step = min(max(gap, 1e-3), length)
            self.ball, length = self.ball + step * np.array(direction), length - step
        return None


def test_the_tutorials_dialogue_locates_the_bracket(tmp_path, monkeypatch, capsys):
    shutil.copy(ROOT / "models/bracket.off", tmp_path)
    (tmp_path / "machine.toml").write_text(blocks(TUTORIAL, "toml")[0])
    launcher = tmp_path / "palpate"
    launcher.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m palpate "$@"\n')
    launcher.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)

    mill, program = Mill(), tmp_path / "program.py"
    program.write_text("\n".join(blocks(TUTORIAL, "python")))
    runpy.run_path(program, {"go": mill.go, "touch": mill.touch})
    translation, quaternion = ast.literal_eval(capsys.readouterr().out.replace("] [", "], ["))
    found = RigidTransform.from_components(translation, Rotation.from_quat(quaternion))
    assert apart(found.as_matrix(), mill.TRUTH, mill.part.vertices) < 0.5
    np.testing.assert_allclose(mill.ball, mill.START)


def test_the_step_converter_prints_what_its_page_shows(tmp_path):
    writer = STEPControl_Writer()
    writer.Transfer(BRepPrimAPI_MakeCylinder(20, 30).Shape(), STEPControl_AsIs)
    writer.Write(str(tmp_path / "part.step"))
    [block] = blocks(ROOT / "docs/step.md", "console")
    arguments, shown = block.partition("$ python ")[2].split("\n", 1)
    output = subprocess.check_output([sys.executable, *shlex.split(arguments)], cwd=tmp_path, text=True)
    assert re.fullmatch(".*".join(map(re.escape, shown.split("…"))), output)
