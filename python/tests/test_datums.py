"""A frame from datums, on a block that is not made as it is drawn."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from parts import box, probe_until_done

import palpate

DATUMS = [(30, 20, 25), (30, 0, 15), (0, 20, 15)]


def test_the_frame_is_that_of_the_datums_and_not_of_the_whole_part(tmp_path):
    limits = tmp_path / "limits.toml"
    width = "{ at = [0, 20, 15], to = [60, 20, 15], width = [59.95, 60.05] }"
    limits.write_text(f"format = 2\nunit = 'mm'\nlimits.length = {width}")
    drawn, made = (palpate.Model(box((0, 0, 0), high), unit="mm") for high in [(60, 40, 25), (60.1, 39.9, 25.1)])
    sensor, prior = palpate.Sensor(0.003, stylus_radius=2), palpate.Prior(near=np.eye(4), within=(5, 0.05))
    mill = palpate.Machine(stem=(1.5, 50), body=20, start=(0, 0, 150), above=-5)
    robot = palpate.SimulatedProbe(made, sensor, prior=prior, machine=mill, normals=False)
    localizer = palpate.Localizer(
        drawn,
        sensor,
        prior=palpate.Prior(near=np.eye(4), within=(6, 0.05)),
        machine=mill,
        surface_error=0.11,
        edge_break=(0.3, 0.1),
        datums=DATUMS,
        measure=[(60, 20, 15)],
        points=limits,
        tolerance=0.015,
    )
    probe_until_done(localizer, robot)
    report = pickle.loads(pickle.dumps(localizer.report()))

    truth = robot.world_from_model.apply(np.add(DATUMS, (0, 0, 0.1)))
    error = np.linalg.norm(report.world_from_model.apply(DATUMS) - truth, axis=1).max()
    assert error <= report.error_bound == report.frame["error_bound"] <= 0.015
    far = report.features[3]
    assert abs(far["in_frame"][0] - 60.1) <= far["in_frame_bound"] < 0.03
    assert "frame of the datums" in str(report)
    (length,) = report.checks
    assert length["verdict"] == "fail" and abs(length["value"] - 60.1) <= length["bound"] < 0.03
    assert report.checks_csv().splitlines()[1].startswith('"length",width,60.0,59.95,60.05,')


def test_features_are_listed_and_a_point_on_none_is_refused():
    bar = palpate.Model.cylinder(20, 50)
    assert [(own["kind"], own["diameter"]) for own in bar.features()[:2]] == [
        ("boss", pytest.approx(20)),
        ("plane", None),
    ]
    with pytest.raises(palpate.InvalidValueError, match="the boss of diameter 20"):
        palpate.Localizer(bar, palpate.Sensor(0.01), datums=[(15, 0, 25)])


def test_a_qualified_probe_is_read_and_corrects_the_datums():
    path = Path(__file__).parents[2] / "tests/machine/fixtures/probe_format_1.toml"
    assert palpate.read_probe(path)["run_out"] == pytest.approx((0.015, -0.02, 0.008), abs=0.002)
    block = palpate.Model(box((0, 0, 0), (60, 40, 25)), unit="mm")
    prior = palpate.Prior(near=np.eye(4), within=(0.3, 0.005))
    sensor = palpate.Sensor(0.003, stylus_radius=2)
    localizer = palpate.Localizer(block, sensor, prior=prior, datums=DATUMS[:1], probe=path, ray_limit=0)
    localizer.observe([palpate.Contact((x, y, 27 - 0.008)) for x, y in [(8, 8), (52, 8), (30, 32)]])
    with pytest.warns(palpate.PalpateWarning, match="motions free|no contact is spare"):
        top = localizer.report().features[0]
    assert abs(top["centre"][2] - 25) <= top["centre_bound"] < 0.008
