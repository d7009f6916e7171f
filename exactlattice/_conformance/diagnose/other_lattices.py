"""The lattice, or the coset of one, that a decoder's answers generate, and words for it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import count

from ..._decoders.bases.decoder import BasisDecoder
from ..._exact import matrices
from ..._exact.errors import ExactLatticeError
from ..._exact.matrices import Rows, dot
from ..._exact.numbers import number_text
from ..._exact.vector import Vector, coordinate_texts, make_vector
from ..._lattices.constructors import lattice as named
from ..._lattices.lattice import Lattice, make_lattice
from ..points import log2, moved, to_integers
from ..subjects.base import Reply

_FEWEST_ANSWERS, _MOST_ANSWERS = 12, 500
_SIMPLE, _NEAR = 120, Fraction(1, 10**5)  # A float this near a fraction this simple stands for it.
_MOST_BITS = 12  # A lattice so much finer than ours would fit any answers.
_WORK = 20_000_000  # The limit on a search in a guessed lattice.
_ORDERS_TRIED = 40_000


def decoded_lattices(
    ours: Lattice, replies: list[Reply]
) -> Iterator[tuple[Callable[[], str], Lattice, Vector]]:
    """Guess what was decoded: words for it, a lattice, and the shift of a coset of that lattice.

    The lattice is the one that the differences between answers generate.
    """
    if len(replies) < _FEWEST_ANSWERS:
        return
    for rows, q, unit in _generators(ours, replies[:_MOST_ANSWERS]):
        with suppress(ExactLatticeError):
            differences = [[a - b for a, b in zip(row, rows[0])] for row in rows]
            basis = matrices.hermite_form(differences) or [[0] * ours.width]
            decoder = BasisDecoder(basis, q, ours._decoder.metric, _WORK)
            found = make_lattice(decoder, "", False)
            # These are the logarithms of the side of a cell.
            size = (log2(found.determinant) / found.rank + 2 * log2(unit)) / 2
            own_size = log2(ours.determinant) / ours.rank / 2
            is_copy, theirs = _known(ours, found, unit)
            if is_copy or size > own_size - _MOST_BITS:
                first = make_vector(rows[0], q)
                shift = Vector([x * unit for x in moved(first, found.closest_vector(first), -1)])
                yield partial(_describe, ours, theirs, is_copy, shift), theirs, shift


def _simplest(x: Fraction) -> Fraction | None:
    """The simple fraction that a float stands for, if any."""
    near = x.limit_denominator(_SIMPLE)
    return near if abs(x - near) <= _NEAR * max(Fraction(1), abs(x)) else None


def _generators(ours: Lattice, replies: list[Reply]) -> Iterator[tuple[Rows, int, Fraction]]:
    """The answers as integer rows over a denominator, times a unit that may be irrational.

    An answer in floats is recognised if all its numbers are simple fractions of one unit: either
    1 or the least of them. This is tried on the coordinates, and then on the coefficients in our
    basis, which catches a scaled copy of a lattice whose own coordinates are not simple.
    """
    given = [Vector(reply.values) for reply in replies]
    (dual, divisor), d = ours._decoder.dual_basis, ours.denominator
    coefficients = [
        make_vector((dot(row, v.numerators) * d for row in dual), v.denominator * divisor)
        for v in given
    ]
    plain = matrices.identity(ours.width), 1
    for table, (frame, below) in ((given, plain), (coefficients, (ours._decoder.basis, d))):
        values = {x for row in table for x in row}
        top = max(map(abs, values))
        least = min((abs(x) for x in values if abs(x) * 10**4 > top), default=Fraction(1))
        for unit in dict.fromkeys([Fraction(1), least] if top > Fraction(1, 8) else [least]):
            simple = _all_simplest(values, unit)
            if simple is not None:
                tops, q = to_integers([simple[x] for row in table for x in row])
                rows = [tops[i : i + len(frame)] for i in range(0, len(tops), len(frame))]
                yield matrices.times(rows, frame), q * below, _tidy(unit)
                break


def _all_simplest(values: set[Fraction], unit: Fraction) -> dict[Fraction, Fraction] | None:
    """Each value as a simple fraction of the unit, or None as soon as one is not."""
    found = {}
    for x in values:
        if (near := _simplest(x / unit)) is None:
            return None
        found[x] = near
    return found


def _simple_square(factor: Fraction) -> Fraction | None:
    """The simple fraction that a float is the square root of, if any."""
    square = _simplest(factor**2)
    return square if square and abs(square - factor**2) < _NEAR * square else None


def _tidy(factor: Fraction) -> Fraction:
    """A simple fraction, the root of one, or the shortest decimal for a float."""
    if factor.denominator < 1 << 16 or not 1e-100 < factor < 1e100:
        return factor
    if (near := _simplest(factor)) and abs(near - factor) < _NEAR * factor:
        return near
    if square := _simple_square(factor):
        return Fraction(repr(math.sqrt(square)))
    return Fraction(repr(float(factor)))


def _factor(model: Lattice, found: Lattice) -> Fraction | None:
    """The number that scales one onto the other."""
    if (model.rank, model.width) != (found.rank, found.width):
        return None
    ours, theirs = (Fraction(x._decoder.content, x.denominator) for x in (model, found))
    return theirs / ours if model.scaled(theirs / ours) == found else None


def _known(ours: Lattice, found: Lattice, unit: Fraction) -> tuple[bool, Lattice]:
    """Whether ``found`` is ours scaled, and ``found`` times the unit, named if it can be."""
    if factor := _factor(ours, found):
        return True, ours.scaled(_tidy(factor * unit))
    n = ours.width
    names = [f"Z{n}", *(f"A{n - 1}/{m}" for m in range(n, 0, -1) if n % m == 0)]
    names = ["E8", "E7", "E7*", "E6", "E6*", *names, f"D{n}", f"D{n}*", f"D{n}+", "Leech", "BW16"]
    for name in names:
        with suppress(ExactLatticeError):
            if factor := _factor(named(name), found):
                return False, named(name).scaled(_tidy(factor * unit))
    return False, found.scaled(unit)


def _factor_text(factor: Fraction) -> str:
    if len(number_text(factor)) < 12 or not 1e-100 < factor < 1e100:
        return number_text(factor)
    square = _simple_square(factor)
    return f"{float(factor):.7g}" + (f" (the root of {square})" if square else "")


def _describe(ours: Lattice, theirs: Lattice, is_copy: bool, shift: Vector) -> str:
    advice, name = "make the vectors for that lattice", ours.name if ours._named else "this lattice"
    if is_copy:
        factor, what = _factor(ours, theirs) or Fraction(1), name
        if factor != 1:
            what += f" scaled by {_factor_text(factor)}"
            advice = f"make the vectors for '{theirs.name}'" if ours._named else advice
    elif order := _order(ours, theirs):
        what = f"{name} with its blocks or coordinates in another order"
        advice = f"counting from 0, our coordinates are its {', '.join(map(str, order))}"
    else:
        what = _relation(ours, theirs)
    if any(shift):
        return f"it decodes a coset of {what}: its points are shifted by {shift}"
    return f"it decodes {what}: {advice}"


def _relation(ours: Lattice, theirs: Lattice) -> str:
    kind = "another lattice"
    for word, fine, coarse in (("superlattice", theirs, ours), ("sublattice", ours, theirs)):
        if all(row in fine for row in coarse.basis):
            index = math.isqrt(int(coarse.determinant / fine.determinant))
            size = f"index {number_text(index)}"
            kind = f"a {word} of {size if ours.rank == theirs.rank else f'rank {theirs.rank}'}"
    if theirs._named:
        return theirs.name if kind == "another lattice" else f"{theirs.name}, {kind}"
    with suppress(ExactLatticeError):
        if identity := theirs.identify():
            kind += f", similar to {identity[0]}"
    return kind + shown_basis(theirs)


def shown_basis(lattice: Lattice) -> str:
    """The basis as the command line takes it, if it is short."""
    text = f"[{','.join('[' + ','.join(coordinate_texts(row)) + ']' for row in lattice.basis)}]"
    is_short = len(text) < 400 and lattice.denominator < 10**4
    return f", '{text}'" if is_short and lattice._decoder.metric.form is None else ""


def _order(ours: Lattice, theirs: Lattice) -> Sequence[int] | None:
    """An order of their coordinates that gives ours. Each prefix must project as ours does."""
    is_alike = (ours.determinant, ours.denominator) == (theirs.determinant, theirs.denominator)
    if not is_alike or ours._decoder.metric.form is not None:
        return None

    def projection(lattice: Lattice, columns: Sequence[int]) -> Rows:
        rows = lattice._decoder.hermite
        return matrices.hermite_form([[row[j] for j in columns] for row in rows])

    n, tried = ours.width, count()
    wanted = [projection(ours, range(k + 1)) for k in range(n)]

    def extended(order: list[int]) -> list[int] | None:
        if len(order) == n:
            return order
        for j in range(n):
            if j not in order and next(tried) < _ORDERS_TRIED:
                longer = [*order, j]
                if projection(theirs, longer) == wanted[len(order)] and (found := extended(longer)):
                    return found
        return None

    return extended([])
