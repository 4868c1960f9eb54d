"""Sensing planes as arrays, against trimesh and SciPy."""

import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest
import trimesh
from matplotlib.figure import Figure
from parts import ROOT
from scipy.ndimage import distance_transform_edt

import palpate

BRACKET = ROOT / "models/bracket.off"
SENSOR = palpate.Sensor(0.02, normal_error=np.radians(6))
ARRAYS = ["direction", "axes", "x", "y", "classes", "left", "worth", "reach", "distance", "depths", "faces"]
DECISIVE = ["by_normal", "by_depth", "by_miss"]


def ambiguous(**options):
    """A localizer that has three poses left."""
    localizer = palpate.Localizer(BRACKET, SENSOR, unit="mm", **options)
    localizer.observe(palpate.read_contacts(ROOT / "experiments/rivals.csv"))
    return localizer


@pytest.fixture(scope="module")
def rivals():
    return palpate.Rivals(ambiguous().report().hypotheses, SENSOR)


@pytest.fixture(scope="module", params=["localizer", "rivals"])
def plane(request, rivals):
    return ambiguous().plane_map(cells=54) if request.param == "localizer" else rivals.plane_map((1, 0, -2), cells=54)


def middles(plane):
    return np.stack(np.meshgrid(plane.x, plane.y), axis=-1) @ plane.axes


def first_hits(mesh, points, direction):
    """Each line's least depth on any triangle, or NaN, and that triangle."""
    a, b, c = mesh.triangles.transpose(1, 0, 2)
    bases = np.stack([b - a, c - a, np.broadcast_to(-direction, a.shape)], axis=-1)
    u, v, depth = np.einsum("tij,ptj->ipt", np.linalg.inv(bases), points[:, None] - a)
    depth = np.where((u >= 0) & (v >= 0) & (u + v <= 1), depth, np.inf)
    least = depth.min(axis=1)
    return np.where(np.isfinite(least), least, np.nan), depth.argmin(axis=1)


def test_depths_and_faces_are_those_of_each_pose(plane):
    assert plane.depths.shape == plane.faces.shape == (3, len(plane.y), len(plane.x))
    for pose, depths, faces in zip(plane.poses, plane.depths, plane.faces, strict=True):
        mesh = trimesh.load_mesh(BRACKET).apply_transform(pose.matrix)
        expected, triangles = first_hits(mesh, middles(plane).reshape(-1, 3), plane.direction)
        np.testing.assert_allclose(depths.ravel(), expected, atol=1e-6)
        np.testing.assert_array_equal(faces == -1, np.isnan(depths))
        for face in np.unique(faces[faces >= 0]):
            assert np.ptp(mesh.face_normals[triangles[faces.ravel() == face]], axis=0).max() < 1e-6
    np.testing.assert_array_equal(plane.classes == "empty", np.isnan(plane.depths).all(axis=0))


def test_the_distance_is_the_transform_of_the_best_region(plane):
    cells = distance_transform_edt(np.pad(plane.distance > 0, 1))[1:-1, 1:-1]
    np.testing.assert_allclose(plane.distance, np.maximum(cells - 0.5, 0) * plane.cell_size)
    in_disc = np.linalg.norm(middles(plane) - plane.chebyshev_point, axis=-1) <= plane.radius
    assert in_disc.sum() > 1 and (plane.distance[in_disc] > 0).all()
    assert np.isin(plane.classes[in_disc], DECISIVE).all() and (plane.left[in_disc] == 1).all()


def test_outlines_run_where_the_face_changes(plane):
    for edges, faces in zip(plane.outlines, plane.faces, strict=True):
        rows, columns = np.nonzero(np.diff(faces, axis=1))
        changes = np.stack([plane.x[columns] + plane.cell_size / 2, plane.y[rows]], axis=-1)
        on_edges = np.linspace(edges[:, 0], edges[:, 1], 200).reshape(-1, 2)
        assert np.linalg.norm(changes[:, None] - on_edges, axis=-1).min(axis=1).max() < plane.cell_size


def test_the_next_move_goes_through_the_chebyshev_point():
    localizer = ambiguous()
    plane, move = localizer.plane_map(cells=20, poses=1), localizer.next_move()
    assert len(plane.poses) == len(plane.depths) == 1 and max(plane.worth.shape) <= 20
    np.testing.assert_allclose(plane.direction, move.direction)
    np.testing.assert_allclose(np.cross(plane.chebyshev_point - move.origin, move.direction), 0, atol=1e-9)


def test_a_located_part_has_no_plane():
    localizer = ambiguous()
    [best, *_] = localizer.report().hypotheses
    robot = palpate.SimulatedProbe(best.model, SENSOR, world_from_model=best.world_from_model)
    for move in localizer:
        localizer.observe(robot.drive(move))
    assert localizer.plane_map() is None


def test_a_map_shows_the_limits_and_asks_the_machine_nothing_more():
    asked = []
    machine = palpate.Machine(
        limits=[(-20, -200, -200), (200, 200, 200)], reach=lambda pose: asked.append(pose) is None
    )
    localizer = ambiguous(machine=machine, directions=[(0, 1, 0)])
    localizer.next_move()
    count, plane = len(asked), localizer.plane_map(cells=54)
    is_beyond = middles(plane)[..., 0] < -20
    assert len(asked) == count > 0
    np.testing.assert_array_equal(plane.reach, np.where(is_beyond, "limits", "open"))
    assert set(plane.classes[is_beyond]) == {"empty", "out_of_reach"} and not plane.worth[is_beyond].any()


@pytest.mark.parametrize("again", [copy.deepcopy, lambda plane: pickle.loads(pickle.dumps(plane))])
def test_it_pickles(plane, again):
    other = again(plane)
    for name in [*ARRAYS, "chebyshev_point", "radius", "unit"]:
        np.testing.assert_array_equal(getattr(other, name), getattr(plane, name))
    np.testing.assert_array_equal(np.concatenate(other.outlines), np.concatenate(plane.outlines))
    assert repr(other) == repr(plane)


@pytest.mark.parametrize("show", ["worth", "classes", "left", "reach", "distance"])
def test_it_draws_its_cells_and_disc_to_scale(plane, show):
    ax = Figure().subplots()
    assert plane.draw(ax, show=show) is ax
    image, [disc] = ax.images[0], ax.patches
    assert image.get_array().shape == plane.worth.shape and image.origin == "lower"
    np.testing.assert_allclose(
        np.mean(np.reshape(image.get_extent(), (2, 2)), axis=1), [plane.x.mean(), plane.y.mean()]
    )
    np.testing.assert_allclose([*disc.center, disc.radius], [*plane.axes @ plane.chebyshev_point, plane.radius])
    assert len(ax.collections) == 3 and ax.get_xlabel().endswith("(mm)")


def test_bad_arguments_are_refused(plane, rivals):
    with pytest.raises(palpate.UnknownNameError, match="worth, left"):
        plane.draw(show="depths")
    with pytest.raises(palpate.InvalidValueError, match="direction"):
        rivals.plane_map((0, 0, 0))
    with pytest.raises(palpate.InvalidValueError, match="at least 8"):
        ambiguous().plane_map(cells=0)
    with pytest.raises(palpate.TooLargeError):
        rivals.plane_map((0, 0, 1), cells=10**6)


def test_only_drawing_needs_matplotlib(plane):
    program = "import pickle, sys; pickle.load(sys.stdin.buffer).outlines; assert 'matplotlib' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], input=pickle.dumps(plane), check=True)
