import math
import random
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactlattice as xl
from exactlattice import classical
from exactlattice.classical import _buckets
from proofs.support.counting import Counted
from tests.support import get, oracle, queries

COXETER = ["A1", "A1*", "A4", "A3*", "A5/2", "A8/3", "E7", "E7*"]
METHODS = {
    "conway_sloane": COXETER,
    "tyk": ["E6", "E6*"],
    "clarkson": ["A1*", "A2*", "A4*", "A7*"],
    "mcsq": ["A1*", "A3*", "A7*"],
    "sort_free": [*COXETER, "E6", "E6*"],
    "single_sweep": [*COXETER, "E6", "E6*"],
}


@pytest.mark.slow(but=["E6*", "E7*"])
@pytest.mark.parametrize(("method", "name"), [(m, n) for m in METHODS for n in METHODS[m]])
@given(data=st.data())
def test_a_closest_point(method, name, data):
    y = data.draw(queries(get(name).width))
    assert getattr(classical, method)(name, y) in oracle(name).closest(y)[1]


@pytest.mark.parametrize("name", ["E6", "E6*"])
@pytest.mark.parametrize("p", [1, 3, math.inf])
@settings(max_examples=12)
@given(y=queries(8))
def test_other_norms(name, p, y):
    y = [x / 6 for x in y]

    def size(x):
        errors = [abs(a - b) for a, b in zip(x, y)]
        return max(errors) if p == math.inf else sum(e**p for e in errors)

    x = classical.tyk(name, y, p=p)
    # A better point in the p-norm lies within this Euclidean ball.
    radius = {1: min(size(x) ** 2, 9), 3: 2 * max(size(x), 1), math.inf: 8 * size(x) ** 2}[p]
    assert x in get(name) and size(x) == min(map(size, oracle(name).ball(y, radius)))


@given(y=queries(60, (7, 1009)), name=st.sampled_from(["A59/30", "A59/4", "A59"]))
def test_selection_in_large_buckets(y, name):
    x = classical.sort_free(name, y)
    assert x in get(name)
    assert sum((a - b) ** 2 for a, b in zip(x, y)) == get(name).decode(y).distance_squared


def test_clarkson_moves_residuals_and_sorts_twice():
    """The last residual is -0.72 once projected, which is beyond a half."""
    tally, y = Counter(), [0.45, 0.45, 0.45, 0.45, -0.45]
    for query in (y, [-x for x in y]):
        assert classical.clarkson("A4*", query, tally=tally) == get("A4*").closest_vector(query)
    assert tally == {
        "roundings": 10,
        "sorts of 5": 4,
        "objective evaluations": 8,
        "reconstructions": 2,
    }


def test_selection_work_is_linear():
    work = []
    for n in (1000, 16000):
        tally = Counter()
        z = [Counted(x, tally) for x in random.Random(0).sample(range(n), n)]
        assert len(_buckets._largest(list(range(n)), n // 2, z)) == n // 2
        work.append(tally["arithmetic"] / n)
    assert work[1] < 1.3 * work[0]


def test_the_wrong_lattice_is_refused():
    for method, name in (
        ("tyk", "E7"),
        ("mcsq", "E7*"),
        ("conway_sloane", "E6"),
        ("sort_free", "E8"),
    ):
        with pytest.raises(xl.ExactLatticeError, match="does not decode"):
            getattr(classical, method)(name, [0] * 8)
