"""A STEP file as a model."""

import numpy as np
import pytest
from OCP.BRepPrimAPI import BRepPrimAPI_MakeCylinder
from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer

import palpate

RADIUS, HEIGHT = 20, 30


@pytest.fixture(scope="module")
def pin(tmp_path_factory):
    path, writer = tmp_path_factory.mktemp("step") / "Pin.STP", STEPControl_Writer()
    writer.Transfer(BRepPrimAPI_MakeCylinder(RADIUS, HEIGHT).Shape(), STEPControl_AsIs)
    writer.Write(str(path))
    return path


def test_it_is_converted_to_the_unit_that_is_asked_for(pin):
    model = palpate.Model.load(pin, unit="m", chord=1e-4)
    assert (model.name, model.unit, model.is_watertight) == ("Pin", "m", True)
    assert 2e-5 < model.chord_error <= 1e-4
    np.testing.assert_allclose(model.bounds, [[-0.02, -0.02, 0], [0.02, 0.02, 0.03]], atol=1e-4)


def test_a_search_allows_for_the_chord_error(pin):
    """The contacts are on the exact surface, and are far better than the mesh."""
    random = np.random.default_rng(0)
    angles, heights = random.uniform(0, 2 * np.pi, 40), random.uniform(2, 28, 40)
    wall = np.c_[RADIUS * np.cos(angles), RADIUS * np.sin(angles), heights]
    points = np.r_[wall, [[3, 9, HEIGHT], [-8, 2, HEIGHT], [5, -9, 0]]]
    prior = palpate.Prior(near=np.eye(4), within=(1, 0.02))
    model = palpate.Model.load(pin, chord=0.1)
    report = palpate.locate(model, points, position_error=0.005, tolerance=1, prior=prior)
    assert report.located.model.chord_error == model.chord_error > 0.02
    assert np.linalg.norm(report.world_from_model.apply([0, 0, 15]) - [0, 0, 15]) <= report.error_bound


def test_the_command_names_the_converter(pin, command):
    assert "python -m palpate.step" in command("info", pin).stderr


def test_a_chord_is_only_for_step_files():
    with pytest.raises(palpate.InvalidValueError, match="STEP"):
        palpate.Model.load("part.stl", chord=0.1)
