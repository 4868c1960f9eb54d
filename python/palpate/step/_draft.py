"""A first mesh of each face, from Open CASCADE, that is yet to be measured."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Curve2d
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.BRepTools import BRepTools, BRepTools_WireExplorer
from OCP.GCPnts import GCPnts_TangentialDeflection
from OCP.IMeshTools import IMeshTools_Parameters
from OCP.TopAbs import TopAbs_FORWARD, TopAbs_REVERSED
from OCP.TopExp import TopExp
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS, TopoDS_Edge, TopoDS_Face, TopoDS_Shape

from palpate.step._shapes import coordinates, edges_of, matrix, moved, wires_of
from palpate.step._types import Floats, Indices

DEFLECTION_SHARE = 0.94
"""Of the chord, what Open CASCADE is asked for."""
ANGLE = 1.0
"""Radians that an edge may turn in one segment. So wide that the chord decides, except on radii of a few chords."""


@dataclass
class Chain:
    """The nodes along an edge, in the order of its curve's parameters."""

    edge: TopoDS_Edge
    nodes: Indices
    parameters: Floats


@dataclass
class Draft:
    face: TopoDS_Face
    """Turned so that its outside is its surface's."""
    points: Floats
    uv: Floats
    triangles: Indices
    """Anticlockwise in `uv`."""
    chains: list[Chain]


def triangulate(solid: TopoDS_Shape, chord: float) -> None:
    BRepTools.Clean_s(solid)
    settings = IMeshTools_Parameters()
    # Open CASCADE keeps circles within half of what it is asked for.
    settings.Deflection, settings.DeflectionInterior = 2 * DEFLECTION_SHARE * chord, DEFLECTION_SHARE * chord
    settings.Angle, settings.AngleInterior = ANGLE, 2 * ANGLE
    settings.InParallel = True
    BRepMesh_IncrementalMesh(solid, settings)


def drafts(faces: list[TopoDS_Face], chord: float) -> list[Draft]:
    """What `triangulate` has left on each face. Where that is nothing, a bare outline that fits the neighbours."""
    faces = [TopoDS.Face(face.Oriented(TopAbs_FORWARD)) for face in faces]
    stored = [_stored(face) for face in faces]
    divided = {
        chain.edge.TShape(): (chain.parameters, draft.points[chain.nodes])
        for draft in stored
        if draft
        for chain in draft.chains
    }
    return [draft or _outline(face, divided, chord) for face, draft in zip(faces, stored, strict=True)]


def _stored(face: TopoDS_Face) -> Draft | None:
    location = TopLoc_Location()
    mesh = BRep_Tool.Triangulation_s(face, location)
    if mesh is None or mesh.NbTriangles() == 0:
        return None
    numbers, chains = range(1, mesh.NbNodes() + 1), []
    uv = np.array([mesh.UVNode(number).Coord() for number in numbers])
    for edge in edges_of(face):
        polygon = BRep_Tool.PolygonOnTriangulation_s(edge, mesh, location)
        if polygon is None:
            return None
        if BRep_Tool.IsClosed_s(edge, face):
            # A seam has a polygon on each side of the face, and they are not always stored in its curves' order.
            start = BRepAdaptor_Curve2d(edge, face).Value(polygon.Parameter(1)).Coord()
            twin = BRep_Tool.PolygonOnTriangulation_s(TopoDS.Edge(edge.Reversed()), mesh, location)
            polygon = (
                polygon if math.dist(uv[polygon.Node(1) - 1], start) <= math.dist(uv[twin.Node(1) - 1], start) else twin
            )
        places = range(1, polygon.NbNodes() + 1)
        nodes = np.array([polygon.Node(k) for k in places]) - 1
        chains.append(Chain(edge, nodes, np.array([polygon.Parameter(k) for k in places])))
    points = moved(coordinates(map(mesh.Node, numbers)), matrix(location.Transformation()))
    triangles = np.array([mesh.Triangle(k + 1).Get() for k in range(mesh.NbTriangles())], dtype=np.int64) - 1
    return Draft(face, points, uv, triangles, chains)


def _outline(face: TopoDS_Face, divided: dict[object, tuple[Floats, Floats]], chord: float) -> Draft:
    points: list[Floats] = []
    uv: list[tuple[float, float]] = []
    chains = []
    for wire in wires_of(face):
        first, explorer = len(points), BRepTools_WireExplorer(wire, face)
        while explorer.More():
            edge = TopoDS.Edge(explorer.Current().Oriented(explorer.Current().Orientation()))
            explorer.Next()
            if edge.TShape() not in divided:
                divided[edge.TShape()] = _divide(edge, chord)
            parameters, on_edge = divided[edge.TShape()]
            way = -1 if edge.Orientation() == TopAbs_REVERSED else 1
            nodes = np.arange(len(points), len(points) + len(parameters))
            if not explorer.More():
                nodes[-1] = first
            chains.append(Chain(edge, nodes[::way], parameters))
            on_face = BRepAdaptor_Curve2d(edge, face)
            points += list(on_edge[::way][:-1])
            uv += [on_face.Value(parameter).Coord() for parameter in parameters[::way][:-1]]
    return Draft(face, np.reshape(points, (-1, 3)), np.reshape(uv, (-1, 2)), np.empty((0, 3), dtype=np.int64), chains)


def _divide(edge: TopoDS_Edge, chord: float) -> tuple[Floats, Floats]:
    """Parameters and points for an edge that no neighbour has divided."""
    ends = coordinates(BRep_Tool.Pnt_s(end) for end in (TopExp.FirstVertex_s(edge), TopExp.LastVertex_s(edge)))
    curve = BRepAdaptor_Curve(edge)
    if BRep_Tool.Degenerated_s(edge):
        return np.array([curve.FirstParameter(), curve.LastParameter()]), ends
    division = GCPnts_TangentialDeflection(curve, ANGLE / 4, chord / 4)
    places = range(1, division.NbPoints() + 1)
    points = coordinates(map(division.Value, places))
    points[[0, -1]] = ends
    return np.array([division.Parameter(k) for k in places]), points
