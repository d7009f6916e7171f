"""Strategies for lattices. Each draws a ``Recipe``: calls that both the package and the reference
can make."""

from fractions import Fraction

from hypothesis import strategies as st

import exactlattice as xl
from tests.drawn import reference
from tests.drawn.reference import combine, identity, minus, plus, side_by_side, times

A_BLOCKS = [f"A{n}" for n in range(1, 10)]
OTHER_BLOCKS = [*(f"D{n}" for n in range(2, 10)), "Z1", "Z2", "Z3", "E6", "E7", "E8"]
BLOCKS = A_BLOCKS + OTHER_BLOCKS
MODULI = st.one_of(st.sampled_from(range(2, 9)), st.sampled_from(range(9, 24)))


class Recipe:
    """A constructor's name and arguments, then any methods to call on its result."""

    def __init__(self, name, *arguments, before=None):
        self._name, self._arguments, self._before = name, arguments, before

    def then(self, name, *arguments):
        return Recipe(name, *arguments, before=self)

    def make(self, library):
        subject = library if self._before is None else self._before.make(library)
        return getattr(subject, self._name)(*self._arguments)

    def both(self):
        return self.make(xl), self.make(reference)

    def __repr__(self):
        return f"{self._before or 'xl'}.{self._name}({', '.join(map(repr, self._arguments))})"


def _plain(rows):
    """Entries that print as a user would type them."""
    return [[int(x) if x.denominator == 1 else str(x) for x in row] for row in rows]


def _rows(entries, count, width):
    return st.lists(
        st.lists(entries, min_size=width, max_size=width), min_size=count, max_size=count
    )


def near_powers_of_two(least, most):
    powers = st.sampled_from(range(least, most + 1))
    return st.builds(lambda e, d: max(2**e + d, 1), powers, st.sampled_from([0, -1, 1, -3, 3]))


FACTORS = st.one_of(
    st.builds(Fraction, st.integers(1, 12), st.integers(1, 12)),
    st.builds(Fraction, near_powers_of_two(0, 4), near_powers_of_two(0, 4)),
    st.builds(Fraction, near_powers_of_two(0, 66)),
    st.builds(Fraction, st.just(1), near_powers_of_two(0, 66)),
)


@st.composite
def glued(draw, rank, blocks=(1, 2, 3, 4), names=BLOCKS, generators=(1, 0, 2, 3)):
    """Blocks of at most this rank in all, under any glue."""
    chosen = []
    for later in reversed(range(min(draw(st.sampled_from(blocks)), rank))):
        chosen.append(draw(st.sampled_from([x for x in names if int(x[1:]) <= rank - later])))
        rank -= int(chosen[-1][1:])
    chosen = draw(st.permutations(chosen))
    classes = (st.sampled_from(range(len(reference.block(name).classes))) for name in chosen)
    count = draw(st.sampled_from(generators))
    return Recipe(
        "glue", chosen, draw(st.lists(st.tuples(*classes), min_size=count, max_size=count))
    )


@st.composite
def codes(draw, rank, moduli=MODULI, shortest=1):
    modulus = draw(moduli)
    length = draw(st.sampled_from(range(shortest, rank + 1)))
    count = draw(st.sampled_from(range(1, min(length, 3) + 1)))
    return Recipe("from_code", draw(_rows(st.sampled_from(range(modulus)), count, length)), modulus)


@st.composite
def _any_rows(draw, rank):
    """Independent rows of small entries. Some have one long row, and some a long entry in each."""
    count = min(draw(st.sampled_from([2, 3, 1, 2, 3, 4, 5])), rank)
    width = count + draw(st.sampled_from([0, 0, 1, 2]))
    rows = draw(_rows(st.integers(-5, 5), count, width))
    shape = draw(st.sampled_from(["small", "small", "one long row", "long entries"]))
    large = 1 if shape == "small" else draw(near_powers_of_two(4, 64))
    for i, row in enumerate(rows):
        row[:i] = [0] * i
        row[i] = row[i] or 1
        if shape == "long entries":
            row[:] = [x * large + draw(st.integers(-2, 2)) * (j >= i) for j, x in enumerate(row)]
    if shape == "one long row":
        rows[-1] = times(large, rows[-1])
    return rows


def _glue_rows(rank):
    return st.one_of(glued(rank), codes(min(rank, 4))).map(lambda x: x.make(reference).short_basis)


@st.composite
def _sum_rows(draw, rank):
    """Two lattices at right angles."""
    part = st.one_of(_glue_rows(max(rank // 2, 1)), _any_rows(max(rank // 2, 1)))
    factor = draw(st.sampled_from([1, 2, 3, 7]))
    return side_by_side([draw(part), [times(factor, row) for row in draw(part)]])


@st.composite
def _disguised(draw, bases):
    """The same lattice in another basis: as reflected rows, or as a Gram matrix."""
    rows = list(draw(bases))
    places = st.sampled_from(range(len(rows)))
    for i, j, factor in draw(st.lists(st.tuples(places, places, st.integers(-3, 3)), max_size=6)):
        rows[i] = times(-1, rows[i]) if i == j else plus(rows[i], times(factor, rows[j]))
    if draw(st.booleans()):
        factor = draw(st.sampled_from([1, 2, 3, Fraction(1, 2), Fraction(5, 3)]))
        gram = reference.from_basis(rows).gram(rows)
        return Recipe("from_gram", _plain(times(factor, row) for row in gram))
    (mirror,) = draw(_rows(st.integers(-1, 2), 1, len(rows[0])))
    if norm := sum(x * x for x in mirror):
        images = [
            minus(e, times(Fraction(2 * x, norm), mirror))
            for x, e in zip(mirror, identity(len(mirror)))
        ]
        rows = [combine(row, images) for row in rows]
    dependent = draw(_rows(st.integers(-2, 2), draw(st.sampled_from([0, 0, 1])), len(rows)))
    return Recipe("from_basis", _plain(rows + [combine(c, rows) for c in dependent]))


@st.composite
def _varied(draw, recipes):
    """Perhaps the dual, and perhaps scaled."""
    recipe = draw(recipes)
    for step in draw(st.sampled_from([(), (), (), ("dual",), ("scaled",), ("scaled", "dual")])):
        recipe = recipe.then("dual") if step == "dual" else recipe.then(step, str(draw(FACTORS)))
    return recipe


STEPS = st.sampled_from([1, Fraction(37, 100), 2, 0.1, Fraction(1, 8), 3, 1000, 2.0**-30, 10**12])
SCALES = st.one_of(st.sampled_from([2, 3, 4, 1, 5, 6, 8, 16]), near_powers_of_two(2, 34))

FAMILIES = {
    "one A block": lambda rank: glued(rank, [1], A_BLOCKS),
    "one other block": lambda rank: glued(rank, [1], OTHER_BLOCKS),
    "A blocks": lambda rank: glued(min(rank, 6), [2, 3], A_BLOCKS),
    "any blocks": lambda rank: glued(rank, [2, 3, 4]),
    "many words": lambda rank: glued(rank, [7, 5, 6], ["A2", "A1", "D2", "A3", "D3"], [8, 5]),
    "code": lambda rank: codes(min(rank, 6)),
    "disguised": lambda rank: _disguised(_glue_rows(min(rank, 7))),
    "matrix": lambda rank: _disguised(_any_rows(rank)),
    "sum": lambda rank: _disguised(_sum_rows(min(rank, 6))),
}


def recipes(family, rank):
    """Lattices of one family, of at most this rank."""
    return _varied(FAMILIES[family](rank))
