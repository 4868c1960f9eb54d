"""Choosing one ray, against casting rays through the same cells with parry and with Embree, each on one thread.

Needs `pip install embreex`. It builds benches/planning.rs, which says what is chosen, times palpate and parry, and
saves the triangles and rays. There is one ray for each cell and hypothesis, and each gives a depth and a normal.
Embree casts them all in one call, in single precision. Times are medians of 21 rounds. The casters' leave out
building the tree, making the rays, comparing the hits and choosing. It fails if they disagree on the number of hits.
"""

import json
import statistics
import tempfile
import timeit
from pathlib import Path

import numpy as np
from common import against, cargo_bench, print_header, print_row
from embreex import mesh_construction, rtcore_scene  # type: ignore[import-untyped, import-not-found, unused-ignore]

ROUNDS = 21
# The share of hits on which single and double precision may differ.
GRAZING = 1e-3


def with_embree(triangles: Path, rays: Path) -> tuple[int, float]:
    """The number of hits, and the seconds."""
    scene = rtcore_scene.EmbreeScene()
    mesh_construction.TriangleMesh(scene, np.fromfile(triangles, "<f4").reshape(-1, 3, 3))
    origins, directions = np.fromfile(rays, "<f4").reshape(-1, 2, 3).swapaxes(0, 1).copy()
    hits = np.count_nonzero(scene.run(origins, directions, output=True)["primID"] >= 0)
    times = timeit.repeat(lambda: scene.run(origins, directions, output=True), number=1, repeat=ROUNDS)
    return int(hits), statistics.median(times)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = [json.loads(line) for line in cargo_bench("planning", "--save", folder).splitlines()]
        print_header("Work", "Part", "Hypotheses", "Rays", "palpate", "parry", "Embree", "To parry", "To Embree")
        for row in rows:
            work, part, hypotheses, ours, parry = (row[k] for k in ("work", "part", "hypotheses", "palpate", "parry"))
            hits, embree = with_embree(Path(folder, f"{part}.triangles"), Path(folder, f"{part} {work}.rays"))
            if abs(hits - row["hits"]) > GRAZING * hits:
                raise SystemExit(f"{work}, {part}: Embree has {hits} hits, and parry {row['hits']}")
            times = [f"{1000 * seconds:.2f} ms" for seconds in (ours, parry, embree)]
            rays = f"{hypotheses * row['cells']:,}"
            print_row(work, part, hypotheses, rays, *times, against(ours, parry), against(ours, embree))


if __name__ == "__main__":
    main()
