"""Proposition 1, and the product's own decoder for every real query, with z3.

The product's decoder is not the printed one: it takes floors, sweeps the A1 block too, and needs
no span. Once a block's residuals z are sorted and the sum s of its floors is fixed modulo N, the
product's own code gives each class's cost as a linear form in z.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise, product
from typing import Any, NamedTuple

import z3

import exactlattice as xl
from exactlattice._decoders.glued import GlueDecoder
from exactlattice._sweep.chain import Chain

from .support.definitions import NAMES, VORONOI, blocks, oracle, relevant_vectors
from .support.enumerator import dot
from .support.runner import PROVED, SAMPLED, Claim, main, require, show
from .support.solver import prove


class Model(NamedTuple):
    """The decoder. Its fields are the product's, unless a test plants an error in them."""

    name: str
    words: Sequence[tuple[int, ...]]
    weights: Sequence[int]
    descending: bool = True

    def candidates(
        self, z: Sequence[Any], sums: Sequence[int]
    ) -> Iterator[tuple[Any, list[Fraction]]]:
        """For each word: its cost, and its point when each block's floors are s * e_1."""
        costs = []
        for block, s, weight in zip(blocks(self.name), sums, self.weights):
            chain = Chain([0] * len(block), 1)
            chain.ranked, chain.floor_sum = [z[j] for j in block], s
            chain.residual_sum = sum(chain.ranked)
            costs.append(chain.costs(weight))
        for word in self.words:
            point = [Fraction(0)] * 8
            for block, s, c in zip(blocks(self.name), sums, word):
                n, i = len(block), (-c - s) % len(block)
                for place, j in enumerate(block):
                    point[j] = s * (place == 0) + (place < i) - Fraction(s + i, n)
            yield sum(cost[c] for cost, c in zip(costs, word)), point


def model_of(name: str) -> Model:
    decoder = xl.lattice(name)._decoder
    assert isinstance(decoder, GlueDecoder)
    return Model(name, decoder.words, decoder.weights)


def rounding(name: str, sums: Sequence[int]) -> list[int]:
    firsts = {block[0]: s for block, s in zip(blocks(name), sums)}
    return [firsts.get(j, 0) for j in range(8)]


def per_class(descending: bool = True) -> None:
    # Any two coordinates of a candidate's error are within 1 of each other.
    a, b = z3.Reals("z_a z_b")
    raise_a, raise_b = z3.Bools("raise_a raise_b")
    order = [
        z3.Implies(z3.And(first, z3.Not(second)), u >= v if descending else u <= v)
        for first, second, u, v in ((raise_a, raise_b, a, b), (raise_b, raise_a, b, a))
    ]
    error_a, error_b = a - z3.If(raise_a, 1, 0), b - z3.If(raise_b, 1, 0)
    prove([a - b <= 1, b - a <= 1, *order], error_a - error_b <= 1, "two errors:")
    # So all are within 1/2 of some c. Adding a point v of A_n changes the squared distance by the
    # sum of v_j^2 - 2*v_j*(error_j - c), since v sums to 0, and no term of that is negative.
    v, centred = z3.Reals("v_j error_j_less_c")
    whole = z3.Or(v == 0, v >= 1, v <= -1)
    prove([whole, 2 * centred <= 1, 2 * centred >= -1], v * v - 2 * v * centred >= 0, "a term:")


def class_of_candidate(sign: int = -1) -> None:
    # N times a coordinate of Qk is N*k_j - (s + i), and the class is that modulo N.
    k, total = z3.Ints("k_j s_plus_i")
    for n in range(2, 9):
        prove([], (n * k - total) % n == (sign * total) % n, f"N = {n}:")


def algorithm(model: Model) -> str:
    name, z = model.name, z3.Reals("z0 z1 z2 z3 z4 z5 z6 z7")
    premises = []
    for block in blocks(name):
        ranked = [z[j] for j in (block if model.descending else block[::-1])]
        premises += [u >= v for u, v in pairwise(ranked)] + [ranked[0] - ranked[-1] <= 1]
    facets = [
        (v, z3.Sum([z3.RealVal(2 * x) * u for x, u in zip(v, z) if x]))
        for v in relevant_vectors(name)
    ]
    cases = 0
    for sums in product(*(range(len(block)) for block in blocks(name))):
        candidates, k = list(model.candidates(z, sums)), rounding(name, sums)
        for cost, x in candidates:
            case = f"with k = {show(k)} the winner {show(x)}"
            require(oracle(name).closest(x)[0] == 0, f"{case} is not in {name}")
            offset = [2 * (a - b) for a, b in zip(x, k)]
            inside = [along <= z3.RealVal(dot(v, v) + dot(offset, v)) for v, along in facets]
            wins = [cost <= other for other, _ in candidates]
            prove(premises + wins, z3.And(inside), f"{case} must be closest to k + z:")
            cases += 1
    return f"{cases} cases, each satisfiable, against {len(facets)} relevant vectors"


def model_matches_product(model: Model, count: int) -> None:
    chance, lattice = random.Random(2026), xl.lattice(model.name)
    for _ in range(count):
        q, z = chance.choice((2, 4, 6, 12, 1009)), [Fraction(0)] * 8
        for block in blocks(model.name):
            for j, r in zip(block, sorted((chance.randrange(q) for _ in block), reverse=True)):
                z[j] = Fraction(r, q)
        sums = [chance.randrange(len(block)) for block in blocks(model.name)]
        y = [a + b for a, b in zip(rounding(model.name, sums), z)]
        candidates = list(model.candidates(z, sums))
        least = min(cost for cost, _ in candidates)
        winner = max(x for cost, x in candidates if cost == least)
        require(
            lattice.closest_vector(y) == tuple(winner),
            f"y = {show(y)}: the model has {show(winner)}",
        )


def claims(deep: bool) -> Iterator[Claim]:
    assumes = "the terms, each proved for one or two coordinates, are summed over all N by hand"
    statement = "Proposition 1: each candidate is closest in its class"
    yield Claim(statement, PROVED, "z3", "all real queries, all N", per_class, assumes)
    statement = "Candidate i lies in class -(s + i) mod N"
    visits = "N times a coordinate of the candidate is N*k_j - (s + i)"
    yield Claim(statement, PROVED, "z3", "all roundings, N = 2..8", class_of_candidate, visits)
    count = 5000 if deep else 250
    for name in NAMES:
        model = model_of(name)
        yield Claim(
            f"The product's costs choose a closest point of {name}",
            *(PROVED, "z3", "all real queries, on or off the span"),
            partial(algorithm, model),
            f"{VORONOI}; the sort and the rebuilding are modelled, and only sampled",
        )
        yield Claim(
            f"That model of {name} gives the shipped decoder's point, ties included",
            *(SAMPLED, "direct comparison", f"{count} seeded queries"),
            partial(model_matches_product, model, count),
        )


if __name__ == "__main__":
    main("all_real_queries")
