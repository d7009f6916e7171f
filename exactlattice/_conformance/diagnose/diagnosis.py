"""Why a check failed. An explanation is offered only after all the answers are judged under it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from ..._exact.errors import ExactLatticeError
from ..._exact.messages import Message, Option
from ..cases import VectorSet
from ..judge.answers import Answer
from ..judge.verdicts import Judge, Judgement
from ..subjects.base import Reply
from .explanations import Explanation, Guesser

_LEAST_BITS = 10  # A larger miss is not put down to precision.
_FLOAT_TYPES = ((40, "float64 keeps 53"), (18, "float32 keeps 24"), (0, "float16 keeps 11"))

# The flags of cases that a sound decoder may not be meant for, and words for those cases.
_OPTIONAL = {
    "off_span": "queries off the span",
    "far": "queries far from the origin",
    "overload": "blocks that overload",
    "large_weights": "the largest weights",
}


def diagnose(
    vectors: VectorSet, judge: Judge, answers: Sequence[Answer], judged: Sequence[Judgement]
) -> list[str]:
    """Sentences that are true of all the answers, each with the option that would settle it."""
    if all(one.passed for one in judged):
        return []
    replies = [
        (case, answer) for case, answer in zip(vectors, answers) if isinstance(answer, Reply)
    ]
    guesser = Guesser(vectors, judge, replies)
    misses = [
        one for one, answer in zip(judged, answers) if isinstance(answer, Reply) and one.is_miss
    ]
    if not all(miss.rounding_level for miss in misses):
        # If every miss is excused as it stands, an explanation must do better than excuse them.
        may_excuse = not all(map(_is_excused, misses))
        for explanation in guesser.explanations():
            if sentences := _tested(vectors, explanation, may_excuse):
                return sentences
    return _pattern(vectors, judged) or guesser.wrong_width()


def _is_slight(miss: Judgement) -> bool:
    """Whether too little precision could cause it. Far from the origin, any miss looks small."""
    return miss.rounding_level or (miss.bits >= _LEAST_BITS and "far" not in miss.case.flags)


def _is_optional(one: Judgement) -> bool:
    return not _OPTIONAL.keys().isdisjoint(one.case.flags)


def _is_excused(miss: Judgement) -> bool:
    return _is_optional(miss) or _is_slight(miss)


def _plural(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def _tested(vectors: VectorSet, explanation: Explanation, may_excuse: bool) -> list[str]:
    """The explanation's sentences, or none if an answer refutes it or nothing supports it."""
    judged = []
    try:
        for case, reply in explanation.readings:
            judged.append(one := explanation.judge(case, reply))
            if one.is_miss and not (_is_excused(one) if may_excuse else one.rounding_level):
                return []
        if not any(
            j.verdict == "right" and any(j.case.point) for j in judged if not _is_optional(j)
        ):
            return []
        others = len(vectors) - sum(not one.is_miss for one in judged)
        apart = f"apart from {_plural(others, 'case')}, " if others else ""
        remaining = [Message("even so, ", sentence) for sentence in _pattern(vectors, judged)]
        return [Message(apart, explanation.describe()), *remaining]
    except ExactLatticeError:  # A limit leaves it unproved.
        return []


def _pattern(vectors: VectorSet, judged: Sequence[Judgement]) -> list[str]:
    """What the failures have in common: real errors first, then slight ones, then ties."""
    misses = [one for one in judged if one.is_miss]
    real = [miss for miss in misses if not _is_slight(miss)]
    flags = _covering_flags(real, judged)
    slight = [miss for miss in misses if _is_slight(miss) and flags.isdisjoint(miss.case.flags)]
    coarse = [miss for miss in slight if not miss.rounding_level]
    but_rounding = "apart from rounding, " if slight else ""
    sentences: list[str] = []
    if coarse and _fails_widest_ties(vectors, coarse, judged):
        bias = (
            "it fails even at the widest of the near ties, so its errors may be of any size: "
            f"it has a bias, or a precision of at most about {min(m.bits for m in coarse)} bits"
        )
        return [bias] if flags or not real else []
    if flags:
        kinds = " and ".join(_OPTIONAL.get(flag, "queries at ties") for flag in sorted(flags))
        option = Option("exclude", sorted(flags))
        sentences.append(Message(f"{but_rounding}only {kinds} fail: ", option))
    elif real:
        halves = f"{but_rounding}only queries with a coordinate halfway between integers fail"
        return [halves] if _fails_at_halves(real, judged) else []
    if slight:
        sentences.append(_precision("every other miss" if real else "every miss", slight))
    if ties := sum(not one.passed and one.verdict == "other_tie" for one in judged):
        text = f"it breaks {_plural(ties, 'tie')} by another rule"
        text += "" if misses else ", and fails only there"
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


def _fails_widest_ties(
    vectors: VectorSet, misses: list[Judgement], judged: Sequence[Judgement]
) -> bool:
    """If so, nothing shows that the misses stay small. A histogram's gaps are relative."""
    near = [one.case for one in judged if one.case.family == "near_tie"]
    gaps = {}
    for one, other in zip(near[::2], near[1::2]):
        gap = max(abs(a - b) for a, b in zip(one.input, other.input))
        gaps[one.id] = gaps[other.id] = gap / max(one.input) if vectors.histogram else gap
    widest = max(gaps.values(), default=0)
    return any(64 * gaps.get(miss.case.id, 0) >= widest for miss in misses)


def _fails_at_halves(real: list[Judgement], judged: Sequence[Judgement]) -> bool:
    """Whether every real error has a half among its inputs, and chance would not explain that."""

    def has_half(one: Judgement) -> bool:
        return any(x.denominator == 2 for x in one.case.input)

    share = sum(map(has_half, judged)) / len(judged)
    return all(map(has_half, real)) and share ** len(real) < 1e-3


def _precision(which: str, misses: list[Judgement]) -> str:
    """The precision that slight misses show, and the tolerance that forgives them."""
    bits = min(miss.bits for miss in misses)
    reference = next(text for least, text in _FLOAT_TYPES if max(bits, 0) >= least)
    facts = f"the worst shows a precision of at most about {bits} bits ({reference})"
    largest, tolerance = max(miss.excess or Fraction(0) for miss in misses), None
    if 1e-300 < largest < 1e300:
        facts += f", and the largest excess is {float(largest):.2g}"
        tolerance = f"1e{math.floor(math.log10(largest) + 1e-9) + 1}"
    if all(miss.rounding_level for miss in misses):
        text, tolerance = f"{which} is at rounding level; {facts}", "rounding"
    else:
        text = f"{which} is beside a tie, as with too little precision; {facts}"
    return Message(f"{text}: ", Option("tolerance", tolerance)) if tolerance else text
