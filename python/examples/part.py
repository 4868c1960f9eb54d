"""The part: an L-shaped block with a pocket. Lengths are in metres.

MuJoCo collides convex shapes, so it gets the boxes. palpate gets the surface of their union.
"""

import numpy as np
from numpy.typing import NDArray

# Each box is (low corner, high corner).
BOXES = 1e-3 * np.array(
    [
        [(0, 0, 0), (40, 90, 55)],  # The tower, which is taller than the stem is long.
        [(40, 0, 0), (102, 60, 25)],  # The four walls of the pocket.
        [(118, 0, 0), (140, 60, 25)],
        [(102, 0, 0), (118, 22, 25)],
        [(102, 38, 0), (118, 60, 25)],
        [(102, 22, 0), (118, 38, 5)],  # Its floor.
    ]
)

# The pocket is 16 mm square and 20 mm deep, and this is its middle.
FEATURES = {"pocket": 1e-3 * np.array([110, 30, 15])}


def surface() -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """The vertices and triangles of the boxes' union, with no inner faces."""
    # The planes of all the faces cut space into cells, each of which is wholly solid or wholly empty.
    planes = [np.unique(BOXES[:, :, axis]) for axis in range(3)]
    middles = np.stack(np.meshgrid(*[(cuts[:-1] + cuts[1:]) / 2 for cuts in planes], indexing="ij"), axis=-1)
    solid = np.any([((low < middles) & (middles < high)).all(axis=-1) for low, high in BOXES], axis=0)

    corners = []
    for axis in range(3):
        _, u, v = np.roll(np.eye(3, dtype=int), -axis, axis=0)
        change = np.diff(solid.astype(int), axis=axis, prepend=0, append=0)
        for at in np.argwhere(change):
            face = [at, at + u, at + u + v, at, at + u + v, at + v]
            corners += face if change[tuple(at)] < 0 else face[::-1]

    nodes, triangles = np.unique(corners, axis=0, return_inverse=True)
    return np.column_stack([planes[axis][nodes[:, axis]] for axis in range(3)]), triangles.reshape(-1, 3)
