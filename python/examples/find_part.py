"""An arm finds a part on a table by touch, and then puts its stylus into the part's pocket.

    python find_part.py --seed 3 --picture arm.png

The cell is simulated by MuJoCo, whose contacts are all that palpate learns of the part. Lengths are in metres.
The part is at the edge of the arm's reach, so some moves are refused. With --can-reach, those are never asked for.
"""

import argparse
import math
import sys
from pathlib import Path

import numpy as np
import part
from cell import FOLLOWING_ERROR, HOME, JOINT_ERROR, OVERSHOOT, PLACE, STYLUS_DOWN, URDF, Array, Cell, OutOfReachError

import palpate

# This must cover a late reading, and the arm's straying from its line. The joints' zeros are stated with the robot.
POSITION_ERROR = OVERSHOOT + FOLLOWING_ERROR


class Arm:
    """The cell as a `palpate.Arm`. The probe's axis is fixed, so only the positions of poses change."""

    def __init__(self, cell: Cell) -> None:
        self.cell = cell

    def pose(self) -> tuple[Array, Array]:
        return self.cell.position(), STYLUS_DOWN

    def go_to(self, pose: palpate.Pose) -> None:
        try:
            self.cell.move_to(pose.translation)
        except OutOfReachError as error:
            raise palpate.RefusedError from error

    def seek(self, pose: palpate.Pose) -> Array | None:
        try:
            return self.cell.seek(pose.translation)
        except OutOfReachError as error:
            raise palpate.RefusedError from error


class ArmThatKnowsItsReach(Arm):
    def can_reach(self, pose: palpate.Pose) -> bool:
        return self.cell.can_reach(pose.translation)


def locate(arm: palpate.Arm) -> palpate.Report:
    """Touches the part until its pose is proved or no touch would help, and goes home."""
    localizer = palpate.Localizer(
        palpate.Model(*part.surface(), unit="m"),
        palpate.Sensor(POSITION_ERROR, stylus_radius=0.003),
        robot=palpate.Robot.load(URDF, joint_error=JOINT_ERROR, tool=(0, 0, 0.09), unit="m"),
        machine=palpate.Machine(stem=(0.0015, 0.04), body=0.016, clearance=0.002),
        # The part is the right way up, at any heading, somewhere in a square of 250 mm.
        prior=palpate.Prior(
            region=(PLACE - (0.125, 0.125, 0), PLACE + (0.125, 0.125, 0.06)), table=0, upright=((0, 0, 1), 0.01)
        ),
        # The ball has 5 mm of room on each side in the pocket, and the arm's own error takes some of that.
        tolerance=0.003,
        # A few more touches, so that a bad one would show.
        confirm=True,
    )
    return localizer.run(arm)


def go_to(cell: Cell, world_from_model: palpate.Pose, feature: str) -> None:
    """Lowers the ball to a named point of the part, from the height of home."""
    target = world_from_model.apply(part.FEATURES[feature])
    cell.move_to(np.append(target[:2], HOME[2]))
    cell.move_to(target)


def true_errors(cell: Cell, world_from_model: palpate.Pose, feature: str) -> tuple[float, float]:
    """By MuJoCo's truth: the most that any point of the part is misplaced, and the ball's distance from the feature."""
    corners, _ = part.surface()
    misplaced = np.linalg.norm(world_from_model.apply(corners) - cell.true_place(corners), axis=1)
    return float(misplaced.max()), math.dist(cell.true_ball(), cell.true_place(part.FEATURES[feature]))


def main() -> None:
    parser = argparse.ArgumentParser(description="A simulated arm finds a part by touch, and goes to its pocket.")
    parser.add_argument("--seed", type=int, default=0, help="draws the part's pose and the joints' errors")
    parser.add_argument("--can-reach", action="store_true", help="lets the planner ask what the arm can reach")
    parser.add_argument("--picture", type=Path, metavar="FILE", help="needs Pillow, and a display or MUJOCO_GL=osmesa")
    options = parser.parse_args()

    cell = Cell(options.seed)
    report = locate(ArmThatKnowsItsReach(cell) if options.can_reach else Arm(cell))
    if report.status != "located":
        sys.exit(f"{report.status}: {report.reason}")
    go_to(cell, report.world_from_model, "pocket")

    pose_error, feature_error = true_errors(cell, report.world_from_model, "pocket")
    print(f"Located with {len(cell.true_touches)} touches. Moves that the arm refused: {cell.refusals}.")
    print(f"The pose is proved to {report.error_bound * 1e3:.2f} mm, and is truly off by {pose_error * 1e3:.2f} mm.")
    print(f"The ball is {feature_error * 1e3:.2f} mm from the middle of the pocket.")
    print(f"Nothing collided in {cell.data.time:.0f} simulated seconds.")
    if options.picture:
        from picture import save_picture  # Only this needs Pillow and OpenGL.

        save_picture(cell, options.picture)
    if pose_error > report.error_bound or feature_error > report.error_bound:
        sys.exit("The answer is wrong: a true error is above the bound.")


if __name__ == "__main__":
    main()
