"""What a decoder's failures have in common, as measured: their kind, range, size and facets."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from ..._exact.messages import Message, Option
from ..._exact.numbers import number_text
from ..._exact.vector import Vector
from ..._lattices.lattice import Lattice
from ..cases import VectorSet
from ..judge.report import rough_text
from ..judge.verdicts import Judgement
from ..number_formats import is_within
from ..subjects.base import difference

_LEAST_BITS = 10  # A larger miss is not slight.
_COARSEST_BITS = 5  # A larger miss is put down neither to precision nor to a bias.
_FLOAT_TYPES = (
    (40, "float64 keeps 53"),
    (18, "float32 keeps 24"),
    (10, "float16 keeps 11"),
    (0, "bfloat16 keeps 8"),
)
_FEWEST_REPEATS = 6  # Fewer misses of a kind could be a coincidence.
_MOST_MISSES, _MOST_KINDS = 300, 6  # So many are sorted by facet, and so many kinds are named.

# The flags of cases that a sound decoder may not be meant for, and words for those cases.
_OPTIONAL = {
    "off_span": "queries off the span",
    "far": "queries far from the origin",
    "overload": "blocks that overload",
    "large_weights": "the largest weights",
}


def is_slight(miss: Judgement) -> bool:
    """Whether too little precision could cause it. Far from the origin, any miss looks small."""
    return miss.rounding_level or (miss.bits >= _LEAST_BITS and "far" not in miss.case.flags)


def is_optional(one: Judgement) -> bool:
    """Whether a sound decoder may not be meant for this case."""
    return not _OPTIONAL.keys().isdisjoint(one.case.flags)


def plural(count: int, noun: str) -> str:
    """A count and its noun."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def patterns(
    vectors: VectorSet, judged: Sequence[Judgement], searched: Sequence[Judgement] | None = None
) -> list[str]:
    """Sentences on real errors, then on slight ones, then on ties.

    ``searched`` holds the misses among further inputs, if a search for the worst was made.
    """
    everything = [*judged, *(searched or ())]
    misses = [one for one in everything if one.is_miss]
    real = [miss for miss in misses if not is_slight(miss)]
    flags = _covering_flags(real, judged)
    but_rounding = "apart from rounding, " if len(real) < len(misses) else ""
    if real and not flags and _fails_at_halves(real, judged):
        return [f"{but_rounding}only queries with a coordinate halfway between integers fail"]
    sentences: list[str] = []
    if flags:
        kinds = " and ".join(_OPTIONAL.get(flag, "queries at ties") for flag in sorted(flags))
        option = Option("exclude", sorted(flags))
        sentences.append(Message(f"{but_rounding}only {kinds} fail: ", option))
    if flags <= {"far"} and (limited := limited_range(vectors, judged, searched or ())):
        sentences.append(limited[1])
        if not flags:  # The search has only measured how far the range is exceeded.
            misses, searched = [miss for miss in misses if miss.rounding_level], None
    if rest := [miss for miss in misses if flags.isdisjoint(miss.case.flags)]:
        which = "every other miss" if sentences else "every miss"
        sentences += _small_causes(vectors, which, rest, searched) or _facets(vectors, judged, rest)
    if ties := sum(not one.passed and one.verdict == "other_tie" for one in everything):
        text = f"it breaks {plural(ties, 'tie')} by another rule"
        text += "" if sentences or misses else ", and fails only there"
        sentences.append(Message(f"{text}: leave out ", Option("strict", True)))
    return sentences


def _covering_flags(real: list[Judgement], judged: Sequence[Judgement]) -> set[str]:
    """Flags whose cases hold all the real errors, if some case without them passes."""
    optional = {flag for miss in real for flag in miss.case.flags if flag in _OPTIONAL}
    for flags, fewest in ((optional, 2), ({"tie"}, 8)):  # Fewer errors could be a coincidence.
        is_covered = len(real) >= fewest and all(flags & {*miss.case.flags} for miss in real)
        if is_covered and any(one.passed and flags.isdisjoint(one.case.flags) for one in judged):
            return flags
    return set()


def _fails_at_halves(real: list[Judgement], judged: Sequence[Judgement]) -> bool:
    """Whether every real error has a half among its inputs, and chance would not explain that."""

    def has_half(one: Judgement) -> bool:
        return any(x.denominator == 2 for x in one.case.input)

    share = sum(map(has_half, judged)) / len(judged)
    return all(map(has_half, real)) and share ** len(real) < 1e-3


def _is_real(one: Judgement) -> bool:
    return one.is_miss and not one.rounding_level


def limited_range(
    vectors: VectorSet, judged: Sequence[Judgement], further: Sequence[Judgement] = ()
) -> tuple[int, str] | None:
    """A range that holds no real error, if most cases outside it fail: its cases, and a sentence.

    It lies around 0, or above 0. It ends no later than the passes do, rounded down to two bits.
    """
    real = [one.case.input for one in (*judged, *further) if _is_real(one)]
    if len(real) < 4 or vectors.histogram:
        return None
    found = []
    for is_signed in (True, False):
        errors, inputs = (
            [max(map(abs, y)) for y in each if is_signed or min(y) >= 0]
            for each in (real, [one.case.input for one in judged])
        )
        first_error = min(errors, default=math.inf)
        last_pass = max((size for size in inputs if size < first_error), default=0)
        if 1e-300 < last_pass < 1e300:
            mantissa, exponent = math.frexp(last_pass)
            high = Fraction(math.floor(4 * mantissa), 4) * Fraction(2) ** exponent
            within = (-high if is_signed else Fraction(0), high)
            inside = [one for one in judged if is_within(one.case.input, within)]
            share = sum(map(_is_real, judged)) / (len(judged) - len(inside))
            # Chance must not explain the passes, nor may they all be in the cells around 0.
            is_telling = share >= 1 / 2 and max(1 - share, 0.1) ** len(inside) < 1e-5
            if is_telling and len({one.case.point for one in inside}) >= 4:
                found.append((len(inside), within, share))
    if not found:
        return None
    count, within, share = max(found)
    ends = [end.numerator if end.denominator == 1 else float(end) for end in within]
    text = (
        f"it has a limited range: it passes the {count} cases with coordinates in "
        f"[{ends[0]}, {ends[1]}), and fails {share:.0%} of the others: make the vectors with "
    )
    return count, Message(text, Option("within", ends))


def _small_causes(
    vectors: VectorSet, which: str, misses: list[Judgement], searched: Sequence[Judgement] | None
) -> list[str]:
    """Rounding, a bias or too little precision, if the misses are small.

    A number is advised as a tolerance only after a search, and with room above what that found.
    """
    ordinary = [miss for miss in misses if miss.rounding_level or not is_optional(miss)] or misses
    bits, largest = min(m.bits for m in ordinary), max(m.excess or Fraction(0) for m in ordinary)
    is_small = bits >= _COARSEST_BITS and all(m.verdict == "not_closest" for m in ordinary)
    # Both a bias and a low precision show at many random facets, well within the worst excess.
    lattice, worst = vectors.lattice, max((m.excess or 0 for m in searched or ()), default=0)
    at_facets = [m for m in searched or () if m.case.family == "near_facet"]
    deep = [miss for miss in at_facets if 64 * (miss.excess or 0) > worst]
    is_widespread = is_small and len(deep) >= _FEWEST_REPEATS
    has_failed = any(miss.is_miss for miss in searched or ())
    if lattice and is_widespread and has_failed and _is_one_sided(lattice, deep):
        text = "it has a bias: its boundaries are all shifted one way, and the worst excess"
        return [f"{text} is {rough_text(Fraction(worst), 2)}", *_facets_crossed(lattice, deep)]
    reference = next(text for least, text in _FLOAT_TYPES if max(bits, 0) >= least)
    facts = f"the worst shows a precision of at most about {bits} bits ({reference})"
    facts += f", and the worst excess is {rough_text(largest, 2)}" if largest else ""
    if all(miss.rounding_level for miss in misses):
        text = f"{which} is at rounding level; {facts}: "
        return [Message(text, Option("tolerance", "rounding"))]
    if is_widespread:
        which = which if len(ordinary) == len(misses) else "near the origin and the span, each miss"
        text = f"{which} is beside a tie, as with too little precision; {facts}"
        if not (all(map(is_slight, misses)) and 1e-300 < largest < 1e300):
            return [text]
        return [
            Message(f"{text}: ", Option("tolerance", f"1e{math.ceil(math.log10(4 * largest))}"))
        ]
    if not has_failed and all(map(is_slight, misses)):
        text = f"{which} is beside a tie, as with a bias or too little precision; {facts}"
        return [f"{text}, but other inputs may show a larger one"]
    return []


def _crossing(lattice: Lattice, miss: Judgement) -> tuple[Vector, tuple[int, ...]]:
    """The step from the closest point to the answer, and the answer's glue word."""
    assert miss.answer is not None
    return difference(miss.answer, miss.case.point), lattice.decode(miss.answer).glue


def _is_one_sided(lattice: Lattice, misses: list[Judgement]) -> bool:
    """Whether misses repeat across the same boundaries, and hardly ever in both directions.

    A boundary lies between two glue words, or within one word it is a facet.
    """
    crossings: Counter[tuple[object, object]] = Counter()
    for miss in misses:
        step, glue = _crossing(lattice, miss)
        back = difference(miss.case.point, miss.answer or step)
        crossings[(miss.case.glue, glue) if glue != miss.case.glue else (back, step)] += 1
    both_ways = sum(min(count, crossings[b, a]) for (a, b), count in crossings.items())
    return len(misses) - len(crossings) >= _FEWEST_REPEATS and 10 * both_ways <= len(misses)


def _facets(vectors: VectorSet, judged: Sequence[Judgement], misses: list[Judgement]) -> list[str]:
    """Where real errors lie, unless the decoder is right in hardly any cell."""
    if vectors.lattice is None or len({one.case.point for one in judged if one.passed}) < 3:
        return []
    real = [miss for miss in misses if _is_real(miss) and not is_optional(miss)]
    return _facets_crossed(vectors.lattice, real)


def _facets_crossed(lattice: Lattice, misses: list[Judgement]) -> list[str]:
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
