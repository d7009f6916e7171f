"""Get answers from a function, a list, a file or a program, and find out why none came."""

from __future__ import annotations

import io
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice, takewhile
from typing import Any, NamedTuple

from ..._exact.errors import ExactLatticeError, quote
from ..._exact.numbers import to_list
from ..._runtime.progress import counted
from ..._tables.cells import Record
from ..._tables.options import ReadOptions, TableSpec
from ..._tables.roles.heading import row_text
from ..._tables.source import Path, Source, open_source
from ..._tables.table import Table
from ..cases import VectorSet, float_input, input_texts
from ..number_formats import NumberFormat
from ..subjects.base import Reply
from .report import RAISED
from .runner import run_program
from .verdicts import Answer, Lost, read_answer

CALLS = {"tuple": "a tuple", "array": "one NumPy row", "batch": "all the rows in one array"}
_MOST_PIPED = 1 << 28


class Collected(NamedTuple):
    """The answers in order, what went wrong with the run, and sentences on why."""

    answers: list[Answer]
    problems: list[str]
    causes: list[str]


def _usable(answers: list[Answer], widths: list[int]) -> int:
    """``widths`` are those that an answer could have, the expected one first."""
    return sum(isinstance(answer, Reply) and len(answer.values) in widths for answer in answers)


def _needs_floats(vectors: VectorSet, works: Callable[[VectorSet], bool]) -> bool:
    """Whether a decoder answers some queries as floats, and not the same numbers as fractions."""
    if vectors.numbers != "rational":
        return False
    holds = NumberFormat("float64", None).holds
    small = (case for case in vectors if max(map(abs, case.input)) < 1 << 20)
    same = replace(vectors, cases=tuple(case for case in small if all(map(holds, case.input))))
    floats = replace(same, numbers="float64", denominator=None)
    return len(same) > 0 and works(floats) and not works(same)


def from_function(
    vectors: VectorSet, decoder: Callable[[Any], Any], call: str, widths: list[int]
) -> Collected:
    """If most calls fail, the function is tried with other kinds of argument."""
    answers = list(_call(vectors, decoder, call))
    lost = [(case.id, a.detail) for case, a in zip(vectors, answers) if isinstance(a, Lost)]
    causes = []
    if raised := [(name, detail) for name, detail in lost if detail.startswith(RAISED)]:
        kind, _, message = raised[0][1].partition(": ")
        if any(not detail.startswith(f"{kind}:") for _, detail in raised):
            kind, message = f"{RAISED}an error", raised[0][1].removeprefix(RAISED)
        text = f"{kind} on {len(raised)} of {len(vectors)} cases, first on {raised[0][0]}"
        causes.append(f"{text}: {message}" if message else text)

    if (
        call == "batch"
        and len(answers) in widths
        and _usable(answers, [len(vectors)]) == len(answers) != len(vectors)
    ):
        causes.append("its result has a case in each column: transpose it")

    def works(other: str, given: VectorSet) -> bool:
        fitting = (_usable([answer], widths) for answer in _call(given, decoder, other))
        return sum(takewhile(bool, fitting)) == len(given)

    for other in (
        sorted(CALLS, key=call.__ne__) if 2 * _usable(answers, widths) < len(vectors) else ()
    ):
        flag = f'pass call="{other}"'
        if other != call and works(other, vectors):
            causes.append(f"it answers when given {CALLS[other]}: {flag}")
            break
        if _needs_floats(vectors, partial(works, other)):
            causes.append(
                f"it answers when given {CALLS[other]} of floats, but could not read fractions: "
                f'{f"{flag}, and " * (other != call)}make the vectors with numbers="float64"'
            )
            break
    return Collected(answers, [], causes)


def _call(vectors: VectorSet, decoder: Callable[[Any], Any], call: str) -> Iterable[Answer]:
    def attempt(y: Any) -> Any:
        try:
            result = decoder(y)
            return list(result) if isinstance(result, Iterator) else result
        except Exception as error:  # Any fault of the function under test is a finding.
            message = " ".join(str(error).split())
            return Lost("no_answer", f"{RAISED}{type(error).__name__}: {message}")

    if call == "batch":
        result = attempt(vectors.inputs)
        try:
            return [result] * len(vectors) if isinstance(result, Lost) else from_list(result)
        except ExactLatticeError as error:
            return [Lost("garbled", str(error))] * len(vectors)
    tuples = (c.input if vectors.numbers == "rational" else float_input(c) for c in vectors)
    queries: Iterable[Any] = vectors.inputs if call == "array" else tuples
    results = map(attempt, counted(queries, "calling the decoder", len(vectors)))
    return (result if isinstance(result, Lost) else read_answer(result) for result in results)


def from_list(rows: Any) -> list[Answer]:
    """Each row of a list or an array."""
    return list(map(read_answer, to_list(rows, "answers")))


def from_file(path: Path, most: int, widths: list[int], options: ReadOptions) -> list[Answer]:
    """The rows of a file, stopping soon after the ``most`` that there should be."""
    reopen = partial(open_source, path, member=options.sheet)
    if path == "-" or not (os.path.isfile(path) or os.path.isdir(path)):
        with reopen() as source:
            data = b"".join(
                takewhile(lambda _: source.position < _MOST_PIPED, iter(source.read, b""))
            )
        return _table(lambda: open_source(io.BytesIO(data), source.name), most, widths, options, [])
    return _table(reopen, most, widths, options, [])


def from_program(
    vectors: VectorSet, command: str, timeout: float, widths: list[int], options: ReadOptions
) -> Collected:
    """If it fails on fractions, the program is tried again on other spellings."""

    def works(given: VectorSet, bare: bool = False) -> bool:
        found, trouble = _run(
            given, command, timeout, widths, replace(options, note=lambda _: None), bare
        )
        return not trouble and _usable(found, widths) == len(found) == len(given)

    (answers, problems), causes = _run(vectors, command, timeout, widths, options), []
    if not _usable(answers, widths) == len(answers) == len(vectors) and _needs_floats(
        vectors, works
    ):
        causes.append(
            "it answers queries in decimals, but could not read fractions such as -7/8: "
            "make the vectors with --numbers float64"
        )
    elif vectors.denominator and len(answers) < len(vectors) and works(vectors, bare=True):
        causes.append(
            "it answers bare numerators, but could not read fractions a/Q: put "
            "\"sed 's,/[0-9]*,,g' | \" before its command"
        )
    elif not problems and len(answers) < len(vectors):
        line = " ".join(input_texts(vectors, vectors.cases[len(answers)]))
        causes.append(f"its answers end before the query that was sent as {quote(line)}")
    elif problems and problems[0].startswith("the program"):
        causes.append(f"{problems[0]}, after {len(answers)} of {len(vectors)} answers")
    return Collected(answers, problems, causes)


def _run(
    vectors: VectorSet,
    command: str,
    timeout: float,
    widths: list[int],
    options: ReadOptions,
    bare: bool = False,
) -> tuple[list[Answer], list[str]]:
    queries = "".join(" ".join(input_texts(vectors, case)) + "\n" for case in vectors)
    queries = re.sub("/[0-9]+", "", queries) if bare else queries
    with tempfile.TemporaryFile() as output:
        problems = run_program(command, queries, output, timeout)
        output.seek(0)
        data = output.read(_MOST_PIPED)
    answers: list[Answer] = []
    try:
        reopen = lambda: open_source(io.BytesIO(data), "the program's output")  # noqa: E731
        answers = _table(reopen, len(vectors), widths, options, answers)
    except ExactLatticeError as error:
        problems.append(f"garbled output: {error}")
    return answers, problems


def _table(
    reopen: Callable[[], AbstractContextManager[Source]],
    most: int,
    widths: list[int],
    options: ReadOptions,
    answers: list[Answer],
) -> list[Answer]:
    """Rows of the expected width, or else of another. On an error, ``answers`` has those read."""
    failure = None
    try:
        with reopen() as source:
            _read_rows(source, most, widths[0], options, answers)
    except ExactLatticeError as error:
        failure = error
    for width in [] if _usable(answers, widths) else widths[1:]:
        others: list[Answer] = []
        with suppress(ExactLatticeError), reopen() as source:
            _read_rows(source, most, width, options, others)
            if _usable(others, widths) == len(others) > 0:
                return others
    if failure is not None:
        raise failure
    return answers


def _read_rows(
    source: Source, most: int, width: int, options: ReadOptions, answers: list[Answer]
) -> None:
    table = Table(source, options, answers_of(width)).settle()

    def garbled(record: Record) -> Lost:
        return Lost(
            "garbled", f"{table.place(record.row)} is not {width} numbers: {row_text(record)}"
        )

    def answer(record: Record) -> Answer:
        try:
            return read_answer(table.plain_values(record))
        except ExactLatticeError as error:
            return Lost("garbled", str(error))

    answers += map(answer, islice(table.records(), most + 2))
    counts_up = bool(answers) and list(answers[0][0]) == list(map(Fraction, range(width)))
    if len(answers) == most + 1 and counts_up and options.header is None:
        options.note(f"{source.name}: the first row is taken as a header, as pandas writes one")
        del answers[0]
    # Lines of text at the top are a title, unless they stand where answers are missing.
    if not answers or len(answers) + len(table.top) == most:
        answers[:0] = map(garbled, table.top)


def answers_of(width: int) -> TableSpec:
    """What a table of answers must hold."""
    return TableSpec(
        "points", width, "xc", lambda n: f"it has {n} numbers, not {width}", counts_rows=True
    )
