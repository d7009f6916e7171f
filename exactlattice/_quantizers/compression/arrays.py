"""``compress`` and ``decompress``, for arrays in memory."""

from __future__ import annotations

import io
import math
import os
import warnings
from collections import deque
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ..._exact.arrays import Array, item_name
from ..._exact.border import nearest_floats, to_array
from ..._exact.errors import ExactLatticeError, LimitError, import_extra
from ..._exact.exports import public
from ..._exact.floats import keeps_subnormals
from ..._exact.inputs.foreign import to_numpy
from ..._exact.inputs.protocols import is_array, is_tensor, offers
from ..._exact.numbers import Number
from ..._lattices.lattice import Lattice
from ..._runtime.threads import thread_count
from .container import CHUNK, Part, Reader
from .floats import BY_NAME, FloatType
from .rate import write_compressed


@public
@keeps_subnormals
def compress(
    x: Any,
    bits: Number | None = None,
    *,
    step: Number | None = None,
    lattice: Lattice | str = "E8",
    threads: int | None = None,
) -> bytes:
    """Compress an array of floats, with loss, to a given rate or with a given step.

    Blocks of numbers go to points of a lattice, which are entropy-coded under a model that is
    fitted to the data. The same input gives the same bytes on every machine.

    Parameters
    ----------
    x : array_like
        Finite numbers in any shape, of type float64, float32, float16 or bfloat16. A list counts
        as float64.
    bits : number, optional
        A ceiling on ``8 * len(result) / x.size``. On a large array it is met to within 0.02,
        unless the result is exact, or the data lie in a few clusters.
    step : number, optional
        In place of ``bits``: each block of ``rank`` numbers, in row-major order, comes back within
        the covering radius times this. The lattice is scaled by it, or by a little less if that
        makes the result smaller.
    lattice : Lattice or str
        Any lattice. "Leech" has less error than "E8" and is slower, and "Z1" is plain rounding.
    threads : int, optional
        How many threads to use. The default is one for each processor.

    Returns
    -------
    bytes
        All that ``decompress`` needs, with a checksum.

    Raises
    ------
    ExactLatticeError
        If an entry is NaN or infinite, or ``bits`` is too few for so small an array. The message
        names the entry, or the least that would do.

    Warns
    -----
    UserWarning
        If the result has errors and yet falls far short of ``bits``, or keeps none of the data.

    References
    ----------
    R. Zamir, "Lattice Coding for Signals and Networks" (2014), on entropy-coded quantizers.
    J. Duda, "Asymmetric numeral systems", arXiv:1311.2540 (2013).

    Examples
    --------
    >>> import numpy as np, exactlattice as xl
    >>> x = np.random.default_rng(0).normal(size=(100, 100))
    >>> data = xl.compress(x, 4)
    >>> 3.98 <= 8 * len(data) / x.size <= 4
    True
    >>> print(f"{(xl.decompress(data) - x).std():.2f}")
    0.07
    """
    out = io.BytesIO()
    options = {"bits": bits, "step": step, "lattice": lattice, "threads": threads}
    if warning := write_compressed(out, [_part_of(x)], False, **options):  # type: ignore[arg-type]
        warnings.warn(warning, stacklevel=3)
    return out.getvalue()


@public
@keeps_subnormals
def decompress(data: Any, *, threads: int | None = None) -> Array:
    """Turn the bytes of ``compress`` back into an array.

    Parameters
    ----------
    data : bytes-like
        What ``compress`` returned, or what the ``compress`` command wrote for a .npy file.
    threads : int, optional
        How many threads to use. The default is one for each processor.

    Returns
    -------
    ndarray
        The values, with the shape and float type of the original, and the same on every machine.
        For bfloat16, the type is that of the package ml_dtypes.

    Raises
    ------
    ExactLatticeError
        If the data are cut short or damaged, or the array would not fit in memory.

    Examples
    --------
    >>> import numpy as np, exactlattice as xl
    >>> x = np.linspace(-1, 1, 51, dtype="float32")
    >>> y = xl.decompress(xl.compress(x, step=0.5, lattice="Z1"))
    >>> y.shape, y.dtype.name, np.unique(y).tolist()
    ((51,), 'float32', [-1.0, -0.5, 0.0, 0.5, 1.0])
    """
    count, view = thread_count(threads), _bytes_of(data)
    reader = Reader(lambda start, size: view[start : start + size], len(view))
    if reader.is_safetensors:
        raise ExactLatticeError(
            "these data hold a .safetensors file, not one array: use the decompress command"
        )
    ((shape, kind, *_),) = reader.parts
    assert kind is not None
    dtype = kind.name
    if dtype == "bfloat16":
        dtype = import_extra("ml_dtypes", "bfloat16", "an array of bfloat16").bfloat16
    out = _allocate(shape, kind)
    deque(reader.pieces(count, out.reshape(-1)), maxlen=0)
    return out.astype(out.dtype.newbyteorder("="), copy=False).view(dtype)


def _bytes_of(data: Any) -> memoryview:
    try:
        view = memoryview(data)
    except (TypeError, ValueError):
        raise ExactLatticeError(
            f"data must be the bytes that compress gave, not a {type(data).__name__}"
        ) from None
    return view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())


def _allocate(shape: tuple[int, ...], kind: FloatType) -> Array:
    """A few bytes can stand for a million zeros, and the system may promise more than it has."""
    needed, memory = math.prod(shape) * kind.size, math.inf
    with suppress(AttributeError, OSError, ValueError):
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if needed <= memory:
        with suppress(MemoryError):
            return np.empty(shape, kind.storage)
    raise LimitError(
        f"the array takes {needed:,} bytes, which is more than there is memory for; the "
        "decompress command writes it to a file"
    )


def _part_of(x: Any) -> Part:
    """NumPy's and torch's arrays are read where they lie, and 16-bit floats keep their type."""
    dtype = x.dtype if offers(x, "dtype") else ""
    name = str(getattr(dtype, "name", dtype)).removeprefix("torch.")
    if is_tensor(x) and x.ndim and str(x.layout) == "torch.strided":
        to_numpy(x[:0], "x")  # It must be on the CPU.
    elif isinstance(x, np.ndarray | np.generic) and name != "object" and not np.ma.is_masked(x):
        x = np.asarray(x)
    elif is_array(x) and (x := to_numpy(x, "x")).dtype != object:
        name = name if name.startswith(("float", "bfloat")) else x.dtype.name  # It may be widened.
    else:
        x, name = nearest_floats(*to_array(x, "x"), "x"), "float64"
    if name not in BY_NAME:
        raise ExactLatticeError(
            f"x must hold float64, float32, float16 or bfloat16, not {name}: convert it first"
        )
    shape = tuple(x.shape)
    return Part(shape, BY_NAME[name], partial(stretch, x), partial(item_name, "x", shape))


def stretch(x: Any, start: int, stop: int) -> Array:
    """Items of the flattened array, as NumPy's floats. Little more than they is ever copied."""
    inner = math.prod(x.shape[1:])
    first, last = start // inner, -(-stop // inner)
    if inner > CHUNK:
        ends = [
            (max(start - i * inner, 0), min(stop - i * inner, inner)) for i in range(first, last)
        ]
        return np.concatenate([stretch(x[first + i], *pair) for i, pair in enumerate(ends)])
    flat = to_numpy(x[first:last] if x.ndim else x, "x").reshape(-1)
    flat = flat[start - first * inner : stop - first * inner]
    return flat.astype(np.float64 if flat.itemsize == 8 else np.float32, copy=False)
