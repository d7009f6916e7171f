"""Why a check failed. An explanation is offered only after all the answers are judged under it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from .._exact.errors import ExactLatticeError
from .cases import VectorSet
from .check import Verdict
from .explanations import Evidence, Explanation, explanations
from .jobs import LatticeJob, Reply
from .judging import Answer, Judge

_LEAST_BITS = 10  # A larger miss is not put down to precision.
_FORMATS = ((40, "float64 keeps 53"), (18, "float32 keeps 24"), (0, "float16 keeps 11"))

# Cases that a decoder may rightly leave alone, by their flag.
_APART = {
    "off_span": "queries off the span",
    "far": "queries far from the origin",
    "overload": "blocks that overload",
    "large_weights": "the largest weights",
}


def diagnose(
    vectors: VectorSet, judge: Judge, answers: Sequence[Answer], verdicts: Sequence[Verdict]
) -> list[str]:
    """Sentences that are true of all the answers, each with the flag that would settle it."""
    if all(verdict.passed for verdict in verdicts):
        return []
    replies = [(c, a) for c, a in zip(vectors, answers) if isinstance(a, Reply)]
    answered = [v for v, a in zip(verdicts, answers) if isinstance(a, Reply)]
    if not all(_is_excused(judge, verdict) for verdict in answered):
        fits = list(_fitting(explanations(Evidence(vectors, judge, replies)), len(vectors)))
        if fits:
            return [sentence for fit in fits for sentence in fit]
    return _where(judge, verdicts) or _misfit(judge, [reply for _, reply in replies])


def _bits(judge: Judge, verdict: Verdict) -> int:
    if verdict.verdict != "not_closest" or verdict.answer is None:
        return 0
    return judge.job.assess(verdict.case, verdict.answer, judge.unit).bits


def _is_slight(judge: Judge, verdict: Verdict) -> bool:
    """Far from the origin, any miss is small beside the query."""
    is_far = "far" in verdict.case.flags
    return verdict.rounding_level or (not is_far and _bits(judge, verdict) >= _LEAST_BITS)


def _is_excused(judge: Judge, verdict: Verdict) -> bool:
    is_apart = not _APART.keys().isdisjoint(verdict.case.flags)
    return (
        verdict.passed or verdict.verdict == "other_tie" or is_apart or _is_slight(judge, verdict)
    )


def _fitting(candidates: Iterable[Explanation], total: int) -> Iterator[list[str]]:
    for describe, judge, readings in candidates:
        verdicts = []
        with suppress(ExactLatticeError):  # A limit leaves it unproved.
            for case, reply in readings:
                verdicts.append(judge(case, reply))
                if not _is_excused(judge, verdicts[-1]):
                    break
            else:
                plain = [v for v in verdicts if _APART.keys().isdisjoint(v.case.flags)]
                if not any(v.verdict == "right" and any(v.case.point) for v in plain):
                    continue
                others = total - sum(v.passed or v.verdict == "other_tie" for v in verdicts)
                apart = f"apart from {others} case{'s' * (others > 1)}, " * (others > 0)
                yield [apart + describe(), *(f"even so, {s}" for s in _where(judge, verdicts))]
                return


def _where(judge: Judge, verdicts: Sequence[Verdict]) -> list[str]:
    """What the failures have in common: real errors first, then rounding, then ties."""
    failures = [v for v in verdicts if not v.passed and v.verdict != "other_tie"]
    is_slight = [_is_slight(judge, v) for v in failures]
    real = [v for v, slight in zip(failures, is_slight) if not slight]
    sentences, left_out = [], _scope(real, verdicts)
    slight = [v for v, s in zip(failures, is_slight) if s and not left_out & {*v.case.flags}]
    lead = "apart from rounding, " * bool(slight)
    if left_out:
        kinds = " and ".join(_APART.get(flag, "queries at ties") for flag in sorted(left_out))
        sentences.append(f"{lead}only {kinds} fail: --exclude {','.join(sorted(left_out))}")
    elif real:
        halves = [any(x.denominator == 2 for x in v.case.input) for v in (*real, *verdicts)]
        by_chance = (sum(halves[len(real) :]) / len(verdicts)) ** len(real)
        is_halves = all(halves[: len(real)]) and by_chance < 1e-3
        return [f"{lead}only queries with a coordinate halfway between integers fail"] * is_halves
    if slight:
        sentences.append(_precision(judge, slight, "other " * bool(real)))
    if ties := sum(not v.passed and v.verdict == "other_tie" for v in verdicts):
        kind = f"it breaks {ties} tie{'s' * (ties > 1)} by another rule"
        sentences.append(f"{kind}{', and fails only there' * (not failures)}: leave out --strict")
    return sentences


def _scope(real: list[Verdict], verdicts: Sequence[Verdict]) -> set[str]:
    """The flags that cover the real errors, if the set has right answers without them."""
    apart = {flag for verdict in real for flag in verdict.case.flags if flag in _APART}
    for flags in (apart, {"tie"}):
        is_covered = all(flags.intersection(verdict.case.flags) for verdict in real)
        if (
            real
            and is_covered
            and any(flags.isdisjoint(v.case.flags) and v.passed for v in verdicts)
        ):
            return flags
    return set()


def _precision(judge: Judge, misses: list[Verdict], other: str) -> str:
    bits = min(_bits(judge, verdict) for verdict in misses)
    reference = next(text for least, text in _FORMATS if bits >= least or not least)
    largest = max(verdict.excess or Fraction(0) for verdict in misses)
    size = f", and the largest excess is {float(largest):.2g}" if 1e-300 < largest < 1e300 else ""
    facts = f"the worst shows a precision of at most about {bits} bits ({reference}){size}"
    if all(verdict.rounding_level for verdict in misses):
        return f"every {other}miss is at rounding level; {facts}: --tolerance rounding"
    flag = f": --tolerance 1e{math.floor(math.log10(largest) + 1e-9) + 1}" if size else ""
    return f"every {other}miss is beside a tie, as with too little precision; {facts}{flag}"


def _misfit(judge: Judge, replies: list[Reply]) -> list[str]:
    job = judge.job
    if not isinstance(job, LatticeJob) or judge.rules.coefficients:
        return []
    if job.lattice.rank == job.width or {len(r.values) for r in replies} != {job.lattice.rank}:
        return []
    return [
        f"its answers have {job.lattice.rank} numbers, as the rank is, and not {job.width}: if it "
        "has coordinates of its own, make the vectors from its basis"
    ]
