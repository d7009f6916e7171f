"""``make mutants`` runs them. Here, the catalogue must fit the code, and a survivor must show."""

import pytest

from mutants.__main__ import _outcome
from mutants.catalogue import KINDS, Mutant, mutants


def test_every_error_can_still_be_planted():
    assert {mutant.kind for mutant in mutants() if mutant.planted()} == set(KINDS)


@pytest.mark.slow
def test_a_survivor_is_reported():
    change = "tie", "_sweep/chain.py", "int(n * raised - i)", "int(i - n * raised)"
    tests = "tests/lattices/test_decoding.py::"
    checks = "test_the_class_sign", "absent"
    assert [_outcome(Mutant(*change, ("pytest", tests + name))) for name in checks] == [
        "SURVIVED",
        "UNCHECKED",
    ]
