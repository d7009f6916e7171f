"""Make a set of vectors, by dealing cases from each family in turn."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count as naturals
from itertools import islice
from typing import TYPE_CHECKING, Any

from ..._exact import limits
from ..._exact.errors import ExactLatticeError
from ..._exact.exports import public
from ..._exact.numbers import Number, integer_text, to_integer
from ..._exact.vector import Vector
from ..._lattices.constructors import as_lattice
from ..._lattices.lattice import Lattice
from ..._runtime.progress import counted
from ..cases import Case, VectorSet, read_names
from ..number_formats import NumberFormat, read_format
from ..subjects import subject_of
from ..subjects.base import Subject
from ..subjects.histogram import HistogramSubject, read_setting
from .families import Families, SeededRandom
from .histogram_families import HistogramFamilies
from .lattice_families import LatticeFamilies

if TYPE_CHECKING:
    from ..._quantizers.quantizer import Quantizer

TIES_KEPT = 64
# Near ties come in pairs and at several scales, so they take more turns.
_TURNS = {"near_tie": 4}
# These families ask for no exact place, so their inputs are not flagged as "rounded".
_TYPICAL = ("glue_word", "near_tie", "far", "off_span", "overload", "uniform")


@public
def generate_vectors(
    lattice: Lattice | str | Quantizer,
    count: int = 360,
    seed: int = 0,
    numbers: str = "rational",
    denominator: int | None = None,
    families: Iterable[str] | None = None,
    exclude: Iterable[str] | None = None,
) -> VectorSet:
    """Make hard inputs for a decoder of a lattice, or for a quantizer, with exact answers.

    A case depends on its id, the lattice, the seed and the number format, and on nothing else.

    Parameters
    ----------
    lattice : Lattice, str or Quantizer
        What to test. For a quantizer, inputs are blocks of data and answers are their codes.
    count : int, default 360
        How many cases to make. They are dealt from the families in turn.
    seed : int, default 0
        Another seed gives other inputs. The same one gives the same inputs on every platform.
    numbers : {"rational", "float64", "float32"}, default "rational"
        The format that holds each input exactly.
    denominator : int, optional
        Make fixed-point inputs: multiples of ``1 / denominator``.
    families : iterable of str, optional
        The families to draw from, such as "near_tie" or "far". By default, all that have inputs.
    exclude : iterable of str, optional
        Families to leave out.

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
    """
    given: Any = lattice
    quantizer = given if type(given).__name__ == "Quantizer" else None
    subject = quantizer.lattice if quantizer else as_lattice(given)
    limits.require(subject.width, limits.VECTOR_WIDTH, "the number of coordinates for test vectors")
    number_format, seed = read_format(numbers, denominator), to_integer(seed, "seed", 0)
    empty = VectorSet(None if quantizer else subject, None, *number_format, seed, (), quantizer)
    return _filled(empty, count, families, exclude)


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
    empty = VectorSet(None, setting, *read_format(numbers, None), to_integer(seed, "seed", 0), ())
    return _filled(empty, count, families, exclude)


def _filled(
    empty: VectorSet, count: int, families: Iterable[str] | None, exclude: Iterable[str] | None
) -> VectorSet:
    count = to_integer(count, "count", 1)
    limits.require(count, limits.VECTOR_COUNT, "the number of cases")
    cases = islice(_deal(empty, families, exclude), count)
    return replace(empty, cases=tuple(counted(cases, "making cases", count)))


def _families_of(vectors: VectorSet, subject: Subject) -> Families:
    shared = NumberFormat(vectors.numbers, vectors.denominator), integer_text(vectors.seed)
    if vectors.lattice is not None:
        return LatticeFamilies(vectors.lattice, *shared)
    if vectors.quantizer is not None:
        from .quantizer_families import QuantizerFamilies  # Only quantizers need NumPy.

        return QuantizerFamilies(vectors.quantizer, *shared)
    assert isinstance(subject, HistogramSubject)
    return HistogramFamilies(subject, *shared)


def _deal(
    empty: VectorSet, families: Iterable[str] | None, exclude: Iterable[str] | None
) -> Iterator[Case]:
    """Cases without end. A family with no first input is dropped, unless it was asked for."""
    subject = subject_of(empty)
    source = _families_of(empty, subject)
    chosen = source.makers if families is None else read_names(families, "families", source.makers)
    left_out = read_names(exclude, "exclude", source.makers)
    serials = {f: naturals() for f in source.makers if f in chosen and f not in left_out}
    while serials:
        for family in [f for f in serials for _ in range(_TURNS.get(f, 1))]:
            if family not in serials:
                continue
            i = next(serials[family])
            ideal = source.makers[family](i, SeededRandom(source.seed, family, i))
            if ideal is not None:
                y, is_rounded = source.in_format(ideal)
                flags = (family, "rounded") if is_rounded and family not in _TYPICAL else (family,)
                yield _solved_case(subject, f"{family}-{source.first_id + i}", flags, Vector(y))
            elif i == 0 and families is None:
                del serials[family]
            elif i == 0:
                raise ExactLatticeError(
                    f"no input of the family {family} can be found for this set"
                )
    raise ExactLatticeError(f"no family is left; the families are {', '.join(source.makers)}")


def _solved_case(subject: Subject, name: str, flags: tuple[str, ...], y: Vector) -> Case:
    found = subject.solve(y)
    ties: tuple[Vector, ...] = (found.point,)
    if found.multiplicity > 1:
        flags, ties = (*flags, "tie"), tuple(islice(subject.ties(y), TIES_KEPT))
    answer = found.point, found.distance_squared, found.multiplicity, found.glue
    return Case(name, flags[0], flags, y, *answer, ties)
