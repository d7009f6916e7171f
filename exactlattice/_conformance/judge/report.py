"""The result of a check, and how it is shown."""

from __future__ import annotations

import os
import sys
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

from ..._exact.errors import printable
from ..._exact.vector import Vector
from ..cases import Case, VectorSet, float_input, subject_name

RAISED = "it raised "

_COLUMNS = ("right", "other tie", "forgiven", "rounding level", "real error", "no answer")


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
    """A verdict for each case, any ``problems`` with the run, and a ``diagnosis``. Print it."""

    vectors: VectorSet
    verdicts: tuple[Verdict, ...]
    problems: tuple[str, ...]
    diagnosis: tuple[str, ...] = ()

    @property
    def failures(self) -> list[Verdict]:
        """The verdicts that did not pass."""
        return [verdict for verdict in self.verdicts if not verdict.passed]

    @property
    def passed(self) -> bool:
        """Whether every case passed and the run had no problem."""
        return not self.problems and not self.failures

    def __bool__(self) -> bool:
        if "PYTEST_CURRENT_TEST" in os.environ and not self.passed:
            # pytest cuts a repr short, but shows what a failing test has printed.
            print(*map(printable, _conclusion(self)), sep="\n", file=sys.stderr)
        return self.passed

    def __repr__(self) -> str:
        parts = [_headline(self)]
        if self.failures:
            worst = min(self.failures, key=_complexity)
            parts.append(f"simplest failing case: {worst.case.id}, {worst.verdict}")
        return f"<Report: {printable('; '.join([*parts, *(self.diagnosis or self.problems)]))}>"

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
    """The run's problems, the simplest failing case, the diagnosis, and the result."""
    lines = list(report.problems)
    if report.failures:
        worst = min(report.failures, key=_complexity)
        y = worst.case.input
        shown = y if report.vectors.numbers == "rational" else float_input(worst.case)
        lines += [f"simplest failing case: {worst.case.id}", f"  input    {shown}"]
        if worst.answer is not None:
            lines.append(f"  answer   {worst.answer}")
        lines += [f"  closest  {worst.case.point}", f"  {worst.verdict}: {worst.detail}"]
    return [*lines, *(f"diagnosis: {line}" for line in report.diagnosis), _headline(report)]


def _complexity(verdict: Verdict) -> tuple[int, int]:
    """Exceptions come first, then real errors, missing answers, rounding and ties."""
    size = sum(
        abs(x.numerator).bit_length() + x.denominator.bit_length() for x in verdict.case.input
    )
    if verdict.verdict == "no_answer":
        return 0 if verdict.detail.startswith(RAISED) else 2, size
    return 4 if verdict.verdict == "other_tie" else 3 if verdict.rounding_level else 1, size
