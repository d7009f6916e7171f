"""Each way to split a number into a floor and a residual, against exact fractions."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

import exactlattice as xl
from exactlattice._batch.glued import plan_of
from exactlattice._programs import rounding
from exactlattice._programs.backends.numpy_rows import NumPyRunner
from exactlattice._programs.operations import Recorder


def numbers(source, q):
    """Multiples of q of every size, and their neighbours."""
    rng = random.Random(q)
    sizes = [rng.choice([1, -1]) * rng.randint(2**e // 2, 2**e) for e in range(66) for _ in "abc"]
    if source == "int64":
        near = (k * q + d for k in sizes for d in (-1, 0, 1, q // 2))
        return np.array([x for x in near if abs(x) < 2**63], source)
    exact = np.array([*(k * q for k in sizes), *(k * 2.0**-70 for k in sizes)], source)
    return np.concatenate([exact, exact / 3, np.nextafter(exact, 0), np.nextafter(exact, np.inf)])


@pytest.mark.parametrize("q", [1, 3, 49, 1000, 2**20 + 1])
@pytest.mark.parametrize("source", ["int64", "float32", "float64"])
@pytest.mark.parametrize("bits", [32, 64])
def test_a_number_in_range_is_split_exactly(bits, source, q):
    # A large denominator narrows the range of the floors.
    lattice = xl.glue(["A4", "A6", "A8", "A10"]).dual() if q == 1 else xl.lattice("Z1")
    plan, row = plan_of(lattice._decoder), Recorder(source, 1, bits)
    query, in_range, exact = rounding.split_row(plan, bits, row.is_real and q > 1, row)
    is_exact = row.constant(True, "bool") if exact is None else exact
    program = row.finish(("int64", [*query.k, *query.r, query.q]), ("bool", [in_range, is_exact]))
    given = numbers(source, q)
    parts, masks = np.empty((len(given), 3), np.int64), np.empty((len(given), 2), bool)
    integers = np.array(rounding.arguments(plan, bits, row.is_real, q))
    NumPyRunner(program)(given[:, None], [parts, masks], integers, np.empty(0))
    for x, (k, r, unit), (in_range, is_exact) in zip(*(a.tolist() for a in (given, parts, masks))):
        y = Fraction(x) / q
        assert in_range or abs(y) > 1000, x
        if in_range:
            assert (k, r) == divmod(math.floor(y * unit), unit) and abs(k) <= plan.lane_floor_limit(
                bits
            )
            assert is_exact == (y * unit % 1 == 0), x
