"""Guess other ways to read a decoder's answers. ``diagnosis`` tests each guess on all of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from operator import sub
from typing import Any, NamedTuple

from ..._decoders.bases.decoder import BasisDecoder
from ..._exact import matrices
from ..._exact.errors import ExactLatticeError
from ..._exact.messages import Message, Option
from ..._exact.numbers import number_text
from ..._exact.vector import Vector
from ..._histograms.solvers.problem import OBJECTIVES
from ..._lattices.lattice import Lattice, make_lattice
from ..cases import Case, HistogramSetting, VectorSet, input_texts
from ..judge.collecting import USE_FLOATS
from ..judge.verdicts import Judge
from ..points import moved
from ..subjects.base import Reply, Subject
from ..subjects.histogram import HistogramSubject, read_setting
from ..subjects.lattice import LatticeSubject
from .facets import word_text
from .other_lattices import decoded_lattices, shown_basis

_MOST_WORDS = 64
_MOST_STEPS = 16  # Of the grid, from the spread of the answers up to a period.
# On cases with these flags, a sound decoder may give another point than the case's own.
_DELICATE = {"near_tie", "far", "off_span", "tie", "rounded"}
_COEFFICIENTS = Option("coefficients", True)


class Explanation(NamedTuple):
    """If it is true, ``judge`` passes each reading: a case and an answer, either perhaps changed.

    Most explanations fail on their first readings, so the words and the readings are made lazily.
    """

    describe: Callable[[], str]
    judge: Judge
    readings: Iterable[tuple[Case, Reply]]


class Guesser:
    """Makes explanations from ``replies``: the cases that got numbers for an answer."""

    def __init__(self, vectors: VectorSet, judge: Judge, replies: list[tuple[Case, Reply]]) -> None:
        self.vectors, self.judge, self.criteria = vectors, judge, judge.criteria
        self.replies, self.widths = replies, {len(reply.values) for _, reply in replies}
        self.plain = [(case, reply) for case, reply in replies if _DELICATE.isdisjoint(case.flags)]

    def explanations(self) -> Iterator[Explanation]:
        """The plainest come first. There are none unless the answers all have one width."""
        lattice, setting = self.vectors.lattice, self.vectors.histogram
        guesses = [self._numerators(), self._reordered()]
        if lattice is not None:
            guesses = [self._coefficients(), *guesses, self.moduli(), self._other_lattices(lattice)]
            guesses += [self._other_basis(lattice), self._other_digits()]
            guesses += [self._missed_cosets(lattice), self._misread()]
        elif setting is None:
            guesses += [self._coefficients(), self._other_digits(), self._values()]
        else:
            guesses.append(self._other_settings(setting))
        for guess in guesses if len(self.widths) == 1 else ():
            with suppress(ExactLatticeError):
                yield from guess

    def wrong_width(self) -> list[str]:
        """A last resort, for answers that have as many numbers as the lattice has dimensions."""
        lattice = self.vectors.lattice
        if not lattice or self.criteria.coefficients or self.widths != {lattice.rank}:
            return []
        text = (
            f"its answers have {lattice.rank} numbers, as the rank is, and not {lattice.width}: "
            "if it has coordinates of its own, make the vectors from its basis"
        )
        return [text] if lattice.rank < lattice.width else []

    def _guess(
        self,
        *words: str | Option,
        readings: Iterable[tuple[Case, Reply]] | None = None,
        subject: Subject | None = None,
        **criteria: Any,
    ) -> Explanation:
        """An explanation that changes only what is given: the readings, the subject or criteria."""
        judge = Judge(
            subject or self.judge.subject, self.criteria._replace(**criteria), self.judge.unit
        )
        return Explanation(partial(Message, *words), judge, readings or self.replies)

    def _coefficients(self) -> Iterator[Explanation]:
        text = "its answers are coefficients in the lattice's basis: "
        if self.criteria.coefficients:
            text = "its answers are points, and not coefficients: leave out "
        yield self._guess(text, _COEFFICIENTS, coefficients=not self.criteria.coefficients)

    def moduli(self) -> Iterator[Explanation]:
        """Answers in one short interval may be coordinates or coefficients modulo m."""
        lattice, reach = self.vectors.lattice, self.criteria.grid_tolerance
        if not lattice or self.criteria.modulus or len(self.widths) > 1:
            return
        # In a range, only the few cases at its ends may wrap around.
        used = self.replies if self.vectors.within else self.plain
        answers = [self.judge.divided(r).on_grid(lattice.denominator, reach) for _, r in used]
        values = {x for answer in answers for x in answer}
        if len(values) < 2:
            return
        spread = max(values) - min(values)
        pairs = (pair for (case, _), x in zip(used, answers) for pair in zip(case.point, x))
        jumps = [abs(a - b) for a, b in pairs if abs(a - b) > spread]
        if jumps and self.widths == {lattice.width} and not self.criteria.coefficients:
            option = Option("modulus", _plain(modulus := min(jumps)))
            yield self._guess(f"its answers are modulo {option.value}: ", option, modulus=modulus)
        if self.widths == {lattice.rank} and spread.denominator == 1:
            option = Option("modulus", _plain(spread + 1))
            text = f"its answers are digits, the coefficients modulo {option.value}: "
            yield self._guess(
                text, _COEFFICIENTS, " ", option, coefficients=True, modulus=spread + 1
            )

    def least_period(self, spread: Fraction) -> Iterator[Explanation]:
        """For answers that wrap around: the least period of the lattice above their spread."""
        lattice = self.vectors.lattice
        if not lattice or self.criteria.modulus or self.criteria.coefficients:
            return
        d, axes = lattice.denominator, matrices.identity(lattice.width)
        for step in range(1, _MOST_STEPS):
            modulus = Fraction(round(spread * d) + step, d)
            if all([modulus * x for x in axis] in lattice for axis in axes):
                option = Option("modulus", _plain(modulus))
                text = f"its answers wrap around, as if modulo {option.value} or a longer period: "
                yield self._guess(text, option, modulus=modulus)
                return

    def _other_digits(self) -> Iterator[Explanation]:
        """Digits in another basis are a linear map, modulo r, away from ours."""
        lattice, quantizer = self.vectors.lattice, self.vectors.quantizer
        given = [reply.on_grid(1, self.criteria.grid_tolerance) for _, reply in self.plain]
        if not given or any(digits.denominator > 1 or min(digits) < 0 for digits in given):
            return
        r = quantizer.r if quantizer else max(max(digits.numerators) for digits in given) + 1
        ours = [lattice.coefficients(c.point) if lattice else c.point for c, _ in self.plain]
        n = len(ours[0])
        if r is None or r < 2 or self.widths != {n}:
            return
        rows = [[*theirs.numerators, *map(int, mine)] for theirs, mine in zip(given, ours)]
        wraps = [[r * x for x in row] for row in matrices.identity(2 * n)]
        form = matrices.hermite_form([*rows[: 8 * n], *wraps])
        if [form[j][j] for j in range(2 * n)] != [1] * n + [r] * n:
            return

        def mapped(reply: Reply) -> Reply:
            digits = list(map(round, reply.values))
            image = matrices.combine(digits, [row[n:] for row in form[:n]])
            return Reply([Fraction(x % r) for x in image], [False] * n)

        text = f"its answers are digits modulo {r} in another basis: make the vectors from that "
        advice: list[str | Option] = [" ", Option("modulus", r)] if lattice else []
        yield self._guess(
            f"{text}basis, and give ",
            _COEFFICIENTS,
            *advice,
            readings=((case, mapped(reply)) for case, reply in self.replies),
            coefficients=bool(lattice),
            modulus=Fraction(r) if lattice else None,
        )

    def _numerators(self) -> Iterator[Explanation]:
        """Answers over another denominator, or rounded to few places, or both."""
        pairs = [pair for case, reply in self.plain for pair in zip(case.point, reply.values)]
        point, answer = max(((abs(p), abs(x)) for p, x in pairs), default=(0, 0))
        ratio = round(answer / point) if point else 0
        power_of_two = 1 << (ratio * 3 // 2).bit_length() >> 1  # The one nearest to the ratio.
        given = self.criteria.answer_denominator
        usual = [given, self.judge.subject.denominator, self.vectors.denominator]
        for reach in (None, "0.01", "0.1"):
            tolerance = max(Fraction(reach or 0), self.criteria.grid_tolerance)
            for d in dict.fromkeys(filter(None, [*usual, power_of_two, ratio, 1])):
                findings, options = [], list[str | Option]()
                if d != given:
                    findings.append(f"numerators over {number_text(d)}")
                    options += [" ", Option("answer_denominator", d)]
                if reach is not None:
                    findings.append("coarsely rounded")
                    options += [" ", Option("grid_tolerance", reach)]
                if (d, tolerance) != (given, self.criteria.grid_tolerance):
                    text = f"its answers are {', '.join(findings)}:"
                    yield self._guess(
                        text, *options, answer_denominator=d, grid_tolerance=tolerance
                    )

    def _reordered(self) -> Iterator[Explanation]:
        """Match each column of the right points with the nearest unused column of the answers."""
        if self.criteria.coefficients or not self.plain:
            return
        given = list(zip(*(self.judge.divided(reply).values for _, reply in self.plain)))
        order: list[int] = []
        for column in zip(*(case.point for case, _ in self.plain)):
            gaps = [(sum(map(abs, map(sub, column, other))), j) for j, other in enumerate(given)]
            order += [j for _, j in sorted(gaps) if j not in order][:1]
        if len(order) == len(given) == self.judge.subject.width and order != sorted(order):
            yield self._guess(
                "its answers have their coordinates in another order than its queries: counting "
                f"from 0, return them as {', '.join(map(str, order))}",
                readings=((case, reply.reordered(order)) for case, reply in self.replies),
            )

    def _other_lattices(self, ours: Lattice) -> Iterator[Explanation]:
        """A decoder of the lattice, or the coset of one, that its answers generate."""
        replies = [(case, self.judge.divided(reply)) for case, reply in self.replies]
        if self.criteria.coefficients:
            points = [(case, self.judge.point(reply)) for case, reply in self.replies]
            replies = [(case, Reply(x, [False] * len(x))) for case, x in points]
        if len(replies[0][1].values) != ours.width:
            return

        def shifted(subject: Subject, shift: Vector) -> Iterator[tuple[Case, Reply]]:
            for case, reply in replies:
                y, x = moved(case.input, shift, -1), moved(reply.values, shift, -1)
                yield _solved(subject, case, Vector(y)), Reply(x, reply.inexact)

        near = [reply for case, reply in replies if {"far", "off_span"}.isdisjoint(case.flags)]
        for describe, lattice, shift in decoded_lattices(ours, near):
            other = LatticeSubject(lattice)
            judge = self._guess(subject=other, answer_denominator=1, coefficients=False).judge
            yield Explanation(describe, judge, shifted(other, shift))

    def _other_basis(self, ours: Lattice) -> Iterator[Explanation]:
        """Coefficients in another basis, which enough independent plain cases determine."""
        rows, points = list[Sequence[int]](), list[Sequence[int]]()
        for case, reply in self.plain:
            c = reply.on_grid(1, self.criteria.grid_tolerance)
            if c.denominator == 1 and matrices.rank([*rows, c.numerators]) > len(rows):
                rows.append(c.numerators)
                points.append([int(x * ours.denominator) for x in case.point])
        if not rows or not len(rows) == len(rows[0]) == ours.rank:
            return
        basis, divisor = matrices.solve(rows, points)
        decoder = BasisDecoder(basis, divisor * ours.denominator, ours._decoder.metric)
        if decoder.same_points(ours._decoder):
            other = LatticeSubject(make_lattice(decoder, ours.name, False))
            text = f"its answers are coefficients in another basis{shown_basis(other.lattice)}: "
            words = text, "make the vectors from that basis, and give ", _COEFFICIENTS
            yield self._guess(*words, subject=other, coefficients=True, answer_denominator=1)

    def _missed_cosets(self, lattice: Lattice) -> Iterator[Explanation]:
        """A decoder that tries the glue words one by one, and leaves some out."""
        decoder = lattice._decoder.glued
        if lattice._decoder.glued is not lattice._decoder or decoder.word_count > _MOST_WORDS:
            return
        points = (self.judge.point(reply) for _, reply in self.replies)
        used = sorted({lattice.decode(x).glue for x in points if x in lattice})
        missing = sorted(set(map(decoder.label, decoder.words)).difference(used))

        def among_used(case: Case) -> Case:
            cosets = lattice.decode_cosets(case.input)
            best = min((cosets[word] for word in used), key=lambda one: one.distance_squared)
            return replace(case, point=best.point, distance_squared=best.distance_squared)

        if used and missing:
            words = ", ".join(map(word_text, missing))
            text = (
                f"it misses a coset: it gives the closest point of all the glue words but {words}"
            )
            yield self._guess(text, readings=((among_used(c), r) for c, r in self.replies))

    def _misread(self) -> Iterator[Explanation]:
        """C's atof and awk stop reading a fraction at its slash, and say nothing."""

        def misread(case: Case) -> Case:
            numerators = [text.partition("/")[0] for text in input_texts(self.vectors, case)]
            return _solved(self.judge.subject, case, Vector(numerators))

        if self.vectors.numbers == "rational":
            text = "it could not read fractions, and took a/b as a: "
            yield self._guess(text, USE_FLOATS, readings=((misread(c), r) for c, r in self.replies))

    def _values(self) -> Iterator[Explanation]:
        """A quantizer that gives the values which its codes stand for."""
        quantizer = self.vectors.quantizer
        if quantizer is None or self.widths != {quantizer.lattice.rank}:
            return

        def codes(reply: Reply) -> Reply:
            found = quantizer.encode(list(reply.values), overload="wrap")
            gaps = moved(reply.values, list(map(Fraction, quantizer.decode(found).tolist())), -1)
            is_near = max(map(abs, gaps)) <= quantizer.step * self.criteria.grid_tolerance
            return Reply(list(map(Fraction, found.tolist())) if is_near else [], reply.inexact)

        text = (
            "its answers are quantized values: return their codes, as Quantizer.encode gives them"
        )
        yield self._guess(text, readings=((case, codes(reply)) for case, reply in self.replies))

    def _other_settings(self, setting: HistogramSetting) -> Iterator[Explanation]:
        """A histogram method with another objective, or one that leaves out a bound."""
        given, supported = setting._arguments(), {"keep_support": True}
        changes: dict[str, dict[str, Any]] = {
            "it ignores the maximum": {"maximum": None},
            "it ignores the minimum": {"minimum": 0},
            "it can give a positive weight no count": {"keep_support": False},
            "it gives every positive weight a count": supported,
        }
        for words, more in (("", {}), (", with a count for each positive weight", supported)):
            for name in OBJECTIVES if setting.lattice is None else ():
                changes[f"it follows {name}{words}"] = {"objective": name, **more}
        for finding, change in changes.items():
            if given | change != given:
                other = HistogramSubject(read_setting(**(given | change)))
                advice = (
                    f"{finding}: make the vectors {'with' if all(change.values()) else 'without'}"
                )
                options = [p for k, v in change.items() for p in (" ", Option(k, v or None))]
                readings = self._answered_for(other)
                yield self._guess(advice, *options, readings=readings, subject=other)

    def _answered_for(self, subject: Subject) -> Iterator[tuple[Case, Reply]]:
        return ((_solved(subject, case, case.input), reply) for case, reply in self.replies)


def _plain(number: Fraction) -> int | str:
    """A number as the value of an option."""
    return number.numerator if number.denominator == 1 else number_text(number)


def _solved(subject: Subject, case: Case, y: Vector) -> Case:
    """The case with another input or subject, and the right answer for those."""
    found = subject.solve(y)
    return replace(case, input=y, point=found.point, distance_squared=found.distance_squared)
