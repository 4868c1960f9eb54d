"""Any array gives the right result or a clear exception."""

import pickle
import re

import numpy as np
import pytest
from parts import ERROR, STONE, TRUTH, touches

import palpate
from palpate import InvalidValueError

POINTS, NORMALS = touches()
STONE_MODEL = palpate.Model(STONE)
SENSOR = palpate.Sensor(ERROR)


def report_of(points=POINTS, normals=NORMALS, mesh=STONE_MODEL):
    return palpate.locate(mesh, points, normals=normals, position_error=ERROR).to_json()


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


def in_records(array):
    records = np.zeros(len(array), dtype=[("flag", "u1"), ("xyz", array.dtype, 3)])
    records["xyz"] = array
    return records["xyz"]


@pytest.mark.parametrize(
    "relay",
    [
        np.asfortranarray,
        lambda array: np.repeat(array, 2, axis=1)[:, ::2],
        lambda array: array[::-1].copy()[::-1],
        lambda array: array.astype(array.dtype.newbyteorder()),
        unaligned,
        in_records,
        np.ma.array,
        np.ndarray.tolist,
    ],
)
def test_layout_changes_nothing(relay):
    mesh = (relay(np.array(STONE.vertices)), relay(np.array(STONE.faces)))
    assert report_of(relay(POINTS), relay(NORMALS), mesh) == report_of()


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.longdouble, np.int8, np.uint64])
def test_any_real_type_keeps_its_values(dtype):
    assert palpate.Contact(np.array([1, 20, 100], dtype)).position.tolist() == [1, 20, 100]


def with_value(array, value):
    changed = np.array(array, dtype=float)
    changed[4, 1] = value
    return changed


@pytest.mark.parametrize(
    ("points", "error", "words"),
    [
        (POINTS.T, InvalidValueError, "points has shape (3, 20), but must be (n, 3)"),
        (POINTS.ravel(), InvalidValueError, "shape (60,)"),
        (POINTS[None], InvalidValueError, "shape (1, 20, 3)"),
        (3.0, InvalidValueError, "shape ()"),
        (POINTS[:5], InvalidValueError, "5 points, but 20 normals"),
        ([[1, 2, 3], [4, 5]], InvalidValueError, "points"),
        (with_value(POINTS, np.nan), InvalidValueError, "points has NaN in row 4"),
        (with_value(POINTS, -np.inf), InvalidValueError, "points has -inf in row 4"),
        (with_value(POINTS, 1e300), InvalidValueError, "row 4"),
        (np.ma.masked_greater(POINTS, 100), InvalidValueError, "masked"),
        (POINTS.astype(complex), TypeError, "not complex128"),
        (POINTS > 0, TypeError, "not bool"),
        (POINTS.astype(str), TypeError, "real numbers"),
        (None, TypeError, "not NoneType"),
    ],
)
def test_bad_points_are_refused(points, error, words):
    with pytest.raises(error, match=re.escape(words)):
        report_of(points)


@pytest.mark.parametrize("index", [-1, 0.5, 2**32, 7])
def test_a_bad_index_names_its_triangle(index):
    with pytest.raises(InvalidValueError, match="triangle 4"):
        palpate.Model(STONE.vertices, with_value(STONE.faces, index))


@pytest.mark.parametrize(
    ("pose", "words"),
    [
        (TRUTH.as_matrix().T, "transposed"),
        (np.diag([1.01, 1.01, 1.01, 1]), "scales"),
        (np.diag([1, 1, -1, 1]), "mirrors"),
        (np.diag([1e200, 1e200, 1e200, 1]), "scales"),
        (TRUTH.rotation, "4 × 4"),
        ([0, 0, 0, 0, 0, 0, 1], "4 × 4"),
        (([0, 0, 0], [0, 0, 0, 0]), "zero"),
    ],
)
def test_what_is_no_rigid_motion_is_refused(pose, words):
    with pytest.raises(InvalidValueError, match=words):
        palpate.Prior(near=pose, within=(1, 0.1))


ODD = [np.nan, np.inf, -1, 0, 1e308, 2**70, "x", b"ab", {}, [], [[]], (1, 2), [0, 0, 0], [1e308] * 3, np.zeros((2, 3))]
ODD += [np.zeros((0, 3)), np.full((4, 4), np.nan), [1e-320] * 3, ([1e308] * 3, [1e308] * 4), object()]
DH = [[100, 0, 0, 0], [80, 0, 0, 0]]
CALLS = [
    (palpate.Sensor, {"position_error": 1}, "position_error normal_error stylus_radius"),
    (palpate.Contact, {"position": [0, 0, 0]}, "position normal approach travel joints position_error normal_error"),
    (palpate.Miss, {"origin": [0, 0, 0], "direction": [1, 0, 0], "length": 1}, "origin direction length"),
    (palpate.Prior, {"near": np.eye(4), "within": (1, 1), "table": 0}, "region near within table upright up"),
    (palpate.Machine, {"above": 0}, "stem body probe_axis start limits fixtures above up obstacles clearance speeds"),
    (palpate.Model.block, {}, "sizes"),
    (palpate.Model.cylinder, {"diameter": 1, "length": 1}, "diameter length unit"),
    (palpate.Robot.from_dh, {"rows": DH, "joint_error": 0.01}, "rows joint_error tool base"),
    (palpate.SimulatedProbe, {"model": STONE_MODEL, "sensor": SENSOR}, "world_from_model prior machine seed"),
    (
        palpate.Localizer,
        {"models": STONE_MODEL, "sensor": SENSOR},
        "models sensor unit start directions tolerance outliers size_error stylus_error solver time_limit ray_limit",
    ),
]


@pytest.mark.parametrize(("call", "usual", "keyword"), [(c, u, k) for c, u, names in CALLS for k in names.split()])
def test_no_argument_panics(call, usual, keyword):
    refused = 0
    for value in ODD:
        try:
            assert "NaN" not in repr(call(**{**usual, keyword: value}))
        except (palpate.PalpateError, TypeError, ValueError, OverflowError, OSError):
            refused += 1
    assert refused >= 3


def test_errors_name_their_file_and_line(tmp_path):
    path = tmp_path / "touches.csv"
    with pytest.raises(FileNotFoundError) as caught:
        palpate.read_contacts(path)
    assert caught.value.filename == str(path)
    path.write_text("x,y,z\n1,2,3\n4,five,6\n")
    with pytest.raises(palpate.MalformedError, match="line 3") as caught:
        palpate.read_contacts(path)
    sent = pickle.loads(pickle.dumps(caught.value))
    assert (sent.file, sent.line, str(sent)) == (path, 3, str(caught.value))


def test_each_kind_of_error_has_its_class(tmp_path):
    (tmp_path / "part.iges").write_text("")
    (tmp_path / "huge.off").write_text("OFF\n3 9000000 0\n" + "0 0 0\n" * 3)
    for error, call in [
        (palpate.UnknownNameError, lambda: palpate.Model.built_in("teapot")),
        (palpate.UnsupportedError, lambda: palpate.Model.load(tmp_path / "part.iges")),
        (palpate.TooLargeError, lambda: palpate.Model.load(tmp_path / "huge.off")),
        (palpate.UnsolvableError, lambda: palpate.Localizer(STONE, SENSOR).report()),
    ]:
        with pytest.raises(error):
            call()


def test_advice_names_the_keyword_and_not_the_option(tmp_path):
    (tmp_path / "wide.txt").write_text("1 2 3 4 5\n6 7 8 9 10\n")
    with pytest.raises(palpate.MalformedError, match="[ `]columns") as caught:
        palpate.read_contacts(tmp_path / "wide.txt")
    assert "--" not in str(caught.value)
    contacts = palpate.read_contacts(tmp_path / "wide.txt", columns="_,x,y,z,_", point_unit="inch", offset=(0, 0, 1))
    np.testing.assert_allclose(contacts[1].position, [177.8, 203.2, 229.6])
