"""The triangles of one face: measured against its exact surface, and split where they stray."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve2d
from OCP.TopAbs import TopAbs_FORWARD, TopAbs_REVERSED, TopAbs_VERTEX

from palpate.step._draft import Chain, Draft
from palpate.step._holes import missing_triangles, turn
from palpate.step._sides import Sides
from palpate.step._surface import Surface, dot, length, unit
from palpate.step._types import MOST_TRIANGLES, Floats, Indices

SIDES = [[0, 1], [1, 2], [2, 0]]
QUARTERS = np.array([[3, 1], [1, 3]]) / 4
"""Where a side is sampled besides its middle, as weights of its ends."""
INSIDE = np.array([[2, 1, 1], [1, 2, 1], [1, 1, 2]]) / 4
"""Where a triangle is sampled besides its sides and its expected peak, as weights of its corners."""
BATCH = 20_000
MOST_ROUNDS = 400


class FaceMesh:
    def __init__(self, draft: Draft, limit: float) -> None:
        """Errors are to be at most `limit`."""
        self.points, self.uv, self.triangles, self.chains = draft.points, draft.uv, draft.triangles, draft.chains
        self.surface = Surface(draft.face, negligible=limit / 2)
        self.guides = self.surface.guides(self.uv)
        self.chord_error = self.gap_error = 0.0
        self._face, self._limit = draft.face, limit
        self._allowed = np.full(len(self.points), limit)
        """The error that a triangle may have for the sake of each corner."""
        self._middle_offsets: dict[int, list[float]] = {}
        self._is_free = np.zeros(self.uv.shape, dtype=bool)
        """Whether a parameter makes no difference at a node, as the longitude at a pole."""
        for chain in self.chains:
            if BRep_Tool.Degenerated_s(chain.edge):
                self._is_free[chain.nodes, np.ptp(self.uv[chain.nodes], axis=0).argmax()] = True

    def close_holes(self) -> None:
        """Fills in what lies between the triangles and the outline, unless that takes a fold wider than a sliver."""
        outline: list[tuple[int, int]] = []
        for chain in self.chains:
            if way := {TopAbs_FORWARD: 1, TopAbs_REVERSED: -1}.get(chain.edge.Orientation()):
                outline += pairwise(chain.nodes[::way].tolist())
        missing = missing_triangles(self.triangles, outline, self.uv * self.surface.stretch())
        folded = missing[self._turn(missing) < 0]
        sides = self.points[folded] - self.points[np.roll(folded, 1, axis=1)]
        widest = 2 * max(self._limit, BRep_Tool.MaxTolerance_s(self._face, TopAbs_VERTEX))
        if np.all(length(np.cross(sides[:, 0], sides[:, 1])) <= widest * length(sides).max(axis=1)):
            self.triangles = np.concatenate([self.triangles, missing])

    def divide(self, chain: Chain, segments: Indices, parameters: Floats, points: Floats) -> None:
        """Puts a point of the edge into each of these segments of the outline."""
        halved, first = np.stack([chain.nodes[segments], chain.nodes[segments + 1]], axis=1), len(self.points)
        on_face = BRepAdaptor_Curve2d(chain.edge, self._face)
        self._add_nodes(np.array([on_face.Value(parameter).Coord() for parameter in parameters]), points)
        chain.nodes = np.insert(chain.nodes, segments + 1, np.arange(first, len(self.points)))
        chain.parameters = np.insert(chain.parameters, segments + 1, parameters)
        is_near = np.isin(self.triangles, halved).any(axis=1)
        sides = Sides(self.triangles[is_near])
        sides.halve(halved, first)
        self._unfold(sides)
        self.triangles = np.concatenate([self.triangles[~is_near], sides.triangles()])

    def _unfold(self, sides: Sides) -> None:
        """A new point of the outline may lie beyond the thin triangle that it splits."""
        for _ in range(MOST_ROUNDS):
            triangles = sides.triangles()
            candidates = sides.quadrilaterals(triangles[self._turn(triangles) < 0])
            if not (can_flip := self._can_flip(candidates)).any():
                break
            sides.flip(candidates[can_flip])

    def allow(self, nodes: Indices, errors: Floats) -> None:
        np.maximum.at(self._allowed, nodes, errors)

    def record(self, errors: Floats) -> None:
        self.chord_error = float(errors[errors <= self._limit].max(initial=self.chord_error))
        self.gap_error = float(errors[errors > self._limit].max(initial=self.gap_error))

    def refine(self) -> bool:
        """Whether it brought every triangle near enough. The outline stays, so neighbouring faces still fit."""
        sides: Sides | None = None
        new, promising = self.triangles, []
        most_points = min(50 * len(self.points) + 50_000, MOST_TRIANGLES // 2)
        for _ in range(MOST_ROUNDS):
            # The middles of the sides show most faults for a quarter of the work, so the rest waits until they pass.
            side_errors = length(self._at_middles(new[:, SIDES]))
            errors = side_errors.max(axis=1)
            is_far = self._is_far(new, errors)
            promising.append(new[~is_far])
            if is_thorough := not is_far.any():
                new = sides.surviving(np.concatenate(promising)) if sides else new
                batches = [self._errors(batch) for batch in np.array_split(new, len(new) // BATCH + 1)]
                side_errors, errors = map(np.concatenate, zip(*batches, strict=True))
                is_far, promising = self._is_far(new, errors), []
                self.record(errors[~is_far])
            if not is_far.any():
                self.triangles = sides.triangles() if sides else self.triangles
                return True
            if len(self.points) > most_points:
                break
            sides = sides or Sides(self.triangles)
            if is_thorough or not self._flip_nearer(sides, new[is_far]):
                self._halve(sides, new[is_far], side_errors[is_far], errors[is_far])
            new = sides.surviving(np.concatenate([new[is_far], sides.take_made()]))
        return False

    def _is_far(self, triangles: Indices, errors: Floats) -> NDArray[np.bool_]:
        """An error that is not a number counts as far."""
        return np.asarray(~(errors <= self._allowed[triangles].max(axis=1)))

    def _corner_uv(self, corners: Indices) -> Floats:
        """A pole takes the longitude of the other corners, so that lines to it do not spiral."""
        uv, is_free = self.uv[corners], self._is_free[corners]
        if not is_free.any():
            return uv
        fixed = (~is_free).sum(axis=1, keepdims=True)
        mean = (uv * ~is_free).sum(axis=1, keepdims=True) / np.maximum(fixed, 1)
        return np.where(is_free & (fixed > 0), mean, uv)

    def _offsets(self, corners: Indices, weights: Floats) -> Floats:
        guides = self.guides[corners]
        guides[..., :2] = self._corner_uv(corners)
        return self.surface.offsets(weights @ self.points[corners], weights @ guides)

    def _at_middles(self, sides: Indices) -> Floats:
        """The offset of each side's middle from the surface. It is asked for often, so it is kept."""
        keys, places = np.unique(_key(sides), return_inverse=True)
        new = [key for key in keys.tolist() if key not in self._middle_offsets]
        offsets = self._offsets(_side(np.array(new, dtype=np.int64)), np.array([[0.5, 0.5]]))
        self._middle_offsets.update(zip(new, offsets[:, 0].tolist(), strict=True))
        known = np.reshape([self._middle_offsets[key] for key in keys.tolist()], (-1, 3))
        return known[places.reshape(sides.shape[:-1])]

    def _errors(self, triangles: Indices) -> tuple[Floats, Floats]:
        """The largest distance from the surface that is found on each side, and on each whole triangle."""
        middles, corners = self._at_middles(triangles[:, SIDES]), self.points[triangles]
        keys, places = np.unique(_key(triangles[:, SIDES]), return_inverse=True)
        quarters = length(self._offsets(_side(keys), QUARTERS)).max(axis=1)
        on_sides = np.maximum(length(middles), quarters[places.reshape(-1, 3)])
        normals = unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
        peak = _peak(dot(middles, normals[:, None]))[:, None]
        inside = [length(self._offsets(triangles, weights)) for weights in (INSIDE, peak)]
        return on_sides, np.concatenate([on_sides, *inside], axis=1).max(axis=1)

    def _flip_nearer(self, sides: Sides, triangles: Indices) -> bool:
        """Flips sides where that brings them nearer, at no cost in triangles. Says whether more of it is worthwhile."""
        around = sides.quadrilaterals(triangles)
        around = around[self._can_flip(around)]
        before = length(self._at_middles(around[:, :2]))
        around, before = around[before > self._limit], before[before > self._limit]
        after = length(self._at_middles(around[:, 2:]))
        order = np.argsort(after - before, kind="stable")
        gainful = order[after[order] < 0.9 * before[order]]
        if len(gainful) <= len(triangles) / 20:
            return False
        return sides.flip(around[gainful]) > 0

    def _halve(self, sides: Sides, triangles: Indices, side_errors: Floats, errors: Floats) -> None:
        """Halves one inner side of each triangle: the worst, or the longest if the fault lies within."""
        ends = triangles[:, SIDES]
        is_inner = sides.across(ends) >= 0
        side_errors = side_errors * is_inner
        lengths = length(self.points[ends[..., 0]] - self.points[ends[..., 1]]) * is_inner
        choice = np.where(side_errors.max(axis=1) > 0.7 * errors, side_errors.argmax(axis=1), lengths.argmax(axis=1))
        rows = np.flatnonzero(is_inner.any(axis=1))
        halved = _side(np.unique(_key(ends[rows, choice[rows]])))
        sides.halve(halved, first_middle=len(self.points))
        middles = self._corner_uv(halved).mean(axis=1)
        self._add_nodes(middles, self.surface.at(middles))

    def _turn(self, triangles: Indices) -> Floats:
        return turn(*self.uv[triangles.T])

    def _can_flip(self, quadrilaterals: Indices) -> NDArray[np.bool_]:
        """Whether both new triangles would run the right way round, and neither be a mere line."""
        turns = np.array([self._turn(quadrilaterals[:, corners]) for corners in ([0, 3, 2], [1, 2, 3])])
        is_plain = (quadrilaterals[:, 3] >= 0) & ~self._is_free[quadrilaterals].any(axis=(1, 2))
        return np.asarray(is_plain & (turns.min(axis=0) > 0.02 * np.abs(turns).max(axis=0)))

    def _add_nodes(self, uv: Floats, points: Floats) -> None:
        self.uv, self.points = np.concatenate([self.uv, uv]), np.concatenate([self.points, points])
        self.guides = np.concatenate([self.guides, self.surface.guides(uv)])
        self._allowed = np.concatenate([self._allowed, np.full(len(uv), self._limit)])
        self._is_free = np.concatenate([self._is_free, np.zeros(uv.shape, dtype=bool)])


def _key(sides: Indices) -> Indices:
    """One number for a side, whichever way it runs."""
    return np.asarray(sides.min(axis=-1) << 32 | sides.max(axis=-1))


def _side(keys: Indices) -> Indices:
    return np.stack(np.divmod(keys, 1 << 32), axis=-1)


def _peak(heights: Floats) -> Floats:
    """The weights at the top of the quadratic that is 0 at a triangle's corners and `heights` at its sides' middles."""
    opposite = np.roll(heights, -1, axis=1)
    weights = opposite * (opposite.sum(axis=1, keepdims=True) - 2 * opposite)
    weights[~(weights > 0).all(axis=1)] = 1  # The top is outside, so the centre does as well as any point.
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
