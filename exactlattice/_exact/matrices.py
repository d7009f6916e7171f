"""Integer matrices, as lists of rows. Normal forms and reduction come from FLINT."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from operator import mul
from typing import Any, NamedTuple, TypeAlias

Rows: TypeAlias = Sequence[Sequence[int]]

_SMALL_RANK = 32  # Up to here, back substitution in Python is quicker than importing FLINT.


def dot(u: Sequence[int], v: Sequence[int]) -> int:
    """The inner product."""
    total: int = sum(map(mul, u, v))
    return total


def combine(coefficients: Sequence[int], rows: Rows) -> list[int]:
    """The sum of the rows, each times its coefficient."""
    return [dot(coefficients, column) for column in zip(*rows)]


def primitive(v: Sequence[int]) -> tuple[int, ...]:
    """The shortest integer vector in the direction of v, or zero."""
    common = math.gcd(*v) or 1
    return tuple(x // common for x in v)


def _matrix(rows: Iterable[Sequence[int]]) -> Any:
    from flint import fmpz_mat

    return fmpz_mat([list(row) for row in rows])


def _rows(matrix: Any) -> list[list[int]]:
    return [list(map(int, row)) for row in matrix.tolist()]


def identity(n: int) -> tuple[tuple[int, ...], ...]:
    """The unit matrix."""
    return tuple(tuple(int(i == j) for j in range(n)) for i in range(n))


def content(rows: Rows) -> int:
    """The greatest common divisor of all the entries."""
    return math.gcd(*(math.gcd(*row) for row in rows))


def gain(rows: Rows) -> int:
    """The largest entry of any combination of the rows with coefficients of size at most 1."""
    return max(sum(abs(row[j]) for row in rows) for j in range(len(rows[0])))


def times(left: Rows, right: Rows) -> list[list[int]]:
    """The product."""
    return _rows(_matrix(left) * _matrix(right))


def solve(square: Rows, right: Rows) -> tuple[list[list[int]], int]:
    """The inverse of ``square`` times ``right``, as integer rows over their least denominator."""
    numerators, denominator = _matrix(square).solve(_matrix(right)).numer_denom()
    return _rows(numerators), int(denominator)


def determinant(rows: Rows) -> int:
    """The determinant of a square matrix."""
    return int(_matrix(rows).det())


def rank(rows: Rows) -> int:
    """The dimension of the rows' span."""
    return int(_matrix(rows).rank())


def hermite_form(rows: Iterable[Sequence[int]]) -> list[list[int]]:
    """The one basis in row echelon form with positive pivots and 0 <= entry < pivot above each."""
    return [row for row in _rows(_matrix(rows).hnf()) if any(row)]


def pivots(echelon: Rows) -> list[int]:
    """The column of each row's first entry that is not 0."""
    return [next(j for j, x in enumerate(row) if x) for row in echelon]


def echelon_coefficients(point: Any, echelon: Rows) -> list[Any]:
    """Back substitution for a point of the rows' lattice: on integers, arrays of them, or lanes."""
    columns = pivots(echelon)
    rest, coefficients = [point[j] for j in columns], []
    for i, row in enumerate(echelon):
        coefficients.append(rest[i] // row[columns[i]])
        for k, j in enumerate(columns[i + 1 :], start=i + 1):
            if row[j]:
                rest[k] = rest[k] - coefficients[i] * row[j]
    return coefficients


def echelon_inverse(echelon: Rows) -> tuple[list[list[int]], int]:
    """The inverse of the rows' pivot columns, as integer rows over their least denominator."""
    columns = pivots(echelon)
    square = [[row[j] for j in columns] for row in echelon]
    if len(square) > _SMALL_RANK:
        return solve(square, identity(len(square)))
    volume = math.prod(row[i] for i, row in enumerate(square))
    rows = [
        echelon_coefficients([x * volume for x in unit], square) for unit in identity(len(square))
    ]
    common = math.gcd(volume, content(rows))
    return [[x // common for x in row] for row in rows], volume // common


def sparse_hermite_form(rows: Iterable[Sequence[int]]) -> list[list[int]]:
    """The same form, a row at a time, for rows that begin with a sparse basis in echelon form.

    On such rows entries stay small. FLINT takes minutes where this takes a second.
    """
    by_pivot: dict[int, list[int]] = {}

    def less(row: list[int], j: int, pivot_row: list[int]) -> list[int]:
        times = row[j] // pivot_row[j]
        return [a - times * b for a, b in zip(row, pivot_row)] if times else row

    def shortened(row: list[int], pivot: int) -> list[int]:
        for j in range(pivot + 1, len(row)):
            if row[j] and j in by_pivot:
                row = less(row, j, by_pivot[j])
        return row

    for row in map(list, rows):
        for j in range(len(row)):
            while row[j] and j in by_pivot:
                row = less(row, j, by_pivot[j])
                if row[j]:
                    row, by_pivot[j] = by_pivot[j], shortened(row, j)
            if row[j]:
                by_pivot[j] = shortened(row if row[j] > 0 else [-x for x in row], j)
                break
    for j in sorted(by_pivot, reverse=True):
        by_pivot[j] = shortened(by_pivot[j], j)
    return [by_pivot[j] for j in sorted(by_pivot)]


def reduction(gram: Rows) -> list[list[int]]:
    """The unimodular matrix that makes a basis with these inner products LLL-reduced."""
    _, transform = _matrix(gram).lll(transform=True, rep="gram", gram="exact", delta=0.99)
    return _rows(transform)


def eliminated(gram: Rows) -> list[list[int]]:
    """Bareiss's elimination: entry (i, i) is a leading minor, and (i, j) is mu_ij times it.

    It stops after the first minor that is not positive.
    """
    from flint import fmpz

    rows, previous = [list(map(fmpz, row)) for row in gram], 1
    for i, top in enumerate(rows):
        if top[i] <= 0:
            rows = rows[: i + 1]
            break
        for j, row in enumerate(rows[i + 1 :], start=i + 1):
            row[j:] = [(x * top[i] - top[j] * y) // previous for x, y in zip(row[j:], top[j:])]
        previous = top[i]
    return [list(map(int, row)) for row in rows]


def components(gram: Rows) -> list[list[int]]:
    """The groups of rows that non-zero entries link together."""
    groups: list[list[int]] = []
    for i, row in enumerate(gram):
        linked = [group for group in groups if any(row[j] for j in group)]
        groups = [group for group in groups if group not in linked]
        groups.append(sorted([i, *(j for group in linked for j in group)]))
    return groups


class LinearMap(NamedTuple):
    """Coordinate i of the image of v is dot(rows[i], v) / divisor."""

    rows: Rows
    divisor: int

    def numerators(self, v: Sequence[int]) -> list[int]:
        """The image, times the divisor."""
        return [sum(map(mul, row, v)) for row in self.rows]

    def then(self, other: LinearMap) -> LinearMap:
        """This map followed by the other, in lowest terms."""
        rows, divisor = times(other.rows, self.rows), self.divisor * other.divisor
        common = math.gcd(divisor, content(rows))
        return LinearMap([[x // common for x in row] for row in rows], divisor // common)
