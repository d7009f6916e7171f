"""Find an isometry from a Gram matrix to the Leech or the Barnes-Wall lattice, which have no roots.

Scale the lattice L to a minimum of 4, and let its level l be the least number with l * L* inside L.

1. Take a vector v of norm 8 in l * L*. The shortest vectors of v + 2L are then plus and minus a
   *frame*: n vectors at right angles. In that frame, L is the named lattice, up to the signs and
   the order of the coordinates.
2. There, a dual vector whose coordinates are all odd gives the signs. The lattice is built on a
   binary code, Golay's or Reed and Muller's, and matching it with the named one gives the order.
3. The map is checked in integers, so that no answer rests on these facts.

Reference: Conway and Sloane, Sphere Packings, Lattices and Groups, chapters 4 and 10.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import NamedTuple

from ..._exact import matrices
from ..._exact.matrices import Rows, dot
from ..._exact.metric import Metric
from ..catalogue.construction_a import CodeDecoder, barnes_wall, leech
from ..enumeration import Enumerator, Spend

_MINIMUM, _FRAME_NORM = 4, 8
_RECORD_BITS = 24  # One for each step of an elimination.


class Rootless(NamedTuple):
    """The level and determinant are for a minimum of 4. The radius is in the named coordinates."""

    name: str
    build: Callable[[], CodeDecoder]
    level: int
    determinant: int
    covering_radius_squared: int


# The radii are from Conway, Parker and Sloane, "The covering radius of the Leech lattice", 1982,
# and Pook-Kolb, Agrell and Allen, "The Voronoi region of the Barnes-Wall lattice", 2023.
_BY_RANK = {
    24: Rootless("Leech", cache(leech), 1, 1, 16),
    16: Rootless("BW16", cache(barnes_wall), 2, 256, 6),
}


def find_isometry(metric: Metric, spend: Spend) -> tuple[Rootless, Rows] | None:
    """The named lattice and where each basis vector goes in it, or None if it is neither lattice.

    The metric is the Gram matrix of a reduced basis, in lowest terms.
    """
    form = metric.form or ()
    known = _BY_RANK.get(len(form))
    if known is None or any(row[i] % 2 or row[i] < _MINIMUM for i, row in enumerate(form)):
        return None
    if matrices.determinant(form) != known.determinant:
        return None
    inverse, level = matrices.solve(form, matrices.identity(len(form)))
    frame = _frame(metric, inverse, spend) if level == known.level else None
    if frame is None:
        return None
    named = known.build()
    images = _align([[dot(row, axis) // level for axis in frame] for row in form], named)
    if images is None or not all(named.contains(row, 1) for row in images):
        return None
    # The images span a copy of the lattice inside the named one, and the determinants are equal.
    scaled = [[x * _FRAME_NORM // level**2 for x in row] for row in form]
    return (known, images) if Metric().gram(images) == scaled else None


def _frame(metric: Metric, scaled_dual: Rows, spend: Spend) -> Rows | None:
    """Step 1. The rows of ``scaled_dual`` generate l * L*."""
    n, norm = len(scaled_dual), Fraction(_FRAME_NORM)
    short = Enumerator(metric.reduced(scaled_dual), 1, metric).within([0] * n, 1, norm, spend)
    v = next((v for v in short if metric.product(v, v) == norm), None)
    if v is None:
        return None
    axes: dict[tuple[int, ...], None] = {}
    near = Enumerator(matrices.identity(n), 1, metric).within(v, 2, norm / 4, spend)
    for x in islice(near, 2 * n):
        axis = tuple(a - 2 * b for a, b in zip(v, x))
        axes[max(axis, tuple(-a for a in axis))] = None
        if len(axes) == n:
            break
    frame = list(axes)
    square = [[_FRAME_NORM * x for x in row] for row in matrices.identity(n)]
    return frame if metric.gram(frame) == square else None


def _align(rows: Rows, named: CodeDecoder) -> Rows | None:
    """Step 2: the rows, with the signs and the order of the named lattice's coordinates."""
    given, wanted = (_signs_and_code(basis, named.modulus) for basis in (rows, named.hermite))
    if given is None or wanted is None:
        return None
    (signs, code), (named_signs, named_code) = given, wanted
    # Only a copy of the named code has its weights. On another, the search could take very long.
    if _weights(code) != _weights(named_code):
        return None
    order = _matching(_columns(named_code), _columns(code))
    if order is None:
        return None
    return [[row[j] * signs[j] * sign for j, sign in zip(order, named_signs)] for row in rows]


def _signs_and_code(basis: Rows, modulus: int) -> tuple[list[int], Rows] | None:
    """The signs that make an odd vector of the dual 1 modulo 4, and generators of the code."""
    dual, divisor = Metric().dual_rows(basis)
    odd = next((row for row in dual if all(x % 2 for x in row)), None)
    if divisor != modulus or odd is None:
        return None
    unit = modulus // 4  # Leech holds twice its code, and the odd vector; BW16 holds its code.
    code = [[(x + row[0] % unit * y) // unit % 2 for x, y in zip(row, odd)] for row in basis]
    return [1 if x % 4 == 1 else -1 for x in odd], [*code, [1] * len(odd)]


def _packed(bits: Sequence[int]) -> int:
    return sum(bit << j for j, bit in enumerate(bits))


def _columns(code: Rows) -> list[int]:
    return [_packed(column) << _RECORD_BITS for column in zip(*code)]


def _weights(code: Rows) -> Counter[int]:
    words = {0}
    for generator in map(_packed, code):
        if generator not in words:
            words |= {word ^ generator for word in words}
    return Counter(word.bit_count() for word in words)


def _matching(wanted: list[int], given: list[int], step: int = 0) -> list[int] | None:
    """For each wanted column, the position of a given one, so that the same sets sum to zero.

    Gaussian elimination runs on both, and tries each given column as the pivot. A column's low bits
    record which pivots were taken from it. Columns that have nothing else left must agree.
    """
    pivot = next((column for column in wanted if column >> _RECORD_BITS), None)
    if pivot is None:
        return [given.index(column) for column in wanted]
    wanted, spanned = _eliminated(wanted, pivot, step)
    for pivot in (column for column in given if column >> _RECORD_BITS):
        rest, also_spanned = _eliminated(given, pivot, step)
        if spanned == also_spanned and (order := _matching(wanted, rest, step + 1)):
            return order
    return None


def _eliminated(columns: list[int], pivot: int, step: int) -> tuple[list[int], set[int]]:
    """The columns after one step, and those of them that are sums of the pivots."""
    top, change = 1 << pivot.bit_length() - 1, pivot ^ 1 << step
    columns = [column ^ change if column & top else column for column in columns]
    return columns, {column for column in columns if not column >> _RECORD_BITS}
