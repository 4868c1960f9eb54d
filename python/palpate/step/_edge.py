"""The segments along one edge: measured against its exact curve and its faces, and halved where they stray."""

from __future__ import annotations

import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Curve

from palpate.step._draft import Chain
from palpate.step._face import FaceMesh
from palpate.step._shapes import coordinates
from palpate.step._surface import TINY, dot, length
from palpate.step._types import Floats

ALONG = np.linspace(0, 1, 5)
"""Where a segment is sampled."""
MIDDLE = 2
MOST_HALVINGS = 10


def refine_edge(uses: list[tuple[FaceMesh, Chain]], limit: float) -> bool:
    """Whether it brought every segment near enough. All the faces at the edge get the same new points."""
    if len({len(chain.nodes) for _, chain in uses}) > 1:
        return False
    first_face, first_chain = uses[0]
    exact = BRepAdaptor_Curve(first_chain.edge)
    for _ in range(MOST_HALVINGS):
        parameters = _along(first_chain.parameters[:, None])[..., 0]
        curve = coordinates(map(exact.Value, parameters.ravel().tolist())).reshape(-1, len(ALONG), 3)
        segments = _along(first_face.points[first_chain.nodes])
        sag = _distance_from_chord(curve, curve)
        errors = [np.maximum(sag, _distance_from_chord(curve, segments))]
        # What no number of points can mend: the curve misses its own end, or a face.
        gaps = [length(curve - segments)[:, [0, -1]].max(axis=1)]
        for face, chain in uses:
            guides = _along(face.guides[chain.nodes])
            errors.append(length(face.surface.offsets(segments, guides)).max(axis=1))
            gaps.append(length(face.surface.offsets(curve, guides)).max(axis=1))
        error = np.max(errors, axis=0)
        # The triangle on a segment strays a little more than the segment, so that needs room.
        is_far = error * 1.02 > limit
        coarse = np.flatnonzero((sag > limit) | (is_far & (np.max(gaps, axis=0) <= 0.75 * limit)))
        if not coarse.size:
            for face, chain in uses:
                face.record(error)
                face.allow(np.concatenate([chain.nodes[:-1], chain.nodes[1:]]), np.tile(1.1 * error * is_far, 2))
            return True
        for face, chain in uses:
            face.divide(chain, coarse, parameters[coarse, MIDDLE], curve[coarse, MIDDLE])
    return False


def _along(nodes: Floats) -> Floats:
    """The samples of each segment of a chain."""
    return np.asarray(nodes[:-1, None] * (1 - ALONG[:, None]) + nodes[1:, None] * ALONG[:, None])


def _distance_from_chord(samples: Floats, segments: Floats) -> Floats:
    """The farthest that each row of samples is from the straight line between that row's ends in `segments`."""
    start, way = segments[:, :1], segments[:, -1:] - segments[:, :1]
    share = np.clip(dot(samples - start, way) / np.maximum(dot(way, way), TINY), 0, 1)
    return np.asarray(length(samples - start - share[..., None] * way).max(axis=1))
