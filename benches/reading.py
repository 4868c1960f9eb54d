"""Time and memory of `palpate info` on generated files of two sizes, and on files past each limit.

Usage: python3 benches/reading.py [target/release/palpate]. Needs Linux and 600 MB of temporary space.
"""

from __future__ import annotations

import itertools
import math
import struct
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

Point = tuple[float, float, float]
Chunks = Iterable[str | bytes]
MEMORY_CAP_KB = 1_000_000


@dataclass
class Sheet:
    """A wavy square grid, cut into triangles."""

    points: list[Point]
    triangles: list[tuple[int, int, int]]

    @staticmethod
    def of(side: int) -> Sheet:
        grid = itertools.product([100 * step / side for step in range(side)], repeat=2)
        points = [(x, y, 5 * math.sin(x / 9 + 1) * math.cos(y / 13)) for x, y in grid]
        cells = (row * side + column for row in range(side - 1) for column in range(side - 1))
        return Sheet(points, [t for a in cells for t in ((a, a + side, a + 1), (a + 1, a + side, a + side + 1))])

    def rows(self, form: str) -> Iterator[str]:
        return (form.format(*(f"{value:.6f}" for value in point)) for point in self.points)


def binary_stl(sheet: Sheet) -> Chunks:
    yield struct.pack("<80xI", len(sheet.triangles))
    for a, b, c in sheet.triangles:
        yield struct.pack("<12x9f2x", *sheet.points[a], *sheet.points[b], *sheet.points[c])


def text_stl(sheet: Sheet) -> Chunks:
    vertices = list(sheet.rows("vertex {} {} {}\n"))
    yield "solid\n"
    for a, b, c in sheet.triangles:
        yield f"facet normal 0 0 0\nouter loop\n{vertices[a]}{vertices[b]}{vertices[c]}endloop\nendfacet\n"
    yield "endsolid\n"


def obj(sheet: Sheet) -> Chunks:
    yield from sheet.rows("v {} {} {}\n")
    yield from (f"f {a + 1} {b + 1} {c + 1}\n" for a, b, c in sheet.triangles)


def off(sheet: Sheet) -> Chunks:
    yield f"OFF\n{len(sheet.points)} {len(sheet.triangles)} 0\n"
    yield from sheet.rows("{} {} {}\n")
    yield from (f"3 {a} {b} {c}\n" for a, b, c in sheet.triangles)


def ply(sheet: Sheet) -> Chunks:
    yield f"ply\nformat binary_little_endian 1.0\nelement vertex {len(sheet.points)}\n"
    yield from (f"property float {axis}\n" for axis in "xyz")
    yield f"element face {len(sheet.triangles)}\nproperty list uchar int vertex_indices\nend_header\n"
    yield from (struct.pack("<3f", *point) for point in sheet.points)
    yield from (struct.pack("<B3i", 3, *triangle) for triangle in sheet.triangles)


def three_mf(sheet: Sheet) -> Chunks:
    yield '<model><resources><object id="1"><mesh><vertices>'
    yield from sheet.rows('<vertex x="{}" y="{}" z="{}"/>\n')
    yield "</vertices><triangles>"
    yield from (f'<triangle v1="{a}" v2="{b}" v3="{c}"/>\n' for a, b, c in sheet.triangles)
    yield '</triangles></mesh></object></resources><build><item objectid="1"/></build></model>'


def spreadsheet(sheet: Sheet) -> Chunks:
    yield "X [mm];Y [mm];Z [mm]\r\n"
    yield from (row.replace(".", ",") for row in sheet.rows("{};{};{}\r\n"))


def pcd(sheet: Sheet) -> Chunks:
    yield f"FIELDS x y z\nPOINTS {len(sheet.points)}\nDATA binary\n"
    yield from (struct.pack("<3f", *point) for point in sheet.points)


MESHES: dict[str, Callable[[Sheet], Chunks]] = {
    "binary.stl": binary_stl,
    "text.stl": text_stl,
    "sheet.obj": obj,
    "sheet.off": off,
    "binary.ply": ply,
    "sheet.3mf": three_mf,
}
SCANS: dict[str, Callable[[Sheet], Chunks]] = {
    "scan.xyz": lambda sheet: sheet.rows("{} {} {}\n"),
    "spreadsheet.csv": spreadsheet,
    "binary.pcd": pcd,
}
TOO_LARGE: dict[str, Chunks] = {
    "bytes.stl": [bytes(1_000_000)] * 501,
    "triangles.stl": [struct.pack("<80xI", 9_000_000), *[bytes(50_000_000)] * 9],
    "triangles.obj": ["v 0 0 0\n", *["f 1 1 1\n" * 100_000] * 51],
    "vertices.obj": ["v 1.0000000 2.0000000 3.00\n" * 100_000] * 180,
    "points.xyz": ["1.00000 2.00000 3.00000\n" * 100_000] * 200,
    "points.off": ["OFF\n14000000 0 0\n", *["1 2 3\n" * 100_000] * 140],
    "line.csv": ["1," * 500_000] * 490,
    "expansion.3mf": [" " * 1_000_000] * 501,
    "header.ply": ["ply\nformat ascii 1.0\nelement vertex 4000000000\n"],
}


def write(path: Path, chunks: Chunks) -> None:
    data = (chunk.encode() if isinstance(chunk, str) else chunk for chunk in chunks)
    if path.suffix == ".3mf":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("3D/3dmodel.model", b"".join(data))
    else:
        with path.open("wb") as file:
            file.writelines(data)


def measure(tool: str, path: Path, chunks: Chunks, *, refused: bool = False) -> str:
    """CPU time and peak memory of the best of three runs, and the message of a refusal."""
    write(path, chunks)
    # A fresh interpreter starts the tool, since a child inherits its parent's peak memory.
    timer = (
        "import resource as r, subprocess as s, sys;"
        f"r.setrlimit(r.RLIMIT_AS, [{MEMORY_CAP_KB * 1000 if refused else -1}] * 2);"
        "code = s.run(sys.argv[1:], stdout=s.DEVNULL).returncode; used = r.getrusage(r.RUSAGE_CHILDREN);"
        "print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1000, code)"
    )
    command = [sys.executable, "-c", timer, tool, "info", str(path)]
    runs = [subprocess.run(command, capture_output=True, text=True, check=True) for _ in range(3)]
    path.unlink()
    seconds, megabytes, status = min([float(word) for word in run.stdout.split()] for run in runs)
    message = runs[0].stderr.strip().partition(path.name)[2]
    if status != refused:
        raise SystemExit(f"{path.name}: exit status {status:.0f}: {runs[0].stderr}")
    return f"{seconds:7.3f} s {megabytes:5.0f} MB{message}"


def main() -> None:
    tool = sys.argv[1] if len(sys.argv) > 1 else "target/release/palpate"
    with tempfile.TemporaryDirectory() as folder:
        for title, writers, sides in (
            ("100,000 and 1,000,000 triangles", MESHES, (225, 708)),
            ("90,000 and 900,000 points", SCANS, (300, 949)),
        ):
            print(title)
            sheets = [Sheet.of(side) for side in sides]
            for name, writer in writers.items():
                print(f"  {name:16}", *(measure(tool, Path(folder, name), writer(sheet)) for sheet in sheets))
        print("Refusals under a 1 GB cap")
        for name, chunks in TOO_LARGE.items():
            print(f"  {name:16}", measure(tool, Path(folder, name), chunks, refused=True))


if __name__ == "__main__":
    main()
