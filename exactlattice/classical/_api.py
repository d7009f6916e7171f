"""The public functions: check the arguments, project the query, and run the plain algorithm."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction

from .._exact import limits
from .._exact.errors import ExactLatticeError
from .._exact.exports import public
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
        if decoder.factor == 1 and [block.kind for block in decoder.blocks] == ["A"]:
            self.step = lattice.width // decoder.glued.word_count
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


@public
def conway_sloane(
    lattice: Lattice | str,
    y: Iterable[Number],
    denominator: Number = 1,
    *,
    tally: Tally | None = None,
) -> Vector:
    """A closest point, by decoding each coset of An in turn.

    Parameters
    ----------
    lattice : Lattice or str
        An, An*, An/m, E7 or E7*.
    y : sequence of numbers
        The query, taken exactly. It may lie off the lattice's span.
    denominator : int, optional
        A positive integer that divides every coordinate given.
    tally : collections.Counter, optional
        The operations of the paper's Table 1 are counted into it.

    Returns
    -------
    Vector
        At a tie, it need not be the tie rule's point.

    References
    ----------
    J. H. Conway and N. J. A. Sloane, "Fast quantizing and decoding algorithms for lattice
    quantizers and codes", 1982.

    Examples
    --------
    >>> import exactlattice as xl
    >>> print(xl.classical.conway_sloane("A2*", ["0.3", "0.3", "-0.6"]))
    (1/3, 1/3, -2/3)
    """
    query = _Query(lattice, y, denominator, _A)
    shifts = _cosets.glue_vectors(len(query.y), query.step or 1)
    return query.vector(
        _cosets.best_coset(query.y, query.y, shifts, _cosets.quantize_a, 2, _tally(tally))
    )


@public
def tyk(
    lattice: Lattice | str,
    y: Iterable[Number],
    denominator: Number = 1,
    *,
    p: float = 2,
    tally: Tally | None = None,
) -> Vector:
    """A closest point in the p-norm, by decoding each coset of A1 + A5 in turn.

    Parameters
    ----------
    lattice : Lattice or str
        E6 or E6*.
    y : sequence of numbers
        The query, taken exactly. It may lie off the lattice's span.
    denominator : int, optional
        A positive integer that divides every coordinate given.
    p : int or math.inf, optional
        The norm, at least 1.
    tally : collections.Counter, optional
        The operations of the paper's Table 1 are counted into it.

    Returns
    -------
    Vector
        At a tie, it need not be the tie rule's point.

    References
    ----------
    K. Takizawa, H. Yagi and T. Kawabata, "Closest point algorithms with l_p norm for root
    lattices", 2010.

    Examples
    --------
    >>> import exactlattice as xl
    >>> print(xl.classical.tyk("E6", [0.9, 0, 0, 0, 0, 0, 0, -0.8], p=1))
    (1, 0, 0, 0, 0, 0, 0, -1)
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


@public
def clarkson(
    lattice: Lattice | str,
    y: Iterable[Number],
    denominator: Number = 1,
    *,
    tally: Tally | None = None,
) -> Vector:
    """A closest point of An*, with two sorts.

    Parameters
    ----------
    lattice : Lattice or str
        An*.
    y : sequence of numbers
        The query, taken exactly. It may lie off the lattice's span.
    denominator : int, optional
        A positive integer that divides every coordinate given.
    tally : collections.Counter, optional
        The operations of the paper's Table 1 are counted into it.

    Returns
    -------
    Vector
        At a tie, it need not be the tie rule's point.

    References
    ----------
    I. V. L. Clarkson, "An algorithm to compute a nearest point in the lattice An*", 1999.

    Examples
    --------
    >>> import exactlattice as xl
    >>> print(xl.classical.clarkson("A2*", ["0.3", "0.3", "-0.6"]))
    (1/3, 1/3, -2/3)
    """
    query = _Query(lattice, y, denominator, "An*")
    return query.vector(_clarkson.clarkson(query.y, _tally(tally)))


@public
def mcsq(
    lattice: Lattice | str,
    y: Iterable[Number],
    denominator: Number = 1,
    *,
    tally: Tally | None = None,
) -> Vector:
    """A closest point of An* in linear time, by bucketing.

    Parameters
    ----------
    lattice : Lattice or str
        An*.
    y : sequence of numbers
        The query, taken exactly. It may lie off the lattice's span.
    denominator : int, optional
        A positive integer that divides every coordinate given.
    tally : collections.Counter, optional
        The operations of the paper's Table 1 are counted into it.

    Returns
    -------
    Vector
        At a tie, it need not be the tie rule's point.

    References
    ----------
    R. G. McKilliam, I. V. L. Clarkson, W. D. Smith and B. G. Quinn, "A linear-time nearest point
    algorithm for the lattice An*", 2008.

    Examples
    --------
    >>> import exactlattice as xl
    >>> print(xl.classical.mcsq("A2*", ["0.3", "0.3", "-0.6"]))
    (1/3, 1/3, -2/3)
    """
    query = _Query(lattice, y, denominator, "An*")
    return query.vector(_buckets.mcsq(query.y, _tally(tally)))


@public
def sort_free(
    lattice: Lattice | str,
    y: Iterable[Number],
    denominator: Number = 1,
    *,
    tally: Tally | None = None,
) -> Vector:
    """A closest point in linear time, by bucketing and selection, with no sort.

    Parameters
    ----------
    lattice : Lattice or str
        An, An*, An/m, E6, E6*, E7 or E7*.
    y : sequence of numbers
        The query, taken exactly. It may lie off the lattice's span.
    denominator : int, optional
        A positive integer that divides every coordinate given.
    tally : collections.Counter, optional
        The operations of the paper's Table 1 are counted into it.

    Returns
    -------
    Vector
        At a tie, it need not be the tie rule's point.

    References
    ----------
    R. G. McKilliam, W. D. Smith and I. V. L. Clarkson, "Linear-time nearest point algorithms for
    Coxeter lattices", 2010.

    Examples
    --------
    >>> import exactlattice as xl
    >>> print(xl.classical.sort_free("A2*", ["0.3", "0.3", "-0.6"]))
    (1/3, 1/3, -2/3)
    """
    query = _Query(lattice, y, denominator, f"{_A}, {_E6}")
    if query.step is None:
        return query.vector(_buckets.e6(query.y, query.dual, _tally(tally)))
    return query.vector(_buckets.coxeter(query.y, query.step, _tally(tally)))


@public
def single_sweep(
    lattice: Lattice | str,
    y: Iterable[Number],
    denominator: Number = 1,
    *,
    tally: Tally | None = None,
) -> Vector:
    """A closest point by the paper's Algorithm 1 or 2 as printed: in fractions, with no tie rule.

    Parameters
    ----------
    lattice : Lattice or str
        An, An*, An/m, E6, E6*, E7 or E7*.
    y : sequence of numbers
        The query, taken exactly. It may lie off the lattice's span.
    denominator : int, optional
        A positive integer that divides every coordinate given.
    tally : collections.Counter, optional
        The operations of the paper's Table 1 are counted into it.

    Returns
    -------
    Vector
        At a tie, it need not be the tie rule's point.

    References
    ----------
    Y. Reznik, "Faster Closest-Point Algorithms for the E6* and E7* Lattices".

    Examples
    --------
    >>> import exactlattice as xl
    >>> print(xl.classical.single_sweep("A2*", ["0.3", "0.3", "-0.6"]))
    (1/3, 1/3, -2/3)
    """
    query = _Query(lattice, y, denominator, f"{_A}, {_E6}")
    if query.step is None:
        return query.vector(_paper.algorithm_2(query.y, 1 if query.dual else 3, _tally(tally)))
    return query.vector(_paper.algorithm_1(query.y, query.step, _tally(tally)))
