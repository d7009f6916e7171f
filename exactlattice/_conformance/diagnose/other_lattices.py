"""The lattice, or the coset of one, that a decoder's answers generate, and words for it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import count, takewhile

from ..._decoders.bases.decoder import BasisDecoder
from ..._exact import matrices
from ..._exact.errors import ExactLatticeError
from ..._exact.matrices import Rows, dot
from ..._exact.numbers import number_text
from ..._exact.vector import Vector, coordinate_texts, make_vector
from ..._lattices.constructors import lattice as named
from ..._lattices.lattice import Lattice, make_lattice
from ..generate.cell_sampler import integers, log2
from ..subjects.base import Reply

_FEWEST_ANSWERS, _MOST_ANSWERS = 12, 500
_SIMPLE, _NEAR = 120, Fraction(1, 10**5)  # A float this near a fraction this simple stands for it.
_MOST_BITS = 12  # A lattice so much finer than ours would fit any answers.
_WORK = 20_000_000
_ORDERS_TRIED = 40_000


def decoded_lattices(
    ours: Lattice, replies: list[Reply]
) -> Iterator[tuple[Callable[[], str], Lattice, Vector]]:
    """Guesses: how to say it, the lattice, and the shift of the coset."""
    if len(replies) < _FEWEST_ANSWERS:
        return
    for rows, q, unit in _generators(ours, replies[:_MOST_ANSWERS]):
        with suppress(ExactLatticeError):
            differences = [[a - b for a, b in zip(row, rows[0])] for row in rows]
            basis = matrices.hermite_form(differences) or [[0] * ours.width]
            decoder = BasisDecoder(basis, q, ours._decoder.metric, _WORK)
            found = make_lattice(decoder, "", False)
            size = (log2(found.determinant) / found.rank + 2 * log2(unit)) / 2
            own_size = log2(ours.determinant) / ours.rank / 2
            is_copy, theirs = _known(ours, found, unit)
            if is_copy or size > own_size - _MOST_BITS:
                first = make_vector(rows[0], q)
                shift = Vector([(a - b) * unit for a, b in zip(first, found.closest_vector(first))])
                yield partial(_describe, ours, theirs, is_copy, shift), theirs, shift


def _simplest(x: Fraction) -> Fraction | None:
    near = x.limit_denominator(_SIMPLE)
    return near if abs(x - near) <= _NEAR * max(Fraction(1), abs(x)) else None


def _generators(ours: Lattice, replies: list[Reply]) -> Iterator[tuple[Rows, int, Fraction]]:
    """The answers as integer rows over q, times a unit that may stand for an irrational.

    Floats are simple multiples of the unit either in the coordinates or in our basis.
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
            simple = dict(zip(values, takewhile(_is_found, (_simplest(x / unit) for x in values))))
            if len(simple) == len(values):
                tops, q = integers([simple[x] or 0 for row in table for x in row])
                rows = [tops[i : i + len(frame)] for i in range(0, len(tops), len(frame))]
                yield matrices.times(rows, frame), q * below, _tidy(unit)
                break


def _is_found(value: Fraction | None) -> bool:
    return value is not None


def _simple_square(factor: Fraction) -> Fraction | None:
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
    """Whether it is a copy of ours; and itself times the unit, with its name if it has one."""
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
    return f"{float(factor):.7g}" + f" (the root of {square})" * bool(square)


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
            size = (
                f"index {number_text(index)}" if ours.rank == theirs.rank else f"rank {theirs.rank}"
            )
            kind = f"a {word} of {size}"
    if theirs._named:
        return theirs.name + f", {kind}" * (kind != "another lattice")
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
    """Their coordinates that make our lattice, by matching ever longer projections."""
    is_alike = (ours.determinant, ours.denominator) == (theirs.determinant, theirs.denominator)
    if not is_alike or ours._decoder.metric.form is not None:
        return None

    def projection(lattice: Lattice, columns: Sequence[int]) -> Rows:
        return matrices.hermite_form(
            [[row[j] for j in columns] for row in lattice._decoder.hermite]
        )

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
