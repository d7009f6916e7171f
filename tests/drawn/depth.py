"""How many examples a test draws. EXACTLATTICE_TEST_DEPTH=20 draws twenty times as many."""

import os

from hypothesis import given, seed, settings
from hypothesis import strategies as st

DEPTH = int(os.environ.get("EXACTLATTICE_TEST_DEPTH", "1"))


def run(comparison, examples, case, *strategies, **options):
    """Call the comparison on drawn arguments, and on a seed for its queries.

    Each case of a test has examples of its own, and so has each depth.
    """

    @seed(repr((DEPTH, comparison.__name__, case)))
    @settings(max_examples=examples * DEPTH + 1)  # The first example is always the simplest one.
    @given(st.tuples(*strategies, st.integers(0, 2**32)))
    def compare(arguments):
        comparison(*arguments, **options)

    compare()
