"""The ``compress`` and ``decompress`` commands."""

import json
import math
import os
import re
from pathlib import Path

import ml_dtypes
import numpy as np
import pytest

import exactlattice as xl
from exactlattice._quantizers.compression import container
from exactlattice._runtime import progress
from tests.compression.samples import bell, safetensors

X = bell(40, 100).astype("float32")
TENSORS = {
    "ids": np.arange(9),
    "large": X * 1000,
    "small": (bell(50, 80, seed="small") / 1000).astype(ml_dtypes.bfloat16),
    "mask": np.array([True, False, True]),
    "bias": bell(5).astype("float16"),
    "scalar": np.array(0.1),
    "none": np.empty((0, 4), "float32"),
    "bytes": bell(7).astype(ml_dtypes.float8_e5m2),
}


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    monkeypatch.setenv("EXACTLATTICE_KERNELS", "never")


def decibels(x, y):
    x, y = x.astype(float), y.astype(float)
    return 10 * math.log10((x**2).sum() / ((x - y) ** 2).sum())


@pytest.mark.parametrize(
    "x", [X, X.T, X.astype(">f8") + 5, X[0, :99].astype("float16")], ids=["C", "F", "big", "half"]
)
def test_an_array_goes_there_and_back_with_true_notes(cli, x):
    np.save("x.npy", x)
    there = cli("compress", "x.npy", "--bits", "13.5", "--lattice", "E7*", "-o", "x.xlc")
    back = cli("decompress", "x.xlc", "-o", "y.npy")
    data, y = Path("x.xlc").read_bytes(), np.load("y.npy")
    assert data == xl.compress(x, 13.5, lattice="E7*") and (y == xl.decompress(data)).all()
    assert y.dtype.name == x.dtype.name and there == back and there.status == 0
    rate, ratio = re.search(r"rate (\S+) bits.* ratio (\S+) dB", there.err).groups()
    assert rate == f"{8 * len(data) / x.size:.3f}" and abs(float(ratio) - decibels(x, y)) < 0.011


def test_a_model_keeps_all_but_its_floats(cli):
    given = safetensors(TENSORS, author="Zo\u00eb")
    Path("m.safetensors").write_bytes(given)
    assert cli("compress", "m.safetensors", "--bits", 6, "-o", "m.xlc").status == 0
    assert cli("decompress", "m.xlc", "-o", "n.safetensors").status == 0
    assert 5.98 <= 8 * os.path.getsize("m.xlc") / 8006 <= 6
    found, start = Path("n.safetensors").read_bytes(), 8 + int.from_bytes(given[:8], "little")
    assert found[:start] == given[:start] and len(found) == len(given)
    for name, x in TENSORS.items():
        first, last = json.loads(given[8:start])[name]["data_offsets"]
        y = np.frombuffer(found[start + first : start + last], x.dtype).reshape(x.shape)
        assert 27 < decibels(x, y) < 32 if x.ndim == 2 and x.size else (x == y).all()
    with pytest.raises(xl.ExactLatticeError, match="decompress command"):
        xl.decompress(Path("m.xlc").read_bytes())
    assert cli("decompress", "m.xlc", "-o", "m.npy").refuses("holds a .safetensors file")


def test_the_safetensors_library_agrees(cli):
    library = pytest.importorskip("safetensors.numpy")
    library.save_file({"w": X, "ids": np.arange(5)}, "m.safetensors", {"a": "b"})
    cli("compress", "m.safetensors", "--step", "0.1", "-o", "m.xlc")
    cli("decompress", "m.xlc", "-o", "n.safetensors")
    found = library.load_file("n.safetensors")
    assert found["ids"].tolist() == [0, 1, 2, 3, 4] and 0 < np.abs(found["w"] - X).max() <= 0.1


def test_files_with_no_floats(cli):
    Path("m.safetensors").write_bytes(given := safetensors({"ids": np.arange(3)}))
    assert "no floats" in cli("compress", "m.safetensors", "--bits", 4, "-o", "m.xlc").err
    cli("decompress", "m.xlc", "-o", "n.safetensors")
    assert Path("n.safetensors").read_bytes() == given
    np.save("x.npy", np.empty((0, 3)))
    cli("compress", "x.npy", "--bits", 4, "-o", "x.xlc")
    assert cli("decompress", "x.xlc", "-o", "y.npy").status == 0 and np.load("y.npy").shape == (
        0,
        3,
    )


def test_bfloat16_from_standard_input_is_widened_with_a_note(cli):
    data = xl.compress(TENSORS["small"][0], step="1e-4")
    assert "float32" in cli("decompress", "-", "-o", "y.npy", stdin=data).err
    assert (np.load("y.npy") == xl.decompress(data).astype("float32")).all()


def header(text, data=bytes(16)):
    text = (text if isinstance(text, str) else json.dumps(text)).encode()
    return len(text).to_bytes(8, "little") + text + data


def tensor(shape, first, last):
    return {"dtype": "F32", "shape": shape, "data_offsets": [first, last]}


@pytest.mark.parametrize(
    "data, phrase",
    [
        (b"", "neither"),
        (b"1,2,3\n4,5,6\n", "neither"),
        (b"\x89XLC\1", "compressed already"),
        (b"\x93NUMPY\1", "not a readable .npy"),
        (header("{}")[:9], "cut short"),
        (header("{oops"), "not a readable .safetensors"),
        (header('{"a":' + "[" * 100_000), "not a readable .safetensors"),
        (header({"a": 3}), "tensor 'a' needs"),
        (header({"a": tensor([-4], 0, 16)}), "tensor 'a' needs"),
        (header({"a": tensor([10**6], 0, 4 * 10**6)}), "cut short"),
        (header({"a": tensor([10**12], 0, 16)}), "against its shape"),
        (header({"a": tensor([3], 0, 12), "b": tensor([2], 8, 16)}), "'b' overlaps"),
        (safetensors({"w": np.array([[0, 1], [-np.inf, 2]])}), "in: tensor 'w'[1][0] is -inf"),
        (safetensors({"w": X[0], "ids": np.arange(999)}), "the least that would do is 6"),
    ],
    ids=lambda value: value if type(value) is str else "",
)
def test_bad_input_leaves_no_output(cli, data, phrase):
    Path("in").write_bytes(data)
    assert cli("compress", "in", "--bits", 4, "-o", "out").refuses(phrase)
    assert os.listdir() == ["in"]


def test_bad_arrays_and_flags(cli):
    np.save("x.npy", X)
    assert cli("compress", "x.npy", "-o", "out").refuses("either --bits or --step")
    assert cli("compress", "x.npy", "--bits", 4, "-o", "x.npy").refuses("another ending")
    Path("cut.npy").write_bytes(Path("x.npy").read_bytes()[:-1])
    assert cli("compress", "cut.npy", "--bits", 4, "-o", "out").refuses("cut short")
    np.save("x.npy", np.arange(3))
    assert cli("compress", "x.npy", "--bits", 4, "-o", "out").refuses("holds int64")
    Path("x.xlc").write_bytes(xl.compress(X[0], step=1)[:-9])
    assert cli("decompress", "x.xlc", "-o", "out").refuses("x.xlc", "cut short")
    assert not os.path.exists("out")


@pytest.mark.parametrize("command", [("compress", "x.npy", "--step", 1), ("decompress", "x.xlc")])
def test_an_interruption_keeps_the_old_file(cli, monkeypatch, command):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(container, "CHUNK", 200)
    np.save("x.npy", X[:8])
    Path("x.xlc").write_bytes(xl.compress(X[:8], step=1))
    Path("out").write_text("old")
    monkeypatch.setattr(container, "encode_chunk", interrupt)
    monkeypatch.setattr(container, "decode_chunk", interrupt)
    assert cli(*command, "--threads", 2, "-o", "out").status == 130
    assert Path("out").read_text() == "old" and len(os.listdir()) == 3


def test_a_terminal_is_shown_progress(cli, monkeypatch):
    monkeypatch.setattr(progress, "_is_watched", lambda: True)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_REFRESH_SECONDS", 0.001)
    np.save("x.npy", X)
    assert "% compressing" in cli("compress", "x.npy", "--step", 1, "-o", "x.xlc").err
    assert "% decompressing" in cli("decompress", "x.xlc", "-o", "y.npy").err


@pytest.mark.parametrize("small", [1e-170, 5e-324])
def test_the_least_error_is_not_called_none(cli, small):
    x = np.r_[np.arange(-4, 4) * 2, small, np.zeros(15)]
    np.save("x.npy", x)
    note = cli("compress", "x.npy", "--step", ".5", "-o", "x.xlc").err
    assert ("no error" in note) == (xl.decompress(Path("x.xlc").read_bytes()) == x).all()


def test_a_ratio_too_large_to_store_is_called_a_lower_bound(cli):
    np.save("x.npy", np.r_[X[0], 1e30])
    assert "327.66 dB or more" in cli("compress", "x.npy", "--step", ".5", "-o", "x.xlc").err


def test_stand_ins_for_a_fill_value_have_no_say_in_the_ratio(cli):
    x = np.where(bell(40, 100, seed="missing") > 0, -9999, X + 50)
    np.save("x.npy", x)
    note = cli("compress", "x.npy", "--step", ".5", "-o", "x.xlc").err
    y = xl.decompress(Path("x.xlc").read_bytes())
    assert abs(float(re.search(r"ratio (\S+) dB", note)[1]) - decibels(x, y)) < 0.011


def test_a_file_that_keeps_nothing_gets_a_warning(cli):
    np.save("x.npy", X[0])
    least = re.search(r"--bits (\S+)", cli("compress", "x.npy", "--bits", 1, "-o", "x.xlc").err)[1]
    done = cli("compress", "x.npy", "--bits", least, "-o", "x.xlc")
    assert done.status == 0 and "warning" in done.err and "no room for the data" in done.err
