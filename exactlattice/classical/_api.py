"""The public functions: check the arguments, project the query, and run the plain algorithm."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction

from .._decoders.glued import single_block_classes
from .._exact import limits
from .._exact.errors import ExactLatticeError
from .._exact.numbers import Number, to_integer
from .._exact.vector import Vector, make_vector
from .._lattices.constructors import as_lattice
from .._lattices.lattice import Lattice
from .._lattices.queries import read_query
from . import _buckets, _clarkson, _cosets, _paper
from ._steps import Point, Tally, around, pair_and_six, projected


class _Query:
    """A query and its projection. ``step`` is m for A_(n/m), and None for E6 and E6*."""

    def __init__(
        self, lattice: Lattice | str, y: Iterable[Number], denominator: Number, kinds: str
    ) -> None:
        self.lattice = lattice = as_lattice(lattice)
        decoder = lattice._decoder
        self.step: int | None = None
        kind = "E6" if lattice.name in ("E6", "E6*") else None
        if classes := single_block_classes(decoder):
            self.step = lattice.width // len(classes)
            kind = "An*" if self.step == 1 else "An/m"
        if kind not in kinds.replace(",", " ").split():
            raise ExactLatticeError(
                f"this method decodes {kinds}; it does not decode {lattice.name}"
            )
        a, q = read_query(decoder, lattice.name, y, denominator)
        self.given = [Fraction(x, q) for x in a]
        self.dual = lattice.name == "E6*"
        self.y = (
            projected(self.given)
            if self.step
            else around(*map(projected, pair_and_six(self.given)))
        )

    def vector(self, x: Point) -> Vector:
        d = self.lattice.denominator
        return make_vector([int(value * d) for value in x], d)


_A, _E6 = "An, An*, An/m, E7, E7*", "E6, E6*"


def _tally(tally: Tally | None) -> Tally:
    return Counter() if tally is None else tally


def conway_sloane(
    lattice: Lattice | str,
    y: Iterable[Number],
    denominator: Number = 1,
    *,
    tally: Tally | None = None,
) -> Vector:
    """A closest point of An, An*, An/m, E7 or E7*, by decoding each coset of An in turn.

    Reference: J. H. Conway and N. J. A. Sloane, "Fast quantizing and decoding algorithms for
    lattice quantizers and codes", 1982.

    >>> print(conway_sloane("A2*", ["0.3", "0.3", "-0.6"]))
    (1/3, 1/3, -2/3)
    """
    query = _Query(lattice, y, denominator, _A)
    shifts = _cosets.glue_vectors(len(query.y), query.step or 1)
    return query.vector(
        _cosets.best_coset(query.y, query.y, shifts, _cosets.quantize_a, 2, _tally(tally))
    )


def tyk(
    lattice: Lattice | str,
    y: Iterable[Number],
    denominator: Number = 1,
    *,
    p: float = 2,
    tally: Tally | None = None,
) -> Vector:
    """A closest point of E6 or E6* in the p-norm, for a whole p >= 1 or ``math.inf``.

    Reference: K. Takizawa, H. Yagi and T. Kawabata, "Closest point algorithms with l_p norm for
    root lattices", 2010.
    """
    query = _Query(lattice, y, denominator, _E6)
    if p != math.inf:
        p = to_integer(p, "p", 1)
        limits.require(p, limits.EXPONENT, "p")
    shifts = _cosets.tyk_shifts(query.dual)
    quantize = _cosets.quantize_a1_a5
    return query.vector(
        _cosets.best_coset(query.y, query.given, shifts, quantize, p, _tally(tally))
    )


def clarkson(
    lattice: Lattice | str,
    y: Iterable[Number],
    denominator: Number = 1,
    *,
    tally: Tally | None = None,
) -> Vector:
    """A closest point of An*, with two sorts.

    Reference: I. V. L. Clarkson, "An algorithm to compute a nearest point in the lattice An*",
    1999.
    """
    query = _Query(lattice, y, denominator, "An*")
    return query.vector(_clarkson.clarkson(query.y, _tally(tally)))


def mcsq(
    lattice: Lattice | str,
    y: Iterable[Number],
    denominator: Number = 1,
    *,
    tally: Tally | None = None,
) -> Vector:
    """A closest point of An* in linear time, by bucketing.

    Reference: R. G. McKilliam, I. V. L. Clarkson, W. D. Smith and B. G. Quinn, "A linear-time
    nearest point algorithm for the lattice An*", 2008.
    """
    query = _Query(lattice, y, denominator, "An*")
    return query.vector(_buckets.mcsq(query.y, _tally(tally)))


def sort_free(
    lattice: Lattice | str,
    y: Iterable[Number],
    denominator: Number = 1,
    *,
    tally: Tally | None = None,
) -> Vector:
    """A closest point of An/m (E7 and E7* among them), E6 or E6*, in linear time with no sort.

    Reference: R. G. McKilliam, W. D. Smith and I. V. L. Clarkson, "Linear-time nearest point
    algorithms for Coxeter lattices", 2010.
    """
    query = _Query(lattice, y, denominator, f"{_A}, {_E6}")
    if query.step is None:
        return query.vector(_buckets.e6(query.y, query.dual, _tally(tally)))
    return query.vector(_buckets.coxeter(query.y, query.step, _tally(tally)))


def single_sweep(
    lattice: Lattice | str,
    y: Iterable[Number],
    denominator: Number = 1,
    *,
    tally: Tally | None = None,
) -> Vector:
    """A closest point by the paper's Algorithm 1 or 2 as printed: in fractions, with no tie rule.

    Reference: Y. Reznik, "Faster Closest-Point Algorithms for the E6* and E7* Lattices".
    """
    query = _Query(lattice, y, denominator, f"{_A}, {_E6}")
    if query.step is None:
        return query.vector(_paper.algorithm_2(query.y, 1 if query.dual else 3, _tally(tally)))
    return query.vector(_paper.algorithm_1(query.y, query.step, _tally(tally)))
