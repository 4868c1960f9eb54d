"""What `Localizer.run` needs of a robot."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from palpate._native import Contact, Pose, _Joints, _PoseLike


class Arm(Protocol):
    """Any object with these methods is an arm. They are called on the thread that called `Localizer.run`.

    Poses are the tool's, in the frame and unit of the contacts. Its origin is the ball's centre, and its z axis
    points from the probe's body to the ball.

    `go_to` and `seek` may raise `RefusedError`, `StoppedError` or `BumpedError`, and the run then goes on from the
    arm's `pose()`. Any other exception ends the run with no further motion.

    An arm may also have `can_reach(pose) -> bool`, which works as a `Machine`'s `reach` does.
    """

    def pose(self) -> _PoseLike:
        """Where the tool is now."""

    def go_to(self, pose: Pose, /) -> None:
        """Goes to a pose in a straight line, or turns to it about the ball's centre. Nothing should touch."""

    def seek(self, pose: Pose, /) -> Contact | _Joints | None:
        """Goes straight towards a pose at the touch speed, and stops if the probe trips. It may then back off.

        Gives None if it got there with no touch. Otherwise it gives the ball's centre at the trip, or a `Contact`,
        or the joint readings if the localizer has a robot.
        """


Arm.__module__ = "palpate"
