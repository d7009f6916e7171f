"""The lemmas for D4, and for E8, which is D8 and its shift by (1/2, ..., 1/2).

In each coset of D_n, the list is shown to round every coordinate, and to flip the one of the
greatest key if the sum is odd. That point meets every facet's inequality of D_n. For E8, the list
is then shown to take the closer of its two points, or at a tie the greater.
"""

from __future__ import annotations

from functools import partial
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
import z3

from ..support.definitions import HALF, basis
from ..support.runner import require
from ..support.solver import prove
from .bitvectors import INTEGERS, Listing, greatest, quotient, remainder, where
from .facets import Q, contains, inequalities


class Coset(NamedTuple):
    """The formulas for D_n, or with ``half`` = 1 for its shift. r is a coordinate's residual."""

    n: int
    half: int

    def rounded(self, floor: Any, r: Any) -> Any:
        """The whole part of the nearest number that the coset allows."""
        return floor if self.half else where(2 * r >= Q, floor + 1, floor)

    def error(self, r: Any) -> Any:
        """Q times the coordinate less that number."""
        return r - self.rounded(r * 0, r) * Q - self.half * Q // 2

    def size(self, r: Any) -> Any:
        return 2 * where(self.error(r) < 0, -self.error(r), self.error(r))

    def key(self, j: int, r: Any) -> Any:
        above = self.size(r) * (2 * self.n)
        return where(self.error(r) < 0, above + j, above + (2 * self.n - 1 - j))

    def is_odd(self, *values: Any) -> Any:
        """From the floors, and then the residuals."""
        return remainder(sum(map(self.rounded, values[: self.n], values[self.n :])), 2) == 1

    def flipped(self, floor: Any, r: Any) -> Any:
        return where(self.error(r) < 0, self.rounded(floor, r) - 1, self.rounded(floor, r) + 1)

    def numerator(self, denominator: int, j: int, floor: Any, r: Any, worst: Any, odd: Any) -> Any:
        flips = odd & (self.key(j, r) == worst)
        whole = where(flips, self.flipped(floor, r), self.rounded(floor, r))
        return whole * denominator + self.half * denominator // 2

    def flip_cost(self, key: Any, flips: Any) -> Any:
        return where(flips, 4 * (Q - quotient(key, 2 * self.n)), 0)


class _Rounding:
    """The positions of one coset's values, each proved to be what its name says."""

    def __init__(
        self, listing: Listing, coset: Coset, floors: list[int], residuals: list[int], scale: int
    ) -> None:
        keys = [listing.lemma("a key", partial(coset.key, j), [r]) for j, r in enumerate(residuals)]
        self.worst = listing.lemma("the greatest key", lambda *x: greatest(x), keys)
        self.odd = listing.lemma("the parity", coset.is_odd, floors + residuals)
        self.point = tuple(
            listing.lemma(
                f"coordinate {j} of the coset's point",
                partial(coset.numerator, scale, j),
                [floor, residual, self.worst, self.odd],
                premise=lambda _, r, worst, odd, j=j: worst >= coset.key(j, r),
            )
            for j, (floor, residual) in enumerate(zip(floors, residuals))
        )


_WHOLE, _HALF = Coset(8, 0), Coset(8, 1)


def _takes_half(*values: Any) -> Any:
    """The gain is 4Q times the fall in squared distance, by ``_require_gain``.

    The two points differ in every coordinate, so the first says which is greater.
    """
    worst, odd, first, half_worst, half_odd, half_first, *sizes = values
    gain = sum(2 * size - Q for size in sizes)
    gain = gain + _WHOLE.flip_cost(worst, odd) - _HALF.flip_cost(half_worst, half_odd)
    return (gain > 0) | ((gain == 0) & (half_first > first))


def _require_gain() -> None:
    """One coordinate's share of the gain, for every residual, flipped or not in each coset."""
    r = np.arange(Q)
    for j, *flips in product(range(8), (False, True), (False, True)):
        squares, costs = [], []
        for coset, flip in zip((_WHOLE, _HALF), flips):
            numerator = coset.numerator(2, j, r * 0, r, coset.key(j, r), flip)
            squares.append((2 * r - Q * numerator) ** 2)
            costs.append(coset.flip_cost(coset.key(j, r), flip))
        share = 2 * _WHOLE.size(r) - Q + costs[0] - costs[1]
        require((squares[0] - squares[1] == Q * share).all(), f"the gain at coordinate {j}")


def prove_listing(
    name: str, listing: Listing, floors: list[int], residuals: list[int], denominator: int
) -> None:
    """The output is the rounded and mended point, or for E8 the better of two such."""
    listing.prove_narrowed(residuals)
    whole = _Rounding(listing, Coset(len(floors), 0), floors, residuals, denominator)
    if name != "E8":
        require(whole.point == listing.point, "the output is not the point of the lemmas")
        return
    require(denominator == 2, f"the points of E8 are not over {denominator}")
    half = _Rounding(listing, _HALF, floors, residuals, denominator)
    given = [i for own in (whole, half) for i in (own.worst, own.odd, own.point[0])]
    given += [listing.lemma("an error's size", _WHOLE.size, [r]) for r in residuals]
    choice = listing.lemma("the choice of coset", _takes_half, given, INTEGERS)
    for position, *pair in zip(listing.point, half.point, whole.point):
        listing.lemma("the chosen coordinate", where, [choice, *pair], position=position)


def prove_geometry(name: str) -> None:
    """Each coset's point meets every facet's inequality of D_n, under the tie rule.

    No two keys are equal, so an odd sum flips exactly one coordinate, and becomes even.
    """
    n = int(name[1:])
    residuals, errors = z3.IntVector("residual", n), z3.IntVector("error", n)
    inside = z3.And(inequalities(f"D{n}", errors, list(map(z3.IntVal, range(n)))))
    bounds = [z3.And(r >= 0, r < Q) for r in residuals]
    for coset in (_WHOLE, _HALF) if name == "E8" else (Coset(n, 0),):
        keys = [coset.key(j, r) for j, r in enumerate(residuals)]
        prove(bounds, z3.And([a != b for a, b in combinations(keys, 2)]), "the keys must differ:")
        for flipped in (None, *range(n)):
            premises = bounds + ([] if flipped is None else [keys[flipped] >= key for key in keys])
            for j, r in enumerate(residuals):
                x = (coset.flipped if j == flipped else coset.rounded)(r * 0, r)
                premises.append(errors[j] == r - x * Q - coset.half * Q // 2)
            prove(premises, inside, f"the point with the flip {flipped} must be in its cell:")
    if name == "E8":
        _require_gain()
        for row in basis("E8"):
            shifted = [x - HALF for x in row]
            require(contains("D8", row) or contains("D8", shifted), "E8 has a third coset of D8")
