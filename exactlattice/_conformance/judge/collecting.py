"""Get answers from a function, a file or a program, and find out why none came."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice, takewhile
from typing import Any

from ..._exact.errors import ExactLatticeError, quote
from ..._exact.messages import Message, Option
from ..._runtime.progress import counted
from ..._tables.options import ReadOptions, TableSpec
from ..._tables.roles.heading import row_text
from ..._tables.source import Path, Source, open_source
from ..._tables.table import Table
from ..cases import VectorSet, float_input, input_texts
from ..number_formats import NumberFormat
from ..subjects.base import Reply
from .answers import Answer, Lost, garbled, has_id, read_answer, read_rows
from .report import RAISED
from .runner import MOST_BYTES, run_program

Reopen = Callable[[], AbstractContextManager[Source]]

CALLS = {"tuple": "a tuple", "array": "one NumPy row", "batch": "all the rows in one array"}
USE_FLOATS = Message("make the vectors with ", Option("numbers", "float64"))


@dataclass
class Collected:
    """The answers as they came, their labels if any, what went wrong with the run, and why."""

    answers: list[Answer] = field(default_factory=list)
    labels: list[Any] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    causes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Collector:
    """Collects the answers to some vectors.

    ``ids`` are those of the whole set, excluded cases too. ``widths`` are the numbers of
    coordinates that an answer could have, the expected one first.
    """

    vectors: VectorSet
    ids: frozenset[str]
    widths: list[int]
    options: ReadOptions

    def _fits(self, answer: Answer) -> bool:
        return isinstance(answer, Reply) and len(answer.values) in self.widths

    def _is_complete(self, answers: Iterable[Answer]) -> bool:
        """Whether there is an answer that fits for each case. It stops at one that does not."""
        return len(list(takewhile(self._fits, answers))) == len(self.vectors)

    def _needs_floats(self, works: Callable[[Collector], bool]) -> bool:
        """Whether a decoder answers some queries as floats, and not the same ones as fractions."""
        if self.vectors.numbers != "rational":
            return False
        holds = NumberFormat("float64", None).holds
        small = (case for case in self.vectors if max(map(abs, case.input)) < 1 << 20)
        same = replace(self.vectors, cases=tuple(c for c in small if all(map(holds, c.input))))
        floats = replace(self, vectors=replace(same, numbers="float64", denominator=None))
        return len(same) > 0 and works(floats) and not works(replace(self, vectors=same))

    def from_function(self, decoder: Callable[[Any], Any], call: str) -> Collected:
        """If most calls fail, the function is tried with other kinds of argument."""
        answers, labels = self._call(decoder, call)
        found, count = Collected(list(answers), labels), len(self.vectors)
        found.causes += self._exceptions(found.answers)
        lengths = {len(a.values) if isinstance(a, Reply) else 0 for a in found.answers}
        if lengths == {count} and len(found.answers) in {*self.widths} - {count}:
            found.causes.append("its result has a case in each column: transpose it")
        if 2 * sum(map(self._fits, found.answers)) < count:
            found.causes += islice(self._other_calls(decoder, call), 1)
        return found

    def _call(self, decoder: Callable[[Any], Any], call: str) -> tuple[Iterable[Answer], list[Any]]:
        """The answers, made as they are needed, and their labels."""
        vectors = self.vectors
        if call == "batch":
            result = attempt(decoder, vectors.inputs)
            try:
                if not isinstance(result, Lost):
                    return read_rows(result, self.ids)
            except ExactLatticeError as error:
                result = garbled(error)
            return [result] * len(vectors), []
        tuples = (c.input if vectors.numbers == "rational" else float_input(c) for c in vectors)
        queries: Iterable[Any] = vectors.inputs if call == "array" else tuples
        results = (
            attempt(decoder, y) for y in counted(queries, "calling the decoder", len(vectors))
        )
        return (x if isinstance(x, Lost) else read_answer(x) for x in results), []

    def _exceptions(self, answers: list[Answer]) -> Iterator[str]:
        lost = [
            (case.id, a.detail) for case, a in zip(self.vectors, answers) if isinstance(a, Lost)
        ]
        if raised := [(name, detail) for name, detail in lost if detail.startswith(RAISED)]:
            kind, _, message = raised[0][1].partition(": ")
            if any(not detail.startswith(f"{kind}:") for _, detail in raised):
                kind, message = f"{RAISED}an error", raised[0][1].removeprefix(RAISED)
            text = f"{kind} on {len(raised)} of {len(self.vectors)} cases, first on {raised[0][0]}"
            yield f"{text}: {message}" if message else text

    def _other_calls(self, decoder: Callable[[Any], Any], call: str) -> Iterator[str]:
        """Advice on how else to call the function. Only Python can, so it names no flag."""

        def works(other: str, collector: Collector) -> bool:
            return collector._is_complete(collector._call(decoder, other)[0])

        for other in dict.fromkeys([call, *CALLS]):
            finding, advice = f"it answers when given {CALLS[other]}", f'pass call="{other}"'
            if other != call and works(other, self):
                yield f"{finding}: {advice}"
            elif self._needs_floats(partial(works, other)):
                advice = "" if other == call else f"{advice}, and "
                advice += 'make the vectors with numbers="float64"'
                yield f"{finding} of floats, but could not read fractions: {advice}"

    def from_file(self, path: Path, count: int) -> Collected:
        """The rows of a file, stopping soon after the ``count`` that there should be."""
        reopen: Reopen = partial(open_source, path, member=self.options.sheet)
        if path == "-" or not (os.path.isfile(path) or os.path.isdir(path)):
            with reopen() as source:  # A pipe can be read only once.
                chunks = takewhile(lambda _: source.position < MOST_BYTES, iter(source.read, b""))
                reopen = partial(_open_bytes, b"".join(chunks), source.name)
        found, failure = self._table(reopen, count)
        if failure is not None:
            raise failure
        return found

    def from_program(self, command: str, timeout: float) -> Collected:
        """If the program fails on fractions, it is tried again on other spellings of them."""

        def works(collector: Collector, bare: bool = False) -> bool:
            quiet = replace(collector, options=replace(self.options, note=lambda _: None))
            again = quiet._run(command, timeout, bare)
            is_whole = len(again.answers) == len(collector.vectors)
            return not again.problems and is_whole and collector._is_complete(again.answers)

        found, vectors = self._run(command, timeout), self.vectors
        count = len(found.answers)
        if not self._is_complete(found.answers) and self._needs_floats(works):
            finding = "it answers queries in decimals, but could not read fractions such as -7/8: "
            found.causes.append(Message(finding, USE_FLOATS))
        elif vectors.denominator and count < len(vectors) and works(self, bare=True):
            found.causes.append(
                "it answers bare numerators, but could not read fractions a/Q: put "
                "\"sed 's,/[0-9]*,,g' | \" before its command"
            )
        elif not found.problems and count < len(vectors):
            line = " ".join(input_texts(vectors, vectors.cases[count]))
            found.causes.append(f"its answers end before the query that was sent as {quote(line)}")
        elif found.problems and found.problems[0].startswith("the program"):
            when = f", after {count} of {len(vectors)} answers"
            found.causes.append(Message(found.problems[0], when))
        return found

    def _run(self, command: str, timeout: float, bare: bool = False) -> Collected:
        """Send each query as a line; if ``bare``, without its denominators."""
        queries = "".join(" ".join(input_texts(self.vectors, case)) + "\n" for case in self.vectors)
        queries = re.sub("/[0-9]+", "", queries) if bare else queries
        output, problems = run_program(command, queries, timeout)
        found = self.read_output(output, len(self.vectors))
        return replace(found, problems=problems + found.problems)

    def read_output(self, output: bytes, count: int) -> Collected:
        """What a program printed, which should be ``count`` answers."""
        found, failure = self._table(partial(_open_bytes, output, "the program's output"), count)
        if failure is not None:
            found.problems.append(Message("garbled output: ", *failure.args))
        return found

    def _table(self, reopen: Reopen, count: int) -> tuple[Collected, ExactLatticeError | None]:
        """Rows of the expected width, or else of another, and the error that ended them if any."""
        tried: list[tuple[Collected, ExactLatticeError | None]] = []
        for width in self.widths:
            found, failure = Collected(), None
            try:
                with reopen() as source:
                    self._read_rows(source, count, width, found)
            except ExactLatticeError as error:
                failure = error
            fitting = list(map(self._fits, found.answers))
            if any(fitting) and (not tried or (all(fitting) and failure is None)):
                return found, failure
            tried.append((found, failure))
        return tried[0]

    def _read_rows(self, source: Source, count: int, width: int, found: Collected) -> None:
        table, answers = Table(source, self.options, table_spec(width)).settle(), found.answers
        names = [] if self.options.chosen else list(map(table.columns.name, table.columns.data))
        for record in islice(table.records(), count + 2):
            found.labels.append(
                next((c for c in (record.key, *record.cells) if has_id([c], self.ids)), None)
            )
            try:
                answers.append(read_answer(table.plain_values(record), names))
            except ExactLatticeError as error:
                answers.append(garbled(error))
        # Only the count of cases, or their ids, can tell the header 0, 1, ... from an answer.
        is_labelled = any(found.labels)
        is_spare = found.labels[0] is None if is_labelled else len(answers) == count + 1
        if is_spare and self.options.header is None and list(answers[0][0]) == list(range(width)):
            note = "the first row is taken as a header, as pandas writes one"
            self.options.note(f"{source.name}: {note}")
            del answers[0], found.labels[0]
        # Lines of text at the top are a title, unless they stand where answers are missing.
        if not is_labelled and (not answers or len(answers) + len(table.top) == count):
            answers[:0] = [
                Lost("garbled", f"{table.place(top.row)} is not {width} numbers: {row_text(top)}")
                for top in table.top
            ]


def attempt(decoder: Callable[[Any], Any], y: Any) -> Any:
    """The function's result, or a ``Lost`` for its exception."""
    try:
        result = decoder(y)
        return list(result) if isinstance(result, Iterator) else result
    except Exception as error:  # Any fault of the function under test is a finding.
        return Lost("no_answer", f"{RAISED}{type(error).__name__}: {' '.join(str(error).split())}")


def _open_bytes(data: bytes, name: str) -> AbstractContextManager[Source]:
    return open_source(io.BytesIO(data), name)


def table_spec(width: int) -> TableSpec:
    """What a table of answers must hold."""
    return TableSpec(
        "points", width, "xc", lambda n: f"it has {n} numbers, not {width}", counts_rows=True
    )
