import json

import numpy as np
import pytest
from parts import ROOT, STONE, apart
from scipy.optimize import least_squares
from scipy.spatial.transform import RigidTransform, Rotation

import palpate

FIXTURES = ROOT / "tests/calibrate/fixtures"
# A shoulder and an elbow on a turning base.
ROWS = np.array([[0, np.pi / 2, 300, 0], [400, 0, 0, 0], [350, 0, 0, 0]])
BASE = RigidTransform.from_components([-500, 0, -100], Rotation.from_euler("z", 0.2))
TOOL = [40, 0, 10]


def ball_at(joints):
    pose = BASE
    for (a, alpha, d, theta), joint in zip(ROWS, joints, strict=True):
        pose = pose * RigidTransform.from_components([0, 0, d], Rotation.from_euler("z", theta + joint))
        pose = pose * RigidTransform.from_components([a, 0, 0], Rotation.from_euler("x", alpha))
    return pose.apply(TOOL)


def test_an_arm_with_joint_errors_locates_and_calibrates(tmp_path):
    arm = palpate.Robot.from_dh(ROWS, joint_error=1e-4, tool=TOOL, base=BASE)
    np.testing.assert_allclose(arm.world_from_tool([0.1, 0.7, -1.2]).translation, ball_at([0.1, 0.7, -1.2]))
    offsets, sensor = np.array([8e-5, -9e-5, 7e-5]), palpate.Sensor(0.02, stylus_radius=1)
    truth = RigidTransform.from_components([4, 2, -3], Rotation.from_rotvec([0.02, 0.03, -0.05]))
    options = {"prior": palpate.Prior(near=np.eye(4), within=(10, 0.1)), "robot": arm, "log": tmp_path / "run.csv"}
    localizer = palpate.Localizer(STONE, sensor, stylus_error=0.01, **options)
    simulated = palpate.SimulatedProbe(localizer.models[0], sensor, world_from_model=truth, normals=False)

    def reach(point):
        return least_squares(lambda joints: ball_at(joints) - point, [0, 0.7, -1.5], xtol=1e-12).x

    for move in localizer:
        reading = simulated.drive(move)
        if isinstance(reading, palpate.Contact):
            joints = reach(reading.position) - offsets
            reading = palpate.Contact(ball_at(joints), joints=joints)
            with pytest.warns(palpate.PalpateWarning, match="off the ray"):
                np.testing.assert_allclose(move.contact(joints=joints + 0.01).position, ball_at(joints + 0.01))
        localizer.observe(reading)
    localizer.observe(touch_with_joints(simulated, reach, offsets) for _ in range(4))
    report = localizer.report()
    assert apart(report.world_from_model, truth) <= report.error_bound
    errors = {error.name: error for error in report.calibration.shared_errors}
    for name, offset in zip(arm.joint_names, offsets, strict=True):
        error = errors[f"arm.{name}.zero"]
        assert error.unit == "rad" and abs(error.value - offset) < 3 * error.sigma < 2e-4
    assert errors["stylus radius"].value == pytest.approx(1, abs=0.01)
    logged = palpate.read_contacts(tmp_path / "run.csv", robot=arm)
    assert list(map(repr, logged)) == list(map(repr, localizer.readings))


def touch_with_joints(simulated, reach, offsets):
    joints = reach(simulated.touch_at_random().position) - offsets
    return palpate.Contact(ball_at(joints), joints=joints)


def test_joints_in_degrees_are_refused():
    arm = palpate.Robot.load(FIXTURES / "scara.urdf", joint_error=1e-4)
    localizer = palpate.Localizer(
        STONE, palpate.Sensor(0.1), robot=arm, prior=palpate.Prior(region=[[0] * 3, [99] * 3])
    )
    with pytest.raises(palpate.InvalidValueError, match="`shoulder` is 45, but must be within its limits"):
        localizer.next_move().contact(joints=[45, 90, 100])


def test_a_urdf_is_read_in_the_unit_that_is_asked_for():
    for unit, scale in [("m", 1), (None, 1000)]:
        arm = palpate.Robot.load(FIXTURES / "scara.urdf", joint_error=[1e-4, 1e-4, 1e-5 * scale], unit=unit)
        assert arm.joint_names == ["shoulder", "elbow", "lift"]
        at = arm.world_from_tool([np.pi / 2, -np.pi / 2, 0.1 * scale]).translation
        np.testing.assert_allclose(at, np.array([0.3, 0.4, 0.35]) * scale)
    with pytest.raises(palpate.MalformedError, match="^joint_error has 2 values, but the robot has 3 joints"):
        palpate.Robot.load(FIXTURES / "scara.urdf", joint_error=[0.1, 0.1])


@pytest.mark.filterwarnings("ignore::palpate.PalpateWarning")
def test_a_problem_file_is_solved_as_by_the_command(command):
    path = ROOT / "experiments/calibration.toml"
    solution = palpate.solve(path, solver="gauss-newton", frames=["box"], unit="m")
    words = ["solve", path, "--solver", "gauss-newton", "--frame", "box", "--unit", "m"]
    assert json.loads(solution.to_json()) == json.loads(command(*words, "--json").stdout)
    assert str(solution) == command(*words).stdout.rstrip()
    # The file's readings were simulated for a box at x = 600 mm, y = 50 mm and heading 0.3.
    for unknown, truth in zip(solution.unknowns, [0.6, 0.05, 0.3], strict=False):
        assert abs(unknown.value - truth) < 3 * unknown.sigma < 0.1
    np.testing.assert_allclose(np.sqrt(solution.covariance.diagonal()), [one.sigma for one in solution.unknowns])
    box = solution.frames["box"]
    np.testing.assert_allclose(box.translation[:2], [one.value for one in solution.unknowns[:2]])
    np.testing.assert_allclose(box.covariance[:2, :2], solution.covariance[:2, :2])
    assert len(solution.residuals) == 10 and solution.undetermined == []
    assert solution.scene()._repr_png_().startswith(b"\x89PNG")
