"""Triangles for what Open CASCADE leaves out of a face, as it does where two edges cross within their tolerance."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise

import numpy as np

from palpate.step._sides import Sides
from palpate.step._types import Floats, Indices

MOST_CORNERS = 5_000


def missing_triangles(triangles: Indices, outline: list[tuple[int, int]], places: Floats) -> Indices:
    """Spans the holes between `triangles` and the sides that should bound them, with nodes at `places` in a plane."""
    owed = Counter(outline)
    for a, b, c in triangles.tolist():
        owed.update([(b, a), (c, b), (a, c)])
    owed -= Counter({(b, a): count for (a, b), count in owed.items()})
    loops = _loops(list(owed.elements())) if owed.total() <= MOST_CORNERS else []
    if loops and not len(triangles):
        loops = [_bridged(loops, places)]
    spanning = np.array([triangle for loop in loops for triangle in _span(loop, places)], dtype=np.int64)
    return _without_needles(spanning.reshape(-1, 3), places)


def turn(a: Floats, b: Floats, c: Floats) -> Floats:
    """Twice the area of the triangle: positive if it runs anticlockwise."""
    ab, ac = b - a, c - a
    return np.asarray(ab[..., 0] * ac[..., 1] - ab[..., 1] * ac[..., 0])


def _loops(sides: list[tuple[int, int]]) -> list[list[int]]:
    following: dict[int, list[int]] = {}
    for start, end in sides:
        following.setdefault(start, []).append(end)
    loops = []
    for start in following:
        path = [start]
        while following.get(path[-1]):
            node = following[path[-1]].pop()
            if node in path:
                loops.append(path[path.index(node) :])
                del path[path.index(node) :]
            path.append(node)
    return loops


def _bridged(loops: list[list[int]], places: Floats) -> list[int]:
    """One loop that reaches each of the others by a way that crosses nothing, and comes back by the same."""
    whole, *others = loops
    while others:
        a, b = places[np.array([side for loop in [whole, *others] for side in pairwise(loop + loop[:1])]).T]
        uses = Counter(whole)
        starts, ends = [node for node in whole if uses[node] == 1], [node for loop in others for node in loop]
        distances = np.linalg.norm(places[starts][:, None] - places[ends], axis=2)
        for pair in distances.argsort(axis=None)[:MOST_CORNERS]:
            start, end = starts[pair // len(ends)], ends[pair % len(ends)]
            p, q = places[start], places[end]
            if not np.any((turn(a, b, p) * turn(a, b, q) < 0) & (turn(p, q, a) * turn(p, q, b) < 0)):
                break
        reached = next(loop for loop in others if end in loop)
        others.remove(reached)
        here, there = whole.index(start), reached.index(end)
        whole = whole[: here + 1] + reached[there:] + reached[: there + 1] + whole[here:]
    return whole


def _span(loop: list[int], places: Floats) -> list[Indices]:
    """Cuts off the free corner with the shortest cut, again and again. Where the loop crosses itself, none is free."""
    triangles, nodes = [], np.array(loop)
    while len(nodes) > 2:
        corners = np.stack([np.roll(nodes, 1), nodes, np.roll(nodes, -1)], axis=1)
        a, b, c = places[corners.T]
        order = np.linalg.norm(c - a, axis=1).argsort(kind="stable")
        convex = order[turn(a, b, c)[order] > 1e-9 * np.sum((c - a) ** 2, axis=1)[order]]
        cut = next((k for k in convex if _is_free(corners[k], nodes, places)), order[0])
        triangles.append(corners[cut])
        nodes = np.delete(nodes, cut)
    return triangles


def _without_needles(triangles: Indices, places: Floats) -> Indices:
    """Flips towards the Delaunay triangles, since a needle on a curved surface can face any way."""
    sides = Sides(triangles)
    for _ in range(len(triangles)):
        around = sides.quadrilaterals(triangles)
        around = around[around[:, 3] >= 0]
        a, b, left, right = places[around.T]
        is_convex = (turn(a, right, left) > 0) & (turn(b, left, right) > 0)
        if not sides.flip(around[is_convex & (_angle(a, left, b) + _angle(a, right, b) > np.pi + 1e-6)]):
            break
        triangles = sides.surviving(sides.take_made())
    return sides.triangles()


def _angle(a: Floats, tip: Floats, b: Floats) -> Floats:
    return np.asarray(np.arctan2(np.abs(turn(a, tip, b)), np.sum((a - tip) * (b - tip), axis=1)))


def _is_free(corner: Indices, nodes: Indices, places: Floats) -> bool:
    (a, b, c), others = places[corner], places[nodes[(nodes[:, None] != corner).all(axis=1)]]
    return not np.any((turn(a, b, others) >= 0) & (turn(b, c, others) >= 0) & (turn(c, a, others) >= 0))
