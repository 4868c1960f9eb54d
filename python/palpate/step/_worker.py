"""The process in which Open CASCADE runs."""

from __future__ import annotations

import faulthandler
import gc
import os
import pickle
import sys

from palpate._errors import MalformedError, PalpateError, TooLargeError, UnsupportedError
from palpate.step._types import Meshed


def main() -> None:
    """Reads a pickled request from standard input, and answers with a pickled result or error."""
    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Open CASCADE prints to standard output.
    text, chord, seconds = pickle.load(sys.stdin.buffer)
    # Ends this process even inside native code, should its parent have been killed.
    faulthandler.dump_traceback_later(seconds + 5, exit=True)
    gc.disable()  # It would walk through millions of small tuples again and again, and free none.
    with answer:
        pickle.dump(_outcome(text, chord), answer)
    os._exit(0)  # Freeing a large model piece by piece is slow.


def _outcome(text: bytes, chord: float) -> tuple[Meshed, int] | PalpateError:
    try:
        from palpate.step._assembly import mesh_assembly
    except ImportError as cause:
        return UnsupportedError(f"reading STEP needs Open CASCADE: pip install 'palpate[step]' ({cause})")
    try:
        return mesh_assembly(text, chord)
    except PalpateError as refusal:
        return refusal
    except MemoryError:
        return TooLargeError("memory ran out: choose a larger chord")
    except Exception as cause:  # noqa: BLE001 - Open CASCADE's exceptions have no base class of their own.
        return MalformedError(f"the solids could not be read: {cause!r}")
