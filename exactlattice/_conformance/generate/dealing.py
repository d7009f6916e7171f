"""Deal cases from the families."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count as naturals
from itertools import islice
from typing import TYPE_CHECKING, Any

from ..._exact import limits
from ..._exact.errors import ExactLatticeError
from ..._exact.numbers import Number, integer_text, to_integer
from ..._exact.vector import Vector
from ..._lattices.constructors import as_lattice
from ..._lattices.lattice import Lattice
from ..._runtime.progress import counted
from ..cases import Case, VectorSet, read_names
from ..number_formats import NumberFormat, read_format
from ..subjects.base import Job, LatticeJob
from ..subjects.histogram import HistogramJob, read_setting

if TYPE_CHECKING:
    from ..._quantizers.quantizer import Quantizer

TIES_KEPT = 64
# Near ties come in pairs and at several scales, so they take more turns.
_TURNS = {"near_tie": 4}


def generate_vectors(
    lattice: Lattice | str | Quantizer,
    count: int = 360,
    seed: int = 0,
    numbers: str = "rational",
    denominator: int | None = None,
    families: Iterable[str] | None = None,
    exclude: Iterable[str] | None = None,
) -> VectorSet:
    """Hard inputs for a decoder of this lattice, or for a quantizer, with exact answers.

    ``numbers`` is "rational", "float64" or "float32"; ``denominator`` gives fixed-point inputs.
    A case depends on its id, the lattice, the seed and the format, not on the other arguments.

    >>> vectors = generate_vectors("E7*", count=2, families=["deep_hole"])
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
    """Hard weights for a histogram quantizer, with the counts that ``quantize_histogram`` gives."""
    setting = read_setting(bins, total, objective, minimum, keep_support, maximum, lattice)
    empty = VectorSet(None, setting, *read_format(numbers, None), to_integer(seed, "seed", 0), ())
    return _filled(empty, count, families, exclude)


def job_of(vectors: VectorSet) -> Job:
    """What the vectors test."""
    if vectors.quantizer is not None:
        from ..subjects.quantizer import QuantizerJob

        return QuantizerJob(vectors.quantizer)
    if vectors.histogram is not None:
        return HistogramJob(vectors.histogram)
    assert vectors.lattice is not None
    return LatticeJob(vectors.lattice)


def _filled(
    empty: VectorSet, count: int, families: Iterable[str] | None, exclude: Iterable[str] | None
) -> VectorSet:
    count = to_integer(count, "count", 1)
    limits.require(count, limits.VECTOR_COUNT, "the number of cases")
    cases = islice(_deal(empty, families, exclude), count)
    return replace(empty, cases=tuple(counted(cases, "making cases", count)))


def _deal(
    empty: VectorSet, families: Iterable[str] | None, exclude: Iterable[str] | None
) -> Iterator[Case]:
    job = job_of(empty)
    source = job.families(NumberFormat(empty.numbers, empty.denominator), integer_text(empty.seed))
    chosen = source.makers if families is None else read_names(families, "families", source.makers)
    left_out = read_names(exclude, "exclude", source.makers)
    serials = {f: naturals() for f in source.makers if f in chosen and f not in left_out}
    while serials:
        for family in [f for f in serials for _ in range(_TURNS.get(f, 1))]:
            if family not in serials:
                continue
            i = next(serials[family])
            if (made := source.make(family, i)) is not None:
                yield _case(
                    job, f"{family}-{source.first_id + i}", [family, *made[1]], Vector(made[0])
                )
            elif i == 0 and families is None:
                del serials[family]
            elif i == 0:
                raise ExactLatticeError(
                    f"no input of the family {family} can be found for this set"
                )
    raise ExactLatticeError(f"no family is left; the families are {', '.join(source.makers)}")


def _case(job: Job, name: str, flags: list[str], y: Vector) -> Case:
    found = job.solve(y)
    is_tie = found.multiplicity > 1
    ties = tuple(islice(job.ties(y), TIES_KEPT)) if is_tie else (found.point,)
    answer = found.point, found.distance_squared, found.multiplicity, found.glue
    return Case(name, flags[0], (*flags, *["tie"] * is_tie), y, *answer, ties)
