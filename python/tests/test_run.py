"""`Localizer.run`, and tests of reach."""

import gc
import os
import signal
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from arms import HOME, PLACED, PointArm, new_localizer
from parts import STONE, apart

import palpate

pytestmark = pytest.mark.filterwarnings("ignore:no contact is spare")


class OwnError(Exception):
    pass


def assert_located_and_home(report, arm):
    assert apart(report.world_from_model, PLACED) <= report.error_bound
    np.testing.assert_allclose(arm.at, HOME.as_matrix(), atol=1e-9)


def is_near(pose):
    """The stone reaches to x = 72."""
    return pose.translation[0] < 60


def test_a_run_locates_the_part_on_the_callers_thread_and_tells_each_step():
    arm, localizer, steps = PointArm(), new_localizer(), []
    assert_located_and_home(localizer.run(arm, progress=steps.append), arm)
    assert arm.threads == {threading.get_ident()}
    assert {type(step) for step in steps[::2]} == {palpate.Move} and steps[1::2] == localizer.readings


def test_a_missing_start_is_a_warning_for_moves_but_not_for_a_run():
    def without_start():
        rough, machine = palpate.Prior(near=np.eye(4), within=(5, 0.06)), palpate.Machine(stem=(0.5, 80))
        return palpate.Localizer(
            STONE, palpate.Sensor(0.05, stylus_radius=1), prior=rough, machine=machine, ray_limit=0
        )

    assert without_start().run(PointArm()).status == "ambiguous"
    with pytest.warns(palpate.PalpateWarning, match="there is no .*start"):
        without_start().next_move()


def test_seek_may_give_a_contact_with_its_normal():
    class Feeling(PointArm):
        def seek(self, pose):
            if (touch := self.drive(pose)) is None:
                return None
            heights = np.sum((PLACED.inv().apply(touch) - STONE.triangles_center) * STONE.face_normals, axis=1)
            return palpate.Contact(touch, normal=PLACED.rotation.apply(STONE.face_normals[heights.argmax()].copy()))

    arm, localizer = Feeling(), new_localizer()
    assert_located_and_home(localizer.run(arm), arm)
    assert all(one.normal is not None for one in localizer.readings if isinstance(one, palpate.Contact))


class Short(PointArm):
    def drive(self, pose):
        if not is_near(pose):
            raise palpate.RefusedError
        return super().drive(pose)


@pytest.mark.parametrize("told_by", [None, "arm", "machine"])
def test_an_arm_refuses_moves_unless_its_reach_is_known(told_by):
    arm, steps = Short(), []
    if told_by == "arm":
        arm.can_reach = is_near
    localizer = new_localizer(is_near if told_by == "machine" else None)
    assert_located_and_home(localizer.run(arm, progress=steps.append), arm)
    assert any(isinstance(step, palpate.Setback) and step.is_refusal for step in steps) == (told_by is None)


def test_an_arms_reach_does_not_replace_the_machines():
    arm, steps = Short(), []
    arm.can_reach = lambda pose: True
    new_localizer(is_near).run(arm, progress=steps.append)
    assert steps and not any(isinstance(step, palpate.Setback) for step in steps)


@pytest.mark.filterwarnings("ignore:the probe met something")
@pytest.mark.parametrize("trouble", [palpate.StoppedError, palpate.BumpedError])
def test_a_run_goes_on_after_a_stop_or_a_bump(trouble):
    class Troubled(PointArm):
        place = None

        def go_to(self, pose):
            if self.place is None and np.linalg.norm(pose.translation - self.at[:3, 3]) > 20:
                self.at[:3, 3] = self.place = (self.at[:3, 3] + pose.translation) / 2
                raise trouble
            super().go_to(pose)

    arm, steps = Troubled(), []
    assert_located_and_home(new_localizer().run(arm, progress=steps.append), arm)
    [setback] = [step for step in steps if isinstance(step, palpate.Setback)]
    assert np.array_equal(setback.position, arm.place) and setback.is_bump == (trouble is palpate.BumpedError)


def fail():
    raise OwnError


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


@pytest.mark.usefixtures("ctrl_c_raises")
@pytest.mark.parametrize("place", ["drive", "progress", "can_reach"])
@pytest.mark.parametrize(("trouble", "raised"), [(fail, OwnError), (press_ctrl_c, KeyboardInterrupt)])
def test_no_motion_follows_an_exception_and_the_run_can_go_on(place, trouble, raised):
    arm, localizer, motions = PointArm(), new_localizer(), []

    def troubled(name, call):
        def wrapper(argument):
            if name == place and arm.motions >= 8 and not motions:
                motions.append(arm.motions)
                trouble()
            return call(argument)

        return wrapper

    arm.drive, arm.can_reach = troubled("drive", arm.drive), troubled("can_reach", lambda pose: True)
    with pytest.raises(raised):
        localizer.run(arm, progress=troubled("progress", repr))
    # This waits for the loop's thread to end.
    assert localizer.readings and [arm.motions] == motions
    for plan in localizer.way_out, localizer.next_move:
        with pytest.raises(palpate.UnsolvableError, match="only another `run`"):
            plan()
    # The probe has no stem, and may be under the stone, from where it cannot draw back.
    arm.at = HOME.as_matrix()
    assert_located_and_home(localizer.run(arm), arm)


@pytest.mark.usefixtures("ctrl_c_raises")
def test_no_motion_follows_a_ctrl_c_that_comes_while_the_loop_thinks():
    arm, localizer, motions = PointArm(), new_localizer(), []

    def note_and_raise(*_):
        motions.append(arm.motions)
        raise KeyboardInterrupt

    def press_after_the_first_reading(step):
        if not isinstance(step, palpate.Move) and not presser.ident:
            presser.start()

    presser = threading.Thread(target=press_ctrl_c)
    signal.signal(signal.SIGINT, note_and_raise)
    with pytest.raises(KeyboardInterrupt):
        localizer.run(arm, progress=press_after_the_first_reading)
    assert localizer.readings and [arm.motions] == motions


def test_a_bump_on_an_arm_is_a_warning():
    class Bumping(PointArm):
        def seek(self, pose):
            raise palpate.BumpedError

    with pytest.raises(palpate.PalpateWarning, match="the probe met something"):
        new_localizer().run(Bumping())


def test_a_run_resumes_from_its_log(tmp_path):
    def stop_after_three(step):
        steps.append(step)
        if len(steps) == 6:
            raise OwnError

    steps, log = [], tmp_path / "run.csv"
    with pytest.raises(OwnError):
        new_localizer(log=log).run(PointArm(), progress=stop_after_three)
    gc.collect()
    arm, localizer = PointArm(), new_localizer(log=log)
    assert len(localizer.readings) == 3
    assert_located_and_home(localizer.run(arm), arm)
    assert len(palpate.read_contacts(log)) == len(localizer.readings) > 3


@pytest.mark.parametrize(
    ("method", "result", "raised", "message"),
    [
        ("go_to", False, TypeError, "result of `go_to`.*must be None, not bool"),
        ("seek", False, TypeError, "None for a miss"),
        ("seek", [0.0] * 6, palpate.InvalidValueError, "3 numbers"),
        ("seek", {"name": ["a"], "position": [0]}, palpate.UnsolvableError, "need a robot"),
        ("seek", palpate.Contact((0, 0, 0), position_error=1), palpate.InvalidValueError, "errors of its own"),
        ("pose", None, TypeError, "the arm's pose"),
        ("can_reach", None, TypeError, "True or False, not NoneType"),
    ],
)
def test_a_result_that_is_not_understood_ends_the_run(method, result, raised, message):
    arm = PointArm()
    setattr(arm, method, lambda *_: result)
    with pytest.raises(raised, match=message):
        new_localizer().run(arm)


def test_three_numbers_are_a_position_unless_the_robot_has_three_joints():
    def with_joints(count):
        return new_localizer(robot=palpate.Robot.from_dh([(50, 0, 0, 0)] * count, joint_error=1e-6), ray_limit=3)

    arm, localizer = PointArm(), with_joints(2)
    localizer.run(arm)
    assert {one.joints for one in localizer.readings if isinstance(one, palpate.Contact)} == {None}
    with pytest.raises(palpate.InvalidValueError, match="a position or this robot's joints"):
        with_joints(3).run(arm)


def test_what_cannot_be_called_is_refused_before_any_motion():
    arm = PointArm()
    with pytest.raises(TypeError, match="reach must be callable"):
        palpate.Machine(reach=600)
    with pytest.raises(TypeError, match="progress must be callable"):
        new_localizer().run(arm, progress=True)
    arm.seek = None
    with pytest.raises(TypeError, match="the method `seek`"):
        new_localizer().run(arm)
    assert arm.motions == 0


@pytest.mark.parametrize("allowed_calls", [0, 3])
def test_an_exception_in_reach_comes_out_as_itself_and_changes_nothing(allowed_calls):
    error, calls = OwnError(), []

    def fails_once(pose):
        calls.append(pose)
        if len(calls) == allowed_calls + 1:
            raise error
        return is_near(pose)

    localizer = new_localizer(fails_once, ray_limit=1)
    with pytest.raises(OwnError) as caught:
        localizer.next_move()
    assert caught.value is error and len(calls) == allowed_calls + 1
    assert repr(localizer.next_move()) == repr(new_localizer(is_near).next_move()) != "None"


def test_a_localizers_machine_keeps_its_reach():
    first = new_localizer(lambda pose: False)
    assert palpate.Localizer(STONE, first.sensor, prior=first.prior, machine=first.machine).next_move() is None


@pytest.mark.parametrize("on_another_thread", [False, True])
def test_a_callback_cannot_use_its_own_localizer(on_another_thread):
    def uses_it(pose):
        assert "busy" in repr(localizer)
        with ThreadPoolExecutor(1) as other:
            return other.submit(localizer.report).result() if on_another_thread else localizer.readings

    localizer = new_localizer(uses_it)
    with pytest.raises(palpate.UnsolvableError, match="cannot be used while"):
        localizer.next_move()
    assert localizer.readings == []


def test_a_callback_can_use_other_objects_with_one_thread():
    program = """
from arms import PointArm, new_localizer
arm = PointArm()
arm.can_reach = lambda pose: new_localizer().readings == []
moves = []
new_localizer(ray_limit=1).run(arm, progress=lambda _: moves.append(new_localizer(arm.can_reach).next_move()))
assert len(moves) == 2 and all(moves)
"""
    environment = os.environ | {"RAYON_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-c", program], cwd=Path(__file__).parent, env=environment, check=True, timeout=120)


def test_an_arm_that_holds_its_localizer_is_freed():
    class Holder(PointArm):
        def can_reach(self, pose):
            return True

    arm = Holder()
    arm.localizer = new_localizer(arm.can_reach, ray_limit=0)
    arm.machine = arm.localizer.machine
    arm.localizer.run(arm)
    freed = weakref.ref(arm)
    del arm
    gc.collect()
    assert freed() is None
