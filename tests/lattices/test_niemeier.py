import random
from fractions import Fraction

import pytest
from flint import fmpz_mat

import exactlattice as xl
from proofs.support.enumerator import Oracle

COXETER_NUMBERS = {
    "A1^24": 2,
    "A2^12": 3,
    "A3^8": 4,
    "A4^6": 5,
    "A5^4 D4": 6,
    "D4^6": 6,
    "A6^4": 7,
    "A7^2 D5^2": 8,
    "A8^3": 9,
    "A9^2 D6": 10,
    "D6^4": 10,
    "A11 D7 E6": 12,
    "E6^4": 12,
    "A12^2": 13,
    "D8^3": 14,
    "A15 D9": 16,
    "A17 E7": 18,
    "D10 E7^2": 18,
    "D12^2": 22,
    "A24": 25,
    "D16 E8": 30,
    "E8^3": 30,
    "D24": 46,
}


@pytest.mark.parametrize(("name", "h"), COXETER_NUMBERS.items())
def test_even_unimodular_with_24h_roots(name, h):
    lattice = xl.niemeier(name)
    assert (lattice.rank, lattice.determinant) == (24, 1)
    assert all(x.denominator == 1 for row in lattice.gram for x in row)
    assert all(row[i] % 2 == 0 for i, row in enumerate(lattice.gram))
    # The theta series is a modular form, so the roots fix the next term.
    assert lattice.theta_series(4) == {0: 1, 2: 24 * h, 4: 196560 - 576 * h}


def oracle_of(lattice):
    """FLINT shortens the basis first, or the enumeration would take minutes."""
    d = lattice.denominator
    rows = fmpz_mat([[int(x * d) for x in row] for row in lattice.basis]).lll().tolist()
    return Oracle([[Fraction(int(x), d) for x in row] for row in rows])


@pytest.mark.slow(but=["A24"])
@pytest.mark.parametrize("name", COXETER_NUMBERS)
def test_tie_sets_match_the_oracle(name):
    lattice, chance = xl.niemeier(name), random.Random(name)
    oracle = oracle_of(lattice)
    for q, nudge in ((2, 0), (3, 0), (2 * 10**30, 1)):
        a = [
            chance.randrange(-4, 5) * (q // 2) + nudge * chance.randrange(2)
            for _ in range(lattice.width)
        ]
        y = xl.Vector(a, q)
        found = lattice.decode(y)
        # If the distance were too great the ball would hold nearer points, and if too small, none.
        points = oracle.ball(y, found.distance_squared)
        assert {sum((u - v) ** 2 for u, v in zip(x, y)) for x in points} == {found.distance_squared}
        assert list(lattice.closest_vectors(y)) == points
        assert lattice.closest_vector(y) == found.point == points[0]
        assert found.multiplicity == len(points)
