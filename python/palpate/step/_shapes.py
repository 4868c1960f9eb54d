"""Open CASCADE's shapes, as Python and NumPy like them."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain

import numpy as np
from OCP.gp import gp_Pnt, gp_Trsf
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_SHAPE, TopAbs_ShapeEnum, TopAbs_SOLID, TopAbs_WIRE
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS, TopoDS_Edge, TopoDS_Face, TopoDS_Shape, TopoDS_Wire

from palpate._errors import TooLargeError
from palpate.step._types import Floats

MOST_MEMBERS = 1_000_000


def solids_of(shape: TopoDS_Shape) -> list[TopoDS_Shape]:
    return _members(shape, TopAbs_SOLID)


def faces_of(shape: TopoDS_Shape) -> list[TopoDS_Face]:
    return [TopoDS.Face(face) for face in _members(shape, TopAbs_FACE)]


def loose_faces_of(shape: TopoDS_Shape) -> list[TopoDS_Shape]:
    return _members(shape, TopAbs_FACE, outside=TopAbs_SOLID)


def wires_of(shape: TopoDS_Shape) -> list[TopoDS_Wire]:
    return [TopoDS.Wire(wire) for wire in _members(shape, TopAbs_WIRE)]


def edges_of(shape: TopoDS_Shape) -> list[TopoDS_Edge]:
    return [TopoDS.Edge(edge) for edge in _members(shape, TopAbs_EDGE)]


def _members(
    shape: TopoDS_Shape, kind: TopAbs_ShapeEnum, outside: TopAbs_ShapeEnum = TopAbs_SHAPE
) -> list[TopoDS_Shape]:
    found, explorer = [], TopExp_Explorer(shape, kind, outside)
    while explorer.More():
        found.append(explorer.Current())
        explorer.Next()
        # A few nested assemblies can multiply a part beyond any memory.
        if len(found) > MOST_MEMBERS:
            raise TooLargeError(f"the file holds more than {MOST_MEMBERS:,} solids or faces, which is the limit")
    return found


def coordinates(points: Iterable[gp_Pnt]) -> Floats:
    return np.fromiter(chain.from_iterable(map(gp_Pnt.Coord, points)), dtype=np.float64).reshape(-1, 3)


def matrix(transform: gp_Trsf) -> Floats:
    """Three rows of four: the linear part, then the shift."""
    return np.array([[transform.Value(row, column) for column in (1, 2, 3, 4)] for row in (1, 2, 3)])


def moved(points: Floats, placement: Floats) -> Floats:
    # A matrix product may round equal rows differently, and equal points must stay equal to be welded.
    x, y, z = points.T[:, :, None]
    return np.asarray(x * placement[:, 0] + y * placement[:, 1] + z * placement[:, 2] + placement[:, 3])
