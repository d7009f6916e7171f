"""Queries on and just beside ties, and the arrays that hold them.

Hypothesis draws the lattice and a ``Format``. The many digits of the queries come from a seed,
which is far quicker than drawing each.
"""

import math
import random
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq
from hypothesis import strategies as st

from tests.drawn.lattices import near_powers_of_two
from tests.drawn.reference import combine, minus, plus, times

FLOATS = ["float64", "float32", "float64", "float32", "float64", "float16"]
INTEGERS = [
    "int64",
    "int32",
    "int64",
    "int32",
    "int64",
    "int8",
    "uint8",
    "int16",
    "uint32",
    "uint64",
]
OBJECTS = ["int", "int", "Fraction"]
# A multiple of 120 keeps most ties on the grid.
DENOMINATORS = st.one_of(
    st.sampled_from([12, 1, 2, 3, 4, 6, 8, 10, 24, 101, 840]),
    near_powers_of_two(3, 66),
    near_powers_of_two(0, 60).map(lambda n: 120 * n),
    st.sampled_from([24 * 10**30, 2**200]),
)


def fraction(x):
    return Fraction(*map(int, x.as_integer_ratio()))


class Format(NamedTuple):
    """How queries are stored: as numbers of a type, over a denominator.

    ``bits`` is the size of the far queries, as a power of two times the lattice's short vectors.
    If it is None, a batch has a query of every size, so it passes the end of each path's range.
    """

    dtype: str
    denominator: int
    bits: int | None

    @property
    def _largest(self):
        if self.dtype in OBJECTS:
            return math.inf
        return int((np.finfo if self.dtype in FLOATS else np.iinfo)(self.dtype).max)

    def fits(self, y):
        return max(map(abs, y)) * self.denominator <= self._largest

    def number(self, x):
        """The nearest number of this type to x times the denominator."""
        x = max(-self._largest, min(self._largest, fraction(x) * self.denominator))
        if self.dtype == "Fraction":
            return x
        if self.dtype in FLOATS:
            return float(np.dtype(self.dtype).type(float(x)))
        return max(round(x), 0) if self.dtype.startswith("u") else round(x)

    def array(self, queries):
        """The queries in this format, and the exact values that they then have."""
        rows = [[self.number(x) for x in y] for y in queries]
        exact = [tuple(mpq(x) / self.denominator for x in row) for row in rows]
        return np.array(rows, object if self.dtype in OBJECTS else self.dtype), exact


@st.composite
def formats(draw, dtypes):
    dtype = draw(st.sampled_from(dtypes))
    denominator = draw(DENOMINATORS)
    if dtype in FLOATS and draw(st.sampled_from([True, True, False])):
        denominator = 1
    if dtype not in OBJECTS:  # The type must have room for a few cells.
        denominator = min(denominator, Format(dtype, 1, 0)._largest // 96 * 12)
    return Format(dtype, denominator, draw(st.sampled_from([*range(8, 68), 100, 130, 1000])))


class Sampler:
    """Exact queries for one reference lattice."""

    def __init__(self, lattice, *seed):
        self.lattice, self.random = lattice, random.Random(repr(seed))
        self._size = max(map(abs, lattice.short_basis[0]))
        self._middles = [times(mpq(1, 2), self.lattice_point(1)) for _ in range(4)]

    def lattice_point(self, most):
        basis = self.lattice.short_basis
        return combine([self.random.randint(-most, most) for _ in basis], basis)

    def _noise(self, bits):
        """A vector of about 2^-bits times the shortest vector's size."""
        unit = self._size / 2 ** (bits + 60)
        return tuple(unit * self.random.randint(-(2**60), 2**60) for _ in range(self.lattice.width))

    def on_a_grid(self):
        """A lattice point over a small number, or small fractions in each coordinate.

        Half of a lattice point is either a lattice point or a tie, and the others often tie.
        """
        parts = self.random.choice([2, 2, 2, 3, 4, 6, self.lattice.rank + 1])
        if self.random.random() < 0.6:
            return times(mpq(1, parts), self.lattice_point(parts))
        unit = self._size / parts
        return tuple(unit * self.random.randint(-6, 6) for _ in range(self.lattice.width))

    def on_a_facet(self):
        """A point with no pattern in its digits, on the bisector of two points that tie nearby."""
        middle = self.random.choice(self._middles)
        first, *others = self.lattice.closest(middle)[1]
        move = self._noise(self.random.choice([2, 3, 6]))
        if not others:
            return plus(middle, move)
        normal, inner = minus(first, self.random.choice(others)), self.lattice.product
        across = times(inner(move, normal) / inner(normal, normal), normal)
        return plus(middle, minus(move, across))

    def near(self, form):
        """A query near the origin: on a tie, beside one at any scale, or anywhere."""
        choose = self.random.choice
        y = choose([self.on_a_grid, self.on_a_grid, self.on_a_facet])()
        if form.dtype in ("int", *INTEGERS):  # About one step of the grid.
            places = [int(self._size * form.denominator).bit_length() - choose([0, 1, 2])]
        elif form.dtype == "Fraction":
            places = [*range(10, 130), 600]
        else:  # Only a coordinate that was 0 keeps a nudge far below the last place.
            last = np.finfo(form.dtype).nmant
            places = [*range(last // 3, last + 2), *range(last, 2 * last + 20, 3), 1060]
        nudge = self._noise(max(choose(places), 0))
        one = self.random.randrange(len(y))
        nudge_of_one = tuple(x if j == one else 0 for j, x in enumerate(nudge))
        return choose(
            [y, y, plus(y, nudge), plus(y, nudge), plus(y, nudge_of_one), self._noise(-1)]
        )

    def far(self, form):
        bits = self.random.choice([form.bits, form.bits, self.random.randrange(form.bits)])
        return self._moved(self.near(form), form, bits)

    def _moved(self, y, form, bits):
        """Add a long lattice vector, or one number to each coordinate, as the type allows."""
        choose = self.random.choice
        while True:
            length = choose([2**bits, self.random.randint(2**bits // 2, 2**bits)])
            shift = choose(
                [
                    self.lattice_point(length),
                    times(length, self.lattice_point(1)),
                    (choose([length, -length]),) * len(y),
                ]
            )
            if bits == 0 or form.fits(plus(y, shift)):
                return plus(y, shift)
            bits = min(bits - 1, int(form._largest).bit_length())

    def queries(self, form, count):
        """In half of all batches, half of the queries are far."""
        if form.bits is None:
            sizes = range(int(min(form._largest, 2**65)).bit_length())
            ties = [self.on_a_facet, self.on_a_facet, self.on_a_facet, self.on_a_grid]
            return [self._moved(self.random.choice(ties)(), form, bits) for bits in sizes]
        kinds = self.random.choice([[self.near], [self.near, self.far]])
        return [kinds[i % len(kinds)](form) for i in range(count)]

    def repeats(self, count):
        """Each position once or more, shuffled.

        Later stages run only if enough rows are left, and a repeated row costs no enumeration.
        """
        order = [*range(count)] * 2 + self.random.choices(range(count), k=self.random.randrange(9))
        self.random.shuffle(order)
        return order

    def offset(self):
        """None, or a centre for a code: one that makes ties, one that does not, or a far one."""
        far = self._moved(self.on_a_grid(), Format("Fraction", 1, None), self.random.randrange(66))
        grid, unit = self.on_a_grid(), 2 ** self.random.randrange(1, 30) + 1
        fine = tuple(mpq(round(x * unit), unit) for x in self._noise(0))
        offset = self.random.choice([None, None, grid, grid, fine, far, far])
        return offset and [fraction(x) for x in offset]
