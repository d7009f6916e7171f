"""Why a check failed. An explanation is offered only after all the answers are judged under it."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ..._exact.errors import ExactLatticeError
from ..._exact.messages import Message
from ..cases import VectorSet
from ..judge.answers import Answer
from ..judge.verdicts import Judge, Judgement
from ..subjects.base import Reply
from .explanations import Explanation, Guesser
from .patterns import limited_range, patterns, plural
from .small_misses import is_optional, is_slight


class Further(NamedTuple):
    """Misses among further inputs. After a search, they include the worst.

    ``rounded_to`` is the float type that the search saw the decoder round its inputs to.
    """

    misses: Sequence[Judgement]
    was_searched: bool
    rounded_to: str | None


def diagnose(
    vectors: VectorSet,
    judge: Judge,
    answers: Sequence[Answer],
    judged: Sequence[Judgement],
    further: Further,
) -> list[str]:
    """Sentences that are true of all the answers, each with the option that would settle it."""
    if all(one.passed for one in (*judged, *further.misses)):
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
        # A decoder that answers modulo m is often meant only for inputs below m.
        plain_count, _ = limited_range(vectors, judged) or (0, "")
        spread = _wrapped_spread(judged)
        for explanation in (*guesser.moduli(), *(guesser.least_period(spread) if spread else ())):
            again = [explanation.judge(*pair) for pair in zip(vectors, answers)]
            period = explanation.judge.criteria.modulus if spread else None
            count, sentence = limited_range(vectors, again, period=period) or (0, "")
            if count > plain_count or (count and spread):
                return [explanation.describe(), Message("even so, ", sentence)]
    found = (
        patterns(vectors, judged, further.misses, further.rounded_to)
        if further.was_searched
        else patterns(vectors, [*judged, *further.misses])
    )
    return found or guesser.wrong_width()


def _wrapped_spread(judged: Sequence[Judgement]) -> Fraction | None:
    """The spread of the answers, if coordinates beyond them all get the least one.

    That shows a modulus, since a decoder that only clips gives them the greatest.
    """
    pairs = [pair for one in judged if one.answer for pair in zip(one.case.point, one.answer)]
    least, most = (end((x for _, x in pairs), default=Fraction(0)) for end in (min, max))
    beyond = [x for right, x in pairs if right > most]
    return most - least if 2 * beyond.count(least) > len(beyond) else None


def _is_excused(miss: Judgement) -> bool:
    return is_optional(miss) or is_slight(miss)


def _tested(vectors: VectorSet, explanation: Explanation, may_excuse: bool) -> list[str]:
    """The explanation's sentences, or none if an answer refutes it or nothing supports it."""
    judged = []
    try:
        for case, reply in explanation.readings:
            judged.append(one := explanation.judge(case, reply))
            if one.is_miss and not (_is_excused(one) if may_excuse else one.rounding_level):
                return []
        if not any(
            j.verdict == "right" and any(j.case.point) for j in judged if not is_optional(j)
        ):
            return []
        others = len(vectors) - sum(not one.is_miss for one in judged)
        apart = f"apart from {plural(others, 'case')}, " if others else ""
        remaining = [Message("even so, ", sentence) for sentence in patterns(vectors, judged)]
        return [Message(apart, explanation.describe()), *remaining]
    except ExactLatticeError:  # A limit leaves it unproved.
        return []
