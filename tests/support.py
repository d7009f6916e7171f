import os
import subprocess
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path

from hypothesis import strategies as st

import exactlattice as xl
from proofs.support import definitions
from proofs.support.enumerator import Oracle

ROOT = Path(__file__).parent.parent
PAPER = ["E6", "E6*", "E7", "E7*"]
GLUED = {
    "A2^3": (["A2"] * 3, [(1, 1, 1)]),
    "A4^2": (["A4", "A4"], [(1, 2)]),
    "A1 A3": (["A1", "A3"], [(1, 2)]),
    "A1^4": (["A1"] * 4, [(1, 1, 0, 0), (0, 1, 1, 1)]),
    "D4 A1 Z1": (["D4", "A1", "Z1"], [(1, 1, 0), (2, 0, 0)]),
    "D3 D3": (["D3", "D3"], [(1, 3)]),
    "A2 E6": (["A2", "E6"], [(1, 1)]),
    "E7 A1": (["E7", "A1"], [(1, 1)]),
}
CODES = {
    "Hamming": ([[1, 1, 0, 1, 0, 0, 0][-i:] + [1, 1, 0, 1, 0, 0, 0][:-i] for i in range(4)], 2),
    "tetracode": ([[1, 0, 1, 1], [0, 1, 1, 2]], 3),
    "modulo 6": ([[1, 3, 2, 0, 5], [0, 2, 2, 4, 0], [0, 0, 3, 3, 3]], 6),
    "one coordinate": ([[2]], 8),
}
NAMED = [
    "A1",
    "A1*",
    "A2",
    "A2*",
    "A3*",
    "A4",
    "A5/2",
    "A5/3",
    "A7*",
    "A8/3",
    "Z1",
    "Z3",
    "D2",
    "D3*",
    "D4",
    "D4*",
    "D5",
    "D5*",
    "D6+",
    "E8",
]
EVERY = [*PAPER, *NAMED, *GLUED]


@cache
def get(name):
    if name in CODES:
        return xl.from_code(*CODES[name])
    return xl.glue(*GLUED[name]) if name in GLUED else xl.lattice(name)


@cache
def oracle(name):
    """The paper's lattices come from E8, the others from their bases."""
    return definitions.oracle(name) if name in (*PAPER, "E8") else Oracle(get(name).basis)


def fractions(text):
    return tuple(map(Fraction, text.split()))


def queries(width, denominators=(1, 2, 3, 4, 6, 8, 12, 101)):
    """Small denominators make ties common."""
    return st.sampled_from(denominators).flatmap(
        lambda q: st.lists(
            st.integers(-3 * q, 3 * q).map(lambda a: Fraction(a, q)), min_size=width, max_size=width
        )
    )


def assert_decodes(lattice, enumerator, y):
    distance, points = enumerator.closest(y)
    assert list(lattice.closest_vectors(y)) == points
    assert lattice.closest_vector(y) == points[0]
    found = lattice.decode(y)
    assert (found.point, found.distance_squared, found.multiplicity) == (
        points[0],
        distance,
        len(points),
    )


def python(*arguments, env=None, **options):
    """Run Python in a new process."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        env={**os.environ, "PYTHONPATH": str(ROOT), **(env or {})},
        **{"capture_output": True, "text": True, "timeout": 300, **options},
    )
