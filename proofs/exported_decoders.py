"""The list of operations that C, Verilog and arrays are made from, for every query of 32 bits.

z3 is too slow on a whole list of eight coordinates, so the list is cut into lemmas, which
``exported/bitvectors.py`` poses. Bit-vectors prove that no word wraps, and the lemmas about bit
fields, comparisons and the sort. Linear integer arithmetic proves those that compare long sums.
The lemmas for each kind of block lie beside it.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import z3

import exactlattice as xl

from .exported import chains, checkerboards
from .exported.bitvectors import WORDS, Listing, greatest, least, quotient, remainder
from .exported.facets import Q, inequalities, oracle, relevant_vectors
from .support.definitions import VORONOI
from .support.runner import PROVED, SAMPLED, Claim, main, require, show
from .support.solver import prove

LEMMAS: dict[str, Any] = {
    **dict.fromkeys(("E6*", "E7*", "E6", "E7"), chains),
    **dict.fromkeys(("D4", "E8"), checkerboards),
}


def _split(listing: Listing, limit: int) -> tuple[list[int], list[int]]:
    """The positions of the floors and the residuals of the query, once it is clamped."""

    def clamped(a: Any) -> Any:
        return greatest([least([a, a * 0 + limit]), a * 0 - limit])

    def is_past(*query: Any) -> Any:
        return z3.Or([z3.Or(a < -limit, a > limit) for a in query])

    listing.lemma("the flag", is_past, listing.columns, position=listing.flag)
    floors, residuals = [], []
    for column in listing.columns:
        floors.append(listing.lemma("a floor", lambda a: quotient(clamped(a), Q), [column]))
        residuals.append(listing.lemma("a residual", lambda a: remainder(clamped(a), Q), [column]))
    return floors, residuals


def prove_lemmas(name: str, listing: Listing, limit: int) -> None:
    """The list computes the formulas of its kind of block, and keeps the ranges that it states."""
    floors, residuals = _split(listing, limit)
    LEMMAS[name].prove_listing(name, listing, floors, residuals, xl.lattice(name).denominator)
    require(not listing.narrowed, f"nothing proves the ranges of {sorted(listing.narrowed)}")


def _prove_decoder(name: str) -> str:
    decoder = xl.lattice(name).fixed_point(Q)
    listing = Listing(decoder._bounded)
    listing.prove_steps()
    prove_lemmas(name, listing, decoder.limit)
    LEMMAS[name].prove_geometry(name)
    return f"{len(listing.operations)} operations, and {len(relevant_vectors(name))} facets"


def prove_d4_uncut(listing: Listing, limit: int) -> None:
    """D4 is small enough for bit-vectors alone, from the query's words to the point's."""
    query = z3.BitVecs("a0 a1 a2 a3", 32)
    value = listing.terms(WORDS, dict(zip(listing.columns, query)))
    point, premises = list(map(value, listing.point)), [a >= -limit for a in query]
    prove(premises, sum(point) & 1 == 0, "the point must have an even sum:")
    error = [z3.SignExt(32, a) - z3.SignExt(32, x) * Q for a, x in zip(query, point)]
    for inequality in inequalities("D4", error, list(map(z3.IntVal, range(4)))):
        prove(premises, z3.simplify(inequality), "the point must be in its cell:")


def _translation_matches(name: str, count: int) -> None:
    """This guards the steps that are taken by hand, and the meaning given to each operation."""
    decoder, chance = xl.lattice(name).fixed_point(Q), np.random.default_rng(2026)
    shape, step = (count, decoder.lattice.width), Q // chance.choice([2, 4, 8, Q], (count, 1))
    rows = chance.integers(-decoder.limit + Q, decoder.limit, shape) // step * step
    listing = Listing(decoder._bounded)
    values = listing.on_rows(rows)
    points = np.transpose([values[i] for i in listing.point])
    for row, x, shipped in zip(rows.tolist(), points.tolist(), decoder(rows).tolist()):
        closest = oracle(name).closest(Fraction(a, Q) for a in row)[1][0]
        expected = [a * decoder.lattice.denominator for a in closest]
        require(x == shipped == expected, f"a = {show(row)} gives {show(x)} and {show(shipped)}")


def claims(deep: bool) -> Iterator[Claim]:
    count = 2000 if deep else 40
    for name in LEMMAS:
        limit = xl.lattice(name).fixed_point(Q).limit
        yield Claim(
            f"The exported operations for {name} give the greatest closest point, within ranges",
            *(PROVED, "z3, bit-vectors and linear integers"),
            f"every query a/{Q} with |a| <= {limit}, on or off the span",
            partial(_prove_decoder, name),
            f"{VORONOI}; the lemmas are chained by hand; the printers are only tested",
            "A variable that ends in a number, such as key47, is the value of that operation.",
        )
        yield Claim(
            f"The proof's reading of that list for {name} matches the decoder and the oracle",
            *(SAMPLED, "direct comparison", f"{count} seeded queries, many of them ties"),
            partial(_translation_matches, name, count),
        )
    if deep:
        decoder = xl.lattice("D4").fixed_point(Q)
        yield Claim(
            "The exported operations for D4, with no lemma, give the greatest closest point",
            *(PROVED, "z3, bit-vectors", f"every query a/{Q} with |a| <= {decoder.limit}"),
            partial(prove_d4_uncut, Listing(decoder._bounded), decoder.limit),
            VORONOI,
        )


if __name__ == "__main__":
    main("exported_decoders")
