"""Codes to values. Every path rounds in the same way, so values do not depend on the path."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._batch import codes
from .._decoders.voronoi import Code
from .._exact.arrays import Array, magnitude, narrowed, widened
from .._exact.border import nearest_floats
from .._exact.errors import ExactLatticeError, quote
from .._exact.matrices import Rows
from .._exact.numbers import to_fraction
from .._geometry.frame import over_root
from .._kernels.plan import ordered_sum
from .encoding import Place
from .placing import Placer


class Restorer:
    """step * unembed(point - offset), for each code."""

    def __init__(self, placer: Placer, code: Code, has_r: bool) -> None:
        self.code, self.has_r, metric = code, has_r, code.decoder.metric
        # A short denominator goes into the matrix, which then takes integers.
        self._inside = code.denominator if code.denominator < 1 << 31 else 1
        scale = (metric.denominator * self._inside / placer.step) ** 2
        norms = [norm * scale for norm in placer.frame.norms]
        axes: Rows = list(map(metric.lower, placer.frame.directions))
        # Under a Gram matrix the terms of a sum can cancel to any degree, so it is made exactly.
        self._exact_axes = None if metric.form is None else (np.array(axes, object).T, norms)
        rows = [] if metric.form else [[over_root(x, n) for x in g] for g, n in zip(axes, norms)]
        self._matrix = np.array([[*row, 0.0] for row in rows or [[]]])

    def decode(self, given: Array, out: Array, packed: bool, place: Place) -> None:
        """Write the values of rows of digits, or of one index."""
        if not self._by_kernel(given, out, packed):
            given = self._checked(given, packed, place)
            digits = codes.unpacked(self.code, given) if packed else given
            if not self._by_kernel(digits, out, False):
                self._by_arrays(digits, out)
        gain = float(np.abs(self._matrix).sum(axis=1).max())
        is_safe = (
            self.has_r
            and self._exact_axes is None
            and self.code.r * self.code.height * self.code.times < 1 << 28
        )
        if (
            not (is_safe and gain * 2.0**40 < float(np.finfo(out.dtype).max))
            and not np.isfinite(out).all()
        ):
            i, j = np.argwhere(~np.isfinite(out))[0].tolist()
            raise ExactLatticeError(
                f"the value for {place(i, 0 if packed else j)} does not fit {out.dtype}"
            )

    def _by_kernel(self, given: Array, out: Array, packed: bool) -> bool:
        kernels = codes.kernels_for(self.code, len(given), self.has_r)
        if kernels is None or (rows := kernels.loadable(given, packed, self.code.r)) is None:
            return False
        values = out if out.dtype in (np.float32, np.float64) else np.empty(out.shape)
        left, _ = kernels.run(rows, values, packed, False, (self._matrix, self._matrix, 0.0))
        if values is not out:
            with np.errstate(over="ignore"):
                out[...] = values
        return not left.any()

    def _by_arrays(self, digits: Array, out: Array) -> None:
        if self.has_r:
            points = codes.decode_digits(self.code, digits)
        else:
            basis = np.array(self.code.decoder.basis, object)
            bound = (magnitude(digits) + 1) * magnitude(basis) * len(basis)
            points = widened(digits, bound) @ widened(basis, bound)
        a = codes.centred(self.code, points)
        below = self.code.denominator // self._inside
        with np.errstate(all="ignore"):
            if self._exact_axes is not None:
                axes, norms = self._exact_axes
                bound = (magnitude(a) + 1) * magnitude(axes) * len(axes)
                sums = widened(a, bound) @ widened(axes, bound)
                for i, norm in enumerate(norms):  # A power of two keeps both factors in range.
                    half = max(norm.numerator.bit_length() - norm.denominator.bit_length(), 0) // 2
                    column = nearest_floats(sums[:, i], below << half, "codes")
                    out[:, i] = column * over_root(1 << half, norm)
                return
            floats = nearest_floats(a, below, "codes")
            for i, row in enumerate(self._matrix):
                out[:, i] = ordered_sum([*(x * entry for x, entry in zip(floats.T, row)), row[-1]])

    def _checked(self, given: Array, packed: bool, place: Place) -> Array:
        """The codes as integers, all in range."""
        if given.dtype.kind == "f":
            exact = 2.0 ** (np.finfo(given.dtype).nmant + 1)
            self._refuse(
                given,
                ~(np.abs(given) < exact) | (given != np.floor(given)),
                place,
                "a whole number that its float type holds exactly",
            )
            given = given.astype(object if given.itemsize > 8 else np.int64)
        if given.dtype.kind not in "iu":
            values = [
                to_fraction(x, place(*divmod(i, given.shape[1]))) for i, x in enumerate(given.flat)
            ]
            broken = np.array([x.denominator > 1 for x in values]).reshape(given.shape)
            self._refuse(given, broken, place, "a whole number")
            given = narrowed(np.array(list(map(int, values)), object).reshape(given.shape))
        if self.has_r:
            top = self.code.size if packed else self.code.r
            self._refuse(
                given, (given < 0) | (given > top - 1), place, f"from 0 to {quote(top - 1)}"
            )
        return given

    @staticmethod
    def _refuse(given: Array, is_bad: Any, place: Place, wanted: str) -> None:
        if is_bad.any():
            i, j = np.argwhere(is_bad)[0].tolist()
            raise ExactLatticeError(
                f"{place(i, j)} must be {wanted}, not {quote(given[i].tolist()[j])}"
            )
