"""The public face of a quantizer."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from typing import Any, Literal, NoReturn

import numpy as np

from .._decoders.scaled import unscaled
from .._decoders.voronoi import Code
from .._exact.arrays import Array, item_name
from .._exact.border import to_array
from .._exact.caching import cached_property
from .._exact.errors import ExactLatticeError, quote
from .._exact.floats import keeps_subnormals
from .._exact.numbers import Number, number_text, to_fraction, to_integer
from .._exact.vector import Vector, make_vector
from .._lattices.lattice import Lattice
from .._lattices.queries import read_query
from .._lattices.voronoi_code import OverloadWarning
from .._runtime.lazy import map_groups
from .._runtime.threads import map_chunks, thread_count
from .centring import centre
from .encoding import Encoder
from .placing import Placer
from .restoring import Restorer

Overload = Literal["shrink", "warn", "wrap", "error"]
Name = Callable[[int], str]
"""How to name a number, from its position in the flattened array."""


class Quantizer:
    """Blocks of data in R^rank to the codes of their exactly closest lattice points, and back.

    >>> import exactlattice as xl
    >>> q = xl.lattice("Z1").quantizer(step=2, r=4)
    >>> q([-9, -0.1, 0.1, 2.5]).tolist()
    [-3.0, -1.0, 1.0, 3.0]
    """

    lattice: Lattice
    step: Fraction
    r: int | None
    offset: Vector

    def __init__(self) -> None:
        raise TypeError("make a Quantizer with Lattice.quantizer()")

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError("a Quantizer is immutable")

    __delattr__ = __setattr__

    def __reduce__(self) -> tuple[Any, ...]:
        return make_quantizer, (self.lattice, self.step, self.r, self.offset)

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Quantizer) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        return self.lattice, self.r or self.lattice.basis, self.step, self.offset

    def __repr__(self) -> str:
        scale = "" if self.r is None else f", r = {quote(self.r)}"
        return f"<Quantizer of {self.lattice.name}, step {number_text(self.step)}{scale}>"

    def __call__(
        self,
        x: Any,
        *,
        overload: Overload = "shrink",
        dtype: Any = "float64",
        threads: int | None = None,
    ) -> Array:
        """``decode(encode(x))``."""
        return self.decode(
            self.encode(x, overload=overload, threads=threads), dtype=dtype, threads=threads
        )

    def encode(
        self,
        x: Any,
        *,
        packed: bool = False,
        overload: Overload = "shrink",
        threads: int | None = None,
    ) -> Array:
        """The codes of an (..., k * rank) array: one for each number, or ``packed``, each block."""
        self._check_options(packed, overload)
        array, q = to_array(x, "x")
        self._check_blocks(array.shape, "x", self.lattice.rank)

        each = partial(self._encode_array, q, packed, overload, thread_count(threads, array))
        sizes = self.lattice.rank, 1 if packed else self.lattice.rank
        return map_groups(each, "x", array, *sizes, self._encoder.dtype(packed))

    def decode(
        self,
        codes: Any,
        *,
        packed: bool = False,
        dtype: Any = "float64",
        threads: int | None = None,
    ) -> Array:
        """The values of codes: step * unembed(point - offset), rounded to ``dtype``."""
        self._check_options(packed, "wrap")
        (array, q), kind = to_array(codes, "codes"), _float_type(dtype)
        if q != 1:
            raise ExactLatticeError("codes must be whole numbers")
        array = array.reshape(1) if packed and not array.shape else array
        sizes = 1 if packed else self.lattice.rank, self.lattice.rank
        self._check_blocks(array.shape, "codes", sizes[0])
        each = partial(self._decode_array, packed, kind, thread_count(threads, array))
        return map_groups(each, "codes", array, *sizes, kind)

    def _check_options(self, packed: bool, overload: str) -> None:
        if overload not in ("shrink", "warn", "wrap", "error"):
            raise ExactLatticeError(
                f"overload must be 'shrink', 'warn', 'wrap' or 'error', not {quote(overload)}"
            )
        if packed and self.r is None:
            raise ExactLatticeError("packed codes need r: without it there is no index")
        if packed and self._encoder.code.size > 1 << 64:
            bits = (self._encoder.code.size - 1).bit_length()
            raise ExactLatticeError(f"an index has {bits} bits, and packed codes hold at most 64")

    def _check_blocks(self, shape: tuple[int, ...], name: str, size: int) -> None:
        if not shape or shape[-1] % size > 0:
            raise ExactLatticeError(
                f"{name} has shape {shape}, but its last axis must be a multiple of {size}, "
                f"the rank of {self.lattice.name}"
            )

    @keeps_subnormals
    def _encode_array(
        self,
        q: int,
        packed: bool,
        overload: Overload,
        threads: int,
        array: Array,
        name: Name | None = None,
        counts: list[int] | None = None,
    ) -> Array:
        """``counts`` gets the number of overloads."""
        rank, name = self.lattice.rank, name or partial(item_name, "x", array.shape)
        blocks, found = array.reshape(-1, rank), dict[int, tuple[int, int]]()
        out = np.empty((len(blocks), 1 if packed else rank), self._encoder.dtype(packed))

        def work(chunk: slice) -> None:
            place = partial(_place, name, rank, chunk.start)
            outside = self._encoder.encode(
                blocks[chunk], q, out[chunk], packed, overload == "shrink", place
            )
            if len(outside):
                found[chunk.start] = chunk.start + int(outside[0]), len(outside)

        map_chunks(work, blocks, threads)
        total = sum(count for _, count in found.values())
        if counts is not None:
            counts.append(total)
        if total and overload in ("warn", "error"):
            first = name(found[min(found)][0] * rank)
            message = (
                f"overload: the block at {first} is outside the code with r = {quote(self.r)}"
                + f", as are {total - 1:,} more" * (total > 1)
            )
            if overload == "error":
                raise ExactLatticeError(message)
            warnings.warn(message, OverloadWarning, stacklevel=5)
        return out.reshape(*array.shape[:-1], array.shape[-1] // rank * out.shape[1])

    @keeps_subnormals
    def _decode_array(
        self, packed: bool, dtype: Any, threads: int, array: Array, name: Name | None = None
    ) -> Array:
        rank, name = self.lattice.rank, name or partial(item_name, "codes", array.shape)
        size = 1 if packed else rank
        given = array.reshape(-1, size)
        out = np.empty((len(given), rank), dtype)

        def work(chunk: slice) -> None:
            self._restorer.decode(
                given[chunk], out[chunk], packed, partial(_place, name, size, chunk.start)
            )

        map_chunks(work, out, threads)
        return out.reshape(*array.shape[:-1], array.shape[-1] // size * rank)

    @cached_property
    def _encoder(self) -> Encoder:
        """A lattice times a factor has the codes of that lattice at the step times the factor."""
        decoder, factor = unscaled(self.lattice._decoder)
        offset = Vector([x / factor for x in self.offset])
        code = Code(decoder, self.r or 1, offset.numerators, offset.denominator)
        return Encoder(Placer(decoder, self.step * factor, offset), code, self.r is not None)

    @cached_property
    def _restorer(self) -> Restorer:
        return Restorer(self._encoder.placer, self._encoder.code, self.r is not None)


def _place(name: Name, size: int, start: int, block: int, position: int) -> str:
    return name((start + block) * size + position)


def _float_type(dtype: Any) -> np.dtype[Any]:
    try:
        kind: np.dtype[Any] | None = np.dtype(dtype)
    except (TypeError, ValueError):
        kind = None
    if kind is None or kind.kind != "f" or kind.itemsize > 8:
        raise ExactLatticeError(
            f"dtype must be a NumPy float type of at most 64 bits, not {quote(dtype)}"
        )
    return kind


def make_quantizer(
    lattice: Lattice, step: Number, r: Number | None, offset: Iterable[Number] | None
) -> Quantizer:
    """``Lattice.quantizer``."""
    exact, scale = to_fraction(step, "step"), None if r is None else to_integer(r, "r", 1)
    if exact <= 0:
        raise ExactLatticeError(f"step must be positive, not {quote(step)}")
    if scale is not None and scale > 1 << 64:
        raise ExactLatticeError(f"r must be at most 2^64, not {quote(r)}")
    if offset is not None:
        shift = make_vector(*read_query(lattice._decoder, lattice.name, offset, 1, "offset"))
    elif scale is None:
        shift = make_vector([0] * lattice.width, 1)
    else:
        decoder, factor = unscaled(lattice._decoder)
        shift = Vector([x * factor for x in centre(decoder, scale)])
    result = object.__new__(Quantizer)
    vars(result).update(lattice=lattice, step=exact, r=scale, offset=shift)
    return result
