"""Read a query, or an array of them, for a lattice."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from .._decoders.base import Decoder
from .._exact.errors import ExactLatticeError
from .._exact.numbers import Number, to_integer, to_numerators
from .._exact.vector import Vector

if TYPE_CHECKING:
    from .._exact.arrays import Array

_EIGHT = {
    "E7": "the paper's coordinates, in which the eight sum to 0",
    "E6": "the paper's coordinates, in which the first and last sum to 0, as do the middle six",
}


def width_problem(decoder: Decoder, name: str, got: int, argument: str = "y") -> str:
    """Why ``got`` coordinates will not do."""
    if argument.endswith("offset"):
        return f"{argument} must have the lattice's {decoder.width} coordinates, not {got}"
    problem = f"{name} takes {decoder.width} coordinates, not {got}"
    layout = _EIGHT.get(name.rstrip("*")) if got in (6, 7) else None
    if layout or got == decoder.rank:
        problem += (
            f": it has rank {decoder.rank} but lies in R^{decoder.width}"
            f"{', in ' + layout if layout else ''}; "
            f"for data in R^{decoder.rank}, use the quantize command or Lattice.quantizer; "
            "Lattice.embed maps them, with rounding"
        )
    return problem


def read_query(
    decoder: Decoder, name: str, y: Iterable[Number], denominator: Number, argument: str = "y"
) -> tuple[Sequence[int], int]:
    """The query y/denominator as integers a over q."""
    a, q = (y.numerators, y.denominator) if type(y) is Vector else to_numerators(y, argument)
    if len(a) != decoder.width:
        raise ExactLatticeError(width_problem(decoder, name, len(a), argument))
    if type(denominator) is not int or denominator < 1:
        denominator = to_integer(denominator, "denominator", 1)
    return a, q * denominator


def is_many(x: Any) -> bool:
    """Whether x is an array of points, or nested lists of them, and not one point."""
    if isinstance(x, list | tuple):
        return bool(x) and (isinstance(x[0], list | tuple | Vector) or bool(_shape(x[0])))
    # A matrix of one row or column, as SymPy has, is a point. It differs in having no ``ndim``.
    is_array = hasattr(x, "ndim") or hasattr(x, "numerators")
    return len(_shape(x)) > 1 and (is_array or 1 not in _shape(x))


def _shape(x: Any) -> tuple[int, ...]:
    return tuple(getattr(x, "shape", ()))


def read_rows(
    decoder: Decoder, name: str, rows: Any, denominator: Number, argument: str = "rows"
) -> tuple[Array, int]:
    """The queries rows/denominator as an (..., width) array, NumPy or Dask, over q."""
    from .._exact.border import to_array

    array, q = to_array(rows, argument)
    if array.shape == (0,):
        array = array.reshape(0, decoder.width)
    if not array.shape:
        raise ExactLatticeError(f"{argument} must be an array of shape (..., {decoder.width})")
    if array.shape[-1] != decoder.width:
        problem = width_problem(decoder, name, array.shape[-1])
        subject = "rows have" if argument == "rows" else f"{argument} has"
        raise ExactLatticeError(f"{subject} shape {array.shape}: {problem}")
    return array, q * to_integer(denominator, "denominator", 1)
