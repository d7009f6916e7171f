"""Exact convex polytopes: vertices from inequalities, and a triangulation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from .._exact.matrices import dot, primitive


class Polytope:
    """The points u with <normal, u> <= bound for each plane, all inside |u_i| < reach.

    A vertex is held as integers (u*t, t), and with the set of planes through it as a bit mask.
    """

    def __init__(self, planes: Sequence[tuple[Sequence[int], int]], reach: int) -> None:
        self.dimension = n = len(planes[0][0])
        corner = [-reach] * n
        corners = [
            [x + 2 * n * reach * (i == j) for j, x in enumerate(corner)] for i in range(n + 1)
        ]
        everything = (1 << (n + 1)) - 1
        self.vertices = [(*corner, 1) for corner in corners]
        self._planes_at = [everything ^ (1 << i) for i in range(n + 1)]
        for bit, (normal, bound) in enumerate(planes, start=n + 1):
            self._cut([*normal, -bound], 1 << bit)
        self._facets = {
            sum(1 << v for v, mask in enumerate(self._planes_at) if mask >> bit & 1)
            for bit in range(n + 1, n + 1 + len(planes))
        }

    def _cut(self, plane: list[int], bit: int) -> None:
        """One step of the double description method."""
        sides = [dot(plane, vertex) for vertex in self.vertices]
        items = list(zip(self.vertices, self._planes_at, sides))
        kept = [(v, mask if side else mask | bit) for v, mask, side in items if side <= 0]
        inside = [item for item in items if item[2] < 0]
        for far, far_mask, above in (item for item in items if item[2] > 0):
            for near, near_mask, below in inside:
                shared = far_mask & near_mask
                # Two vertices span an edge when no third lies on all the planes they share.
                if (
                    shared.bit_count() >= self.dimension - 1
                    and sum(mask & shared == shared for mask in self._planes_at) == 2
                ):
                    crossing = primitive([a * above - b * below for a, b in zip(near, far)])
                    kept.append((crossing, shared | bit))
        self.vertices, self._planes_at = map(list, zip(*kept))

    def simplices(self) -> Iterator[tuple[int, ...]]:
        """Vertex indices: each face is the cones from its first vertex to its other facets."""

        @cache
        def opposite(face: int) -> list[int]:
            cuts = {face & facet for facet in self._facets} - {face}
            facets = [a for a in cuts if not any(a != b and a & b == a for b in cuts)]
            return [facet for facet in facets if not facet & face & -face]

        stack: list[tuple[int, tuple[int, ...]]] = [((1 << len(self.vertices)) - 1, ())]
        while stack:
            face, apexes = stack.pop()
            apexes = (*apexes, (face & -face).bit_length() - 1)
            if len(apexes) > self.dimension:
                yield apexes
            else:
                stack += [(facet, apexes) for facet in opposite(face)]
