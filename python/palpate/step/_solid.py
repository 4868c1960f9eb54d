"""A closed mesh of one solid, within a chord."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Tool
from OCP.BRepBndLib import BRepBndLib
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Face, TopoDS_Shape

from palpate._errors import MalformedError, UnsolvableError
from palpate.step._draft import drafts, triangulate
from palpate.step._face import CoarseOutlineError, FaceMesh
from palpate.step._shapes import faces_of
from palpate.step._types import Floats, Indices, Meshed

SAMPLED_SHARE = 0.97
"""Of the chord, what samples may reach. The rest is for what lies between them."""
MOST_ATTEMPTS = 6
WIDEST_GAP = 0.005
"""As a share of the solid's diagonal. Beyond it, a gap is damage and not an exporter's tolerance."""


def mesh_solid(solid: TopoDS_Shape, chord: float) -> Meshed:
    faces = faces_of(solid)
    fineness = np.zeros(len(faces), dtype=np.int64)
    for _ in range(MOST_ATTEMPTS):
        triangulate(faces, fineness, chord)
        meshes, faults = _measured(faces, chord)
        if not faults:
            break
        fineness[list(faults)] += 1
    else:
        index, fault = next(iter(faults.items()))
        x, y, z = np.mean(_bounds(faces[index]), axis=0)
        raise UnsolvableError(f"no closed mesh was found: the face around ({x:.3f}, {y:.3f}, {z:.3f}) mm {fault}")
    vertices, triangles, _ = _welded(meshes)
    gap_error = max(mesh.gap_error for mesh in meshes)
    if gap_error > max(WIDEST_GAP * _diagonal(solid), 2 * chord):
        raise MalformedError(f"a solid is damaged: its edges lie up to {gap_error:.3g} mm off its faces")
    if np.linalg.det((vertices - vertices.mean(axis=0))[triangles]).sum() < 0:
        triangles = triangles[:, ::-1]
    return Meshed(vertices, triangles, max(mesh.chord_error for mesh in meshes), gap_error)


def expected_triangles(solid: TopoDS_Shape, chord: float) -> float:
    """A low estimate from two rough meshes, so that a hopeless chord is refused before it fills the memory."""
    rough = _diagonal(solid) / 10_000
    if chord >= rough / 4:
        return 0
    faces = faces_of(solid)
    (outer_before, inner_before), (outer, inner) = (_node_counts(faces, each) for each in (4 * rough, rough))
    # Nodes grow as 1 / √chord on edges and as 1 / chord inside faces, where each makes two triangles.
    return 2 * (outer - outer_before) * math.sqrt(rough / chord) + 2 * (inner - inner_before) / 0.75 * rough / chord


def _node_counts(faces: list[TopoDS_Face], chord: float) -> tuple[int, int]:
    """On the outlines of the faces, and inside them."""
    triangulate(faces, np.zeros(len(faces), dtype=np.int64), chord)
    meshes = [mesh for face in faces if (mesh := BRep_Tool.Triangulation_s(face, TopLoc_Location())) is not None]
    nodes, triangles = sum(mesh.NbNodes() for mesh in meshes), sum(mesh.NbTriangles() for mesh in meshes)
    return 2 * nodes - triangles, triangles - nodes


def _measured(faces: list[TopoDS_Face], chord: float) -> tuple[list[FaceMesh], dict[int, str]]:
    """The faces' meshes, refined, or what is wrong with some. The slow step is taken only once the others pass."""
    meshes: list[FaceMesh] = []
    first, limit = drafts(faces, chord), SAMPLED_SHARE * chord
    if faults := _faults(len(faces), lambda index: meshes.append(FaceMesh(faces[index], first[index], limit))):
        return meshes, faults
    for index in _open_faces(meshes):
        meshes[index].close_holes()
    faults = _open_faces(meshes) or _faults(len(faces), lambda index: meshes[index].refine()) or _open_faces(meshes)
    return meshes, faults


def _faults(count: int, attempt: Callable[[int], None]) -> dict[int, str]:
    faults = {}
    for index in range(count):
        try:
            attempt(index)
        except CoarseOutlineError as fault:
            faults[index] = str(fault)
    return faults


def _welded(meshes: list[FaceMesh]) -> tuple[Floats, Indices, Indices]:
    """The vertices, the triangles and each triangle's face."""
    starts = np.cumsum([0] + [len(mesh.points) for mesh in meshes[:-1]])
    vertices, numbers = np.unique(np.concatenate([mesh.points for mesh in meshes]), axis=0, return_inverse=True)
    corners = np.concatenate([mesh.triangles + start for mesh, start in zip(meshes, starts, strict=True)])
    triangles = numbers.ravel()[corners]
    owners = np.repeat(np.arange(len(meshes)), [len(mesh.triangles) for mesh in meshes])
    is_proper = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    return vertices, triangles[is_proper], owners[is_proper]


def _open_faces(meshes: list[FaceMesh]) -> dict[int, str]:
    """Those with a side that is not run along as often one way as the other."""
    vertices, triangles, owners = _welded(meshes)
    starts, ends = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    _, sides = np.unique(np.minimum(starts, ends) * len(vertices) + np.maximum(starts, ends), return_inverse=True)
    is_open = np.bincount(sides, weights=np.sign(ends - starts))[sides] != 0
    return dict.fromkeys(np.repeat(owners, 3)[is_open].tolist(), "does not meet its neighbours")


def _bounds(shape: TopoDS_Shape) -> Floats:
    box = Bnd_Box()
    BRepBndLib.Add_s(shape, box, False)
    return np.array([box.CornerMin().Coord(), box.CornerMax().Coord()])


def _diagonal(shape: TopoDS_Shape) -> float:
    return math.dist(*_bounds(shape))
