"""Judge answers to test vectors."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from .._exact.errors import ExactLatticeError, at, printable, quote
from .._exact.metric import Metric
from .._exact.numbers import number_text, to_fraction, to_items
from .._exact.vector import Vector, make_vector
from .cases import (
    Case,
    HistogramSetting,
    VectorSet,
    float_input,
    solve_case,
    subject_name,
)

GRID_TOLERANCE = Fraction(1, 1000)

_COLUMNS = ("right", "other tie", "forgiven", "rounding level", "real error", "no answer")


class Rules(NamedTuple):
    """How strictly to judge."""

    strict: bool
    tolerance: Fraction
    grid_tolerance: Fraction
    answer_denominator: int


@dataclass(frozen=True)
class Verdict:
    """The judgement of one answer.

    ``verdict`` is "right", "other_tie", "not_closest", "not_lattice_point", "garbled" or
    "no_answer". For "not_closest", ``excess`` is the exact excess of squared distance over that of
    ``case.point``, and ``rounding_level`` says whether rounding in floats could explain it.
    """

    case: Case
    verdict: str
    passed: bool
    answer: Vector | None = None
    excess: Fraction | None = None
    rounding_level: bool = False
    detail: str = ""


@dataclass(frozen=True, repr=False)
class Report:
    """A verdict for each case, and any ``problems`` with the run as a whole. Print it."""

    vectors: VectorSet
    verdicts: tuple[Verdict, ...]
    problems: tuple[str, ...]

    @property
    def failures(self) -> list[Verdict]:
        """The verdicts that did not pass."""
        return [verdict for verdict in self.verdicts if not verdict.passed]

    @property
    def passed(self) -> bool:
        """Whether every case passed and the run had no problem."""
        return not self.problems and not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"<Report: {_headline(self)}>"

    def __str__(self) -> str:
        return "\n".join(map(printable, [*_by_family(self), "", *_conclusion(self)]))


def _headline(report: Report) -> str:
    total = len(report.verdicts)
    return (
        f"{'PASSED' if report.passed else 'FAILED'}, {total - len(report.failures)} of {total} "
        f"cases for {subject_name(report.vectors)} pass"
    )


def _column(verdict: Verdict) -> str:
    if verdict.verdict == "not_closest" and verdict.passed:
        return "forgiven"
    if verdict.verdict in ("not_closest", "not_lattice_point"):
        return "rounding level" if verdict.rounding_level else "real error"
    return {"right": "right", "other_tie": "other tie"}.get(verdict.verdict, "no answer")


def _by_family(report: Report) -> list[str]:
    tallies: dict[str, Counter[str]] = {}
    for verdict in report.verdicts:
        tallies.setdefault(verdict.case.family, Counter())[_column(verdict)] += 1
    rows = [*tallies.items(), ("all", sum(tallies.values(), Counter[str]()))]
    width = max(len("family"), *(len(family) for family, _ in rows))
    return [f"{'family':{width}}  {'  '.join(_COLUMNS)}"] + [
        f"{family:{width}}  " + "  ".join(f"{tally[c]:{len(c)}}" for c in _COLUMNS)
        for family, tally in rows
    ]


def _conclusion(report: Report) -> list[str]:
    """The simplest failing case, the run's problems, and the result."""
    lines = []
    if report.failures:
        worst = min(report.failures, key=_complexity)
        y = worst.case.input
        shown = y if report.vectors.numbers == "rational" else float_input(worst.case)
        lines += [f"simplest failing case: {worst.case.id}", f"  input    {shown}"]
        if worst.answer is not None:
            lines.append(f"  answer   {worst.answer}")
        lines += [f"  closest  {worst.case.point}", f"  {worst.verdict}: {worst.detail}"]
        if all(verdict.rounding_level for verdict in report.failures):
            largest = max(verdict.excess or 0 for verdict in report.failures)
            lines.append(
                f"every miss is at rounding level; the largest excess is {float(largest):.2g}"
            )
    return [*lines, *report.problems, _headline(report)]


def _complexity(verdict: Verdict) -> tuple[bool, bool, int]:
    """Real errors come first, then the input with the fewest digits."""
    size = sum(
        abs(x.numerator).bit_length() + x.denominator.bit_length() for x in verdict.case.input
    )
    return verdict.verdict == "no_answer", verdict.rounding_level, size


def verify(vectors: VectorSet) -> None:
    """Refuse vectors whose stored answers are not the exact ones, as after an edit."""
    subject = vectors.lattice or vectors.histogram
    assert subject is not None
    for case in vectors:
        try:
            true = solve_case(subject, case.id, case.family, [], case.input)
            if (true.point, true.distance_squared) != (case.point, case.distance_squared):
                raise ExactLatticeError(
                    "the stored answer is not the input's; was the file edited?"
                )
        except ExactLatticeError as error:
            raise at(f"case {quote(case.id)}", error) from None


def _is_inexact(value: Any) -> bool:
    if isinstance(value, str):
        return "/" not in value
    return isinstance(value, float | Decimal) or "float" in str(getattr(value, "dtype", ""))


def _read_answer(answer: Any, case: Case, denominator: int, rules: Rules) -> Vector:
    """Floats and decimals move to the lattice's grid if they are near it. Fractions stay."""
    values = to_items(answer, "the answer")
    if len(values) != len(case.point):
        raise ExactLatticeError(f"the answer has {len(values)} numbers, not {len(case.point)}")
    reach = min(rules.grid_tolerance, Fraction(1, 4 * denominator))
    point = []
    for j, value in enumerate(values):
        x = to_fraction(value, f"answer[{j}]") / rules.answer_denominator
        node = Fraction(round(x * denominator), denominator)
        point.append(node if _is_inexact(value) and abs(x - node) <= reach else x)
    return Vector(point)


def judge(vectors: VectorSet, case: Case, answer: Any, rules: Rules) -> Verdict:
    """Judge a sequence of numbers as the answer to a case."""
    lattice, setting = vectors.lattice, vectors.histogram
    try:
        x = _read_answer(answer, case, lattice.denominator if lattice else 1, rules)
    except ExactLatticeError as error:
        return Verdict(case, "garbled", False, detail=str(error))
    if x == case.point:
        return Verdict(case, "right", True, x)

    target = case.input
    if setting is not None:
        weights = case.input.numerators
        target = make_vector([w * setting.total for w in weights], sum(weights))
        if not _is_type(x, weights, setting):
            detail = "these are not whole counts with the total and the minimum"
            return Verdict(case, "not_lattice_point", False, x, detail=detail)
    elif lattice is not None and x not in lattice:
        return Verdict(case, "not_lattice_point", False, x, detail=f"it is not in {lattice.name}")

    metric = Metric() if lattice is None else lattice._decoder.metric
    distance = metric.squared_distance(
        target.numerators, target.denominator, x.numerators, x.denominator
    )
    excess = distance - case.distance_squared
    if setting is not None and setting.objective == "kl":
        # Optimal tables differ only by swaps between bins of equal weight.
        if Counter(zip(case.input, x)) != Counter(zip(case.input, case.point)):
            return Verdict(case, "not_closest", False, x, detail="its coding loss is not the least")
    elif excess:
        shown = number_text(excess)
        if len(shown) > 12 and excess < 1e300:
            shown += f" (about {float(excess):.2g})"
        small = excess <= _rounding_level(vectors.numbers, target)
        detail = f"its squared distance is greater by {shown}"
        return Verdict(case, "not_closest", excess <= rules.tolerance, x, excess, small, detail)
    detail = "it is as close, but the tie rule takes the lexicographically greatest"
    return Verdict(case, "other_tie", not rules.strict, x, Fraction(0), detail=detail)


def _is_type(x: Vector, weights: Sequence[int], setting: HistogramSetting) -> bool:
    lower = map(setting.least_count, weights)
    return sum(x) == setting.total and all(k.denominator == 1 and k >= m for k, m in zip(x, lower))


def _rounding_level(numbers: str, y: Vector) -> Fraction:
    """256 units of rounding at the input's size, and never more than 2^-10."""
    unit = Fraction(1, 2 ** (24 if numbers == "float32" else 53))
    return min(256 * unit * max(Fraction(1), *map(abs, y)), Fraction(1, 1024))
