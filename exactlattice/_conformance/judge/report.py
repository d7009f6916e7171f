"""The result of a check, and how it is shown."""

from __future__ import annotations

import os
import sys
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from ..._exact.errors import printable
from ..._exact.exports import public
from ..._exact.vector import Vector
from ..cases import Case, VectorSet, shown_input, subject_name

RAISED = "it raised "  # The start of the detail for a function that raised an exception.

_COLUMNS = ("right", "other tie", "forgiven", "rounding level", "real error", "no answer")


@public
@dataclass(frozen=True)
class Verdict:
    """The judgement of one answer.

    Attributes
    ----------
    case : Case
        The input and its right answer.
    verdict : str
        "right", "other_tie", "not_closest", "not_lattice_point", "garbled" or "no_answer".
    passed : bool
        Whether the check accepts the answer, given its `strict` and `tolerance`.
    answer : Vector or None
        The point that the answer stands for, if it could be read.
    excess : Fraction or None
        By how much its squared distance exceeds that of ``case.point``: 0 for "other_tie", and
        positive for "not_closest". It is None otherwise, and where the objective is no distance.
    rounding_level : bool
        Whether rounding in floats could explain the miss.
    detail : str
        What is wrong with the answer, in words.

    Examples
    --------
    >>> import exactlattice as xl
    >>> origin = xl.generate_vectors("Z2", count=1, families=["lattice_point"])
    >>> (verdict,) = xl.check(origin, answers=[[1, 2]]).verdicts
    >>> verdict.verdict, verdict.excess
    ('not_closest', Fraction(5, 1))
    """

    case: Case
    verdict: str
    passed: bool
    answer: Vector | None = None
    excess: Fraction | None = None
    rounding_level: bool = False
    detail: str = ""


@public
@dataclass(frozen=True, repr=False)
class Report:
    """The result of `check`. It is true if the check passed, and prints as a summary.

    Attributes
    ----------
    vectors : VectorSet
        The cases that were checked, without those that were excluded.
    verdicts : tuple of Verdict
        One for each of those cases, in their order.
    problems : tuple of str
        What went wrong with the run as a whole, such as a crash, too few answers, or a failure
        among the further inputs of `stress`.
    diagnosis : tuple of str
        Sentences on why it failed, with the option that would settle each. There may be none.
    notes : tuple of str
        What was covered: the facets and vertices visited, the range, and the share of uniform
        inputs that missed, or why no further inputs were tried.
    stress_misses : tuple of Verdict
        Among the further inputs, the worst failure and the miss of the largest excess, if any.

    Examples
    --------
    >>> import exactlattice as xl
    >>> xl.check(xl.generate_vectors("A2", count=5), xl.lattice("A2").closest_vector)
    <Report: PASSED, 5 of 5 cases for A2 pass>
    """

    vectors: VectorSet
    verdicts: tuple[Verdict, ...]
    problems: tuple[str, ...]
    diagnosis: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    stress_misses: tuple[Verdict, ...] = ()

    @property
    def worst_excess(self) -> Fraction:
        """The largest excess of squared distance that was seen, whether it was forgiven or not.

        Returns
        -------
        Fraction
            Over the cases and the further inputs. It is 0 if no answer had an excess.

        Examples
        --------
        >>> import exactlattice as xl
        >>> vectors = xl.generate_vectors("Z1", count=40, denominator=100)
        >>> xl.check(vectors, lambda y: [(100 * y[0] + 55) // 100]).worst_excess
        Fraction(1, 10)
        """
        return _largest_miss(self).excess or Fraction(0)

    @property
    def failures(self) -> list[Verdict]:
        """The verdicts that did not pass.

        Returns
        -------
        list of Verdict
            In the order of the cases.

        Examples
        --------
        >>> import exactlattice as xl
        >>> origin = xl.generate_vectors("Z2", count=1, families=["lattice_point"])
        >>> [verdict.verdict for verdict in xl.check(origin, answers=[[1, 2]]).failures]
        ['not_closest']
        """
        return [verdict for verdict in self.verdicts if not verdict.passed]

    @property
    def passed(self) -> bool:
        """Whether the check passed.

        Returns
        -------
        bool
            True if every case passed and the run had no problem.

        Examples
        --------
        >>> import exactlattice as xl
        >>> origin = xl.generate_vectors("Z2", count=1, families=["lattice_point"])
        >>> xl.check(origin, answers=[[0, 0]]).passed, xl.check(origin, answers=[]).passed
        (True, False)
        """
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


def rough_text(value: Fraction, digits: int = 3) -> str:
    """A number of any size, to a few digits."""
    if not value or 1e-300 < abs(value) < 1e300:
        return f"{float(value):.{digits}g}"
    return f"{Decimal(value.numerator) / Decimal(value.denominator):.{digits}g}"


def _largest_miss(report: Report) -> Verdict:
    return max((*report.verdicts, *report.stress_misses), key=lambda verdict: verdict.excess or 0)


def _headline(report: Report) -> str:
    total, failures = len(report.verdicts), report.failures
    tally = f"{total - len(failures)} of {total} cases for {subject_name(report.vectors)} pass"
    if report.passed or failures:
        return f"{'FAILED' if failures else 'PASSED'}, {tally}"
    is_by_stress = any("further input" in problem for problem in report.problems)
    return f"FAILED, although {tally}" + (": further inputs fail" if is_by_stress else "")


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
    """What was covered, the run's problems, a failing case, the diagnosis, and the result."""
    lines, largest = list(report.notes), _largest_miss(report)
    if largest.excess:
        where = shown_input(report.vectors, largest.case.input)
        lines.append(f"the worst excess is {rough_text(largest.excess)}, at {where}")
    lines += report.problems
    if report.failures:
        simplest = min(report.failures, key=_complexity)
        lines += [f"simplest failing case: {simplest.case.id}", *_example(report, simplest)]
    elif report.stress_misses and not (worst := report.stress_misses[0]).passed:
        lines += ["worst failing further input:", *_example(report, worst)]
    return [*lines, *(f"diagnosis: {line}" for line in report.diagnosis), _headline(report)]


def _example(report: Report, verdict: Verdict) -> list[str]:
    lines = [f"  input    {shown_input(report.vectors, verdict.case.input)}"]
    if verdict.answer is not None:
        lines.append(f"  answer   {verdict.answer}")
    return [*lines, f"  closest  {verdict.case.point}", f"  {verdict.verdict}: {verdict.detail}"]


def _complexity(verdict: Verdict) -> tuple[int, int]:
    """A sort key: exceptions, real errors, missing answers, rounding, ties; short inputs first."""
    size = sum(
        abs(x.numerator).bit_length() + x.denominator.bit_length() for x in verdict.case.input
    )
    if verdict.verdict == "no_answer":
        return 0 if verdict.detail.startswith(RAISED) else 2, size
    return 4 if verdict.verdict == "other_tie" else 3 if verdict.rounding_level else 1, size
