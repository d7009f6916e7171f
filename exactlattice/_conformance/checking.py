"""``check``: collect a decoder's answers, judge them, and explain a failure."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import compress
from typing import Any

from .._exact.errors import ExactLatticeError, quote
from .._exact.numbers import Number
from .._runtime.progress import counted
from .._tables.options import ReadOptions
from .._tables.source import Path
from .cases import FLAGS, VectorSet, read_names
from .diagnose.diagnosis import diagnose, with_keywords
from .files.loading import load_vectors
from .generate.dealing import job_of
from .judge import collecting as sources
from .judge.report import Report
from .judge.verdicts import GRID_TOLERANCE, Judge, Lost, Rules, read_rules, verify
from .number_formats import NumberFormat


def check(
    vectors: VectorSet | Path,
    decoder: Callable[[Any], Any] | None = None,
    *,
    answers: Iterable[Iterable[Number]] | Path | None = None,
    run: str | None = None,
    call: str = "tuple",
    coefficients: bool = False,
    exclude: Iterable[str] | None = None,
    strict: bool = False,
    tolerance: Number = 0,
    grid_tolerance: Number = GRID_TOLERANCE,
    answer_denominator: Number = 1,
    timeout: float | None = None,
) -> Report:
    """Judge a function, a list or file of answers, or a shell command against test vectors.

    The function gets a ``Vector``, or a tuple of floats for float vectors; with ``call="array"``
    a NumPy row, and with ``"batch"`` all the rows. Another valid tie fails only if ``strict``.
    ``tolerance`` forgives that much excess of squared distance, or the misses at ``"rounding"``
    level. Floats within ``grid_tolerance`` of a lattice point are taken as that point.

    >>> import exactlattice as xl
    >>> vectors = xl.generate_vectors("E7*", count=40)
    >>> check(vectors, xl.lattice("E7*").closest_vector).passed
    True
    >>> check(vectors, xl.lattice("A7*").closest_vector).diagnosis
    ('it decodes A7*, a superlattice of index 2: make the vectors for that lattice',)
    """
    rules = read_rules(strict, tolerance, grid_tolerance, answer_denominator, coefficients)
    if not isinstance(call, str) or call not in sources.CALLS:
        raise ExactLatticeError(f"call must be 'tuple', 'array' or 'batch', not {quote(call)}")
    found = check_with(vectors, decoder, answers, run, rules, timeout, ReadOptions(), exclude, call)
    return replace(found, diagnosis=tuple(map(with_keywords, found.diagnosis)))


def answer_widths(vectors: VectorSet, coefficients: bool) -> list[int]:
    """How many numbers an answer should have, and then how many it might."""
    widths = [len(vectors.cases[0].point)]
    if vectors.lattice is not None:
        widths.insert(not coefficients, vectors.lattice.rank)
    elif vectors.quantizer is not None and vectors.quantizer.r is not None:
        widths.append(1)
    elif coefficients and vectors.histogram is not None:
        raise ExactLatticeError("the answers for a histogram are counts: they have no coefficients")
    return list(dict.fromkeys(widths))


def check_with(
    vectors: VectorSet | Path,
    decoder: Callable[[Any], Any] | None,
    answers: Any,
    run: str | None,
    rules: Rules,
    timeout: float | None,
    options: ReadOptions,
    exclude: Iterable[str] | None,
    call: str = "tuple",
) -> Report:
    """``check``, with options for reading the answers."""
    if sum(given is not None for given in (decoder, answers, run)) != 1:
        raise ExactLatticeError("give exactly one of a decoder function, answers and run")
    if decoder is not None and not callable(decoder):
        raise ExactLatticeError("decoder must be a function; pass a list or a file as answers=")
    if timeout is not None and not timeout > 0:
        raise ExactLatticeError(f"timeout must be positive, not {quote(timeout)}")
    whole = vectors if isinstance(vectors, VectorSet) else load_vectors(vectors)
    left_out = set(read_names(exclude, "exclude", FLAGS))
    kept = [left_out.isdisjoint([case.family, *case.flags]) for case in whole]
    vectors = replace(whole, cases=tuple(compress(whole, kept)))
    if not vectors.cases:
        raise ExactLatticeError("every case is excluded: there is nothing to check")
    job, widths = job_of(vectors), answer_widths(vectors, rules.coefficients)
    verify(vectors, job)

    if decoder is not None:
        found, problems, causes = sources.from_function(vectors, decoder, call, widths)
    elif run is not None:
        seconds = timeout or 10 + len(vectors) / 50
        found, problems, causes = sources.from_program(vectors, run, seconds, widths, options)
    else:
        is_file, problems, causes = isinstance(answers, str | os.PathLike), [], []
        found = (
            sources.from_file(answers, len(whole), widths, options)
            if is_file
            else sources.from_list(answers)
        )
        if len(found) == len(whole):  # Stored answers may be for the excluded cases too.
            found = list(compress(found, kept))

    is_whole = len(found) == len(vectors)
    if len(found) > len(vectors):
        problems.append(f"too many answers: more than the {len(vectors)} cases")
    elif len(found) < len(vectors):
        problems.append(
            f"too few answers: {len(found)} for {len(vectors)} cases; "
            f"the first without one is {vectors.cases[len(found)].id}"
        )
        found += [Lost("no_answer", "the answers ended before it")] * (len(vectors) - len(found))
    judge = Judge(job, rules, NumberFormat(vectors.numbers, vectors.denominator).unit)
    verdicts = tuple(map(judge, counted(vectors, "judging answers", len(vectors)), found))
    if is_whole:
        causes += diagnose(vectors, judge, found, verdicts)
    return Report(vectors, verdicts, tuple(problems), tuple(causes))
