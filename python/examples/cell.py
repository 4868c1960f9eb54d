"""A simulated cell in MuJoCo: the arm of arm.urdf, and a part that is held still on a table.

The arm moves by its dynamics, under position servos. It refuses a line on which a joint would leave its limits.
Nothing here uses palpate. Lengths are in metres, and angles are in radians.
"""

import math
from collections.abc import Iterable
from pathlib import Path

import mujoco
import numpy as np
import part
from numpy.typing import NDArray

Array = NDArray[np.float64]

URDF = Path(__file__).with_name("arm.urdf")
# As in that file. The upper arm and the forearm have one length.
SHOULDER_HEIGHT, LINK_LENGTH, WRIST_TO_BALL = 0.172, 0.3, 0.14
HOME = np.array([0.38, 0.0, 0.12])
# The xyzw quaternion of the probe, which this controller never turns.
STYLUS_DOWN = np.array([0.0, 1.0, 0.0, 0.0])
# The part's middle is within SCATTER of PLACE along x and along y, and it has any heading. The arm reaches about
# 0.57 from its base, which may not be as far as the part does.
PLACE, SCATTER = np.array([0.47, 0.0, 0.0]), 0.04
# The most that each joint's zero is off.
JOINT_ERROR = 2e-4

# A depth camera, which looks at the table for VIEW each way from PLACE. Its depths are off by up to SCAN_ERROR.
CAMERA, VIEW, PIXELS, SCAN_ERROR = np.array([0.75, -0.25, 0.5]), 0.2, 80, 0.002

TIME_STEP = 0.001
FAST_SPEED, TOUCH_SPEED, ACCELERATION = 0.3, 0.05, 1.0
# The probe is read once a step, so the ball can be this far into the part when the joints are latched.
OVERSHOOT = TOUCH_SPEED * TIME_STEP
# The arm stops with a fault if its encoders put the ball farther than this from where it should be.
FOLLOWING_ERROR = 1e-4
# After a touch, the ball goes back to this far before where it tripped.
BACK_OFF = 0.001
# Moves keep each joint this far inside its limits, which leaves room to brake after a touch.
LIMIT_MARGIN = 0.02
SERVO_STIFFNESS, SERVO_DAMPING, ROTOR_INERTIA = 1e5, 500.0, 0.3


class CollisionError(Exception):
    """MuJoCo found a contact other than that of the seeking stylus with the part."""


class MotionError(Exception):
    """The arm did not keep to its line."""


class OutOfReachError(Exception):
    """The arm cannot follow a line, and has not moved."""


class Cell:
    """The seed draws the joints' zeros and the part's pose. All that is named `true_` is only for checking answers."""

    def __init__(self, seed: int) -> None:
        random = np.random.default_rng(seed)
        self.true_zeros = random.uniform(-JOINT_ERROR, JOINT_ERROR, 6)
        self.true_world_from_part = _random_pose(random)
        self.true_touches: list[Array] = []
        self.true_trail: list[Array] = []
        self.refusals = 0
        self._random = random

        self.model = _build(self.true_world_from_part)
        self.data = mujoco.MjData(self.model)
        self._ball = self.model.geom("ball").id
        self._stylus = {self._ball, self.model.geom("stem").id}
        self._part = set(np.flatnonzero(self.model.geom_bodyid == self.model.body("part").id))
        # The controller's idea of the arm, in which no zero is off.
        self._nominal = mujoco.MjData(self.model)

        self._setpoint = HOME
        self.data.qpos = self._joints_for(HOME) + self.true_zeros
        mujoco.mj_step1(self.model, self.data)

    def position(self) -> Array:
        """Where the controller holds the ball."""
        return self._setpoint

    def can_reach(self, position: Array) -> bool:
        """Whether the ball can be there with the stylus pointing down, and every joint within its limits."""
        joints, (lowest, highest) = self._joints_for(position), self.model.jnt_range.T
        return bool(np.all((lowest + LIMIT_MARGIN <= joints) & (joints <= highest - LIMIT_MARGIN)))

    def move_to(self, position: Array) -> None:
        """Takes the ball there in a straight line, with the stylus pointing down. Nothing may touch."""
        for place, command in self._checked_line(position, FAST_SPEED):
            self._step(place, command, stylus_may_touch=False)

    def seek(self, position: Array) -> Array | None:
        """Goes slowly towards `position`. Gives the joint readings when the stylus touches, or None if it does not."""
        start = self._setpoint
        for place, command in self._checked_line(position, TOUCH_SPEED):
            velocity = (place - self._setpoint) / TIME_STEP
            if self._step(place, command, stylus_may_touch=True):
                readings = self._readings()
                self.true_touches.append(self.true_ball())
                self._brake_and_back_off(velocity, start)
                return readings
        return None

    def scan(self) -> Array:
        """The camera's picture, as a point for each pixel. It shows the table and the arm too, and NaN for nothing."""
        points = np.full((PIXELS, PIXELS, 3), np.nan)
        for row, column in np.ndindex(PIXELS, PIXELS):
            way = PLACE + VIEW * np.array([2 * row / PIXELS - 1, 2 * column / PIXELS - 1, 0]) - CAMERA
            way /= np.linalg.norm(way)
            depth = mujoco.mj_ray(self.model, self.data, CAMERA, way, None, True, -1, np.zeros(1, np.int32))
            if depth >= 0:
                points[row, column] = CAMERA + way * (depth + self._random.uniform(-SCAN_ERROR, SCAN_ERROR))
        return points

    def true_ball(self) -> Array:
        """Where the ball's centre really is."""
        return np.array(self.data.geom_xpos[self._ball])

    def true_place(self, points: Array) -> Array:
        """Where points of the part really are."""
        return points @ self.true_world_from_part[:3, :3].T + self.true_world_from_part[:3, 3]

    def _readings(self) -> Array:
        return np.array(self.data.qpos - self.true_zeros)

    def _brake_and_back_off(self, velocity: Array, start: Array) -> None:
        """The arm cannot stop at once, so the stylus gives way until it is back."""
        tripped = self._setpoint
        duration = math.hypot(*velocity) / ACCELERATION + TIME_STEP
        times = _times(duration)
        for place, command in self._servo_commands(tripped + velocity * duration / 2, 1 - (1 - times / duration) ** 2):
            self._step(place, command, stylus_may_touch=True)
        back = tripped + (start - tripped) * BACK_OFF / max(math.dist(start, tripped), BACK_OFF)
        for place, command in self._line(back, TOUCH_SPEED):
            self._step(place, command, stylus_may_touch=True)

    def _step(self, place: Array, command: Array, *, stylus_may_touch: bool) -> bool:
        """Advances one time step, and says whether the stylus touches the part."""
        self._setpoint = place
        self.data.ctrl = command + self.true_zeros
        # A whole mj_step would leave the contacts of the posture before it. In this order they are the new one's.
        mujoco.mj_step2(self.model, self.data)
        mujoco.mj_step1(self.model, self.data)

        for pair in self.data.contact.geom if self.data.ncon else ():
            if not (stylus_may_touch and self._stylus & set(pair) and self._part & set(pair)):
                names = " and ".join(sorted(self.model.geom(geom).name for geom in pair))
                raise CollisionError(f"{names} collide at {self.data.time:.3f} s")
        error = math.dist(self._nominal_ball(self._readings()), place)
        if error > FOLLOWING_ERROR:
            raise MotionError(f"the ball is {error * 1e3:.3f} mm off its line at {self.data.time:.3f} s")
        return bool(self.data.ncon)

    def _checked_line(self, end: Array, top_speed: float) -> Iterable[tuple[Array, Array]]:
        # The line's start is left out, as a touch may have left the arm within the margin.
        if not all(self.can_reach(place) for place in _knots(self._setpoint, end)[1:]):
            self.refusals += 1
            raise OutOfReachError(f"the arm cannot go straight to {end}")
        return self._line(end, top_speed)

    def _line(self, end: Array, top_speed: float) -> Iterable[tuple[Array, Array]]:
        """The steps of a straight move that speeds up, cruises and slows down."""
        length = math.dist(self._setpoint, end)
        if length < 1e-9:
            return []
        speed = min(top_speed, math.sqrt(length * ACCELERATION))
        duration = length / speed + speed / ACCELERATION
        times = _times(duration)
        travel = np.cumsum(np.minimum(speed, ACCELERATION * np.minimum(times, duration - times)))
        return self._servo_commands(end, travel / travel[-1])

    def _servo_commands(self, end: Array, shares: Array) -> Iterable[tuple[Array, Array]]:
        """For each share of the way to `end`, the ball's place and the command that takes it there."""
        start = self._setpoint
        self.true_trail.append(self.true_ball())
        postures = np.array([self._joints_for(place) for place in _knots(start, end)])
        knots = np.linspace(0, 1, len(postures))
        joints = np.column_stack([np.interp(shares, knots, angles) for angles in postures.T])
        # Leading by the servo's time constant cancels its lag.
        commands = joints[:-1] + np.diff(joints, axis=0) / TIME_STEP * SERVO_DAMPING / SERVO_STIFFNESS
        return zip(start + np.outer(shares[1:], end - start), commands, strict=True)

    def _nominal_ball(self, joints: Array) -> Array:
        self._nominal.qpos = joints
        mujoco.mj_kinematics(self.model, self._nominal)
        return np.array(self._nominal.geom_xpos[self._ball])

    @staticmethod
    def _joints_for(position: Array) -> Array:
        """Inverse kinematics, with the elbow up and the stylus pointing down. Too far away, the arm is straight."""
        x, y, z = position
        waist, out, up = math.atan2(y, x), math.hypot(x, y), z + WRIST_TO_BALL - SHOULDER_HEIGHT
        elbow = 2 * math.acos(min(1.0, math.hypot(out, up) / (2 * LINK_LENGTH)))
        shoulder = math.atan2(out, up) - elbow / 2
        return np.array([waist, shoulder, elbow, 0.0, math.pi - shoulder - elbow, waist])


def _knots(start: Array, end: Array) -> Array:
    """Places 2 mm apart. Between them, interpolated joints bend the line by a few micrometres."""
    return np.linspace(start, end, 2 + int(math.dist(start, end) / 0.002))


def _times(duration: float) -> Array:
    """The instants of a motion, which is stretched to a whole number of steps."""
    return np.linspace(0, duration, 1 + max(2, math.ceil(duration / TIME_STEP)))


def _random_pose(random: np.random.Generator) -> Array:
    heading = random.uniform(-math.pi, math.pi)
    pose = np.eye(4)
    pose[:2, :2] = [[math.cos(heading), -math.sin(heading)], [math.sin(heading), math.cos(heading)]]
    middle = (part.BOXES.min(axis=(0, 1)) + part.BOXES.max(axis=(0, 1))) / 2
    pose[:2, 3] = PLACE[:2] + random.uniform(-SCATTER, SCATTER, 2) - pose[:2, :2] @ middle[:2]
    return pose


def _build(world_from_part: Array) -> mujoco.MjModel:
    spec = mujoco.MjSpec.from_file(str(URDF))
    spec.option.timestep = TIME_STEP
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    for link in spec.bodies:
        link.gravcomp = 1
    for joint in spec.joints:
        joint.armature = ROTOR_INERTIA
        servo = spec.add_actuator(target=joint.name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
        servo.set_to_position(kp=SERVO_STIFFNESS, kv=SERVO_DAMPING)
    # A soft, frictionless contact stands for the spring on which a real stylus gives way.
    for stylus in spec.geom("ball"), spec.geom("stem"):
        stylus.priority, stylus.condim = 1, 1
        stylus.solref[0], stylus.solimp[:2] = 0.2, 0.01

    box = mujoco.mjtGeom.mjGEOM_BOX
    spec.worldbody.add_geom(name="table", type=box, pos=(0.27, 0, -0.02), size=(0.42, 0.3, 0.02))
    quaternion = np.zeros(4)
    mujoco.mju_mat2Quat(quaternion, world_from_part[:3, :3].flatten())
    body = spec.worldbody.add_body(name="part", pos=world_from_part[:3, 3], quat=quaternion)
    for index, (low, high) in enumerate(part.BOXES):
        body.add_geom(name=f"part_{index}", type=box, pos=(low + high) / 2, size=(high - low) / 2)

    # This only matters to a picture.
    spec.worldbody.add_light(
        pos=(-0.3, -0.3, 1.6), dir=(0.6, 0.3, -1.6), diffuse=(0.55, 0.55, 0.55), specular=(0, 0, 0)
    )
    return spec.compile()
