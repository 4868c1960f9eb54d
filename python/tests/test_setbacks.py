"""Moves that are refused, stop early or end in a bump. The simulator crashes if a path is not clear."""

import numpy as np
import pytest
from scipy.spatial.transform import RigidTransform, Rotation

import palpate

pytestmark = pytest.mark.filterwarnings("ignore:no contact is spare")

PART, SENSOR = palpate.Model.built_in("bracket"), palpate.Sensor(0.02, stylus_radius=2)
ROUGH = palpate.Prior(near=np.eye(4), within=(4, 0.05))
MILL = palpate.Machine(stem=(1.5, 50), body=20, start=(0, 0, 150))


def on_mill():
    return palpate.Localizer(PART, SENSOR, prior=ROUGH, machine=MILL)


def test_a_refused_move_is_not_asked_for_again_and_the_part_is_located():
    localizer, robot, refused = on_mill(), palpate.SimulatedProbe(PART, SENSOR, prior=ROUGH, machine=MILL), []
    for number, move in enumerate(localizer):
        assert repr(move) not in refused
        if number in (0, 2):
            refused.append(repr(move))
            localizer.observe(move.refused())
        else:
            localizer.observe(robot.drive(move))
    robot.leave(localizer.way_out())
    report = localizer.report()
    assert len(refused) == 2 and robot.distance_to(report.world_from_model) <= report.error_bound


def test_a_machine_that_refuses_all_ends_as_unreachable():
    localizer = on_mill()
    for move in localizer:
        localizer.observe(move.refused())
    assert localizer.report().cause["kind"] == "unreachable"


def test_only_what_was_driven_of_a_stopped_ray_is_a_miss():
    localizer = on_mill()
    move = localizer.next_move()
    travel = move.clear + (move.length - move.clear) / 10
    stop = move.stopped(move.at(travel))
    assert not stop.is_refusal and not stop.is_bump and np.array_equal(stop.position, move.at(travel))
    localizer.observe(stop)
    [miss] = localizer.readings
    assert miss.length == pytest.approx(travel, abs=0.1)


def test_a_bump_warns_and_is_no_reading():
    localizer = on_mill()
    move = next(moves := iter(localizer))
    with pytest.warns(palpate.PalpateWarning, match="met something"):
        localizer.observe(move.stopped(move.origin, axis=move.axis, bumped=True))
    assert localizer.readings == [] and repr(next(moves)) != repr(move)


def test_a_setback_needs_a_move_and_a_place_on_it():
    localizer = on_mill()
    move = localizer.next_move()
    with pytest.raises(palpate.InvalidValueError, match="the place of the stop"):
        localizer.observe(move.stopped(PART.bounds.mean(axis=0)))
    localizer.observe(move.refused())
    with pytest.raises(palpate.UnsolvableError, match="no move has been asked for"):
        localizer.observe(move.refused())


def test_a_waypoints_pose_is_the_least_turn_from_the_one_before():
    before = RigidTransform.from_components([1, 2, 3], Rotation.from_rotvec([2.0, 0.7, -0.4]))
    localizer = on_mill()
    localizer.observe(palpate.SimulatedProbe(PART, SENSOR, prior=ROUGH).drive(localizer.next_move()))
    waypoint = localizer.next_move().path[0]
    least, _ = Rotation.align_vectors(-waypoint.axis, before.rotation.apply([0, 0, 1]))
    expected = RigidTransform.from_components(waypoint.position, least * before.rotation)
    np.testing.assert_allclose(waypoint.pose_after(before).matrix, expected.as_matrix(), atol=1e-12)
