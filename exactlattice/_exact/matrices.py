"""Integer matrices, as lists of rows. Normal forms and reduction come from FLINT."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from operator import mul
from typing import Any, TypeAlias

Rows: TypeAlias = Sequence[Sequence[int]]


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


def gram(rows: Rows) -> list[list[int]]:
    """The inner products of the rows."""
    matrix = _matrix(rows)
    return _rows(matrix * matrix.transpose())


def determinant(rows: Rows) -> int:
    """The determinant of a square matrix."""
    return int(_matrix(rows).det())


def rank(rows: Rows) -> int:
    """The dimension of the rows' span."""
    return int(_matrix(rows).rank())


def hermite_form(rows: Iterable[Sequence[int]]) -> list[list[int]]:
    """The one basis in row echelon form with positive pivots and 0 <= entry < pivot above each."""
    return [row for row in _rows(_matrix(rows).hnf()) if any(row)]


def sparse_hermite_form(rows: Iterable[Sequence[int]]) -> list[list[int]]:
    """The same form, a row at a time, for rows that begin with a sparse basis in echelon form.

    On such rows entries stay small. FLINT takes minutes where this takes a second.
    """
    by_pivot: dict[int, list[int]] = {}

    def less(row: list[int], j: int, pivot_row: list[int]) -> list[int]:
        times = row[j] // pivot_row[j]
        return [a - times * b for a, b in zip(row, pivot_row)] if times else row

    for row in map(list, rows):
        for j in range(len(row)):
            while row[j] and j in by_pivot:
                row = less(row, j, by_pivot[j])
                if row[j]:
                    row, by_pivot[j] = by_pivot[j], row
            if row[j]:
                by_pivot[j] = row if row[j] > 0 else [-x for x in row]
                break
    pivots = sorted(by_pivot)
    for i, j in enumerate(pivots):
        for above in pivots[:i]:
            by_pivot[above] = less(by_pivot[above], j, by_pivot[j])
    return [by_pivot[j] for j in pivots]


def reduced(rows: Rows) -> list[list[int]]:
    """An LLL-reduced basis. Its quality affects only speed, never an answer."""
    return _rows(_matrix(rows).lll())


def dual_rows(rows: Rows) -> tuple[list[list[int]], int]:
    """The dual basis of independent rows, as integer rows over one denominator."""
    matrix = _matrix(rows)
    numerators, denominator = (matrix * matrix.transpose()).solve(matrix).numer_denom()
    return _rows(numerators), int(denominator)


def reject(v: Sequence[int], orthogonal: Iterable[Sequence[int]]) -> tuple[int, ...]:
    """The direction of the part of v at right angles to mutually orthogonal rows."""
    for row in orthogonal:
        along = dot(v, row)
        if along:
            norm = dot(row, row)
            v = primitive([x * norm - y * along for x, y in zip(v, row)])
    return primitive(v)


def orthogonalize(rows: Iterable[Sequence[int]]) -> list[tuple[int, ...]]:
    """The Gram-Schmidt directions of independent rows."""
    result: list[tuple[int, ...]] = []
    for row in rows:
        result.append(reject(row, result))
    return result
