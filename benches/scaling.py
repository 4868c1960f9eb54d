"""Time and peak memory of `palpate locate` as triangles, contacts and models grow, on simulated data.

Usage: python3 benches/scaling.py [target/release/palpate]. Needs Linux and `pip install numpy`.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import COMMAND, Array, locate, on_surface, print_header, print_row, write_contacts

ERROR = 0.2


def pebble(triangles: int, seed: int) -> Array:
    """The corners of about so many triangles of a lumpy closed shape, some 100 mm across."""
    rings = round((triangles / 4) ** 0.5)
    tilt, turn = np.meshgrid(np.linspace(0, np.pi, rings + 1), np.arange(2 * rings) * np.pi / rings, indexing="ij")
    unit = np.stack([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)], axis=-1).round(12)
    waves = np.random.default_rng(seed).normal(size=(6, 4)) * 2
    grid = unit * (1 + 0.08 * np.sin(unit @ waves[:, :3].T + waves[:, 3]).sum(axis=-1, keepdims=True)) * [45, 30, 20]
    beside = np.roll(grid, -1, axis=1)
    lower = np.stack([grid[:-2], grid[1:-1], beside[1:-1]], axis=2)
    upper = np.stack([grid[1:-1], beside[2:], beside[1:-1]], axis=2)
    belts = [np.stack([grid[1:-2], beside[2:-1], beside[1:-2]], axis=2), lower[1:]]
    return np.concatenate([part.reshape(-1, 3, 3) for part in [lower[:1], *belts, upper[-1:]]])


def write_mesh(path: Path, corners: Array) -> None:
    records = np.zeros(len(corners), dtype=[("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    records["corners"] = corners
    path.write_bytes(bytes(80) + len(corners).to_bytes(4, "little") + records.tobytes())


def touch(corners: Array, count: int) -> tuple[Array, Array]:
    rng = np.random.default_rng(0)
    points, normals = on_surface(corners, count, rng)
    return points + rng.uniform(-0.5, 0.5, (count, 3)) * ERROR, normals


def main() -> None:
    tool = sys.argv[1] if len(sys.argv) > 1 else COMMAND
    sizes = [(10**power, 12, 1) for power in range(2, 7)]
    sizes += [(10_000, contacts, 1) for contacts in (4, 100, 1000, 10_000)] + [(10_000, 12, 10), (10_000, 12, 100)]
    print_header("Triangles", "Contacts", "Models", "With normals", "", "", "Positions only", "", "")
    with tempfile.TemporaryDirectory() as name:
        for triangles, contacts, models in sizes:
            paths, table = [Path(name, f"{number}.stl") for number in range(models)], Path(name, "contacts.csv")
            for seed, path in enumerate(paths):
                write_mesh(path, pebble(triangles, seed))
            cells = [f"{triangles:,}", f"{contacts:,}", str(models)]
            points, normals = touch(pebble(triangles, 0), contacts)
            for measured in (normals, None):
                write_contacts(table, points, measured)
                run = locate(tool, *paths, f"--contacts={table}", f"--position-error={ERROR}")
                cells += [f"{run.seconds:.2f} s", f"{run.megabytes:.0f} MB", json.loads(run.output)["status"]]
            print_row(*cells)


if __name__ == "__main__":
    main()
