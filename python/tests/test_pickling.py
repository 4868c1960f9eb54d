"""A value that has been copied, or has been to another process and back, behaves as it did."""

import copy
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from parts import ERROR, ROOT, STONE, TRUTH, box, probe_until_done, touches

import palpate

pytestmark = pytest.mark.filterwarnings("ignore::palpate.PalpateWarning")

SENSOR = palpate.Sensor(0.02, stylus_radius=2)
ROUGH = palpate.Prior(near=np.eye(4), within=(3, 0.03), upright=((0, 0, 1), 0.001))


def is_near(pose):
    return pose.translation[0] < 50


def same(value):
    return value


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as processes:
        yield processes


@pytest.fixture(params=["copy", "deepcopy", "pool"])
def again(request, pool):
    return (
        (lambda value: pool.submit(same, value).result()) if request.param == "pool" else getattr(copy, request.param)
    )


def shown(value):
    """All that a value's properties give, to the last bit."""
    if isinstance(value, list):
        return [shown(item) for item in value]
    if isinstance(value, np.ndarray):
        return value.tolist()
    if not type(value).__module__.startswith("palpate"):
        return value
    names = [name for name in dir(value) if name[0] != "_" and not callable(getattr(type(value), name))]
    return type(value), repr(value), str(value), {name: shown(getattr(value, name)) for name in names}


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    """A run on sawn stock. The files that it was made from are gone."""
    setup = tmp_path_factory.mktemp("stock") / "mill.toml"
    setup.write_text('format = 1\nzero = "min,min,max"\nsystem = "G55"\nmachine_offset = [1, 2, 3]\n')
    block = palpate.Model.block((60, 40, 30), unit="mm")
    mill = palpate.Machine(stem=(1.5, 50), body=20, start=(0, 0, 150), speeds=(50, 2, 500))
    localizer = palpate.Localizer(block, SENSOR, setup=setup, prior=ROUGH, machine=mill, size_error=(0.5, 0.5, 0))
    moves = probe_until_done(localizer, palpate.SimulatedProbe(block, SENSOR, prior=ROUGH, machine=mill, normals=False))
    setup.unlink()
    return localizer, moves


def test_all_that_a_run_gives_shows_the_same(again, stock):
    localizer, moves = stock
    report, move = localizer.report(), moves[-1]
    values = [report, report.located, report.calibration, report.world_from_model, report.work_offset("linuxcnc")]
    values += [move, move.path[0], move.miss(), move.refused(), move.stopped(move.origin, bumped=True)]
    values += [*localizer.readings, *localizer.models, localizer.sensor, localizer.prior, localizer.machine]
    for value in values:
        assert shown(again(value)) == shown(value)


def test_a_report_gives_the_same_json_and_offsets(again, stock):
    report = stock[0].report()
    other = again(report)
    assert other.to_json() == report.to_json()
    assert (
        other.work_offset("linuxcnc").text == report.work_offset("linuxcnc").text
        and "P2" in other.work_offset("linuxcnc").text
    )
    assert other.work_offset("siemens", zero=(1, 2, 30)).text == report.work_offset("siemens", zero=(1, 2, 30)).text
    assert other.world_from_model.to_ros() == report.world_from_model.to_ros()


@pytest.mark.parametrize(("count", "scale", "status"), [(1, 1, "ambiguous"), (20, 1, "located"), (20, 1.5, "no_match")])
def test_a_report_comes_back_from_a_pool(pool, count, scale, status):
    part, (points, normals) = palpate.Model(STONE), touches(count)
    options = {"normals": normals, "position_error": ERROR}
    here = palpate.locate(part, points * scale, **options)
    there = pool.submit(palpate.locate, part, points * scale, **options).result()
    assert (there.status, there.to_json(), str(there)) == (status, here.to_json(), str(here))
    assert shown(there.hypotheses) == shown(here.hypotheses)
    assert all(hypothesis.model == part for hypothesis in there.hypotheses)


def test_hypotheses_share_one_report_and_one_model():
    points, normals = touches(2)
    report = palpate.locate(STONE, points, normals=normals, position_error=ERROR)
    assert len(report.hypotheses) > 1
    assert pickle.dumps(report.hypotheses).count(b"neighbours") == 1


def test_models_are_equal_if_their_names_triangles_and_units_are(again):
    part = palpate.Model(STONE, unit="mm")
    assert again(part) in {part}
    others = [
        palpate.Model(STONE, unit="m"),
        palpate.Model(STONE, name="other"),
        palpate.Model(STONE.vertices * 2, STONE.faces),
    ]
    assert part not in others


def test_the_pieces_of_a_localizer_give_the_same_move_with_their_files_gone(again, tmp_path, command):
    STONE.export(tmp_path / "stone.stl")
    (tmp_path / "arm.urdf").write_text((ROOT / "python/examples/arm.urdf").read_text())
    np.savetxt(tmp_path / "shelf.xyz", np.mgrid[-40:30:2, -40:90:2, 90:91].reshape(3, -1).T)
    command("map", "shelf.xyz", "--origin", "0,0,400", "--resolution", 5, "--output", "cell.pmap", check=True)
    part, obstacles = (
        palpate.Model.load(tmp_path / "stone.stl"),
        palpate.Obstacles.load(tmp_path / "cell.pmap", unknown_space="free"),
    )
    robot = palpate.Robot.load(tmp_path / "arm.urdf", joint_error=1e-5, tool=(0, 0, 90), base=TRUTH)
    for file in tmp_path.iterdir():
        file.unlink()

    def first_move(through):
        clamp = box((-30, -30, 0), (-15, 60, 40))
        machine = palpate.Machine(
            stem=(1.5, 50), start=(0, 0, 150), fixtures=clamp, obstacles=through(obstacles), reach=is_near
        )
        pieces = {"prior": through(ROUGH), "machine": through(machine), "robot": through(robot)}
        return palpate.Localizer(through(part), through(SENSOR), **pieces).next_move()

    move = first_move(same)
    assert move and shown(first_move(again)) == shown(move)
    assert shown(first_move(lambda piece: None if piece is obstacles else piece)) != shown(move)
    assert repr(again(obstacles)) == repr(obstacles)
    assert again(move).contact(joints=[1] * 6) == move.contact(joints=[1] * 6)
    assert again(move).contact(move.at(move.clear)) == move.contact(move.at(move.clear))


def test_a_machine_keeps_its_reach(again):
    machine = again(palpate.Machine(start=(99, 0, 150), reach=is_near, limits=((50, -99, -99), (200, 99, 200))))
    assert palpate.Localizer(STONE, SENSOR, prior=ROUGH, machine=machine).next_move() is None


def test_an_error_keeps_its_class_message_and_place(again, tmp_path):
    (tmp_path / "points.csv").write_text("x,y,z\n1,2,3\n1,2,oops\n")
    with pytest.raises(palpate.MalformedError) as caught:
        palpate.read_contacts(tmp_path / "points.csv")
    error = again(caught.value)
    assert (type(error), str(error), error.file, error.line) == (caught.type, str(caught.value), caught.value.file, 3)
    for kind in *palpate.PalpateError.__subclasses__(), palpate.PalpateWarning:
        assert repr(again(kind("why"))) == repr(kind("why"))


def test_a_pickle_of_another_version_is_refused():
    version = palpate.__version__.encode()
    with pytest.raises(palpate.UnsupportedError, match="this Sensor was pickled by palpate 9"):
        pickle.loads(pickle.dumps(SENSOR).replace(version, b"9" + version[1:]))
