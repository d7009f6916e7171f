"""Get answers from a function, a file or a program, and have them judged."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterable
from itertools import islice
from typing import IO, Any

from .._exact.errors import ExactLatticeError, quote
from .._exact.numbers import Number, to_fraction, to_integer, to_list
from .._tables.cells import Record
from .._tables.options import ReadOptions, Want
from .._tables.roles.heading import row_text
from .._tables.source import Path, Source, open_source
from .._tables.table import Table
from .cases import Case, VectorSet, float_input, input_texts
from .check import GRID_TOLERANCE, Report, Rules, Verdict, judge, verify
from .runner import run_program
from .vector_reader import load_vectors


def check(
    vectors: VectorSet | Path,
    decoder: Callable[[Any], Iterable[Number]] | None = None,
    *,
    answers: Iterable[Iterable[Number]] | Path | None = None,
    run: str | None = None,
    strict: bool = False,
    tolerance: Number = 0,
    grid_tolerance: Number = GRID_TOLERANCE,
    answer_denominator: Number = 1,
    timeout: float | None = None,
) -> Report:
    """Judge a function, a list or file of answers, or a shell command against test vectors.

    The function gets a ``Vector``, or a tuple of floats for float vectors. Another valid tie fails
    only if ``strict``. ``tolerance`` forgives that much excess of squared distance. Floats within
    ``grid_tolerance`` of a multiple of 1/lattice.denominator are taken as that multiple.

    >>> import exactlattice as xl
    >>> vectors = xl.generate_vectors("E7*", count=40)
    >>> check(vectors, xl.lattice("E7*").closest_vector).passed
    True
    >>> check(vectors, xl.lattice("A7*").closest_vector).passed
    False
    """
    rules = read_rules(strict, tolerance, grid_tolerance, answer_denominator)
    return check_with(vectors, decoder, answers, run, rules, timeout, ReadOptions())


def read_rules(strict: bool, tolerance: Number, grid: Number, denominator: Number) -> Rules:
    """Check the arguments that say how to judge."""
    reaches = to_fraction(tolerance, "tolerance"), to_fraction(grid, "grid tolerance")
    if min(reaches) < 0:
        raise ExactLatticeError("a tolerance cannot be negative")
    return Rules(strict, *reaches, to_integer(denominator, "answer denominator", 1))


def check_with(
    vectors: VectorSet | Path,
    decoder: Callable[[Any], Iterable[Number]] | None,
    answers: Any,
    run: str | None,
    rules: Rules,
    timeout: float | None,
    options: ReadOptions,
) -> Report:
    """``check``, with options for reading the answers."""
    if sum(given is not None for given in (decoder, answers, run)) != 1:
        raise ExactLatticeError("give exactly one of a decoder function, answers and run")
    if decoder is not None and not callable(decoder):
        raise ExactLatticeError("decoder must be a function; pass a list or a file as answers=")
    if timeout is not None and not timeout > 0:
        raise ExactLatticeError(f"timeout must be positive, not {quote(timeout)}")
    if not isinstance(vectors, VectorSet):
        vectors = load_vectors(vectors)
    verify(vectors)
    if decoder is not None:
        return Report(vectors, tuple(_call(vectors, c, decoder, rules) for c in vectors), ())

    problems: list[str] = []
    if run is not None:
        queries = "".join(" ".join(input_texts(vectors, case)) + "\n" for case in vectors)
        with tempfile.TemporaryFile() as output:
            problems = run_program(run, queries, output, timeout or 10 + len(vectors) / 50)
            points = _program_answers(output, vectors, options, problems)
    elif isinstance(answers, str | os.PathLike):
        with open_source(answers, member=options.sheet) as source:
            points = _file_answers(source, vectors, options, [])
    else:
        points = to_list(answers, "answers")

    if len(points) > len(vectors):
        problems.append(f"too many answers: more than the {len(vectors)} cases")
    elif len(points) < len(vectors):
        problems.append(
            f"too few answers: {len(points)} for {len(vectors)} cases; "
            f"the first without one is {vectors.cases[len(points)].id}"
        )
    verdicts = [
        Verdict(case, "garbled", False, detail=str(point))
        if isinstance(point, ExactLatticeError)
        else judge(vectors, case, point, rules)
        for case, point in zip(vectors, points)
    ]
    verdicts += [
        Verdict(case, "no_answer", False, detail="the answers ended before it")
        for case in vectors.cases[len(points) :]
    ]
    return Report(vectors, tuple(verdicts), tuple(problems))


def _call(vectors: VectorSet, case: Case, decoder: Callable[[Any], Any], rules: Rules) -> Verdict:
    y = case.input if vectors.numbers == "rational" else float_input(case)
    try:
        answer = decoder(y)
    except Exception as error:  # Any fault of the function under test is a finding.
        return Verdict(
            case, "no_answer", False, detail=f"it raised {type(error).__name__}: {error}"
        )
    return judge(vectors, case, answer, rules)


def _program_answers(
    output: IO[bytes], vectors: VectorSet, options: ReadOptions, problems: list[str]
) -> list[Any]:
    points: list[Any] = []
    output.seek(0)
    try:
        with open_source(output, "the program's output") as source:
            _file_answers(source, vectors, options, points)
    except ExactLatticeError as error:
        problems.append(f"garbled output: {error}")
    return points


def _file_answers(
    source: Source, vectors: VectorSet, options: ReadOptions, points: list[Any]
) -> list[Any]:
    """Append each row's numbers, or the error in it, stopping one past the last case."""
    table, width = Table(source, options, answers_of(vectors)).settle(), len(vectors.cases[0].point)

    def garbled(record: Record) -> ExactLatticeError:
        return ExactLatticeError(
            f"{table.place(record.row)} is not {width} numbers: {row_text(record)}"
        )

    def answer(record: Record) -> Any:
        try:
            return table.plain_values(record)
        except ExactLatticeError as error:
            return error

    points += map(answer, islice(table.records(), len(vectors) + 1))
    # Lines of text at the top are a title, unless they stand where answers are missing.
    if not points or len(points) + len(table.top) == len(vectors):
        points[:0] = map(garbled, table.top)
    return points


def answers_of(vectors: VectorSet) -> Want:
    """What a table of answers must hold."""
    width = len(vectors.cases[0].point)
    return Want(
        "points", width, "x", lambda n: f"it has {n} numbers, not {width}", counts_rows=True
    )
