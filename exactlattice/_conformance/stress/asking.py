"""Ask a function or a program about many inputs, and read its answers in bulk."""

from __future__ import annotations

import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..._exact.arrays import INT64_MAX, Array, widened
from ..._exact.border import to_array
from ..._exact.errors import ExactLatticeError
from ..._exact.inputs.protocols import is_array, is_frame, offers
from ..._exact.messages import Message
from ..._exact.vector import make_vector
from ..._exact.vector_array import VectorArray, make_array
from ..cases import format_of, number_texts
from ..judge.answers import Answer, Lost, Order, read_answer, read_rows, reordered
from ..judge.collecting import Collector, attempt
from ..judge.runner import run_program
from ..number_formats import NumberFormat
from ..subjects.base import Reply

_PUNCTUATION = bytes.maketrans(b"()[],;", b"      ")
_NUMBER = re.compile(rb"[-+]?(\d{1,99}(/[1-9]\d{0,99})?|\d{1,99}\.\d*|[\d.]+[eE][-+]?\d{1,2})")


class Replies(NamedTuple):
    """Answers as floats, which are NaN where an answer is not numbers of the right width.

    ``is_exact`` marks the rows that may not be moved to a grid. ``answer`` gives a row exactly.
    """

    values: Array
    is_exact: Array
    answer: Callable[[int], Answer]


class NoAnswers(Exception):
    """A whole run or batch failed. ``inputs`` are those that were sent."""

    def __init__(self, how: str, inputs: VectorArray) -> None:
        self.how, self.inputs = how, inputs


class LiveDecoder:
    """A function with its ``call``, or a shell command, that has answered a set of vectors.

    ``timeout`` was the time allowed for the set, and ``order`` is how its answers were read.
    """

    def __init__(
        self,
        collector: Collector,
        decoder: Callable[[Any], Any] | str,
        call: str,
        timeout: float,
        order: Order,
    ) -> None:
        self._collector = replace(
            collector, options=replace(collector.options, note=lambda _: None)
        )
        self._decoder, self._call, self._timeout, self._order = decoder, call, timeout, order
        self._format, self._set_size = format_of(collector.vectors), len(collector.vectors)
        self._width, self._needs_set_size = collector.widths[0], False
        self._pace = 0.0  # The most seconds that a run has taken, scaled to the size of the set.

    def ask(self, inputs: VectorArray) -> Replies:
        """A decoder may take only as many rows at a time as the set has. It is then given those."""
        if not self._needs_set_size:
            try:
                return self._ask(inputs)
            except NoAnswers:
                self._needs_set_size = True
        size, count = self._set_size, len(inputs)
        parts = [self._ask(self._padded(inputs[i : i + size])) for i in range(0, count, size)]
        values = np.concatenate([part.values for part in parts])[:count]
        is_exact = np.concatenate([part.is_exact for part in parts])[:count]
        return Replies(values, is_exact, lambda i: parts[i // size].answer(i % size))

    def culprit(self, inputs: VectorArray) -> VectorArray | None:
        """One of these inputs, on which the decoder broke down, that alone makes it do so.

        The check has failed by now, so a run that hangs is given up after a few times the usual.
        """
        self._timeout = min(self._timeout, 0.5 + 4 * self._pace)
        while len(inputs) > 1:
            half = inputs[: len(inputs) // 2]
            inputs = inputs[len(half) :] if self._answers(half) else half
        return None if self._answers(inputs) else inputs

    def _answers(self, inputs: VectorArray) -> bool:
        with suppress(NoAnswers):
            return bool(self.ask(inputs))
        return False

    def _padded(self, inputs: VectorArray) -> VectorArray:
        return inputs[np.arange(self._set_size) % len(inputs)]

    def _ask(self, inputs: VectorArray) -> Replies:
        if isinstance(self._decoder, str):
            return self._run(self._decoder, inputs)
        is_rational = self._format.precision is None
        queries: Any = inputs
        if self._call != "tuple" or not is_rational:
            queries = np.asarray(inputs, self._format.dtype)
        if self._call == "batch":
            return self._from_batch(attempt(self._decoder, queries), inputs)
        if self._call == "tuple" and not is_rational:
            queries = map(tuple, queries.tolist())
        results = (attempt(self._decoder, y) for y in queries)
        return self._listed([x if isinstance(x, Lost) else read_answer(x) for x in results], [])

    def _from_batch(self, result: Any, inputs: VectorArray) -> Replies:
        if isinstance(result, Lost):
            raise NoAnswers(result.detail, inputs)
        with suppress(ExactLatticeError):
            if _has_no_labels(result):
                numbers, q = to_array(result, "answers")
                array = np.array(numbers)  # A copy, since the decoder may use its buffer again.
                if array.dtype.kind in "iuf" and array.shape == (len(inputs), self._width):
                    return _from_array(array, q)
        try:
            answers, labels = read_rows(result, ())
        except ExactLatticeError as error:
            raise NoAnswers(Message("garbled answers: ", *error.args), inputs) from None
        return self._listed(_one_each(answers, inputs), labels)

    def _run(self, command: str, inputs: VectorArray) -> Replies:
        timeout = self._timeout * max(1, 2 * len(inputs) / self._set_size)
        start = time.monotonic()
        output, problems = run_program(command, _lines(inputs, self._format), timeout)
        if problems:
            raise NoAnswers(problems[0], inputs)
        self._pace = max(self._pace, (time.monotonic() - start) * self._set_size / len(inputs))
        options = self._collector.options
        is_plain = not (options.chosen or options.skip or options.header or options.decimal)
        if is_plain and (replies := _from_text(output, (len(inputs), self._width))):
            return replies
        found = self._collector.read_output(output, len(inputs))
        if found.problems:
            raise NoAnswers(found.problems[0], inputs)
        return self._listed(_one_each(found.answers, inputs), [])

    def _listed(self, given: Sequence[Answer], labels: list[Any]) -> Replies:
        answers = reordered(given, labels, self._order)
        values, is_exact = np.full((len(answers), self._width), np.nan), np.ones(len(answers), bool)
        for i, answer in enumerate(answers):
            if isinstance(answer, Reply) and len(answer.values) == self._width:
                with suppress(OverflowError):
                    values[i], is_exact[i] = answer.values, not all(answer.inexact)
        return Replies(values, is_exact, answers.__getitem__)


def _one_each(answers: list[Answer], inputs: VectorArray) -> list[Answer]:
    if len(answers) != len(inputs):
        raise NoAnswers(f"it gave {len(answers)} answers to {len(inputs)} inputs", inputs)
    return answers


def _has_no_labels(result: Any) -> bool:
    if type(result) in (list, tuple):
        return {list, tuple, np.ndarray}.issuperset(map(type, result))
    is_labelled = is_frame(result) or offers(result, "dims")
    return isinstance(result, VectorArray) or (is_array(result) and not is_labelled)


def _from_array(array: Array, denominator: int) -> Replies:
    if array.dtype.kind == "f":
        return Replies(
            array.astype(float), np.zeros(len(array), bool), lambda i: read_answer(array[i])
        )
    exact = make_array(array, denominator)
    return Replies(exact.to_float(), np.ones(len(array), bool), lambda i: read_answer(exact[i]))


def _from_text(output: bytes, shape: tuple[int, int]) -> Replies | None:
    """Lines of nothing but numbers. Answers have few distinct ones, so each is parsed once."""
    lines = output.translate(_PUNCTUATION).strip()
    words, (count, width) = lines.split(), shape
    distinct = set(words)
    is_table = len(words) == count * width and lines.count(b"\n") == count - 1
    if not (is_table and all(map(_NUMBER.fullmatch, distinct))):
        return None
    try:
        value_of = {w: float(Fraction(w.decode()) if b"/" in w else w) for w in distinct}
    except ValueError:
        return None
    values = np.fromiter(map(value_of.__getitem__, words), float, len(words)).reshape(shape)
    is_exact = np.full(count, b"/" in lines)

    def answer(i: int) -> Answer:
        return read_answer([word.decode() for word in words[i * width : (i + 1) * width]])

    return Replies(values, is_exact, answer)


def _lines(inputs: VectorArray, number_format: NumberFormat) -> str:
    """The text that ``number_texts`` gives each row, made by one call of ``%`` for speed."""
    a, q, (count, width) = inputs.numerators, inputs.denominator, inputs.shape
    if number_format.precision is not None:
        floats = inputs.to_float()
        mantissa, exponent = np.frexp(floats)
        whole = np.ldexp(mantissa, 53).astype(np.int64)
        places = 54 - exponent - np.frexp(whole & -whole)[1]  # As many as it has binary places.
        spelling, columns = "%.*f", [np.where(whole, places, 1).clip(1), floats]
    elif a.dtype == object or max(q, number_format.denominator or 1) > INT64_MAX:
        rows = (number_texts(number_format, make_vector(row, q)) for row in a.tolist())
        return "".join(" ".join(row) + "\n" for row in rows)
    elif bottom := number_format.denominator:
        spelling, columns = f"%d/{bottom}", [widened(a, INT64_MAX * (bottom // q)) * (bottom // q)]
    else:
        common = np.gcd(a, q)
        spelling, columns = "%d/%d", [a // common, q // common]
    numbers: list[Any] = [None] * (a.size * len(columns))
    for j, column in enumerate(columns):
        numbers[j :: len(columns)] = column.ravel().tolist()
    text = (" ".join([spelling] * width) + "\n") * count % tuple(numbers)
    return text.replace("/1 ", " ").replace("/1\n", "\n") if spelling == "%d/%d" else text
