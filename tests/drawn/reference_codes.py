"""Voronoi codes and quantizers, from the rules in the manual. Nothing comes from exactlattice."""

from itertools import count, product

import gmpy2
from gmpy2 import mpfr, mpq

from tests.drawn.reference import combine, minus, plus, times

SHRINK = mpq(31, 32)
# The frame is irrational, so it is held to this many bits. Squared distances that agree to three
# quarters of them count as equal. No drawn block has more than about 1,100 bits.
PRECISION = 4000


class ReferenceCode:
    """The points x for which 0 is the tie rule's closest point to (x - offset)/r."""

    def __init__(self, lattice, r, offset=None):
        self.lattice, self.r = lattice, r
        self.offset = tuple(map(mpq, offset or [0] * lattice.width))

    def _coarse(self, x):
        return self.lattice.point(times(mpq(1, self.r), minus(x, self.offset)))

    def overloads(self, x):
        return any(self._coarse(x))

    def digits(self, x):
        return [c % self.r for c in self.lattice.digits(x)]

    def index(self, x):
        return sum(digit * self.r**i for i, digit in enumerate(self.digits(x)))

    def wrapped(self, x):
        """The code point that has the digits of x."""
        return minus(x, times(self.r, self._coarse(x)))


def default_offset(lattice, r):
    """Eight moves to the mean of the code. This is the rule for r^rank up to 1024."""
    points = [combine(c, lattice.hermite) for c in product(range(r), repeat=lattice.rank)]
    offset = None
    for _ in range(8):
        code = ReferenceCode(lattice, r, offset)
        offset = combine([mpq(1, len(points))] * len(points), list(map(code.wrapped, points)))
    return offset


class ReferenceQuantizer:
    """The five rules of "The stored format" in docs/quantizing.md."""

    def __init__(self, lattice, step, r, offset):
        self.lattice, self.step = lattice, mpq(step)
        self.code = ReferenceCode(lattice, r, offset)
        directions = []
        for row in reversed(lattice.hermite):
            for g in directions:
                row = minus(row, times(lattice.product(row, g) / lattice.product(g, g), g))
            directions.insert(0, row)
        with gmpy2.context(precision=PRECISION):
            self._axes = [times(1 / gmpy2.sqrt(lattice.product(g, g)), g) for g in directions]
        shortest = lattice.short_basis[0]
        self._unit = lattice.product(shortest, shortest)

    def unembed(self, y):
        """The block that the quantizer maps to y, or to the nearest point of its span."""
        with gmpy2.context(precision=PRECISION):
            centred = minus(y, self.code.offset)
            return [self.step * self.lattice.product(centred, axis) for axis in self._axes]

    def _embed(self, block):
        return combine(times(1 / self.step, block), self._axes)

    def point(self, block):
        """Enumeration around a rounded query finds the candidates, and the full one chooses."""
        lattice = self.lattice
        with gmpy2.context(precision=PRECISION):
            y = plus(self._embed(block), self.code.offset)
            grid = lattice.denominator << 200
            rounded = tuple(mpq(gmpy2.mpz(x * grid), grid) for x in y)
            near = lattice.ball(rounded, lattice.closest(rounded)[0] + self._unit / 2**20)
            distances = [lattice.product(minus(y, x), minus(y, x)) for x in near]
            tied = min(distances) + self._unit * mpfr(2) ** (-3 * PRECISION // 4)
            return next(x for x, distance in zip(near, distances) if distance <= tied)

    def shrunk_point(self, block):
        """The point of the first of block, block * 31/32, ... whose point is in the code."""
        for shrinks in count(self._needless_shrinks(block)):
            point = self.point(times(SHRINK**shrinks, block))
            if not self.code.overloads(point):
                return point
        raise AssertionError("count() has no end")

    def _needless_shrinks(self, block):
        """A block with a point in the code lies in r + 1 cells, and so within their bisectors."""
        inner = self.lattice.product
        with gmpy2.context(precision=PRECISION):
            y = self._embed(block)
            cells = max(2 * abs(inner(y, b)) / inner(b, b) for b in self.lattice.short_basis)
        excess = max(cells / (self.code.r + 1), 1)
        return max(int(gmpy2.log(excess) / -gmpy2.log(SHRINK)) - 1, 0)
