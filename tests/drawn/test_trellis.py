"""A trellis with too many edges gives the right answers slowly, so its size is checked apart."""

from functools import cache
from itertools import product

import pytest
from hypothesis import strategies as st

from exactlattice._sweep.blocks import Block
from exactlattice._sweep.group import GlueGroup
from exactlattice._sweep.trellis_design import best_trellis
from tests.drawn.depth import run
from tests.drawn.reference import combine


def fewest_edges(words):
    """Try every tree. A state is a set of partial words with the same completions."""

    @cache
    def states(first, end):
        completions = {}
        for word in words:
            completions.setdefault(word[first:end], set()).add(word[:first] + word[end:])
        is_leaf = end == first + 1
        return {part: part if is_leaf else frozenset(rest) for part, rest in completions.items()}

    def edges(first, middle, end):
        left, right = states(first, middle), states(middle, end)
        return len({(left[word[first:middle]], right[word[middle:end]]) for word in words})

    @cache
    def best(first, end):
        middles = range(first + 1, end)
        return min(
            (edges(first, m, end) + best(first, m) + best(m, end) for m in middles), default=0
        )

    return best(0, len(next(iter(words))))


@pytest.mark.parametrize(("modulus", "length"), [(2, 8), (3, 5), (4, 4)])
def test_no_tree_has_fewer_edges(modulus, length):
    """These codes are so short that no state has enough edges to be built in steps."""

    def compare(generators, _seed):
        blocks = tuple(Block("M", 1, j, modulus=modulus) for j in range(length))
        factors = product(range(modulus), repeat=len(generators))
        words = {tuple(x % modulus for x in combine(c, generators)) for c in factors}
        assert len(best_trellis(GlueGroup(blocks, generators)).left) == fewest_edges(words)

    word = st.tuples(*[st.sampled_from(range(modulus))] * length)
    run(compare, 8, modulus, st.lists(word, min_size=2, max_size=4))
