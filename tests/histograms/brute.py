from fractions import Fraction
from itertools import chain, combinations, pairwise, product

import exactlattice as xl


def types(bins, total):
    """Every type, in increasing order, by stars and bars."""
    for bars in combinations(range(total + bins - 1), bins - 1) if total >= 0 else ():
        yield [b - a - 1 for a, b in pairwise([-1, *bars, total + bins - 1])]


def points(bins, total, classes):
    """Every point x >= 0 of total * e_1 + L, class by class."""
    return [[k + Fraction(c, bins) for k in t] for c in classes for t in types(bins, total - c)]


def best(candidates, cost):
    """The least cost, and all that reach it in decreasing order."""
    scored = [(cost(x), x) for x in candidates]
    least = min(score for score, _ in scored)
    return least, sorted((x for score, x in scored if score == least), reverse=True)


# A lattice, its blocks' positions, and its glue words in order.
GRIDS = {
    "A3*": (xl.lattice("A3*"), [range(4)], [(c,) for c in range(4)]),
    "E7*": (xl.lattice("E7*"), [range(8)], [(0,), (2,), (4,), (6,)]),
    "E6": (xl.lattice("E6"), [(0, 7), range(1, 7)], [(0, 0), (1, 3)]),
    "E6*": (
        xl.lattice("E6*"),
        [(0, 7), range(1, 7)],
        [(0, 0), (0, 2), (0, 4), (1, 1), (1, 3), (1, 5)],
    ),
    "A2 A2": (xl.glue(["A2"] * 2, [(1, 2)]), [range(3), range(3, 6)], [(0, 0), (1, 2), (2, 1)]),
    "A1^4": (
        xl.glue(["A1"] * 4, [(1, 1, 0, 0), (0, 1, 1, 1)]),
        [(0, 1), (2, 3), (4, 5), (6, 7)],
        [(0, 0, 0, 0), (0, 1, 1, 1), (1, 0, 1, 1), (1, 1, 0, 0)],
    ),
}


def glued_points(blocks, words, totals):
    """Every point x >= 0, word by word, with the first block the most significant."""
    positions = [j for block in blocks for j in block]
    return [
        [x for _, x in sorted(zip(positions, chain(*pieces)))]
        for word in words
        for pieces in product(*(points(len(b), t, [c]) for b, t, c in zip(blocks, totals, word)))
    ]
