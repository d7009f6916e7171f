"""Test vectors as data."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from .._exact.errors import ExactLatticeError, quote
from .._exact.floats import keeps_subnormals
from .._exact.numbers import Number, decimal_text, integer_text, to_integer
from .._exact.vector import Vector, coordinate_texts, make_vector
from .._histograms.quantize import quantize_histogram
from .._lattices.lattice import Lattice

TIES_KEPT = 64

FLAGS = {
    "lattice_point": "The input is a lattice point.",
    "glue_word": "The input lies near a point of each glue word in turn.",
    "rounding_boundary": "Coordinates are whole numbers or halves, where rounding rules differ.",
    "equal_residuals": "Coordinates share a fractional part, so a sort meets equal keys.",
    "facet_centre": "The midpoint of two neighbouring points: exactly those two are closest.",
    "tie_in_class": "Two closest points have the same glue word.",
    "tie_between_classes": "Closest points have different glue words.",
    "tie_between_blocks": "Closest points have glue words that differ in two or more blocks.",
    "face": "The input is on a face of a Voronoi cell that is lower than a facet.",
    "hole": "The input is a vertex of a Voronoi cell.",
    "deep_hole": "The input is as far from the lattice as any point of its span.",
    "near_tie": "The input is just off a tie; consecutive cases lie on its two sides.",
    "far": "The input is far from the origin.",
    "off_span": "The input is not in the lattice's span. No other input is outside it.",
    "uniform": "The input is uniform in the Voronoi cell of 0, or the weights are random.",
    "exact_type": "The weights are in the proportions of a type of this total.",
    "equal_weights": "The weights take few distinct values.",
    "zero_bins": "Many weights are zero.",
    "rare_symbols": "Some weights are too small to earn a count.",
    "close_weights": "Two weights differ only in their last place.",
    "large_weights": "The weights are as large as the number format allows, or past 2^64.",
    "tie": "More than one point is closest.",
    "rounded": "The format cannot hold the family's input; this is a nearest one that it can.",
}


@dataclass(frozen=True)
class Case:
    """One input and its exact answer. For a histogram, the input is weights and the point counts.

    ``ties`` holds the closest points in decreasing order, cut short if ``ties_truncated``.
    """

    id: str
    family: str
    flags: tuple[str, ...]
    input: Vector
    point: Vector
    distance_squared: Fraction
    multiplicity: int
    glue: tuple[int, ...]
    ties: tuple[Vector, ...]

    @property
    def ties_truncated(self) -> bool:
        """Whether there are more closest points than ``ties`` holds."""
        return len(self.ties) < self.multiplicity


class HistogramSetting(NamedTuple):
    """The arguments of ``quantize_histogram`` that a set of histogram vectors shares."""

    bins: int
    total: int
    objective: str
    minimum: int
    keep_support: bool

    def least_count(self, weight: int) -> int:
        """The lower bound of a bin."""
        return max(self.minimum, int(weight > 0 and (self.keep_support or self.objective == "kl")))


def read_setting(
    bins: Number, total: Number, objective: str, minimum: Number, keep_support: bool
) -> HistogramSetting:
    """Check what a set of histogram vectors is for."""
    if objective not in ("l2", "kl"):
        raise ExactLatticeError(f"objective must be 'l2' or 'kl', not {quote(objective)}")
    return HistogramSetting(
        to_integer(bins, "bins", 1),
        to_integer(total, "total", 0),
        objective,
        to_integer(minimum, "minimum", 0),
        bool(keep_support),
    )


@dataclass(frozen=True, repr=False)
class VectorSet:
    """Cases for one lattice, or for one histogram setting. The other of the two is None."""

    lattice: Lattice | None
    histogram: HistogramSetting | None
    numbers: str
    denominator: int | None
    seed: int
    cases: tuple[Case, ...]

    def __len__(self) -> int:
        return len(self.cases)

    def __iter__(self) -> Iterator[Case]:
        return iter(self.cases)

    def __repr__(self) -> str:
        return f"<VectorSet of {len(self)} {self.numbers} cases for {subject_name(self)}>"


def subject_name(vectors: VectorSet) -> str:
    """What the vectors test."""
    return "histogram" if vectors.lattice is None else vectors.lattice.name


def solve_case(
    subject: Lattice | HistogramSetting, name: str, family: str, flags: list[str], y: Vector
) -> Case:
    """Work out the answer to an input."""
    if isinstance(subject, Lattice):
        found = subject.decode(y)
        ties = islice(subject.closest_vectors(y), TIES_KEPT) if found.multiplicity > 1 else None
        answer = found.point, found.distance_squared, found.multiplicity, found.glue
    else:
        table = quantize_histogram(y.numerators, *subject[1:])
        ties = islice((make_vector(counts, 1) for counts in table.alternatives()), TIES_KEPT)
        answer = make_vector(table.counts, 1), table.distance_squared, table.multiplicity, ()
    every_flag = (family, *flags, *["tie"] * (answer[2] > 1))
    return Case(name, family, every_flag, y, *answer, tuple(ties or answer[:1]))


@keeps_subnormals
def float_input(case: Case) -> tuple[float, ...]:
    """The input of a case in a set of floats."""
    return tuple(map(float, case.input))


def input_texts(vectors: VectorSet, case: Case) -> list[str]:
    """The input as programs read it: fractions, a/Q for fixed point, or a float's every digit."""
    if vectors.denominator is not None:
        bottom = integer_text(vectors.denominator)
        return [f"{integer_text(int(x * vectors.denominator))}/{bottom}" for x in case.input]
    if vectors.numbers == "rational":
        return coordinate_texts(case.input)
    return [_decimal_text(x) for x in case.input]


def _decimal_text(dyadic: Fraction) -> str:
    places = dyadic.denominator.bit_length() - 1
    return decimal_text(dyadic.numerator * 5**places, places) + ".0" * (places == 0)
