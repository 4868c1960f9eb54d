import json
from types import SimpleNamespace

import numpy as np
import pytest
from parts import ERROR, ROOT, STONE, TRUTH, apart, box, touches
from scipy.spatial.transform import RigidTransform, Rotation

import palpate

POINTS, NORMALS = touches()


def locate(mesh=STONE, points=POINTS, **options):
    return palpate.locate(mesh, points, **{"position_error": ERROR, "normals": NORMALS, **options})


def like_open3d(mesh):
    return SimpleNamespace(vertices=mesh.vertices, triangles=mesh.faces)


@pytest.mark.parametrize(
    "mesh",
    [
        STONE,
        like_open3d(STONE),
        SimpleNamespace(to_legacy=lambda: like_open3d(STONE)),
        (STONE.vertices, STONE.faces),
        [STONE.vertices.tolist(), STONE.faces.tolist()],
        palpate.Model(STONE.vertices, STONE.faces),
    ],
)
def test_every_kind_of_mesh_is_located(mesh):
    report = locate(mesh)
    assert (report.status, report.reason, report.cause) == ("located", None, None)
    assert apart(report.world_from_model) < 4 * ERROR
    assert report.error_bound == report.located.error_bound <= report.tolerance == pytest.approx(10 * ERROR)


def test_positions_alone_are_enough():
    assert apart(locate(normals=None).world_from_model) < 4 * ERROR


def test_the_part_that_is_there_is_picked_from_several(tmp_path):
    STONE.export(tmp_path / "stone.stl")
    other = box((0, 0, 0), (70, 40, 30))
    assert locate([other, tmp_path / "stone.stl"]).located.model.name == "stone"
    assert locate(((other.vertices, other.faces), (STONE.vertices, STONE.faces))).located.model.name == "part 2"
    stone = palpate.Model(STONE)
    assert {stone: "grip 7"}[locate([palpate.Model(other), stone]).located.model] == "grip 7"


def test_a_pose_reads_the_same_in_every_form():
    pose = locate().world_from_model
    rebuilt = RigidTransform.from_components(pose.translation, Rotation.from_quat(pose.quaternion_xyzw))
    np.testing.assert_allclose(pose.matrix, rebuilt.as_matrix(), atol=1e-12)
    np.testing.assert_array_equal(np.asarray(pose), pose.matrix)
    assert np.asarray(pose).dtype == np.float64 and np.asarray(pose, dtype=np.float32).dtype == np.float32
    np.testing.assert_allclose(pose.apply(POINTS), rebuilt.apply(POINTS))
    np.testing.assert_allclose(pose.apply([1, 2, 3]), rebuilt.apply([1, 2, 3]))


@pytest.mark.parametrize(
    "pose",
    [
        TRUTH,
        TRUTH.as_matrix(),
        TRUTH.as_matrix().round(4).tolist(),
        (TRUTH.translation, TRUTH.rotation),
        (TRUTH.translation, TRUTH.rotation.as_quat()),
    ],
)
def test_a_pose_is_taken_in_every_form(pose):
    robot = palpate.SimulatedProbe(palpate.Model(STONE), palpate.Sensor(ERROR), world_from_model=pose)
    np.testing.assert_allclose(robot.world_from_model.matrix, TRUTH.as_matrix(), atol=2e-4)
    assert robot.distance_to(robot.world_from_model) < 1e-9


def test_ros_gets_metres_whatever_the_unit():
    in_mm = locate(unit="mm").world_from_model
    in_m = locate((STONE.vertices / 1000, STONE.faces), POINTS / 1000, position_error=ERROR / 1000, unit="m")
    for ros in (in_mm.to_ros(), in_m.world_from_model.to_ros()):
        position, orientation = ros["pose"]["position"], ros["pose"]["orientation"]
        np.testing.assert_allclose([position[axis] for axis in "xyz"], TRUTH.translation / 1000, atol=2e-4)
        assert Rotation.from_quat([orientation[axis] for axis in "xyzw"]).approx_equal(TRUTH.rotation, atol=0.01)
        covariance = in_m.world_from_model.covariance
        np.testing.assert_allclose(ros["covariance"], covariance.ravel(), atol=0.01 * covariance.max())
        np.testing.assert_allclose(ros["covariance"][:3], covariance[0, :3], atol=0.01 * covariance[0, 0])


def test_nothing_is_converted_from_a_unit_that_was_only_assumed(tmp_path):
    STONE.export(tmp_path / "stone.stl")
    for mesh in (STONE, palpate.Model.load(tmp_path / "stone.stl")):
        report = locate(mesh)
        with pytest.raises(palpate.UnsolvableError, match="never stated"):
            report.world_from_model.to_ros()
        with pytest.raises(palpate.UnsolvableError, match="never stated"):
            report.work_offset("ur")
    with pytest.raises(palpate.InvalidValueError, match="`stone` is in mm, but the rest is in m"):
        locate(palpate.Model.load(tmp_path / "stone.stl"), unit="m")
    converted = palpate.Model.load(tmp_path / "stone.stl", unit="m", model_unit="inch")
    np.testing.assert_allclose(converted.bounds, STONE.bounds * 0.0254)


def test_ros_is_told_when_a_motion_is_free():
    report = locate(points=POINTS[:2], normals=NORMALS[:2], unit="mm")
    free = next(found for found in report.hypotheses if found.free_motions)
    assert free.world_from_model.covariance is None
    assert free.world_from_model.to_ros()["covariance"][::7] == [1e6] * 6


def test_an_answer_that_is_not_proved_cannot_be_had_by_mistake():
    readings = palpate.read_contacts(ROOT / "experiments/rivals.csv")
    report = palpate.locate(palpate.Model.built_in("bracket"), readings, position_error=0.02, normal_error=0.105)
    assert (report.status, report.cause, report.located) == ("ambiguous", {"kind": "rivals"}, None)
    assert len(report.hypotheses) == 3
    assert sum(found.probability for found in report.hypotheses) == pytest.approx(1)
    for ask in (lambda: report.world_from_model, lambda: report.error_bound, lambda: report.work_offset("ur")):
        with pytest.raises(palpate.NotLocatedError, match="not located"):
            ask()


def test_a_mesh_in_the_wrong_unit_is_named_as_the_cause():
    report = locate((STONE.vertices / 25.4, STONE.faces))
    assert (report.status, report.cause) == ("no_match", {"kind": "unit", "factor": 25.4})


@pytest.mark.parametrize("outliers", [1, np.int64(1), 0.06])
def test_outliers_are_a_count_or_a_share(outliers):
    points = POINTS.copy()
    points[7] += 5 * NORMALS[7]
    found = locate(points=points, outliers=outliers).located
    assert found.outliers == [7] and found.contacts[7]["face"] is None and found.rms < ERROR


def test_the_report_is_the_commands(command, tmp_path):
    STONE.export(tmp_path / "stone.off")
    np.savetxt(tmp_path / "touches.csv", np.c_[POINTS, NORMALS], delimiter=",", header="x,y,z,nx,ny,nz", comments="")
    report = locate(tmp_path / "stone.off", unit="mm")
    words = ["locate", "stone.off", "--contacts", "touches.csv", "--position-error", ERROR]
    assert json.loads(report.to_json()) == json.loads(command(*words, "--json").stdout)
    assert str(report) == command(*words).stdout.rstrip()

    (tmp_path / "found.json").write_text(report.to_json())
    offset = report.work_offset("kuka", zero=("min", 12.5, "max"))
    printed = command("offset", "stone.off", "--report", "found.json", "--to", "kuka", "--zero", "min,12.5,max")
    assert offset.text.rstrip() == printed.stdout.rstrip()
    np.testing.assert_allclose(offset.machine_from_work.translation, TRUTH.apply([0, 12.5, 32]), atol=4 * ERROR)
    with pytest.raises(palpate.OutOfToleranceError):
        report.work_offset("linuxcnc")
