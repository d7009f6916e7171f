import numpy as np
import pytest

import exactlattice as xl
from tests.support import fractions, get, oracle


@pytest.mark.slow(but=["never", "A2"])
@pytest.mark.parametrize(
    ("name", "r"), [("E6*", 2), ("E7*", 2), ("A2", 6), ("D4", 3), ("Z1", 4), ("A2", 1)]
)
def test_a_bijection_onto_the_scaled_cell(name, r, either_path):
    code = get(name).voronoi_code(r)
    points = [code.decode(index) for index in range(code.size)]
    assert len(set(points)) == code.size == r ** get(name).rank
    assert [code.encode(x, overload="error") for x in points] == list(range(code.size))
    assert all(not any(oracle(name).closest([v / r for v in x])[1][0]) for x in points)
    batch = code.decode_batch(np.arange(code.size))
    assert list(batch) == points
    assert code.encode_batch(batch, overload="error").tolist() == list(range(code.size))


def test_the_stored_format():
    """Worked by hand from the Hermite bases. Stored indices depend on all of this."""
    code = get("A2").voronoi_code(4)
    assert code.basis == ((1, 0, -1), (0, 1, -1))
    assert [code.encode(x) for x in ([1, 0, -1], [0, 1, -1], [-1, 1, 0])] == [1, 4, 7]
    code = get("E7*").voronoi_code(16)
    assert code.basis[0] == fractions("1/4 " * 7 + "-7/4")
    assert code.basis[1:] == tuple(
        tuple((j == i) - (j == 7) for j in range(8)) for i in range(1, 7)
    )
    assert code.encode([0, 0, 2, 0, 0, 0, -1, -1]) == 2 * 16**2 + 15 * 16**6
    assert get("E6*").voronoi_code(2).basis[:2] == (
        fractions("1/2 1/6 1/6 1/6 1/6 1/6 -5/6 -1/2"),
        fractions("0 1/3 1/3 1/3 1/3 1/3 -5/3 0"),
    )


def test_the_index_depends_on_the_points_alone():
    code = xl.from_basis([[5, -4, -1], [1, -1, 0]]).voronoi_code(4)
    assert code.encode([-1, 1, 0]) == 7


def test_overload_is_reported():
    code, far = get("A2").voronoi_code(4), [5, 0, -5]
    assert code.overloads(far) and not code.overloads([1, 0, -1])
    assert code.overloads_batch([[0, 0, 0], far]).tolist() == [False, True]
    assert code.encode(far, overload="wrap") == 1
    with pytest.warns(xl.OverloadWarning):
        assert code.encode(far) == 1
    with pytest.raises(xl.ExactLatticeError, match=r"overload.*rows\[1\]"):
        code.encode_batch([[0, 0, 0], far], overload="error")


@pytest.mark.slow(but=["never"])
def test_indices_past_64_bits(either_path):
    code = get("E8").voronoi_code(10**6)
    rows = np.random.default_rng(1).normal(size=(2, 5, 8)) * 1000
    indices = code.encode_batch(rows)
    assert indices.shape == (2, 5) and indices[1, 2] == code.encode(rows[1, 2]) > 2**64
    assert code.decode_batch(indices) == get("E8").quantize(rows)
    assert code.decode(code.encode_batch(rows[0, 0])[()]) == get("E8").closest_vector(rows[0, 0])


@pytest.mark.parametrize("index", [-1, 16, 0.5, "x"])
def test_bad_indices(index):
    code = get("A2").voronoi_code(4)
    with pytest.raises(xl.ExactLatticeError, match="index"):
        code.decode(index)
    with pytest.raises(xl.ExactLatticeError, match=r"indices\[1\]"):
        code.decode_batch([0, index])


@pytest.mark.parametrize("k", [2**62, 2**65])
def test_points_far_outside_the_basis_do_not_wrap(either_path, k):
    code = xl.from_gram([[1, k], [k, k * k + 1]]).voronoi_code(4)
    assert list(code.decode_batch(range(16))) == list(map(code.decode, range(16)))
