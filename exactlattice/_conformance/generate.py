"""Deal cases from the families."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import count as naturals

from .._exact import limits
from .._exact.errors import ExactLatticeError, quote
from .._exact.numbers import Number, integer_text, to_integer, to_list
from .._exact.vector import Vector
from .._lattices.constructors import as_lattice
from .._lattices.lattice import Lattice
from .cases import Case, HistogramSetting, VectorSet, read_setting, solve_case
from .families import LatticeFamilies
from .formats import read_format
from .weights import HistogramFamilies

# Near ties come in pairs and at several scales, so they take more turns.
_TURNS = {"near_tie": 4}


def generate_vectors(
    lattice: Lattice | str,
    count: int = 360,
    seed: int = 0,
    numbers: str = "rational",
    denominator: int | None = None,
    families: Iterable[str] | None = None,
) -> VectorSet:
    """Hard inputs for a decoder of this lattice, with exact answers.

    ``numbers`` is "rational", "float64" or "float32"; ``denominator`` gives fixed-point inputs.
    A case depends on its id, the lattice, the seed and the format, not on the other arguments.

    >>> vectors = generate_vectors("E7*", count=2, families=["deep_hole"])
    >>> [(case.id, case.multiplicity) for case in vectors]
    [('deep_hole-0', 16), ('deep_hole-1', 16)]
    """
    subject, number_format = as_lattice(lattice), read_format(numbers, denominator)
    limits.require(subject.width, limits.VECTOR_WIDTH, "the number of coordinates for test vectors")
    seed = to_integer(seed, "seed", 0)
    source = LatticeFamilies(subject, number_format, integer_text(seed))
    return VectorSet(subject, None, *number_format, seed, _deal(subject, source, count, families))


def generate_histogram_vectors(
    bins: int,
    total: Number,
    objective: str = "l2",
    minimum: Number = 0,
    keep_support: bool = False,
    count: int = 360,
    seed: int = 0,
    numbers: str = "rational",
    families: Iterable[str] | None = None,
) -> VectorSet:
    """Hard weights for a histogram quantizer, with the counts that ``quantize_histogram`` gives."""
    setting = read_setting(bins, total, objective, minimum, keep_support)
    limits.require(setting.bins, limits.VECTOR_BINS, "the number of bins for test vectors")
    number_format, seed = read_format(numbers, None), to_integer(seed, "seed", 0)
    source = HistogramFamilies(setting, number_format, integer_text(seed))
    return VectorSet(None, setting, *number_format, seed, _deal(setting, source, count, families))


def _deal(
    subject: Lattice | HistogramSetting,
    source: LatticeFamilies | HistogramFamilies,
    count: int,
    families: Iterable[str] | None,
) -> tuple[Case, ...]:
    count = to_integer(count, "count", 1)
    limits.require(count, limits.VECTOR_COUNT, "the number of cases")
    chosen = list(source.makers) if families is None else to_list(families, "families")
    for family in chosen or [""]:
        if not isinstance(family, str) or family not in source.makers:
            raise ExactLatticeError(
                f"unknown family {quote(family)}; the families are {', '.join(source.makers)}"
            )
    serials = {family: naturals() for family in source.makers if family in chosen}
    cases: list[Case] = []
    while len(cases) < count:
        for family in [f for f in serials for _ in range(_TURNS.get(f, 1))][: count - len(cases)]:
            i = next(serials[family])
            made = source.make(family, i)
            if made is not None:
                cases.append(solve_case(subject, f"{family}-{i}", family, made[1], Vector(made[0])))
            elif i == 0 and families is None:
                del serials[family]
            elif i == 0:
                raise ExactLatticeError(
                    f"no input of the family {family} can be found for this set"
                )
    return tuple(cases)
