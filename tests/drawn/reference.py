"""Lattices built from the manual's definitions, and decoded by the independent enumerator.

This module imports nothing from exactlattice. Its constructors take the same arguments as the
package's, so that one recipe makes a lattice in both.
"""

import math
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpz_mat
from gmpy2 import isqrt, mpq

from proofs.support.enumerator import Oracle, dot

HALF = mpq(1, 2)


def times(factor, vector):
    return tuple(factor * x for x in vector)


def plus(u, v):
    return tuple(a + b for a, b in zip(u, v, strict=True))


def minus(u, v):
    return tuple(a - b for a, b in zip(u, v, strict=True))


def combine(coefficients, rows):
    return tuple(dot(coefficients, column) for column in zip(*rows))


def identity(n):
    return [tuple(int(i == j) for j in range(n)) for i in range(n)]


def inverse(rows):
    matrix = fmpq_mat([[fmpq(int(x.numerator), int(x.denominator)) for x in row] for row in rows])
    return [tuple(mpq(int(x.p), int(x.q)) for x in row) for row in matrix.inv().tolist()]


def hermite_form(generators):
    """Rows in echelon form, with positive pivots, and each entry above a pivot in [0, pivot)."""
    rows, done = [tuple(map(mpq, row)) for row in generators], []
    for j in range(len(rows[0])):
        while len(live := [row for row in rows if row[j]]) > 1:
            least = min(live, key=lambda row: abs(row[j]))
            rows.remove(least)
            rows = [minus(row, times(row[j] // least[j], least)) for row in rows] + [least]
        for row in live:
            rows.remove(row)
            pivot = row if row[j] > 0 else times(-1, row)
            done = [minus(x, times(x[j] // pivot[j], pivot)) for x in done] + [pivot]
    return done


def _rational_factor(gram):
    """A rational matrix E with E E^T = gram. Each pivot is written as a sum of squares."""
    rest, columns = [tuple(map(mpq, row)) for row in gram], []
    for i in range(len(rest)):
        pivot = rest[i][i]
        direction = times(1 / pivot, rest[i])
        rest = [minus(row, times(row[i], direction)) for row in rest]
        remainder = pivot.numerator * pivot.denominator
        while remainder:
            root = isqrt(remainder)
            columns.append(times(mpq(root, pivot.denominator), direction))
            remainder -= root * root
    return list(zip(*columns))


class Cosets(NamedTuple):
    """A block: generators of its class 0, and a point of each class."""

    roots: list
    classes: list

    def scaled(self, factor):
        return Cosets(*([times(factor, row) for row in rows] for rows in self))


class Reference:
    """The lattice that rows generate. ``form`` is the Gram matrix of the coordinates, if any.

    ``blocks`` are those that glue words refer to, or None where the manual does not say.
    """

    def __init__(self, generators, form=None, blocks=()):
        self.form, self.blocks = form, blocks
        self.hermite = hermite_form(generators)
        self.rank, self.width = len(self.hermite), len(generators[0])
        is_independent = len(generators) == self.rank and blocks == ()
        self.basis = [times(mpq(1), row) for row in generators] if is_independent else self.hermite
        self.denominator = math.lcm(*(int(x.denominator) for row in self.hermite for x in row))
        self._closest = {}

    def product(self, u, v):
        return dot(u, v if self.form is None else combine(v, self.form))

    def gram(self, rows):
        return [tuple(self.product(u, v) for v in rows) for u in rows]

    def scaled(self, factor):
        blocks = self.blocks and [block.scaled(mpq(factor)) for block in self.blocks]
        return Reference([times(mpq(factor), row) for row in self.basis], self.form, blocks)

    def dual(self):
        return Reference(self._dual_basis, self.form, () if self.blocks == () else None)

    @cached_property
    def _dual_basis(self):
        return [combine(row, self.basis) for row in inverse(self.gram(self.basis))]

    @cached_property
    def _factor(self):
        return _rational_factor(self.form)

    @cached_property
    def _factor_inverse(self):
        undo = inverse(self.gram(identity(self.width)))
        return [combine(column, undo) for column in zip(*self._factor)]

    def _to_euclidean(self, y):
        return y if self.form is None else combine(y, self._factor)

    def _from_euclidean(self, x):
        x = tuple(map(mpq, x))
        return x if self.form is None else combine(x, self._factor_inverse)

    @cached_property
    def _oracle(self):
        """The basis is LLL-reduced first, only to keep the enumeration short."""
        rows = [self._to_euclidean(row) for row in self.hermite]
        unit = math.lcm(*(int(x.denominator) for row in rows for x in row))
        reduced = fmpz_mat([[int(x * unit) for x in row] for row in rows]).lll(gram="exact")
        return Oracle([mpq(int(x), unit) for x in row] for row in reduced.tolist())

    @cached_property
    def short_basis(self):
        return [self._from_euclidean(row) for row in self._oracle.rows]

    def closest(self, y):
        """The least squared distance, and every point at it in decreasing order."""
        if y not in self._closest:
            distance, points = self._oracle.closest(self._to_euclidean(y))
            points = sorted(map(self._from_euclidean, points), reverse=True)
            self._closest[y] = mpq(distance), points
        return self._closest[y]

    def point(self, y):
        """The tie rule's point."""
        return self.closest(y)[1][0]

    def ball(self, y, radius_squared):
        points = self._oracle.ball(self._to_euclidean(y), radius_squared)
        return sorted(map(self._from_euclidean, points), reverse=True)

    def digits(self, x):
        """The coefficients of x in the Hermite basis, or None if x is not a lattice point."""
        found = []
        for row in self.hermite:
            j = next(j for j, entry in enumerate(row) if entry)
            found.append(int(x[j] // row[j]))
            x = minus(x, times(found[-1], row))
        return None if any(x) else found

    def coefficients(self, x):
        """The coefficients of a lattice point in ``basis``."""
        return [int(self.product(x, row)) for row in self._dual_basis]

    @cached_property
    def _root_lattices(self):
        return [Reference(block.roots) for block in self.blocks]

    def word(self, x):
        """The class of the point x in each block."""
        word = []
        for block, roots in zip(self.blocks, self._root_lattices):
            piece, x = x[: roots.width], x[roots.width :]
            rests = (roots.digits(minus(piece, vector)) for vector in block.classes)
            word.append(next(c for c, digits in enumerate(rests) if digits is not None))
        return tuple(word)

    def closest_in_coset(self, y, word):
        """The least squared distance to a word's points, the greatest at it, and their number."""
        distance, point, count = 0, (), 1
        for block, roots, c in zip(self.blocks, self._root_lattices, word, strict=True):
            piece, y = y[: roots.width], y[roots.width :]
            part, points = roots.closest(minus(piece, block.classes[c]))
            distance, count = distance + part, count * len(points)
            point += plus(points[0], block.classes[c])
        return distance, point, count


def _a_class(c, size):
    return (mpq(c, size),) * (size - c) + (mpq(c, size) - 1,) * c


def _e6_word(pair_class, six_class):
    first, last = _a_class(pair_class, 2)
    return (first, *_a_class(six_class, 6), last)


@cache
def block(name):
    """An, Dn, Zn, E6, E7 or E8, as the table of names in docs/lattices.md defines it."""
    letter, n = name[0], int(name[1:])
    if letter == "Z":
        return Cosets(identity(n), [(0,) * n])
    if letter == "A":
        units = identity(n + 1)
        roots = [minus(u, v) for u, v in pairwise(units)]
        return Cosets(roots, [_a_class(c, n + 1) for c in range(n + 1)])
    if letter == "D":
        last, halves = identity(n)[-1], (HALF,) * n
        roots = [*block(f"A{n - 1}").roots, times(2, last)]
        return Cosets(roots, [(0,) * n, halves, last, minus(halves, last)])
    if n == 6:
        roots = [(0, *root, 0) for root in block("A5").roots] + [(1, 0, 0, 0, 0, 0, 0, -1)]
        return Cosets([*roots, _e6_word(1, 3)], [_e6_word(0, c) for c in (0, 2, 4)])
    if n == 7:
        return Cosets([*block("A7").roots, _a_class(4, 8)], [_a_class(0, 8), _a_class(2, 8)])
    return Cosets([*block("D8").roots, (HALF,) * 8], [(0,) * 8])


def side_by_side(matrices):
    """The rows of each matrix, on coordinates of their own."""
    width, rows, start = sum(len(matrix[0]) for matrix in matrices), [], 0
    for matrix in matrices:
        end = start + len(matrix[0])
        rows += [(0,) * start + tuple(row) + (0,) * (width - end) for row in matrix]
        start = end
    return rows


def _glued(blocks, words):
    vectors = [[x for part, c in zip(blocks, word) for x in part.classes[c]] for word in words]
    return Reference(side_by_side([part.roots for part in blocks]) + vectors, blocks=blocks)


def glue(names, generators=()):
    return _glued([block(name) for name in names], generators)


def from_code(generators, modulus):
    coordinate = Cosets([(modulus,)], [(c,) for c in range(modulus)])
    return _glued([coordinate] * len(generators[0]), generators)


def from_basis(rows):
    return Reference([tuple(map(mpq, row)) for row in rows])


def from_gram(gram):
    return Reference(identity(len(gram)), [tuple(map(mpq, row)) for row in gram])
