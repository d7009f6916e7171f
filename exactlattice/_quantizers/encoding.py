"""Vectors of data, here called blocks, to the digits of a Voronoi code.

The code is the lattice modulo r times itself, and an overload is a block whose point lies outside
it. Without r, the digits are the point's whole coefficients, and nothing overloads.

A fast stage works on the blocks as floats, and decides those that it can prove: the fused kernel
where there is one, and otherwise ``stretching.py``. The rest go to ``exact.py``, with their true
numbers. Blocks whose points are outside the code then go round again, under ``shrinking.py``.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from .._batch import codes
from .._exact.arrays import INT64_MAX, Array, exact_product, magnitude, narrowed, widened
from .._exact.border import nearest_floats
from .._exact.caching import cached_property
from .._exact.errors import ExactLatticeError, at
from .._exact.numbers import to_ratio
from .._programs import mapped
from .._runtime.stages import put_rows, run_stages
from . import shrinking
from .exact import ExactEncoder
from .stretching import FloatEncoder

Name = Callable[[int], str]
"""How to name a number in a message, from its position in the flattened array."""

_ROWS_A_CALL = 4096  # A call of the kernel costs about as much as this many rows do.
_MOST_TRIES = 16


class Encoder:
    """Writes a row of digits for each block, or with ``packed`` one index."""

    def __init__(self, exact: ExactEncoder, packed: bool) -> None:
        self._exact, self._code, self._packed = exact, exact.code, packed
        count = exact.code.size if packed else exact.code.r
        # The kernels assume the Hermite basis, so a caller's own basis gets none.
        self._kernels = None if exact.basis else codes.kernels_for(exact.code, exact.has_r)
        self.dtype = codes.code_type(count) if exact.has_r else np.dtype(np.int64)

    def encode(self, numbers: Array, q: int, out: Array, shrink: bool, name: Name) -> Array:
        """Write the codes of the blocks numbers/q, and return the positions of the overloads."""
        floats = _as_floats(numbers, q, name)
        overloads = self._encode_once(q, name, floats, numbers, None, out).nonzero()[0]
        if shrink and len(overloads) and self._code.r > 1:  # With r = 1, every code is 0 anyway.
            floats = floats.take(overloads, axis=0).astype(np.float64, copy=False)
            numbers, found = numbers.take(overloads, axis=0), out.take(overloads, axis=0)
            skipped = shrinking.certain_shrinks(self._log_reach, floats, numbers, q)
            encode = partial(self._encode_once, q, name)
            shrinking.first_inside(encode, self._tries_for, floats, numbers, skipped, found)
            put_rows(out, overloads, found)
        return overloads

    def _tries_for(self, blocks: int) -> int:
        """With a kernel, a few blocks try several shrinks at once, to save calls."""
        if self._kernels is None:
            return 1
        return min(max(_ROWS_A_CALL // blocks, 1), _MOST_TRIES)

    def _encode_once(
        self, q: int, name: Name, floats: Array, numbers: Array, shrinks: Array | None, out: Array
    ) -> Array:
        """Write the codes of numbers/q, each after its shrinks, and return a mask of the overloads.

        ``floats`` holds the same blocks, already shrunk, to within three roundings: of the float,
        of the factor and of their product.
        """
        outside = np.zeros(len(floats), np.bool_)
        stages = self._in_floats, partial(self._exactly, q)
        left = run_stages(stages, (floats, numbers, shrinks), (out, outside))
        if len(left):  # This is never a shrunk block: those are finite, and their digits fit.
            start = int(left[0]) * numbers.shape[1]
            _refuse_non_numbers(numbers[left[0]], name, start)
            raise ExactLatticeError(
                f"the code of the block at {name(start)} does not fit int64; take a larger step"
            )
        return outside

    def _in_floats(
        self, floats: Array, _numbers: Array, _shrinks: Array | None, out: Array, outside: Array
    ) -> Array:
        """The first stage. It leaves the blocks that are near a facet, or very large."""
        if self._kernels is not None and self._float_arguments is not None:
            undecided = self._kernels.encode(
                self._packed, floats, out, outside, self._float_arguments
            )
            if undecided is not None:
                return undecided
        points, unproved = self._float_encoder.points(floats.astype(np.float64, copy=False))
        return self._write(points[~unproved], ~unproved, out, outside)

    def _exactly(
        self, q: int, _: Array, numbers: Array, shrinks: Array | None, out: Array, outside: Array
    ) -> Array:
        """The last stage. It leaves only the blocks that have no code."""
        kind, finite = numbers.dtype.kind, np.ones(len(numbers), np.bool_)
        if kind in "iu" and shrinks is None and self._exact.is_rational:
            return self._write(self._exact.rational_points(numbers, q), finite, out, outside)
        if kind == "f":
            finite &= np.isfinite(numbers).all(axis=1)
        blocks = [
            shrinking.shrunk(numbers[i], q, 0 if shrinks is None else int(shrinks[i]))
            for i in np.flatnonzero(finite).tolist()
        ]
        return self._write(self._exact.points(blocks), finite, out, outside)

    def _write(self, points: Array, decided: Array, out: Array, outside: Array) -> Array:
        """Store the codes of the decided rows' points, and return a mask of the other rows."""
        undecided = ~decided
        if self._exact.has_r:
            out[decided], outside[decided] = codes.encode_points(self._code, points, self._packed)
            return undecided
        # A point's coefficients are its products with the dual basis.
        dual, divisor = self._exact.dual_basis
        products = exact_product(points, list(zip(*dual)))
        coefficients = narrowed(widened(products, max(magnitude(products), divisor)) // divisor)
        if coefficients.dtype == object:
            too_large = (coefficients > INT64_MAX) | (coefficients < -INT64_MAX - 1)
            undecided[decided], coefficients[too_large] = too_large.any(axis=1), 0
        out[decided] = coefficients
        return undecided

    @cached_property
    def _log_reach(self) -> float:
        return shrinking.log_reach(self._exact)

    @cached_property
    def _float_encoder(self) -> FloatEncoder:
        return FloatEncoder(self._exact)

    @cached_property
    def _float_arguments(self) -> Array | None:
        """The frame and the offset as the kernel takes them, or None if they are out of range."""
        assert self._kernels is not None
        floats = self._float_encoder
        return mapped.arguments(self._kernels.plan, floats.matrix, np.ones((1, 1)), floats.offset)


def _as_floats(numbers: Array, q: int, name: Name) -> Array:
    """numbers/q as float32 or float64, each rounded at most once."""
    if numbers.dtype in (np.float32, np.float64) and q == 1:
        return numbers
    try:
        with np.errstate(all="ignore"):
            return nearest_floats(numbers, q, "x")
    except ExactLatticeError:
        _refuse_non_numbers(numbers, name, 0)  # The same error, with the caller's name for it.
        raise


def _refuse_non_numbers(items: Array, name: Name, start: int) -> None:
    for position, item in enumerate(items.ravel().tolist(), start):
        try:
            to_ratio(item)
        except ExactLatticeError as error:
            raise at(name(position), error) from None
