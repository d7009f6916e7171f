"""The decoders that every back end is tried on, and the rows to try."""

import shutil
import subprocess
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import exactlattice as xl
from tests.support import get

# A lattice, a scale, a denominator and a limit.
DECODERS = {
    "E7*": ("E7*", 1, 4096, None),
    "E6*": ("E6*", 1, 360, 32767),
    "E8": ("E8", 1, 12, 100),
    "tetracode": ("tetracode", 1, 6, 255),
    "E7": ("E7", 1, 1, None),
    "E6": ("E6", 1, 50021, None),
    "D4": ("D4", 1, 2, None),
    "Z1": ("Z1", 1, 1, None),
    "Z3 at 1": ("Z3", 1, 10, 1),
    "A1*": ("A1*", 1, 4, None),
    "D2": ("D2", 1, 6, 9),
    "D5*": ("D5*", 1, 20, None),
    "A8/3": ("A8/3", 1, 18, None),
    "D4 A1 Z1": ("D4 A1 Z1", 1, 4, 1000),
    "A2 E6": ("A2 E6", 1, 6, None),
    "modulo 6": ("modulo 6", 1, 2, None),
    "one coordinate": ("one coordinate", 1, 3, None),
    "scaled": ("E6*", Fraction(7, 3), 36, None),
    "scaled down": ("D4", Fraction(1, 1000), 8000, None),
    "in 64 bits": ("E7*", 1, 10**9, None),
    "a trellis in 64 bits": ("tetracode", 1, 6 * 10**8, None),
    "BW16": ("BW16", 1, 4, None),
    "Leech": ("Leech", 1, 4, None),
    "Niemeier": ("Niemeier A11 D7 E6", 1, 12, None),
}
LARGE = ("Leech", "Niemeier")
# Every back end runs the checker's test vectors for these: each kind of block, and a trellis.
WITH_VECTORS = ("E7*", "E6*", "E8", "tetracode")


@cache
def decoder(name, r=None):
    lattice, scale, q, limit = DECODERS[name]
    return (get(lattice) if scale == 1 else get(lattice).scaled(scale)).fixed_point(
        q, limit=limit, r=r
    )


def needs(*programs):
    missing = [program for program in programs if shutil.which(program) is None]
    return pytest.mark.skipif(bool(missing), reason=f"{' and '.join(missing)} not installed")


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, timeout=600, **options)
    assert done.returncode == 0 and not done.stderr, done.stderr[-3000:]
    return done.stdout


@cache
def trial(name):
    """Rows on and beside ties, at every size and at both ends of the range; and their points."""
    d, rng = decoder(name), np.random.default_rng(0)
    shape, q = (24 if d.lattice.width > 9 else 80, d.lattice.width), d.denominator
    ties = rng.integers(-12, 13, shape) * q // rng.choice([1, 2, 3, 4, 6], (shape[0], 1))
    ends = rng.choice([-d.limit, d.limit], shape)
    ends[:2] = [[-d.limit], [d.limit]]
    any_size = rng.integers(-d.limit, d.limit + 1, shape) >> rng.integers(
        0, d.input_bits, (shape[0], 1)
    )
    kinds = (
        ties,
        ties + rng.integers(-1, 2, shape),
        ends,
        ends + ties,
        ends // q * q + ties,
        any_size,
    )
    rows = np.concatenate(kinds).clip(-d.limit, d.limit)
    return rows, np.array([d.lattice.closest_vector(y, q).numerators for y in rows.tolist()])


@cache
def _vectors(name):
    d = decoder(name)
    vectors = xl.generate_vectors(d.lattice, count=120, denominator=d.denominator, exclude=["far"])
    rows = np.array([[int(y * d.denominator) for y in case.input] for case in vectors.cases])
    return vectors, rows


def assert_passes_the_vectors(name, decode):
    """The checker's own cases under the tie rule: as they are, and at both ends of the range.

    ``decode`` takes and gives integer rows. A shift by a lattice point shifts the answer by the
    same, so the cases are moved until each has a coordinate within a few cells of the limit.
    """
    d, (vectors, rows) = decoder(name), _vectors(name)
    step = np.array(d.lattice.basis[0].numerators) * d.denominator  # In the query's units.
    room = (d.limit - np.abs(rows).max(axis=1, keepdims=True)) // np.abs(step).max()
    assert (room > 0).any() and (room >= 0).all()
    shifts = np.concatenate([room * sign * step for sign in (0, 1, -1)])
    moved = np.tile(rows, (3, 1)) + shifts
    assert min(moved.max(), -moved.min()) > d.limit - 2 * np.abs(rows).max() - np.abs(step).max()
    found = np.asarray(decode(moved)) - shifts // d.denominator * d.lattice.denominator
    for points in np.split(found, 3):
        answers = xl.VectorArray(points, d.lattice.denominator)
        assert xl.check(vectors, answers=answers, strict=True).passed
