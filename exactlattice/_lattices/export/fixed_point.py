"""A decoder for one denominator, to take away: as C, as Verilog, or on any library's arrays."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NoReturn

import numpy as np

from ..._exact import limits
from ..._exact.arrays import Array, row_name
from ..._exact.border import to_array
from ..._exact.errors import ExactLatticeError, LimitError
from ..._exact.exports import public
from ..._exact.numbers import Number, to_integer
from ..._programs.backends import devices
from ..._programs.backends.arrays import Library
from ..._programs.backends.numpy_rows import NumPy
from ..._programs.kernel import Kernel
from ..._programs.operations import Program
from ..._programs.ranges import BoundedProgram
from ..._runtime.lazy import map_rows
from . import sizing, sources


@public
class FixedPointDecoder:
    """An exact decoder in machine integers, with no branch on its input.

    It gives the same points as ``Lattice.closest_vector``, ties included. It is immutable, and can
    be pickled. ``Lattice.fixed_point`` is the usual way to make one.

    Parameters
    ----------
    lattice : Lattice
        A named, glued or scaled lattice, or that of a code, in at most 64 coordinates.
    denominator : int
        Queries are integers over this. It need not be a power of two.
    limit : int, optional
        The largest size of a query's integers. By default they get as many bits as keep the work
        and the answers within 32 bits. A smaller limit gives smaller hardware.
    r : int, optional
        Also put the digits of ``lattice.voronoi_code(r)`` in the C header.

    Attributes
    ----------
    lattice, denominator, limit, r
        As above.
    input_bits, output_bits : int
        The width of one signed coordinate of a query, and of a point.

    Examples
    --------
    >>> import exactlattice as xl
    >>> d = xl.lattice("E7*").fixed_point(4096, limit=32767)
    >>> d, d.input_bits, d.output_bits
    (<FixedPointDecoder of E7*, denominator 4096, limit 32767>, 16, 8)
    """

    lattice: Any
    denominator: int
    limit: int
    r: int | None
    input_bits: int
    output_bits: int
    _bounded: BoundedProgram
    _code: tuple[BoundedProgram, ...]
    _program: Program
    _kernel: Kernel

    def __init__(
        self, lattice: Any, denominator: Number, limit: Number = None, r: Number = None
    ) -> None:
        q = to_integer(denominator, "denominator", 1)
        chosen, bounded = sizing.decoder_program(lattice, q, limit)
        scale, program = None if r is None else to_integer(r, "r", 1), bounded.in_words()
        vars(self).update(
            lattice=lattice,
            denominator=q,
            limit=chosen,
            r=scale,
            input_bits=chosen.bit_length() + 1,
            output_bits=bounded.output_range(0).magnitude.bit_length() + 1,
            _bounded=bounded,
            _code=() if scale is None else sizing.code_programs(lattice, scale),
            _program=program,
            _kernel=Kernel(lambda: program, math.inf),
        )

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError("a FixedPointDecoder is immutable")

    __delattr__ = __setattr__

    def __reduce__(self) -> tuple[Any, ...]:
        return FixedPointDecoder, (self.lattice, self.denominator, self.limit, self.r)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FixedPointDecoder):
            return NotImplemented
        same_units = self.lattice.denominator == other.lattice.denominator
        return same_units and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash(self.__reduce__()[1])

    def __repr__(self) -> str:
        numbers = f"denominator {self.denominator}, limit {self.limit}"
        code = "" if self.r is None else f", r = {self.r}"
        return f"<FixedPointDecoder of {self.lattice.name}, {numbers}{code}>"

    def __call__(self, a: Any, *, check: bool = True) -> Any:
        """Decode an array where it lies.

        Parameters
        ----------
        a : array of integers, of shape (..., width)
            The queries' numerators: a torch tensor, or an array of any library that follows the
            array API standard, such as NumPy, JAX or CuPy.
        check : bool
            Whether a row past the limit is an error. Without the check, nothing is read back from
            the device, as ``jax.jit`` and ``torch.compile`` need, and such a row is filled with
            the least value of the result's type.

        Returns
        -------
        array
            The closest points' numerators over ``lattice.denominator``, in the same library and on
            the same device: int64 if ``a`` has 64 bits, and otherwise int32.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("D4").fixed_point(10)([[4, 4, 6, 1], [5, 5, 5, 5]]).tolist()
        [[1, 0, 1, 0], [1, 1, 1, 1]]
        """
        library = None if isinstance(a, np.ndarray) else devices.library_of(a)
        if library is not None:
            with library.on_device():
                return self._decode(library, check, a)
        array, q = to_array(a, "a")
        if q != 1:
            raise ExactLatticeError("a must hold integers: pass the numerators alone")
        each = partial(self._decode, NumPy(), check)
        kind = "int64" if array.dtype.itemsize == 8 else "int32"
        return map_rows(each, "a", array, columns=self.lattice.width, dtype=kind)

    def _decode(self, library: Library, check: bool, a: Any) -> Any:
        xp, width, shape = library.namespace, self._program.width, tuple(a.shape)
        if shape[-1:] != (width,):
            raise ExactLatticeError(f"a must have shape (..., {width}), not {shape}")
        if isinstance(a, np.ndarray) and a.dtype == object and all(type(x) is int for x in a.flat):
            a = a.clip(-(1 << 62), 1 << 62).astype(np.int64)
        elif isinstance(a, np.ndarray) and not a.dtype.isnative:
            a = a.astype(a.dtype.newbyteorder("="))
        if "sparse" in str(getattr(a, "layout", "")):
            raise ExactLatticeError("a is a sparse tensor: pass a.to_dense()")
        source = devices.type_name(a)
        if not source.startswith(("int", "uint")):
            raise ExactLatticeError(
                f"a must hold integers, not {source}: multiply by {self.denominator}, round and "
                "convert, or decode floats exactly with Lattice.quantize"
            )
        rows = devices.as_int32(library, xp.reshape(a, (math.prod(shape[:-1]), width)))
        if isinstance(library, NumPy):
            points, is_past = self._in_memory(rows)
        else:
            self._require_words(library)
            points, is_past = devices.run(library, self._program, rows)
        target = "int64" if source.endswith("64") else "int32"
        points = library.convert(points, target)
        if check:
            self._refuse_any(library, is_past, shape)
        else:
            least = library.constant(-(1 << int(target[3:]) - 1), target)
            points = xp.where(is_past[:, None], least, points)
        return xp.reshape(points, shape)

    def _in_memory(self, rows: Array) -> tuple[Array, Array]:
        points = np.empty(rows.shape, np.int32)
        is_past = self._kernel.run(rows, [points])
        return points, np.zeros(0, np.bool_) if is_past is None else is_past

    def _require_words(self, library: Library) -> None:
        if self._program.source == "int64" and not library.has_int64():
            raise ExactLatticeError(
                f"denominator {self.denominator} needs 64-bit integers, which this library has "
                "turned off (in JAX, set jax_enable_x64); a denominator of at most "
                f"{sizing.largest_denominator(self.lattice, 32):,} needs only 32"
            )

    def _refuse_any(self, library: Library, is_past: Any, shape: tuple[int, ...]) -> None:
        try:
            if not bool(library.namespace.any(is_past)):
                return
        except (TypeError, RuntimeError):
            raise ExactLatticeError(
                "the values of a cannot be read back to check them against the limit, as under "
                "jax.jit or on the meta device: pass check=False"
            ) from None
        first = int(library.namespace.argmax(library.convert(is_past, "int32")))
        raise LimitError(
            f"{row_name('a', shape, first)} is past the limit: every number must be from "
            f"-{self.limit} to {self.limit}"
        )

    def to_c(self, name: str = "lattice") -> str:
        """The decoder as one C99 header, which also compiles as C++ and as CUDA.

        It defines ``int NAME_decode(const int32_t *y, int32_t *x)``, which returns 1 for a query
        past the limit, and ``size_t NAME_decode_many(const int32_t *y, int32_t *x, size_t n)``.
        With ``r``, it also defines ``NAME_to_digits`` and ``NAME_from_digits``.

        Parameters
        ----------
        name : str
            The identifier that every function and macro begins with.

        Returns
        -------
        str
            The header's text.

        Examples
        --------
        >>> import exactlattice as xl
        >>> header = xl.lattice("E8").fixed_point(256).to_c("e8")
        >>> "int e8_decode(const int32_t *y, int32_t *x)" in header
        True
        """
        return sources.c_header(self, name)

    def to_verilog(self, name: str = "lattice", *, stages: int = 0) -> str:
        """The decoder as a synthesizable Verilog-2005 module, which takes a query each clock.

        Its ports are ``clk``, ``y``, ``x`` and ``past_limit``. Coordinate 0 is in the low bits, and
        each has ``input_bits`` in ``y`` and ``output_bits`` in ``x``.

        Parameters
        ----------
        name : str
            The module's name.
        stages : int
            The number of pipeline stages, and so of clocks from a query to its answer. With 0, the
            module is combinational.

        Returns
        -------
        str
            The module's text.

        Examples
        --------
        >>> import exactlattice as xl
        >>> d = xl.lattice("E6*").fixed_point(256, limit=2047)
        >>> "input [95:0] y" in d.to_verilog("e6_star", stages=4)
        True
        """
        count = to_integer(stages, "stages", 0)
        limits.require(count, limits.PIPELINE_STAGES, "the number of pipeline stages")
        for operation in self._program.operations:
            if operation.name == "search" and operation.detail.edges > limits.VERILOG_EDGES:
                raise LimitError(
                    f"the trellis of {self.lattice.name} has {operation.detail.edges:,} edges, and "
                    f"Verilog takes at most {limits.VERILOG_EDGES:,}; C and arrays take any"
                )
        return sources.verilog_module(self, name, count)
