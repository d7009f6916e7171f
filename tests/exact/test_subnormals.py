"""A process that flushes subnormals to zero, as loading a -ffast-math library makes it."""

import platform
import subprocess

import pytest

from tests.support import python

SCRIPT = """
import ctypes, struct, sys
from fractions import Fraction as F
import numpy as np
(tiny,) = struct.unpack("<d", struct.pack("<q", 3))
weights, below = np.float32([[1, 1e-40]] * 8), np.array([[-tiny, 0.5]] * 8)
narrow = np.float32([[-1e-40, 0]] * 8)
ctypes.CDLL(sys.argv[1]).flush()
assert not tiny + tiny
import exactlattice as xl
A1, D2 = xl.lattice("A1*"), xl.lattice("D2")
assert xl.quantize_histograms(weights, 4, keep_support=True).tolist() == [[3, 1]] * 8
assert xl.quantize_histogram(weights[0], 4, keep_support=True).counts == [3, 1]
assert xl.Vector([tiny]) == (F(3, 2**1074),)
assert A1.closest_vector([0.5, tiny]) == (0, 0) != A1.closest_vector([0.5, 0])
assert A1.quantize(abs(below[:, ::-1]), threads=2).numerators.tolist() == [[0, 0]] * 8
assert D2.decode_batch(narrow).distance_squared[0] > 0
assert not tiny + tiny, "the caller's mode was not given back"
"""


@pytest.mark.slow(but=["never"])
@pytest.mark.skipif(platform.machine() != "x86_64", reason="it sets an x86 register")
def test_flush_to_zero_changes_no_answer(tmp_path, either_path):
    source = "#include <xmmintrin.h>\nvoid flush(void) { _mm_setcsr(_mm_getcsr() | 0x8040); }"
    build = ["cc", "-shared", "-fPIC", "-x", "c", "-", "-o", tmp_path / "flush.so"]
    subprocess.run(build, input=source, text=True, check=True)
    result = python("-W", "ignore", "-c", SCRIPT, tmp_path / "flush.so")
    assert (result.returncode, result.stderr) == (0, "")
