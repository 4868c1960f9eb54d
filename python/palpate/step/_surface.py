"""Distances to the exact surface of a face."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.GeomAbs import GeomAbs_Cone, GeomAbs_Cylinder, GeomAbs_Plane, GeomAbs_Sphere, GeomAbs_Torus
from OCP.gp import gp_Ax3
from OCP.TopoDS import TopoDS_Face

from palpate.step._shapes import coordinates
from palpate.step._types import Floats

MOST_STEPS = 12
TINY = 1e-300


def dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", a, b))


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(length(vectors), TINY)[..., None])


class Surface:
    def __init__(self, face: TopoDS_Face, negligible: float) -> None:
        """A distance below `negligible` may be overstated up to that value, which saves searching."""
        self._exact = exact = BRepAdaptor_Surface(face)
        self._closed_form, self._negligible = _closed_form(exact), negligible
        self._low = np.array([exact.FirstUParameter(), exact.FirstVParameter()])
        self._high = np.array([exact.LastUParameter(), exact.LastVParameter()])

    def at(self, uv: Floats) -> Floats:
        return coordinates(map(self._exact.Value, *uv.T.tolist()))

    def tangents(self, uv: Floats, points: Floats | None = None) -> Floats:
        """By differences towards the middle of the face, which take less time than asking for derivatives."""
        points = self.at(uv) if points is None else points
        nudge = 1e-6 * (self._high - self._low) * np.where(uv < (self._low + self._high) / 2, 1, -1)
        return np.stack([(self.at(uv + nudge * way) - points) / (nudge @ way)[:, None] for way in np.eye(2)], axis=1)

    def stretch(self) -> Floats:
        """The length that a unit of each parameter covers in the middle of the face."""
        return length(self.tangents((self._low + self._high)[None] / 2)[0])

    def guides(self, uv: Floats) -> Floats:
        """What a search needs from each node: its parameters, and on a free-form surface both tangents."""
        return uv if self._closed_form else np.concatenate([uv, self.tangents(uv).reshape(-1, 6)], axis=1)

    def offsets(self, points: Floats, guides: Floats) -> Floats:
        """The vector to each point from the surface. Its guide is blended from those of the nodes around it."""
        flat = points.reshape(-1, 3)
        found = self._closed_form(flat) if self._closed_form else self._search(flat, guides.reshape(-1, 8))
        return found.reshape(points.shape)

    def _search(self, points: Floats, guides: Floats) -> Floats:
        """Gauss-Newton steps. Each result is from a true point of the surface, so stopping early only overstates."""
        uv, tangents = guides[:, :2].copy(), guides[:, 2:].reshape(-1, 2, 3).copy()
        offsets = points - self.at(uv)
        active, stride = np.arange(len(points)), np.ones(len(points))
        for steps in range(MOST_STEPS):
            distances = length(offsets[active])
            slide = np.einsum("nk,nki->ni", _least_squares(tangents[active], offsets[active]), tangents[active])
            # An offset within 6° of the normal is within 0.5% of the distance.
            active = active[(distances > self._negligible) & (length(slide) > 0.1 * distances)]
            if not active.size:
                break
            if steps:
                tangents[active] = self.tangents(uv[active], points[active] - offsets[active])
            step = stride[active, None] * _least_squares(tangents[active], offsets[active])
            trial_uv = np.clip(uv[active] + step, self._low, self._high)
            trial = points[active] - self.at(trial_uv)
            gain = 1 - length(trial) / length(offsets[active])
            uv[active[gain > 0]], offsets[active[gain > 0]] = trial_uv[gain > 0], trial[gain > 0]
            stride[active] = np.where(gain > 0, 1.0, stride[active] / 4)
            active = active[(np.abs(gain) > 1e-3) | (steps == 0)]
        return offsets


def _closed_form(exact: BRepAdaptor_Surface) -> Callable[[Floats], Floats] | None:
    """The offsets of points from a surface that is simple enough to need no search."""
    kind = exact.GetType()
    if kind == GeomAbs_Plane:
        origin, axis = _origin_and_axis(exact.Plane().Position())
        return lambda points: np.outer((points - origin) @ axis, axis)
    if kind == GeomAbs_Cylinder:
        return partial(_from_cone, exact.Cylinder().Position(), exact.Cylinder().Radius(), 0.0)
    if kind == GeomAbs_Cone:
        return partial(_from_cone, exact.Cone().Position(), exact.Cone().RefRadius(), exact.Cone().SemiAngle())
    if kind == GeomAbs_Sphere:
        return partial(_from_torus, exact.Sphere().Position(), 0.0, exact.Sphere().Radius())
    # A torus that passes through its axis has two sheets, and only the parameters tell which is meant.
    if kind == GeomAbs_Torus and (torus := exact.Torus()).MajorRadius() > torus.MinorRadius():
        return partial(_from_torus, torus.Position(), torus.MajorRadius(), torus.MinorRadius())
    return None


def _least_squares(tangents: Floats, targets: Floats) -> Floats:
    """The multiples of each pair of tangents whose sum is nearest to its target."""
    along_u, along_v = tangents[:, 0], tangents[:, 1]
    normal = np.cross(along_u, along_v)
    multiples = [dot(np.cross(targets, along_v), normal), dot(np.cross(along_u, targets), normal)]
    return np.asarray(np.stack(multiples, axis=1) / np.maximum(dot(normal, normal), TINY)[:, None])


def _origin_and_axis(frame: gp_Ax3) -> tuple[Floats, Floats]:
    return np.array(frame.Location().Coord()), np.array(frame.Direction().Coord())


def _outward(points: Floats, frame: gp_Ax3) -> Floats:
    """The direction from the frame's axis to each point. Any will do for a point on the axis."""
    origin, axis = _origin_and_axis(frame)
    x = np.array(frame.XDirection().Coord())
    y = np.cross(axis, x)
    angle = np.arctan2((points - origin) @ y, (points - origin) @ x)
    return np.asarray(np.outer(np.cos(angle), x) + np.outer(np.sin(angle), y))


def _from_cone(frame: gp_Ax3, radius: float, half_angle: float, points: Floats) -> Floats:
    (origin, axis), outward = _origin_and_axis(frame), _outward(points, frame)
    is_past_apex = radius + (points - origin) @ axis * np.tan(half_angle) < 0
    outward[is_past_apex] *= -1
    normal = outward * np.cos(half_angle) - axis * np.sin(half_angle)
    return np.asarray(normal * dot(points - origin - radius * outward, normal)[:, None])


def _from_torus(frame: gp_Ax3, ring_radius: float, tube_radius: float, points: Floats) -> Floats:
    from_ring = points - _origin_and_axis(frame)[0] - ring_radius * _outward(points, frame)
    return np.asarray(unit(from_ring) * (length(from_ring) - tube_radius)[:, None])
