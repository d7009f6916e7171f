"""Guess other ways to read a decoder's answers. ``diagnosis`` tests each guess."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from operator import sub
from typing import Any, NamedTuple

from ..._decoders.bases.decoder import BasisDecoder
from ..._decoders.glued import GlueDecoder
from ..._exact import matrices
from ..._exact.errors import ExactLatticeError
from ..._exact.numbers import number_text
from ..._exact.vector import Vector
from ..._histograms.solvers.problem import OBJECTIVES
from ..._lattices.lattice import make_lattice
from ..cases import Case, VectorSet, input_texts
from ..judge.verdicts import Judge
from ..subjects.base import Job, LatticeJob, Reply
from ..subjects.histogram import HistogramJob, read_setting
from .other_lattices import decoded_lattices, shown_basis

_MOST_WORDS = 64
_DELICATE = {"near_tie", "far", "off_span", "tie", "rounded"}


class Evidence(NamedTuple):
    """The cases that got numbers for an answer."""

    vectors: VectorSet
    judge: Judge
    replies: list[tuple[Case, Reply]]

    @property
    def plain(self) -> list[tuple[Case, Reply]]:
        """Those on which every sound decoder gives the case's own point."""
        return [pair for pair in self.replies if _DELICATE.isdisjoint(pair[0].flags)]


class Explanation(NamedTuple):
    """If it is true, this judge passes these answers to these cases. They are made lazily."""

    describe: Callable[[], str]
    judge: Judge
    readings: Iterable[tuple[Case, Reply]]


def explanations(evidence: Evidence) -> Iterator[Explanation]:
    """The plainest come first."""
    job = evidence.judge.job
    if len({len(reply.values) for _, reply in evidence.replies}) != 1:
        return
    guesses = [_numerators, _reordered, _values, _other_settings]
    if isinstance(job, LatticeJob):
        guesses = [_coefficients, *guesses, _other_lattices, _other_basis, _some_words, _misread]
    for guess in guesses:
        with suppress(ExactLatticeError):
            yield from guess(evidence)


def _ruled(judge: Judge, **changes: Any) -> Judge:
    return replace(judge, rules=judge.rules._replace(**changes))


def _solved(job: Job, case: Case, y: Vector) -> Case:
    found = job.solve(y)
    return replace(case, input=y, point=found.point, distance_squared=found.distance_squared)


def _coefficients(evidence: Evidence) -> Iterator[Explanation]:
    was_told = evidence.judge.rules.coefficients
    text = "its answers are coefficients in the lattice's basis: --coefficients"
    if was_told:
        text = "its answers are points, and not coefficients: leave out --coefficients"
    yield Explanation(
        lambda: text, _ruled(evidence.judge, coefficients=not was_told), evidence.replies
    )


def _numerators(evidence: Evidence) -> Iterator[Explanation]:
    pairs = [
        (abs(p), abs(x)) for case, reply in evidence.plain for p, x in zip(case.point, reply.values)
    ]
    point, answer = max(pairs, default=(Fraction(0), Fraction(0)))
    ratio = round(answer / point) if point else 0
    guesses = [evidence.judge.job.denominator, evidence.vectors.denominator or 1]
    guesses += [1 << (ratio * 3 // 2).bit_length() >> 1, ratio, 1]
    rules = evidence.judge.rules
    for reach in (None, "0.01", "0.1"):
        for d in dict.fromkeys([rules.answer_denominator, *filter(None, guesses)]):
            findings, flags = [], []
            if d != rules.answer_denominator:
                findings.append(f"numerators over {number_text(d)}")
                flags.append(f"--answer-denominator {number_text(d)}")
            if reach is not None:
                findings.append("coarsely rounded")
                flags.append(f"--grid-tolerance {reach}")
            text = f"its answers are {', '.join(findings)}: {' '.join(flags)}"
            tolerance = max(Fraction(reach or 0), rules.grid_tolerance)
            judge = _ruled(evidence.judge, answer_denominator=d, grid_tolerance=tolerance)
            if judge.rules != rules:
                yield Explanation(partial(str, text), judge, evidence.replies)


def _values(evidence: Evidence) -> Iterator[Explanation]:
    """A quantizer that gives what its codes decode to."""
    quantizer = evidence.vectors.quantizer
    if quantizer is None or len(evidence.replies[0][1].values) != quantizer.lattice.rank:
        return

    def codes(reply: Reply) -> Reply:
        found = quantizer.encode(list(reply.values), overload="wrap")
        gaps = (
            abs(Fraction(a) - b) for a, b in zip(quantizer.decode(found).tolist(), reply.values)
        )
        is_near = max(gaps) <= quantizer.step * evidence.judge.rules.grid_tolerance
        return Reply(list(map(Fraction, found.tolist())) if is_near else [], reply.inexact)

    text = "its answers are quantized values: return their codes, as Quantizer.encode gives them"
    yield Explanation(lambda: text, evidence.judge, ((c, codes(r)) for c, r in evidence.replies))


def _reordered(evidence: Evidence) -> Iterator[Explanation]:
    """Match the answers' columns with those of the right points."""
    judge, plain = evidence.judge, evidence.plain
    if judge.rules.coefficients or not plain:
        return
    given = list(zip(*(judge.divided(reply).values for _, reply in plain)))
    order: list[int] = []
    for column in zip(*(case.point for case, _ in plain)):
        gaps = [(sum(map(abs, map(sub, column, other))), j) for j, other in enumerate(given)]
        order += [j for _, j in sorted(gaps) if j not in order][:1]
    if len(order) == len(given) == judge.job.width and order != sorted(order):
        text = (
            "its answers have their coordinates in another order than its queries: counting from "
            f"0, return them as {', '.join(map(str, order))}"
        )
        moved = (
            (case, Reply([values[j] for j in order], [inexact[j] for j in order]))
            for case, (values, inexact) in evidence.replies
        )
        yield Explanation(lambda: text, judge, moved)


def _other_lattices(evidence: Evidence) -> Iterator[Explanation]:
    judge = evidence.judge
    assert isinstance(judge.job, LatticeJob)
    replies = [(case, judge.divided(reply)) for case, reply in evidence.replies]
    if judge.rules.coefficients:
        points = [(case, judge.point(reply)) for case, reply in evidence.replies]
        replies = [(case, Reply(x, [False] * len(x))) for case, x in points]
    near = [r for case, r in replies if {"far", "off_span"}.isdisjoint(case.flags)]
    if len(replies[0][1].values) != judge.job.width:
        return

    def shifted(job: Job, shift: Vector) -> Iterator[tuple[Case, Reply]]:
        for case, reply in replies:
            y, x = ([a - b for a, b in zip(v, shift)] for v in (case.input, reply.values))
            yield _solved(job, case, Vector(y)), reply._replace(values=x)

    for describe, lattice, shift in decoded_lattices(judge.job.lattice, near):
        other = replace(
            _ruled(judge, answer_denominator=1, coefficients=False), job=LatticeJob(lattice)
        )
        yield Explanation(describe, other, shifted(other.job, shift))


def _other_basis(evidence: Evidence) -> Iterator[Explanation]:
    """Solve for the basis, from enough plain cases."""
    job, tolerance = evidence.judge.job, evidence.judge.rules.grid_tolerance
    assert isinstance(job, LatticeJob)
    lattice, rows, points = job.lattice, list[Sequence[int]](), list[Sequence[int]]()
    for case, reply in evidence.plain:
        c = reply.on_grid(1, tolerance)
        if c.denominator == 1 and matrices.rank([*rows, c.numerators]) > len(rows):
            rows.append(c.numerators)
            points.append([int(x * lattice.denominator) for x in case.point])
    if not rows or not len(rows) == len(rows[0]) == lattice.rank:
        return
    basis, divisor = matrices.solve(rows, points)
    decoder = BasisDecoder(basis, divisor * lattice.denominator, lattice._decoder.metric)
    if decoder.same_points(lattice._decoder):
        other = LatticeJob(make_lattice(decoder, lattice.name, False))
        judge = replace(_ruled(evidence.judge, coefficients=True, answer_denominator=1), job=other)
        text = (
            f"its answers are coefficients in another basis{shown_basis(other.lattice)}: make the "
            "vectors from that basis, and give --coefficients"
        )
        yield Explanation(lambda: text, judge, evidence.replies)


def _some_words(evidence: Evidence) -> Iterator[Explanation]:
    """A decoder by cosets that leaves some out."""
    judge = evidence.judge
    assert isinstance(judge.job, LatticeJob)
    lattice = judge.job.lattice
    decoder = lattice._decoder
    if not isinstance(decoder, GlueDecoder) or decoder.word_count > _MOST_WORDS:
        return
    points = filter(lattice.__contains__, (judge.point(reply) for _, reply in evidence.replies))
    used = {lattice.decode(x).glue for x in points}
    missing = sorted(set(map(decoder.label, decoder.words)) - used)

    def among_used(case: Case) -> Case:
        cosets = lattice.decode_cosets(case.input)
        best = min((cosets[word] for word in sorted(used)), key=lambda one: one.distance_squared)
        return replace(case, point=best.point, distance_squared=best.distance_squared)

    if used and missing:
        words = ", ".join(str(word[0] if len(word) == 1 else word) for word in missing)
        text = f"it misses a coset: it gives the closest point of all the glue words but {words}"
        yield Explanation(lambda: text, judge, ((among_used(c), r) for c, r in evidence.replies))


def _misread(evidence: Evidence) -> Iterator[Explanation]:
    """atof and awk stop at the slash, and say nothing."""
    vectors, job = evidence.vectors, evidence.judge.job

    def tops(case: Case) -> Vector:
        return Vector([text.partition("/")[0] for text in input_texts(vectors, case)])

    if vectors.numbers == "rational":
        text = "it could not read fractions, and took a/b as a: make the vectors with "
        text += "--numbers float64"
        readings = ((_solved(job, case, tops(case)), reply) for case, reply in evidence.replies)
        yield Explanation(lambda: text, evidence.judge, readings)


def _other_settings(evidence: Evidence) -> Iterator[Explanation]:
    """A histogram quantizer with another objective, or one that leaves out a bound."""
    setting = evidence.vectors.histogram
    if setting is None:
        return
    given: dict[str, Any] = setting._asdict()
    given |= {"maximum": setting.maximum, "lattice": setting.lattice}
    changes: dict[str, dict[str, Any]] = {
        "it ignores the maximum: make the vectors without --maximum": {"maximum": None},
        "it ignores the minimum: make the vectors without --minimum": {"minimum": 0},
        "it can give a positive weight no count: make the vectors without --keep-support": {
            "keep_support": False
        },
        "it gives every positive weight a count: make the vectors with --keep-support": {
            "keep_support": True
        },
        **{
            f"it follows {name}: make the vectors with --objective {name}": {"objective": name}
            for name in OBJECTIVES
        },
    }

    for name in OBJECTIVES:
        text = f"it follows {name}, with a count for each positive weight: make the vectors with "
        changes[f"{text}--objective {name} --keep-support"] = {
            "objective": name,
            "keep_support": True,
        }

    def readings(job: Job) -> Iterator[tuple[Case, Reply]]:
        return ((_solved(job, case, case.input), reply) for case, reply in evidence.replies)

    for text, change in changes.items():
        if given | change != given and not (setting.lattice and "objective" in change):
            job = HistogramJob(read_setting(**(given | change)))
            yield Explanation(partial(str, text), replace(evidence.judge, job=job), readings(job))
