"""The stored format: pinned files, a second reader, and files that are damaged or forged."""

import struct
from hashlib import sha256
from pathlib import Path

import numpy as np
import pytest

import exactlattice as xl
from exactlattice._quantizers.compression import container
from exactlattice._quantizers.compression.records import RecordWriter, with_length
from tests.compression import reference
from tests.compression.samples import SAMPLES, bell, sealed

STORED = Path(__file__).with_name("stored")
# The start of the SHA-256 of each file's values as float64, by the second reader. Never edit these.
VALUES = {
    "e8": "23bda6fe0ed3b641",
    "rows": "fdeba9b802312c11",
    "gaps": "116eff686e66c32d",
    "leech": "023e5643c91d1a77",
    "bfloat16": "a5273e394dcad9c7",
    "fine": "e77ab6b4d0991603",
    "matrix": "62f90f476423f995",
    "filled": "4714fd3f3f4a4c21",
    "scalar": "e163f8cb0f7067a7",
    "empty": "e3b0c44298fc1c14",
}


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    monkeypatch.setenv("EXACTLATTICE_KERNELS", "never")


def stored(name):
    return (STORED / f"{name}.xlc").read_bytes()


def digest(values):
    return sha256(np.asarray(values).astype("<f8").tobytes()).hexdigest()[:16]


@pytest.mark.parametrize("name", VALUES)
def test_stored_files_open_in_both_readers(name):
    ((dtype, shape, values),) = reference.read(stored(name))
    found = xl.decompress(stored(name))
    assert (found.dtype.name, found.shape) == (dtype, shape)
    assert digest(found) == digest(values) == VALUES[name]


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("mode", ["never", "always"])
@pytest.mark.slow(but=["never"])
def test_every_path_gives_the_stored_bytes_and_values(monkeypatch, mode, name):
    """If the encoder improves, keep the old file under another name, and go on reading it."""
    monkeypatch.setenv("EXACTLATTICE_KERNELS", mode)
    assert SAMPLES[name]() == stored(name)
    assert digest(xl.decompress(stored(name))) == VALUES[name]


def test_a_stored_model_opens(cli):
    assert cli("decompress", STORED / "model.xlc", "-o", "m.safetensors").status == 0
    parts = reference.read(stored("model"))
    pieces = [p if type(p) is bytes else np.array(p[2], p[0]).tobytes() for p in parts]
    data = Path("m.safetensors").read_bytes()
    assert data == b"".join(pieces) and sha256(data).hexdigest().startswith("d13c3815b11a5330")


def test_chunks_and_threads(monkeypatch):
    monkeypatch.setattr(container, "CHUNK", 500)
    x = bell(8, 3, 70)
    data = xl.compress(x, 8, threads=1)
    assert xl.compress(x, 8, threads=3) == data
    ((*_, values),) = reference.read(data)
    for threads in (1, 3):
        assert xl.decompress(data, threads=threads).ravel().tolist() == values
    assert np.abs(values - x.ravel()).max() < 0.5


def test_any_shape_gets_chunks_of_a_size_that_is_allowed():
    draws = np.random.default_rng(0).uniform(0, 22, (3000, 3))
    for shape in (2**draws).astype(int).tolist():
        for axes in (1, 2, 3):
            part = container.Part(tuple(shape[:axes]), None, None)
            assert min(part.size, 1 << 18) <= part.chunk <= 1 << 20


def test_every_cut_and_every_flipped_bit_is_refused():
    data = stored("leech")
    cuts = [data[:length] for length in range(len(data))] + [data + b"\0", data + data]
    whole = int.from_bytes(data, "little")
    flips = [(whole ^ 1 << bit).to_bytes(len(data), "little") for bit in range(8 * len(data))]
    for wrong in cuts + flips:
        with pytest.raises(xl.ExactLatticeError, match="compressed data"):
            xl.decompress(wrong)


@pytest.mark.parametrize("mode", ["never", "always"])
@pytest.mark.slow(but=["never"])
def test_a_forged_file_is_refused_or_means_what_the_manual_says(monkeypatch, mode):
    x = np.concatenate([bell(70) + 9, np.zeros(8), [1e30], [-1e37] * 4]).astype("float32")
    body, refused = xl.compress(x, step=0.5, lattice="A2")[:-4], 0
    monkeypatch.setenv("EXACTLATTICE_KERNELS", mode)
    for bit in range(40, 8 * len(body), 1 if mode == "always" else 3):
        forged = sealed((int.from_bytes(body, "little") ^ 1 << bit).to_bytes(len(body), "little"))
        try:
            found = xl.decompress(forged)
        except xl.ExactLatticeError:
            refused += 1
        else:
            assert found.ravel().tolist() == reference.read(forged)[0][2]
    assert refused > len(body)


def forged(shape, chunks, lattice=(1, 0, 0, 0, 0), chunk=1 << 20, step=1.0):
    header = RecordWriter([0, 1, *lattice, 0, len(shape), *shape, chunk - 1])
    header.strings.append(struct.pack("<d", step))
    return sealed(b"\x89XLC\1" + with_length(header.finish()) + chunks + b"\xff\x7f")


ZEROS = with_length(RecordWriter([1, 0, 1 << 20, 0]).finish())


@pytest.mark.parametrize(
    "data, phrase",
    [
        (forged([1 << 50], ZEROS), "less than their header says"),
        (forged([1 << 20], ZEROS + ZEROS), "go on after"),
        (forged([1 << 40, 1 << 40], ZEROS), "too large to exist"),
        (forged([0, 1 << 62], b""), "too large to exist"),
        (forged([1] * 65, ZEROS), "count of axes"),
        (forged([1 << 40], ZEROS, chunk=1 << 40), "size of a chunk"),
        (forged([1 << 20], ZEROS, chunk=1), "size of a chunk"),
        (forged([1 << 20], ZEROS, lattice=[10**6]), "the rank"),
        (forged([1 << 20], ZEROS, lattice=[1, 1 << 100_000, 0, 0, 0]), "a height"),
        (forged([1 << 20], ZEROS, step=float("nan")), "a step"),
        (forged([1 << 36], bytes(1 << 16)), "a chunk is too short"),
        (forged([1000], ZEROS), "a run"),
        (sealed(b"\x89XLC\2" + bytes(20)), "version 2"),
        (b"\x93NUMPY" + bytes(20), "not compressed data"),
        ("text", "must be the bytes"),
    ],
    ids=lambda value: value if type(value) is str else "",
)
def test_hostile_headers(data, phrase):
    with pytest.raises(xl.ExactLatticeError, match=phrase):
        xl.decompress(data)


def test_a_true_file_that_is_larger_than_memory_is_refused(monkeypatch):
    data = forged([2 << 20], ZEROS * 2)
    assert xl.decompress(data).shape == (2 << 20,) and not xl.decompress(data).any()
    monkeypatch.setattr("os.sysconf", lambda name: 1024, raising=False)
    with pytest.raises(xl.LimitError, match="16,777,216 bytes"):
        xl.decompress(data)


def test_any_bytes_like_object_will_do():
    data = stored("leech")
    spaced = np.frombuffer(data, np.uint8).repeat(2)[::2]
    for given in (bytearray(data), memoryview(data), spaced):
        assert digest(xl.decompress(given)) == VALUES["leech"]
