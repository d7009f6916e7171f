"""Make a set of vectors, by dealing cases from each family in turn."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import count as naturals
from itertools import islice
from typing import TYPE_CHECKING, Any

from ..._exact import limits
from ..._exact.errors import ExactLatticeError
from ..._exact.exports import public
from ..._exact.messages import Message, Option
from ..._exact.numbers import Number, integer_text, number_text, to_integer
from ..._exact.vector import Vector
from ..._lattices.constructors import as_lattice
from ..._lattices.lattice import Lattice
from ..._runtime.progress import counted
from ..cases import CORNERS, Case, VectorSet, format_of, read_names
from ..number_formats import HALF_FLOATS, Range, is_within, read_format, read_range
from ..points import Point
from ..subjects import subject_of
from ..subjects.base import Subject
from ..subjects.histogram import HistogramSubject, read_setting
from .families import SHIFTS, Families, SeededRandom
from .histogram_families import HistogramFamilies
from .lattice_families import LatticeFamilies

if TYPE_CHECKING:
    from ..._quantizers.quantizer import Quantizer

TIES_KEPT = 64
# These families have many places, gaps or shifts to go through, so they take more turns.
_TURNS = {"near_tie": 4, "near_vertex": 8, "near_facet": 4, "shifted_tie": SHIFTS}
_ATTEMPTS = 12  # At a case that lies within a range.
# These families ask for no exact place, so their inputs are not flagged as "rounded".
_TYPICAL = ("glue_word", "near_tie", "far", "off_span", "overload", "uniform", *CORNERS[:2])


@public
def generate_vectors(
    lattice: Lattice | str | Quantizer,
    count: int = 360,
    seed: int = 0,
    numbers: str = "rational",
    denominator: int | None = None,
    families: Iterable[str] | None = None,
    exclude: Iterable[str] | None = None,
    *,
    corners: bool = False,
    within: Iterable[Number] | None = None,
) -> VectorSet:
    """Make hard inputs for a decoder of a lattice, or for a quantizer, with exact answers.

    A case depends on its id, the lattice, the seed, the number format and the range alone.

    Parameters
    ----------
    lattice : Lattice, str or Quantizer
        What to test. For a quantizer, inputs are blocks of data and answers are their codes.
    count : int, default 360
        How many cases to make. They are dealt from the families in turn.
    seed : int, default 0
        Another seed gives other inputs. The same one gives the same inputs on every platform.
    numbers : {"rational", "float64", "float32", "float16", "bfloat16"}, default "rational"
        The format that holds each input exactly.
    denominator : int, optional
        Make fixed-point inputs: multiples of ``1 / denominator``.
    families : iterable of str, optional
        The families to draw from, such as "near_tie" or "far". By default, all that have inputs.
    exclude : iterable of str, optional
        Families to leave out.
    corners : bool, default False
        Add inputs just inside the Voronoi cell, beside its vertices and facets, and ties that
        are moved by lattice points. Use it whenever answers are stored or checked from a C header:
        `check` tries such inputs by itself only on a decoder that it can call.
    within : (low, high), optional
        Every coordinate of every input has ``low <= y < high``. Inputs of every size fill it.
        A range that the lattice's span misses or only touches, as (0, 4) for A2, is refused.

    Returns
    -------
    VectorSet
        The cases, to give to `check` or `save_vectors`.

    Examples
    --------
    >>> import exactlattice as xl
    >>> vectors = xl.generate_vectors("E7*", count=2, families=["deep_hole"])
    >>> [(case.id, case.multiplicity) for case in vectors]
    [('deep_hole-0', 16), ('deep_hole-1', 16)]
    >>> inputs = xl.generate_vectors("D4*", 30, numbers="float16", within=(0, 4)).inputs
    >>> bool(0 <= inputs.min() and inputs.max() < 4)
    True
    """
    given: Any = lattice
    quantizer = given if type(given).__name__ == "Quantizer" else None
    subject = quantizer.lattice if quantizer else as_lattice(given)
    limits.require(subject.width, limits.VECTOR_WIDTH, "the number of coordinates for test vectors")
    number_format, seed = read_format(numbers, denominator), to_integer(seed, "seed", 0)
    empty = VectorSet(None if quantizer else subject, None, *number_format, seed, (), quantizer)
    empty = replace(empty, within=read_range(within, number_format))
    return _filled(empty, count, families, exclude, corners)


@public
def generate_histogram_vectors(
    bins: int,
    total: Number | Iterable[Number],
    objective: str = "l2",
    minimum: Any = 0,
    keep_support: bool = False,
    count: int = 360,
    seed: int = 0,
    numbers: str = "rational",
    families: Iterable[str] | None = None,
    exclude: Iterable[str] | None = None,
    *,
    maximum: Any = None,
    lattice: Lattice | str | None = None,
) -> VectorSet:
    """Make hard weights for a histogram method, with the counts that `quantize_histogram` gives.

    Parameters
    ----------
    bins : int
        How many weights an input has.
    total : int or sequence of int
        What the counts add up to; on a lattice, one total for each block.
    objective : str, default "l2"
        What the counts minimise, as for `quantize_histogram`.
    minimum : int or sequence of int, default 0
        The least count of every bin, or of each.
    keep_support : bool, default False
        Whether every positive weight gets a count.
    count : int, default 360
        How many cases to make. They are dealt from the families in turn.
    seed : int, default 0
        Another seed gives other inputs. The same one gives the same inputs on every platform.
    numbers : {"rational", "float64", "float32"}, default "rational"
        The format that holds each input exactly.
    families : iterable of str, optional
        The families to draw from, such as "zero_bins". By default, all that have inputs.
    exclude : iterable of str, optional
        Families to leave out.
    maximum : int or sequence of int or None, optional
        The greatest count of every bin, or of each.
    lattice : Lattice or str, optional
        Put the counts on this lattice, in place of whole numbers.

    Returns
    -------
    VectorSet
        The cases. The ``input`` of each is weights, and its ``point`` is counts.

    Examples
    --------
    >>> import exactlattice as xl
    >>> vectors = xl.generate_histogram_vectors(3, 10, "dhondt", count=20)
    >>> {int(sum(case.point)) for case in vectors}
    {10}
    """
    setting = read_setting(bins, total, objective, minimum, keep_support, maximum, lattice)
    if numbers in HALF_FLOATS:
        raise ExactLatticeError(f"numbers cannot be {numbers}: it does not hold these weights")
    empty = VectorSet(None, setting, *read_format(numbers, None), to_integer(seed, "seed", 0), ())
    return _filled(empty, count, families, exclude, False)


def _filled(
    empty: VectorSet,
    count: int,
    families: Iterable[str] | None,
    exclude: Iterable[str] | None,
    corners: bool,
) -> VectorSet:
    count = to_integer(count, "count", 1)
    limits.require(count, limits.VECTOR_COUNT, "the number of cases")
    source = families_of(empty, integer_text(empty.seed))
    _require_room(empty, source)
    needed = read_names(families, "families", source.makers)
    left_out = read_names(exclude, "exclude", source.makers)
    usual = [f for f in source.makers if f not in CORNERS] if families is None else needed
    chosen = {*usual, *(CORNERS if corners else ())}.difference(left_out)
    cases = counted(islice(deal(empty, source, chosen, needed), count), "making cases", count)
    vectors = replace(empty, cases=tuple(cases))
    if not vectors.cases:
        cause = "is left" if empty.within is None else "has an input within the range"
        raise ExactLatticeError(f"no family {cause}; the families are {', '.join(source.makers)}")
    return vectors


def _require_room(vectors: VectorSet, source: Families) -> None:
    """Refuse a range that the span misses or only touches. It would pass almost any decoder."""
    lattice, within = vectors.lattice, vectors.within
    if lattice is None or within is None or lattice.rank == lattice.width:
        return
    tried = (_input(source, "uniform", i, within) for i in range(_ATTEMPTS))
    if not any(found and any(found[0]) for found in tried):
        assert isinstance(source, LatticeFamilies)
        end = number_text(max(*map(abs, within), 4 * source.sampler.scale))
        raise ExactLatticeError(
            Message(
                f"the range holds almost none of the span of {lattice.name}, which has rank "
                f"{lattice.rank} in {lattice.width} coordinates: give a range around 0, such as ",
                Option("within", [f"-{end}", end]),
                ", or make the vectors from a square basis or a Gram matrix",
            )
        )


def families_of(vectors: VectorSet, seed: str) -> Families:
    """What makes inputs like those of a set, from this seed."""
    shared = format_of(vectors), seed
    if vectors.lattice is not None:
        return LatticeFamilies(vectors.lattice, *shared, vectors.within)
    if vectors.quantizer is not None:
        from .quantizer_families import QuantizerFamilies  # Only quantizers need NumPy.

        return QuantizerFamilies(vectors.quantizer, *shared, vectors.within)
    assert vectors.histogram is not None
    return HistogramFamilies(HistogramSubject(vectors.histogram), *shared)


def deal(
    vectors: VectorSet, source: Families, chosen: Collection[str], needed: Collection[str] = ()
) -> Iterator[Case]:
    """Cases without end. A family with no first input is dropped, unless it is needed."""
    subject = subject_of(vectors)
    serials = {family: naturals() for family in source.makers if family in chosen}
    while serials:
        for family in [f for f in serials for _ in range(_TURNS.get(f, 1))]:
            if family not in serials:
                continue
            i = next(serials[family])
            if (found := _input(source, family, i, vectors.within)) is not None:
                y, is_rounded = found
                flags = (family, "rounded") if is_rounded and family not in _TYPICAL else (family,)
                yield solved_case(subject, f"{family}-{source.first_id + i}", flags, Vector(y))
            elif i == 0 and family not in needed:
                del serials[family]
            elif i == 0:
                raise ExactLatticeError(
                    f"no input of the family {family} can be found for this set"
                )


def _input(
    source: Families, family: str, i: int, within: Range | None
) -> tuple[Point, bool] | None:
    """A family's input number i and whether it was rounded, if there is one in the range."""
    random = SeededRandom(source.seed, family, i)
    for _ in range(_ATTEMPTS):
        if (ideal := source.makers[family](i, random)) is None:
            break
        y, is_rounded = source.in_format(ideal)
        if is_within(y, within):
            return y, is_rounded
    return None


def solved_case(subject: Subject, name: str, flags: tuple[str, ...], y: Vector) -> Case:
    """The case for an input. Its family is the first of the flags."""
    found = subject.solve(y)
    ties: tuple[Vector, ...] = (found.point,)
    if found.multiplicity > 1:
        flags, ties = (*flags, "tie"), tuple(islice(subject.ties(y), TIES_KEPT))
    answer = found.point, found.distance_squared, found.multiplicity, found.glue
    return Case(name, flags[0], flags, y, *answer, ties)
