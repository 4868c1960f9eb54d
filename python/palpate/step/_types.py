"""What the modules of this package hand to each other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

MOST_TRIANGLES = 5_000_000
"""As many as palpate reads from a mesh file."""


@dataclass(frozen=True, eq=False)
class Meshed:
    """Closed solids as triangles. Lengths are in millimetres."""

    vertices: Floats
    triangles: Indices
    """Anticlockwise, seen from outside the material."""
    chord_error: float
    """The largest distance found between the triangles and the exact faces and edges, away from any gap."""
    gap_error: float = 0.0
    """The same beside gaps, where the file's own edges lie so far off its faces that no mesh can meet the chord."""
    solids: int = 1
