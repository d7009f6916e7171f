"""When a program is compiled, and the arrays that its machine code is given."""

import numpy as np
import pytest

import exactlattice as xl
from exactlattice._programs import kernel as kernels
from exactlattice._programs.kernel import Kernel
from exactlattice._programs.operations import Recorder
from exactlattice._runtime import native

pytestmark = pytest.mark.slow
ROWS = np.arange(200, dtype=np.int32).reshape(100, 2) ** 2


def trace():
    row = Recorder("int32", 2)
    a, b = row.columns()
    return row.finish(("int32", [a + b, a - b]), ("bool", [a > 99]))


def assert_runs(kernel, rows, out):
    a, b = rows.T
    assert kernel.run(rows, [out]).tolist() == (a > 99).tolist()
    assert out.tolist() == np.stack([a + b, a - b], axis=1).tolist()


@pytest.fixture(autouse=True)
def empty_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))


@pytest.mark.parametrize(
    ("mode", "count", "compiles"),
    [("always", 8, True), ("always", 7, False), ("auto", 100, False), ("never", 100, False)],
)
def test_a_small_batch_compiles_only_if_it_is_told_to(mode, count, compiles, monkeypatch):
    monkeypatch.setenv("EXACTLATTICE_KERNELS", mode)
    kernel = Kernel(trace, 1e-5)
    kernel.run(ROWS[:count], [np.empty((count, 2), np.int32)])
    assert kernel.is_compiled == compiles


def test_a_second_kernel_is_read_from_the_cache(compiled, monkeypatch):
    assert_runs(Kernel(trace, 1e-5), ROWS, np.empty_like(ROWS))
    monkeypatch.delattr(native, "compile_code")
    assert_runs(kernel := Kernel(trace, 1e-5), ROWS, np.empty_like(ROWS))
    assert kernel.is_compiled


@pytest.mark.parametrize("work", [1, 100, 2**31])
def test_long_batches_and_arrays_that_are_not_plain(work, compiled, monkeypatch):
    monkeypatch.setattr(kernels, "_WORK_A_CALL", work)
    kernel = Kernel(trace, 1e-5)
    for rows in (ROWS, ROWS[::-1], ROWS.astype(">i4"), np.asfortranarray(ROWS), ROWS[:17]):
        for dtype, order in (("int32", "C"), ("int32", "F"), ("int64", "C")):
            assert_runs(kernel, rows, np.zeros(rows.shape, dtype, order))


def test_the_short_cut_of_a_compiled_decoder_takes_any_shape(compiled):
    z2 = xl.lattice("Z2")
    for rows in (ROWS, ROWS, ROWS[:0], ROWS[1], ROWS[:1], ROWS.reshape(50, 2, 2)):
        assert np.array_equal(z2.quantize(rows, 4).numerators, (rows + 2) // 4)
