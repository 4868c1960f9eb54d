"""One mesh of all the solids in a STEP file."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from OCP.TopAbs import TopAbs_FORWARD
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Shape

from palpate._errors import TooLargeError
from palpate.step._read import read_solids
from palpate.step._shapes import matrix, moved
from palpate.step._solid import expected_triangles, mesh_solid
from palpate.step._types import MOST_TRIANGLES, Floats, Meshed


def mesh_assembly(text: bytes, chord: float) -> tuple[Meshed, int]:
    """The mesh, and the number of loose faces that it leaves out."""
    solids, loose_faces = read_solids(text)
    parts = _parts(solids)
    _check_size(sum(expected_triangles(part, chord) * len(uses) for part, uses in parts), chord)
    meshes: list[Meshed] = []
    count = 0
    for part, uses in parts:
        mesh = mesh_solid(part, chord)
        count += len(mesh.triangles) * len(uses)
        _check_size(count, chord)
        meshes += [replace(mesh, vertices=moved(mesh.vertices, placement)) for placement in uses]
    return _joined(meshes), loose_faces


def _parts(solids: list[TopoDS_Shape]) -> list[tuple[TopoDS_Shape, list[Floats]]]:
    """Each distinct solid with its placements, so that it is meshed once."""
    parts: dict[object, tuple[TopoDS_Shape, list[Floats]]] = {}
    for solid in solids:
        part = solid.Located(TopLoc_Location()).Oriented(TopAbs_FORWARD)
        parts.setdefault(solid.TShape(), (part, []))[1].append(matrix(solid.Location().Transformation()))
    return list(parts.values())


def _check_size(triangles: float, chord: float) -> None:
    if triangles > MOST_TRIANGLES:
        raise TooLargeError(
            f"a chord of {chord:g} mm needs more than {MOST_TRIANGLES:,} triangles: choose a larger one"
        )


def _joined(meshes: list[Meshed]) -> Meshed:
    starts = np.cumsum([0] + [len(mesh.vertices) for mesh in meshes[:-1]])
    return Meshed(
        vertices=np.concatenate([mesh.vertices for mesh in meshes]),
        triangles=np.concatenate([mesh.triangles + start for mesh, start in zip(meshes, starts, strict=True)]),
        chord_error=max(mesh.chord_error for mesh in meshes),
        gap_error=max(mesh.gap_error for mesh in meshes),
        solids=len(meshes),
    )
