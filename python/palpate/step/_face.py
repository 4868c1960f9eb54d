"""The triangles of one face: measured against its exact surface and edges, and split where they stray."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.TopAbs import TopAbs_FORWARD, TopAbs_REVERSED, TopAbs_VERTEX
from OCP.TopoDS import TopoDS_Edge, TopoDS_Face

from palpate.step._draft import Draft
from palpate.step._holes import missing_triangles, turn
from palpate.step._shapes import coordinates
from palpate.step._surface import TINY, Surface, dot, length, unit
from palpate.step._types import MOST_TRIANGLES, Floats, Indices

ALONG = np.linspace(0, 1, 5)
"""Where a segment of an edge is sampled."""
SAMPLES = np.array(
    [[2, 2, 0], [0, 2, 2], [2, 0, 2], [3, 1, 0], [0, 3, 1], [1, 0, 3], [1, 3, 0], [0, 1, 3], [3, 0, 1]]
    + [[2, 1, 1], [1, 2, 1], [1, 1, 2]]
) / 4  # fmt: skip
"""Where a triangle is sampled, as weights of its corners. Rows k, k + 3 and k + 6 lie on the side that leaves corner k."""
BATCH = 20_000
MOST_ROUNDS = 40


class CoarseOutlineError(Exception):
    """The face cannot be meshed from these points on its edges. More of them may help."""


class FaceMesh:
    def __init__(self, face: TopoDS_Face, draft: Draft, limit: float) -> None:
        """Measures the draft's edges. Errors are to be at most `limit`."""
        self.points, self._uv, self._triangles = draft.points, draft.uv, draft.triangles
        self.chord_error = self.gap_error = 0.0
        self._face, self._limit = face, limit
        self._surface = Surface(face, negligible=limit / 2)
        self._allowed = np.full(len(self.points), limit)
        """The error that a triangle may have for the sake of each corner."""
        self._is_free = np.zeros(self._uv.shape, dtype=bool)
        """Whether a parameter makes no difference at a node, as the longitude at a pole."""
        self._outline: list[tuple[int, int]] = []
        for chain in draft.chains:
            if chain.edge.Orientation() == TopAbs_FORWARD:
                self._outline += pairwise(chain.nodes.tolist())
            elif chain.edge.Orientation() == TopAbs_REVERSED:
                self._outline += pairwise(chain.nodes[::-1].tolist())
            if BRep_Tool.Degenerated_s(chain.edge):
                self._is_free[chain.nodes, np.ptp(self._uv[chain.nodes], axis=0).argmax()] = True
            else:
                self._measure_edge(chain.edge, chain.nodes, chain.parameters)
        if not len(self._triangles):
            self.close_holes()
        if not len(self._triangles):
            raise CoarseOutlineError("cannot be covered with triangles")

    @property
    def triangles(self) -> Indices:
        return self._triangles[:, ::-1] if self._face.Orientation() == TopAbs_REVERSED else self._triangles

    def _measure_edge(self, edge: TopoDS_Edge, chain: Indices, parameters: Floats) -> None:
        exact = BRepAdaptor_Curve(edge)
        curve = coordinates(map(exact.Value, _along(parameters[:, None]).ravel().tolist())).reshape(-1, len(ALONG), 3)
        segments, uv = _along(self.points[chain]), _along(self._uv[chain])
        sag = _distance_to_segment(curve, curve[:, :1], curve[:, -1:]).max(axis=1)
        error = np.maximum(
            _distance_to_segment(curve, segments[:, :1], segments[:, -1:]), length(self._offsets(segments, uv))
        ).max(axis=1)
        # What no number of points can mend: the curve misses the surface, or its own end.
        gap = np.maximum(length(self._offsets(curve, uv)), length(curve - segments) * (ALONG % 1 == 0)).max(axis=1)
        # The triangle on a segment strays a little more than the segment, so that needs room.
        needed = error * 1.02
        is_gap = (needed > self._limit) & (gap > self._limit / 2)
        if not np.all((sag <= self._limit) & (is_gap | (needed <= self._limit))):
            raise CoarseOutlineError("strays from its edges")
        for ends in chain[:-1], chain[1:]:
            np.maximum.at(self._allowed, ends[is_gap], error[is_gap] * 1.05)
        self._record(np.maximum(error, sag))

    def close_holes(self) -> None:
        """Fills in what lies between the triangles and the outline, unless that takes a fold wider than a sliver."""
        places = self._uv * self._surface.stretch()
        missing = missing_triangles(self._triangles, self._outline, places)
        folded = missing[turn(*places[missing.T]) < 0]
        sides = self.points[folded] - self.points[np.roll(folded, 1, axis=1)]
        widest = 2 * max(self._limit, BRep_Tool.MaxTolerance_s(self._face, TopAbs_VERTEX))
        if np.all(length(np.cross(sides[:, 0], sides[:, 1])) <= widest * length(sides).max(axis=1)):
            self._triangles = np.concatenate([self._triangles, missing])

    def refine(self) -> None:
        """Splits inner sides until every triangle is near enough. The outline stays, so neighbouring faces still fit."""
        unmeasured, sides = self._triangles, None
        most_points = min(50 * len(self.points) + 50_000, MOST_TRIANGLES // 2)
        for _ in range(MOST_ROUNDS):
            batches = np.array_split(unmeasured, len(unmeasured) // BATCH + 1)
            errors = np.concatenate([self._errors(batch) for batch in batches])
            worst = errors.max(axis=1)
            is_near = worst <= self._allowed[unmeasured].max(axis=1)
            self._record(worst[is_near])
            if is_near.all():
                self._triangles = sides.triangles() if sides else self._triangles
                return
            if len(self.points) > most_points:
                break
            sides = sides or _Sides(self._triangles)
            unmeasured = self._split(sides, unmeasured[~is_near], errors[~is_near])
        raise CoarseOutlineError("strays from its surface")

    def _record(self, errors: Floats) -> None:
        self.chord_error = float(errors[errors <= self._limit].max(initial=self.chord_error))
        self.gap_error = float(errors[errors > self._limit].max(initial=self.gap_error))

    def _offsets(self, points: Floats, uv: Floats) -> Floats:
        return self._surface.offsets(points.reshape(-1, 3), uv.reshape(-1, 2)).reshape(points.shape)

    def _corner_uv(self, corners: Indices) -> Floats:
        """A pole takes the longitude of the other corners, so that lines to it do not spiral."""
        uv, is_free = self._uv[corners], self._is_free[corners]
        fixed = (~is_free).sum(axis=1, keepdims=True)
        mean = (uv * ~is_free).sum(axis=1, keepdims=True) / np.maximum(fixed, 1)
        return np.where(is_free & (fixed > 0), mean, uv)

    def _errors(self, triangles: Indices) -> Floats:
        """Each triangle's distance from the surface at SAMPLES, and last where its peak is expected."""
        corners, uv = self.points[triangles], self._corner_uv(triangles)
        offsets = self._offsets(SAMPLES @ corners, SAMPLES @ uv)
        normals = unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
        peak = _peak(dot(offsets[:, :3], normals[:, None]))[:, None]
        return length(np.concatenate([offsets, self._offsets(peak @ corners, peak @ uv)], axis=1))

    def _split(self, sides: _Sides, triangles: Indices, errors: Floats) -> Indices:
        """Halves one side of each triangle, and returns the triangles that this makes."""
        pairs = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2)
        is_inner = np.array([sides.is_inner(a, b) for a, b in pairs.reshape(-1, 2).tolist()]).reshape(-1, 3)
        if not is_inner.any(axis=1).all():
            raise CoarseOutlineError("strays from its surface")
        side_errors = errors[:, :9].reshape(-1, 3, 3).max(axis=1) * is_inner
        lengths = length(self.points[pairs[..., 0]] - self.points[pairs[..., 1]]) * is_inner
        is_side_to_blame = side_errors.max(axis=1) > 0.7 * errors.max(axis=1)
        choice = np.where(is_side_to_blame, side_errors.argmax(axis=1), (lengths + is_inner).argmax(axis=1))
        halved = np.unique(np.sort(pairs[np.arange(len(pairs)), choice], axis=1), axis=0)
        middles = self._corner_uv(halved).mean(axis=1)
        made = sides.halve(halved, first_middle=len(self.points))
        self._uv = np.concatenate([self._uv, middles])
        self.points = np.concatenate([self.points, self._surface.at(middles)])
        self._allowed = np.concatenate([self._allowed, np.full(len(middles), self._limit)])
        self._is_free = np.concatenate([self._is_free, np.zeros(middles.shape, dtype=bool)])
        return made


class _Sides:
    """Triangles, kept as the corner that lies opposite each directed side."""

    def __init__(self, triangles: Indices) -> None:
        self._opposite: dict[tuple[int, int], int] = {}
        for a, b, c in triangles.tolist():
            self._add(a, b, c)

    def _add(self, a: int, b: int, c: int) -> None:
        self._opposite.update({(a, b): c, (b, c): a, (c, a): b})

    def is_inner(self, a: int, b: int) -> bool:
        return (b, a) in self._opposite

    def halve(self, sides: Indices, first_middle: int) -> Indices:
        made = []
        for middle, (start, end) in enumerate(sides.tolist(), first_middle):
            for a, b in (start, end), (end, start):
                c = self._opposite.pop((a, b))
                for triangle in (a, middle, c), (middle, b, c):
                    self._add(*triangle)
                    made.append(triangle)
        return np.array([(a, b, c) for a, b, c in made if self._opposite.get((a, b)) == c])

    def triangles(self) -> Indices:
        return np.array([(a, b, c) for (a, b), c in self._opposite.items() if a < b and a < c])


def _along(nodes: Floats) -> Floats:
    """The samples of each segment of a chain."""
    return np.asarray(nodes[:-1, None] * (1 - ALONG[:, None]) + nodes[1:, None] * ALONG[:, None])


def _distance_to_segment(points: Floats, start: Floats, end: Floats) -> Floats:
    way = end - start
    share = np.clip(dot(points - start, way) / np.maximum(dot(way, way), TINY), 0, 1)
    return length(points - start - share[..., None] * way)


def _peak(heights: Floats) -> Floats:
    """The weights at the top of the quadratic that is 0 at a triangle's corners and `heights` at its sides' middles."""
    opposite = np.roll(heights, -1, axis=1)
    weights = opposite * (opposite.sum(axis=1, keepdims=True) - 2 * opposite)
    weights[~(weights > 0).all(axis=1)] = 1  # The top is outside, so the centre does as well as any point.
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
