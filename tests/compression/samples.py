"""The inputs of the stored files. They come from integers, and so are the same on any machine."""

import json
import zlib
from hashlib import shake_128

import ml_dtypes
import numpy as np

import exactlattice as xl


def bell(*shape, seed="bell"):
    """Close to a unit Gaussian: the sum of four random 16-bit numbers."""
    size = int(np.prod(shape))
    draws = np.frombuffer(shake_128(seed.encode()).digest(8 * size), "<i2").reshape(*shape, 4)
    return draws.sum(axis=-1, dtype=np.int64) / 37837


def rows():
    """Classes for rows and for columns, a list of them that is coded, and two lanes."""
    x = np.ldexp(bell(140, 120), np.arange(140)[:, None] * 7 % 5 + np.arange(120) % 3 * 2)
    return x.astype("float32")


def gaps():
    """A centre, enough runs of zeros for their lists to be coded, and a block that is kept."""
    x = np.where(np.arange(3001) % 40 < 12, 0, bell(3001) + 100)
    x[2999] = -1e300
    return x


def filled():
    """A fill value, both scattered and in a long run."""
    is_missing = (bell(2000, seed="missing") > 1.5) | (np.arange(2000) // 300 == 2)
    return np.where(is_missing, 9.96921e36, bell(2000) + 280).astype("float32")


SKEWED = [[7, 1, 3], ["22/7", 5, "1/1001"], [100, 9, "2.718281828459045235"]]
SAMPLES = {
    "e8": lambda: xl.compress(bell(9001).astype("float32"), "2.5"),
    "rows": lambda: xl.compress(rows(), 2, lattice="E7*"),
    "gaps": lambda: xl.compress(gaps(), step="0.3", lattice="D4"),
    "leech": lambda: xl.compress(bell(2, 5, 30).astype("float16"), step=0.1, lattice="Leech"),
    "bfloat16": lambda: xl.compress(bell(500).astype(ml_dtypes.bfloat16), step=0.1, lattice="Z1"),
    "fine": lambda: xl.compress(bell(601), step=2.0**-39, lattice="A2"),
    "matrix": lambda: xl.compress(bell(400) * 20, step=1, lattice=xl.from_basis(SKEWED)),
    "filled": lambda: xl.compress(filled(), 4),
    "scalar": lambda: xl.compress(np.float32(1.5), step=1),
    "empty": lambda: xl.compress(np.empty((3, 0)), 4),
}


def safetensors(tensors, **metadata):
    """The bytes of a file, from the format's description."""
    names = {"float64": "F64", "float32": "F32", "float16": "F16", "bfloat16": "BF16"}
    names |= {"int64": "I64", "bool": "BOOL", "float8_e5m2": "F8_E5M2"}
    header, data = {"__metadata__": metadata}, b""
    for name, x in tensors.items():
        span = [len(data), len(data := data + x.tobytes())]
        header[name] = {"dtype": names[x.dtype.name], "shape": x.shape, "data_offsets": span}
    text = json.dumps(header).encode()
    return len(text).to_bytes(8, "little") + text + data


def sealed(body):
    """The bytes of a file up to its checksum, with a checksum that is right."""
    return bytes(body) + zlib.crc32(body).to_bytes(4, "little")
