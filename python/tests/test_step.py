"""STEP files made here, held against closed forms."""

from __future__ import annotations

import gzip
import io
import math
import os
import re
import signal
import subprocess
import sys
import time
import zipfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pytest

pytest.importorskip("OCP")

from OCP.BRep import BRep_Builder
from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge, BRepBuilderAPI_NurbsConvert, BRepBuilderAPI_Transform
from OCP.BRepPrimAPI import (
    BRepPrimAPI_MakeBox,
    BRepPrimAPI_MakeCone,
    BRepPrimAPI_MakeCylinder,
    BRepPrimAPI_MakeSphere,
    BRepPrimAPI_MakeTorus,
)
from OCP.gp import gp_Ax1, gp_Ax2, gp_Dir, gp_Pnt, gp_Trsf, gp_Vec
from OCP.Interface import Interface_Static
from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Compound, TopoDS_Face, TopoDS_Shape

from palpate._errors import (
    InvalidValueError,
    MalformedError,
    PalpateWarning,
    TooLargeError,
    UnsolvableError,
    UnsupportedError,
)
from palpate.step import __main__ as command
from palpate.step import _draft, _mesh, _shapes, _solid, _source, _worker
from palpate.step._mesh import Meshed, mesh_solids
from palpate.step._shapes import faces_of
from palpate.step._threemf import replacing
from palpate.step._types import Floats

Write = Callable[..., Path]
IN_OWN_PROCESS = _mesh._in_own_process
COMMAND = [sys.executable, "-m", "palpate.step"]


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch: pytest.MonkeyPatch) -> None:
    """Starting Open CASCADE anew takes over a second, so only the tests of the process itself do so."""

    def convert(text: bytes, chord: float) -> tuple[Meshed, int]:
        outcome = _worker._outcome(text, chord)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    monkeypatch.setattr(_mesh, "_in_own_process", convert)


@pytest.fixture
def write(tmp_path: Path) -> Write:
    def write_step(shape: TopoDS_Shape, unit: str = "MM") -> Path:
        STEPControl_Writer()  # The first one brings the settings into being.
        Interface_Static.SetCVal_s("write.step.unit", unit)
        Interface_Static.SetIVal_s("write.step.assembly", 2)
        Interface_Static.SetIVal_s("write.surfacecurve.mode", 0)
        writer, path = STEPControl_Writer(), tmp_path / "part.step"
        writer.Transfer(shape, STEPControl_AsIs)
        writer.Write(str(path))
        path.write_text(re.sub(r"\n +", "", path.read_text()))
        return path

    return write_step


def edited(path: Path, pattern: str, replacement: str) -> Path:
    text, count = re.subn(pattern, replacement, path.read_text(), count=1)
    assert count == 1
    path.write_text(text)
    return path


def compound(shapes: list[TopoDS_Shape]) -> TopoDS_Compound:
    whole = TopoDS_Compound()
    BRep_Builder().MakeCompound(whole)
    for shape in shapes:
        BRep_Builder().Add(whole, shape)
    return whole


def box(x: float = 1, y: float = 2, z: float = 3) -> TopoDS_Shape:
    return BRepPrimAPI_MakeBox(x, y, z).Shape()


def placed(shape: TopoDS_Shape, shift: tuple[float, float, float], about_z: float = 0) -> TopoDS_Shape:
    transform = gp_Trsf()
    transform.SetRotation(gp_Ax1(), math.radians(about_z))
    transform.SetTranslationPart(gp_Vec(*shift))
    return shape.Moved(TopLoc_Location(transform))


def two_boxes() -> TopoDS_Shape:
    part = box()
    return compound([placed(part, (10, 0, 0)), placed(part, (20, 0, 0))])


def drilled_plate() -> TopoDS_Shape:
    plate = box(20, 10, 2)
    for x in 5, 15:
        plate = BRepAlgoAPI_Cut(
            plate, BRepPrimAPI_MakeCylinder(gp_Ax2(gp_Pnt(x, 5, -1), gp_Dir(0, 0, 1)), 2, 4).Shape()
        )
        plate = plate.Shape()
    return plate


def volume(mesh: Meshed) -> float:
    return float(np.linalg.det(mesh.vertices[mesh.triangles]).sum() / 6)


def area(mesh: Meshed) -> float:
    a, b, c = mesh.vertices[mesh.triangles.T]
    return float(np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2)


def bounds(points: Floats) -> list[float]:
    return [*points.min(axis=0), *points.max(axis=0)]


def is_closed(mesh: Meshed) -> bool:
    sides = Counter(side for a, b, c in mesh.triangles.tolist() for side in ((a, b), (b, c), (c, a)))
    return all(count == sides[b, a] == 1 for (a, b), count in sides.items())


def farthest(mesh: Meshed, distance: Callable[[Floats, Floats], Floats]) -> float:
    """By a far denser lattice than the reader's. `distance` takes the distance from the z axis, and z."""
    weights = np.array([(i, j, 14 - i - j) for i in range(15) for j in range(15 - i)]) / 14
    x, y, z = (weights @ mesh.vertices[mesh.triangles]).reshape(-1, 3).T
    return float(np.abs(distance(np.hypot(x, y), z)).max())


ROUND_SOLIDS: dict[str, tuple[Callable[[], Any], Callable[[Floats, Floats], Floats], float]] = {
    "cylinder": (
        lambda: BRepPrimAPI_MakeCylinder(5, 8),
        lambda r, z: np.minimum(5 - r, np.minimum(z, 8 - z)),
        math.pi * 25 * 8,
    ),
    "cone": (lambda: BRepPrimAPI_MakeCone(3, 0, 4), lambda r, z: np.minimum((12 - 4 * r - 3 * z) / 5, z), 12 * math.pi),
    "sphere": (lambda: BRepPrimAPI_MakeSphere(3), lambda r, z: np.hypot(r, z) - 3, 36 * math.pi),
    "torus": (lambda: BRepPrimAPI_MakeTorus(4, 1), lambda r, z: np.hypot(r - 4, z) - 1, 8 * math.pi**2),
}


@pytest.mark.parametrize("as_splines", [False, True])
@pytest.mark.parametrize("name", ROUND_SOLIDS)
def test_the_chord_is_met_and_truly_reported(write: Write, name: str, as_splines: bool) -> None:
    make, distance, true_volume = ROUND_SOLIDS[name]
    shape = BRepBuilderAPI_NurbsConvert(make().Shape()).Shape() if as_splines else make().Shape()
    mesh = mesh_solids(write(shape), 0.02)
    assert is_closed(mesh) and mesh.solids == 1 and mesh.gap_error == 0
    assert farthest(mesh, distance) <= 0.02 and mesh.chord_error <= 0.02
    assert mesh.chord_error >= 0.98 * farthest(mesh, distance)
    assert abs(volume(mesh) - true_volume) < 0.02 * area(mesh)


def test_a_cylinder_has_hardly_more_triangles_than_its_chord_needs(write: Write) -> None:
    mesh = mesh_solids(write(BRepPrimAPI_MakeCylinder(10, 30).Shape()), 0.005)
    fewest_sides = math.pi / math.acos(1 - 0.005 / 10)
    assert len(mesh.triangles) < 1.1 * 4 * fewest_sides
    sides = len(mesh.vertices) / 2
    assert mesh.chord_error == pytest.approx(10 * (1 - math.cos(math.pi / sides)))


@pytest.mark.parametrize("name", ["cylinder", "sphere"])
def test_a_first_mesh_that_is_far_too_coarse_is_refined(
    write: Write, monkeypatch: pytest.MonkeyPatch, name: str
) -> None:
    monkeypatch.setattr(_draft, "DEFLECTION_SHARE", 8)
    make, distance, _ = ROUND_SOLIDS[name]
    mesh = mesh_solids(write(make().Shape()), 0.02)
    assert is_closed(mesh) and farthest(mesh, distance) <= 0.02


@pytest.mark.parametrize("lost", range(8))
def test_a_face_that_open_cascade_cannot_mesh_is_filled(
    write: Write, monkeypatch: pytest.MonkeyPatch, lost: int
) -> None:
    def all_but_one(solid: TopoDS_Shape, chord: float) -> None:
        _draft.triangulate(solid, chord)
        BRep_Builder().UpdateFace(faces_of(solid)[lost], None)

    monkeypatch.setattr(_solid, "triangulate", all_but_one)
    mesh = mesh_solids(write(drilled_plate()), 0.005)
    assert is_closed(mesh)
    assert volume(mesh) == pytest.approx(400 - 16 * math.pi, abs=0.005 * 16 * math.pi)
    assert area(mesh) == pytest.approx(520, abs=0.2)


def test_a_sliver_that_open_cascade_leaves_out_is_closed(write: Write, monkeypatch: pytest.MonkeyPatch) -> None:
    def holed(faces: list[TopoDS_Face], chord: float) -> list[_draft.Draft]:
        drafts = _draft.drafts(faces, chord)
        drafts[0].triangles = drafts[0].triangles[3:]
        return drafts

    monkeypatch.setattr(_solid, "drafts", holed)
    make, distance, _ = ROUND_SOLIDS["cylinder"]
    mesh = mesh_solids(write(make().Shape()), 0.02)
    assert is_closed(mesh) and farthest(mesh, distance) <= 0.02


def test_triangles_that_lie_back_to_back_are_dropped() -> None:
    tip, fin = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]], [[0, 1, 4], [1, 0, 4]]
    vertices, triangles = _solid._without_fins(np.arange(15.0).reshape(5, 3), np.array(fin + tip))
    assert len(vertices) == 4 and triangles.tolist() == tip


def test_an_open_result_is_refused(write: Write, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(_solid, "faces_of", lambda solid: faces_of(solid)[1:])
    with pytest.raises(UnsolvableError, match="no closed mesh.*does not meet its neighbours"):
        mesh_solids(write(box()), 0.005)


@pytest.mark.parametrize(("unit", "written"), [("MM", "25.4"), ("INCH", "1."), ("M", "2.54E-02"), ("CM", "2.54")])
def test_lengths_are_millimetres_whatever_the_unit(write: Write, unit: str, written: str) -> None:
    path = write(box(25.4, 50.8, 127), unit)
    assert f"({written},0.,0.)" in path.read_text()
    assert bounds(mesh_solids(path, 0.005).vertices) == pytest.approx([0, 0, 0, 25.4, 50.8, 127])


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (r"GLOBAL_UNIT_ASSIGNED_CONTEXT\s*\(\(#\d+,", "GLOBAL_UNIT_ASSIGNED_CONTEXT(("),
        (r"\.METRE\.", ".GRAM."),
        (r"\.MILLI\.", ".MILI."),
    ],
)
def test_a_unit_is_never_guessed(write: Write, pattern: str, replacement: str) -> None:
    with pytest.raises(MalformedError, match="unit|prefix"):
        mesh_solids(edited(write(box()), pattern, replacement), 0.005)


@pytest.mark.parametrize("unit", ["MM", "INCH"])
def test_repeated_and_nested_parts_are_placed(write: Write, unit: str) -> None:
    pair = two_boxes()
    path = write(compound([placed(pair, (0, 0, 5)), placed(pair, (0, 100, 0), about_z=90)]), unit)
    assert path.read_text().count("MANIFOLD_SOLID_BREP") == 1
    mesh = mesh_solids(path, 0.005)
    assert mesh.solids == 4 and is_closed(mesh) and volume(mesh) == pytest.approx(24)
    expected = [[-2, 110, 0, 0, 111, 3], [-2, 120, 0, 0, 121, 3], [10, 0, 5, 11, 2, 8], [20, 0, 5, 21, 2, 8]]
    assert sorted(bounds(corners) for corners in mesh.vertices.round(9).reshape(4, 8, 3)) == expected


def with_operator(path: Path, axes: list[str], scale: float = 1) -> Path:
    """Places the first part by a general transformation, which unlike a pair of frames can mirror."""
    records = [f"#900{k} = DIRECTION('',({axis}));" for k, axis in enumerate(axes, 1)]
    operator = f"CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',#9001,#9002,#9004,{scale:.1f},#9003);"
    added = "\n".join([operator, *records, "#9004 = CARTESIAN_POINT('',(-5.,0.,0.));"])
    return edited(path, r"ITEM_DEFINED_TRANSFORMATION\(.*;", added)


def test_a_part_is_turned_by_a_general_transformation(write: Write) -> None:
    mesh = mesh_solids(with_operator(write(two_boxes()), ["0.,1.,0.", "-1.,0.,0.", "0.,0.,1."]), 0.005)
    assert bounds(mesh.vertices[mesh.vertices[:, 0] < 5]) == pytest.approx([-7, 0, 0, -5, 1, 3])


@pytest.mark.parametrize(("x_axis", "scale"), [("-1.,0.,0.", 1), ("1.,0.,0.", 2)])
def test_a_placement_that_mirrors_or_scales_is_refused(write: Write, x_axis: str, scale: float) -> None:
    with pytest.raises(UnsupportedError, match="mirrors or scales"):
        mesh_solids(with_operator(write(two_boxes()), [x_axis, "0.,1.,0.", "0.,0.,1."], scale), 0.005)


def test_a_mirrored_copy_with_its_own_geometry_faces_outward(write: Write) -> None:
    mirror = gp_Trsf()
    mirror.SetMirror(gp_Ax2(gp_Pnt(-1, 0, 0), gp_Dir(1, 0, 0)))
    mesh = mesh_solids(write(compound([box(), BRepBuilderAPI_Transform(box(), mirror, True).Shape()])), 0.005)
    assert bounds(mesh.vertices) == pytest.approx([-3, 0, 0, 1, 2, 3]) and volume(mesh) == pytest.approx(12)


def test_solids_that_touch_each_keep_their_faces(write: Write) -> None:
    mesh = mesh_solids(write(compound([box(), placed(box(), (1, 0, 0))])), 0.005)
    assert mesh.solids == 2 and is_closed(mesh)
    assert (volume(mesh), area(mesh)) == pytest.approx((12, 44))


def test_a_void_faces_inward(write: Write) -> None:
    path = write(BRepAlgoAPI_Cut(box(10, 10, 10), placed(box(), (4, 4, 4))).Shape())
    assert "BREP_WITH_VOIDS" in path.read_text()
    mesh = mesh_solids(path, 0.005)
    assert mesh.solids == 1 and is_closed(mesh) and volume(mesh) == pytest.approx(994)


def test_loose_surfaces_are_left_out_with_a_warning(write: Write) -> None:
    with pytest.warns(PalpateWarning, match="left out 1 face"):
        mesh = mesh_solids(write(compound([box(), faces_of(box(50, 50, 50))[1]])), 0.005)
    assert bounds(mesh.vertices) == [0, 0, 0, 1, 2, 3]


@pytest.mark.filterwarnings("error")
def test_construction_lines_are_left_out_in_silence(write: Write) -> None:
    line = BRepBuilderAPI_MakeEdge(gp_Pnt(0, 0, 0), gp_Pnt(90, 0, 0)).Shape()
    assert bounds(mesh_solids(write(compound([box(), line])), 0.005).vertices) == [0, 0, 0, 1, 2, 3]


def test_surfaces_alone_are_refused(write: Write) -> None:
    with pytest.raises(UnsupportedError, match="no solid, only surfaces"):
        mesh_solids(write(compound(faces_of(box()))), 0.005)


def test_a_solid_of_stored_triangles_is_refused(write: Write) -> None:
    path = write(box())
    context = re.findall(r"BREP_SHAPE_REPRESENTATION.*,(#\d+)\);", path.read_text())[0]
    shape = re.findall(r"(#\d+) = ADVANCED_BREP_SHAPE", path.read_text())[0]
    records = f"""#9001=COORDINATES_LIST('',4,((9.,0.,0.),(12.,0.,0.),(9.,2.,0.),(9.,0.,1.)));
        #9002=TRIANGULATED_FACE('',#9001,4,(),$,(),((1,3,2),(1,2,4),(1,4,3),(2,3,4)));
        #9003=TESSELLATED_SOLID('',(#9002),$);
        #9004=TESSELLATED_SHAPE_REPRESENTATION('',(#9003),{context});
        #9005=SHAPE_REPRESENTATION_RELATIONSHIP('','',{shape},#9004);"""
    with pytest.raises(UnsupportedError, match="only as triangles"):
        mesh_solids(edited(path, "DATA;", f"DATA;{records}"), 0.005)


def test_an_assembly_of_other_files_is_refused(write: Write) -> None:
    path = edited(write(box()), "DATA;", "DATA;#9001=DOCUMENT_FILE('lid.stp','',$,#9002,'',$);#9002=DOCUMENT_TYPE('');")
    with pytest.raises(UnsupportedError, match="another file, lid.stp"):
        mesh_solids(path, 0.005)


def test_a_gap_in_the_file_is_reported_apart_from_the_chord(write: Write) -> None:
    path = edited(write(BRepPrimAPI_MakeCylinder(10, 30).Shape()), r"(CYLINDRICAL_SURFACE.*),10\.", r"\1,10.03")
    with pytest.warns(PalpateWarning, match="edges do not lie on its faces"):
        mesh = mesh_solids(path, 0.005)
    assert is_closed(mesh) and mesh.chord_error <= 0.005 and 0.03 <= mesh.gap_error < 0.036


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r"(?s)#100 = .*", "", "cut short"),
        (r"(?s)#100 = .*(ENDSEC)", r"\1", "missing"),
        (r"(?s).*", "", "empty"),
        (r"(?s).*", "solid part\nendsolid part\n", "not a STEP file"),
        (r"(?s)(.*)", r"\1\1", "second STEP file"),
        (r"(#\d+ = ADVANCED_FACE.*\n)", "", "missing"),
        (r"(#\d+ = ADVANCED_FACE.*\n)", r"\1\1", "twice"),
        (r"(CLOSED_SHELL\('',\()#\d+,", r"\1", "closed"),
        (r"= PLANE\(", "= PLAIN(", "cannot be read"),
        (r"\(1\.,2\.,3\.\)", "(1.,2.,3.5)", "damaged"),
        (r"\(1\.,2\.,3\.\)", "(1.,2.,3.", "damaged"),
        (r"\(20\.,0\.,0\.\)", "(2.E999,0.,0.)", "no usable point"),
        (r"(\(20\.,0\.,0\.\)\);\n.*DIRECTION\('',\(0\.,0\.,)1", r"\g<1>0", "no usable point or direction"),
        (r"#\d+ = CONTEXT_DEPENDENT.*\n", "", "does not say where"),
    ],
)
def test_a_damaged_file_is_refused(write: Write, pattern: str, replacement: str, message: str) -> None:
    path = edited(write(two_boxes()), pattern, replacement)
    with pytest.raises(MalformedError, match=message) as refusal:
        mesh_solids(path, 0.005)
    assert refusal.value.file == path and str(refusal.value).startswith(f"{path}: ")


def test_a_lost_line_never_changes_the_result_in_silence(write: Write) -> None:
    path = write(compound([placed(two_boxes(), (0, 7, 0)), placed(box(4, 4, 4), (0, 0, 9))]))
    whole, lines = mesh_solids(path, 0.005), path.read_text().splitlines()
    referred = set(re.findall(r"[(,](#\d+)", "".join(lines)))
    for lost in [line for line in lines if line.split(" ")[0] not in referred]:
        path.write_text("\n".join(line for line in lines if line is not lost))
        try:
            mesh = mesh_solids(path, 0.005)
        except MalformedError:
            continue
        assert sorted(mesh.vertices.tolist()) == sorted(whole.vertices.tolist()), lost


def zipped(text: bytes, names: tuple[str, ...] = ("part.stp", "notes.txt")) -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as package:
        for name in names:
            package.writestr(name, text)
    return archive.getvalue()


SAVED_FORMS: dict[str, Callable[[bytes], bytes]] = {
    "Gehäuse 部品.STP": lambda text: text,
    "gzip.stpz": gzip.compress,
    "zip.stpZ": zipped,
    "notepad.step": lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n") + b"\x1a",
    "wide.step": lambda text: text.decode().encode("utf-16"),
    "names.step": lambda text: text.replace(b"BREP(''", b"BREP('it''s #99999; /* \xe4'"),
    "comments.step": lambda text: b"/* a */\n" + text.replace(b"DATA;", b"DATA; /* it's #1=X(#99999); */"),
}


@pytest.mark.parametrize("name", SAVED_FORMS)
def test_a_file_is_read_however_it_was_saved(write: Write, tmp_path: Path, name: str) -> None:
    (tmp_path / name).write_bytes(SAVED_FORMS[name](write(box()).read_bytes()))
    assert volume(mesh_solids(tmp_path / name, 0.005)) == pytest.approx(6)


def test_bad_archives_are_refused(write: Write, monkeypatch: pytest.MonkeyPatch) -> None:
    path = write(box())
    text = path.read_bytes()
    monkeypatch.setattr(_source, "MOST_BYTES", len(text))
    for content, error in [
        (gzip.compress(text)[:-20], MalformedError),
        (zipped(text)[:-20], MalformedError),
        (zipped(text, ("a.step", "b.step")), UnsupportedError),
        (gzip.compress(text + b" "), TooLargeError),
    ]:
        path.write_bytes(content)
        with pytest.raises(error):
            mesh_solids(path, 0.005)


@pytest.mark.parametrize("chord", [math.nan, math.inf, -1, 0, 1e-12])
def test_a_senseless_chord_is_refused(write: Write, chord: float) -> None:
    with pytest.raises(InvalidValueError, match="chord"):
        mesh_solids(write(box()), chord)


def test_a_chord_that_needs_too_many_triangles_is_refused_before_meshing(write: Write) -> None:
    with pytest.raises(TooLargeError, match="5,000,000 triangles"):
        mesh_solids(write(BRepPrimAPI_MakeSphere(100).Shape()), 1e-5)


def test_too_many_copies_are_refused(write: Write, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(_shapes, "MOST_MEMBERS", 100)
    assembly = box()
    for level in range(7):
        assembly = compound([placed(assembly, (0, 0, 1)), placed(assembly, (2**level, 0, 0))])
    with pytest.raises(TooLargeError, match="more than 100 solids"):
        mesh_solids(write(assembly), 0.005)


def test_a_chord_larger_than_the_part_still_gives_a_solid(write: Write) -> None:
    mesh = mesh_solids(write(BRepPrimAPI_MakeCylinder(1, 1).Shape()), 1e6)
    assert is_closed(mesh) and 1.5 < volume(mesh) < math.pi


@pytest.mark.parametrize(
    ("worker", "error", "message"),
    [
        ("import os; os._exit(139)", MalformedError, "stopped with status 139"),
        ("import time; time.sleep(60)", TooLargeError, "took more than"),
    ],
)
def test_a_crash_or_a_hang_becomes_an_error(
    monkeypatch: pytest.MonkeyPatch, worker: str, error: type[Exception], message: str
) -> None:
    monkeypatch.setattr(_mesh, "START_WORKER", worker)
    monkeypatch.setattr(_mesh, "MOST_SECONDS", 0.2 if "sleep" in worker else 60)
    with pytest.raises(error, match=message):
        IN_OWN_PROCESS(b"", 0.005)


def test_a_file_that_crashes_open_cascade_is_refused(write: Write) -> None:
    with pytest.raises(MalformedError, match="damaged"):
        IN_OWN_PROCESS(edited(write(box()), r"\(1\.,2\.,3\.\)", "(1.,2.)").read_bytes(), 0.005)


def test_the_command_writes_every_digit_and_prints_only_its_summary(write: Write, tmp_path: Path) -> None:
    source, target = write(BRepPrimAPI_MakeCylinder(10, 30).Shape()), tmp_path / "part.3MF"
    run = subprocess.run([*COMMAND, source, target, "--chord", "0.01"], capture_output=True, text=True, check=True)
    mesh = mesh_solids(source, 0.01)
    error = f"{math.ceil(mesh.chord_error * 1e4) / 1e4} mm"
    summary = f"1 solid, {len(mesh.triangles)} triangles, measured chord error {error}"
    assert (run.stdout, run.stderr) == (f"{summary}\nAdd {error} to the position error.\n", "")
    with zipfile.ZipFile(target) as package:
        model = ElementTree.fromstring(package.read("3D/3dmodel.model"))
    assert model.get("unit") == "millimeter"
    for tag, table in ("vertex", mesh.vertices), ("triangle", mesh.triangles):
        assert [list(map(float, row.attrib.values())) for row in model.iterfind(f".//{{*}}{tag}")] == table.tolist()


@pytest.mark.parametrize(
    ("source", "target", "message"),
    [
        ("absent.step", "old.3mf", "absent.step: No such file"),
        ("old.3mf", "old.3mf", "never overwritten"),
        ("old.3mf", "new.3mf", "not a STEP file"),
        ("part.step", "other.step", "must end in .3mf"),
        ("part.step", "absent/new.3mf", "new.3mf: No such file"),
    ],
)
def test_the_command_fails_in_one_line_and_changes_nothing(
    write: Write,
    monkeypatch: pytest.MonkeyPatch,
    capsys: pytest.CaptureFixture[str],
    source: str,
    target: str,
    message: str,
) -> None:
    monkeypatch.chdir(write(box()).parent)
    Path("old.3mf").write_text("old")
    monkeypatch.setattr(sys, "argv", ["step", source, target])
    assert command._main() == 1
    assert re.fullmatch(f"error: .*{message}.*\n", capsys.readouterr().err)
    assert sorted(os.listdir()) == ["old.3mf", "part.step"] and Path("old.3mf").read_text() == "old"


def test_a_write_that_fails_leaves_the_old_file(tmp_path: Path) -> None:
    target = tmp_path / "old.3mf"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(target) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert os.listdir(tmp_path) == ["old.3mf"] and target.read_text() == "old"


def with_open_cascade_as(code: str, folder: Path) -> dict[str, str]:
    """An environment in which importing Open CASCADE runs `code`."""
    (folder / "OCP.py").write_text(code)
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), *sys.path])}


def test_without_open_cascade_the_command_says_what_to_install(write: Write, tmp_path: Path) -> None:
    environment = with_open_cascade_as("raise ImportError('absent')", tmp_path)
    assert "--chord" in subprocess.check_output([*COMMAND, "--help"], env=environment, text=True)
    arguments = [*COMMAND, str(write(box())), str(tmp_path / "part.3mf")]
    run = subprocess.run(arguments, env=environment, capture_output=True, text=True, check=False)
    assert run.returncode == 1 and re.fullmatch(r"error: .*pip install 'palpate\[step\]'.*\n", run.stderr)


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_ctrl_c_ends_a_worker_that_ignores_it(write: Write, tmp_path: Path) -> None:
    mark = tmp_path / "pid"
    busy = f"import os, pathlib, time; pathlib.Path({str(mark)!r}).write_text(str(os.getpid())); time.sleep(60)"
    with subprocess.Popen(
        [*COMMAND, write(box()), tmp_path / "part.3mf"],
        env=with_open_cascade_as(busy, tmp_path),
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509 - background jobs ignore it
    ) as process:
        while process.poll() is None and not (mark.exists() and mark.read_text()):
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=10)[1] == b"" and process.returncode == 130
    with pytest.raises(ProcessLookupError):
        os.kill(int(mark.read_text()), 0)
