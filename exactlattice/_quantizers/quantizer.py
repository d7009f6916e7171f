"""The public face of a quantizer."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from typing import Any, Literal, NamedTuple, NoReturn

import numpy as np

from .._exact.arrays import Array, item_name
from .._exact.border import to_array
from .._exact.caching import cached_property
from .._exact.errors import ExactLatticeError, quote
from .._exact.exports import public
from .._exact.floats import keeps_subnormals
from .._exact.inputs.protocols import is_collection
from .._exact.numbers import Number, number_text, to_fraction, to_integer
from .._exact.vector import Vector, make_vector
from .._lattices.queries import read_query
from .._lattices.voronoi_code import OverloadWarning
from .._runtime.lazy import map_groups
from .._runtime.threads import map_chunks, thread_count
from .centring import centre
from .dequantizing import Dequantizer
from .encoding import Encoder, Name
from .exact import ExactEncoder

Overload = Literal["shrink", "warn", "wrap", "error"]


class Overloads(NamedTuple):
    """How many blocks were outside the code, and if any were, a sentence that names the first."""

    blocks: int = 0
    message: str = ""


@public
class Quantizer:
    """Blocks of data in R^rank to the codes of their exactly closest lattice points, and back.

    Make one with ``Lattice.quantizer``. It cuts the last axis of an array into blocks of ``rank``
    numbers, and gives a block x the point closest to ``embed(x / step) + offset``. No rounding
    decides that point, so the same data have the same codes on every machine. A quantizer is
    immutable, hashable and picklable.

    Attributes
    ----------
    lattice : Lattice
        The lattice whose points stand for the blocks.
    step : Fraction
        The factor from the lattice's units to the data's.
    r : int or None
        With r, the points are those of ``lattice.voronoi_code(r, offset)``, and a code takes
        log2(r) bits a number. With None, every lattice point has a code.
    offset : Vector
        Where a block of zeros lies, in the lattice's coordinates.

    References
    ----------
    J. H. Conway and N. J. A. Sloane, "A fast encoding method for lattice codes and quantizers",
    IEEE Transactions on Information Theory 29 (1983).

    Examples
    --------
    >>> import exactlattice as xl
    >>> q = xl.lattice("Z1").quantizer(step=2, r=4)
    >>> q.encode([-9, -0.1, 0.1, 2.5]).tolist()
    [2, 3, 0, 1]
    >>> q.decode([2, 3, 0, 1]).tolist()
    [-3.0, -1.0, 1.0, 3.0]
    """

    lattice: Any  # A Lattice. Its module imports this one, so the name cannot be imported here.
    step: Fraction
    r: int | None
    offset: Vector

    def __init__(self) -> None:
        raise TypeError("make a Quantizer with Lattice.quantizer()")

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError("a Quantizer is immutable")

    __delattr__ = __setattr__

    def __reduce__(self) -> tuple[Any, ...]:
        return self.lattice.quantizer, (self.step, self.r, tuple(self.offset))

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
        """Replace each block of data by its quantized value: ``decode(encode(x))``.

        Parameters
        ----------
        x : array_like, shape (..., k * rank)
            The data, as for ``encode``.
        overload : {"shrink", "warn", "wrap", "error"}
            What to do with a block outside the code, as for ``encode``.
        dtype : data-type
            The type of the values: float16, float32 or float64.
        threads : int, optional
            How many threads to use. The default is one for each processor.

        Returns
        -------
        ndarray
            The values, in the shape of ``x``. A Dask array gives a Dask array.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("D2").quantizer(step="1/2")([0.9, 0.2, 0.4, -0.6]).tolist()
        [1.0, 0.0, 0.5, -0.5]
        """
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
        """Give each block of data the code of its closest lattice point.

        Parameters
        ----------
        x : array_like, shape (..., k * rank)
            Finite real numbers of any type. A float means its exact binary value.
        packed : bool
            Give one index for each block, in place of a digit for each number. This needs ``r``,
            and ``r**rank`` of at most 2^64.
        overload : {"shrink", "warn", "wrap", "error"}
            What to do with a block whose point is outside the code. "shrink" multiplies the whole
            block by 31/32 until it is inside. "wrap" keeps its digits, which decode to a distant
            point. "warn" does that with an ``OverloadWarning``, and "error" refuses the block.
        threads : int, optional
            How many threads to use. The default is one for each processor.

        Returns
        -------
        ndarray, shape (..., k * rank), or (..., k) if packed
            With ``r``, digits or indices, in the smallest unsigned type that holds them. Without,
            the point's coefficients in ``lattice.basis``, as int64. A Dask array stays lazy.

        Raises
        ------
        ExactLatticeError
            If the last axis is no multiple of the rank, an entry is not a finite number, or a
            coefficient does not fit int64.

        Examples
        --------
        >>> import exactlattice as xl
        >>> q = xl.lattice("Z2").quantizer(step=1, r=4)
        >>> q.encode([0.4, -0.6, 1.4, -1.6]).tolist()
        [0, 3, 1, 2]
        >>> q.encode([0.4, -0.6, 1.4, -1.6], packed=True).tolist()
        [12, 9]
        """
        self._check_options(packed, overload)
        array, q = to_array(x, "x")
        self._check_blocks(array.shape, "x", self.lattice.rank)
        each = partial(self._encode_and_warn, q, packed, overload, thread_count(threads, array))
        sizes = self.lattice.rank, 1 if packed else self.lattice.rank
        return map_groups(each, "x", array, *sizes, self._encoders[bool(packed)].dtype)

    def decode(
        self,
        codes: Any,
        *,
        packed: bool = False,
        dtype: Any = "float64",
        threads: int | None = None,
    ) -> Array:
        """Turn codes back into data: ``step * unembed(point - offset)`` for each block.

        Parameters
        ----------
        codes : array_like, shape (..., k * rank), or (..., k) if packed
            Whole numbers, as ``encode`` gives them.
        packed : bool
            Whether each number is the index of a whole block.
        dtype : data-type
            The type of the values: float16, float32 or float64.
        threads : int, optional
            How many threads to use. The default is one for each processor.

        Returns
        -------
        ndarray, shape (..., k * rank)
            The values, worked out in float64 and then rounded to ``dtype``. A Dask array gives a
            Dask array.

        Raises
        ------
        ExactLatticeError
            If a code is not a whole number in range, or a value does not fit ``dtype``.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("Z2").quantizer(step=1, r=4).decode([12, 9], packed=True).tolist()
        [0.5, -0.5, 1.5, -1.5]
        """
        self._check_options(packed, "wrap")
        (array, q), kind = to_array(codes, "codes"), _float_type(dtype)
        if q != 1:
            raise ExactLatticeError("codes must be whole numbers")
        array = array.reshape(1) if packed and not array.shape else array
        sizes = 1 if packed else self.lattice.rank, self.lattice.rank
        self._check_blocks(array.shape, "codes", sizes[0])
        threads = thread_count(threads, array)
        each = partial(self._decode_named, name=None, packed=packed, dtype=kind, threads=threads)
        return map_groups(each, "codes", array, *sizes, kind)

    def _check_options(self, packed: bool, overload: str) -> None:
        if overload not in ("shrink", "warn", "wrap", "error"):
            raise ExactLatticeError(
                f"overload must be 'shrink', 'warn', 'wrap' or 'error', not {quote(overload)}"
            )
        if packed and self.r is None:
            raise ExactLatticeError("packed codes need r: without it there is no index")
        if packed and (size := self._exact_encoder.code.size) > 1 << 64:
            bits = (size - 1).bit_length()
            raise ExactLatticeError(f"an index has {bits} bits, and packed codes hold at most 64")

    def _check_blocks(self, shape: tuple[int, ...], name: str, size: int) -> None:
        if not shape or shape[-1] % size > 0:
            raise ExactLatticeError(
                f"{name} has shape {shape}, but its last axis must be a multiple of {size}, "
                f"the rank of {self.lattice.name}"
            )

    def _encode_and_warn(
        self, q: int, packed: bool, overload: Overload, threads: int, array: Array
    ) -> Array:
        codes, overloads = self._encode_named(
            array, q, None, packed=packed, overload=overload, threads=threads
        )
        if overloads.blocks and overload == "warn":
            warnings.warn(overloads.message, OverloadWarning, stacklevel=4)
        return codes

    # The command line calls the next two with its own names for the numbers, and the checker works
    # from ``_exact_encoder``. Nothing else here is for use outside this package.

    @keeps_subnormals
    def _encode_named(
        self, array: Array, q: int, name: Name | None, *, packed: bool, overload: str, threads: int
    ) -> tuple[Array, Overloads]:
        """The codes of array/q, which is in memory and has whole blocks. This never warns."""
        rank, name = self.lattice.rank, name or partial(item_name, "x", array.shape)
        blocks, encoder = array.reshape(-1, rank), self._encoders[bool(packed)]
        out = np.empty((len(blocks), 1 if packed else rank), encoder.dtype)
        found: list[tuple[int, int]] = []  # A chunk's first overload, and how many it has.

        def work(chunk: slice) -> None:
            shrink, in_chunk = overload == "shrink", _counting_from(chunk.start * rank, name)
            outside = encoder.encode(blocks[chunk], q, out[chunk], shrink, in_chunk)
            if len(outside):
                found.append((chunk.start + int(outside[0]), len(outside)))

        map_chunks(work, blocks, threads)
        codes = out.reshape(*array.shape[:-1], array.shape[-1] // rank * out.shape[1])
        if not found:
            return codes, Overloads()
        first, total = name(min(found)[0] * rank), sum(count for _, count in found)
        message = f"overload: the block at {first} is outside the code with r = {quote(self.r)}"
        if total > 1:
            message += f", as are {total - 1:,} more"
        if overload == "error":
            raise ExactLatticeError(message)
        return codes, Overloads(total, message)

    @keeps_subnormals
    def _decode_named(
        self, array: Array, name: Name | None, *, packed: bool, dtype: Any, threads: int
    ) -> Array:
        """The values of codes, which are in memory and have whole blocks."""
        rank, name = self.lattice.rank, name or partial(item_name, "codes", array.shape)
        size = 1 if packed else rank
        given = array.reshape(-1, size)
        out = np.empty((len(given), rank), dtype)

        def work(chunk: slice) -> None:
            in_chunk = _counting_from(chunk.start * size, name)
            self._dequantizer.decode(given[chunk], out[chunk], packed, in_chunk)

        map_chunks(work, out, threads)
        return out.reshape(*array.shape[:-1], array.shape[-1] // size * rank)

    @cached_property
    def _exact_encoder(self) -> ExactEncoder:
        """A lattice times a factor has the codes of that lattice at the step times the factor."""
        decoder, factor = self.lattice._decoder.unscaled, self.lattice._decoder.factor
        offset = Vector([x / factor for x in self.offset])
        return ExactEncoder(decoder, self.step * factor, self.r, offset)

    @cached_property
    def _near_span(self) -> ExactEncoder:
        return self._exact_encoder.near_span()

    @cached_property
    def _encoders(self) -> dict[bool, Encoder]:
        """By whether they pack."""
        return {packed: Encoder(self._near_span, packed) for packed in (False, True)}

    @cached_property
    def _dequantizer(self) -> Dequantizer:
        return Dequantizer(self._near_span)


def _counting_from(start: int, name: Name) -> Name:
    return lambda position: name(start + position)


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
    lattice: Any, step: Number, r: Number | None, offset: Iterable[Number] | None
) -> Quantizer:
    """``Lattice.quantizer``. Stored pickles name this function, so it must stay here."""
    if is_collection(step):
        raise ExactLatticeError(
            "step must be one number, not an array. For a scale for each row, divide the rows by "
            "their scales: see 'Rows of unlike scale' in docs/quantizing.md, or use compress"
        )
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
        decoder, factor = lattice._decoder.unscaled, lattice._decoder.factor
        shift = Vector([x * factor for x in centre(decoder, scale)])
    result = object.__new__(Quantizer)
    vars(result).update(lattice=lattice, step=exact, r=scale, offset=shift)
    return result
