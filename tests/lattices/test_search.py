"""The compiled enumeration, against the independent oracle."""

import io
import random
import sys
from fractions import Fraction as F

import numpy as np
import pytest

import exactlattice as xl
from exactlattice._exact import limits
from exactlattice._runtime import progress as effort
from proofs.support.enumerator import Oracle, dot
from tests.support import assert_decodes


def random_rows(n, bits, seed=0):
    chance = random.Random(seed)
    return [[chance.randrange(-(2**bits), 2**bits) for _ in range(n)] for _ in range(n)]


def nearly_dependent(n, bits):
    rows = random_rows(n, bits)
    return [*rows[:-1], [x + y + j + 1 for j, (x, y) in enumerate(zip(*rows[:2]))]]


BASES = {
    "small": random_rows(6, 2),
    "rank 10": random_rows(10, 8),
    "500 bits": random_rows(6, 500),
    "floats": np.random.default_rng(0).normal(size=(5, 6)).tolist(),
    "nearly dependent": nearly_dependent(5, 10),
    "badly scaled": nearly_dependent(5, 500),
}


@pytest.mark.parametrize("name", BASES)
def test_whole_tie_sets_and_near_ties(either_path, name):
    rows, chance = [list(map(F, row)) for row in BASES[name]], random.Random(0)
    lattice, oracle = xl.from_basis(BASES[name]), Oracle(rows)
    for far, nudge in [(2, 0), (10**30, 0), (2, F(1, 10**15)), (2, F(1, 10**400))] * 3:
        weights = [F(chance.randrange(-far, far), 2) + nudge * chance.randint(-9, 9) for _ in rows]
        assert_decodes(lattice, oracle, [dot(weights, column) for column in zip(*rows)])


def test_only_a_badly_scaled_basis_is_left_to_the_exact_search():
    errors = [
        xl.from_basis(BASES[n])._decoder.pieces[0].error for n in ("500 bits", "badly scaled")
    ]
    assert errors[0] > 0 == errors[1]


def test_more_ties_than_the_kernel_holds(compiled, monkeypatch):
    monkeypatch.setattr(limits, "RECOGNITION_WORK", 1)
    named, hole = xl.lattice("D9"), [F(1, 2)] * 9
    found = list(xl.from_basis(named.basis).closest_vectors(hole))
    assert len(found) == 256 and found == list(named.closest_vectors(hole))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["small", "floats", "500 bits", "badly scaled"])
def test_batches_agree_with_single_calls(compiled, name):
    lattice, rng = xl.from_basis(BASES[name]), np.random.default_rng(0)
    basis = np.array(BASES[name], float)
    halves = rng.integers(-4, 4, (40, len(basis))) / 2
    rows = np.concatenate([halves, halves * 1e9, rng.normal(size=halves.shape)]) @ basis
    for given, q in ((rows, 1), (rng.integers(-99, 99, rows.shape), 4)):
        found, singles = lattice.decode_batch(given, q, 2), [lattice.decode(y, q) for y in given]
        assert list(found.points) == [one.point for one in singles]
        assert found.multiplicity.tolist() == [one.multiplicity for one in singles]
    with pytest.raises(xl.ExactLatticeError, match=r"rows\[1\]\[0\]"):
        lattice.quantize(rows[:3] * [[1], [np.nan], [1]])


def test_work_is_limited_and_shown(either_path, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    rows, y = random_rows(17, 8), random_rows(17, 12, 1)[0]
    for call in ("closest_vector", "quantize"):
        with pytest.raises(xl.LimitError, match="max_work="):
            getattr(xl.from_basis(rows, max_work=20), call)(y if call[0] == "c" else [y, y])
    monkeypatch.setattr(effort, "_QUIET_SECONDS", -1)
    monkeypatch.setattr("exactlattice._decoders.bases.searched.NODES_A_CALL", 7)
    monkeypatch.setattr(sys, "stderr", Terminal())
    assert xl.from_basis(rows).closest_vector(y) == Oracle(rows).closest(y)[1][0]
    assert "searching" in sys.stderr.getvalue() and sys.stderr.getvalue().endswith(" \r")
