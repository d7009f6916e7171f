"""The ways to get a lattice."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from copy import copy
from functools import lru_cache
from itertools import groupby
from typing import Any

from .._decoders.bases.decoder import BasisDecoder
from .._decoders.catalogue import names
from .._decoders.catalogue.assembly import assemble
from .._decoders.catalogue.construction_a import CodeDecoder
from .._exact import limits
from .._exact.errors import ExactLatticeError
from .._exact.exports import public
from .._exact.inputs.labels import axes_of, first_out_of_line, label_order
from .._exact.matrices import identity
from .._exact.metric import make_metric
from .._exact.numbers import Number, to_integer, to_list, to_numerators
from . import forms
from .lattice import Lattice, make_lattice


@lru_cache(maxsize=64)
def _named(name: str) -> Lattice:
    return make_lattice(names.build(name), name, True)


@public
def lattice(name: str) -> Lattice:
    """The lattice with a name.

    Parameters
    ----------
    name : str
        Such as E7*, A12*, A7/2, D4, D8+, Z3, Leech, BW16 or "Niemeier A2^12", perhaps after a
        factor, as in 2E8 or (1/2)D4. Case and spelling are free: e6star is E6*.

    Returns
    -------
    Lattice

    References
    ----------
    J. H. Conway and N. J. A. Sloane, "Sphere Packings, Lattices and Groups", chapter 4.

    Examples
    --------
    >>> import exactlattice as xl
    >>> xl.lattice("E_7^*")
    <Lattice E7*>
    """
    return _named(names.canonical_name(name))


def as_lattice(value: Lattice | str) -> Lattice:
    """A lattice, or the one with that name."""
    return value if isinstance(value, Lattice) else lattice(value)


@public
def niemeier(name: str) -> Lattice:
    """One of the 23 even unimodular lattices of rank 24 that have roots.

    Parameters
    ----------
    name : str
        Its root system, such as "A2^12" or "D16 E8".

    Returns
    -------
    Lattice

    References
    ----------
    J. H. Conway and N. J. A. Sloane, "Sphere Packings, Lattices and Groups", Table 16.1.

    Examples
    --------
    >>> import exactlattice as xl
    >>> xl.niemeier("D16 E8").kissing_number()
    720
    """
    return _named(names.niemeier_name(name))


@public
def glue(blocks: Iterable[str], generators: Iterable[Iterable[int]] = ()) -> Lattice:
    """Root lattices side by side, with the glue group that some words generate.

    Parameters
    ----------
    blocks : sequence of str
        Each is An, Dn, Zn, E6, E7 or E8.
    generators : sequence of sequences of int, optional
        Glue words, each with a class for every block. An has the classes 0 to n, Dn has 0 to 3,
        E6 has 0 to 2, E7 has 0 and 1, and E8 and Zn have only 0.

    Returns
    -------
    Lattice

    References
    ----------
    J. H. Conway and N. J. A. Sloane, "Sphere Packings, Lattices and Groups", chapter 4, section 3.

    Examples
    --------
    >>> import exactlattice as xl
    >>> xl.glue(["A4", "A4"], [(1, 2)]).determinant
    Fraction(1, 1)
    """
    block_names = to_list(blocks, "blocks")
    if not block_names:
        raise ExactLatticeError("blocks is empty: a lattice needs at least one block")
    words = [
        [to_integer(c, f"generators[{g}][{i}]", 0) for i, c in enumerate(word)]
        for g, generator in enumerate(_rows_of(generators, "generators"))
        for word in [to_list(generator, f"generators[{g}]")]
    ]
    decoder = assemble(block_names, words)
    runs = [(name, len(list(run))) for name, run in groupby(part.name for part in decoder.parts)]
    layout = " ".join(name if times == 1 else f"{name}^{times}" for name, times in runs)
    return make_lattice(decoder, f"glued {layout}", False)


@public
def from_code(generators: Iterable[Iterable[Number]], modulus: int) -> Lattice:
    """Construction A: the integer points that are congruent to a word of a linear code.

    Parameters
    ----------
    generators : matrix of int
        Rows that generate the code. They may be dependent.
    modulus : int
        At least 2. It need not be prime.

    Returns
    -------
    Lattice
        The glue word of a point is its code word.

    Raises
    ------
    LimitError
        If the code's trellis is too large.

    References
    ----------
    J. H. Conway and N. J. A. Sloane, "Sphere Packings, Lattices and Groups", chapter 5.

    Examples
    --------
    >>> import exactlattice as xl
    >>> xl.from_code([[1, 1, 1]], 2).decode([0.9, 0.8, 0.4]).glue
    (1, 1, 1)
    """
    modulus = to_integer(modulus, "modulus", 2)
    limits.require(modulus, limits.TRELLIS_EDGES, "the modulus, and so the trellis's edges,")
    rows, common = read_matrix(generators, "generators")
    for i, row in enumerate(rows):
        for j in (j for j, x in enumerate(row) if x % common):
            raise ExactLatticeError(f"generators[{i}][{j}] must be a whole number")
    limits.require(len(rows[0]), limits.MATRIX_WIDTH, "the length of the code")
    words = [tuple(x // common % modulus for x in row) for row in rows]
    decoder = CodeDecoder(words, modulus).with_small_trellis()
    return make_lattice(decoder, f"code of length {decoder.width} modulo {modulus}", False)


def _rows_of(matrix: Iterable[Iterable[Number]], name: str) -> list[Any]:
    """Labelled rows are never matched by position."""
    rows = to_list(matrix, name)
    if (i := first_out_of_line(rows)) is not None:
        raise ExactLatticeError(f"{name}[{i}] has its labels in another order than {name}[0]")
    return rows


def read_matrix(rows: Iterable[Iterable[Number]], name: str) -> tuple[list[list[int]], int]:
    """Rows of one length, as integers over one denominator."""
    exact = [to_numerators(row, f"{name}[{i}]") for i, row in enumerate(_rows_of(rows, name))]
    if not exact or not exact[0][0]:
        raise ExactLatticeError(f"{name} is empty: a lattice needs a generator")
    for i, (row, _) in enumerate(exact):
        if len(row) != len(exact[0][0]):
            raise ExactLatticeError(
                f"{name}[{i}] has {len(row)} coordinates, but {name}[0] has {len(exact[0][0])}"
            )
    common = math.lcm(*(q for _, q in exact))
    return [[x * (common // q) for x in row] for row, q in exact], common


@public
def from_basis(rows: Iterable[Iterable[Number]], *, max_work: int | None = None) -> Lattice:
    """The lattice that rational rows generate.

    Parameters
    ----------
    rows : matrix of numbers
        A generator in each row, taken exactly. They may be unreduced, dependent, or fewer than the
        coordinates. For an irrational basis, use ``from_gram``.
    max_work : int, optional
        A search for one query stops with ``LimitError`` after this many steps. The default is
        about 20 seconds' work.

    Returns
    -------
    Lattice

    Examples
    --------
    >>> import exactlattice as xl
    >>> print(xl.from_basis([[2, 0], [1, "1/2"]]).closest_vector([0.9, 0.4]))
    (1, 1/2)
    """
    decoder = BasisDecoder(*read_matrix(rows, "rows"), max_work=_work(max_work))
    unit = forms.rounding_unit(decoder.rows, decoder.denominator)
    gram = (
        decoder.metric.gram(decoder.rows) if unit and len(decoder.rows) <= decoder.width else None
    )
    if unit and gram and forms.spoilt_gram(gram, decoder.denominator**2, unit):
        warnings.warn(
            "this basis is taken exactly as its numbers were rounded, so its Gram matrix is close "
            "to a simple one but not equal to it, and ties and symmetries are lost; pass the exact "
            "Gram matrix to from_gram",
            stacklevel=2,
        )
    return make_lattice(decoder, f"lattice of rank {decoder.rank}", False)


@public
def from_gram(G: Iterable[Iterable[Number]], *, max_work: int | None = None) -> Lattice:
    """The integer vectors x, at the squared distance (y - x) G (y - x) from a query y.

    Parameters
    ----------
    G : matrix of numbers
        The Gram matrix: symmetric, positive definite, and taken exactly.
    max_work : int, optional
        A search for one query stops with ``LimitError`` after this many steps. The default is
        about 20 seconds' work.

    Returns
    -------
    Lattice
        Its points and queries are vectors of coefficients.

    Examples
    --------
    >>> import exactlattice as xl
    >>> xl.from_gram([[2, 1], [1, 2]]).decode(["1/3", "1/3"]).multiplicity
    3
    """
    rows, denominator = read_matrix(G, "G")
    labels = [axis.labels for axis in axes_of(G) if axis.labels is not None]
    if len(labels) == 2 and set(labels[0]) == set(labels[1]):
        rows = [rows[i] for i in label_order(labels[0], labels[1], "G") or range(len(rows))]
    limits.require(len(rows), limits.ENUMERATION_RANK, "the rank of the Gram matrix")
    if problem := forms.gram_problem(rows, denominator):
        raise ExactLatticeError(f"the Gram matrix {problem}")
    decoder = BasisDecoder(identity(len(rows)), 1, make_metric(rows, denominator), _work(max_work))
    return make_lattice(decoder, f"lattice of rank {decoder.rank}", False)


def _work(max_work: int | None) -> int:
    return limits.SEARCH_WORK if max_work is None else to_integer(max_work, "max_work", 1)


def with_max_work(subject: Lattice, max_work: int) -> Lattice:
    """The same lattice, with another limit on its searches."""
    decoder = copy(subject._decoder)
    decoder.max_work = max_work
    return make_lattice(decoder, subject.name, subject._named)
