"""The record of a stress test: its totals, and exact verdicts on the answers that matter."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..._exact.arrays import Array, narrowed
from ..._exact.vector import Vector
from ..._exact.vector_array import make_array
from ..cases import Case, VectorSet
from ..generate.dealing import solved_case
from ..judge.answers import Answer
from ..judge.verdicts import Judge, Judgement
from ..number_formats import NumberFormat
from .asking import LiveDecoder, NoAnswers

_ENOUGH_FAILURES = 400  # Judging is slow, so a test ends once the judge has failed so many.
_MOST_KEPT = 200
_Z = 1.96  # For 95% confidence.


class Trial:
    """``misses`` are some of the answers that were not closest, and always the worst ones."""

    def __init__(self, vectors: VectorSet, judge: Judge, decoder: LiveDecoder) -> None:
        self.vectors, self.judge, self.decoder = vectors, judge, decoder
        self.has_ties = any("tie" in case.flags for case in vectors)
        # A search finds the rare inputs on which any float errs. So stress forgives 16 roundings,
        # where "rounding" is 256. A set without near ties asks no more than float32 can give.
        single = NumberFormat("float32", None).unit
        has_near_ties = any(case.family == "near_tie" for case in vectors)
        self.slight = (min(judge.unit, single) if has_near_ties else single) / 16
        self.misses: list[Judgement] = []
        self.tried = self.failed = self.uniform_count = self.uniform_misses = 0
        self._judged = self._judged_failures = 0
        self.has_broken_down = False

    @property
    def has_seen_enough(self) -> bool:
        """Whether the check has failed so often that more inputs would only take time."""
        return self._judged_failures >= _ENOUGH_FAILURES

    def answers_to(self, inputs: Sequence[Vector]) -> list[Answer]:
        """The decoder's answers to a few inputs."""
        q = math.lcm(*(y.denominator for y in inputs))
        rows = [[a * (q // y.denominator) for a in y.numerators] for y in inputs]
        replies = self.decoder.ask(make_array(narrowed(np.array(rows, object)), q))
        return list(map(replies.answer, range(len(inputs))))

    def may_ask(self, case: Case) -> bool:
        """A decoder whose set has no tie has not been asked to handle one."""
        return self.has_ties or "tie" not in case.flags

    def is_right_alone(self, case: Case) -> bool:
        """Whether the decoder passes a case that is sent with no other."""
        try:
            return self.judge(case, *self.answers_to([case.input])).passed
        except NoAnswers:
            return False

    def case(self, family: str, y: Vector) -> Case:
        """A further input, with its exact answer."""
        self._judged += 1
        return solved_case(self.judge.subject, f"stress-{self._judged}", (family,), y)

    def record(self, one: Judgement) -> Judgement:
        """Keep a judgement if it matters. It is returned with slight rounding forgiven."""
        if one.verdict == "not_closest" and not one.passed:
            assert one.answer is not None
            is_slight = self.judge.subject.assess(one.case, one.answer, self.slight).rounding_level
            one = replace(one, passed=is_slight)
        if not one.passed or one.verdict == "not_closest":
            self._judged_failures += not one.passed
            self.misses.append(one)
            if len(self.misses) > 2 * _MOST_KEPT:
                self.misses = [*self.misses[:_MOST_KEPT], *worst_of(self.misses[_MOST_KEPT:])]
        return one

    def count(self, tried: int, failed: int) -> None:
        """Add to the totals."""
        self.tried, self.failed = self.tried + tried, self.failed + failed

    def count_uniform(self, is_miss: Array | Sequence[bool]) -> None:
        """Add to the totals of the uniform inputs."""
        self.uniform_count += len(is_miss)
        self.uniform_misses += int(np.count_nonzero(is_miss))

    def summary(self) -> str:
        """The totals, with Wilson's upper bound on the share of uniform inputs that miss."""
        text = f"stress tried {self.tried:,} further inputs"
        if self.has_broken_down:
            text = f"stress ended at a batch that broke down, after {self.tried:,} other inputs"
        n, k = self.uniform_count, self.uniform_misses
        if not n:
            return text
        bound = (k + _Z**2 / 2 + _Z * math.sqrt(k * (n - k) / n + _Z**2 / 4)) / (n + _Z**2)
        return (
            f"{text}: {k:,} of {n:,} uniform ones miss, a share of {100 * k / n:.3g}% "
            f"(at most {100 * bound:.3g}%, with 95% confidence)"
        )


def worst_of(misses: Iterable[Judgement]) -> list[Judgement]:
    """The worst failure, if any, and then the miss of the largest excess if that is another."""
    ranked = sorted(misses, key=lambda one: one.excess or Fraction(0), reverse=True)
    failures = [one for one in ranked if not one.passed][:1]
    return failures + [one for one in ranked[:1] if one.passed]
