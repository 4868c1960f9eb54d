"""The Gaussian box calibration, with covariance, in palpate, SciPy and GTSAM.

Needs Python 3.11 or later, `cargo build --release` and `pip install scipy gtsam`. It builds benches/calibration.rs.

All three start from the same guess, and it fails unless they agree. No factor that GTSAM offers to Python can state
an arm's shared zero offsets, so it and SciPy call back a NumPy residual with an analytic Jacobian. That callback is
most of their time, and one in C++ would not be. So each is timed again with the residuals worked out beforehand,
less the cost of the calls into Python that fetch them. What is left is the solver alone, which a native callback
could only add to. palpate's time always includes its residuals. Each time is that of the quickest batch.
"""

import json
import os
import sys
import tempfile
import timeit
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import Mock

import gtsam  # type: ignore[import-untyped, import-not-found, unused-ignore]
import numpy as np
from common import ROOT, Array, against, cargo_bench, measure, parser_for, print_header, print_row
from scipy.optimize import leastsq  # type: ignore[import-untyped, import-not-found, unused-ignore]

Answer = tuple[Array, Array]

ONE_SIDED = (ROOT / "experiments" / "calibration.toml").read_text(encoding="utf-8")
PROBLEM = ONE_SIDED.replace("one_sided = [0, 0.5]", "normal = [0.5, 0.5]")
# x, y, heading and three sizes, as in calibration.rs, then the six zero offsets.
START = np.array([580.0, 30.0, 0.2, 280.0, 220.0, 130.0, 0, 0, 0, 0, 0, 0])
# Answers count as the same when they differ by less than this many standard deviations.
SAME = 1e-3
# The others stop once a step cuts the squared error by less than this share, which is GTSAM's default.
STOP = 1e-5
COPIES = 20


def radians(angle: str | float) -> float:
    return float(np.radians(float(angle.removesuffix("deg")))) if isinstance(angle, str) else angle


class Box:
    """The whitened residuals of ten contacts and six priors, and their Jacobian."""

    def __init__(self, problem: dict[str, Any]) -> None:
        robot = problem["robots"]["rx90"]
        self.links = []
        for row in robot["dh"]:
            alpha, d = radians(row.get("alpha", 0.0)), row.get("d", 0.0)
            cos, sin = np.cos(alpha), np.sin(alpha)
            link = [
                [1, 0, 0, row.get("a", 0.0)],
                [0, cos, -sin, -d * sin],
                [0, sin, cos, d * cos],
            ]
            self.links.append(np.array([*link, [0, 0, 0, 1]]))
        thetas = [radians(row.get("theta", 0.0)) for row in robot["dh"]]
        self.angles = np.radians([tool["degrees"] for tool in problem["tool"]]).T + np.c_[thetas]
        self.tool = np.array([*robot["tool_xyz"], 1.0])
        faces = [contact["on"][-2:] for contact in problem["contact"]]
        self.normals = np.array([int(f"{s}1") * np.eye(3)["xyz".index(a)] for s, a in faces])
        self.by_size = -np.abs(self.normals) * [0.5, 0.5, 1.0]
        gap, self.gap_sigma = problem["gap"]["normal"]
        self.standoff = problem["constants"]["stylus"] + gap
        self.zero_sigma = problem["arm"][0]["zero_error"]["normal"][1]
        self.known: dict[bytes, Answer] = {}

    def evaluate(self, x: Array) -> Answer:
        key = x.tobytes()
        if key not in self.known:
            self.known[key] = self.compute(x)
        return self.known[key]

    def compute(self, x: Array) -> Answer:
        angles = self.angles + x[6:, None]
        frames = np.zeros((*angles.shape, 4, 4))
        frames[..., 0, 0] = frames[..., 1, 1] = np.cos(angles)
        frames[..., 1, 0] = np.sin(angles)
        frames[..., 0, 1] = -frames[..., 1, 0]
        frames[..., 2, 2] = frames[..., 3, 3] = 1
        for joint, link in enumerate(self.links):
            frames[joint] = (frames[joint - 1] @ link if joint else link) @ frames[joint]
        tips = frames[-1, :, :3] @ self.tool
        cos, sin = np.cos(x[2]), np.sin(x[2])
        normals = self.normals @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
        arms = tips - [x[0], x[1], 0]
        gaps = (normals * arms).sum(axis=1) + self.by_size @ x[3:6] - self.standoff

        jacobian = np.zeros((16, 12))
        jacobian[:10, :2] = -normals[:, :2]
        jacobian[:10, 2] = normals[:, 0] * arms[:, 1] - normals[:, 1] * arms[:, 0]
        jacobian[:10, 3:6] = self.by_size
        swings = np.cross(frames[..., :3, 2], tips - frames[..., :3, 3])
        jacobian[:10, 6:] = (swings * normals).sum(axis=2).T
        jacobian /= self.gap_sigma
        jacobian[10:, 6:] = np.eye(6) / self.zero_sigma
        return np.concatenate([gaps / self.gap_sigma, x[6:] / self.zero_sigma]), jacobian


class Rival(NamedTuple):
    solve: Callable[[], Answer]
    # The seconds that one solution spends on calling back, once every residual is known.
    fetching: float


def seconds(call: Callable[[], object]) -> float:
    return min(timeit.repeat(call, number=50, repeat=40)) / 50


def with_scipy(box: Box) -> Rival:
    """By MINPACK's Levenberg-Marquardt, which `least_squares` wraps in more Python."""
    callbacks = [lambda x: box.evaluate(x)[0], lambda x: box.evaluate(x)[1]]

    def solve(residuals: object = callbacks[0], jacobian: object = callbacks[1]) -> Answer:
        x, covariance, *_ = leastsq(residuals, START, Dfun=jacobian, full_output=True, ftol=STOP)
        return x[:6], covariance[:6, :6]

    spies = [Mock(side_effect=callback) for callback in callbacks]
    solve(*spies)
    return Rival(solve, sum(spy.call_count for spy in spies) * seconds(lambda: box.evaluate(START)[0]))


def with_gtsam(box: Box) -> Rival:
    """By Gauss-Newton on one dense factor."""

    def error(_factor: gtsam.CustomFactor, values: gtsam.Values, jacobians: list[Array] | None) -> Array:
        residuals, jacobian = box.evaluate(values.atVector(0))
        if jacobians is not None:
            jacobians[0] = jacobian
        return residuals

    def graph_of(callback: Any, copies: int = 1) -> gtsam.NonlinearFactorGraph:  # noqa: ANN401
        graph = gtsam.NonlinearFactorGraph()
        for _ in range(copies):
            graph.add(gtsam.CustomFactor(gtsam.noiseModel.Unit.Create(16), [0], callback))
        return graph

    start, settings, ordering = gtsam.Values(), gtsam.GaussNewtonParams(), gtsam.Ordering([0])
    start.insert(0, START)
    settings.setOrdering(ordering)
    settings.setRelativeErrorTol(STOP)
    single = graph_of(error)

    def solve(graph: gtsam.NonlinearFactorGraph = single) -> Answer:
        found = gtsam.GaussNewtonOptimizer(graph, start, settings).optimize()
        return found.atVector(0)[:6], gtsam.Marginals(graph, found).marginalCovariance(0)[:6, :6]

    spy = Mock(side_effect=error)
    solve(graph_of(lambda *arguments: spy(*arguments)))
    plain = sum(call.args[2] is None for call in spy.call_args_list)
    # GTSAM itself makes the timed calls, so that they include crossing from C++ and back.
    many = graph_of(error, COPIES)
    errors, linearizations = seconds(lambda: many.error(start)), seconds(lambda: many.linearize(start))
    return Rival(solve, (plain * errors + (spy.call_count - plain) * linearizations) / COPIES)


def with_palpate(command: str) -> tuple[Answer, float]:
    """The command's answer, and the library's time."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["CRITERION_HOME"] = folder
        cargo_bench("calibration", "gaussian-box")
        batches = json.loads(Path(folder, "calibration", "gaussian-box", "new", "sample.json").read_bytes())
        path = Path(folder, "gaussian.toml")
        path.write_text(PROBLEM, encoding="utf-8")
        solution = json.loads(measure(command, "solve", path, "--json").output)
    values = np.array([unknown["value"] for unknown in solution["unknowns"]])
    return (values, np.array(solution["covariance"])), float(np.divide(batches["times"], batches["iters"]).min()) / 1e9


def compare(name: str, make: Callable[[Box], Rival], ours: Answer, own_seconds: float) -> bool:
    """Prints a row, and says whether the answers agree."""
    box = Box(tomllib.loads(PROBLEM))
    solve, fetching = make(box)

    def afresh() -> Answer:
        box.known.clear()
        return solve()

    (values, covariance), sigmas = afresh(), np.sqrt(ours[1].diagonal())
    apart = np.abs((values - ours[0]) / sigmas).max()
    spread = np.abs((covariance - ours[1]) / np.outer(sigmas, sigmas)).max()
    whole, alone = seconds(afresh), seconds(solve) - fetching
    times = [f"{taken * 1e6:.0f} µs" for taken in (whole, alone)]
    print_row(name, *times, against(own_seconds, alone), f"{apart:.0e} σ", f"{spread:.0e} σ²")
    return bool(max(apart, spread) < SAME)


def main() -> int:
    ours, own_seconds = with_palpate(parser_for(__doc__).parse_args().palpate)
    print_header("", "Whole", "Solver alone", "palpate's whole to that", "Values differ by", "Covariance by")
    print_row("palpate", f"{own_seconds * 1e6:.0f} µs", *[""] * 4)
    agree = [compare(name, make, ours, own_seconds) for name, make in [("SciPy", with_scipy), ("GTSAM", with_gtsam)]]
    return 0 if all(agree) else 1


if __name__ == "__main__":
    sys.exit(main())
