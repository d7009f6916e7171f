"""The quantizer's kernels do not overflow on the points and codes that they accept.

``trace_encoder`` and ``trace_decoder`` run on intervals, with their real arguments. Barrett's
division and the way from data to a point stand in for themselves: other scripts prove them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import product
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import numpy as np

import exactlattice as xl
from exactlattice._batch.codes import CodeKernels, code_type
from exactlattice._exact.matrices import Rows, echelon_coefficients
from exactlattice._kernels.plan import Plan
from exactlattice._programs import mapped, rounding, trellis, voronoi_codes
from exactlattice._programs.decoder import Query

from .kernel_ranges import any_word
from .support.intervals import Interval
from .support.runner import PROVED, Claim, main, require

NAMED = ("E6*", "E7*", "E8", "A1", "A2", "D2", "D4", "Z1", "Z3", "BW16")
CODES = (([[0]], 6), ([[1, 1, 1]], 3))
SCALES = (None, 2, 3, 16, 255, 1000, 1 << 22)


class _Linear:
    """A combination of a point's numerators. It notes the largest size that any step can reach."""

    def __init__(self, weights: Any, sizes: list[Fraction]) -> None:
        self.weights, self.gain, self._sizes = weights, Fraction(sum(map(abs, weights))), sizes
        sizes.append(self.gain)

    def __sub__(self, other: _Linear) -> _Linear:
        return _Linear(self.weights - other.weights, self._sizes)

    def __mul__(self, factor: int) -> _Linear:
        return _Linear(self.weights * factor, self._sizes)

    def __floordiv__(self, pivot: int) -> _Linear:
        return _Linear(self.weights / pivot, self._sizes)  # For a lattice point it is exact.


def _coefficients(point: Sequence[Interval], hermite: Rows) -> list[Interval]:
    """The real back substitution, on linear forms: intervals would miss what cancels in it."""
    reach, gains = max(max(x.high, -x.low) for x in point), list[Fraction]()
    units = np.identity(len(point), int).astype(object) * Fraction(1)
    forms = echelon_coefficients([_Linear(unit, gains) for unit in units], hermite)
    Interval(0, int(max(gains) * reach), 32).check()
    return [Interval(-int(x.gain * reach), int(x.gain * reach), 32) for x in forms]


def _divided(each: Plan, columns: list[Interval], q: Interval, laps: Interval, _: Interval) -> Any:
    """Barrett's division, whose callers here do not ask what it accepted."""
    reach = laps.low * q.low
    require(all(-reach <= x.low and x.high < reach for x in columns), f"{each}: past {reach}")
    require(q.low <= each.lane_denominator_limit(32), f"{each}: q = {q.low}")
    residuals = [Interval(0, q.low - 1, 32)] * len(columns)
    return SimpleNamespace(query=Query([x // q for x in columns], residuals, q))


class _Row:
    """Stands for the ``Recorder``. Its columns are all that the kernel does not leave undecided."""

    def __init__(self, integers: Sequence[int], column: Interval, _: str, width: int) -> None:
        self._integers, self._columns = integers, [column] * width

    def integers(self, count: int, bits: int) -> list[Interval]:
        return [Interval(x, x, bits) for x in self._integers[:count]]

    def columns(self, *, narrow: bool = False) -> list[Interval]:
        return self._columns

    def constant(self, number: int, _: str) -> Interval:
        return Interval(int(number), int(number), 32)

    def finish(self, results: tuple[str, Sequence[Interval]], *_: object) -> None:
        """A result is cut or sign-extended to its array's type. Either must keep its value."""
        dtype, values = results
        for value in values:
            kind = np.iinfo("int64" if dtype.startswith("float") else dtype)
            require(kind.min <= value.low and value.high <= kind.max, f"a result is no {dtype}")
            if kind.bits > value.bits:
                value.check()


def _run(kernels: CodeKernels, hermite: Rows, variant: Any, column: Interval) -> None:
    recorder = partial(_Row, kernels.arguments.flat(), column)
    with (
        patch.multiple(
            voronoi_codes, Recorder=recorder, Value=Interval, echelon_coefficients=_coefficients
        ),
        patch.object(rounding, "barrett", partial(_divided, kernels.plan)),
        patch.object(trellis, "cheapest_word", any_word),
        patch.object(mapped, "multiply", lambda vectors, *_: vectors),
    ):
        trace = voronoi_codes.trace_encoder if variant.encodes else voronoi_codes.trace_decoder
        trace(kernels.plan, hermite, variant)


def _variants(kernels: CodeKernels, r: int | None, size: int) -> Iterator[tuple[Any, Interval]]:
    """Each kernel that the batches would use, and the range of its accepted numbers."""
    limit, is_binary = kernels.arguments.limit, (r or 1).bit_count() == 1
    variant = partial(voronoi_codes.Variant, has_r=r is not None, is_binary=is_binary)
    points = Interval(1 - limit, limit - 1, 32)
    yield variant(True, "int64", "int64" if r is None else code_type(r).name), points
    if r is not None and size <= 1 << 64:
        yield variant(True, "int64", code_type(size).name, True), points
    for target in ("int64", "float64") if kernels.decodes else ():
        yield variant(False, "int64", target), points if r is None else Interval(0, r - 1, 32)
        if r is not None and is_binary and size <= 1 << 64:
            bits = 32 if size <= 1 << 32 else 64
            yield variant(False, f"uint{bits}", target, True), Interval(0, size - 1, bits)


def codes_fit(names: Sequence[str] = NAMED, scales: Sequence[int | None] = SCALES) -> str:
    lattices, count = [*map(xl.lattice, names), *(xl.from_code(*code) for code in CODES)], 0
    for lattice, r in product(lattices, scales):
        far = [Fraction(1000, 7), *[0] * (lattice.width - 1)]
        for offset in (None, far):
            code = lattice.quantizer(1, r, offset)._exact_encoder.code
            kernels = CodeKernels(code, r is not None)
            for variant, column in _variants(kernels, r, code.size) if kernels.encodes else ():
                _run(kernels, code.decoder.hermite, variant, column)
                count += 1
    return f"{count} kernels and sets of arguments"


def claims(deep: bool) -> Iterator[Claim]:
    yield Claim(
        "No digit, index, point or value of the quantizer's kernels overflows",
        *(PROVED, "interval arithmetic on the kernels' code"),
        f"all accepted points and codes; {', '.join(NAMED)} and two codes; no r, and "
        f"r = {', '.join(map(str, SCALES[1:]))}; the default offset and a far one",
        codes_fit,
        "a slot of a trellis holds a sum of at most one cost from each block",
    )


if __name__ == "__main__":
    main("code_ranges")
