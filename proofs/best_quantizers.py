"""The second moments and covering radii, derived exactly and set against the published ones.

The library integrates over the part of the Voronoi cell in one Weyl chamber. As a check of that
polytope, its volume times the order of the Weyl group must be the whole cell's.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction as F
from functools import partial

import exactlattice as xl

from .support.definitions import relevant_vectors
from .support.runner import EXHAUSTIVE, PROVED, Claim, main, require

# The covering radius squared, the mean squared error (Worley 1987 and 1988 for E6* and E7*),
# and the order of the Weyl group.
PUBLISHED = {
    "E6": (F(4, 3), F(15, 28), 51840),
    "E6*": (F(2, 3), F(12619, 34020), 51840),
    "E7": (F(3, 2), F(163, 288), 2903040),
    "E7*": (F(7, 8), F(21361, 46080), 2903040),
    "E8": (F(1), F(929, 1620), 696729600),
}


def g_power(lattice: xl.Lattice) -> F:
    """G^n, which is rational."""
    return (lattice.second_moment() / lattice.rank) ** lattice.rank / lattice.determinant


def g_text(lattice: xl.Lattice) -> str:
    """G to six places, by bisection on integers."""
    power, low, high = g_power(lattice), 0, 10**7
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if F(middle, 10**7) ** lattice.rank <= power else (low, middle)
    return f"0.{(low + 5) // 10:06}"


def derive(name: str, radius: F, moment: F, order: int) -> str:
    lattice = xl.lattice(name)
    if name != "E8":
        require(lattice.voronoi_relevant_vectors() == relevant_vectors(name), "the facets differ")
    found = lattice.covering_radius_squared(), lattice.second_moment(), 1 / lattice._cell.share
    text = "covering radius^2 {}, mean squared error {}, {} chambers".format(*found)
    require(found == (radius, moment, F(order)), text)
    return f"{text}; G = {g_text(lattice)}"


def best_of_rivals(n: int) -> str:
    names = [f"A{n}/{m}" for m in range(1, n + 2) if (n + 1) % m == 0]
    rivals = {xl.lattice(name) for name in (f"E{n}*", f"E{n}", f"D{n}", f"D{n}*", f"Z{n}", *names)}
    ranking = sorted(rivals | ({xl.lattice("D6+")} if n == 6 else set()), key=g_power)
    require(ranking[0] == xl.lattice(f"E{n}*"), f"{ranking[0].name} is better")
    return ", ".join(f"{lattice.name} {g_text(lattice)}" for lattice in ranking)


def claims(deep: bool) -> Iterator[Claim]:
    for name, figures in PUBLISHED.items():
        statement = f"{name} has the published covering radius and second moment"
        yield Claim(
            statement,
            PROVED,
            "exact integration",
            "the whole cell",
            partial(derive, name, *figures),
            "the library's triangulation, which is checked only by its volume and by these figures",
        )
    for n in (6, 7):
        yield Claim(
            f"E{n}* has the least normalized second moment",
            *(
                EXHAUSTIVE,
                "exact comparison",
                f"the A, D, E and Z families of rank {n}, not all lattices",
            ),
            partial(best_of_rivals, n),
        )


if __name__ == "__main__":
    main("best_quantizers")
