"""Holds `palpate rewrite` and `palpate offset --to linuxcnc` against LinuxCNC's own interpreter.

Each seeded program is run by `rs274` twice: as it is under `G10 L2 R`, and rewritten under a shift alone.
The machine must make the same moves. Needs `rs274`, which moves nothing and starts no machine.
"""

import argparse
import json
import math
import os
import random
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

Point = tuple[float, ...]
CHORD_ERROR = 0.002
# In mm. rs274 prints four decimals of the program's unit, for both programs.
ALLOWED = {1.0: 0.0004, 25.4: 0.0045}
# These move nothing, and rs274 rejects them, so it is given the original without.
FOREIGN = ["O1001", "G50 G69", "(mill (6 mm) x9)"]
PLANES = {17: (0, 1, 2), 18: (2, 0, 1), 19: (1, 2, 0)}


class Writer:
    """Writes a random program, in the spellings that people and post-processors use."""

    def __init__(self, rng: random.Random, has_inches: bool) -> None:
        self.rng, self.has_inches = rng, has_inches
        self.at, self.scale, self.is_incremental, self.motion = [0.0, 0.0, 0.0], 1.0, False, "G0"
        # A program that states no unit keeps to the one that is in force.
        self.states_unit = rng.random() < 0.8
        self.scale = 25.4 if has_inches and not self.states_unit else 1.0
        self.in_force = "G20\n" if self.scale > 1 else ""
        opening = ["G21"] * self.states_unit + ["G90"] * (rng.random() < 0.8) + ["G17", "G50 G69"]
        self.lines = ["O1001", " ".join(opening), "G0 X0 Y0 Z0", "F500"]

    def program(self, length: int) -> str:
        for _ in range(length):
            self.rng.choices([self.line, self.arc, self.modes, self.leave, self.drill], [5, 5, 2, 0.6, 0.6])[0]()
        return self.rng.choice(["\n", "\r\n"]).join([*self.lines, "M2", ""])

    def add(self, motion: str, words: list[str]) -> None:
        words = words if motion == self.motion and self.rng.random() < 0.7 else [motion, *words]
        number = [f"N{len(self.lines)}"] * self.rng.randint(0, 1)
        comment = self.rng.choice(["", "", " (X9 y9)", " ; G92", " (mill (6 mm) x9)"])
        text = self.rng.choice([" ", "", "  "]).join(number + words) + comment
        self.lines.append(text.lower() if self.rng.random() < 0.2 else text)
        self.motion = motion

    def to(self, axis: int, place: float) -> str:
        origin = self.at[axis] if self.is_incremental else 0.0
        number = round((place - origin) / self.scale, 7)
        self.at[axis] = origin + number * self.scale
        return f"{'XYZ'[axis]}{number:.7f}".rstrip("0")

    def line(self) -> None:
        axes = sorted(self.rng.sample(range(3), self.rng.randint(1, 3)))
        self.add(self.rng.choice(["G0", "G1", "G01"]), [self.to(axis, self.rng.uniform(-90, 90)) for axis in axes])

    def arc(self) -> None:
        plane, way = self.rng.choice([17, 17, 17, 18, 19]), self.rng.choice([-1, 1])
        (u, v, w), radius, start = PLANES[plane], 10 ** self.rng.uniform(-0.5, 1.6), self.rng.uniform(0, math.tau)
        sweep = self.rng.choice([self.rng.uniform(0.1, 6.2), self.rng.uniform(0.1, 3), math.tau])
        arm = (radius * math.cos(start), radius * math.sin(start))
        end = (radius * math.cos(start + way * sweep), radius * math.sin(start + way * sweep))
        words = [self.to(axis, self.at[axis] - arm[k] + end[k]) for k, axis in enumerate((u, v)) if sweep < math.tau]
        words += [self.to(w, self.at[w] + self.rng.uniform(-5, 5))] if self.rng.random() < 0.4 else []
        if sweep < math.tau and abs(sweep - math.pi) > 0.1 and self.rng.random() < 0.4:
            words.append(f"R{math.copysign(radius, math.pi - sweep) / self.scale:.7f}")
        else:
            words += [f"{'IJK'[axis]}{-arm[k] / self.scale:.7f}" for k, axis in enumerate((u, v))]
        words += [f"P{self.rng.randint(1, 4)}"] if plane == 17 and self.rng.random() < 0.3 else []
        self.motion = self.motion if words[0][0] in "XYZ" else ""
        self.add("G3" if way > 0 else "G2", [f"G{plane}", *words])

    def modes(self) -> None:
        self.is_incremental = self.rng.random() < 0.5
        self.scale = self.rng.choice([1.0, 25.4]) if self.has_inches and self.states_unit else self.scale
        unit = f"G{21 if self.scale == 1 else 20}" * self.states_unit
        self.lines.append(f"G{91 if self.is_incremental else 90} {unit} F40")

    def drill(self) -> None:
        """A few holes by one cycle. Under G91 each may be repeated."""
        cycle = self.rng.choice(["G81", "G82 P0.5", "G83 Q0.4", "G73 Q0.4", "G85", "G89 P1"])
        words = ["G17", self.rng.choice(["G98", "G99"]), cycle, "Z-1 R0.5"]
        for _ in range(self.rng.randint(1, 4)):
            axes = self.rng.choice([[0], [1], [0, 1]])
            words += [self.to(axis, self.at[axis] + self.rng.uniform(-9, 9)) for axis in axes]
            words += [f"L{self.rng.randint(2, 30)}"] if self.is_incremental and self.rng.random() < 0.5 else []
            self.lines.append(" ".join(words))
            words = []
        self.come_back("G80")

    def leave(self) -> None:
        """A move in the machine's frame, an optional one, or a new zero for Z."""
        moves = ["G53 G0 Z0", "G53 G0 X1 Y2", "G91 G28 Z0", "G28", "G30 X1 Y2", "/G0 X1 Y2"]
        self.come_back(self.rng.choice([*moves, "G92 Z1.5", "G92.1", "G10 L20 P1 Z0.5"]))

    def come_back(self, away: str) -> None:
        """Goes to a known place after this line."""
        self.is_incremental = False
        self.lines += ["G90", away, "G90 G0 " + " ".join(self.to(axis, self.rng.uniform(-90, 90)) for axis in range(3))]
        self.motion = "G0"


@dataclass
class Move:
    """In the machine's frame and in mm. An arc has its centre, the normal of its plane, and its sweep about that."""

    kind: str
    start: Point
    end: Point
    centre: Point = ()
    normal: Point = ()
    sweep: float = 0.0

    def at(self, share: float) -> Point:
        if not self.centre:
            return tuple(a + share * (b - a) for a, b in zip(self.start, self.end, strict=True))
        arm, rise = minus(self.start, self.centre), share * dot(minus(self.end, self.start), self.normal)
        cos, sin, side = math.cos(share * self.sweep), math.sin(share * self.sweep), cross(self.normal, arm)
        return tuple(self.centre[k] + cos * arm[k] + sin * side[k] + rise * self.normal[k] for k in range(3))


def minus(a: Point, b: Point) -> Point:
    return tuple(p - q for p, q in zip(a, b, strict=True))


def dot(a: Point, b: Point) -> float:
    return sum(p * q for p, q in zip(a, b, strict=True))


def cross(a: Point, b: Point) -> Point:
    return tuple(a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3] for k in range(3))


def turned(point: Point, angle: float) -> Point:
    x, y, z = point
    return (x * math.cos(angle) - y * math.sin(angle), x * math.sin(angle) + y * math.cos(angle), z)


def interpret(program: str, folder: Path, skips: bool) -> tuple[list[Move], Point]:
    """The moves that rs274 makes, and the work offset that it ends with: X, Y, Z and the angle."""
    (folder / "run.ngc").write_text(program, newline="")
    words, environment = ["rs274", "-g", *["-b"] * skips, "run.ngc"], {**os.environ, "HOME": str(folder)}
    done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True, timeout=60, check=False)
    if done.returncode:
        sys.exit(f"rs274 rejects a program: {done.stderr}")
    moves: list[Move] = []
    origin: Point = (0.0, 0.0, 0.0)
    scale, angle, (u, v, w), at = 1.0, 0.0, PLANES[17], origin

    def placed(point: Point) -> Point:
        return tuple(o + scale * c for o, c in zip(origin, turned(point, angle), strict=True))

    for call, text in re.findall(r"^ *\d+ N\S* +(\w+)\((.*)\)$", done.stdout, re.MULTILINE):
        numbers = tuple(map(float, re.findall(r"-?\d[\d.]*", text))) if call != "COMMENT" else ()
        if call == "USE_LENGTH_UNITS":
            scale = 25.4 if "INCH" in text else 1.0
        elif call == "SELECT_PLANE":
            u, v, w = PLANES[{"XY": 17, "XZ": 18, "YZ": 19}[text[-2:]]]
        elif call == "SET_G5X_OFFSET" and not moves:
            origin = tuple(scale * c for c in numbers[1:4])
        elif call == "SET_XY_ROTATION":
            angle = math.radians(numbers[0])
        elif call in ("STRAIGHT_TRAVERSE", "STRAIGHT_FEED"):
            moves.append(Move(call, at, placed(numbers[:3])))
        elif call == "ARC_FEED":
            end = placed(tuple({u: numbers[0], v: numbers[1], w: numbers[5]}[k] for k in range(3)))
            centre = placed(tuple({u: numbers[2], v: numbers[3], w: 0.0}[k] for k in range(3)))
            normal = turned(tuple(float(k == w) for k in range(3)), angle)
            centre = tuple(c + n * dot(minus(at, centre), normal) for c, n in zip(centre, normal, strict=True))
            a, b = minus(at, centre), minus(end, centre)
            way, turns = math.copysign(1, numbers[4]), abs(numbers[4])
            sweep = (way * math.atan2(dot(cross(a, b), normal), dot(a, b))) % math.tau
            sweep += math.tau * (turns - 1 if sweep > 0.05 else turns)
            moves.append(Move(call, at, end, centre, normal, way * sweep))
        at = moves[-1].end if moves else at
    return moves, (*origin, angle)


def compare(original: list[Move], rewritten: list[Move]) -> tuple[float, float]:
    """The farthest apart that the two are: at ends and along arcs, and between the ends of chords."""
    worst, sag, used = 0.0, 0.0, 0
    for move in original:
        count, is_chords = 1, bool(move.centre) and abs(move.normal[2]) < 0.5
        if is_chords:
            count = min(range(1, 1999), key=lambda n: chord_misfit(move, rewritten[used : used + n], n))
        elif abs(move.sweep) > 6.25:
            count = 2 * math.ceil((abs(move.sweep) - 0.05) / math.tau)
        pieces, used = rewritten[used : used + count], used + count
        if len(pieces) < count or any(piece.kind != ("STRAIGHT_FEED" if is_chords else move.kind) for piece in pieces):
            return math.inf, math.inf
        worst = max(worst, math.dist(move.end, pieces[-1].end))
        if move.centre and not is_chords:
            worst = max(worst, *(math.dist(move.centre[:2], piece.centre[:2]) for piece in pieces))
            turn = abs(sum(piece.sweep for piece in pieces) - move.sweep)
            worst = math.inf if turn > 0.05 else worst
        if is_chords:
            sag = max(sag, *(off_arc(move, p.at(s), (k + s) / count) for k, p in enumerate(pieces) for s in (0.5, 1)))
    return (worst, sag) if used == len(rewritten) else (math.inf, math.inf)


def chord_misfit(arc: Move, pieces: list[Move], count: int) -> float:
    """Small if `count` chords make up the arc."""
    if len(pieces) < count:
        return math.inf
    return math.dist(pieces[-1].end, arc.end) + math.dist(pieces[count // 2].end, arc.at((count // 2 + 1) / count))


def off_arc(arc: Move, point: Point, share: float) -> float:
    """The distance of a point from an arc near that share of it. An error along the arc counts from 0.05 mm on."""
    gap, along = minus(point, arc.at(share)), minus(arc.at(share + 1e-6), arc.at(share))
    return math.hypot(*gap) if math.hypot(*gap) > 0.05 else math.hypot(*cross(gap, along)) / math.hypot(*along)


def case(tool: Path, folder: Path, rng: random.Random, has_inches: bool) -> tuple[int, float, float]:
    """The number of moves, and the two errors of `compare`."""
    # rs274 prints the angle to four decimals, so it has no more.
    origin, angle = [round(rng.uniform(-300, 300), 3) for _ in range(3)], math.radians(round(rng.uniform(-179, 179), 4))
    pose = {"translation": origin, "quaternion_xyzw": [0, 0, math.sin(angle / 2), math.cos(angle / 2)]}
    found = {"model": "block", "error_bound": 0.01, **pose}
    report = {"type": "report", "format": 1, "status": "located", "unit": "mm", "tolerance": 0.1, "hypotheses": [found]}
    (folder / "report.json").write_text(json.dumps(report))
    writer = Writer(rng, has_inches)
    program, skips = writer.program(60), rng.random() < 0.5
    (folder / "job.nc").write_text(program, newline="")
    for foreign in FOREIGN:
        program = program.replace(foreign, "")

    def palpate(command: str) -> str:
        words = [str(tool), *command.split(), "--block", "60,40,25", "--report", "report.json"]
        done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
        return done.stdout if done.returncode == 0 else sys.exit(f"palpate refuses: {done.stderr}")

    original, offset = interpret(palpate("offset --to linuxcnc") + writer.in_force + program, folder, skips)
    if math.dist(offset, (*origin, angle)) > 1e-6:
        sys.exit(f"the text for LinuxCNC sets {offset}, not {(*origin, angle)}")
    shift = palpate("rewrite --program job.nc --output turned.nc")
    rewritten, _ = interpret(shift + writer.in_force + (folder / "turned.nc").read_text(), folder, skips)
    return len(original), *compare(original, rewritten)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", type=Path, help="the palpate command")
    parser.add_argument("--cases", type=int, default=20, help="programs in mm, and as many that mix in inches")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    is_right = True
    with tempfile.TemporaryDirectory() as folder:
        for scale, name in ((1.0, "mm"), (25.4, "mm and inch")):
            seeds = (random.Random(f"{args.seed} {name} {number}") for number in range(args.cases))
            moves, errors, sags = zip(
                *(case(args.tool.resolve(), Path(folder), rng, scale > 1) for rng in seeds), strict=True
            )
            print(f"{name}: {sum(moves)} moves within {max(errors):.4f} mm, chords within {max(sags):.4f} mm")
            # An end is compared by two printed points. A chord takes three: its own, and the arc's start and centre.
            is_right &= max(errors) <= ALLOWED[scale] and max(sags) <= CHORD_ERROR + 1.5 * ALLOWED[scale]
    return 0 if is_right else 1


if __name__ == "__main__":
    sys.exit(main())
