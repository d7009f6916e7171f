from fractions import Fraction
from itertools import combinations, pairwise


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
