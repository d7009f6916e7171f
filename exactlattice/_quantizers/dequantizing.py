"""Codes to values: step * unembed(point - offset).

The difference is taken in integers. The kernel and NumPy then round it, and add its products with
the frame, in the same order, so a value does not depend on the path that it took.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from .._batch import codes
from .._exact.arrays import Array, exact_product, narrowed
from .._exact.border import nearest_floats
from .._exact.caching import cached_property
from .._exact.errors import ExactLatticeError, quote
from .._exact.numbers import to_fraction
from .._geometry.frame import over_root
from .._kernels.plan import ordered_sum
from .._runtime.stages import run_stages
from .encoding import Name
from .exact import NEAR_SPAN, ExactEncoder

_NORMAL = 1 << 1020  # Floats between this and its inverse have all their precision.


class Dequantizer:
    """Writes the values of codes. The offset must be near the span: ``ExactEncoder.near_span``.

    If a holds the numerators of a point less the offset, then value i of its block is
    dot(axes[i], a) / (denominator * sqrt(norms[i])).
    """

    def __init__(self, exact: ExactEncoder) -> None:
        self._code, self._has_r, metric = exact.code, exact.has_r, exact.decoder.metric
        # A short denominator joins the step, so that the kernel can multiply plain integers.
        joined = self._code.denominator if self._code.denominator < 1 << 31 else 1
        self._denominator, self._unit = self._code.denominator // joined, exact.step / joined
        self._axes = list(map(metric.lower, exact.frame.directions))
        self._norms = [norm * (metric.denominator / self._unit) ** 2 for norm in exact.frame.norms]

    def decode(self, given: Array, out: Array, packed: bool, name: Name) -> None:
        """Write the values of rows of digits, or of one index."""
        if not self._by_kernel(given, out, packed):
            count = self._code.size if packed else self._code.r
            given = _whole_codes(given, count if self._has_r else None, name)
            digits = codes.unpacked(self._code, given) if packed else given
            if not self._by_kernel(digits, out, False):
                self._by_arrays(digits, out)
        if self._largest_value > float(np.finfo(out.dtype).max) and not np.isfinite(out).all():
            first = int(np.isfinite(out).argmin())
            place = name(first // out.shape[1] if packed else first)
            raise ExactLatticeError(f"the value for {place} does not fit {out.dtype}")

    @cached_property
    def _matrix(self) -> Array | None:
        """The axes in floats, each ending in the constant term 0. None if floats will not do.

        Orthonormal axes keep a sum's error within a few roundings of the block's length. Under a
        Gram matrix its terms can cancel to any degree, and at an extreme scale they can underflow.
        """
        decoder = self._code.decoder
        is_moderate = Fraction(1, _NORMAL) < self._unit < _NORMAL and decoder.denominator < _NORMAL
        if decoder.metric.form or not is_moderate:
            return None
        pairs = zip(self._axes, self._norms)
        return np.array([[*(over_root(x, norm) for x in axis), 0.0] for axis, norm in pairs])

    @cached_property
    def _largest_value(self) -> Fraction | float:
        """A bound on the values and their partial sums. Below a type's limit, it saves a check.

        The rows of the Hermite basis have lengths that sum to at most L = width * height. That
        bounds the covering radius and the shortest vector, so a code point is within r * L of the
        offset along the span, and NEAR_SPAN * L across it. The factor 2 is for rounding.
        """
        code = self._code
        if not self._has_r or self._matrix is None:
            return np.inf
        numerators = (code.r + NEAR_SPAN) * code.decoder.width * code.height * code.times
        return 2 * self._unit * numerators / self._denominator

    def _by_kernel(self, given: Array, out: Array, packed: bool) -> bool:
        """Whether the kernel has written every row. It leaves codes that are out of range."""
        kernels = codes.kernels_for(self._code, self._has_r)
        if kernels is None or self._matrix is None:
            return False
        values = out if out.dtype in (np.float32, np.float64) else np.empty(out.shape)
        undecided = kernels.decode(packed, given, values, self._matrix.ravel())
        if undecided is None:
            return False
        if values is not out:
            with np.errstate(all="ignore"):
                out[...] = values
        return not undecided.any()

    def _by_arrays(self, digits: Array, out: Array) -> None:
        if self._has_r:
            points = codes.decode_digits(self._code, digits)
        else:
            points = exact_product(digits, self._code.decoder.basis)
        stages = self._sum_floats, self._sum_integers
        with np.errstate(all="ignore"):
            run_stages(stages, [codes.centred(self._code, points)], [out])

    def _sum_floats(self, a: Array, out: Array) -> Array | None:
        """Round, and then multiply. This leaves the rows that are past the range of floats."""
        if self._matrix is None:
            return None
        floats = nearest_floats(a, self._denominator, "codes")
        for i, (*axis, constant) in enumerate(self._matrix):
            out[:, i] = ordered_sum([*(x * entry for x, entry in zip(floats.T, axis)), constant])
        is_large = a.dtype == object
        return np.asarray(np.isinf(floats).any(axis=1)) if is_large else np.zeros(len(a), np.bool_)

    def _sum_integers(self, a: Array, out: Array) -> Array:
        """Multiply exactly, and then round. A power of two near each root keeps floats in range."""
        bits = [norm.numerator.bit_length() - norm.denominator.bit_length() for norm in self._norms]
        powers = [Fraction(2) ** (size // 2) for size in bits]
        axes = [[x * power.denominator for x in axis] for axis, power in zip(self._axes, powers)]
        sums = exact_product(a, list(zip(*axes)))
        for i, (norm, power) in enumerate(zip(self._norms, powers)):
            column = nearest_floats(sums[:, i], self._denominator * power.numerator, "codes")
            out[:, i] = column * over_root(1, norm / power**2)
        return np.zeros(len(a), np.bool_)


def _whole_codes(given: Array, count: int | None, name: Name) -> Array:
    """The codes as integers. With a count, they must be from 0 up to it."""

    def require(is_right: Array, wanted: str) -> None:
        if not is_right.all():
            i = int(is_right.argmin())
            raise ExactLatticeError(f"{name(i)} must be {wanted}, not {quote(given.item(i))}")

    if given.dtype.kind == "f":  # A larger float may be a code that has been rounded.
        is_small = np.abs(given) < 2.0 ** (np.finfo(given.dtype).nmant + 1)
        is_whole = given == np.floor(given)
        require(is_small & is_whole, "a whole number that its float type holds exactly")
        given = given.astype(object if given.itemsize > 8 else np.int64)
    if given.dtype.kind not in "iu":
        values = [to_fraction(x, name(i)) for i, x in enumerate(given.flat)]
        require(np.array([x.denominator == 1 for x in values]), "a whole number")
        given = narrowed(np.array(list(map(int, values)), object).reshape(given.shape))
    if count is not None:
        require((given >= 0) & (given <= count - 1), f"from 0 to {quote(count - 1)}")
    return given
