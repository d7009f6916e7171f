"""Why a check failed. An explanation is offered only after all the answers are judged under it."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Sequence
from fractions import Fraction

from ..._exact.errors import ExactLatticeError
from ..cases import VectorSet
from ..judge.report import Verdict
from ..judge.verdicts import Answer, Judge
from ..subjects.base import LatticeJob, Reply
from ..subjects.histogram import HistogramJob
from .explanations import Evidence, Explanation, explanations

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
    misses = [v for v, a in zip(verdicts, answers) if isinstance(a, Reply) and _is_miss(v)]
    # Failures that have an account of their own give way only to an explanation of them all.
    is_excused = all(_is_excused(judge, verdict) for verdict in misses)
    if not all(verdict.rounding_level for verdict in misses):
        for explanation in explanations(Evidence(vectors, judge, replies)):
            if sentences := _tested(explanation, len(vectors), is_excused):
                return sentences
    return _where(judge, verdicts) or _misfit(judge, [reply for _, reply in replies])


def _bits(judge: Judge, verdict: Verdict) -> int:
    if verdict.verdict != "not_closest" or verdict.answer is None:
        return 0
    return judge.job.assess(verdict.case, verdict.answer, judge.unit).bits


def _is_slight(judge: Judge, verdict: Verdict) -> bool:
    """Far from the origin, any miss is small beside the query."""
    is_far = "far" in verdict.case.flags
    return verdict.rounding_level or (not is_far and _bits(judge, verdict) >= _LEAST_BITS)


def _is_miss(verdict: Verdict) -> bool:
    return not verdict.passed and verdict.verdict != "other_tie"


def _is_excused(judge: Judge, miss: Verdict) -> bool:
    return not _APART.keys().isdisjoint(miss.case.flags) or _is_slight(judge, miss)


def _tested(explanation: Explanation, total: int, is_strict: bool) -> list[str]:
    """Its sentences, or none if an answer refutes it."""
    (describe, judge, readings), verdicts = explanation, []
    try:
        for case, reply in readings:
            verdicts.append(verdict := judge(case, reply))
            if _is_miss(verdict) and not (
                verdict.rounding_level if is_strict else _is_excused(judge, verdict)
            ):
                return []
        plain = [v for v in verdicts if _APART.keys().isdisjoint(v.case.flags)]
        if not any(v.verdict == "right" and any(v.case.point) for v in plain):
            return []
        others = total - len(verdicts) + sum(map(_is_miss, verdicts))
        apart = f"apart from {others} case{'s' * (others > 1)}, " * (others > 0)
        return [apart + describe(), *(f"even so, {s}" for s in _where(judge, verdicts))]
    except ExactLatticeError:  # A limit leaves it unproved.
        return []


def _fails_widest_ties(judge: Judge, misses: list[Verdict], verdicts: Sequence[Verdict]) -> bool:
    """If so, nothing shows that the misses stay small."""
    near = [verdict.case for verdict in verdicts if verdict.case.family == "near_tie"]
    gaps = {}
    for one, other in zip(near[::2], near[1::2]):
        pairs = list(zip(one.input, other.input))
        size = max(abs(x) for x in one.input) if isinstance(judge.job, HistogramJob) else 1
        gaps[one.id] = gaps[other.id] = max(abs(a - b) for a, b in pairs) / size
    widest = max(gaps.values(), default=0)
    return any(64 * gaps.get(verdict.case.id, 0) >= widest for verdict in misses)


def _where(judge: Judge, verdicts: Sequence[Verdict]) -> list[str]:
    """What the failures have in common: real errors first, then rounding, then ties."""
    failures = list(filter(_is_miss, verdicts))
    is_slight = [_is_slight(judge, v) for v in failures]
    real = [v for v, slight in zip(failures, is_slight) if not slight]
    sentences, left_out = [], _scope(real, verdicts)
    slight = [v for v, s in zip(failures, is_slight) if s and not left_out & {*v.case.flags}]
    coarse = [verdict for verdict in slight if not verdict.rounding_level]
    if coarse and _fails_widest_ties(judge, coarse, verdicts):
        bits = min(_bits(judge, verdict) for verdict in coarse)
        return [
            "it fails even at the widest of the near ties, so its errors may be of any size: "
            f"it has a bias, or a precision of at most about {bits} bits"
        ] * bool(left_out or not real)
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
    for flags, fewest in ((apart, 2), ({"tie"}, 8)):  # Fewer could be a coincidence.
        is_covered = all(flags.intersection(verdict.case.flags) for verdict in real)
        if (
            len(real) >= fewest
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


def with_keywords(sentence: str) -> str:
    """A sentence for a caller in Python: each flag of ``check`` is followed by its keyword."""

    def keyword(match: re.Match[str]) -> str:
        name, value = match[1].replace("-", "_"), match[2]
        shown = value.split(",") if name == "exclude" else int(value) if value.isdigit() else value
        return f"{match[0]} ({name}={json.dumps(shown)})"

    flags = r"--(exclude|tolerance|grid-tolerance|answer-denominator) ([\w.,-]*\w)"
    return re.sub(
        r"(?<=[:e] )--coefficients", r"\g<0> (coefficients=True)", re.sub(flags, keyword, sentence)
    )
