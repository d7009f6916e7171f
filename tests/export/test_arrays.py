"""``d(a)`` on each library's arrays."""

import array_api_strict as strict
import dask.array
import numpy as np
import pytest

import exactlattice as xl
from tests.export.support import DECODERS, WITH_VECTORS, assert_passes_the_vectors, decoder, trial
from tests.support import ROOT

LEAST = -(2**31)
SOME = ["E7*", "E6*", "E8", "tetracode", "scaled", "Z1"]


@pytest.mark.parametrize("name", DECODERS)
def test_numpy(name):
    rows, points = trial(name)
    assert (decoder(name)(rows) == points).all()


@pytest.mark.parametrize("name", DECODERS)
@pytest.mark.slow(but=["E7*"])
def test_numpy_compiled(name, compiled):
    rows, points = trial(name)
    d = decoder.__wrapped__(name)
    assert (d(rows) == points).all() and d._kernel.is_compiled
    if name in WITH_VECTORS:
        assert_passes_the_vectors(name, d)


@pytest.mark.parametrize("name", DECODERS)
@pytest.mark.slow(but=SOME)
def test_the_standard_on_another_device(name):
    (rows, points), device = trial(name), strict.Device("device1")
    found = decoder(name)(strict.asarray(rows, dtype=strict.int32, device=device))
    assert found.device == device and found.dtype == strict.int32
    assert bool(strict.all(found == strict.asarray(points, device=device)))


@pytest.mark.parametrize("name", WITH_VECTORS)
@pytest.mark.slow(but=["E7*"])
def test_the_test_vectors(name):
    assert_passes_the_vectors(name, decoder(name))
    assert_passes_the_vectors(
        name, lambda rows: np.from_dlpack(decoder(name)(strict.asarray(rows)))
    )


@pytest.mark.parametrize("convert", [np.asarray, strict.asarray])
@pytest.mark.parametrize("dtype", ["int8", "uint8", "int16", "int32", "uint32", "int64", "uint64"])
def test_every_integer_type_and_its_rows_past_the_limit(convert, dtype):
    d, info = decoder("D2"), np.iinfo(dtype)
    past = {10, info.max, info.min, min(2**32 + 1, info.max), max(-10, info.min)} - {0}
    rows = np.array([[[7, 9]], *([[1, x]] for x in past)], dtype)
    found = np.from_dlpack(d(convert(rows), check=False))
    assert found.dtype == ("int64" if info.bits == 64 else "int32") and found.shape == rows.shape
    assert found[0].tolist() == [[1, 1]] and (found[1:] == np.iinfo(found.dtype).min).all()
    with pytest.raises(xl.LimitError, match=r"a\[1\]\[0\] is past the limit.*-9 to 9"):
        d(convert(rows))


def test_other_forms_of_rows():
    d = decoder("D2")
    assert d([7, 9]).tolist() == d(np.array([7, 9], ">i2")).tolist() == [1, 1]
    assert d(np.zeros((3, 0, 2), int)).shape == d(strict.zeros((3, 0, 2), dtype=strict.int8)).shape
    assert d([[10**30, 0]], check=False).tolist() == [[-(2**63)] * 2]
    assert d(dask.array.from_array([[7, 9], [0, 1]], 1)).compute().tolist() == [[1, 1], [0, 0]]
    for rows, words in (
        (np.zeros((1, 2)), "integers, not float64"),
        (strict.zeros((1, 2)), "integers, not float64"),
        (np.zeros((1, 2), bool), "not bool"),
        ([["1/2", 0]], "integers"),
        (np.zeros((2, 3), int), r"shape \(\.\.\., 2\), not \(2, 3\)"),
        (np.ma.array([1, 2], mask=[0, 1]), "masked"),
    ):
        with pytest.raises(xl.ExactLatticeError, match=words):
            d(rows)


@pytest.mark.parametrize("name", SOME)
@pytest.mark.slow
def test_jax_under_jit(name):
    jax, d, (rows, points) = pytest.importorskip("jax"), decoder(name), trial(name)
    a = jax.numpy.asarray(rows, "int32").at[0, 0].set(LEAST)
    found = jax.jit(jax.vmap(lambda row: d(row, check=False)))(a)
    assert isinstance(found, jax.Array) and (found[0] == LEAST).all()
    assert (np.asarray(found)[1:] == points[1:]).all()
    if name in WITH_VECTORS:
        assert_passes_the_vectors(name, jax.jit(lambda a: d(a, check=False)))


@pytest.mark.slow
def test_jax_says_what_it_cannot_do():
    jax = pytest.importorskip("jax")
    a = jax.numpy.zeros((2, 2), "int32")
    assert decoder("D2")(a).tolist() == [[0, 0]] * 2
    with pytest.raises(xl.ExactLatticeError, match="check=False"):
        jax.jit(decoder("D2"))(a)
    with pytest.raises(xl.ExactLatticeError, match=r"jax_enable_x64.*at most 16,777,213"):
        decoder("in 64 bits")(jax.numpy.zeros((2, 8), "int32"))


@pytest.mark.parametrize("name", [*SOME, "in 64 bits"])
@pytest.mark.slow
def test_torch(name):
    torch, d, (rows, points) = pytest.importorskip("torch"), decoder(name), trial(name)
    assert torch.equal(d(torch.asarray(rows)), torch.asarray(points))
    if name in WITH_VECTORS:
        assert_passes_the_vectors(name, lambda rows: d(torch.asarray(rows)))
    unread = d(torch.empty(rows.shape, dtype=torch.int16, device="meta"), check=False)
    assert (unread.device.type, unread.dtype, unread.shape) == ("meta", torch.int32, rows.shape)
    with pytest.raises(xl.ExactLatticeError, match="check=False"):
        d(torch.empty(rows.shape, dtype=torch.int32, device="meta"))


@pytest.mark.parametrize("name", ["E7*", "tetracode"])
@pytest.mark.slow
def test_torch_compiles_it_as_one_graph(name):
    torch, d, (rows, points) = pytest.importorskip("torch"), decoder(name), trial(name)
    function = torch.compile(lambda a: d(a, check=False), fullgraph=True, backend="eager")
    assert torch.equal(function(torch.asarray(rows)), torch.asarray(points))


@pytest.mark.slow
def test_the_layer_in_the_manual():
    torch, names = pytest.importorskip("torch"), {}
    exec((ROOT / "docs/exporting.md").read_text().split("```python\n")[1].split("```")[0], names)
    y = (torch.arange(24.0).reshape(3, 8) / 16).requires_grad_()
    points = names["quantize"](y)
    points.sum().backward()
    assert points.tolist() == xl.lattice("E8").quantize(y).to_float().tolist()
    assert (y.grad == 1).all()
    for dtype in (torch.float32, torch.float16, torch.bfloat16):
        y = torch.tensor([[40000, *[0] * 7], [200, *[0.5] * 7], [0.013, *[0.91] * 7]], dtype=dtype)
        assert names["quantize"](y).tolist() == xl.lattice("E8").quantize(y).to_float().tolist()
    with pytest.raises(xl.ExactLatticeError, match="to_dense"):
        names["decoder"](torch.ones((1, 8), dtype=torch.int32).to_sparse())
