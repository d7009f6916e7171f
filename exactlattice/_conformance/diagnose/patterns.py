"""What a decoder's failures have in common, as measured: their kind, range and size."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from ..._exact.messages import Message, Option
from ..cases import VectorSet
from ..judge.verdicts import Judgement
from ..number_formats import is_within
from .facets import facets_crossed
from .small_misses import OPTIONAL, is_optional, is_slight, small_causes


def plural(count: int, noun: str) -> str:
    """A count and its noun."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def patterns(
    vectors: VectorSet,
    judged: Sequence[Judgement],
    searched: Sequence[Judgement] = (),
    rounded_to: str | None = None,
) -> list[str]:
    """Sentences on real errors, then on slight ones, then on ties.

    ``searched`` holds the misses among further inputs, if a search for the worst was made.
    ``rounded_to`` is the float type that it saw the decoder round its inputs to.
    """
    everything = [*judged, *searched]
    misses = [one for one in everything if one.is_miss]
    real = [miss for miss in misses if not is_slight(miss)]
    flags = _covering_flags(real, judged)
    but_rounding = "apart from rounding, " if len(real) < len(misses) else ""
    if real and not flags and _fails_at_halves(real, judged):
        return [f"{but_rounding}only queries with a coordinate halfway between integers fail"]
    sentences: list[str] = []
    if flags:
        kinds = " and ".join(OPTIONAL.get(flag, "queries at ties") for flag in sorted(flags))
        option = Option("exclude", sorted(flags))
        sentences.append(Message(f"{but_rounding}only {kinds} fail: ", option))
    if flags <= {"far"} and (limited := limited_range(vectors, judged, searched)):
        sentences.append(limited[1])
        if not flags:  # The search has only measured how far the range is exceeded.
            misses, searched = [miss for miss in misses if miss.rounding_level], ()
    if rest := [miss for miss in misses if flags.isdisjoint(miss.case.flags)]:
        which = "every other miss" if sentences else "every miss"
        causes = small_causes(vectors, which, rest, searched, rounded_to)
        sentences += causes or _facets(vectors, judged, rest)
    if ties := sum(not one.passed and one.verdict == "other_tie" for one in everything):
        text = f"it breaks {plural(ties, 'tie')} by another rule"
        text += "" if sentences or misses else ", and fails only there"
        sentences.append(Message(f"{text}: leave out ", Option("strict", True)))
    return sentences


def _covering_flags(real: list[Judgement], judged: Sequence[Judgement]) -> set[str]:
    """Flags whose cases hold all the real errors, if some case without them passes."""
    optional = {flag for miss in real for flag in miss.case.flags if flag in OPTIONAL}
    for flags, fewest in ((optional, 2), ({"tie"}, 8)):  # Fewer errors could be a coincidence.
        is_covered = len(real) >= fewest and all(flags & {*miss.case.flags} for miss in real)
        if is_covered and any(one.passed and flags.isdisjoint(one.case.flags) for one in judged):
            return flags
    return set()


def _fails_at_halves(real: list[Judgement], judged: Sequence[Judgement]) -> bool:
    """Whether every real error has a half among its inputs, and chance would not explain that."""

    def has_half(one: Judgement) -> bool:
        return any(x.denominator == 2 for x in one.case.input)

    share = sum(map(has_half, judged)) / len(judged)
    return all(map(has_half, real)) and share ** len(real) < 1e-3


def _is_real(one: Judgement) -> bool:
    return one.is_miss and not one.rounding_level


def limited_range(
    vectors: VectorSet,
    judged: Sequence[Judgement],
    further: Sequence[Judgement] = (),
    period: Fraction | None = None,
) -> tuple[int, str] | None:
    """A range that holds no real error, if most cases outside it fail: its cases, and a sentence.

    It lies around 0, or above 0. It ends no later than the passes do, rounded down to two bits,
    or else it is one whole ``period`` of a decoder that answers modulo that.
    """
    real = [one.case.input for one in (*judged, *further) if _is_real(one)]
    if len(real) < 4 or vectors.histogram:
        return None
    found = []
    for is_signed in (True, False):
        errors, inputs = (
            [max(map(abs, y)) for y in each if is_signed or min(y) >= 0]
            for each in (real, [one.case.input for one in judged])
        )
        first_error = min(errors, default=math.inf)
        last_pass = max((size for size in inputs if size < first_error), default=0)
        if 1e-300 < last_pass < 1e300:
            mantissa, exponent = math.frexp(last_pass)
            high = Fraction(math.floor(4 * mantissa), 4) * Fraction(2) ** exponent
            if period and not is_signed and high < period <= first_error:
                high = period
            within = (-high if is_signed else Fraction(0), high)
            inside = [one for one in judged if is_within(one.case.input, within)]
            share = sum(map(_is_real, judged)) / (len(judged) - len(inside))
            # Chance must not explain the passes, nor may they all be in the cells around 0.
            is_telling = share >= 1 / 2 and max(1 - share, 0.1) ** len(inside) < 1e-5
            if is_telling and len({one.case.point for one in inside}) >= 4:
                found.append((len(inside), within, share))
    if not found:
        return None
    count, within, share = max(found)
    ends = [end.numerator if end.denominator == 1 else float(end) for end in within]
    text = (
        f"it has a limited range: it passes the {count} cases with coordinates in "
        f"[{ends[0]}, {ends[1]}), and fails {share:.0%} of the others: make the vectors with "
    )
    return count, Message(text, Option("within", ends))


def _facets(vectors: VectorSet, judged: Sequence[Judgement], misses: list[Judgement]) -> list[str]:
    """Where real errors lie, unless the decoder is right in hardly any cell."""
    if vectors.lattice is None or len({one.case.point for one in judged if one.passed}) < 3:
        return []
    real = [miss for miss in misses if _is_real(miss) and not is_optional(miss)]
    return facets_crossed(vectors.lattice, real)
