"""Distances to the exact surface of a face."""

from __future__ import annotations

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
        self._negligible = negligible
        self._low = np.array([exact.FirstUParameter(), exact.FirstVParameter()])
        self._high = np.array([exact.LastUParameter(), exact.LastVParameter()])

    def at(self, uv: Floats) -> Floats:
        return coordinates(map(self._exact.Value, *uv.T.tolist()))

    def stretch(self) -> Floats:
        """The length that a unit of each parameter covers in the middle of the face."""
        middle = (self._low + self._high)[None] / 2
        return length(self._tangents(middle, self.at(middle))[0])

    def offsets(self, points: Floats, near_uv: Floats) -> Floats:
        """The vector to each point from the surface, for a point that stands for the surface at `near_uv`."""
        exact, kind = self._exact, self._exact.GetType()
        if kind == GeomAbs_Plane:
            origin, axis = _origin_and_axis(exact.Plane().Position())
            return np.outer((points - origin) @ axis, axis)
        if kind == GeomAbs_Cylinder:
            return _from_cone(points, exact.Cylinder().Position(), exact.Cylinder().Radius(), 0.0)
        if kind == GeomAbs_Cone:
            return _from_cone(points, exact.Cone().Position(), exact.Cone().RefRadius(), exact.Cone().SemiAngle())
        if kind == GeomAbs_Sphere:
            return _from_torus(points, exact.Sphere().Position(), 0.0, exact.Sphere().Radius())
        # A torus that passes through its axis has two sheets, and only `near_uv` tells which is meant.
        if kind == GeomAbs_Torus and (torus := exact.Torus()).MajorRadius() > torus.MinorRadius():
            return _from_torus(points, torus.Position(), torus.MajorRadius(), torus.MinorRadius())
        return self._search(points, near_uv.copy())

    def _search(self, points: Floats, uv: Floats) -> Floats:
        """Gauss-Newton steps. Each result is from a true point of the surface, so stopping early only overstates."""
        offsets = points - self.at(uv)
        active = np.flatnonzero(length(offsets) > self._negligible)
        stride = np.ones(len(points))
        for _ in range(MOST_STEPS):
            if not active.size:
                break
            tangents = self._tangents(uv[active], points[active] - offsets[active])
            step = _least_squares(tangents, offsets[active])
            slide = length(np.einsum("nk,nki->ni", step, tangents))
            # An offset within 3° of the normal is within 0.13% of the distance.
            is_askew = slide > 0.05 * length(offsets[active])
            active, step = active[is_askew], step[is_askew]
            trial_uv = np.clip(uv[active] + stride[active, None] * step, self._low, self._high)
            trial = points[active] - self.at(trial_uv)
            is_nearer = length(trial) < length(offsets[active])
            uv[active[is_nearer]], offsets[active[is_nearer]] = trial_uv[is_nearer], trial[is_nearer]
            stride[active] = np.where(is_nearer, 1.0, stride[active] / 4)
            active = active[length(offsets[active]) > self._negligible]
        return offsets

    def _tangents(self, uv: Floats, points: Floats) -> Floats:
        """By differences towards the middle of the face, which take half as long as asking for derivatives."""
        nudge = 1e-6 * (self._high - self._low) * np.where(uv < (self._low + self._high) / 2, 1, -1)
        return np.stack([(self.at(uv + nudge * way) - points) / (nudge @ way)[:, None] for way in np.eye(2)], axis=1)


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
    return np.outer(np.cos(angle), x) + np.outer(np.sin(angle), y)


def _from_cone(points: Floats, frame: gp_Ax3, radius: float, half_angle: float) -> Floats:
    (origin, axis), outward = _origin_and_axis(frame), _outward(points, frame)
    is_past_apex = radius + (points - origin) @ axis * np.tan(half_angle) < 0
    outward[is_past_apex] *= -1
    normal = outward * np.cos(half_angle) - axis * np.sin(half_angle)
    return np.asarray(normal * dot(points - origin - radius * outward, normal)[:, None])


def _from_torus(points: Floats, frame: gp_Ax3, ring_radius: float, tube_radius: float) -> Floats:
    from_ring = points - _origin_and_axis(frame)[0] - ring_radius * _outward(points, frame)
    return np.asarray(unit(from_ring) * (length(from_ring) - tube_radius)[:, None])
