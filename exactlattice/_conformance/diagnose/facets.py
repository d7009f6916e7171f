"""The boundaries that misses cross: which they are, and whether only one way."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction

from ..._exact.numbers import number_text
from ..._exact.vector import Vector
from ..._lattices.lattice import Lattice
from ..judge.report import rough_text
from ..judge.verdicts import Judgement
from ..subjects.base import difference, squared_distance

FEWEST_REPEATS = 6  # Fewer misses of a kind could be a coincidence.
_MOST_MISSES, _MOST_KINDS = 300, 6  # So many are sorted by facet, and so many kinds are named.
FLOAT32_BITS = 21  # A miss that shows so many bits of precision may come from float32.

_Crossing = tuple[object, object]  # The side that holds the closest point, and that of the answer.


def _crossing(lattice: Lattice, miss: Judgement) -> tuple[Vector, tuple[int, ...]]:
    """The step from the closest point to the answer, and the answer's glue word."""
    assert miss.answer is not None
    return difference(miss.answer, miss.case.point), lattice.decode(miss.answer).glue


def is_one_sided(lattice: Lattice, misses: list[Judgement]) -> bool:
    """Whether misses repeat across the same boundaries, and hardly ever in both directions.

    Boundaries are grouped in three ways: by their glue words, or within one word by their facet;
    by their plane; and as leading towards 0 or away from it. Any float arithmetic may look
    one-sided in the last two, so they take only misses that are too large for float32.
    """
    kinds, planes, norms = list[_Crossing](), list[_Crossing](), list[_Crossing]()
    metric, origin = lattice._decoder.metric, Vector([0] * lattice.width)
    for miss in misses:
        (step, glue), point = _crossing(lattice, miss), miss.case.point
        answer, back = miss.answer or point, difference(origin, step)
        kinds.append((miss.case.glue, glue) if glue != miss.case.glue else (back, step))
        if miss.bits < FLOAT32_BITS:
            # The step and the growth of the norm fix the plane between the two points.
            before, after = (squared_distance(metric, x, origin) for x in (point, answer))
            planes.append(((back, before - after), (step, after - before)))
            norms += [(before > after, after > before)] if before != after else []
    return any(map(_go_one_way, (kinds, planes, norms)))


def _go_one_way(crossings: list[_Crossing]) -> bool:
    counts = Counter(crossings)
    repeats = len(crossings) - len(counts)
    both_ways = sum(min(count, counts[b, a]) for (a, b), count in counts.items())
    return repeats >= FEWEST_REPEATS and 10 * both_ways <= repeats


def facets_crossed(lattice: Lattice, misses: list[Judgement]) -> list[str]:
    """The facets between the closest points and the answers, where those are neighbours."""
    misses = misses[:: len(misses) // _MOST_MISSES + 1]
    kinds: Counter[tuple[Fraction, tuple[int, ...]]] = Counter()
    for miss in misses:
        if miss.verdict == "not_closest":
            step, _ = _crossing(lattice, miss)
            centre = lattice.decode(step, 2)
            # Voronoi's criterion: only 0 and the step are closest to half of it.
            if centre.multiplicity == 2 and (centre.point == step or not any(centre.point)):
                kinds[4 * centre.distance_squared, lattice.decode(step).glue] += 1
    if not kinds:
        return []
    named = [
        f"norm {number_text(norm) if norm.denominator < 1000 else rough_text(norm)}"
        + (f" and glue word {word_text(glue)}" if glue else "")
        + f" ({count})"
        for (norm, glue), count in sorted(kinds.most_common(_MOST_KINDS))
    ]
    if len(kinds) > _MOST_KINDS:
        named.append(f"{len(kinds) - _MOST_KINDS} other kinds")
    text = f"in {kinds.total()} of {len(misses)} misses examined, it answers across a facet of "
    return [text + "; ".join(named)]


def word_text(word: tuple[int, ...]) -> str:
    """A glue word, as a bare class if there is one block."""
    return str(word[0] if len(word) == 1 else word)
