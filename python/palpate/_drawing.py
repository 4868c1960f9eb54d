"""Draws a `PlaneMap` with matplotlib. Only `PlaneMap.draw` imports this, so the package does not need matplotlib."""

from __future__ import annotations

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.patches import Circle
from numpy.typing import NDArray

from palpate._errors import UnknownNameError
from palpate._native import PlaneMap

# The colours are those of the command's pictures.
OUTLINES = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]
OTHER_OUTLINES = "#87878750"
BEST_REGION = "#ffc83c"
INK = "#1e1e1e"
NAMED = {
    "classes": {
        "empty": "#ffffff",
        "out_of_reach": "#b0b0b6",
        "indistinguishable": "#ececec",
        "partly": "#d8cfeb",
        "by_miss": "#fce6a0",
        "by_depth": "#a8d4f2",
        "by_normal": "#a6deba",
    },
    "reach": {
        "open": "#ffffff",
        "body": "#b0b0b6",
        "surroundings": "#ceb29c",
        "limits": "#deaab4",
        "no_path": "#b2bea0",
    },
}
# The dark ends of these would hide the outlines.
RAMPS = {"worth": ("Blues", 0, 0.6), "left": ("Purples", 0.6, 0), "distance": ("Oranges", 0, 0.6)}


def draw_plane(plane: PlaneMap, ax: Axes | None, show: str) -> Axes:
    if show not in NAMED | RAMPS:
        raise UnknownNameError(f"`show` is {show!r}, but must be one of {', '.join([*RAMPS, *NAMED])}")
    ax = ax or plt.gca()
    x, y, half = plane.x, plane.y, plane.cell_size / 2
    extent = (x[0] - half, x[-1] + half, y[0] - half, y[-1] + half)
    _draw_cells(ax, getattr(plane, show), show, extent)
    if show == "worth":
        best = np.where(plane.distance > 0, 1, np.nan)
        ax.imshow(best, ListedColormap([BEST_REGION]), origin="lower", extent=extent, interpolation="nearest")
    for number, edges in reversed(list(enumerate(plane.outlines))):
        colour = OUTLINES[number] if number < len(OUTLINES) else OTHER_OUTLINES
        ax.add_collection(LineCollection(list(edges), colors=colour, linewidths=0.8), autolim=False)
    if plane.chebyshev_point is not None:
        across, up = plane.axes @ plane.chebyshev_point
        ax.add_patch(Circle((across, up), plane.radius, fill=False, color=INK, linewidth=1.5, zorder=3))
        ax.plot(across, up, "+", color=INK)
    across_name, up_name = (
        _named(axis).removeprefix("+") + (f" ({plane.unit})" if plane.unit else "") for axis in plane.axes
    )
    ax.set(title=f"{show.capitalize()}, along {_named(plane.direction)}", xlabel=across_name, ylabel=up_name)
    return ax


def _draw_cells(ax: Axes, values: NDArray[np.generic], show: str, extent: tuple[float, float, float, float]) -> None:
    if show in RAMPS:
        name, first, last = RAMPS[show]
        colours = ListedColormap(plt.get_cmap(name)(np.linspace(first, last, 256)))
        image = ax.imshow(values, colours, origin="lower", extent=extent, interpolation="nearest")
        ax.figure.colorbar(image, ax=ax, shrink=0.8)
        return
    names, numbers = np.unique(values, return_inverse=True)
    colours = ListedColormap([NAMED[show][name] for name in names])
    image = ax.imshow(numbers.reshape(values.shape), colours, origin="lower", extent=extent, interpolation="nearest")
    image.set_clim(-0.5, len(names) - 0.5)
    ax.figure.colorbar(image, ax=ax, shrink=0.8).set_ticks(range(len(names)), labels=list(names))


def _named(axis: NDArray[np.float64]) -> str:
    """A direction's name, such as −z, or its components."""
    k = np.abs(axis).argmax()
    if abs(axis[k]) > 1 - 1e-12:
        return ("+" if axis[k] > 0 else "−") + "xyz"[k]
    return "({:.2f}, {:.2f}, {:.2f})".format(*axis)
