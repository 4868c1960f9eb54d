"""Parts and readings whose truth comes from trimesh and SciPy, and not from palpate."""

from pathlib import Path

import numpy as np
import trimesh
from scipy.spatial.transform import RigidTransform, Rotation

ROOT = Path(__file__).parents[2]
TRUTH = RigidTransform.from_components([120, -35, 60], Rotation.from_rotvec([0.4, -1.1, 0.7]))
ERROR = 0.05
CORNERS = [(0, 0, 0), (70, 0, 0), (55, 40, 0), (0, 30, 0), (5, 4, 32), (40, 8, 20), (12, 24, 26)]
# Convex, with no symmetry.
STONE = trimesh.convex.convex_hull(np.array(CORNERS, dtype=float))


def touches(count=20, seed=0):
    """Points within the error of the stone at its true pose, and their normals."""
    points, faces = trimesh.sample.sample_surface(STONE, count, seed=seed)
    noise = np.random.default_rng(seed).uniform(-1, 1, (count, 3)) * ERROR / np.sqrt(3)
    return TRUTH.apply(points) + noise, TRUTH.rotation.apply(STONE.face_normals[faces])


def apart(pose, truth=TRUTH, corners=STONE.vertices):
    """The farthest that a corner is from where it truly is."""
    found = RigidTransform.from_matrix(np.asarray(pose))
    corners = np.array(corners, dtype=float)
    return np.linalg.norm(found.apply(corners) - truth.apply(corners), axis=1).max()


def box(low, high):
    return trimesh.creation.box(bounds=[low, high])


def probe_until_done(localizer, robot):
    moves = []
    for move in localizer:
        moves.append(move)
        localizer.observe(robot.drive(move))
    robot.leave(localizer.way_out())
    return moves
