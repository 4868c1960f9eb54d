"""A simulated arm whose touches come from trimesh, and not from palpate."""

import threading

import numpy as np
from parts import STONE
from scipy.spatial.transform import RigidTransform, Rotation

import palpate

HOME = RigidTransform.from_components([30, 20, 120], Rotation.from_euler("xz", [180, 25], degrees=True))
PLACED = RigidTransform.from_components([2, -1.5, 1], Rotation.from_rotvec([0.01, -0.02, 0.03]))


def new_localizer(reach=None, **options):
    rough = palpate.Prior(near=np.eye(4), within=(5, 0.06))
    machine = palpate.Machine(reach=reach, start=HOME.translation)
    return palpate.Localizer(STONE, palpate.Sensor(0.05), prior=rough, machine=machine, **options)


def first_touch(start, end):
    """Where a line enters the stone, which is convex."""
    first, last = PLACED.inv().apply([start, end])
    heights = [np.sum((point - STONE.triangles_center) * STONE.face_normals, axis=1) for point in (first, last)]
    entering, leaving = 0.0, 1.0
    for before, after in zip(*heights, strict=True):
        if min(before, after) > -1e-6:
            return None
        if before > after:
            entering = max(entering, before / (before - after))
        elif after > 0:
            leaving = min(leaving, before / (before - after))
    return start + entering * (end - start) if entering < leaving else None


class PointArm:
    """Its probe is a point."""

    def __init__(self):
        self.at, self.motions, self.threads = HOME.as_matrix(), 0, set()

    def pose(self):
        return self.at

    def go_to(self, pose):
        assert self.drive(pose) is None, "a crash"

    def seek(self, pose):
        return self.drive(pose)

    def drive(self, pose):
        self.motions += 1
        self.threads.add(threading.get_ident())
        touch = first_touch(self.at[:3, 3], pose.translation)
        self.at = pose.matrix
        if touch is not None:
            self.at[:3, 3] = touch
        return touch
