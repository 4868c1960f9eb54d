"""The solids of a STEP file, placed and in millimetres.

Open CASCADE reads what it can of a damaged file and carries on, so most of this module looks for what it lost.
"""

from __future__ import annotations

import io
import re
from collections.abc import Iterator

from OCP.BRep import BRep_Tool
from OCP.IFSelect import IFSelect_RetDone
from OCP.Interface import Interface_CheckIterator, Interface_Static
from OCP.STEPControl import STEPControl_Reader
from OCP.TopoDS import TopoDS_Shape

from palpate._errors import MalformedError, UnsupportedError
from palpate.step._records import Records, refuse
from palpate.step._shapes import faces_of, loose_faces_of, solids_of

ONLY_WITHOUT_EXACT_FORM = 2
"""The setting that reads a body's stored triangles only if the file has nothing better."""
HARMLESS = re.compile(r"not a quoted String|\(dimensions\)")
"""Faults that sound exporters commit: they leave out a name, or the exponents of a unit."""


def read_solids(text: bytes) -> tuple[list[TopoDS_Shape], int]:
    """Each use of a solid, and the number of faces that belong to none."""
    records = Records(text)
    records.check_solids()
    records.check_placements()
    reader = _parsed(text, records)
    reader.SetSystemLengthUnit(1.0)
    reader.TransferRoots()
    whole = reader.OneShape()
    solids, loose_faces = solids_of(whole), len(loose_faces_of(whole))
    distinct = {solid.TShape(): solid for solid in solids}.values()
    if not all(BRep_Tool.IsGeometric_s(face) for solid in distinct for face in faces_of(solid)):
        raise UnsupportedError("a solid is stored only as triangles: export it with exact surfaces, or as a mesh")
    if lost := (records.solids | records.faces_of_solids()) - _built(reader, records):
        refuse(min(lost), "is a solid or a face of one, but cannot be built or belongs to no part")
    if len(distinct) < len(records.solids):
        raise MalformedError(
            f"the file is damaged: only {len(distinct)} of its {len(records.solids)} solids are closed"
        )
    if not solids:
        found = ", only surfaces" if loose_faces else ""
        raise UnsupportedError(f"the file holds no solid{found}: export the part as a solid, or as a mesh")
    return solids, loose_faces


def _parsed(text: bytes, records: Records) -> STEPControl_Reader:
    reader = STEPControl_Reader()
    Interface_Static.SetIVal_s("read.step.tessellated", ONLY_WITHOUT_EXACT_FORM)
    if reader.ReadStream("part", io.BytesIO(text)) != IFSelect_RetDone:
        raise MalformedError("the file is damaged: it does not follow the syntax of STEP")
    model = reader.StepModel()
    if (syntax := model.GlobalCheck(True)).HasFailed():
        raise MalformedError(f"the file is damaged: {' '.join(syntax.CFail(1).split())}")
    if model.NbEntities() != len(records.numbers):
        raise MalformedError(
            f"the file is damaged: {model.NbEntities()} of its {len(records.numbers)} records were read"
        )
    faults = {records.numbers[place]: fault for place, fault in _faults(reader.WS().ModelCheckList())}
    # Sound files have faults in their colours and annotations.
    if faults and (serious := faults.keys() & records.bearing_on_solids()):
        refuse(min(serious), f"cannot be read: {faults[min(serious)]}")
    return reader


def _faults(checks: Interface_CheckIterator) -> Iterator[tuple[int, str]]:
    """Each with its record's place in the file, from 0."""
    checks.Start()
    while checks.More():
        faults = [checks.Value().CFail(k + 1).strip() for k in range(checks.Value().NbFails())]
        yield from ((checks.Number() - 1, fault) for fault in faults if checks.Number() and not HARMLESS.search(fault))
        checks.Next()


def _built(reader: STEPControl_Reader, records: Records) -> set[int]:
    """The records that gave a shape."""
    # The bindings cannot look an entity up, but they give the same Python object for it while that lives.
    model, process = reader.StepModel(), reader.WS().TransferReader().TransientProcess()
    built = {process.Mapped(k) for k in range(1, process.NbMapped() + 1) if process.MapItem(k).HasResult()}
    return {number for place, number in enumerate(records.numbers, 1) if model.Value(place) in built}
