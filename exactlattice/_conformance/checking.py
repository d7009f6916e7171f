"""``check``: collect a decoder's answers, judge them, and explain a failure."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING, Any, NamedTuple

from .._exact.errors import ExactLatticeError, at, quote
from .._exact.exports import public
from .._exact.messages import for_command
from .._exact.numbers import Number, to_integer
from .._runtime.progress import counted
from .._tables.options import ReadOptions, TableSpec
from .._tables.source import Path
from .cases import FLAGS, VectorSet, format_of, read_names
from .diagnose.diagnosis import Further, diagnose
from .diagnose.small_misses import doubts
from .files.loading import load_vectors
from .judge.answers import Answer, Lost, Order, by_id, has_id, orders, read_rows, reordered
from .judge.collecting import CALLS, Collected, Collector, table_spec
from .judge.consistency import TieChoices
from .judge.report import Report
from .judge.verdicts import GRID_TOLERANCE, Criteria, Judge, Judgement, read_criteria
from .subjects import subject_of
from .subjects.base import Subject

if TYPE_CHECKING:
    from .stress.asking import LiveDecoder

_NO_ANSWER = Lost("no_answer", "the answers have none for it")


class _Source(NamedTuple):
    """The arguments of ``check`` that say where answers come from."""

    decoder: Callable[[Any], Any] | None
    call: str
    answers: Any
    run: str | None
    timeout: float | None
    stress: Number


class _Reading(NamedTuple):
    """One way to read the answers, with the judgement of each."""

    judge: Judge
    order: Order
    answers: list[Answer | None]
    judged: list[Judgement]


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
    stress: int = 1000,
    modulus: Number | None = None,
    ties: str = "any",
) -> Report:
    """Judge a function, stored answers or a shell command against test vectors.

    Give exactly one of `decoder`, `answers` and `run`. A function or a command is then tried on
    further inputs, which follow from the set's seed.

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
        Whether the answers are coefficients in the lattice's basis. For a quantizer with `r`, they
        are those coefficients modulo `r`.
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
        The seconds that `run` may take for the set. By default 10, and one more for every 50
        cases. Further inputs get twice as long each.
    stress : int, default 1000
        Try about this many further inputs, in the set's range, format and span: beside the
        cell's vertices and facets, uniform, and towards the worst misses. A failure among them
        fails the check. None are tried if the set lacks the family "uniform", or if the decoder
        only replays or looks up its answers.
    modulus : number, optional
        The answers are modulo this in each coordinate, or in each coefficient.
    ties : {"any", "consistent"}, default "any"
        With "consistent", any tie rule passes if it commutes with lattice translations.

    Returns
    -------
    Report
        A verdict for each case, what was covered, and a diagnosis. It is true if the check passed.

    Examples
    --------
    >>> import exactlattice as xl
    >>> vectors = xl.generate_vectors("A2", count=40)
    >>> xl.check(vectors, xl.lattice("A2").closest_vector).passed
    True
    >>> xl.check(vectors, xl.lattice("A2*").closest_vector).diagnosis
    ('it decodes A2*, a superlattice of index 3: make the vectors for that lattice',)
    """
    criteria = read_criteria(
        strict, tolerance, grid_tolerance, answer_denominator, coefficients, modulus, ties
    )
    if not isinstance(call, str) or call not in CALLS:
        raise ExactLatticeError(f"call must be 'tuple', 'array' or 'batch', not {quote(call)}")
    source = _Source(decoder, call, answers, run, timeout, stress)
    return _check(vectors, source, criteria, exclude, ReadOptions(), str)


def check_for_command(
    vectors: Path,
    options: ReadOptions,
    *,
    answers: Path | None,
    run: str | None,
    exclude: Iterable[str] | None,
    timeout: float | None,
    stress: Number,
    **criteria: Any,
) -> Report:
    """``check`` with options for reading the answers, and a report that names flags only."""
    source = _Source(None, "", answers, run, timeout, stress)
    checked = read_criteria(**criteria)
    return _check(vectors, source, checked, exclude, options, for_command)


def answers_spec(vectors: Path, coefficients: bool) -> TableSpec:
    """What a file of answers to these vectors must hold."""
    return table_spec(subject_of(load_vectors(vectors)).answer_widths(coefficients)[0])


def _check(
    given: VectorSet | Path,
    source: _Source,
    criteria: Criteria,
    exclude: Iterable[str] | None,
    options: ReadOptions,
    spell: Callable[[str], str],
) -> Report:
    """``spell`` turns a message, with the options that it names, into the report's plain text."""
    decoder, call, answers, run, timeout, stress = source
    if sum(one is not None for one in (decoder, answers, run)) != 1:
        raise ExactLatticeError("give exactly one of a decoder function, answers and run")
    if decoder is not None and not callable(decoder):
        raise ExactLatticeError("decoder must be a function; pass a list or a file as answers=")
    if timeout is not None and not timeout > 0:
        raise ExactLatticeError(f"timeout must be positive, not {quote(timeout)}")
    budget = to_integer(stress, "stress", 0)
    whole = given if isinstance(given, VectorSet) else load_vectors(given)
    if whole.histogram and (criteria.modulus or criteria.has_consistent_ties):
        raise ExactLatticeError("a modulus and consistent ties are for lattices, not histograms")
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

    seconds = timeout or 10 + len(vectors) / 50
    if decoder is not None:
        found = collector.from_function(decoder, call)
    elif run is not None:
        found = collector.from_program(run, seconds)
    elif isinstance(answers, str | os.PathLike):
        found = collector.from_file(answers, len(whole))
    else:
        found = Collected(*read_rows(answers, ids))

    rows: Sequence[Answer | None] = found.answers
    labels, in_order = found.labels, [[case.id for case in cases] for cases in (whole, vectors)]
    covers_excluded = answers is not None and len(rows) == len(whole)
    if has_id(labels, ids) and labels not in in_order:
        labelled = by_id(found.answers, labels, ids)
        rows, labels, covers_excluded = [labelled.get(case.id) for case in vectors], [], False
    choices = {order: reordered(rows, labels, order) for order in orders(rows, labels)}
    if covers_excluded:
        choices = {order: list(compress(each, kept)) for order, each in choices.items()}
    reading = _best_reading(vectors, Judge(subject, criteria, format_of(vectors).unit), choices)

    from .stress.asking import LiveDecoder  # Only now is NumPy needed.

    live = None
    if answers is None and budget:
        tested = run if decoder is None else decoder
        assert tested is not None
        live = LiveDecoder(collector, tested, call, seconds, reading.order)
    return _report(vectors, whole, reading, found, live, budget, spell)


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


def _best_reading(
    vectors: VectorSet, judge: Judge, choices: dict[Order, list[Answer | None]]
) -> _Reading:
    """Judge the answers in each way that could be meant, and keep the one in which most pass."""
    count, judges = len(vectors), [judge]
    if vectors.quantizer is not None and judge.criteria.coefficients:
        # Its own codes are coefficients too, in the Hermite basis.
        judges.append(judge._replace(criteria=judge.criteria._replace(coefficients=False)))

    def read(judge: Judge, order: Order) -> _Reading:
        answers = choices[order] + [None] * (count - len(choices[order]))
        cases = counted(vectors, "judging answers", count)
        judged = [judge(case, answer or _NO_ANSWER) for case, answer in zip(cases, answers)]
        return _Reading(judge, order, answers, judged)

    readings = (read(one, order) for one in judges for order in choices)
    return max(readings, key=lambda reading: sum(one.passed for one in reading.judged))


def _report(
    vectors: VectorSet,
    whole: VectorSet,
    reading: _Reading,
    found: Collected,
    live: LiveDecoder | None,
    budget: int,
    spell: Callable[[str], str],
) -> Report:
    """Stress a decoder that has answered the whole set, and explain whatever failed."""
    from .stress.stressing import Stress
    from .stress.trial import worst_of

    judge, judged, count = reading.judge, reading.judged, len(vectors)
    answers = [answer for answer in reading.answers if answer is not None]
    problems, causes, notes, worst = found.problems, found.causes, [], []
    if len(answers) > count:
        problems.append(f"too many answers: more than the {count} cases")
    elif len(answers) < count:
        first = vectors.cases[reading.answers.index(None)].id
        problems.append(
            f"too few answers: {len(answers)} for {count} cases; the first without one is {first}"
        )
    else:
        ties = TieChoices(whole, judge.subject) if judge.criteria.has_consistent_ties else None
        if ties is not None:
            ties.add(judged)
        stress = Stress(vectors, whole, judge, answers, judged)
        if live is not None and not problems:
            stress.run(live, budget, ties)
        findings = stress.findings
        notes, worst = stress.coverage() + findings.notes, worst_of(findings.misses)
        problems += findings.problems
        further = Further(findings.misses, findings.was_searched, findings.rounded_to)
        causes += diagnose(vectors, judge, answers, judged, further)
        if not problems and all(one.passed for one in judged):
            notes += doubts(vectors, findings.misses, *stress.uniform_misses())
        if ties is not None:
            notes.append(ties.note())
            problems += ties.problems()
            causes += ties.diagnosis()
    verdicts, misses = (tuple(one.for_report(spell) for one in each) for each in (judged, worst))
    texts = (tuple(map(spell, each)) for each in (problems, causes, notes))
    return Report(vectors, verdicts, next(texts), next(texts), next(texts), misses)
