"""Sort many answers at once into right ones, misses, and those that only the judge can read.

This only picks the rows that are worth judging. Every reported miss comes from the judge itself.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..._exact.arrays import Array, exact_product
from ..._exact.border import ratios_to_floats
from ..._exact.vector_array import VectorArray, make_array
from ..judge.verdicts import Judge
from ..points import length_unit
from ..subjects.base import ROUNDINGS, rounding_cap
from .asking import Replies
from .cell import FloatCell
from .inputs import as_float

_EXACT_BITS = 36  # Floats tell apart exact answers that have no more bits than this.


class Scores(NamedTuple):
    """For each input, in the units of a ``FloatCell``.

    ``excess`` is 0 for a closest point. ``overrun`` is the excess over the most that would pass,
    and so is above 1 for a failure. ``away`` leads from the answer to the closest point.
    """

    closest: Array
    away: Array
    excess: Array
    overrun: Array
    is_unread: Array


class Scorer:
    """``slight`` is a unit of rounding whose misses pass, whatever the tolerance."""

    def __init__(self, cell: FloatCell, judge: Judge, slight: Fraction) -> None:
        self._cell, self._lattice, self._judge, self._slight = cell, cell.lattice, judge, slight
        self._criteria = judge.criteria

    def __call__(self, inputs: VectorArray, replies: Replies) -> Scores:
        cell, d = self._cell, self._lattice.denominator
        closest = self._lattice.quantize(inputs).numerators
        near = cell.floats(make_array(closest, d))
        with np.errstate(all="ignore"):  # A wrong answer may be any float.
            points, is_read = self._points(replies, near)
        differs = (points != closest).any(axis=1) & is_read
        if self._criteria.modulus is not None:  # Only the judge knows which point was meant.
            is_read, differs = is_read & ~differs, np.zeros_like(differs)
        excess, overrun, away = np.zeros(len(near)), np.zeros(len(near)), np.zeros_like(near)
        if differs.any():
            x, best = points[differs].astype(object), closest[differs].astype(object)
            excess[differs], overrun[differs] = self._misses(inputs[differs], x, best)
            away[differs] = cell.floats(make_array(best - x, d))
        return Scores(near, away, excess, overrun, ~is_read)

    def _points(self, replies: Replies, near: Array) -> tuple[Array, Array]:
        """The lattice points that the answers stand for, and where the judge would surely agree."""
        cell, criteria, lattice = self._cell, self._criteria, self._lattice
        d, divisor, tolerance = (
            lattice.denominator,
            criteria.answer_denominator,
            criteria.grid_tolerance,
        )
        values, is_exact = replies.values / as_float(Fraction(divisor)), replies.is_exact
        if divisor % d:  # Whole numbers over this divisor are rounded, as floats are.
            is_exact = is_exact & ((divisor == 1) | (replies.values % 1 != 0).any(axis=1))
        if criteria.coefficients:
            basis, unit, grid = np.array(lattice._decoder.basis, object), Fraction(1), 1
            near = near @ np.linalg.pinv(cell.floats(make_array(basis, d)))
        else:
            basis, unit, grid = cell.exact_basis, cell.scale, d
            values = values / as_float(unit)
        if criteria.modulus is not None:
            modulus = as_float(criteria.modulus / unit)
            values = values + modulus * np.rint((near - values) / modulus)
        whole = np.rint(values if criteria.coefficients else values @ cell.to_coefficients)
        gaps = values - (whole if criteria.coefficients else whole @ cell.basis)
        gap, size = np.abs(gaps).max(axis=1), 1 + np.abs(values).max(axis=1)
        is_near = gap <= as_float(min(tolerance, Fraction(1, 4 * grid)) / unit) / 2
        is_near &= size < 2.0**_EXACT_BITS
        if 4 * tolerance * grid > 1 and lattice._decoder.glued is not lattice._decoder:
            reach = as_float(min(tolerance, Fraction(1, 4)))
            is_near |= grid == d and cell.inner(gaps, gaps) <= reach**2 / 4
        is_hit = gap <= size / 2.0**46
        is_hit &= size * as_float(unit * grid * divisor) < 2.0**_EXACT_BITS
        is_read = np.where(is_exact, is_hit, is_near) & (np.abs(whole).max(axis=1) < 2.0**50)
        return exact_product(np.where(is_read[:, None], whole, 0).astype(np.int64), basis), is_read

    def _misses(self, inputs: VectorArray, x: Array, best: Array) -> tuple[Array, Array]:
        """The excess and the overrun of each x. Both are rounded only after an exact sum."""
        cell, lattice, criteria = self._cell, self._lattice, self._criteria
        metric, d, q = lattice._decoder.metric, lattice.denominator, inputs.denominator
        step = x - best
        lowered = step if metric.form is None else step @ np.array(metric.form, object)
        gain = (lowered * ((x + best) * q - inputs.numerators.astype(object) * (2 * d))).sum(axis=1)
        least, below = lattice.minimum(), d * d * metric.denominator
        excess = ratios_to_floats(gain * least.denominator, below * q * least.numerator)
        # These are the bounds of ``miss_by_distance``.
        norms = (lowered * step).sum(axis=1).tolist()
        scale_of = {n: as_float(length_unit(Fraction(n, below)) ** 2 / least) for n in set(norms)}
        scale = np.array([scale_of[norm] for norm in norms])
        size = (cell.floats(inputs) ** 2 * cell.form.diagonal()).max(axis=1)

        def rounding(unit: Fraction) -> Array:
            bound = float(ROUNDINGS * unit) * np.sqrt(scale * np.maximum(scale, size))
            capped: Array = np.minimum(bound, float(rounding_cap(unit)) * scale)
            return capped

        allowed = rounding(self._slight)
        if criteria.tolerance is None:
            allowed = np.maximum(allowed, rounding(self._judge.unit))
        else:
            allowed = np.maximum(allowed, as_float(criteria.tolerance / least))
        return excess, np.where(criteria.strict & (gain == 0), 2.0, excess / allowed)
