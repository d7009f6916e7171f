"""Test vectors for histograms: weights in, counts out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from ..._exact import limits
from ..._exact.errors import ExactLatticeError
from ..._exact.metric import Metric
from ..._exact.numbers import Number, to_integer
from ..._exact.vector import Vector, make_vector
from ..._histograms.arguments import read_bounds, read_rules
from ..._histograms.result import QuantizedHistogram, make_result
from ..._histograms.solvers.problem import NO_MAXIMUM
from ..._lattices.constructors import as_lattice
from ..._lattices.lattice import Decoding, Lattice
from ..cases import Case, HistogramSetting
from .base import ROUNDINGS, Miss, Subject, miss_by_distance
from .lattice import LatticeSubject

_PRECISIONS = range(60, 9, -5)  # In bits.


def read_setting(
    bins: Number,
    total: Any,
    objective: str,
    minimum: Any,
    keep_support: bool,
    maximum: Any = None,
    lattice: Lattice | str | None = None,
) -> HistogramSetting:
    """Check what a set of histogram vectors is for. A value that all bins share is one number."""
    bins = to_integer(bins, "bins", 1)
    limits.require(bins, limits.VECTOR_BINS, "the number of bins for test vectors")
    rules = read_rules(bins, objective, keep_support, lattice)
    total, minimum, maximum = map(_shortest, read_bounds(total, minimum, maximum, rules, None))
    setting = HistogramSetting(bins, total, objective, minimum, rules.keep_support)
    setting.maximum, setting.lattice = maximum, None if lattice is None else as_lattice(lattice)
    return setting


def _shortest(bound: int | Sequence[int]) -> Any:
    """One value if all bins share it, and else a tuple. None stands for no maximum."""
    each = [None if x == NO_MAXIMUM else x for x in ([bound] if isinstance(bound, int) else bound)]
    return each[0] if len(set(each)) == 1 else tuple(each)


class HistogramSubject(Subject):
    """``quantize_histogram``, with all its arguments but the weights."""

    coordinates = "weights and counts, by bin"

    def __init__(self, setting: HistogramSetting) -> None:
        bins, total, objective, minimum, keep_support = self.setting = setting
        self.rules = read_rules(bins, objective, keep_support, setting.lattice)
        self.bounds = read_bounds(total, minimum, setting.maximum, self.rules, None)
        self.width, self.denominator = bins, self.rules.grid.denominator
        is_plain = setting.maximum is None and setting.lattice is None and type(minimum) is int
        self.version = 1 if is_plain and objective in ("l2", "kl") else 2

    def _table(self, y: Vector, **bounds: Any) -> QuantizedHistogram[Any]:
        return make_result(list(y.numerators), self.bounds._replace(**bounds), self.rules, True)

    def solve(self, y: Vector) -> Decoding:
        table = self._table(y)
        point = make_vector(table._numerators, self.denominator)
        return Decoding(point, table.distance_squared, table.multiplicity, ())

    def ties(self, y: Vector) -> Iterator[Vector]:
        return map(Vector, self._table(y).alternatives())

    def assess(self, case: Case, x: Vector, unit: Fraction) -> Miss:
        y = case.input
        if not self._is_type(x, y):
            kind = "whole counts" if self.setting.lattice is None else "counts on the lattice"
            bounds = "minimum" if self.setting.maximum is None else "bounds"
            return Miss(f"these are not {kind} with the total and the {bounds}")
        if self.rules.objective == "l2":
            shares = list(y)
            for block, total in zip(self.rules.grid.blocks, self.bounds.totals):
                mass = sum(y[block.where])
                shares[block.where] = [w * total / mass for w in y[block.where]]
            return miss_by_distance(Metric(), Vector(shares), case.point, x, unit)
        if self._is_optimal(x, y):
            return Miss(excess=Fraction(0))

        def is_optimal_within(share: Fraction) -> bool:
            """Whether x is optimal once each weight moves by this share in its favour."""
            leaning = [w * (1 + share * ((a > b) - (a < b))) for w, a, b in zip(y, x, case.point)]
            return self._is_optimal(x, Vector(leaning))

        bits = next((p for p in _PRECISIONS if is_optimal_within(Fraction(1, 1 << p))), 0)
        return Miss(rounding_level=bits > 0 and is_optimal_within(ROUNDINGS * unit), bits=bits)

    def _is_type(self, x: Vector, y: Vector) -> bool:
        """Whether x meets the bounds and the totals, and is whole or on the lattice."""
        lower, upper = self.bounds.by_bin(self.width)
        for k, w, least, most in zip(x, y, lower, upper):
            if k < max(least, w > 0 and self.rules.supports) or NO_MAXIMUM != most < k:
                return False
        centred = list(x)
        for block, total in zip(self.rules.grid.blocks, self.bounds.totals):
            centred[block.positions[0]] -= total
        if self.setting.lattice is not None:
            return centred in self.setting.lattice
        return sum(centred) == 0 and all(k.denominator == 1 for k in x)

    def _is_optimal(self, x: Vector, y: Vector) -> bool:
        """Two optima differ only in bins of no weight, or by single units of the same worth."""
        pairs = list(zip(map(int, x), self._table(y)._numerators))
        moved = [j for j, (a, b) in enumerate(pairs) if a != b]
        if not any(y[j] for j in moved):
            return True
        between = self._table(y, minimum=list(map(min, pairs)), maximum=list(map(max, pairs)))
        return all(abs(a - b) <= 1 for a, b in pairs) and between.tied == moved

    def answer_widths(self, coefficients: bool) -> list[int]:
        if coefficients:
            raise ExactLatticeError(
                "the answers for a histogram are counts: they have no coefficients"
            )
        return [self.width]

    def file_entry(self, with_basis: bool) -> dict[str, Any]:
        entry = self.setting._arguments() if self.version > 1 else self.setting._asdict()
        if self.setting.lattice is not None:
            entry |= LatticeSubject(self.setting.lattice).file_entry(with_basis)
        return {"histogram": entry}

    def constants(self) -> dict[str, Any]:
        entry, lattice = self.setting._asdict(), self.setting.lattice
        if self.setting.maximum is not None:
            entry["maximum"] = self.bounds.maximum
        return entry if lattice is None else entry | {"lattice": lattice.name}
