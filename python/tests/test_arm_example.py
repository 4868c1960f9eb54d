"""The MuJoCo example, held against MuJoCo's truth."""

import math
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import palpate

EXAMPLES = Path(__file__).parents[1] / "examples"
sys.path.insert(0, str(EXAMPLES))

import find_part
import part
from cell import HOME, OVERSHOOT, URDF, Array, Cell, CollisionError, MotionError, OutOfReachError


def on_part(cell: Cell, *millimetres: float) -> Array:
    return cell.true_place(1e-3 * np.array(millimetres))


def above(x: float, y: float) -> Cell:
    cell = Cell(seed=0)
    cell.move_to(on_part(cell, x, y, 120))
    return cell


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("arm", [find_part.Arm, find_part.ArmThatKnowsItsReach])
def test_the_arm_locates_the_part_and_enters_its_pocket(arm: type[find_part.Arm], seed: int) -> None:
    cell = Cell(seed)
    report = find_part.locate(arm(cell))
    assert report.status == "located"
    assert cell.refusals == 0 if hasattr(arm, "can_reach") else cell.refusals > 0
    assert math.dist(cell.position(), HOME) < 1e-9
    find_part.go_to(cell, report.world_from_model, "pocket")

    pose_error, feature_error = find_part.true_errors(cell, report.world_from_model, "pocket")
    assert pose_error <= report.error_bound < 0.005
    assert feature_error < 0.001


def test_the_script_runs_with_no_display_or_opengl() -> None:
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    script = [sys.executable, EXAMPLES / "find_part.py", "--seed", "4", "--can-reach"]
    run = subprocess.run(
        script, env=environment | {"MUJOCO_GL": "disable"}, capture_output=True, text=True, check=False
    )
    assert (run.returncode, run.stderr) == (0, "")
    assert "from the middle of the pocket" in run.stdout


def test_missing_the_pocket_by_more_than_its_room_is_a_collision() -> None:
    cell = above(116, 30)
    with pytest.raises(CollisionError, match="ball and part"):
        cell.move_to(on_part(cell, 116, 30, 15))


def test_the_stem_on_the_part_is_a_touch_while_seeking_and_else_a_collision() -> None:
    def under_a_raised_part() -> Cell:
        cell = above(90, -15)
        cell.move_to(on_part(cell, 90, -15, 10))
        cell.model.body("part").pos[2] = 0.02
        return cell

    cell = under_a_raised_part()
    assert cell.seek(on_part(cell, 90, 10, 10)) is not None
    assert math.dist(cell.true_touches[0], on_part(cell, 90, -1.5, 10)) < 0.0005
    with pytest.raises(CollisionError, match="part_. and stem"):
        under_a_raised_part().move_to(on_part(cell, 90, 10, 10))


def test_the_body_on_the_part_is_a_collision_even_while_seeking() -> None:
    cell = above(-10, 45)
    with pytest.raises(CollisionError, match="body and part"):
        cell.seek(on_part(cell, -10, 45, 5))


def test_the_stylus_on_the_table_is_a_collision_even_while_seeking() -> None:
    cell = above(-30, 45)
    with pytest.raises(CollisionError, match="ball and table"):
        cell.seek(on_part(cell, -30, 45, 0))


def test_a_link_on_the_part_is_a_collision_even_while_seeking() -> None:
    cell = Cell(seed=0)
    cell.model.body("part").pos = cell.data.geom("forearm").xpos
    with pytest.raises(CollisionError, match="(elbow|forearm) and part"):
        cell.seek(HOME + (0, 0.01, 0))


def test_the_arm_goes_as_far_as_its_elbows_limit_and_refuses_more() -> None:
    cell = Cell(seed=0)
    cell.move_to(np.array([0.564, 0, 0.12]))
    assert 0 < cell.data.joint("elbow").qpos[0] - cell.model.joint("elbow").range[0] < 0.03
    time = cell.data.time
    with pytest.raises(OutOfReachError):
        cell.move_to(np.array([0.565, 0, 0.12]))
    assert cell.data.time == time


def test_an_arm_that_lags_behind_its_line_stops(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("cell.SERVO_STIFFNESS", 2e3)
    with pytest.raises(MotionError, match="off its line"):
        Cell(seed=0).move_to(HOME + (0, 0.1, 0))


def test_a_reading_is_off_by_the_overshoot_and_the_joints_zeros() -> None:
    cell = above(20, 45)
    joints = cell.seek(on_part(cell, 20, 45, 40))
    [touch] = cell.true_touches
    assert 0 <= 0.055 + 0.003 - touch[2] <= OVERSHOOT

    robot = palpate.Robot.load(URDF, joint_error=0.001, tool=(0, 0, 0.09), unit="m")
    assert math.dist(robot.world_from_tool(joints + cell.true_zeros).translation, touch) < 1e-9
    assert math.dist(robot.world_from_tool(joints).translation, touch) > 2e-5


def test_a_seek_that_ends_short_of_the_part_is_a_miss() -> None:
    cell = above(20, 45)
    assert cell.seek(on_part(cell, 20, 45, 59)) is None


def test_the_mesh_is_the_closed_surface_of_the_boxes() -> None:
    vertices, triangles = part.surface()
    edges = Counter((triangle[i - 1], triangle[i]) for triangle in triangles for i in range(3))
    assert all(count == 1 and edges[end, start] == 1 for (start, end), count in edges.items())
    volume = np.linalg.det(vertices[triangles]).sum() / 6
    assert volume == pytest.approx(np.prod(part.BOXES[:, 1] - part.BOXES[:, 0], axis=1).sum())
