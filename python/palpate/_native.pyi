# The docstrings are copies of those in python/src, for editors. python/copy_docstrings.py renews them.
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias, final, type_check_only

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, DTypeLike, NDArray

from palpate._arm import Arm

_Array: TypeAlias = NDArray[np.float64]
_Path: TypeAlias = str | PathLike[str]
_Unit: TypeAlias = Literal["mm", "m", "inch"]
_Shown: TypeAlias = Literal["worth", "classes", "left", "reach", "distance"]
_Solver: TypeAlias = Literal["gauss-newton", "sampling"]
_Verdict: TypeAlias = Literal["right", "wrong", "undecided", "no_ray", "equivalent"]
_Controller: TypeAlias = Literal[
    "linuxcnc", "grbl", "fanuc", "haas", "siemens", "heidenhain", "ur", "kuka", "abb", "matrix"
]

@type_check_only
class _HasVertices(Protocol):
    @property
    def vertices(self) -> object: ...

@type_check_only
class _HasLegacy(Protocol):
    def to_legacy(self) -> object: ...

@type_check_only
class _HasMatrix(Protocol):
    def as_matrix(self) -> object: ...

@type_check_only
class _HasQuaternion(Protocol):
    def as_quat(self) -> object: ...

@type_check_only
class _RosPose(Protocol):
    @property
    def position(self) -> object: ...
    @property
    def orientation(self) -> object: ...

@type_check_only
class _HasPose(Protocol):
    @property
    def pose(self) -> object: ...

@type_check_only
class _JointState(Protocol):
    @property
    def name(self) -> object: ...
    @property
    def position(self) -> object: ...

_Mesh: TypeAlias = _HasVertices | _HasLegacy | tuple[ArrayLike, ArrayLike]
_Parts: TypeAlias = Model | _Mesh | _Path | Sequence[Model | _Mesh | _Path]
_PoseMessage: TypeAlias = _RosPose | _HasPose | Mapping[str, Any]
_PoseLike: TypeAlias = Pose | ArrayLike | _HasMatrix | tuple[ArrayLike, ArrayLike | _HasQuaternion] | _PoseMessage
_Joints: TypeAlias = ArrayLike | _JointState | Mapping[str, Any]

__version__: str

def _unpickle(version: str, kind: str, data: bytes, callback: object) -> object: ...
def _run_command(words: Sequence[str]) -> int: ...
def locate(
    mesh: _Parts,
    points: ArrayLike | Sequence[Contact | Miss],
    *,
    position_error: float,
    normals: ArrayLike | None = None,
    normal_error: float | None = None,
    stylus_radius: float = 0.0,
    prior: Prior | None = None,
    tolerance: float | None = None,
    outliers: float | None = None,
    time_limit: float | None = None,
    unit: _Unit | None = None,
) -> Report:
    """Reports every pose of a part that fits some measured points.

    `mesh` is a `Model`, a path, a trimesh or Open3D mesh, or (vertices, triangles); or a list of parts,
    of which exactly one is there. `points` is an (n, 3) array, with outward `normals` if you have them,
    or a list of `Contact` and `Miss`.

    `position_error`, `normal_error` and `stylus_radius` are as for `Sensor`, and the rest as for `Localizer`.
    The report's `world_from_model` raises `NotLocatedError` unless one pose is proved.
    """

def read_probe(path: _Path, *, unit: _Unit | None = None) -> dict[str, Any]:
    """What `palpate qualify` found, from its file and as in its JSON. Lengths are in `unit`, by default mm."""

def read_contacts(
    path: _Path,
    *,
    unit: _Unit | None = None,
    point_unit: _Unit | None = None,
    offset: ArrayLike | None = None,
    columns: str | None = None,
    lines: str | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    normals: bool = True,
    robot: Robot | None = None,
) -> list[Contact | Miss]:
    """Reads contacts and misses from a table, a probe log, a controller's report or a point cloud.

    Lengths are given in `unit`, by default millimetres. A file that states no unit is taken to be in
    `point_unit`, or else in `unit`. `offset` is added to each position to reach the ball's centre.

    A file that can be read in two ways is refused, and these settle it: `columns` names a table's
    columns, as in "_,x,y,z", or picks them by name, as in "x=A,y=B,z=C"; `lines` keeps the lines that hold
    this text, and `columns` then names the numbers of any such line; and `decimal_mark` is "point" or "comma".
    With a `robot`, the columns j1, j2 and so on, or those with its joints' names, are its joint readings.
    """

def solve(
    path: _Path,
    *,
    unit: _Unit | None = None,
    solver: _Solver | None = None,
    frames: Sequence[str] | None = None,
    seed: int = 0,
) -> Solution:
    """Solves the probabilistic kinematic graph of a problem file.

    Lengths are given in `unit`, by default millimetres. `solver` is "gauss-newton" or "sampling", and by
    default the one that suits the problem. `frames` names frames whose poses you want beside the unknown ones.
    """

@final
class Model:
    """The shape of a known part.

    Give (n, 3) vertices and (m, 3) triangles that index them, or a trimesh or Open3D mesh alone.
    Equal vertices are welded and winding is repaired. `unit` is "mm", "m" or "inch"; it only says
    what the numbers are in.
    """
    def __new__(
        cls,
        mesh: _Mesh | ArrayLike,
        triangles: ArrayLike | None = None,
        /,
        *,
        name: str = "part",
        unit: _Unit | None = None,
    ) -> Model: ...
    @staticmethod
    def load(
        path: _Path, *, unit: _Unit | None = None, model_unit: _Unit | None = None, chord: float | None = None
    ) -> Model:
        """Reads an STL, OBJ, PLY, OFF, 3MF or STEP file, and names the part after it.

        Lengths are given in `unit`, by default millimetres. A file that states its own unit is converted.
        One that does not is taken to be in `model_unit`, or else in `unit`.

        STEP needs `palpate[step]`. Its triangles keep within `chord` of the exact surfaces, by default 0.005 mm.
        """
    @staticmethod
    def built_in(name: str) -> Model:
        """A sample part, in millimetres: block, bracket, clamp_left, clamp_right, flange, housing or wedge."""
    @staticmethod
    def block(sizes: ArrayLike, *, unit: _Unit | None = None) -> Model:
        """Rectangular stock, from the origin to the corner `sizes`."""
    @staticmethod
    def cylinder(diameter: float, length: float, *, unit: _Unit | None = None) -> Model:
        """A round bar that stands on the origin, along z."""
    def thickened(self, front: float, back: float) -> Model:
        """For sheet metal that is drawn as one surface: the part with this much material on each side of it.

        The front is the side from which the triangles run anticlockwise.
        """
    def features(self) -> list[dict[str, Any]]:
        """Its planes, bores and bosses. Each is a dict with a `kind`, a `centre`, a `direction` and a `diameter`."""
    @property
    def name(self) -> str:
        """The name that reports use."""
    @property
    def unit(self) -> _Unit | None:
        """The unit of its lengths. None if they are plain numbers."""
    @property
    def bounds(self) -> _Array:
        """The box around it, as (2, 3): the low corner, then the high one."""
    @property
    def is_watertight(self) -> bool:
        """Whether every triangle belongs to a closed body."""
    @property
    def chord_error(self) -> float | None:
        """For a STEP file, the measured distance from the triangles to the exact surfaces. Searches allow for it."""
    def __eq__(self, other: object, /) -> bool: ...
    def __hash__(self) -> int: ...

@final
class Sensor:
    """What a probe promises of its readings. Every guarantee rests on these bounds.

    The true position is within `position_error` of the measured one. The true normal, if the probe
    reports any, is within `normal_error` radians of it, by default 5°. Positions are the centres
    of a ball of `stylus_radius`.

    A range sensor sits at each ray's origin. `working_range` is (nearest, farthest): the distances at which
    it sees. `steepest_angle` is the most radians from a surface's normal at which its beam surely returns.
    Rays are planned within both. Report a beam that does not return as a miss.
    """
    def __new__(
        cls,
        position_error: float,
        *,
        normal_error: float | None = None,
        stylus_radius: float = 0.0,
        working_range: ArrayLike | None = None,
        steepest_angle: float | None = None,
    ) -> Sensor: ...
    @property
    def position_error(self) -> float:
        """The radius of the ball around a measured position that holds the true one."""
    @property
    def normal_error(self) -> float:
        """The half-angle, in radians, of the cone around a measured normal that holds the true one."""
    @property
    def stylus_radius(self) -> float:
        """Zero for a point probe or a range sensor."""

@final
class Prior:
    """What is known of the part's pose before any touch. It is trusted: poses outside it are dropped.

    - `region` is a box that holds the whole part, as (low corner, high corner).
    - `near` is a rough pose, and `within` is (distance, radians): how far the part's middle and its
      orientation can be from it. Each of the two may be three numbers, for the world's axes.
    - `covariance` takes the place of `within`: the rough pose's 6 by 6 covariance, in ROS's order. Poses beyond
      5 standard deviations are dropped. If `near` is a ROS message with a covariance, that is the default.
      `within` and `covariance` are in the localizer's unit, even if `near` is a message.
    - `scan` holds the points that a camera saw, as an array whose last axis is (x, y, z). Points with NaN are
      left out. `scan_error` bounds their error, and `scan_outliers` is how many may lie on something else, or a
      share of those that may be on the part. Neither applies to a touch.
    - `table` is the height of a table on which the part rests, unclamped.
    - `upright` is (direction, radians): this direction of the model is within that angle of up.
    - `up` is the direction along which heights are measured, by default +z.

    A region, a rough pose or a scan is enough to start probing.
    """
    def __new__(
        cls,
        *,
        region: ArrayLike | None = None,
        near: _PoseLike | None = None,
        within: ArrayLike | None = None,
        covariance: ArrayLike | None = None,
        scan: ArrayLike | None = None,
        scan_error: float | None = None,
        scan_outliers: float | None = None,
        table: float | None = None,
        upright: tuple[ArrayLike, float] | None = None,
        up: ArrayLike | None = None,
    ) -> Prior: ...

@final
class Machine:
    """The probe's shape, where it may go, and what is in its way. Positions are the ball's centre.

    With a stem or a start, each move comes with a path that is clear for the whole probe.

    - `stem` is (radius, length): a cylinder from the ball's centre along the probe's axis.
    - `body` is the radius of a cylinder from the stem's end onward, without end.
    - `probe_axis` points from the ball to the body, by default up. It is "along" if a robot points
      the probe along each ray.
    - `start` is where the ball is now, and `limits` is the box in which it can travel.
    - `fixtures` are vises, clamps or plates, as models or meshes in world coordinates.
    - `above` keeps the whole probe above this height along `up`, which is +z by default.
    - `obstacles` are those of a map, and `clearance` is the room that is kept from all of these.
    - `speeds` is (fast, touch, deceleration), and gives each move its safe speeds.
    - `reach` takes a `Pose` of the tool, as `Waypoint.pose_after` gives it, and says whether the machine can be there.
      Only moves that it allows are offered. It must give the same answer each time, and may be called thousands of times.
    """
    def __new__(
        cls,
        *,
        stem: ArrayLike | None = None,
        body: float | None = None,
        probe_axis: ArrayLike | Literal["along"] | None = None,
        start: ArrayLike | None = None,
        limits: ArrayLike | None = None,
        fixtures: Model | _Mesh | Sequence[Model | _Mesh] | None = None,
        above: float | None = None,
        up: ArrayLike | None = None,
        obstacles: Obstacles | None = None,
        clearance: float = 0.0,
        speeds: ArrayLike | None = None,
        reach: Callable[[Pose], bool | np.bool_] | None = None,
    ) -> Machine: ...
    @property
    def start(self) -> _Array | None:
        """Where the ball begins, and where it can go straight to after a way out."""

@final
class Obstacles:
    """An occupancy map of the cell, as obstacles that a `Machine` keeps clear of."""
    @staticmethod
    def load(
        path: _Path,
        *,
        unit: _Unit | None = None,
        risk: float = 0.2,
        unknown_space: Literal["blocked", "slow", "free"] = "blocked",
    ) -> Obstacles:
        """Reads a .pmap or OctoMap .bt file, with lengths in `unit`, by default millimetres.

        A voxel is an obstacle if its probability of being occupied is `risk` or more. Space that the
        map has not seen is "blocked", "free", or "slow": it may be crossed at the touch speed.
        """

@final
class Robot:
    """The arm that carries the probe. A localizer allows for the errors of its joints' zeros, and calibrates them."""
    @staticmethod
    def load(
        path: _Path,
        *,
        joint_error: ArrayLike,
        tip: str | None = None,
        tool: ArrayLike | None = None,
        base: _PoseLike | None = None,
        unit: _Unit | None = None,
    ) -> Robot:
        """Reads a URDF file, and converts its metres to `unit`, by default millimetres.

        `joint_error` is the most that a zero is off: radians for all joints that turn, or one value
        for each joint, which is a length if it slides. `tip` names the link that the probe is on, if
        there is a choice. `tool` is the ball's centre in that link's frame, and `base` is the robot's
        pose in the world.
        """
    @staticmethod
    def from_dh(
        rows: ArrayLike,
        *,
        joint_error: ArrayLike,
        modified: bool = False,
        tool: ArrayLike | None = None,
        base: _PoseLike | None = None,
        unit: _Unit | None = None,
    ) -> Robot:
        """Joints that turn, from the Denavit-Hartenberg rows (a, alpha, d, theta), with angles in radians.

        `modified` says that they follow Craig's convention. `unit` only says what the lengths are in. The rest is as for `load`.
        """
    @property
    def joint_names(self) -> list[str]:
        """The names of the moving joints, base first. Joint readings come in this order, or as a ROS `JointState`."""
    def world_from_tool(self, joints: _Joints) -> Pose:
        """The pose of the ball's centre at these joint readings, if no zero is off."""

@final
class Contact:
    """One touch, in world coordinates. For the result of a move, use `Move.contact`.

    Only the `position` of the ball's centre is needed, and each addition is more evidence: the outward
    `normal`, the direction of `approach`, and the free `travel` along it before the touch. `joints` are
    the readings of the localizer's robot, in order or as a ROS `JointState`. `position_error` and
    `normal_error` replace the sensor's.
    """
    def __new__(
        cls,
        position: ArrayLike,
        *,
        normal: ArrayLike | None = None,
        approach: ArrayLike | None = None,
        travel: float = 0.0,
        joints: _Joints | None = None,
        position_error: float | None = None,
        normal_error: float | None = None,
    ) -> Contact: ...
    @property
    def position(self) -> _Array:
        """The measured centre of the ball."""
    @property
    def normal(self) -> _Array | None:
        """The measured outward normal, of unit length."""
    @property
    def approach(self) -> _Array | None:
        """The direction of travel, of unit length."""
    @property
    def travel(self) -> float:
        """How far the probe is known to have moved in free space before it touched."""
    @property
    def joints(self) -> _Array | None:
        """The robot's joint readings, as they were given."""
    def __eq__(self, other: object, /) -> bool: ...

@final
class Miss:
    """The probe went `length` from `origin` along `direction`, and touched nothing."""
    def __new__(cls, origin: ArrayLike, direction: ArrayLike, length: float) -> Miss: ...
    @property
    def origin(self) -> _Array:
        """Where the ball's centre started."""
    @property
    def direction(self) -> _Array:
        """The direction of travel, of unit length."""
    @property
    def length(self) -> float:
        """How far it went."""
    def __eq__(self, other: object, /) -> bool: ...

@final
class Setback:
    """The end of a move that was not made as asked. It comes from `Move.refused` or `Move.stopped`.

    Give it to `Localizer.observe` in place of a reading.
    """
    @property
    def position(self) -> _Array | None:
        """Where the ball's centre is. None if it has not moved."""
    @property
    def is_refusal(self) -> bool:
        """Whether the machine cannot make the move."""
    @property
    def is_bump(self) -> bool:
        """Whether the probe met something."""
    def __eq__(self, other: object, /) -> bool: ...

@final
class Localizer:
    """Finds which of some known parts is there, and where, one touch at a time.

        for move in localizer:
            localizer.observe(move.contact(position))  # or move.miss()
        pose = localizer.report().world_from_model

    `models` is one part or a list, of which exactly one is there. Each is a `Model`, a mesh or a path.

    - `setup` is the command's set-up file. An argument that is given here replaces the file's.
    - `unit` is that of all lengths, by default the models'. Angles are in radians.
    - `prior` is what is known beforehand, and `machine` is what carries the probe.
    - `start` is where the ball is now, in place of the machine's start.
    - `directions` are those in which the probe can travel, by default ±x, ±y and ±z.
    - `tolerance` is the error bound that "located" needs, by default ten times the position error.
    - `outliers` is how many contacts may lie on something else, or a share of them, such as 0.1.
    - `confirm` keeps touching until a chip, a part that moved or a wrong size would have shown.
    - `size_error` is how far each of the part's three sizes may be off, `stylus_error` the same for the
      ball's radius, and `robot` an arm with uncertain joints. The report's calibration measures them.
    - `surface_error` is how far the real surface may be from the mesh. `edge_break` is (reach, burr): within
      the reach of an edge, material may be missing, or stand out by the burr.
    - `datums` are up to three points of the model, each on a plane, bore or boss. The answer is then their
      frame, and `tolerance` applies to that. `measure` names other features in the same way.
    - `points` is a file of named points. Those with limits are measured too, and judged in the report's `checks`.
    - `probe` is the file that `palpate qualify` wrote. Contacts on datums and measured features are corrected by it.
    - `solver` is how the calibration is solved: "gauss-newton", or "sampling", which takes seconds and respects the errors' bounds.
    - `time_limit` is the seconds allowed for each search (30), and `ray_limit` the most moves (50).
    - `seed` seeds every random choice.
    - `log` is a file that each reading is saved to. If it holds readings already, the run resumes from them.
    """
    def __new__(
        cls,
        models: _Parts | None = None,
        sensor: Sensor | None = None,
        *,
        setup: _Path | None = None,
        unit: _Unit | None = None,
        prior: Prior | None = None,
        machine: Machine | None = None,
        start: ArrayLike | None = None,
        directions: ArrayLike | None = None,
        tolerance: float | None = None,
        outliers: float | None = None,
        confirm: bool | None = None,
        size_error: ArrayLike | None = None,
        stylus_error: float | None = None,
        robot: Robot | None = None,
        solver: _Solver | None = None,
        time_limit: float | None = None,
        ray_limit: int | None = None,
        seed: int | None = None,
        log: _Path | None = None,
        surface_error: float | None = None,
        edge_break: ArrayLike | None = None,
        datums: ArrayLike | None = None,
        measure: ArrayLike | None = None,
        points: _Path | None = None,
        probe: _Path | None = None,
    ) -> Localizer: ...
    def __iter__(self) -> Iterator[Move]: ...
    def observe(self, readings: Contact | Miss | Setback | Iterable[Contact | Miss | Setback]) -> None:
        """Adds a contact or a miss, or a list of them. If a move has been asked for, the reading is taken as its result.

        A move can also be answered with a `Setback`. The next path then starts where the ball is.
        """
    def next_move(self) -> Move | None:
        """The next touch, and the way there. Iterating over the localizer gives the same moves.

        None once the part is located, nothing fits, no move would help, or the ray limit is reached.
        The report then says which.
        """
    def run(self, arm: Arm, *, progress: Callable[[Move | Contact | Miss | Setback], object] | None = None) -> Report:
        """Drives an `Arm` until no more touches are needed, takes it back to where it began, and gives the report.

        The run begins at the arm's pose, in place of the machine's start. If the part may be there, the probe first
        draws back along its axis. Readings that the localizer holds already, as from its `log`, are checked by touch.

        `progress` is called with each `Move` before it is made, and then with its `Contact`, `Miss` or `Setback`.

        After Ctrl-C, or an exception in the arm or in `progress`, no motion is ordered. Call `run` again to go on.
        `next_move` and `way_out` are refused after a run, since they do not know where the arm is.
        """
    def way_out(self) -> list[Waypoint] | None:
        """A path from where the ball stopped to a place from which it can go straight to the start.

        None if the machine has neither a stem nor a start.
        """
    def report(self) -> Report:
        """Every pose that fits the readings so far. Later readings do not change it."""
    def inspect(self, points: Mapping[str, ArrayLike] | _Path) -> Inspection:
        """Plans moves that test whether named points of the located part are there.

        `points` maps names to places in the model's coordinates, or is the path of a file of named points.
        """
    def scene(self) -> Picture:
        """The likeliest pose, the fixtures, the probe, and its paths and touches so far."""
    def sensing_plane(self) -> Picture:
        """Why the next ray is chosen, or why none is."""
    def plane_map(self, *, cells: int = 256, poses: int = 50) -> PlaneMap | None:
        """The plane in which the next ray is chosen, with every cell scored.

        It has at most `cells` along its longer side, and the depths and faces of the first `poses` hypotheses.
        None if there is no next move, or the default strategy does not choose it.
        """
    @property
    def readings(self) -> list[Contact | Miss]:
        """The contacts and misses so far, in order."""
    @property
    def models(self) -> list[Model]:
        """The parts that may be there."""
    @property
    def sensor(self) -> Sensor:
        """The sensor, as given or from the set-up file."""
    @property
    def prior(self) -> Prior:
        """The prior, as given or from the set-up file."""
    @property
    def machine(self) -> Machine:
        """The machine, as given or from the set-up file."""

@final
class Move:
    """One touch as a machine makes it. Go through `path` to `origin`, and then along `direction` until the probe trips.

    Give the localizer the result as `move.contact(position)` or `move.miss()`; or, if the move was not
    completed, as `move.refused()` or `move.stopped(position)`.
    """
    @property
    def path(self) -> list[Waypoint] | None:
        """Go through these in straight lines, and then straight to `origin`. The whole probe touches nothing on the way.

        None if the machine has neither a stem nor a start: getting to `origin` is then up to you.
        """
    @property
    def origin(self) -> _Array:
        """Where the ray starts. Like every position here, it is the ball's centre."""
    @property
    def direction(self) -> _Array:
        """The ray's direction, of unit length."""
    @property
    def length(self) -> float:
        """How far to go before calling it a miss."""
    @property
    def clear(self) -> float:
        """How much of the ray is free at every pose that fits, and may be driven fast."""
    @property
    def axis(self) -> _Array:
        """The direction from the ball to the probe's body along the ray."""
    @property
    def speeds(self) -> list[dict[str, Any]] | None:
        """The safe speeds over each stretch of the ray. None unless the machine has `speeds`."""
    def at(self, travel: float) -> _Array:
        """The point that is `travel` along the ray, such as `move.at(move.clear)` or `move.at(move.length)`."""
    def contact(
        self, position: ArrayLike | None = None, *, normal: ArrayLike | None = None, joints: _Joints | None = None
    ) -> Contact:
        """The reading if the probe tripped, with the ball's centre at `position`.

        Add the outward `normal` if the probe measures it. If the localizer has a robot, give its
        `joints`, with angles in radians or as a ROS `JointState`, and `position` may be left out.
        """
    def refused(self) -> Setback:
        """The answer if the machine cannot make this move, and has not moved. Moves like it are then avoided."""
    def stopped(self, position: ArrayLike, *, axis: ArrayLike | None = None, bumped: bool = False) -> Setback:
        """The answer if the move ended early, with the ball's centre at `position` on the path or the ray.

        The probe has touched nothing, unless it has `bumped` where the move was said to be clear. `axis` points
        from the ball to the body. It is needed only if the probe turns, and the move passes that place twice.
        """
    def miss(self) -> Miss:
        """The reading if the probe went the whole length and touched nothing."""

@final
class Waypoint:
    """A place on a path. From one to the next, the probe either goes straight or turns about the ball's centre."""
    @property
    def position(self) -> _Array:
        """The ball's centre."""
    @property
    def axis(self) -> _Array:
        """The direction from the ball to the probe's body. It changes only if `probe_axis` is "along"."""

    def pose_after(self, pose: _PoseLike) -> Pose:
        """The tool's pose here, if it comes from `pose`. It is turned as little as it can be, and so does not spin.

        A tool's origin is the ball's centre, and its z axis points from the probe's body to the ball.
        """

@final
class Pose:
    """A rigid motion that palpate found, with its covariance.

    `numpy.asarray(pose)` is its matrix. Wherever a pose is asked for, you may also give a 4 × 4 matrix,
    a SciPy `RigidTransform`, or a translation paired with an xyzw quaternion or a SciPy `Rotation`.
    So too a ROS message that holds a pose, or the dict of `to_ros`. Their metres are converted, so the unit
    must have been stated.
    """
    @property
    def matrix(self) -> _Array:
        """The 4 × 4 matrix, which acts on column vectors."""
    @property
    def translation(self) -> _Array:
        """Where it puts the origin."""
    @property
    def quaternion_xyzw(self) -> _Array:
        """Its rotation, as SciPy's `Rotation.from_quat` takes it."""
    @property
    def covariance(self) -> _Array | None:
        """6 × 6, in the order x, y, z, rx, ry, rz along the world's axes. None if there is none, as when a motion is free."""
    def apply(self, points: ArrayLike) -> _Array:
        """Moves one point, or an (n, 3) array of them: from the model's coordinates to the world's."""
    def to_ros(self) -> dict[str, Any]:
        """The fields of ROS's `geometry_msgs/PoseWithCovariance` as nested dicts, in metres.

        The unit must have been stated. If there is no covariance, each variance is 1e6.
        """
    @staticmethod
    def from_ros(message: _PoseMessage, *, unit: _Unit) -> Pose:
        """The pose of a ROS `Pose`, `PoseStamped`, `PoseWithCovariance` or `PoseWithCovarianceStamped`, in `unit`.

        It has the message's covariance, unless that is all zeros. The header's frame is not read.
        """
    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> _Array: ...

@final
class Report:
    """What the readings allow. `print` shows it as the command does."""
    @property
    def status(self) -> Literal["located", "ambiguous", "no_match", "incomplete"]:
        """ "located" is a proof: every pose that fits is within the tolerance of the one hypothesis.

        "ambiguous" means that this is not shown, "no_match" that nothing fits, and "incomplete" that time ran out.
        """
    @property
    def reason(self) -> str | None:
        """Why the part is not located, as a sentence. It counts readings from 1."""
    @property
    def cause(self) -> dict[str, Any] | None:
        """The same for programs: its `kind`, and that kind's values, as in the JSON."""
    @property
    def world_from_model(self) -> Pose:
        """The answer: the located part's pose, which is the calibration's if shared errors were given, or the datums' frame.

        Raises `NotLocatedError` unless one pose is proved.
        """
    @property
    def error_bound(self) -> float:
        """The most that the true surface can be from the answer's. Raises `NotLocatedError` unless one pose is proved.

        It is the hypothesis's bound, plus what a calibration moves the pose by, and so can be a little over
        the tolerance. For stock, it is that of the sides that were touched. With datums, it is that of their points.
        """
    @property
    def frame(self) -> dict[str, Any] | None:
        """With datums: their frame's `error_bound`, `fixed_bound` and `free_motions` and its pose, as in the JSON."""
    @property
    def features(self) -> list[dict[str, Any]]:
        """With datums: those as they are made, and then the other measured features, as in the JSON."""
    @property
    def checks(self) -> list[dict[str, Any]]:
        """With `points`: each limit, with its `value`, `bound` and `verdict`, as in the JSON. "pass" and "fail" are proofs."""
    def checks_csv(self) -> str:
        """The checks as the text of a CSV file. Save it as UTF-8, with `newline=""`."""
    @property
    def located(self) -> Hypothesis | None:
        """The one hypothesis if the part is located, which says which model it is. Its pose is not calibrated."""
    @property
    def hypotheses(self) -> list[Hypothesis]:
        """Between them they stand for every pose that fits. The most probable comes first."""
    @property
    def tolerance(self) -> float:
        """The error bound that was asked of the answer."""
    @property
    def spare_contacts(self) -> int | None:
        """How many contacts there are beyond those that fix the pose. With none, a bad touch would not show."""
    @property
    def set_aside(self) -> list[int]:
        """The indices of the readings that lie on the table or a fixture, and are not used."""
    @property
    def confirmation(self) -> dict[str, Any] | None:
        """What `confirm` has shown, as in the JSON. None unless it was asked for and the part is located."""
    @property
    def calibration(self) -> Calibration | None:
        """The pose together with the sizes and shared errors. None unless those were given and one answer is left."""
    def work_offset(
        self,
        to: _Controller,
        *,
        zero: Iterable[float | Literal["min", "mid", "max"]] | str | None = None,
        system: str | None = None,
        machine_offset: ArrayLike | None = None,
        machine_unit: _Unit | None = None,
        tolerance: float | None = None,
    ) -> WorkOffset:
        """The answer as a work offset or frame, with text to paste.

        `to` is linuxcnc, grbl, fanuc, haas, siemens, heidenhain, ur, kuka, abb or matrix. `zero` is the work
        zero in the model's coordinates, each a number or "min", "mid" or "max" of its bounds. `system` is G54
        to G59.3. The world's positions are the machine's plus `machine_offset`, and the text is in
        `machine_unit`. Each of these four defaults to the set-up file's.

        Raises `OutOfToleranceError` if the surface could be farther off than `tolerance`, by default the report's.
        """
    def to_json(self) -> str:
        """The report as the command prints it with --json, which `palpate offset` and `palpate inspect` read."""

@final
class Hypothesis:
    """A part and a pose, which stands for a set of poses that fit."""
    @property
    def model(self) -> Model:
        """The part."""
    @property
    def world_from_model(self) -> Pose:
        """The pose that fits best."""
    @property
    def error_bound(self) -> float:
        """At any pose that this stands for, the most that the part's surface can be from where this one puts it."""
    @property
    def rotation_bound(self) -> float:
        """The largest angle between those poses and this one, once exact symmetries are taken out."""
    @property
    def probability(self) -> float:
        """Its share of the evidence among the report's hypotheses."""
    @property
    def rms(self) -> float:
        """The root mean square of the contacts' distances from the surface, outliers aside."""
    @property
    def outliers(self) -> list[int]:
        """The indices of the readings that it takes to lie on something else."""
    @property
    def free_motions(self) -> list[dict[str, Any]]:
        """The slides and turns that nothing measures, as in the JSON."""
    @property
    def contacts(self) -> list[dict[str, Any]]:
        """Each contact's reading, face and residual, as in the JSON."""

@final
class Calibration:
    """A pose that was refined together with the part's sizes, the stylus's radius and the robot's joint zeros."""
    @property
    def world_from_model(self) -> Pose:
        """The part is stretched to its `sizes` about the middle of its bounds, and then placed by this."""
    @property
    def sizes(self) -> _Array:
        """The sizes of the part's bounds along the model's axes. With no `size_error` they are the drawing's."""
    @property
    def size_covariance(self) -> _Array:
        """Their 3 × 3 covariance."""
    @property
    def unmeasured(self) -> list[Literal["x", "y", "z"]]:
        """The axes, among "x", "y" and "z", whose size is in doubt and could not be measured."""
    @property
    def sides(self) -> list[dict[str, Any]]:
        """The six sides of the part's bounds in the world, as in the JSON. A side can be known where the size across it is not."""
    @property
    def shared_errors(self) -> list[Estimate]:
        """Each joint's zero offset, named arm.JOINT.zero, and the stylus's radius."""

@final
class Estimate:
    """One number that was solved for."""
    @property
    def name(self) -> str:
        """What the number is."""
    @property
    def value(self) -> float:
        """Its value."""
    @property
    def sigma(self) -> float:
        """The root of its expected squared error."""
    @property
    def unit(self) -> str:
        """ "rad", or the unit of length."""

@final
class WorkOffset:
    """A work frame on a located part. Its origin is the work zero, and its axes are the model's as nearly as the controller can express them."""
    @property
    def text(self) -> str:
        """The lines that set it on the controller."""
    @property
    def machine_from_work(self) -> Pose:
        """Takes a program's coordinates to the machine's."""
    @property
    def heading(self) -> float:
        """The turn about z, in radians, anticlockwise as seen from above."""
    @property
    def lost(self) -> float:
        """The most that the surface moves because of what the controller cannot express, such as a tilt."""
    @property
    def error_bound(self) -> float:
        """The worst case in all: the pose's error bound, what is lost, and the rounding of the text."""

@final
class Inspection:
    """Moves that test whether named points of a located part are there.

    The first move begins at the machine's start, so take the localizer's way out and return there first.
    """
    @property
    def moves(self) -> dict[str, Move]:
        """The move for each point that can be reached. Make all of them, in this order."""
    @property
    def unreachable(self) -> dict[str, str]:
        """For each other point, why it cannot be reached."""
    def way_out(self) -> list[Waypoint] | None:
        """The way out after the last move, as for a localizer."""
    def is_present(self, name: str, reading: Contact | Miss) -> bool:
        """Whether the reading of a point's move shows it to be there.

        A part that has the point is never called absent while errors keep their bounds.
        """

@final
class Solution:
    """What `solve` found, and how sure it is. `print` shows it as the command does."""
    @property
    def unknowns(self) -> list[Estimate]:
        """The unknowns, in the file's order."""
    @property
    def covariance(self) -> _Array:
        """Their joint covariance."""
    @property
    def undetermined(self) -> list[str]:
        """The names of the unknowns that the data cannot fix."""
    @property
    def residuals(self) -> list[Estimate]:
        """The error that is left in each constraint, such as a contact's gap."""
    @property
    def frames(self) -> dict[str, Pose]:
        """The pose in the world of each frame that was unknown or asked for."""
    def scene(self) -> Picture:
        """The cell, at poses that are sampled from the solution."""
    def to_json(self) -> str:
        """The solution as the command prints it with --json."""

@final
class Picture:
    """A picture of how things stood when it was asked for. A notebook shows it."""
    def save(self, path: _Path) -> None:
        """Writes it as .png or .svg. A localizer's scene can also be .html, a page that replays the run, or .glb."""
    def _repr_png_(self) -> bytes: ...
    def _repr_html_(self) -> str | None: ...

@final
class Ray:
    """A straight move of the ball's centre: at most `length` from `origin` along `direction`."""
    def __new__(cls, origin: ArrayLike, direction: ArrayLike, length: float) -> Ray: ...
    @property
    def origin(self) -> _Array:
        """Where it starts."""
    @property
    def direction(self) -> _Array:
        """The direction of travel, of unit length."""
    @property
    def length(self) -> float:
        """How far to go before calling it a miss."""

@final
class Rivals:
    """Hypotheses to tell apart with one touch, and the directions in which the probe can travel.

    `directions` are (n, 3), by default the world's six axes. With `normals=False` the probe reports positions only.
    This is for the study of strategies. To find a part, use `Localizer`, which also keeps the whole probe clear.
    """
    def __new__(
        cls,
        hypotheses: Sequence[Hypothesis],
        sensor: Sensor,
        *,
        directions: ArrayLike | None = None,
        normals: bool = True,
    ) -> Rivals: ...
    @property
    def hypotheses(self) -> list[Hypothesis]:
        """The candidates, in the order that all indices refer to."""
    @property
    def directions(self) -> _Array:
        """The directions of travel, as (n, 3)."""
    def ray_along(self, point: ArrayLike, direction: ArrayLike) -> Ray:
        """The ray along the line through `point`. It starts before every hypothesis, and ends beyond them."""
    def best_ray(self) -> Ray | None:
        """The ray that is sure to leave the fewest hypotheses. None if no ray is sure to tell any two apart."""
    def likeliest_ray(self) -> Ray | None:
        """The ray that is likeliest to decide, which is a study's `sensing_planes`. None if none is likely to help."""
    def plane_map(self, direction: ArrayLike, *, cells: int = 128, poses: int = 50) -> PlaneMap:
        """The sensing plane across a direction of travel, with its Chebyshev point.

        It has `cells` along its longer side, and the depths and faces of the first `poses` hypotheses.
        """
    def left_after(self, ray: Ray) -> float:
        """At most how many hypotheses the ray leaves, averaged over which is true. It is 1 if any reading decides."""
    def admitting(self, ray: Ray, reading: Contact | Miss) -> list[int]:
        """The indices of the hypotheses that can give this reading. The true one is always among them."""

@final
class Study:
    """The simulated cases of `palpate experiment disambiguation`, in each of which two or more poses fit.

    They take `models` in turn, by default five built-in parts. Each level of `noise` is a position error, as a share
    of the part's diagonal, and a normal error in radians. A case starts from so many random `contacts`, by default 9.
    What is not given comes from the study `file`, or else is built in. Files are read in `unit`.
    """
    def __new__(
        cls,
        models: _Parts | None = None,
        *,
        noise: ArrayLike | None = None,
        contacts: int | None = None,
        file: _Path | None = None,
        unit: _Unit | None = None,
        seed: int = 0,
    ) -> Study: ...
    def case(self, number: int) -> Case:
        """Draws the case with this number. It is the same whichever others are drawn, and in every process."""
    def run(self, cases: int | range, strategies: Mapping[str, Callable[[Rivals], Ray | None]] | None = None) -> Scores:
        """Scores strategies of your own beside the four methods, in a `range` of cases or in the first so many.

        `strategies` maps names to functions, each of which takes a case's `Rivals` and gives a `Ray` or None.
        They are called on this thread, in the order of the cases. An exception in one ends the run.
        """

@final
class Case:
    """A part at a hidden pose, and simulated contacts that fit two or more candidates."""
    @property
    def number(self) -> int:
        """Its number in the study."""
    @property
    def sensor(self) -> Sensor:
        """The bounds of its noise."""
    @property
    def readings(self) -> list[Contact]:
        """The contacts that it starts from."""
    @property
    def rivals(self) -> Rivals:
        """The candidates, with the study's sensing directions."""
    def probe(self) -> SimulatedProbe:
        """The part at its true pose. The first reading of each probe that this gives is the one that is scored."""
    def ray(self, method: Literal["sensing_planes", "paper", "best", "random"]) -> Ray | None:
        """The ray of "sensing_planes", "paper", "best" or "random". None if it has none, or none is needed."""
    def score(self, rays: Mapping[str, Ray | None]) -> Scores:
        """Scores rays of your own beside the four methods. `rays` maps each name to a `Ray` or None."""
    def plot(self, path: _Path) -> None:
        """Draws the sensing plane of each direction, with the candidates' outlines and the contacts, as .png or .svg."""

@final
class Scores:
    """The verdict of each method in each of some cases. `print` shows it as tables.

    `Scores(parts)` puts together the scores of different cases of one study, as an executor gives them.
    """
    def __new__(cls, parts: Iterable[Scores]) -> Scores: ...
    @property
    def methods(self) -> list[str]:
        """The names of the four methods, and then of your own."""
    def verdicts(self, method: str) -> dict[int, _Verdict]:
        """A method's verdict by each case's number: "right", "wrong", "undecided", "no_ray" or "equivalent"."""
    def count(self, method: str, verdict: _Verdict) -> int:
        """In how many cases a method has this verdict."""
    def interval(self, method: str, verdict: _Verdict) -> tuple[float, float]:
        """Wilson's 95% interval for the share of cases in which a method has this verdict."""
    def paired(self, first: str, second: str) -> dict[str, Any]:
        """Compares two methods case by case.

        `only_first` and `only_second` count the cases in which just that one is right. `difference` is the first's
        share of right cases less the second's, with its 95% `interval`. `p_value` is from McNemar's exact test.
        """
    def plot(self, path: _Path) -> None:
        """Draws how often each method is right, wrong and undecided at each level of noise, as .png or .svg."""
    def to_json(self) -> str:
        """All counts, intervals and comparisons, with the keys of `palpate experiment disambiguation --json`."""

@final
class PlaneMap:
    """A sensing plane as arrays: a grid of parallel rays, and what each would tell.

    Each array of cells is (rows, columns). The ray of cell [i, j] goes through `x[j] * axes[0] + y[i] * axes[1]`.
    Seen from the probe, x runs to the right and y upward.
    """
    @property
    def direction(self) -> _Array:
        """The direction of travel."""
    @property
    def axes(self) -> _Array:
        """The world directions of x and y, as (2, 3)."""
    @property
    def x(self) -> _Array:
        """The coordinate of each column's middle."""
    @property
    def y(self) -> _Array:
        """The coordinate of each row's middle."""
    @property
    def cell_size(self) -> float:
        """The side of a cell."""
    @property
    def unit(self) -> _Unit | None:
        """The unit of its lengths, or None if they are plain numbers."""
    @property
    def classes(self) -> NDArray[np.str_]:
        """What a reading is sure to tell, at every pose within the bounds.

        "by_normal", "by_depth" and "by_miss" tell all hypotheses apart, "partly" some, and "indistinguishable" none.
        The others are "empty", where the ball touches no pose, and "out_of_reach".
        """
    @property
    def left(self) -> _Array:
        """At most how many hypotheses a reading leaves, averaged over which is true."""
    @property
    def worth(self) -> _Array:
        """The nats that a localizer expects for each second. In a plane of `Rivals`, the hypotheses that are not `left`."""
    @property
    def reach(self) -> NDArray[np.str_]:
        """ "open", or what keeps the ball from the part: "body", "surroundings", "limits" or "no_path"."""
    @property
    def distance(self) -> _Array:
        """The distance transform of the best region: how far a cell's middle is inside it, and 0 outside."""
    @property
    def chebyshev_point(self) -> _Array | None:
        """A world point of the chosen ray's line, or None if no cell touches anything."""
    @property
    def radius(self) -> float:
        """How far that ray can stray and stay in the best region."""
    @property
    def poses(self) -> list[Pose]:
        """The `world_from_model` of each hypothesis that is in `depths`, `faces` and `outlines`."""
    @property
    def depths(self) -> _Array:
        """Where the ball's centre stops along `direction`, as (poses, rows, columns). NaN is a miss. It ignores `reach`."""
    @property
    def faces(self) -> NDArray[np.int64]:
        """The face that it touches there, numbered as in a hypothesis's `contacts`. -1 is a miss."""
    @property
    def outlines(self) -> list[_Array]:
        """For each pose, its visible edges as (n, 2, 2): the x and y of both ends of each."""
    def draw(self, ax: Axes | None = None, *, show: _Shown = "worth") -> Axes:
        """Draws it on a matplotlib axis, by default the current one, and gives that axis. It needs matplotlib.

        `show` is the array that colours the cells: "worth", "classes", "left", "reach" or "distance".
        """

@final
class SimulatedProbe:
    """A part at a hidden pose, and a probe whose errors are uniform within its sensor's bounds.

    The part is at `world_from_model`, or at a random pose that `prior` allows, or else anywhere near
    the origin. On a `machine`, the probe begins at its start and can crash. With `normals=False` it is a
    touch-trigger probe, which reports positions only.

    With a `surface_error` or an `edge_break`, which mean what they do to a `Localizer`, the part is as a shop made it:
    each plane, bore and boss is a little off, and edges have chamfers and burrs.
    """
    def __new__(
        cls,
        model: Model,
        sensor: Sensor,
        *,
        world_from_model: _PoseLike | None = None,
        prior: Prior | None = None,
        machine: Machine | None = None,
        normals: bool = True,
        seed: int = 0,
        surface_error: float | None = None,
        edge_break: ArrayLike | None = None,
    ) -> SimulatedProbe: ...
    def drive(self, move: Move) -> Contact | Miss:
        """Follows a move's path, and drives its ray until the ball or the stem touches the part.

        Raises `CrashError` if anything else touches anything, or the ball leaves the limits.
        """
    def probe(self, ray: Ray) -> Contact | Miss:
        """Follows any ray until the ball or the stem touches the part. It takes no notice of crashes."""
    def leave(self, way_out: Sequence[Waypoint] | None) -> None:
        """Follows a way out, and then goes straight to the machine's start. It can crash as `drive` can."""
    def touch_at_random(self) -> Contact:
        """A contact from a random ray along one of the world's axes."""
    @property
    def world_from_model(self) -> Pose:
        """The true pose."""
    def frame(self, datums: ArrayLike) -> Pose:
        """The true frame of these datums, each named by a point of the model, in order of precedence."""
    def feature(self, point: ArrayLike) -> dict[str, Any]:
        """The true plane, bore or boss that a point of the model names, as in `Model.features` but in the world."""
    def distance_to(self, world_from_model: _PoseLike) -> float:
        """How far the part's surface at this pose is from the true one."""
