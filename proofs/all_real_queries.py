"""The product's own decoder for every real query, with z3.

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
