"""`palpate locate` against Open3D's ICP, on the same simulated contacts, with normals and with positions only.

Needs Linux, `cargo build --release` and `pip install open3d`. Each side has one thread.

A case puts a part in any pose, and draws contacts evenly over its surface. Their errors are uniform within 0.2% of
the diagonal and 5 degrees. A pose is wrong if its surface and the true one are anywhere more than 2% of the diagonal
apart, so symmetric poses count as right. Case N takes the Nth mesh, round and round, and has its own seed.

ICP needs a start near the answer. Many poses that lay a contact on the surface are drawn, turned to suit two
normals if there are any. Point-to-plane ICP starts from those that fit best, against a sampling of the mesh, and its
best results are refined against a dense one. Fit is always judged on the exact mesh, by positions and normals.

palpate's time is its whole process, from reading the mesh. ICP's leaves out starting Python, reading the mesh and
sampling it. Open3D builds its search tree anew for each start, so the time is also given without that.
"""

import json
import statistics
import tempfile
import time
import timeit
from pathlib import Path
from typing import Any

import numpy as np
import open3d as o3d  # type: ignore[import-untyped, import-not-found, unused-ignore]
from common import ROOT, Array, locate, on_surface, parser_for, print_header, print_row, write_contacts

# Lengths are shares of the part's diagonal.
POSITION_ERROR = 0.002
TOLERANCE = 0.02
NORMAL_DEGREES = 5.0
DRAWN_PER_START = 30
REFINED = 10
# The points in each sampling of the mesh.
COARSE, DENSE = 12_000, 50_000
REGISTRATION = o3d.pipelines.registration


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def frames(first: Array, second: Array) -> Array:
    """Rotations that take x along `first`, and y towards `second`."""
    x, z = unit(first), unit(np.cross(first, second))
    return np.stack([x, np.cross(z, x), z], axis=-1)


def rigid(turns: Array, shifts: Array) -> Array:
    poses = np.zeros((*shifts.shape[:-1], 4, 4))
    poses[..., :3, :3], poses[..., :3, 3], poses[..., 3, 3] = turns, shifts, 1
    return poses


def inverse(pose: Array) -> Array:
    return np.asarray(np.linalg.inv(pose), dtype=np.float64)


def turned(poses: Array, vectors: Array) -> Array:
    return vectors @ poses[..., :3, :3].swapaxes(-1, -2)


def moved(poses: Array, points: Array) -> Array:
    return turned(poses, points) + poses[..., None, :3, 3]


def cloud(points: Array, normals: Array | None = None) -> o3d.geometry.PointCloud:
    made = o3d.geometry.PointCloud(o3d.utility.Vector3dVector(points))
    if normals is not None:
        made.normals = o3d.utility.Vector3dVector(normals)
    return made


class Part:
    """A mesh and its samplings. Every pose here takes the world to the model."""

    def __init__(self, path: Path) -> None:
        mesh = o3d.io.read_triangle_mesh(str(path))
        if not mesh.has_triangles():
            raise SystemExit(f"Open3D reads no triangles from {path}")
        vertices = np.asarray(mesh.vertices)
        self.path, self.corners = path, vertices[np.asarray(mesh.triangles)]
        self.size = float(np.linalg.norm(np.ptp(vertices, axis=0)))
        self.scene = o3d.t.geometry.RaycastingScene(nthreads=1)
        self.scene.add_triangles(o3d.t.geometry.TriangleMesh.from_legacy(mesh))
        self.points, self.normals = on_surface(self.corners, DENSE, np.random.default_rng(0))
        self.coarse, self.dense = (cloud(self.points[:count], self.normals[:count]) for count in (COARSE, DENSE))
        self.marks = np.r_[np.unique(self.corners.reshape(-1, 3), axis=0), self.points]

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """Each point's distance from the mesh, as a share of the diagonal, and the normal there."""
        found = self.scene.compute_closest_points(points.astype(np.float32), nthreads=1)
        distances = np.linalg.norm(found["points"].numpy() - points, axis=-1)
        return distances / self.size, found["primitive_normals"].numpy()

    def is_wrong(self, pose: Array, truth: Array) -> bool:
        motion = pose @ inverse(truth)
        both_ways = moved(np.array([motion, inverse(motion)]), self.marks)
        return bool(self.nearest(both_ways)[0].max() > TOLERANCE)

    def touch(self, count: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
        """A true pose, and the positions and normals of simulated contacts."""
        placing = rigid(frames(*rng.normal(size=(2, 3))), rng.uniform(-1, 1, 3) * self.size)
        points, normals = on_surface(self.corners, count, rng)
        points += unit(rng.normal(size=(count, 3))) * np.cbrt(rng.random((count, 1))) * POSITION_ERROR * self.size
        tilts = np.radians(NORMAL_DEGREES) * np.sqrt(rng.random((count, 1)))
        normals = normals * np.cos(tilts) + unit(np.cross(normals, rng.normal(size=(count, 3)))) * np.sin(tilts)
        return inverse(placing), moved(placing, points), turned(placing, normals)


def draw_poses(part: Part, points: Array, normals: Array | None, count: int, rng: np.random.Generator) -> Array:
    """Poses that each lay one contact on the surface. With normals, they also match its normal and one other."""
    contact, spot = rng.integers(len(points), size=count), rng.integers(DENSE, size=count)
    if normals is None:
        turns = frames(*rng.normal(size=(2, count, 3)))
    else:
        other = np.abs(normals @ normals.T).argmin(axis=1)[contact]
        cosines = (normals[contact] * normals[other]).sum(axis=1, keepdims=True)
        # Of a few normals of the surface, the one at the most similar angle. Noise settles parallel ones.
        tried = part.normals[rng.integers(DENSE, size=(count, 8))]
        best = np.abs(np.einsum("ctx,cx->ct", tried, part.normals[spot]) - cosines).argmin(axis=1)
        matched = tried[np.arange(count), best] + 1e-6 * rng.normal(size=(count, 3))
        turns = frames(part.normals[spot], matched) @ frames(normals[contact], normals[other]).swapaxes(1, 2)
    return rigid(turns, part.points[spot] - np.einsum("cij,cj->ci", turns, points[contact]))


def fittest(part: Part, points: Array, normals: Array | None, poses: Array, count: int) -> Array:
    """The poses with the least squared errors, each over its bound."""
    distances, facing = part.nearest(moved(poses, points))
    costs = (distances / POSITION_ERROR) ** 2
    if normals is not None:
        # Beside an edge the nearest face may be the wrong one, so a normal's cost is capped.
        chords = np.linalg.norm(turned(poses, normals) - facing, axis=-1)
        costs += np.minimum(chords / np.radians(NORMAL_DEGREES), 4) ** 2
    return poses[np.argsort(costs.sum(axis=1))[:count]]


def with_icp(part: Part, points: Array, normals: Array | None, starts: int, rng: np.random.Generator) -> Array:
    source, method = cloud(points), REGISTRATION.TransformationEstimationPointToPlane()
    criteria = REGISTRATION.ICPConvergenceCriteria(relative_rmse=1e-6 * part.size)
    poses = draw_poses(part, points, normals, starts * DRAWN_PER_START, rng)
    for target, count in [(part.coarse, starts), (part.dense, REFINED)]:
        poses = fittest(part, points, normals, poses, count)
        fits = [REGISTRATION.registration_icp(source, target, part.size, pose, method, criteria) for pose in poses]
        # A fit can run away along a motion that the contacts leave free, so its start is kept too.
        poses = np.r_[poses, [fit.transformation for fit in fits]]
    return np.asarray(fittest(part, points, normals, poses, 1)[0])


def with_palpate(command: str, part: Part, points: Array, normals: Array | None) -> tuple[Array | None, str, float]:
    """The first pose if there is one, the status and the seconds."""
    bounds = [f"--position-error={POSITION_ERROR * part.size}", f"--normal-error={NORMAL_DEGREES}"]
    with tempfile.TemporaryDirectory() as folder:
        write_contacts(table := Path(folder, "contacts.csv"), points, normals)
        options = [f"--contacts={table}", f"--tolerance={TOLERANCE * part.size}", "--threads=1"]
        run = locate(command, part.path, *bounds, *options)
    report, pose = json.loads(run.output), None
    for first in report["hypotheses"][:1]:
        turn = o3d.geometry.get_rotation_matrix_from_quaternion(np.roll(first["quaternion_xyzw"], 1))
        pose = inverse(rigid(turn, np.array(first["translation"])))
    return pose, report["status"], run.seconds


def tree_seconds(target: o3d.geometry.PointCloud) -> float:
    return min(timeit.repeat(lambda: o3d.geometry.KDTreeFlann(target), number=1, repeat=5))


def run_case(command: str, part: Part, contacts: int, starts: int, rng: np.random.Generator) -> dict[str, Any]:
    truth, points, measured = part.touch(contacts, rng)
    results = {}
    for evidence, normals in [("normals", measured), ("positions", None)]:
        ours, status, seconds = with_palpate(command, part, points, normals)
        began = time.perf_counter()
        theirs = with_icp(part, points, normals, starts, rng)
        icp_seconds = time.perf_counter() - began
        trees = starts * tree_seconds(part.coarse) + REFINED * tree_seconds(part.dense)
        wrong, icp_wrong = ours is None or part.is_wrong(ours, truth), part.is_wrong(theirs, truth)
        results[evidence] = {
            "wrong": wrong,
            "located": status == "located",
            "located_wrong": status == "located" and wrong,
            "seconds": seconds,
            "icp_wrong": icp_wrong,
            "icp_wrong_but_fits": icp_wrong and bool(part.nearest(moved(theirs, points))[0].max() <= POSITION_ERROR),
            "icp_wrong_where_located": icp_wrong and status == "located",
            "icp_seconds": icp_seconds,
            "icp_seconds_without_trees": icp_seconds - trees,
        }
    return results


def summary(results: list[dict[str, Any]]) -> dict[str, float]:
    """The median of each time, and the count of everything else."""
    columns = {key: [result[key] for result in results] for key in results[0]}
    return {key: statistics.median(column) if "seconds" in key else sum(column) for key, column in columns.items()}


LABELS = {
    "wrong": "palpate: the first pose is wrong",
    "located": "palpate: says `located`",
    "located_wrong": "palpate: says `located`, and is wrong",
    "icp_wrong": "ICP: the pose is wrong",
    "icp_wrong_but_fits": "ICP: wrong, with every position within its bound",
    "icp_wrong_where_located": "ICP: wrong, where palpate says `located`",
    "seconds": "palpate: median seconds, whole process",
    "icp_seconds": "ICP: median seconds, search alone",
    "icp_seconds_without_trees": "ICP: the same, less building its trees",
}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("meshes", nargs="*", type=Path, default=sorted(ROOT.glob("models/*.off")))
    for name, default in [("cases", 140), ("first-case", 0), ("seed", 0), ("contacts", 12), ("starts", 300)]:
        parser.add_argument(f"--{name}", type=int, default=default, metavar="N", help=f"by default {default}")
    parser.add_argument("--json", action="store_true", help="print the totals and every case")
    args = parser.parse_args()
    if min(args.cases, args.starts) < 1 or args.contacts < 3 or min(args.first_case, args.seed) < 0:
        parser.error("it takes a case, a start and three contacts, and no number may be negative")
    o3d.utility.set_max_threads(1)
    parts, cases = [Part(path) for path in args.meshes], []
    for case in range(args.first_case, args.first_case + args.cases):
        part, rng = parts[case % len(parts)], np.random.default_rng([args.seed, case])
        results = run_case(args.palpate, part, args.contacts, args.starts, rng)
        cases.append({"case": case, "part": part.path.stem, **results})
    totals = {evidence: summary([case[evidence] for case in cases]) for evidence in ("normals", "positions")}
    if args.json:
        print(json.dumps({**totals, "cases": cases}))
        return
    print_header(f"{args.cases} simulated cases of {args.contacts} contacts", "With normals", "Positions only")
    for key, label in LABELS.items():
        print_row(label, *(round(total[key], 3) for total in totals.values()))


if __name__ == "__main__":
    main()
