"""What the Python benchmarks share. It needs `pip install numpy`."""

import argparse
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
ROOT = Path(__file__).resolve().parent.parent
COMMAND = str(ROOT / "target" / "release" / "palpate")


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def measure(*command: object, statuses: tuple[int, ...] = (0,)) -> Run:
    """A whole process's time by the clock and peak memory, on Linux. It must end with one of `statuses`."""
    # A child inherits its parent's peak memory, so a fresh, small interpreter starts it.
    timer = (
        "import resource as r, subprocess as s, sys, time;"
        "began = time.perf_counter(); status = s.run(sys.argv[1:]).returncode; taken = time.perf_counter() - began;"
        "print('', status, taken, r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss / 1000, file=sys.stderr)"
    )
    run = subprocess.run([sys.executable, "-c", timer, *map(str, command)], capture_output=True, text=True, check=False)
    if run.returncode != 0 or int(run.stderr.split()[-3]) not in statuses:
        raise SystemExit(f"{command[0]} failed: {run.stderr}")
    seconds, megabytes = map(float, run.stderr.split()[-2:])
    return Run(seconds, megabytes, run.stdout)


def locate(command: str, *words: object) -> Run:
    """`palpate locate --json`, whether or not it locates the part."""
    return measure(command, "locate", *words, "--json", statuses=(0, 3, 4, 5))


def cargo_bench(name: str, *words: str) -> str:
    """Builds and runs a Rust benchmark, and returns what it prints."""
    command = ["cargo", "bench", "--quiet", "--bench", name, "--", *words]
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def parser_for(docstring: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=docstring, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--palpate", default=COMMAND, help="the command; by default that of `cargo build --release`")
    return parser


def on_surface(corners: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Points drawn evenly over some triangles, and the unit normals there."""
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = np.linalg.norm(normals, axis=1)
    chosen = rng.choice(len(corners), count, p=areas / areas.sum())
    points = np.einsum("ck,ckx->cx", rng.dirichlet([1, 1, 1], count), corners[chosen])
    return points, normals[chosen] / areas[chosen, None]


def write_contacts(path: Path, points: Array, normals: Array | None) -> None:
    table, header = (points, "x,y,z") if normals is None else (np.c_[points, normals], "x,y,z,nx,ny,nz")
    np.savetxt(path, table, delimiter=",", header=header, comments="")


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*names: str) -> None:
    print_row(*names)
    print("|---" * len(names) + "|")


def against(ours: float, theirs: float) -> str:
    """Says which of two times is the shorter, and by how much."""
    return f"{theirs / ours:.1f} times as fast" if ours <= theirs else f"{ours / theirs:.1f} times as slow"
