from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest

import exactlattice as xl

pytestmark = pytest.mark.usefixtures("either_path")
E7 = xl.lattice("E7*")
ROWS = np.random.default_rng(0).integers(0, 100, (24, 8))


def expected(rows, q=1):
    return [list(E7.closest_vector(row, q).numerators) for row in rows]


@pytest.mark.parametrize(
    "dtype",
    [
        "i1",
        "u1",
        "i2",
        "u2",
        "i4",
        "u4",
        "i8",
        "u8",
        ">i4",
        ">i8",
        "f2",
        "f4",
        "f8",
        ">f8",
        "g",
        "O",
        "U",
    ],
)
def test_every_dtype(dtype):
    result = E7.quantize(ROWS.astype(dtype), 12)
    assert (result.numerators.dtype, result.denominator) == (np.int64, 4)
    assert result.numerators.tolist() == expected(ROWS, 12)


def test_values_that_a_conversion_would_change():
    unsigned = ROWS.astype(np.uint64)
    unsigned[3] += 2**63
    wide = ROWS.astype(np.longdouble) / 4 - np.finfo(np.longdouble).eps * (ROWS % 3) * 32
    mixed = [[2**60 + 1, 0.5, F(1, 3), "0.1", 0, 0, 0, 0]]
    for rows in (unsigned, wide, mixed):
        assert E7.quantize(rows).numerators.tolist() == expected(rows)
        assert list(E7.decode_batch(rows).distance_squared) == [
            E7.decode(y).distance_squared for y in rows
        ]
    frame = pd.DataFrame({"a": [2**60 + 1], **{k: [0.5] for k in "bcdefgh"}})
    assert E7.quantize(frame).numerators.tolist() == expected([[2**60 + 1] + [0.5] * 7])


def test_every_layout():
    frozen, unaligned = ROWS.copy(), np.frombuffer(b"\0" + ROWS.tobytes(), np.int64, offset=1)
    frozen.flags.writeable = False
    views = [np.asfortranarray(ROWS), ROWS[::-2, ::-1], np.broadcast_to(ROWS[0], (9, 8)), frozen]
    for rows in (*views, unaligned.reshape(-1, 8), ROWS[:1], ROWS[:7], ROWS[:9]):
        assert E7.quantize(rows, 12).numerators.tolist() == expected(rows, 12)


@pytest.mark.parametrize("shape", [(8,), (0, 8), (2, 0, 8), (2, 3, 4, 8)])
@pytest.mark.parametrize("dtype", [int, float, object])
def test_every_shape(shape, dtype):
    rows = ROWS.ravel()[: np.prod(shape)].reshape(shape).astype(dtype)
    batch = E7.decode_batch(rows, 12)
    assert batch.points.shape == E7.quantize(rows, 12).to_float().shape == shape
    assert batch.multiplicity.shape == batch.distance_squared.shape == shape[:-1]
    assert batch.glue.shape == (*shape[:-1], 1)
    assert batch.points.numerators.reshape(-1, 8).tolist() == expected(rows.reshape(-1, 8), 12)


def test_out_in_every_layout():
    outs = [np.empty((24, 8), dtype) for dtype in ("i4", "i8", ">i4")]
    for out in (*outs, np.empty((24, 16), "i8")[:, ::2], np.empty((24, 8), "i4", order="F")):
        assert E7.quantize(ROWS, 12, out=out).numerators is out
        assert out.tolist() == expected(ROWS, 12)
    out = np.empty((6, 4, 8), "i8").transpose(1, 0, 2)
    E7.quantize(ROWS.reshape(4, 6, 8), 12, out=out)
    assert out.reshape(-1, 8).tolist() == expected(ROWS, 12)


def test_in_place():
    rows = ROWS * 10**12
    answer = expected(rows, 7)
    assert E7.quantize(rows, 7, out=rows).numerators.tolist() == answer


@pytest.mark.slow(but=["never"])
@pytest.mark.parametrize(("dtype", "size"), [("i4", 2**31), ("i8", 2**62)])
@pytest.mark.parametrize("large", [slice(5, 6), slice(5, None)])
def test_a_result_too_large_for_out(dtype, size, large):
    rows = ROWS.copy()
    rows[large, 0] = size
    with pytest.raises(xl.ExactLatticeError, match=r"rows\[5\] does not fit"):
        E7.quantize(rows, out=np.empty(rows.shape, dtype))


@pytest.mark.parametrize(
    "out", [np.empty((24, 8)), np.empty((3, 8), int), [], np.broadcast_to(0, (24, 8))], ids=type
)
def test_a_bad_out(out):
    with pytest.raises(xl.ExactLatticeError, match=r"^out "):
        E7.quantize(ROWS, out=out)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_a_bad_value_is_placed(value):
    rows = ROWS.reshape(2, 12, 8).astype(float)
    rows[1, 3, 5] = value
    with pytest.raises(xl.ExactLatticeError, match=r"rows\[1\]\[3\]\[5\]: .* not finite"):
        E7.quantize(rows)


@pytest.mark.parametrize(
    "rows",
    [
        ROWS > 0,
        ROWS + 0j,
        ROWS[:, :7],
        5,
        [[0] * 8, [0] * 7],
        [[True] + [0] * 7],
        np.ma.masked_less(ROWS, 9),
    ],
    ids=type,
)
def test_bad_arrays(rows):
    with pytest.raises(xl.ExactLatticeError, match="rows"):
        E7.quantize(rows)


def test_distances_do_not_follow_later_changes_to_the_rows():
    rows = ROWS.copy()
    batch = E7.decode_batch(rows, 12)
    rows[:] = 0
    assert batch.distance_squared[0] == E7.decode(ROWS[0], 12).distance_squared


def test_results_can_be_fed_back():
    points = E7.quantize(ROWS, 12)
    assert E7.quantize(points) == points == E7.quantize(list(points)) and len(E7.quantize([])) == 0
