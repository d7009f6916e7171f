"""``check``: collect a decoder's answers, judge them, and explain a failure."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import compress
from typing import Any

from .._exact.errors import ExactLatticeError, at, quote
from .._exact.exports import public
from .._exact.messages import for_command
from .._exact.numbers import Number
from .._runtime.progress import counted
from .._tables.options import ReadOptions, TableSpec
from .._tables.source import Path
from .cases import FLAGS, VectorSet, read_names
from .diagnose.diagnosis import diagnose
from .files.loading import load_vectors
from .judge.answers import Answer, Lost, by_id, has_id, read_rows, readings
from .judge.collecting import CALLS, Collected, Collector, table_spec
from .judge.report import Report
from .judge.verdicts import GRID_TOLERANCE, Criteria, Judge, Judgement, read_criteria
from .number_formats import NumberFormat
from .subjects import subject_of
from .subjects.base import Subject


@public
def check(
    vectors: VectorSet | Path,
    decoder: Callable[[Any], Any] | None = None,
    *,
    answers: Iterable[Any] | Path | None = None,
    run: str | None = None,
    call: str = "tuple",
    coefficients: bool = False,
    exclude: Iterable[str] | None = None,
    strict: bool = False,
    tolerance: Number = 0,
    grid_tolerance: Number = GRID_TOLERANCE,
    answer_denominator: Number = 1,
    timeout: float | None = None,
) -> Report:
    """Judge a function, stored answers or a shell command against test vectors.

    Give exactly one of `decoder`, `answers` and `run`.

    Parameters
    ----------
    vectors : VectorSet, str or path-like
        The cases, or a file of them.
    decoder : callable, optional
        A function from an input to its answer. An exception in it fails that case.
    answers : sequence, mapping, array, frame, str or path-like, optional
        An answer for each case, or a file of them. Rows that are labelled with case ids, and
        columns named x1, x2, ..., may come in any order.
    run : str, optional
        A shell command that reads an input a line, and prints an answer a line.
    call : {"tuple", "array", "batch"}, default "tuple"
        What `decoder` is given: a `Vector`, or a tuple of floats if the inputs are floats; a
        NumPy row; or all the rows in one array.
    coefficients : bool, default False
        Whether the answers are coefficients in the lattice's basis.
    exclude : iterable of str, optional
        Leave out the cases that have any of these flags, such as "far" or "off_span".
    strict : bool, default False
        Whether a tie must be broken by the tie rule. Otherwise any closest point passes.
    tolerance : number or "rounding", default 0
        Forgive this much excess of squared distance, or the misses that rounding could cause.
    grid_tolerance : number, default 1/1000
        A float or a decimal this near to a lattice point's coordinate is taken as that.
    answer_denominator : int, default 1
        The answers are numerators over this.
    timeout : float, optional
        The seconds that `run` may take. By default 10, and one more for every 50 cases.

    Returns
    -------
    Report
        A verdict for each case, and a diagnosis. It is true if the check passed.

    Examples
    --------
    >>> import exactlattice as xl
    >>> vectors = xl.generate_vectors("A2", count=40)
    >>> xl.check(vectors, xl.lattice("A2").closest_vector).passed
    True
    >>> xl.check(vectors, xl.lattice("A2*").closest_vector).diagnosis
    ('it decodes A2*, a superlattice of index 3: make the vectors for that lattice',)
    """
    criteria = read_criteria(strict, tolerance, grid_tolerance, answer_denominator, coefficients)
    if not isinstance(call, str) or call not in CALLS:
        raise ExactLatticeError(f"call must be 'tuple', 'array' or 'batch', not {quote(call)}")
    return _check(
        vectors, criteria, ReadOptions(), str, decoder, call, answers, run, exclude, timeout
    )


def check_for_command(
    vectors: Path,
    options: ReadOptions,
    *,
    answers: Path | None,
    run: str | None,
    exclude: Iterable[str] | None,
    timeout: float | None,
    **criteria: Any,
) -> Report:
    """``check`` with options for reading the answers, and a report that names flags only."""
    checked = read_criteria(**criteria)
    return _check(vectors, checked, options, for_command, None, "", answers, run, exclude, timeout)


def answers_spec(vectors: Path, coefficients: bool) -> TableSpec:
    """What a file of answers to these vectors must hold."""
    return table_spec(subject_of(load_vectors(vectors)).answer_widths(coefficients)[0])


def _check(
    given: VectorSet | Path,
    criteria: Criteria,
    options: ReadOptions,
    spell: Callable[[str], str],
    decoder: Callable[[Any], Any] | None,
    call: str,
    answers: Any,
    run: str | None,
    exclude: Iterable[str] | None,
    timeout: float | None,
) -> Report:
    """``spell`` turns a message, with the options that it names, into the report's plain text."""
    if sum(source is not None for source in (decoder, answers, run)) != 1:
        raise ExactLatticeError("give exactly one of a decoder function, answers and run")
    if decoder is not None and not callable(decoder):
        raise ExactLatticeError("decoder must be a function; pass a list or a file as answers=")
    if timeout is not None and not timeout > 0:
        raise ExactLatticeError(f"timeout must be positive, not {quote(timeout)}")
    whole = given if isinstance(given, VectorSet) else load_vectors(given)
    left_out = set(read_names(exclude, "exclude", FLAGS))
    kept = [left_out.isdisjoint([case.family, *case.flags]) for case in whole]
    vectors = replace(whole, cases=tuple(compress(whole, kept)))
    if not vectors.cases:
        raise ExactLatticeError("every case is excluded: there is nothing to check")
    subject = subject_of(vectors)
    # An id that was edited into a bare number cannot be told from a coordinate.
    ids = frozenset(case.id for case in whole if any(map(str.isalpha, case.id)))
    collector = Collector(vectors, ids, subject.answer_widths(criteria.coefficients), options)
    _verify(vectors, subject)

    if decoder is not None:
        found = collector.from_function(decoder, call)
    elif run is not None:
        found = collector.from_program(run, timeout or 10 + len(vectors) / 50)
    elif isinstance(answers, str | os.PathLike):
        found = collector.from_file(answers, len(whole))
    else:
        found = Collected(*read_rows(answers, ids))

    in_order = [[case.id for case in cases] for cases in (whole, vectors)]
    if has_id(found.labels, ids) and found.labels not in in_order:
        labelled = by_id(found.answers, found.labels, ids)
        orders = readings([labelled.get(case.id) for case in vectors], [])
    else:
        orders = readings(found.answers, found.labels)
        if answers is not None and len(found.answers) == len(whole):  # They cover excluded cases.
            orders = [list(compress(order, kept)) for order in orders]
    judge = Judge(subject, criteria, NumberFormat(vectors.numbers, vectors.denominator).unit)
    return _report(vectors, judge, orders, found, spell)


def _verify(vectors: VectorSet, subject: Subject) -> None:
    """Refuse vectors whose stored answers are not the exact ones, as after an edit."""
    for case in counted(vectors, "solving cases", len(vectors)):
        try:
            true = subject.solve(case.input)
            if (true.point, true.distance_squared) != (case.point, case.distance_squared):
                raise ExactLatticeError(
                    "the stored answer is not the input's; was the file edited?"
                )
        except ExactLatticeError as error:
            raise at(f"case {quote(case.id)}", error) from None


def _report(
    vectors: VectorSet,
    judge: Judge,
    orders: list[list[Answer | None]],
    found: Collected,
    spell: Callable[[str], str],
) -> Report:
    """Judge the answers in each order that could be meant, and report the one that does best."""
    count, no_answer = len(vectors), Lost("no_answer", "the answers have none for it")

    def judge_all(order: list[Answer | None]) -> tuple[list[Answer], list[Judgement]]:
        order += [None] * (count - len(order))
        answers = [answer or no_answer for answer in order]
        cases = counted(vectors, "judging answers", count)
        return answers, [judge(case, answer) for case, answer in zip(cases, answers)]

    answers, judged = max(map(judge_all, orders), key=lambda pair: sum(j.passed for j in pair[1]))
    if len(answers) > count:
        found.problems.append(f"too many answers: more than the {count} cases")
    elif missing := [case.id for case, answer in zip(vectors, orders[0]) if answer is None]:
        found.problems.append(
            f"too few answers: {count - len(missing)} for {count} cases; "
            f"the first without one is {missing[0]}"
        )
    else:
        found.causes += diagnose(vectors, judge, answers, judged)
    verdicts = tuple(one.for_report(spell) for one in judged)
    return Report(
        vectors, verdicts, tuple(map(spell, found.problems)), tuple(map(spell, found.causes))
    )
