"""Tell rounding, a low precision and a bias apart, among misses that are small."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from ..._exact.messages import Message, Option
from ..cases import VectorSet
from ..judge.report import rough_text
from ..judge.verdicts import Judgement
from .facets import FEWEST_REPEATS, FLOAT32_BITS, facets_crossed, is_one_sided

_LEAST_BITS = 10  # A larger miss is not slight.
_COARSEST_BITS = 5  # A larger miss is put down neither to precision nor to a bias.
_FLOAT_TYPES = (
    (40, "float64 keeps 53"),
    (18, "float32 keeps 24"),
    (10, "float16 keeps 11"),
    (0, "bfloat16 keeps 8"),
)
_ROOM = Fraction(5, 2)  # A tolerance is advised at no less than so many times the worst excess.
_COMMON = 1 / 100  # A pass gets a warning if this share of uniform inputs miss.

# The flags of cases that a sound decoder may not be meant for, and words for those cases.
OPTIONAL = {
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
    return not OPTIONAL.keys().isdisjoint(one.case.flags)


def small_causes(
    vectors: VectorSet,
    which: str,
    misses: list[Judgement],
    searched: Sequence[Judgement],
    rounded_to: str | None,
) -> list[str]:
    """Rounding, a bias or too little precision, if the misses are small.

    A number is advised as a tolerance only after a search, and with room above what that found.
    """
    ordinary = [miss for miss in misses if miss.rounding_level or not is_optional(miss)] or misses
    # Further inputs may show more than the failures do, in misses that were forgiven.
    measured = [*ordinary, *(miss for miss in searched if miss.passed)]
    bits, largest = min(m.bits for m in measured), max(m.excess or Fraction(0) for m in measured)
    is_small = all(m.verdict == "not_closest" and m.bits >= _COARSEST_BITS for m in ordinary)
    lattice, deep = vectors.lattice, _at_facets(searched)
    is_widespread = is_small and len(deep) >= FEWEST_REPEATS
    has_failed = any(miss.is_miss for miss in searched)
    worst = f"the worst excess is {rough_text(largest, 2)}"
    advice: list[str | Option] = []
    if all(map(is_slight, misses)) and 1e-300 < largest < 1e300:
        advice = [": ", Option("tolerance", _round_figure(_ROOM * largest))]
    if is_small and rounded_to:
        text = f"it rounds its inputs to the precision of {rounded_to}, which vectors made with "
        return [Message(text, Option("numbers", rounded_to), f" have; {worst}", *advice)]
    if lattice and is_widespread and has_failed and is_one_sided(lattice, deep):
        text = f"it has a bias: it crosses each boundary one way only, and {worst}"
        return [text, *facets_crossed(lattice, deep)]
    reference = next(text for least, text in _FLOAT_TYPES if max(bits, 0) >= least)
    facts = f"the worst shows a precision of at most about {bits} bits ({reference})"
    facts += f", and {worst}" if largest else ""
    if all(miss.rounding_level for miss in misses):
        text = f"{which} is at rounding level; {facts}: "
        return [Message(text, Option("tolerance", "rounding"))]
    if is_widespread:
        which = which if len(ordinary) == len(misses) else "near the origin and the span, each miss"
        text = f"{which} is beside a tie, as with too little precision; {facts}"
        return [Message(text, *advice)]
    if not has_failed and all(map(is_slight, misses)):
        text = f"{which} is beside a tie, as with a bias or too little precision; {facts}"
        return [f"{text}, but other inputs may show a larger one"]
    return []


def _at_facets(searched: Sequence[Judgement]) -> list[Judgement]:
    """Both a bias and a low precision show at many random facets, well within the worst excess."""
    worst = max((miss.excess or 0 for miss in searched), default=0)
    return [m for m in searched if m.case.family == "near_facet" and 64 * (m.excess or 0) > worst]


def _round_figure(least: Fraction) -> str:
    """The first number from this one up that is 1, 2 or 5 times a power of ten."""
    power = math.floor(math.log10(least))
    figures = (f"{digit}e{exponent}" for exponent in (power, power + 1) for digit in (1, 2, 5))
    return next(figure for figure in figures if Fraction(figure) >= least)


def doubts(vectors: VectorSet, forgiven: Sequence[Judgement], misses: int, count: int) -> list[str]:
    """Warnings for a pass, in which ``misses`` of ``count`` uniform inputs were forgiven."""
    found, large = [], [miss for miss in _at_facets(forgiven) if miss.bits < FLOAT32_BITS]
    if misses > _COMMON * count:
        share = f"{misses:,} of {count:,} uniform inputs ({misses / count:.1%})"
        found.append(f"warning: the tolerance forgives common misses, on {share}")
    if vectors.lattice and is_one_sided(vectors.lattice, large):
        found.append("warning: the forgiven misses cross each boundary one way, as with a bias")
    return found
