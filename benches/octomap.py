"""`palpate map --sensor-model octomap` against OctoMap's `graph2tree`, whole process against whole process.

Needs Linux, `cargo build --release`, `pip install numpy` and `apt install octomap-tools`. Each side has one thread.

Both map one scan, by default a simulated one of a room, and write a .bt file. The maps' voxels are then compared.
OctoMap also runs with `-discretize`, its quicker and rougher insertion. Times are medians of runs made in turn.

palpate reads the scan as text, while OctoMap is given it in its binary form. `graph2tree` also counts its nodes and
writes two .ot files, which cannot be turned off. So the time that it reports for insertion alone is given too, and
the ratio sets palpate's whole process against that.
"""

import io
import re
import statistics
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from common import Array, Run, against, measure, parser_for, print_header, print_row

# A node is one of the first three of a .bt file's codes, or a list of eight nodes.
UNKNOWN, FREE, OCCUPIED, SPLIT = range(4)
Node = int | list["Node"]
DEPTH = 16
LEAST_AGREEMENT = 0.99


def room(beams: int = 100_000) -> Array:
    """A simulated scan in every direction from inside a room of 12 × 8 × 3 m, with 1 cm of noise."""
    rng = np.random.default_rng(0)
    along = rng.normal(size=(beams, 3))
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    ranges = (np.where(along > 0, [7.0, 5.0, 2.0], [-5.0, -3.0, -1.0]) / along).min(axis=1, keepdims=True)
    return np.asarray(along * rng.normal(ranges, 0.01))


def read_tree(path: Path) -> Node:
    data = io.BytesIO(path.read_bytes().partition(b"\ndata\n")[2])

    def split() -> Node:
        bits = int.from_bytes(data.read(2), "little")
        codes = [bits >> 2 * child & 3 for child in range(8)]
        return [split() if code == SPLIT else code for code in codes]

    return split()


def agreement(ours: Node, theirs: Node) -> list[float]:
    """Of the voxels that either map calls occupied, the share that both do. Then the same for free ones."""
    voxels: Counter[tuple[int, int]] = Counter()

    def count(a: Node, b: Node, volume: int) -> None:
        if isinstance(a, int) and isinstance(b, int):
            voxels[a, b] += volume
        else:
            for left, right in zip(*(node if isinstance(node, list) else [node] * 8 for node in (a, b)), strict=True):
                count(left, right, volume // 8)

    count(ours, theirs, 8**DEPTH)
    return [voxels[code, code] / sum(voxels[pair] for pair in voxels if code in pair) for code in (OCCUPIED, FREE)]


def insertion(run: Run) -> float:
    return float(re.findall(r"time to insert scans: (\S+)", run.output)[0])


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("scan", nargs="?", type=Path, help="rows of x y z in metres, as seen from the origin")
    parser.add_argument("--resolution", type=float, default=0.05, help="in metres; by default 0.05")
    parser.add_argument("--rounds", type=int, default=5, help="by default 5")
    args = parser.parse_args()
    points = np.loadtxt(args.scan, ndmin=2) if args.scan else room()
    with tempfile.TemporaryDirectory() as folder:
        log, graph, *maps = (Path(folder, name) for name in ("scan.log", "scan.graph", "0.bt", "1.bt", "2.bt"))
        np.savetxt(log, points, fmt="%.8g", header="NODE 0 0 0 0 0 0", comments="")
        measure("log2graph", log, graph)
        options = ["--unit=m", f"--resolution={args.resolution}", "--sensor-model=octomap", "--threads=1"]
        octomap = ["graph2tree", "-i", graph, "-res", args.resolution]
        commands = {
            "palpate": [args.palpate, "map", log, *options, "-o", maps[0]],
            "OctoMap": [*octomap, "-o", maps[1]],
            "OctoMap, `-discretize`": [*octomap, "-discretize", "-o", maps[2]],
        }
        rounds = [[measure(*command) for command in commands.values()] for _ in range(args.rounds)]
        own_tree = read_tree(maps[0])
        shares = [agreement(own_tree, read_tree(path)) for path in maps[1:]]

    title = f"{len(points):,} {'points' if args.scan else 'simulated points'} at {args.resolution} m"
    print_header(title, "Whole process", "Memory", "Insertion", "palpate to that", "Occupied alike", "Free alike")
    own = statistics.median(runs[0].seconds for runs in rounds)
    for name, runs, alike in zip(commands, zip(*rounds, strict=True), [None, *shares], strict=True):
        cells = [""] * 4
        if alike:
            inserting = statistics.median(map(insertion, runs))
            cells = [f"{inserting:.2f} s", against(own, inserting), *(f"{share:.2%}" for share in alike)]
        whole = statistics.median(run.seconds for run in runs)
        print_row(name, f"{whole:.2f} s", f"{max(run.megabytes for run in runs):.0f} MB", *cells)
    if min(shares[0]) < LEAST_AGREEMENT:
        raise SystemExit("the maps differ")


if __name__ == "__main__":
    main()
