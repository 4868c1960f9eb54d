"""The simulator's made parts, and the truth about them."""

import numpy as np
import pytest
from parts import probe_until_done

import palpate

DATUMS = [(30, 20, 25), (30, 0, 15), (0, 20, 15)]
ERRORS = {"surface_error": 0.1, "edge_break": (0.4, 0.1)}


def test_the_frame_that_is_found_is_the_simulated_parts_own():
    block, sensor = palpate.Model.built_in("block"), palpate.Sensor(0.003, stylus_radius=2)
    prior = palpate.Prior(near=np.eye(4), within=(5, 0.05))
    mill = palpate.Machine(stem=(1.5, 50), body=20, start=(0, 0, 150), above=-6)
    robot = palpate.SimulatedProbe(block, sensor, prior=prior, machine=mill, normals=False, **ERRORS)
    localizer = palpate.Localizer(block, sensor, prior=prior, machine=mill, datums=DATUMS, tolerance=0.015, **ERRORS)
    probe_until_done(localizer, robot)
    report, truth = localizer.report(), robot.frame(DATUMS).apply(DATUMS)

    assert np.linalg.norm(report.world_from_model.apply(DATUMS) - truth, axis=1).max() <= report.error_bound <= 0.015
    assert np.linalg.norm(robot.world_from_model.apply(DATUMS) - truth, axis=1).max() > 0.015


def test_a_made_boss_has_a_diameter_of_its_own():
    bar, sensor = palpate.Model.cylinder(20, 50), palpate.Sensor(0.001)
    robot = palpate.SimulatedProbe(bar, sensor, world_from_model=np.eye(4), surface_error=0.2)
    boss = robot.feature((10, 0, 25))
    assert boss["kind"] == "boss" and 0.002 < abs(boss["diameter"] - 20) < 0.2
    contact = robot.probe(palpate.Ray(np.add(boss["centre"], (0, 30, 0)), (0, -1, 0), 30))
    assert contact.position[1] - boss["centre"][1] == pytest.approx(boss["diameter"] / 2, abs=0.001)
    with pytest.raises(palpate.InvalidValueError, match="is on none"):
        robot.frame([(15, 0, 25)])
