"""The closest point to embed(x / step) + offset, with the true frame and an exact division."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np

from .._batch import decoding
from .._decoders.base import Decoder
from .._decoders.glued import GlueDecoder
from .._exact import matrices
from .._exact.arrays import Array, magnitude, store, widened
from .._exact.border import nearest_floats
from .._exact.caching import cached_property
from .._exact.numbers import common_denominator, to_float
from .._exact.vector import Vector
from .._geometry import theta
from .._geometry.frame import Frame, over_root
from .._kernels.plan import product_reach

Answer = TypeVar("Answer")

_STRETCH = 2.0**-16


def _rational_root(value: Fraction) -> Fraction | None:
    root = Fraction(math.isqrt(value.numerator), math.isqrt(value.denominator))
    return root if root * root == value else None


class Placer:
    """The query is offset + the sum, over ``radicands`` m, of sqrt(m) times a rational vector.

    No two radicands have a rational ratio of roots, and the first is 1. Axis i of the frame, over
    the step, is ``axes[i]`` / ``denominator`` times the root of radicand ``kinds[i]``.
    """

    def __init__(self, decoder: Decoder, step: Fraction, offset: Vector) -> None:
        self.decoder, self.step, self.offset, self.frame = decoder, step, offset, Frame(decoder)
        self.radicands, self.kinds, scales = [1], list[int](), list[Fraction]()
        for norm in self.frame.norms:
            roots = [_rational_root(1 / (norm * m)) for m in self.radicands]
            if not any(roots):
                self.radicands.append(norm.numerator * norm.denominator)
                roots.append(Fraction(1, norm.numerator))
            kind, root = next((k, root) for k, root in enumerate(roots) if root)
            self.kinds.append(kind)
            scales.append(root / step)
        scaled, self.denominator = common_denominator([s.as_integer_ratio() for s in scales])
        self.axes = [[x * s for x in g] for g, s in zip(self.frame.directions, scaled)]

    def closest(self, a: Sequence[int], q: int) -> Sequence[int]:
        """The point for the block a/q."""
        return self.settled(a, q, self.decoder.closest)[0]

    def settled(
        self, a: Sequence[int], q: int, decide: Callable[[list[int], int], Answer], bits: int = 80
    ) -> tuple[Answer, list[list[int]], int]:
        """The answer for the block a/q, and rational queries over one denominator that share it.

        The queries with one point form a convex set. So if the corners of a simplex around the
        true roots agree, that is the answer. Some simplex is small enough: the roots are linearly
        independent, so the query is on a bisector only if it stays there whatever stands for them.
        """
        parts = [[0] * self.decoder.width for _ in self.radicands]
        for x, axis, kind in zip(a, self.axes, self.kinds):
            if x:
                parts[kind] = [p + x * g for p, g in zip(parts[kind], axis)]
        shift, unit = self.offset.numerators, self.offset.denominator
        varied = [part for part in parts[1:] if any(part)]
        while True:
            below = q * self.denominator << bits
            low = matrices.combine([math.isqrt(m << 2 * bits) for m in self.radicands], parts)
            y = [x * unit + o * below for x, o in zip(low, shift)]
            answer = decide(y, below * unit)
            corners = [[x + len(varied) * unit * p for x, p in zip(y, part)] for part in varied]
            if all(decide(corner, below * unit) == answer for corner in corners):
                return answer, [y, *corners], below * unit
            bits *= 2

    def rational_points(self, a: Array, q: int) -> Array:
        """The points for rows of integers over q, if the frame is rational."""
        axes, below = np.array(self.axes, object), q * self.denominator
        shift = np.array(self.offset.numerators, object) * below
        unit = self.offset.denominator
        bound = (magnitude(a) + 1) * magnitude(axes) * len(axes) * unit + magnitude(shift)
        y = widened(a, bound) @ widened(axes * unit, bound) + widened(shift, bound)
        return decoding.quantize(self.decoder, y, below * unit, 1, None)

    @cached_property
    def matrix(self) -> Array:
        """The frame over the step, in floats: a column for each axis."""
        pairs = zip(self.frame.directions, self.frame.norms)
        return np.array([[over_root(x, norm * self.step**2) for x in g] for g, norm in pairs]).T

    @cached_property
    def constants(self) -> Array:
        """The offset, in floats."""
        return np.array([to_float(x, self.offset.denominator) for x in self.offset.numerators])

    @cached_property
    def _tolerance(self) -> float:
        """An error in each coordinate that is, over the stretch, well within the packing radius."""
        decoder, metric = self.decoder, self.decoder.metric
        if isinstance(decoder, GlueDecoder):
            least = theta.minimum(decoder)
        else:  # Some coefficient of a point is not 0, which bounds its length.
            dual, divisor = metric.dual_rows(decoder.reduced)
            longest = max(metric.product(row, row) for row in dual)
            least = Fraction(divisor**2, longest * decoder.denominator**2 * metric.denominator)
        gain = sum(abs(x) for row in metric.form or [[decoder.width]] for x in row)
        return over_root(1, Fraction(gain, metric.denominator) / least) * _STRETCH / 32

    def float_points(self, rows: Array) -> tuple[Array, Array]:
        """Points for blocks that are within three roundings of these, and a mask of the unproved.

        If a query stretched away from its point keeps that point, the cell holds a ball around the
        query: it is convex, and holds the packing ball.
        """
        decoder, tolerance = self.decoder, self._tolerance
        with np.errstate(all="ignore"):
            sizes = np.abs(rows) @ np.abs(self.matrix).T + np.abs(self.constants)
            reach = product_reach(decoder.rank + 1, 1, tolerance) * (
                2.0**-400 < tolerance < 2.0**400
            )
            is_tame = (np.abs(rows) < 2.0**400).all(axis=1) & (np.abs(self.matrix) < 2.0**400).all()
            left = np.asarray(~((sizes < reach).all(axis=1) & is_tame))
            y = np.where(left[:, None], 0, rows @ self.matrix.T + self.constants)
        points = decoding.quantize(decoder, y, 1, 1, None)
        near = nearest_floats(points, decoder.denominator, "points")
        left |= ~(np.abs(near) < reach).all(axis=1)
        stretched = np.where(left[:, None], 0, y + (y - near) * _STRETCH)
        return points, left | (decoding.quantize(decoder, stretched, 1, 1, None) != points).any(
            axis=1
        )

    def exact_points(self, blocks: Sequence[tuple[Sequence[int], int]]) -> Array:
        """The points for blocks given as (a, q)."""
        if len(self.radicands) == 1 and len(blocks) > 1:
            q = math.lcm(*(q for _, q in blocks))
            if q < 1 << 40:
                return self.rational_points(
                    np.array([[x * (q // d) for x in a] for a, d in blocks], object), q
                )
        found = {block: self.closest(*block) for block in {(tuple(a), q) for a, q in blocks}}
        points = np.empty((len(blocks), self.decoder.width), np.int64)
        return store(points, {i: found[tuple(a), q] for i, (a, q) in enumerate(blocks)})
