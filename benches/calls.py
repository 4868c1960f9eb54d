"""Times calls from Python beside the same calls in Rust, turn and turn about, on the same simulated contacts.

Usage: python benches/calls.py, from the project's root, after `pip install .`. It builds benches/calls.rs.
"""

from __future__ import annotations

import statistics
import subprocess
import time
import warnings
from collections.abc import Callable

import numpy as np

import palpate

PART = palpate.Model.built_in("bracket")
LEAST_ROUNDS = 21
LEAST_SECONDS = 15


def locating(count: int, *, has_normals: bool) -> Callable[[], object]:
    robot = palpate.SimulatedProbe(PART, palpate.Sensor(0.1))
    touches = [robot.touch_at_random() for _ in range(count)]
    points = np.array([touch.position for touch in touches])
    normals = np.array([touch.normal for touch in touches]) if has_normals else None
    return lambda: palpate.locate(PART, points, normals=normals, position_error=0.1)


def probe() -> object:
    sensor = palpate.Sensor(0.02, stylus_radius=2)
    mill = palpate.Machine(stem=(1.5, 50), body=20, start=(0, 0, 150))
    prior = palpate.Prior(near=np.eye(4), within=(8, 0.1))
    robot = palpate.SimulatedProbe(PART, sensor, prior=prior, machine=mill, normals=False)
    localizer = palpate.Localizer(PART, sensor, prior=prior, machine=mill)
    for move in localizer:
        localizer.observe(robot.drive(move))
    return localizer.report()


def main() -> None:
    warnings.simplefilter("ignore", palpate.PalpateWarning)
    calls = {
        "normals": locating(12, has_normals=True),
        "positions": locating(20, has_normals=False),
        "scan": locating(50_000, has_normals=False),
        "probe": probe,
    }
    command = ["cargo", "bench", "--quiet", "--bench", "calls", "--", "--serve"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1) as rust:
        assert rust.stdin and rust.stdout
        for name, call in calls.items():
            in_rust: list[float] = []
            in_python: list[float] = []
            while len(in_rust) < LEAST_ROUNDS or sum(in_rust) + sum(in_python) < LEAST_SECONDS:
                print(name, file=rust.stdin)
                in_rust.append(float(rust.stdout.readline()))
                start = time.perf_counter()
                call()
                in_python.append(time.perf_counter() - start)
            ratio = statistics.median(np.divide(in_python, in_rust))
            medians = [1000 * statistics.median(times) for times in (in_rust, in_python)]
            print(f"{name:<10} Rust {medians[0]:8.2f} ms   Python {medians[1]:8.2f} ms   ratio {ratio:.3f}")


if __name__ == "__main__":
    main()
