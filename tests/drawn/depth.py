"""How many examples a test draws. EXACTLATTICE_TEST_DEPTH=20 draws twenty times as many."""

import os

from hypothesis import seed, settings

DEPTH = int(os.environ.get("EXACTLATTICE_TEST_DEPTH", "1"))


def examples(count, *case):
    """Settings for one case of a test. Each case, and each depth, has examples of its own."""

    def decorate(test):
        return seed(repr((DEPTH, case)))(settings(max_examples=count * DEPTH)(test))

    return decorate
