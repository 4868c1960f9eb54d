"""Converts the solids of a STEP file to a 3MF mesh, and measures how far that is from their exact surfaces."""

from __future__ import annotations

import argparse
import sys
import warnings
from decimal import ROUND_CEILING, Context
from pathlib import Path

from palpate._errors import InvalidValueError, PalpateError, PalpateWarning
from palpate.step._mesh import DEFAULT_CHORD, Meshed, mesh_solids
from palpate.step._threemf import replacing, write_3mf

_INTERRUPTED = 130


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m palpate.step", description=__doc__)
    parser.add_argument("source", metavar="IN", type=Path, help="a STEP file, which may be packed with gzip or zip")
    parser.add_argument("target", metavar="OUT.3mf", type=Path, help="the mesh to write")
    parser.add_argument(
        "--chord",
        metavar="D",
        type=float,
        default=DEFAULT_CHORD,
        help="the farthest that the mesh may be from the surfaces, in mm (default: %(default)s)",
    )
    return parser.parse_args()


def _convert(source: Path, target: Path, chord: float) -> Meshed:
    if target.exists() and target.samefile(source):
        raise InvalidValueError(f"{target}: this is the input, which is never overwritten")
    if target.suffix.lower() != ".3mf":
        raise InvalidValueError(f"{target}: the output is 3MF, so its name must end in .3mf")
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", PalpateWarning)
        mesh = mesh_solids(source, chord)
    for note in notes:
        print(f"warning: {note.message}", file=sys.stderr)
    with replacing(target) as file:
        write_3mf(mesh, file)
    return mesh


def _rounded_up(distance: float) -> str:
    return f"{Context(prec=2, rounding=ROUND_CEILING).create_decimal(f'{distance:.9f}').normalize():f} mm"


def _summary(mesh: Meshed) -> str:
    solids = "1 solid" if mesh.solids == 1 else f"{mesh.solids} solids"
    return (
        f"{solids}, {len(mesh.triangles):,} triangles, measured chord error {_rounded_up(mesh.chord_error)}\n"
        f"Add {_rounded_up(max(mesh.chord_error, mesh.gap_error))} to the position error."
    )


def _main() -> int:
    arguments = _arguments()
    try:
        print(_summary(_convert(arguments.source, arguments.target, arguments.chord)))
    except (PalpateError, OSError) as error:
        cause = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else error
        print(f"error: {cause}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0


if __name__ == "__main__":
    sys.exit(_main())
