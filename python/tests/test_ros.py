"""ROS's messages, made from the real definitions and sent through their wire format."""

import numpy as np
import pytest
from arms import HOME, PLACED, PointArm, new_localizer
from parts import ERROR, STONE, TRUTH, apart, touches
from rosbags.typesys import Stores, get_typestore

import palpate

pytestmark = pytest.mark.filterwarnings("ignore:no contact is spare")

POSES = ["Pose", "PoseStamped", "PoseWithCovariance", "PoseWithCovarianceStamped"]
SENSOR = palpate.Sensor(ERROR)
# Three slides and a turn, so the tool is at the readings of the slides.
GANTRY = """<robot name="gantry"><link name="0"/>{}</robot>""".format(
    "".join(
        f"""<link name="{number + 1}"/><joint name="{name}" type="{kind}"><axis xyz="{axis}"/>
        <parent link="{number}"/><child link="{number + 1}"/><limit lower="-2" upper="2" effort="1" velocity="1"/></joint>"""
        for number, (name, kind, axis) in enumerate(
            [
                ("x", "prismatic", "1 0 0"),
                ("y", "prismatic", "0 1 0"),
                ("z", "prismatic", "0 0 1"),
                ("spin", "revolute", "0 0 1"),
            ]
        )
    )
)


class Ros:
    def __init__(self, release):
        self.store, self.is_first = get_typestore(release), release == Stores.ROS1_NOETIC

    def make(self, kind, *fields):
        message = self.store.types[kind.replace("/", "/msg/")](*fields)
        if self.is_first:
            return self.store.deserialize_ros1(
                self.store.serialize_ros1(message, message.__msgtype__), message.__msgtype__
            )
        return self.store.deserialize_cdr(self.store.serialize_cdr(message, message.__msgtype__), message.__msgtype__)

    def header(self):
        return self.make("std_msgs/Header", *[7] * self.is_first, self.make("builtin_interfaces/Time", 1, 2), "world")

    def pose(self, in_millimetres, kind="PoseStamped", covariance=(0,) * 36):
        position = self.make("geometry_msgs/Point", *in_millimetres.translation / 1000)
        orientation = self.make("geometry_msgs/Quaternion", *in_millimetres.rotation.as_quat())
        message = self.make("geometry_msgs/Pose", position, orientation)
        if "Covariance" in kind:
            message = self.make("geometry_msgs/PoseWithCovariance", message, np.ravel(covariance).astype(float))
        return self.make(f"geometry_msgs/{kind}", self.header(), message) if "Stamped" in kind else message

    def joints(self, names, positions):
        return self.make(
            "sensor_msgs/JointState", self.header(), names, np.array(positions, float), np.zeros(0), np.zeros(0)
        )


@pytest.fixture(scope="module", params=[Stores.ROS1_NOETIC, Stores.ROS2_JAZZY], ids=["noetic", "jazzy"])
def ros(request):
    return Ros(request.param)


@pytest.fixture
def urdf(tmp_path):
    path = tmp_path / "gantry.urdf"
    path.write_text(GANTRY)
    return path


@pytest.mark.parametrize("kind", POSES)
@pytest.mark.parametrize(("unit", "millimetres"), [("mm", 1), ("m", 1000), ("inch", 25.4)])
def test_a_pose_is_converted_from_metres(ros, kind, unit, millimetres):
    message, expected = ros.pose(TRUTH, kind), TRUTH.as_matrix()
    expected[:3, 3] /= millimetres
    probe = palpate.SimulatedProbe(palpate.Model(STONE, unit=unit), SENSOR, world_from_model=message)
    robot = palpate.Robot.from_dh([(0, 0, 0, 0)], joint_error=1e-4, base=message, unit=unit)
    for pose in probe.world_from_model, robot.world_from_tool([0]), palpate.Pose.from_ros(message, unit=unit):
        np.testing.assert_allclose(pose.matrix, expected, atol=1e-9)
        assert pose.covariance is None
    assert probe.distance_to(message) < 1e-6 and probe.distance_to(probe.world_from_model.to_ros()) < 1e-6


def test_a_rough_pose_takes_the_unit_of_whatever_uses_it(ros):
    prior, (points, normals) = palpate.Prior(near=ros.pose(TRUTH), within=(3, 0.05)), touches()
    report = palpate.locate(STONE, points, normals=normals, position_error=ERROR, prior=prior, unit="mm")
    assert apart(report.world_from_model) <= report.error_bound
    assert apart(palpate.SimulatedProbe(palpate.Model(STONE, unit="mm"), SENSOR, prior=prior).world_from_model) < 6


def test_a_unit_is_never_guessed(ros, urdf):
    message = ros.pose(TRUTH)
    for use in (
        lambda: palpate.Localizer(STONE, SENSOR, prior=palpate.Prior(near=message, within=(3, 0.05))),
        lambda: palpate.SimulatedProbe(palpate.Model(STONE), SENSOR, world_from_model=message),
        lambda: palpate.Robot.load(urdf, joint_error=[1e-3] * 4, base=message),
        lambda: palpate.Robot.load(urdf, joint_error=[1e-3] * 4).world_from_tool(ros.joints([*"xyz", "spin"], [0] * 4)),
    ):
        with pytest.raises(palpate.UnsolvableError, match="ROS, which uses metres.*never stated"):
            use()


def test_a_covariance_is_read_in_the_unit_and_written_back(ros):
    root = np.random.default_rng(0).normal(size=(6, 6)) * 1e-3
    covariance, scales = root @ root.T, np.array([1000] * 3 + [1] * 3)
    pose = palpate.Pose.from_ros(ros.pose(TRUTH, "PoseWithCovarianceStamped", covariance), unit="mm")
    np.testing.assert_allclose(pose.covariance, covariance * np.outer(scales, scales))
    np.testing.assert_allclose(palpate.Pose.from_ros(pose.to_ros(), unit="m").covariance, covariance)
    assert palpate.Pose.from_ros(palpate.Pose.from_ros(ros.pose(TRUTH), unit="m").to_ros(), unit="m").covariance is None


def test_a_faulty_pose_is_refused(ros):
    message = ros.pose(TRUTH, "Pose")
    message.orientation = ros.make("geometry_msgs/Quaternion", 0, 0, 0, 0)
    with pytest.raises(palpate.InvalidValueError, match="quaternion of the message is zero"):
        palpate.Pose.from_ros(message, unit="m")
    with pytest.raises(palpate.InvalidValueError, match="position of the message has no `z`"):
        palpate.Pose.from_ros({"position": {"x": 0, "y": 0}, "orientation": message.orientation}, unit="m")
    with pytest.raises(TypeError, match="one that holds a pose"):
        palpate.Pose.from_ros(ros.header(), unit="m")


def test_joints_are_matched_by_name(ros, urdf):
    robot = palpate.Robot.load(urdf, joint_error=[1e-3] * 4, unit="mm")
    state = ros.joints(["spin", "finger", "z", "x", "y"], [0.5, np.nan, 0.25, 0.5, -0.125])
    in_order = [500, -125, 250, 0.5]
    np.testing.assert_allclose(robot.world_from_tool(state), robot.world_from_tool(in_order))
    localizer = new_localizer(robot=robot)
    np.testing.assert_allclose(
        localizer.next_move().contact(localizer.next_move().origin, joints=state).joints, in_order
    )
    localizer.observe(palpate.Contact(in_order[:3], joints=state))
    np.testing.assert_allclose(localizer.readings[0].joints, in_order)


@pytest.mark.parametrize(
    ("names", "positions", "message"),
    [
        ("x y z", [0, 0, 0], "no position for `spin`; it names x, y, z"),
        ("x y z spin y", [0] * 5, "two positions for `y`"),
        ("x y z spin", [0, 0, np.nan, 0], "no finite position for `z`"),
        ("x y z spin", [], "4 names, but 0 positions"),
    ],
)
def test_faulty_joints_are_refused(ros, urdf, names, positions, message):
    robot = palpate.Robot.load(urdf, joint_error=[1e-3] * 4, unit="mm")
    with pytest.raises(palpate.InvalidValueError, match=message):
        robot.world_from_tool(ros.joints(names.split(), positions))


def test_an_arm_may_speak_only_in_messages(ros, urdf):
    class RosArm(PointArm):
        def pose(self):
            return ros.pose(type(HOME).from_matrix(self.at))

        def seek(self, pose):
            touch = self.drive(pose)
            return None if touch is None else ros.joints(["spin", *"zyx"], [0, *touch[::-1] / 1000])

    localizer, steps = new_localizer(robot=palpate.Robot.load(urdf, joint_error=[1e-3] * 4, unit="mm")), []
    report = localizer.run(RosArm(), progress=steps.append)
    assert apart(report.world_from_model, PLACED) <= report.error_bound
    assert steps[1::2] == localizer.readings
    assert all(one.joints is not None for one in localizer.readings if isinstance(one, palpate.Contact))


def test_a_controllers_base_that_is_not_the_root_is_a_warning(urdf):
    base = """<link name="base"/><joint name="to_base" type="fixed">
        <parent link="0"/><child link="base"/><origin rpy="0 0 3.14159265"/></joint></robot>"""
    urdf.write_text(GANTRY.replace("</robot>", base))
    with pytest.warns(palpate.PalpateWarning, match="counts from .base., which is turned by 180°"):
        new_localizer(robot=palpate.Robot.load(urdf, joint_error=[1e-3] * 4, tip="4"))
