"""The stored format, followed word for word on the independent enumerator."""

import math
from fractions import Fraction as F

from flint import fmpz_mat

from proofs.support.enumerator import Oracle, dot


def combine(coefficients, rows):
    return [dot(coefficients, column) for column in zip(*rows)]


def normal_form(basis):
    scale = math.lcm(*(x.denominator for row in basis for x in row))
    rows = fmpz_mat([[int(x * scale) for x in row] for row in basis]).hnf().tolist()
    return [[F(int(x), scale) for x in row] for row in rows]


def directions(rows):
    """Gram-Schmidt from the last row up."""
    found = []
    for row in reversed(rows):
        for g in found:
            along = F(dot(row, g)) / dot(g, g)
            row = [x - along * y for x, y in zip(row, g)]
        found.append(list(map(F, row)))
    return found[::-1]


def root(value, digits):
    return F(
        math.isqrt(value.numerator * value.denominator * 100**digits),
        value.denominator * 10**digits,
    )


def coefficients(point, rows):
    found = []
    for row, g in zip(rows, directions(rows)):
        found.append(dot(point, g) / dot(row, g))
        point = [x - found[-1] * y for x, y in zip(point, row)]
    return list(map(int, found))


class Reference:
    """For a Gram matrix, give ``rows`` that have those inner products."""

    def __init__(self, quantizer, rows=None, digits=60):
        self.step, self.r = quantizer.step, quantizer.r
        self.basis = rows or quantizer.lattice.basis
        self.hermite = rows or normal_form(self.basis)
        self.offset = combine(quantizer.offset, rows) if rows else list(quantizer.offset)
        self.oracle, self.directions = Oracle(self.basis), directions(self.hermite)
        self.axes = [[x / root(dot(g, g), digits) for x in g] for g in self.directions]

    def point(self, block, factor=1):
        y = combine([F(x) * factor / self.step for x in block], self.axes)
        return self.oracle.closest([x + o for x, o in zip(y, self.offset)])[1][0]

    def shrunk(self, block):
        """The first point inside the code, and the number of shrinks."""
        shrinks = 0
        while not self.is_inside(point := self.point(block, F(31, 32) ** shrinks)):
            shrinks += 1
        return point, shrinks

    def is_inside(self, point):
        if self.r is None:
            return True
        centred = [(x - o) / self.r for x, o in zip(point, self.offset)]
        return not any(self.oracle.closest(centred)[1][0])

    def codes(self, point):
        if self.r is None:
            return coefficients(point, self.basis)
        return [c % self.r for c in coefficients(point, self.hermite)]

    def block(self, y):
        """step * unembed(y - offset). The directions come first, so that nothing cancels."""
        centred = [x - o for x, o in zip(y, self.offset)]
        return [
            self.step * dot(centred, g) * dot(axis, g) / dot(g, g)
            for g, axis in zip(self.directions, self.axes)
        ]

    def check(self, quantizer, blocks):
        """Require the right codes, and values within a few roundings of a block's length."""
        points = [self.shrunk(block)[0] for block in blocks]
        codes = quantizer.encode(blocks)
        assert codes.tolist() == list(map(self.codes, points))
        cell = self.step * min(root(dot(row, row), 20) for row in self.oracle.rows)
        for values, point in zip(quantizer.decode(codes).tolist(), points):
            wanted = self.block(point)
            error = max(abs(F(x) - y) for x, y in zip(values, wanted))
            assert error <= max(cell, *map(abs, wanted)) / 10**14 + F(5e-324)
