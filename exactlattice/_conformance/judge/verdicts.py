"""Judge answers to test vectors."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from ..._exact.errors import ExactLatticeError, at, quote
from ..._exact.numbers import Number, number_text, to_fraction, to_integer, to_items
from ..._exact.protocols import is_collection
from ..._exact.vector import Vector
from ..._runtime.progress import counted
from ..cases import Case, VectorSet
from ..subjects.base import Job, LatticeJob, Reply
from .report import Verdict

GRID_TOLERANCE = Fraction(1, 1000)


class Rules(NamedTuple):
    """How to read answers, and how strictly to judge. A tolerance of None is "rounding"."""

    strict: bool
    tolerance: Fraction | None
    grid_tolerance: Fraction
    answer_denominator: int
    coefficients: bool


def read_rules(
    strict: bool, tolerance: Number, grid: Number, denominator: Number, coefficients: bool
) -> Rules:
    """Check the arguments that say how to judge."""
    is_word = isinstance(tolerance, str) and tolerance.strip().isalpha()
    if is_word and str(tolerance).strip().lower() != "rounding":
        raise ExactLatticeError(f"tolerance must be a number or 'rounding', not {quote(tolerance)}")
    excess = None if is_word else to_fraction(tolerance, "tolerance")
    reach = to_fraction(grid, "grid tolerance")
    if min(excess or 0, reach) < 0:
        raise ExactLatticeError("a tolerance cannot be negative")
    divisor = to_integer(denominator, "answer denominator", 1)
    return Rules(strict, excess, reach, divisor, coefficients)


class Lost(NamedTuple):
    """What stands for an answer that never came, or that is not numbers."""

    verdict: str
    detail: str


Answer: TypeAlias = Reply | Lost


def read_answer(answer: Any) -> Answer:
    """The numbers of whatever a decoder gave. A lone number is a row of one."""
    try:
        is_row = answer is None or isinstance(answer, str) or is_collection(answer)
        values = to_items(answer, "the answer") if is_row else [answer]
        numbers = [to_fraction(value, f"answer[{j}]") for j, value in enumerate(values)]
    except ExactLatticeError as error:
        return Lost("garbled", str(error))
    return Reply(numbers, list(map(_is_inexact, values)))


def _is_inexact(value: Any) -> bool:
    if isinstance(value, str):
        return "/" not in value
    return isinstance(value, float | Decimal) or "float" in str(getattr(value, "dtype", ""))


@dataclass(frozen=True)
class Judge:
    """``unit`` is one rounding in the vectors' number format."""

    job: Job
    rules: Rules
    unit: Fraction

    def divided(self, reply: Reply) -> Reply:
        """The answer over its denominator."""
        divisor = self.rules.answer_denominator
        if divisor == 1:
            return reply
        # Fixed point that cannot hold the lattice's points is rounded, as floats are.
        is_rounded = divisor % self.job.denominator > 0
        inexact = [was or (is_rounded and x.denominator == 1) for x, was in zip(*reply)]
        return Reply([x / divisor for x in reply.values], inexact)

    def point(self, reply: Reply) -> Vector:
        """What an answer stands for."""
        reply = self.divided(reply)
        if self.rules.coefficients and isinstance(self.job, LatticeJob):
            return self.job.combined(reply, self.rules.grid_tolerance)
        return self.job.snapped(reply, self.rules.grid_tolerance, self.unit)

    def __call__(self, case: Case, answer: Answer) -> Verdict:
        if isinstance(answer, Lost):
            return Verdict(case, answer.verdict, False, detail=answer.detail)
        try:
            x = self.point(answer)
        except ExactLatticeError as error:
            return Verdict(case, "garbled", False, detail=str(error))
        if x == case.point:
            return Verdict(case, "right", True, x)
        miss, tolerance = self.job.assess(case, x, self.unit), self.rules.tolerance
        if miss.invalid:
            return Verdict(case, "not_lattice_point", False, x, detail=miss.invalid)
        if miss.is_tie:
            detail = "it is as close, but the tie rule takes the lexicographically greatest"
            return Verdict(case, "other_tie", not self.rules.strict, x, Fraction(0), detail=detail)
        detail, passed = "its loss is not the least", tolerance is None and miss.rounding_level
        if miss.excess is not None:
            detail = f"its squared distance is greater by {_shown(miss.excess)}"
            passed = passed or miss.excess <= (tolerance or 0)
        return Verdict(case, "not_closest", passed, x, miss.excess, miss.rounding_level, detail)


def _shown(excess: Fraction) -> str:
    text = number_text(excess)
    if len(text) <= 12 or not 1e-300 < excess < 1e300:
        return text
    return (
        f"{text} (about {float(excess):.2g})" if len(text) < 100 else f"about {float(excess):.2g}"
    )


def verify(vectors: VectorSet, job: Job) -> None:
    """Refuse vectors whose stored answers are not the exact ones, as after an edit."""
    for case in counted(vectors, "solving cases", len(vectors)):
        try:
            true = job.solve(case.input)
            if (true.point, true.distance_squared) != (case.point, case.distance_squared):
                raise ExactLatticeError(
                    "the stored answer is not the input's; was the file edited?"
                )
        except ExactLatticeError as error:
            raise at(f"case {quote(case.id)}", error) from None
