"""Triangles that can be split and flipped."""

from __future__ import annotations

import numpy as np

from palpate.step._types import Indices


class Sides:
    """Triangles, kept as the corner that lies opposite each directed side."""

    def __init__(self, triangles: Indices) -> None:
        self._opposite: dict[tuple[int, int], int] = {}
        self._made: list[tuple[int, int, int]] = []
        for a, b, c in triangles.tolist():
            self._add(a, b, c)
        self._made.clear()

    def _add(self, a: int, b: int, c: int) -> None:
        self._opposite.update({(a, b): c, (b, c): a, (c, a): b})
        self._made.append((a, b, c))

    def across(self, sides: Indices) -> Indices:
        """The far corner of the triangle beyond each side, or -1 on the outline."""
        corners = [self._opposite.get((b, a), -1) for a, b in sides.reshape(-1, 2).tolist()]
        return np.array(corners, dtype=np.int64).reshape(sides.shape[:-1])

    def quadrilaterals(self, triangles: Indices) -> Indices:
        """For each side of each triangle: its ends, the triangle's third corner, and the corner across it."""
        corners = triangles[:, [[0, 1, 2], [1, 2, 0], [2, 0, 1]]].reshape(-1, 3)
        return np.column_stack([corners, self.across(corners[:, :2])])

    def halve(self, sides: Indices, first_middle: int) -> None:
        for middle, (start, end) in enumerate(sides.tolist(), first_middle):
            for a, b in (start, end), (end, start):
                if (c := self._opposite.pop((a, b), None)) is not None:
                    self._add(a, middle, c)
                    self._add(middle, b, c)

    def flip(self, quadrilaterals: Indices) -> int:
        """Each row is a side and the corners to its left and right. Returns how many were still there to flip."""
        opposite, count = self._opposite, 0
        for a, b, left, right in quadrilaterals.tolist():
            is_new = left != right and (left, right) not in opposite and (right, left) not in opposite
            if is_new and opposite.get((a, b)) == left and opposite.get((b, a)) == right:
                del opposite[a, b], opposite[b, a]
                self._add(a, right, left)
                self._add(b, left, right)
                count += 1
        return count

    def take_made(self) -> Indices:
        """The triangles made since the last call, including any that have been replaced."""
        made, self._made = self._made, []
        return _table(made)

    def surviving(self, triangles: Indices) -> Indices:
        return _table([(a, b, c) for a, b, c in triangles.tolist() if self._opposite.get((a, b)) == c])

    def triangles(self) -> Indices:
        return _table([(a, b, c) for (a, b), c in self._opposite.items() if a < b and a < c])


def _table(triangles: list[tuple[int, int, int]]) -> Indices:
    return np.array(triangles, dtype=np.int64).reshape(-1, 3)
