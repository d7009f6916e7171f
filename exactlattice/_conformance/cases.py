"""Test vectors as data."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from .._exact.errors import ExactLatticeError, quote
from .._exact.exports import public
from .._exact.floats import keeps_subnormals
from .._exact.numbers import decimal_text, integer_text, to_list
from .._exact.vector import Vector, coordinate_texts
from .._lattices.lattice import Lattice
from .number_formats import NumberFormat

if TYPE_CHECKING:
    from .._exact.arrays import Array
    from .._quantizers.quantizer import Quantizer

CORNERS = ("near_vertex", "near_facet", "shifted_tie")  # They are dealt only if asked for.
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
    "near_vertex": "The input is just inside a cell, beside each vertex in turn.",
    "near_facet": "The input is just inside a cell, beside each facet in turn.",
    "shifted_tie": "Consecutive cases are one tie, moved by several lattice points.",
    "exact_type": "The weights are in the proportions of a type of this total.",
    "equal_weights": "The weights take few distinct values.",
    "zero_bins": "Many weights are zero.",
    "rare_symbols": "Some weights are too small to earn a count.",
    "close_weights": "Two weights differ only in their last place.",
    "large_weights": "The weights are as large as the number format allows, or past 2^64.",
    "tied_shares": "The weights are chosen so that several tables are optimal.",
    "at_bound": "A bin's share is at its minimum or its maximum, or beside it.",
    "overload": "The block is outside the quantizer's code, and is shrunk.",
    "tie": "More than one point is closest.",
    "rounded": "The format cannot hold the family's input; this is a nearest one that it can.",
}


@public
@dataclass(frozen=True)
class Case:
    """One input and its exact answer.

    For a histogram they are weights and counts, and for a quantizer a block of data and its codes.

    Attributes
    ----------
    id : str
        The family and a serial number, such as "hole-3".
    family : str
        The kind of input.
    flags : tuple of str
        The family, then "rounded" if the number format moved the input, and "tie" if it has ties.
    input : Vector
        The query.
    point : Vector
        The closest point; the lexicographically greatest, if there are several.
    distance_squared : Fraction
        The squared distance between the two.
    multiplicity : int
        How many points are closest.
    glue : tuple of int
        The glue word of `point`. It is empty unless the lattice has blocks.
    ties : tuple of Vector
        The closest points in decreasing order, at most 64 of them.

    Examples
    --------
    >>> import exactlattice as xl
    >>> (case,) = xl.generate_vectors("Z2", count=1, families=["deep_hole"])
    >>> case.id, case.distance_squared, case.multiplicity
    ('deep_hole-0', Fraction(1, 2), 4)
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
        """Whether there are more closest points than `ties` holds.

        Returns
        -------
        bool
            True if `multiplicity` exceeds ``len(ties)``.

        Examples
        --------
        >>> import exactlattice as xl
        >>> (case,) = xl.generate_vectors("Z7", count=1, families=["hole"])
        >>> case.multiplicity, len(case.ties), case.ties_truncated
        (128, 64, True)
        """
        return len(self.ties) < self.multiplicity


class _FirstArguments(NamedTuple):
    bins: int
    total: Any
    objective: str
    minimum: Any
    keep_support: bool


class HistogramSetting(_FirstArguments):
    """The arguments of ``quantize_histogram`` that a set of histogram vectors shares.

    Programs unpack it as five values, so ``maximum`` and ``lattice`` are attributes alone.
    """

    maximum: Any = None
    lattice: Lattice | None = None

    def __eq__(self, other: object) -> bool:
        more = getattr(other, "maximum", None), getattr(other, "lattice", None)
        return tuple.__eq__(self, other) is True and (self.maximum, self.lattice) == more

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = _FirstArguments.__hash__

    def __reduce__(self) -> tuple[Any, ...]:
        # This class has no public name, so it is stored inside a set with no cases.
        return getattr, (VectorSet(None, self, "rational", None, 0, ()), "histogram")

    def _arguments(self) -> dict[str, Any]:
        return self._asdict() | {"maximum": self.maximum, "lattice": self.lattice}


def make_setting(maximum: Any, lattice: Lattice | None, **first: Any) -> HistogramSetting:
    """A setting from all seven of its values, which need no checking."""
    setting = HistogramSetting(**first)
    setting.maximum, setting.lattice = maximum, lattice
    return setting


@public
@dataclass(frozen=True, repr=False)
class VectorSet:
    """Test cases for a lattice, a histogram method or a quantizer.

    `generate_vectors`, `generate_histogram_vectors` and `load_vectors` make one. It has a length,
    and iterating over it gives the cases. Two of `lattice`, `histogram` and `quantizer` are None.

    Attributes
    ----------
    lattice : Lattice or None
        The lattice whose closest points are the answers.
    histogram : tuple or None
        The named values `bins`, `total`, `objective`, `minimum` and `keep_support`. It also has the
        attributes `maximum` and `lattice`.
    numbers : {"rational", "float64", "float32", "float16", "bfloat16"}
        The format that holds every input exactly.
    denominator : int or None
        For fixed point, every input is a multiple of ``1 / denominator``.
    seed : int
        The seed that the inputs were drawn with.
    cases : tuple of Case
        The inputs and their answers.
    quantizer : Quantizer or None
        The quantizer whose codes are the answers.
    within : tuple of (Fraction, Fraction), or None
        If a range was asked for, every coordinate of every input has ``low <= y < high``.

    Examples
    --------
    >>> import exactlattice as xl
    >>> vectors = xl.generate_vectors("A2", count=2, numbers="float32")
    >>> vectors.lattice.name, [case.id for case in vectors]
    ('A2', ['lattice_point-0', 'glue_word-0'])
    """

    lattice: Lattice | None
    histogram: HistogramSetting | None
    numbers: str
    denominator: int | None
    seed: int
    cases: tuple[Case, ...]
    quantizer: Quantizer | None = None
    within: tuple[Fraction, Fraction] | None = None

    def __len__(self) -> int:
        return len(self.cases)

    def __iter__(self) -> Iterator[Case]:
        return iter(self.cases)

    def __repr__(self) -> str:
        return f"<VectorSet of {len(self)} {self.numbers} cases for {subject_name(self)}>"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"histogram": self.histogram and self.histogram._arguments()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if isinstance(state["histogram"], dict):  # Older pickles hold the setting itself.
            vars(self)["histogram"] = make_setting(**state["histogram"])

    @property
    @keeps_subnormals
    def inputs(self) -> Array:
        """All the inputs, as a new array.

        Returns
        -------
        numpy.ndarray
            A row for each case, of the set's float type or else of `Fraction` objects.
            NumPy has no bfloat16, so those numbers come as float32.

        Examples
        --------
        >>> import exactlattice as xl
        >>> inputs = xl.generate_vectors("A2", count=5, numbers="float32").inputs
        >>> inputs.shape, inputs.dtype.name
        ((5, 3), 'float32')
        """
        import numpy as np

        return np.array([list(case.input) for case in self.cases], format_of(self).dtype)


def format_of(vectors: VectorSet) -> NumberFormat:
    """The format that holds every input."""
    return NumberFormat(vectors.numbers, vectors.denominator)


def subject_name(vectors: VectorSet) -> str:
    """The name of what the vectors test."""
    if vectors.quantizer is not None:
        return f"{vectors.quantizer.lattice.name} quantizer"
    return "histogram" if vectors.lattice is None else vectors.lattice.name


def read_names(names: Iterable[str] | None, name: str, known: Collection[str]) -> list[str]:
    """Check a list of families."""
    given = [names] if isinstance(names, str) else names
    chosen = [] if given is None else to_list(sorted(given) if type(given) is set else given, name)
    for family in chosen:
        if not isinstance(family, str) or family not in known:
            raise ExactLatticeError(
                f"unknown family {quote(family)}; the families are {', '.join(known)}"
            )
    return chosen


def has_corners(vectors: VectorSet) -> bool:
    """Whether the set was made with the families that cover the corners of the cell."""
    return any(case.family in CORNERS for case in vectors)


def ordinary_cases(vectors: VectorSet) -> list[Case]:
    """The cases that show a set's range. Far ones stand apart from it, unless it was asked for."""
    near = [case for case in vectors if vectors.within or case.family != "far"]
    return near or list(vectors)


@keeps_subnormals
def float_input(case: Case) -> tuple[float, ...]:
    """The input of a case in a set of floats."""
    return tuple(map(float, case.input))


@keeps_subnormals
def shown_input(vectors: VectorSet, y: Vector) -> str:
    """An input as people read it."""
    return str(y if vectors.numbers == "rational" else tuple(map(float, y)))


def input_texts(vectors: VectorSet, case: Case) -> list[str]:
    """The input of a case as programs read it."""
    return number_texts(format_of(vectors), case.input)


def number_texts(number_format: NumberFormat, y: Vector) -> list[str]:
    """Fractions, a/Q for fixed point, or a float's every digit."""
    if (q := number_format.denominator) is not None:
        bottom = integer_text(q)
        return [f"{integer_text(int(x * q))}/{bottom}" for x in y]
    return coordinate_texts(y) if number_format.precision is None else list(map(_decimal_text, y))


def _decimal_text(dyadic: Fraction) -> str:
    places = dyadic.denominator.bit_length() - 1
    return decimal_text(dyadic.numerator * 5**places, places) + ("" if places else ".0")
