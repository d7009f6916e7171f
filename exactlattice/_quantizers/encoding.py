"""Blocks to codes. Each stage decides the blocks that it can prove, and hands the others on."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from .._batch import codes
from .._decoders.glued import GlueDecoder
from .._decoders.voronoi import Code
from .._exact.arrays import Array, magnitude, narrowed, widened
from .._exact.border import nearest_floats
from .._exact.caching import cached_property
from .._exact.errors import ExactLatticeError, at
from .._exact.numbers import common_denominator, to_ratio
from .._kernels.plan import LANES
from .placing import Placer

SHRINK = Fraction(31, 32)  # A stored format's rule: an overloaded block is multiplied by this.
_FLOAT_SHRINKS = 20_000  # More would underflow.
_FEW = 4096

Place = Callable[[int, int], str]
"""How to name a number, from its block and its position there."""


@cache
def _factors() -> Array:
    """Each power of ``SHRINK`` to within one rounding. Fixed point keeps the numbers short."""
    powers = [1 << 1100]
    for _ in range(_FLOAT_SHRINKS):
        powers.append(powers[-1] * SHRINK.numerator // SHRINK.denominator)
    return np.array([*(x / powers[0] for x in powers), math.nan])


class Encoder:
    """Without ``has_r``, the code has r = 1 and serves only for its offset."""

    def __init__(self, placer: Placer, code: Code, has_r: bool) -> None:
        self.placer, self.code, self.has_r = placer, code, has_r

    def dtype(self, packed: bool) -> np.dtype[Any]:
        """The type of the codes."""
        size = self.code.size if packed else self.code.r
        return codes.code_type(size) if self.has_r else np.dtype(np.int64)

    def encode(
        self, blocks: Array, q: int, out: Array, packed: bool, shrinks: bool, place: Place
    ) -> Array:
        """Write the codes of blocks/q, and return the positions of the overloads."""
        rows = _floats(blocks, q, place)
        overloads = self._attempt(rows, _Exact(blocks, q, None, None, place), out, packed)
        if not (shrinks and len(overloads) and self.code.r > 1):
            return overloads
        which, rows = overloads, rows.take(overloads, axis=0).astype(np.float64)
        times = self._certain_shrinks(rows, _Exact(blocks, q, which, None, place))
        while len(which):
            # A call of the kernel costs more than a few blocks do, so they try several shrinks.
            has_kernel = codes.kernels_for(self.code, len(which) * LANES, self.has_r) is not None
            tries = min(max(_FEW // len(which), 1), 2 * LANES) if has_kernel else 1
            each = (times[:, None] + np.arange(1, tries + 1)).ravel()
            smaller = rows.repeat(tries, 0) * _factors()[np.minimum(each, _FLOAT_SHRINKS + 1), None]
            found = np.empty((len(each), out.shape[1]), out.dtype)
            exact = _Exact(blocks, q, which.repeat(tries), each, place)
            inside = np.ones((len(which), tries), np.bool_)
            inside.flat[self._attempt(smaller, exact, found, packed)] = False
            out[which] = found[np.arange(len(which)) * tries + inside.argmax(axis=1)]
            still = ~inside.any(axis=1)
            which, rows, times = which[still], rows[still], times[still] + tries
        return overloads

    def _attempt(self, rows: Array, exact: _Exact, out: Array, packed: bool) -> Array:
        kernels = codes.kernels_for(self.code, len(rows), self.has_r)
        if kernels is not None and self._maps is not None:
            undecided, outside = kernels.run(rows, out, packed, True, self._maps)
            left = np.flatnonzero(undecided)
            points = self._exact_points(exact, left) if len(left) else None
        else:
            outside, left = np.zeros(len(rows), np.bool_), np.arange(len(rows))
            points, unproved = self.placer.float_points(rows.astype(np.float64, copy=False))
            if unproved.any():
                settled = self._exact_points(exact, np.flatnonzero(unproved))
                points = points.astype(np.result_type(points, settled))
                points[unproved] = settled
        if points is not None and self.has_r:
            out[left], outside[left] = codes.encode_points(self.code, points, packed)
        elif points is not None:
            out[left] = self._coefficients(points, lambda i: exact.name(int(left[i])))
        return np.flatnonzero(outside)

    def _exact_points(self, exact: _Exact, left: Array) -> Array:
        if (
            exact.which is None
            and exact.blocks.dtype.kind in "iu"
            and len(self.placer.radicands) == 1
        ):
            return self.placer.rational_points(exact.blocks[left], exact.q)
        return self.placer.exact_points(list(map(exact.block, left.tolist())))

    def _coefficients(self, points: Array, name: Callable[[int], str]) -> Array:
        rows, divisor = self.code.decoder.dual_basis
        dual = np.array(rows, object).T
        bound = max((magnitude(points) + 1) * magnitude(dual) * len(dual), divisor)
        found = narrowed(widened(points, bound) @ widened(dual, bound) // divisor)
        if found.dtype == object:
            first = int((abs(found) >= 1 << 63).any(axis=1).argmax())
            raise ExactLatticeError(
                f"the code of the block at {name(first)} does not fit int64; take a larger step"
            )
        return found

    @cached_property
    def _maps(self) -> Any:
        from .._batch.stages import plan_of
        from .._programs import mapped

        plan, placer = plan_of(self.code.decoder), self.placer
        return mapped.maps(plan, placer.matrix, np.ones((1, 1)), placer.constants)

    @cached_property
    def _log_reach(self) -> float:
        """A longer block is outside: its point is within R of it, and the code within r * R."""
        decoder, step = self.code.decoder, self.placer.step
        if isinstance(decoder, GlueDecoder):
            squared = Fraction(sum(block.size * block.modulus**2 for block in decoder.blocks), 4)
            squared = max(squared, Fraction(len(decoder.blocks) + decoder.width, 4))
        else:
            squared = sum(map(decoder.norm, decoder.reduced), Fraction(0)) / 4
        top, bottom = (squared * (step * (self.code.r + 1)) ** 2).as_integer_ratio()
        return (math.log(top) - math.log(bottom)) / 2

    def _certain_shrinks(self, rows: Array, exact: _Exact) -> Array:
        """How many shrinks surely leave each block outside. Skipping them changes no result."""
        with np.errstate(all="ignore"):
            logs = np.log(np.abs(rows).max(axis=1))
        for i in np.flatnonzero(~(np.abs(logs) < 700)).tolist():
            a, q = exact.block(i)
            logs[i] = math.log(max(*map(abs, a), 1)) - math.log(q) if any(a) else -math.inf
        certain: Array = np.maximum((self._log_reach - logs) / math.log(SHRINK) - 1, 0).astype(int)
        return certain


class _Exact:
    """The true numbers behind rows of floats: some blocks over q, each shrunk some times."""

    def __init__(
        self, blocks: Array, q: int, which: Array | None, times: Array | None, place: Place
    ) -> None:
        self.blocks, self.q, self.which, self._times, self._place = blocks, q, which, times, place

    def name(self, i: int, j: int = 0) -> str:
        return self._place(i if self.which is None else int(self.which[i]), j)

    def block(self, i: int) -> tuple[list[int], int]:
        ratios = []
        for j, x in enumerate(self.blocks[i if self.which is None else self.which[i]].tolist()):
            try:
                ratios.append(to_ratio(x))
            except ExactLatticeError as error:
                raise at(self.name(i, j), error) from None
        (a, q), times = (
            common_denominator(ratios),
            0 if self._times is None else int(self._times[i]),
        )
        return [x * SHRINK.numerator**times for x in a], q * self.q * SHRINK.denominator**times


def _floats(blocks: Array, q: int, place: Place) -> Array:
    """float32 or float64 rows, each number rounded at most once, or else NaN."""
    if blocks.dtype in (np.float32, np.float64) and q == 1:
        return blocks
    try:
        with np.errstate(all="ignore"):
            return nearest_floats(blocks, q, "x")
    except ExactLatticeError:
        for i in range(len(blocks)):  # This names the place as the caller does.
            _Exact(blocks, q, None, None, place).block(i)
        raise
