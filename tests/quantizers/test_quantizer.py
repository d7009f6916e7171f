import pickle
from decimal import Decimal
from fractions import Fraction as F

import dask.array as da
import numpy as np
import pytest
from matplotlib import cbook

import exactlattice as xl

A2 = xl.lattice("A2").quantizer("1/2", 4)


@pytest.mark.parametrize(
    ("name", "r", "step", "most"),
    [("E8", 4, 1, 0.102), ("E7*", 4, 1.1, 0.107), ("E8", 16, 0.325, 0.0086)],
)
def test_it_beats_the_best_scalar_quantizer(compiled, name, r, step, most):
    lattice = xl.lattice(name)
    x = np.random.default_rng(0).normal(size=(50_000, lattice.rank))
    assert ((lattice.quantizer(step, r)(x) - x) ** 2).mean() < most


def test_a_recording_has_the_error_of_the_second_moment(compiled):
    x = np.fromfile(cbook.get_sample_data("membrane.dat", asfileobj=False), np.float32)[:11_998]
    error = ((xl.lattice("E7*").quantizer("0.001")(x) - x) ** 2).mean()
    assert error / 0.001**2 == pytest.approx(21361 / 322560, rel=0.1)


def test_the_stored_format():
    """Z and A2 are centred by hand: their codes are symmetric about these offsets."""
    assert [xl.lattice("Z1").quantizer(1, r).offset for r in (1, 2, 3, 4, 2**40)] == [
        (0,), (F(-1, 2),), (0,), (F(-1, 2),), (F(-1, 2),)
    ]  # fmt: skip
    assert xl.lattice("Z20").quantizer(1, 4).offset == (F(-1, 2),) * 20
    assert A2.offset == (F(-1, 4), 0, F(1, 4))
    assert np.allclose(A2.decode(np.arange(16)[:, None], packed=True).mean(axis=0), 0)
    z2 = xl.lattice("Z2").quantizer(1, 4)
    assert z2.encode([0.4, -0.6, 1.4, -1.6]).tolist() == [0, 3, 1, 2]
    assert z2.encode([0.4, -0.6, 1.4, -1.6], packed=True).tolist() == [12, 9]
    for (name, r), text in PINNED.items():
        assert xl.lattice(name).quantizer(1, r).offset == xl.Vector(text.split())


PINNED = {
    ("E8", 16): "-107/128 -21/128 -5/32 -9/64 -15/128 -11/128 -3/64 0",
    ("E8", 3): "-165/256 -37/256 -89/256 -49/256 3/256 -17/256 75/256 -17/256",
    ("E7*", 4): "-7/8 1/8 1/8 1/8 1/8 1/8 1/8 1/8",
    ("E6*", 4): "-19/64 -31/192 -19/192 -1/192 5/192 23/192 23/192 19/64",
    ("D4", 8): "-17/32 -11/32 -3/16 0",
}


@pytest.mark.parametrize(
    ("r", "digits", "index"),
    [
        (16, "uint8", "uint8"),
        (17, "uint8", "uint16"),
        (257, "uint16", "uint32"),
        (2**32, "uint32", "uint64"),
    ],
)
def test_the_smallest_types(either_path, r, digits, index):
    quantizer, x = xl.lattice("D2").quantizer(1, r), np.random.default_rng(0).normal(size=(3, 4, 6))
    plain, packed = quantizer.encode(x), quantizer.encode(x, packed=True)
    assert (plain.dtype, plain.shape, packed.dtype, packed.shape) == (
        digits,
        x.shape,
        index,
        (3, 4, 3),
    )
    assert (quantizer.decode(plain) == quantizer.decode(packed, packed=True)).all()
    assert abs(quantizer.decode(plain) - x).max() <= 1


def test_every_kind_of_number(either_path):
    whole = np.arange(-8, 8).reshape(4, 4) % 3 - 1
    kinds = "int8", ">i4", "float16", ">f8", "longdouble", object, str
    others = [[[Decimal(int(x)) for x in row] for row in whole], xl.VectorArray(whole * 3, 3)]
    for x in (*map(whole.astype, kinds), *others, np.asfortranarray(whole)):
        assert (A2.encode(x) == A2.encode(whole / 1)).all()
    for dtype in ("int8", "uint64", "float32", ">u2", object):
        assert (A2.decode(A2.encode(whole).astype(dtype)) == A2(whole)).all()
    assert A2(np.empty((0, 4))).shape == (0, 4)
    z1 = xl.lattice("Z1")
    assert z1.quantizer(2).encode([2**62 + 1, 2**62 - 2]).tolist() == [2**61 + 1, 2**61 - 1]
    assert z1.quantizer(1, 4)([10**400, -(10**400)]).tolist() == [1.5, -1.5]


@pytest.mark.parametrize("k", [10**12, 10**17, 10**200])
def test_values_are_accurate_under_an_unreduced_gram_matrix(k):
    square = xl.from_gram([[1, k], [k, k * k + 1]])
    assert np.allclose(square.quantizer("1/2", 32, [0, 0])([3.1, 4.4]), [3, 4.5], rtol=1e-15)


def test_dask_is_lazy_however_it_is_chunked():
    x = np.random.default_rng(0).normal(size=(3, 10))
    codes = A2.encode(da.from_array(x, (2, 3)), packed=True)
    assert codes.dtype == np.uint8 and codes.numblocks[1] > 1
    assert (A2.decode(codes, packed=True).compute() == A2(x)).all()


def test_overloads(either_path):
    x = np.array([[0.1, 0.1, 9, 9]] * 8)
    with pytest.warns(xl.OverloadWarning, match=r"x\[0\]\[2\].*7 more") as caught:
        assert (A2.encode(x, overload="warn") == A2.encode(x, overload="wrap")).all()
    assert caught[0].filename == __file__
    assert (A2.encode(x) != A2.encode(x, overload="wrap")).any()


def test_it_is_immutable_and_picklable():
    copy = pickle.loads(pickle.dumps(A2))
    assert (copy.step, copy.r, copy.offset) == (F(1, 2), 4, A2.offset)
    assert copy == A2 and b"_quantizers" not in pickle.dumps(A2)
    with pytest.raises(AttributeError):
        A2.step = 1


def test_messages_count_from_the_start_of_the_array(monkeypatch):
    monkeypatch.setattr("exactlattice._runtime.threads._CHUNK_NUMBERS", 4)
    for call, phrase in [
        (lambda: A2.encode(spoilt(np.inf)), r"x\[5\]\[3\]"),
        (lambda: A2.encode(spoilt(9), overload="error"), r"x\[5\]\[2\] .* r = 4$"),
        (lambda: A2.decode(spoilt(99, int), packed=True), r"codes\[5\]\[3\]"),
    ]:
        with pytest.raises(xl.ExactLatticeError, match=phrase):
            call()


def spoilt(value, dtype=float):
    x = np.zeros((9, 4), dtype)
    x[5, 3] = value
    return x


@pytest.mark.parametrize(
    ("call", "phrase"),
    [
        (lambda: A2.encode(np.zeros((4, 3))), "multiple of 2"),
        (lambda: A2.encode(spoilt(np.nan)), r"x\[5\]\[3\]"),
        (lambda: A2.encode(spoilt("one", object)), r"x\[5\]\[3\]"),
        (lambda: A2.encode(spoilt(9), overload="error"), r"block at x\[5\]\[2\]"),
        (lambda: A2.decode(spoilt(4, np.uint8)), r"codes\[5\]\[3\] must be from 0 to 3, not 4"),
        (lambda: A2.decode(spoilt(2**32, int)), r"codes\[5\]\[3\]"),
        (lambda: A2.decode(spoilt(-1, int), packed=True), r"codes\[5\]\[3\]"),
        (lambda: A2.decode(spoilt(16, np.uint8), packed=True), r"codes\[5\]\[3\]"),
        (lambda: A2.decode(spoilt(0.5)), "whole number"),
        (lambda: A2.decode([0, 0], dtype=int), "float type"),
        (lambda: A2.lattice.quantizer().encode(spoilt(1e30)), r"x\[5\]\[2\] does not fit int64"),
        (lambda: A2.lattice.quantizer(10**6)(spoilt(1e7), dtype="float16"), "does not fit float16"),
        (
            lambda: A2.lattice.quantizer(10**4, 16)(spoilt(1e7), dtype="float16"),
            r"codes\[5\]\[3\] does not fit float16",
        ),
        (lambda: A2.lattice.quantizer().encode([0, 0], packed=True), "need r"),
        (lambda: xl.lattice("E8").quantizer(1, 257).encode([0] * 8, packed=True), "65 bits"),
        (lambda: A2.lattice.quantizer(0), "positive"),
        (lambda: A2.lattice.quantizer(1, 4, [0, 0]), "offset .* the lattice's 3 coordinates"),
    ],
)
def test_refusals(either_path, call, phrase):
    with pytest.raises(xl.ExactLatticeError, match=phrase):
        call()
