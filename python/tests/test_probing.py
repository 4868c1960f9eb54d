import math

import numpy as np
import pytest
from parts import ROOT, apart, box, probe_until_done
from scipy.spatial.transform import RigidTransform, Rotation

import palpate

pytestmark = pytest.mark.filterwarnings("ignore:no contact is spare")

BRACKET = palpate.Model.built_in("bracket")
SENSOR = palpate.Sensor(0.02, stylus_radius=2)
PLACE = RigidTransform.from_components([3, -2, 0], Rotation.from_euler("z", 2, degrees=True))
ROUGH = palpate.Prior(near=np.eye(4), within=(6, math.radians(3)), upright=((0, 0, 1), 0.001))
PROBE = {"stem": (1.5, 50), "body": 20, "start": (0, 0, 150), "clearance": 1}
VISE = box((-20, -30, -20), (100, 80, 0))
MILL = palpate.Machine(**PROBE, fixtures=[VISE], speeds=(50, 5, 500))
SETUP = """format = 1
unit = "mm"
stylus-radius = 2
position-error = 0.02
stem = [1.5, 50]
body = 20
start = [0, 0, 150]
clearance = 1
fixture = ["vise.off"]
speeds = [50, 5, 500]
near = [0, 0, 0, 0, 0, 0, 1]
within = [6, 3]
upright = [0, 0, 1, 0.057295779513082325]
zero = "max,min,min"
system = "G55"
controller = "simulated"
"""


def mill(model=BRACKET, **options):
    return palpate.Localizer(model, SENSOR, **{"prior": ROUGH, "machine": MILL, **options})


def robot(model=BRACKET, machine=MILL, place=PLACE):
    return palpate.SimulatedProbe(model, SENSOR, world_from_model=place, machine=machine, normals=False)


@pytest.fixture(scope="module")
def located():
    localizer, simulated = mill(), robot()
    return localizer, simulated, probe_until_done(localizer, simulated)


def test_the_loop_locates_a_part_without_a_crash(located):
    localizer, _, moves = located
    report = localizer.report()
    assert apart(report.world_from_model, PLACE, BRACKET.bounds) <= report.error_bound <= 0.2
    assert len(localizer.readings) == len(moves) and localizer.next_move() is None
    for move in moves:
        assert 0 <= move.clear <= move.length and move.axis.tolist() == [0, 0, 1]
        assert all(waypoint.position[2] > 2 for waypoint in move.path)
        assert move.speeds[-1]["exit_speed"] == 0 and max(stretch["entry_speed"] for stretch in move.speeds) <= 50


def test_a_move_makes_the_reading_that_the_simulator_gives():
    localizer, simulated = mill(), robot()
    for move in localizer:
        given = simulated.drive(move)
        made = move.contact(given.position)
        np.testing.assert_array_equal([made.position, made.approach], [given.position, given.approach])
        assert made.travel == pytest.approx(given.travel, abs=SENSOR.position_error)
        localizer.observe(made)
    assert repr(move.miss()) == repr(palpate.Miss(move.origin, move.direction, move.length))
    with pytest.warns(palpate.PalpateWarning, match="off the ray"):
        assert move.contact(move.origin + 5).travel == 0
    with pytest.raises(palpate.InvalidValueError, match="miss"):
        move.contact(None)
    with pytest.raises(TypeError, match="Contact or a Miss"):
        localizer.observe(move.origin)


def test_a_move_must_be_answered_before_the_next():
    localizer = mill()
    moves = iter(localizer)
    first = next(moves)
    with pytest.raises(palpate.UnsolvableError, match="no reading"):
        next(moves)
    assert repr(next(iter(localizer))) == repr(first)


def test_the_simulator_reports_a_crash():
    with pytest.raises(palpate.CrashError):
        probe_until_done(mill(), robot(machine=palpate.Machine(**PROBE, fixtures=box((-99, -99, 60), (199, 199, 70)))))


def test_confirmation_finds_a_part_of_the_wrong_size():
    stock = palpate.Model.block((60, 40, 30))
    localizer = mill(stock, confirm=True)
    probe_until_done(localizer, robot(stock))
    assert localizer.report().confirmation["scale"] < 0.01
    localizer = mill(stock, confirm=True)
    probe_until_done(localizer, robot(palpate.Model.block((60.6, 40, 30))))
    assert localizer.report().status != "located" and localizer.report().confirmation is None


def test_stock_is_measured():
    localizer = mill(palpate.Model.block((60, 40, 30), unit="mm"), size_error=(1, 1, 0))
    probe_until_done(localizer, robot(palpate.Model.block((60.7, 39.5, 30))))
    report = localizer.report()
    np.testing.assert_allclose(report.calibration.sizes, [60.7, 39.5, 30], atol=0.06)
    np.testing.assert_allclose(report.calibration.sides[1]["centre"], PLACE.apply([60.7, 19.75, 15]), atol=0.1)
    assert report.calibration.unmeasured == [] and 0 < report.calibration.size_covariance[0, 0] < 0.03**2
    np.testing.assert_array_equal(report.world_from_model, report.calibration.world_from_model)
    corner = report.work_offset("linuxcnc", zero="max,max,max").machine_from_work.translation
    np.testing.assert_allclose(corner, PLACE.apply([60.7, 39.5, 30]), atol=0.1)


@pytest.fixture
def setup(tmp_path):
    VISE.export(tmp_path / "vise.off")
    (tmp_path / "mill.toml").write_text(SETUP)
    return tmp_path / "mill.toml"


def test_a_setup_file_means_what_the_arguments_do(located, setup):
    localizer = palpate.Localizer(ROOT / "models/bracket.off", setup=setup)
    simulated = robot(localizer.models[0], localizer.machine)
    assert list(map(repr, probe_until_done(localizer, simulated))) == list(map(repr, located[2]))
    offset = localizer.report().work_offset("linuxcnc")
    assert "G10 L2 P2 " in offset.text and offset.heading == pytest.approx(math.radians(2), abs=0.003)
    np.testing.assert_allclose(offset.machine_from_work.translation, PLACE.apply([80, 0, 0]), atol=offset.error_bound)


def test_arguments_replace_the_setup_files(setup):
    setup.write_text(SETUP + "block = [60, 40, 30]\nray-limit = 0\n")
    assert palpate.Localizer(setup=setup).models[0].name == "block"
    assert palpate.Localizer(setup=setup).next_move() is None
    localizer = palpate.Localizer(BRACKET, setup=setup, ray_limit=1, directions=[(0, 0, -1)], start=(0, 0, 99))
    assert localizer.models == [BRACKET] and localizer.sensor.stylus_radius == 2
    move = localizer.next_move()
    assert localizer.machine.start.tolist() == [0, 0, 99] and move.direction.tolist() == [0, 0, -1]
    np.testing.assert_allclose(move.at(7), move.origin - [0, 0, 7])


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (SETUP + "stemm = 3\n", {}, "line 17: `stemm`"),
        (SETUP.replace("within = [6, 3]", ""), {}, "within"),
        (SETUP, {"unit": "m"}, "set-up is in mm"),
    ],
)
def test_a_bad_setup_file_is_refused(setup, text, options, words):
    setup.write_text(text)
    with pytest.raises(palpate.PalpateError, match=words) as caught:
        palpate.Localizer(palpate.Model.block((1, 2, 3)), setup=setup, **options)
    assert caught.value.file == setup


def test_a_run_resumes_from_its_log(tmp_path):
    log, simulated = tmp_path / "run.csv", robot()
    first = mill(log=log, ray_limit=3)
    probe_until_done(first, simulated)
    before = first.readings
    del first
    resumed = mill(log=log)
    assert resumed.readings == before == palpate.read_contacts(log) and len(before) == 3
    probe_until_done(resumed, simulated)
    assert resumed.report().status == "located" and palpate.read_contacts(log) == resumed.readings


def test_moves_keep_clear_of_a_mapped_shelf(command, tmp_path):
    shelf = np.mgrid[-40:20:2, -40:90:2, 90:91].reshape(3, -1).T
    np.savetxt(tmp_path / "shelf.xyz", shelf)
    command("map", "shelf.xyz", "--origin", "0,0,400", "--resolution", 5, "--output", "cell.pmap", check=True)
    probe = {**PROBE, "start": (60, 20, 150), "body": 5}
    truly = palpate.Machine(**probe, fixtures=[VISE, box((-40, -40, 90), (18, 88, 91))])
    with pytest.raises(palpate.CrashError):
        probe_until_done(mill(machine=palpate.Machine(**probe, fixtures=VISE)), robot(machine=truly))
    obstacles = palpate.Obstacles.load(tmp_path / "cell.pmap", unknown_space="free")
    localizer = mill(machine=palpate.Machine(**probe, fixtures=VISE, obstacles=obstacles))
    assert len(probe_until_done(localizer, robot(machine=truly))) >= 3
    with pytest.raises(palpate.InvalidValueError, match="the machine is in m, but the rest is in mm"):
        mill(machine=palpate.Machine(obstacles=palpate.Obstacles.load(tmp_path / "cell.pmap", unit="m")))


def test_inspection_tells_a_missing_feature(located):
    localizer = located[0]
    with pytest.raises(palpate.NotLocatedError):
        mill().inspect({"top": (7, 15, 55)})
    plan = localizer.inspect({"top": (7, 15, 55), "foot": (70, 15, 12), "underside": (70, 15, 0)})
    assert list(plan.moves) == ["top", "foot"] and list(plan.unreachable) == ["underside"]
    for part, verdicts in [(BRACKET, [True, True]), (palpate.Model.block((80, 50, 12)), [False, True])]:
        simulated = robot(part)
        readings = {name: simulated.drive(move) for name, move in plan.moves.items()}
        simulated.leave(plan.way_out())
        assert [plan.is_present(name, reading) for name, reading in readings.items()] == verdicts
    with pytest.raises(palpate.UnsolvableError, match="not taken on"):
        plan.is_present("top", readings["foot"])
    with pytest.raises(palpate.UnknownNameError):
        plan.is_present("side", readings["foot"])
    from_file = localizer.inspect(ROOT / "tests/sensing/fixtures/points_format_1.toml")
    assert [*from_file.moves, *from_file.unreachable] == ["top", "deep pocket", "underside"]


def test_pictures_show_themselves_as_they_were(tmp_path):
    localizer, simulated = mill(), robot()
    move = localizer.next_move()
    pictures = [localizer.scene(), localizer.sensing_plane()]
    shown = [picture._repr_png_() for picture in pictures]
    localizer.observe(simulated.drive(move))
    for picture, png in zip(pictures, shown, strict=True):
        picture.save(tmp_path / "picture.png")
        assert png.startswith(b"\x89PNG") and (tmp_path / "picture.png").read_bytes() == png
    assert localizer.scene()._repr_png_() != shown[0]
    pictures[0].save(tmp_path / "scene.glb")
    assert (tmp_path / "scene.glb").read_bytes().startswith(b"glTF")


def test_every_repr_says_something(located):
    localizer, simulated, moves = located
    report = localizer.report()
    assert repr(BRACKET) == "<Model 'bracket': 80.0 × 50.0 × 55.0 mm, 56 triangles>"
    assert repr(localizer) == f"<Localizer of 'bracket', readings: {len(moves)}>"
    assert repr(report).startswith("<Report located: 'bracket' at (")
    for thing in [ROUGH, MILL, simulated, moves[0], report.located, report.world_from_model, localizer.scene()]:
        assert type(thing).__name__ in repr(thing) and " object at " not in repr(thing)
    contact = palpate.Contact([1, 2, 3], normal=[0, 0, 2], approach=[0, 0, -1], travel=4)
    for thing in [contact, palpate.Miss([1, 2, 3], [0, 1, 0], 5)]:
        assert eval(repr(thing), vars(palpate)) == thing
