import json
import math
import pickle
import re
import runpy
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest
import trimesh
from parts import ROOT
from PIL import Image
from scipy.stats import binomtest

import palpate

METHODS = ["sensing_planes", "paper", "best", "random"]


@pytest.fixture(scope="module")
def study():
    return palpate.Study(ROOT / "models/wedge.off", noise=[(0.002, math.radians(7.5))], contacts=6, seed=3)


def test_the_cases_and_scores_are_the_commands(study, command, tmp_path):
    (tmp_path / "study.toml").write_text("noise = [[0.002, 7.5]]\ncontacts = 6")
    options = ["--study", "study.toml", "--seed", 3, "--cases", 4, "--per-case", "cases.jsonl", "--json"]
    summary = json.loads(command("experiment", "disambiguation", ROOT / "models/wedge.off", *options).stdout)
    scores = study.run(4)
    assert scores == palpate.Study(ROOT / "models/wedge.off", file=tmp_path / "study.toml", seed=3).run(range(4))
    for line in map(json.loads, (tmp_path / "cases.jsonl").read_text().splitlines()):
        case = study.case(line["case"])
        assert [one.position.tolist() for one in case.readings] == [one["position"] for one in line["contacts"]]
        assert case.probe().world_from_model.translation.tolist() == line["truth"]["translation"]
        assert [one.error_bound for one in case.rivals.hypotheses] == [one["error_bound"] for one in line["candidates"]]
        for method in METHODS:
            assert scores.verdicts(method)[case.number] == line[method]["verdict"]
        ray, shown = case.ray("sensing_planes"), line["sensing_planes"]
        assert ray.origin.tolist() == shown["ray"]["origin"]
        assert case.rivals.admitting(ray, case.probe().probe(ray)) == shown["left"]
    assert json.loads(scores.to_json())["paired"] == summary["paired"]


def test_a_strategy_is_scored_by_the_same_code_and_the_statistics_are_scipys(study):
    threads = set()

    def same(rivals):
        threads.add(threading.current_thread())
        return rivals.likeliest_ray()

    scores = study.run(20, {"same": same, "none": lambda rivals: None})
    assert scores.methods == [*METHODS, "same", "none"] and threads == {threading.current_thread()}
    assert scores.verdicts("same") == scores.verdicts("sensing_planes")
    assert scores.count("none", "no_ray") == 20
    expected = binomtest(scores.count("random", "right"), 20).proportion_ci(method="wilson")
    assert scores.interval("random", "right") == pytest.approx(expected)
    paired = scores.paired("same", "random")
    expected = binomtest(paired["only_first"], paired["only_first"] + paired["only_second"])
    assert paired["p_value"] == pytest.approx(expected.pvalue)


@pytest.mark.parametrize("raised", [ZeroDivisionError("mine"), StopIteration(), KeyboardInterrupt()])
def test_an_exception_in_a_strategy_comes_out_as_itself(study, raised):
    def failing(rivals):
        raise raised

    with pytest.raises(type(raised)) as caught:
        study.run(1_000_000, {"failing": failing})
    assert caught.value is raised and caught.traceback[-1].name == "failing"


def test_ctrl_c_ends_a_run(study, ctrl_c_raises):
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
        study.run(1_000_000)


def test_mistakes_are_named(study, tmp_path):
    (tmp_path / "study.toml").write_text("\nnoize = 1")
    with pytest.raises(palpate.MalformedError, match="noize") as caught:
        palpate.Study(file=tmp_path / "study.toml")
    assert caught.value.line == 2
    one = study.run(1)
    for kind, words, call in [
        (palpate.InvalidValueError, "degrees", lambda: palpate.Study(noise=[(0.001, 5)])),
        (palpate.InvalidValueError, "models", lambda: palpate.Study([])),
        (palpate.InvalidValueError, "in a row", lambda: study.run(range(0, 9, 2))),
        (palpate.InvalidValueError, "in a row", lambda: study.run(0)),
        (palpate.InvalidValueError, "taken", lambda: study.run(1, {"best": lambda rivals: None})),
        (TypeError, "a number or a range", lambda: study.run([1, 2])),
        (TypeError, "dict", lambda: study.run(1, print)),
        (TypeError, "callable", lambda: study.run(1, {"mine": None})),
        (TypeError, "'mine' must be a Ray or None", lambda: study.run(1, {"mine": lambda rivals: (0, 0, 1)})),
        (palpate.UnknownNameError, "mine", lambda: one.count("mine", "right")),
        (palpate.UnknownNameError, "rite", lambda: one.count("best", "rite")),
        (palpate.UnsolvableError, "twice", lambda: palpate.Scores([one, one])),
    ]:
        with pytest.raises(kind, match=words):
            call()


def test_rivals_from_a_report_are_told_apart_by_a_probe_that_follows_their_ray():
    model, sensor = palpate.Model.built_in("bracket"), palpate.Sensor(0.02, normal_error=math.radians(6))
    localizer = palpate.Localizer(model, sensor)
    localizer.observe(palpate.read_contacts(ROOT / "experiments/rivals.csv"))
    rivals = palpate.Rivals(localizer.report().hypotheses, sensor, directions=-np.eye(3))
    ray = rivals.best_ray()
    assert len(rivals.hypotheses) > 1 and rivals.left_after(ray) == 1 and ray.direction.sum() == -1
    for index, hypothesis in enumerate(rivals.hypotheses):
        probe = palpate.SimulatedProbe(model, sensor, world_from_model=hypothesis.world_from_model)
        assert rivals.admitting(ray, probe.probe(ray)) == [index]


def test_the_simulated_probe_follows_any_ray():
    block = palpate.Model.block([10, 10, 10])
    probe = palpate.SimulatedProbe(block, palpate.Sensor(0.01), world_from_model=np.eye(4))
    assert np.linalg.norm(probe.probe(palpate.Ray([1, 5, 14], [1, 0, -1], 9)).position - [5, 5, 10]) <= 0.01
    assert isinstance(probe.probe(palpate.Ray([1, 5, 14], [1, 0, -1], 5)), palpate.Miss)


def test_values_pickle_and_a_process_pool_gives_the_scores_of_one_process(study):
    case, copy = study.case(2), pickle.loads(pickle.dumps(study.case(2)))
    assert copy.readings == case.readings and copy.ray("best") == pickle.loads(pickle.dumps(case.ray("best")))
    strategies = {"sure": palpate.Rivals.best_ray}
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        parts = pool.map(partial(study.run, strategies=strategies), [range(3, 5), range(3)])
        assert palpate.Scores(parts) == study.run(5, strategies)


def test_rivals_pickle_with_all_that_they_know(study):
    case = study.case(2)
    hypotheses = case.rivals.hypotheses
    for rivals in [case.rivals, palpate.Rivals(hypotheses, case.sensor, directions=[(1, 2, -3)], normals=False)]:
        copy = pickle.loads(pickle.dumps(rivals))
        places = hypotheses[0].world_from_model.apply(np.linspace(*hypotheses[0].model.bounds, 30))
        rays = [rivals.ray_along(place, direction) for place in places for direction in rivals.directions]
        assert list(map(copy.left_after, rays)) == list(map(rivals.left_after, rays))
        assert copy.likeliest_ray() == rivals.likeliest_ray() and (copy.directions == rivals.directions).all()


def test_the_dask_example_gives_the_counts_of_one_process(tmp_path):
    example = ROOT / "python/examples/many_cases.py"
    options = ["--cases", "7", "--cases-per-task", "2", "--workers", "2", "--plot", "outcomes.svg"]
    printed = subprocess.check_output([sys.executable, example, *options], cwd=tmp_path, text=True, timeout=240)
    assert printed == f"{palpate.Study().run(7, runpy.run_path(example)['STRATEGIES'])}\n"
    assert "best of some" in (tmp_path / "outcomes.svg").read_text(encoding="utf-8")


def test_the_manual_goes_from_any_mesh_to_a_plot_in_under_30_lines(tmp_path, monkeypatch):
    program = re.findall(r"```python\n(.*?)```", (ROOT / "docs/studies.md").read_text(encoding="utf-8"), re.DOTALL)[0]
    assert len(program.splitlines()) < 30
    monkeypatch.chdir(tmp_path)
    trimesh.load_mesh(ROOT / "models/wedge.off").apply_scale(3).export("bracket.stl")
    (tmp_path / "program.py").write_text(program)
    names = runpy.run_path("program.py")
    assert names["scores"].count("mine", "right") > names["scores"].count("random", "right")
    assert Image.open("outcomes.png").width > 1000
