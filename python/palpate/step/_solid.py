"""A closed mesh of one solid, within a chord."""

from __future__ import annotations

import math

import numpy as np
from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Tool
from OCP.BRepBndLib import BRepBndLib
from OCP.TopAbs import TopAbs_REVERSED
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Face, TopoDS_Shape

from palpate._errors import MalformedError, UnsolvableError
from palpate.step._draft import Chain, drafts, triangulate
from palpate.step._edge import refine_edge
from palpate.step._face import FaceMesh
from palpate.step._shapes import faces_of
from palpate.step._types import Floats, Indices, Meshed

SAMPLED_SHARE = 0.97
"""Of the chord, what samples may reach. The rest is for what lies between them."""
DRAFT_SHARES = (1.0, 0.5, 0.2)
"""Of the chord, for one draft after another. A finer one may avoid what went wrong."""
WIDEST_GAP = 0.005
"""As a share of the solid's diagonal. Beyond it, a gap is damage and not an exporter's tolerance."""


class _FaceError(Exception):
    def __init__(self, face: TopoDS_Face, fault: str) -> None:
        x, y, z = np.mean(_bounds(face), axis=0)
        super().__init__(f"no closed mesh was found: the face around ({x:.3f}, {y:.3f}, {z:.3f}) mm {fault}")


def mesh_solid(solid: TopoDS_Shape, chord: float) -> Meshed:
    faces = faces_of(solid)
    for share in DRAFT_SHARES:
        triangulate(solid, share * chord)
        try:
            meshes = _refined(faces, share * chord, SAMPLED_SHARE * chord)
            break
        except _FaceError as error:
            fault = str(error)
    else:
        raise UnsolvableError(fault)
    vertices, triangles = _without_fins(*_welded(faces, meshes)[:2])
    if not len(triangles):
        raise UnsolvableError(f"a solid has no thickness at a chord of {chord:g} mm")
    gap_error = max(mesh.gap_error for mesh in meshes)
    if gap_error > max(WIDEST_GAP * _diagonal(solid), 2 * chord):
        raise MalformedError(f"a solid is damaged: its edges lie up to {gap_error:.3g} mm off its faces")
    if np.linalg.det((vertices - vertices.mean(axis=0))[triangles]).sum() < 0:
        triangles = triangles[:, ::-1]
    chord_error = max(mesh.chord_error for mesh in meshes)
    if gap_error <= chord:
        return Meshed(vertices, triangles, max(chord_error, gap_error))
    return Meshed(vertices, triangles, chord_error, gap_error)


def expected_triangles(solid: TopoDS_Shape, chord: float) -> float:
    """A low estimate from two rough meshes, so that a hopeless chord is refused before it fills the memory."""
    rough = _diagonal(solid) / 10_000
    if chord >= rough / 4:
        return 0
    (outer_before, inner_before), (outer, inner) = (_node_counts(solid, each) for each in (4 * rough, rough))
    # Nodes grow as 1 / √chord on edges and as 1 / chord inside faces, where each makes two triangles.
    return 2 * (outer - outer_before) * math.sqrt(rough / chord) + 2 * (inner - inner_before) / 0.75 * rough / chord


def _node_counts(solid: TopoDS_Shape, chord: float) -> tuple[int, int]:
    """On the outlines of the faces, and inside them."""
    triangulate(solid, chord)
    meshes = [mesh for face in faces_of(solid) if (mesh := BRep_Tool.Triangulation_s(face, TopLoc_Location()))]
    nodes, triangles = sum(mesh.NbNodes() for mesh in meshes), sum(mesh.NbTriangles() for mesh in meshes)
    return 2 * nodes - triangles, triangles - nodes


def _refined(faces: list[TopoDS_Face], draft_chord: float, limit: float) -> list[FaceMesh]:
    meshes = [FaceMesh(draft, limit) for draft in drafts(faces, draft_chord)]
    for index in {*_open_faces(faces, meshes), *(k for k, mesh in enumerate(meshes) if not len(mesh.triangles))}:
        meshes[index].close_holes()
    _check_is_closed(faces, meshes)
    for uses in _uses_of_edges(meshes):
        if not refine_edge(uses, limit):
            raise _FaceError(faces[meshes.index(uses[0][0])], "strays from its edges")
    for face, mesh in zip(faces, meshes, strict=True):
        if not mesh.refine():
            raise _FaceError(face, "strays from its surface")
    _check_is_closed(faces, meshes)
    return meshes


def _uses_of_edges(meshes: list[FaceMesh]) -> list[list[tuple[FaceMesh, Chain]]]:
    uses: dict[object, list[tuple[FaceMesh, Chain]]] = {}
    for mesh in meshes:
        for chain in mesh.chains:
            if not BRep_Tool.Degenerated_s(chain.edge):
                uses.setdefault(chain.edge.TShape(), []).append((mesh, chain))
    return list(uses.values())


def _check_is_closed(faces: list[TopoDS_Face], meshes: list[FaceMesh]) -> None:
    for face, mesh in zip(faces, meshes, strict=True):
        if not len(mesh.triangles):
            raise _FaceError(face, "cannot be covered with triangles")
    if open_faces := _open_faces(faces, meshes):
        raise _FaceError(faces[open_faces[0]], "does not meet its neighbours")


def _welded(faces: list[TopoDS_Face], meshes: list[FaceMesh]) -> tuple[Floats, Indices, Indices]:
    """The vertices, the triangles and each triangle's face."""
    starts = np.cumsum([0] + [len(mesh.points) for mesh in meshes[:-1]])
    vertices, numbers = np.unique(np.concatenate([mesh.points for mesh in meshes]), axis=0, return_inverse=True)
    corners = np.concatenate([mesh.triangles + start for mesh, start in zip(meshes, starts, strict=True)])
    triangles = numbers.ravel()[corners]
    owners = np.repeat(np.arange(len(meshes)), [len(mesh.triangles) for mesh in meshes])
    is_reversed = np.array([face.Orientation() == TopAbs_REVERSED for face in faces])[owners]
    triangles[is_reversed] = triangles[is_reversed, ::-1]
    is_proper = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    return vertices, triangles[is_proper], owners[is_proper]


def _without_fins(vertices: Floats, triangles: Indices) -> tuple[Floats, Indices]:
    """A folded sliver can lie back to back with a triangle of the next face. Such a pair encloses nothing."""
    _, twins = np.unique(np.sort(triangles, axis=1), axis=0, return_inverse=True)
    senses = np.sign(np.roll(triangles, -1, axis=1) - triangles).sum(axis=1)
    is_kept = np.bincount(twins.ravel(), weights=senses)[twins.ravel()] != 0
    used, corners = np.unique(triangles[is_kept], return_inverse=True)
    return vertices[used], corners.reshape(-1, 3)


def _open_faces(faces: list[TopoDS_Face], meshes: list[FaceMesh]) -> list[int]:
    """Those with a side that is not run along as often one way as the other."""
    vertices, triangles, owners = _welded(faces, meshes)
    starts, ends = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    _, sides = np.unique(np.minimum(starts, ends) * len(vertices) + np.maximum(starts, ends), return_inverse=True)
    is_open = np.bincount(sides, weights=np.sign(ends - starts))[sides] != 0
    return sorted(set(np.repeat(owners, 3)[is_open].tolist()))


def _bounds(shape: TopoDS_Shape) -> Floats:
    box = Bnd_Box()
    BRepBndLib.Add_s(shape, box, False)
    return np.array([box.CornerMin().Coord(), box.CornerMax().Coord()])


def _diagonal(shape: TopoDS_Shape) -> float:
    return math.dist(*_bounds(shape))
