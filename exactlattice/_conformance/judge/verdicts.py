"""Give an answer its verdict."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ..._exact.errors import ExactLatticeError, quote
from ..._exact.messages import Message
from ..._exact.numbers import Number, number_text, to_fraction, to_integer
from ..._exact.vector import Vector
from ..cases import Case
from ..subjects.base import Reply, Subject
from ..subjects.lattice import LatticeSubject
from .answers import Answer, Lost
from .report import Verdict

GRID_TOLERANCE = Fraction(1, 1000)


@dataclass(frozen=True)
class Judgement(Verdict):
    """A verdict, with what the diagnosis needs to know about it."""

    bits: int = 0  # About the highest precision that could cause this miss.

    @property
    def is_miss(self) -> bool:
        """Whether it fails for more than its choice among ties."""
        return not self.passed and self.verdict != "other_tie"

    def for_report(self, spell: Callable[[str], str]) -> Verdict:
        """The verdict alone, with its detail as plain text."""
        miss = self.excess, self.rounding_level, spell(self.detail)
        return Verdict(self.case, self.verdict, self.passed, self.answer, *miss)


class Criteria(NamedTuple):
    """The arguments of ``check`` that say how to judge. A tolerance of None means "rounding"."""

    strict: bool
    tolerance: Fraction | None
    grid_tolerance: Fraction
    answer_denominator: int
    coefficients: bool
    modulus: Fraction | None
    has_consistent_ties: bool


def read_criteria(
    strict: bool,
    tolerance: Number,
    grid_tolerance: Number,
    answer_denominator: Number,
    coefficients: bool,
    modulus: Number | None,
    ties: str,
) -> Criteria:
    """Check those arguments."""
    is_word = isinstance(tolerance, str) and tolerance.strip().isalpha()
    if is_word and str(tolerance).strip().lower() != "rounding":
        raise ExactLatticeError(f"tolerance must be a number or 'rounding', not {quote(tolerance)}")
    excess = None if is_word else to_fraction(tolerance, "tolerance")
    reach = to_fraction(grid_tolerance, "grid tolerance")
    if min(excess or 0, reach) < 0:
        raise ExactLatticeError("a tolerance cannot be negative")
    divisor = to_integer(answer_denominator, "answer denominator", 1)
    period = None if modulus is None else to_fraction(modulus, "modulus")
    if period is not None and (period <= 0 or (coefficients and period.denominator > 1)):
        kind = "a positive integer for coefficients" if coefficients else "positive"
        raise ExactLatticeError(f"modulus must be {kind}, not {quote(modulus)}")
    if not isinstance(ties, str) or ties not in ("any", "consistent"):
        raise ExactLatticeError(f"ties must be 'any' or 'consistent', not {quote(ties)}")
    return Criteria(strict, excess, reach, divisor, coefficients, period, ties == "consistent")


class Judge(NamedTuple):
    """Call it with a case and an answer. ``unit`` is one rounding in the cases' number format."""

    subject: Subject
    criteria: Criteria
    unit: Fraction

    def divided(self, reply: Reply) -> Reply:
        """The answer over its denominator."""
        divisor = self.criteria.answer_denominator
        if divisor == 1:
            return reply
        # Fixed point that cannot hold the lattice's points is rounded, as floats are.
        is_rounded = divisor % self.subject.denominator > 0
        pairs = zip(reply.values, reply.inexact)
        inexact = [was_inexact or (is_rounded and x.denominator == 1) for x, was_inexact in pairs]
        return Reply([x / divisor for x in reply.values], inexact)

    def point(self, reply: Reply) -> Vector:
        """The point that an answer stands for."""
        read = self.subject.combination if self.criteria.coefficients else self.subject.point
        return read(self.divided(reply), self.criteria.grid_tolerance, self.unit)

    def _unwrapped(self, case: Case, reply: Reply, modulus: Fraction) -> Vector:
        """The point that an answer stands for, if it is known only modulo something."""
        subject, x = self.subject, self.point(reply)
        if self.criteria.coefficients and isinstance(subject, LatticeSubject):
            return subject.best_congruent(case, x, modulus)
        # A float is moved to the grid only afterwards, since the modulus may not be on it.
        given = (
            self.divided(reply)
            if isinstance(subject, LatticeSubject)
            else Reply(x, [False] * len(x))
        )

        def lift(goal: Vector) -> Vector:
            values = [a + modulus * round((b - a) / modulus) for a, b in zip(given.values, goal)]
            return subject.point(
                Reply(values, given.inexact), self.criteria.grid_tolerance, self.unit
            )

        return subject.unwrapped(case, lift)

    def __call__(self, case: Case, answer: Answer) -> Judgement:
        if isinstance(answer, Lost):
            return Judgement(case, answer.verdict, False, detail=answer.detail)
        modulus = self.criteria.modulus
        try:
            x = self.point(answer) if modulus is None else self._unwrapped(case, answer, modulus)
        except ExactLatticeError as error:
            return Judgement(case, "garbled", False, detail=Message(*error.args))
        if x == case.point:
            return Judgement(case, "right", True, x)
        invalid, excess, is_rounding, bits = self.subject.assess(case, x, self.unit)
        strict, tolerance = self.criteria.strict, self.criteria.tolerance
        if invalid:
            name, passed, detail = "not_lattice_point", False, invalid
        elif excess == 0:
            name, passed = "other_tie", not strict
            detail = "it is as close, but the tie rule takes the lexicographically greatest"
        elif excess is None:
            name, passed = "not_closest", tolerance is None and is_rounding
            detail = "its loss is not the least"
        else:
            name, passed = "not_closest", is_rounding if tolerance is None else excess <= tolerance
            detail = f"its squared distance is greater by {_shown(excess)}"
        return Judgement(case, name, passed, x, excess, is_rounding, detail, bits)


def _shown(excess: Fraction) -> str:
    text = number_text(excess)
    if len(text) <= 12 or not 1e-300 < excess < 1e300:
        return text
    about = f"about {float(excess):.2g}"
    return f"{text} ({about})" if len(text) < 100 else about
