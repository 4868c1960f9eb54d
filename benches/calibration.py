"""Time the Gaussian box calibration, with covariance, in palpate, SciPy and GTSAM.

Run `python benches/calibration.py` with Python 3.11 or later and `pip install scipy gtsam`.
All three start from the same guess. SciPy and GTSAM get one vectorised residual function with an
analytic Jacobian: GTSAM has no built-in factor for an arm's shared zero offsets.
"""

import json
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gtsam  # type: ignore[import-untyped, import-not-found, unused-ignore]
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares  # type: ignore[import-untyped, unused-ignore]

Array = NDArray[np.float64]
Answer = tuple[Array, Array]

ROOT = Path(__file__).resolve().parent.parent
ONE_SIDED = (ROOT / "experiments" / "calibration.toml").read_text(encoding="utf-8")
PROBLEM = ONE_SIDED.replace("one_sided = [0, 0.5]", "normal = [0.5, 0.5]")
# x, y, heading and three sizes, as in calibration.rs, then the six zero offsets.
START = np.array([580.0, 30.0, 0.2, 280.0, 220.0, 130.0, 0, 0, 0, 0, 0, 0])
# Answers count as the same when they differ by less than this many standard deviations.
SAME = 1e-3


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
        self.last: tuple[bytes, Answer] | None = None

    def evaluate(self, x: Array) -> Answer:
        if self.last is None or self.last[0] != x.tobytes():
            self.last = x.tobytes(), self.compute(x)
        return self.last[1]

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


def with_scipy(box: Box) -> Callable[[], Answer]:
    def solve() -> Answer:
        fit = least_squares(
            lambda x: box.evaluate(x)[0],
            START,
            lambda x: box.evaluate(x)[1],
            method="lm",
        )
        return fit.x[:6], np.linalg.inv(fit.jac.T @ fit.jac)[:6, :6]

    return solve


def with_gtsam(box: Box) -> Callable[[], Answer]:
    def error(_factor: gtsam.CustomFactor, values: gtsam.Values, jacobians: list[Array] | None) -> Array:
        residuals, jacobian = box.evaluate(values.atVector(0))
        if jacobians is not None:
            jacobians[0] = jacobian
        return residuals

    graph, start = gtsam.NonlinearFactorGraph(), gtsam.Values()
    graph.add(gtsam.CustomFactor(gtsam.noiseModel.Unit.Create(16), [0], error))
    start.insert(0, START)

    def solve() -> Answer:
        found = gtsam.GaussNewtonOptimizer(graph, start).optimize()
        return found.atVector(0)[:6], gtsam.Marginals(graph, found).marginalCovariance(0)[:6, :6]

    return solve


def seconds(solve: Callable[[], Answer]) -> float:
    """The CPU time of one call, from the quickest of twenty batches."""
    batches = []
    for _ in range(20):
        began = time.thread_time()
        for _ in range(50):
            solve()
        batches.append((time.thread_time() - began) / 50)
    return min(batches)


def cargo(*arguments: str) -> str:
    command = ["cargo", *arguments]
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def with_palpate() -> tuple[Answer, float]:
    """The command's answer, and the library's time by the clock in its quickest batch."""
    cargo("bench", "--bench", "calibration", "--", "gaussian-box")
    target = Path(json.loads(cargo("metadata", "--no-deps", "--format-version=1"))["target_directory"])
    saved = target / "criterion" / "calibration" / "gaussian-box" / "new" / "sample.json"
    batches = json.loads(saved.read_text(encoding="utf-8"))
    quickest = float(np.divide(batches["times"], batches["iters"]).min()) * 1e-9
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "gaussian.toml"
        path.write_text(PROBLEM, encoding="utf-8")
        solution = json.loads(cargo("run", "--quiet", "--", "solve", str(path), "--json"))
    values = np.array([unknown["value"] for unknown in solution["unknowns"]])
    return (values, np.array(solution["covariance"])), quickest


def main() -> int:
    (values, covariance), own = with_palpate()
    sigmas = np.sqrt(covariance.diagonal())
    print(f"{'':8} {'time (µs)':>10} {'ratio':>7} {'values (σ)':>11} {'covariance (σ²)':>16}")
    print(f"{'palpate':8} {own * 1e6:10.1f}")
    box, agree = Box(tomllib.loads(PROBLEM)), True
    for name, solve in [("SciPy", with_scipy(box)), ("GTSAM", with_gtsam(box))]:
        (other_values, other_covariance), taken = solve(), seconds(solve)
        apart = np.abs((other_values - values) / sigmas).max()
        spread = np.abs((other_covariance - covariance) / np.outer(sigmas, sigmas)).max()
        print(f"{name:8} {taken * 1e6:10.1f} {taken / own:7.1f} {apart:11.1e} {spread:16.1e}")
        agree = agree and bool(max(apart, spread) < SAME)
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
