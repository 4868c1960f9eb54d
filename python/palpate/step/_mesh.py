"""The way into this package: a STEP file's solids as triangles."""

from __future__ import annotations

import math
import pickle
import sys
import warnings
from pathlib import Path
from subprocess import PIPE, Popen, TimeoutExpired

from palpate._errors import InvalidValueError, MalformedError, PalpateError, PalpateWarning, TooLargeError
from palpate.step._source import step_text
from palpate.step._types import Meshed

__all__ = ["DEFAULT_CHORD", "Meshed", "mesh_solids"]

DEFAULT_CHORD = 0.005
SMALLEST_CHORD = 1e-5
"""A hundred times the distance at which Open CASCADE takes two points for one."""
MOST_SECONDS = 900.0
START_WORKER = "import sys; sys.path[:] = sys.argv[1:]; from palpate.step._worker import main; main()"


def mesh_solids(path: Path, chord: float) -> Meshed:
    """Meshes to within `chord` millimetres. Loose surfaces and gaps in the file each give a `PalpateWarning`."""
    try:
        if not SMALLEST_CHORD <= chord < math.inf:
            raise InvalidValueError(f"the chord is {chord:g}, but must be finite and at least {SMALLEST_CHORD:.5f} mm")
        mesh, loose_faces = _in_own_process(step_text(path), float(chord))
    except PalpateError as error:
        error.file, error.args = path, (f"{path}: {error}",)
        raise
    if loose_faces:
        faces = "1 face that belongs" if loose_faces == 1 else f"{loose_faces} faces that belong"
        warnings.warn(f"{path}: left out {faces} to no solid", PalpateWarning, stacklevel=2)
    if mesh.gap_error:
        gap = f"the file's edges do not lie on its faces, and beside them the mesh is up to {mesh.gap_error:.3g} mm off"
        warnings.warn(f"{path}: {gap}", PalpateWarning, stacklevel=2)
    return mesh


def _in_own_process(text: bytes, chord: float) -> tuple[Meshed, int]:
    """Open CASCADE prints, ignores Ctrl-C, and can crash or hang on a damaged file. None of that reaches the caller."""
    command = [sys.executable, "-c", START_WORKER, *map(str, sys.path)]
    request = pickle.dumps((text, chord, MOST_SECONDS))
    with Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE) as worker:
        try:
            answer, chatter = worker.communicate(request, timeout=MOST_SECONDS)
        except TimeoutExpired:
            raise TooLargeError(f"meshing took more than {MOST_SECONDS:g} s: choose a larger chord") from None
        finally:
            worker.kill()
            worker.wait()
    if worker.returncode != 0:
        cause = "the file may be damaged, or memory ran out"
        error = MalformedError(f"Open CASCADE stopped with status {worker.returncode}: {cause}")
        raise error from RuntimeError(chatter[-2000:].decode(errors="replace"))
    outcome: tuple[Meshed, int] | PalpateError = pickle.loads(answer)
    if isinstance(outcome, PalpateError):
        raise outcome
    return outcome
