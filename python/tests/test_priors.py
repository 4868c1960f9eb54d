"""Scans, rough poses with a bound for each axis or a covariance, and range sensors."""

import pickle

import numpy as np
import pytest
from parts import ERROR, STONE, TRUTH, touches

import palpate


def status(prior):
    points, normals = touches()
    return palpate.locate(STONE, points, normals=normals, position_error=ERROR, prior=prior, unit="mm").status


def shifted(by):
    matrix = TRUTH.as_matrix()
    matrix[:3, 3] += by
    return matrix


def test_each_axis_has_its_own_bound():
    within = [(5, 5, 1), (0.01, 0.01, 0.1)]
    assert status(palpate.Prior(near=shifted((4, -4, 0)), within=within)) == "located"
    assert status(palpate.Prior(near=shifted((0, 0, 4)), within=within)) == "no_match"


def test_a_covariance_is_in_the_unit_unless_it_is_a_messages_own():
    def both(by):
        covariance, in_metres = np.diag([1, 1, 0.01, *[1e-6] * 3]), np.diag([1e-6, 1e-6, 1e-8, *[1e-6] * 3])
        pose = {
            "position": dict(zip("xyz", (TRUTH.translation + by) / 1000, strict=True)),
            "orientation": dict(zip("xyzw", TRUTH.rotation.as_quat(), strict=True)),
        }
        message = {"pose": pose, "covariance": in_metres.ravel()}
        priors = palpate.Prior(near=shifted(by), covariance=covariance), palpate.Prior(near=message)
        return {status(pickle.loads(pickle.dumps(prior))) for prior in priors}

    assert (both((4, -4, 0)), both((0, 0, 4))) == ({"located"}, {"no_match"})


def test_a_scan_with_missing_pixels_locates_a_part_and_pickles():
    part = palpate.Model.built_in("bracket")
    camera = palpate.SimulatedProbe(part, palpate.Sensor(0.5))
    picture = np.array([camera.touch_at_random().position for _ in range(300)]).reshape(15, 20, 3)
    picture[0], picture[1, 0] = np.nan, picture[1, 0] + 200
    prior = pickle.loads(pickle.dumps(palpate.Prior(scan=picture, scan_error=0.5, scan_outliers=1)))
    assert repr(prior) == "Prior(scan=<300 points>, scan_error=0.5, scan_outliers=1)"
    with pytest.warns(palpate.PalpateWarning, match="no contact is spare"):
        report = palpate.Localizer(part, palpate.Sensor(0.02, stylus_radius=2), prior=prior, tolerance=5).report()
    assert camera.distance_to(report.world_from_model) <= report.error_bound


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scan": np.zeros((4, 3))}, "scan_error"),
        ({"scan_outliers": 0.1}, "scan_outliers"),
        ({"scan": np.zeros((3, 4)), "scan_error": 1}, r"shape \(3, 4\)"),
        ({"scan": np.full((4, 3), np.nan), "scan_error": 1}, "no points"),
        ({"near": np.eye(4), "within": (1, 1), "covariance": np.eye(6)}, "not both"),
        ({"near": np.eye(4), "covariance": np.zeros((6, 6))}, "singular"),
    ],
)
def test_a_faulty_prior_is_refused(arguments, message):
    with pytest.raises(palpate.PalpateError, match=message):
        palpate.Prior(**arguments)


def test_a_range_sensor_gets_rays_within_its_range():
    part, laser = palpate.Model.built_in("bracket"), palpate.Sensor(0.05, working_range=(50, 300), steepest_angle=1)
    prior = palpate.Prior(near=np.eye(4), within=(5, 0.05))
    simulated, localizer = palpate.SimulatedProbe(part, laser, prior=prior), palpate.Localizer(part, laser, prior=prior)
    for move in localizer:
        reading = simulated.drive(move)
        assert 50 <= np.linalg.norm(reading.position - move.origin) <= move.length <= 300
        localizer.observe(reading)
    assert "working_range=(50.0, 300.0), steepest_angle=1.0" in repr(pickle.loads(pickle.dumps(laser)))
    with pytest.warns(palpate.PalpateWarning, match="no contact is spare"):
        assert localizer.report().status == "located"


def test_a_default_tolerance_that_says_little_is_a_warning():
    points, normals = touches()
    with pytest.warns(palpate.PalpateWarning, match="default tolerance"):
        palpate.locate(STONE, points, normals=normals, position_error=3)
    palpate.locate(STONE, points, normals=normals, position_error=3, tolerance=30)
