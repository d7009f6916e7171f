"""Several rows at a time: Python operators that emit LLVM vector instructions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir

from ...._kernels.plan import LANES

_INDEX = ir.IntType(32)
_BITS_OF_2_TO_52 = 0x433 << 52


def _arithmetic(integer: str, real: str = "", *, swap: bool = False) -> Callable[..., Lanes]:
    def operate(self: Lanes, other: Lanes | float) -> Lanes:
        operands = [self.value, self.like(other).value]
        emit = getattr(self.builder, real if self.is_real else integer)
        return self.wrap(emit(*(operands[::-1] if swap else operands)))

    return operate


def _comparison(symbol: str) -> Callable[..., Lanes]:
    def compare(self: Lanes, other: Lanes | float) -> Lanes:
        emit = self.builder.fcmp_ordered if self.is_real else self.builder.icmp_signed
        return self.wrap(emit(symbol, self.value, self.like(other).value))

    return compare


class Lanes:
    """A vector of integers, floats or mask bits. Integers wrap, so ranges are proved elsewhere."""

    def __init__(self, builder: Any, value: Any, bits: int) -> None:
        self.builder, self.value = builder, value
        self.bits = bits  # The kernel's integer width, which masks choose constants in.

    __add__ = __radd__ = _arithmetic("add", "fadd")
    __mul__ = __rmul__ = _arithmetic("mul", "fmul")
    __sub__ = _arithmetic("sub", "fsub")
    __rsub__ = _arithmetic("sub", "fsub", swap=True)
    __truediv__ = _arithmetic("", "fdiv")
    __rtruediv__ = _arithmetic("", "fdiv", swap=True)
    __and__ = _arithmetic("and_")
    __or__ = _arithmetic("or_")
    __lshift__ = _arithmetic("shl")
    __rshift__ = _arithmetic("ashr")
    unsigned_shift = _arithmetic("lshr")
    __lt__ = _comparison("<")
    __le__ = _comparison("<=")
    __gt__ = _comparison(">")
    __ge__ = _comparison(">=")

    @property
    def is_real(self) -> bool:
        return not isinstance(self.value.type.element, ir.IntType)

    @property
    def count_of_lanes(self) -> int:
        return int(self.value.type.count)

    @property
    def width(self) -> int:
        """The bits of an integer."""
        return int(self.value.type.element.width)

    def within(self, bound: Lanes) -> Lanes:
        """Nothing to emit: the proofs show that the size of the true value is at most this."""
        return self

    def wrap(self, value: Any) -> Lanes:
        return Lanes(self.builder, value, self.bits)

    def like(self, other: Lanes | float) -> Lanes:
        """The other operand as lanes of this type."""
        if isinstance(other, Lanes):
            return other
        return self.wrap(ir.Constant(self.value.type, [other] * self.value.type.count))

    def __neg__(self) -> Lanes:
        return 0 - self

    def __invert__(self) -> Lanes:
        return self.wrap(self.builder.not_(self.value))

    def __floordiv__(self, divisor: Lanes | int) -> Lanes:
        if isinstance(divisor, int) and divisor & (divisor - 1) == 0:
            return self >> (divisor.bit_length() - 1)
        quotient = self.wrap(self.builder.sdiv(self.value, self.like(divisor).value))
        return quotient - (self < quotient * divisor).count()

    def __mod__(self, divisor: int) -> Lanes:
        return self - self // divisor * divisor

    def where(self, yes: Lanes | int, no: Lanes | int) -> Lanes:
        """Choose by this mask."""
        model = yes if isinstance(yes, Lanes) else no if isinstance(no, Lanes) else self.count()
        chosen = self.builder.select(self.value, model.like(yes).value, model.like(no).value)
        return self.wrap(chosen)

    def count(self) -> Lanes:
        """1 where this mask is set, else 0."""
        return self.convert("zext", self.bits)

    def minimum(self, other: Lanes) -> Lanes:
        return (self < other).where(self, other)

    def maximum(self, other: Lanes) -> Lanes:
        return (self > other).where(self, other)

    def unsigned_below(self, other: Lanes) -> Lanes:
        return self.wrap(self.builder.icmp_unsigned("<", self.value, other.value))

    def convert(self, instruction: str, bits: int) -> Lanes:
        """Convert to integers of a given width."""
        target = ir.VectorType(ir.IntType(bits), self.count_of_lanes)
        return self.wrap(getattr(self.builder, instruction)(self.value, target))

    def _as(self, element: Any) -> Lanes:
        return self.wrap(
            self.builder.bitcast(self.value, ir.VectorType(element, self.count_of_lanes))
        )

    def to_float(self) -> Lanes:
        """Convert to float64. A 64-bit integer goes by its halves, which AVX2 can do in vectors."""
        kind = ir.VectorType(ir.DoubleType(), self.count_of_lanes)
        if self.is_real:
            return self.wrap(self.builder.fpext(self.value, kind))
        if self.width < 64:
            return self.wrap(self.builder.sitofp(self.value, kind))
        low = (self & (1 << 32) - 1 | _BITS_OF_2_TO_52)._as(ir.DoubleType()) - 2.0**52
        return (self >> 32).resize(32).to_float() * 2.0**32 + low

    def to_integer(self) -> Lanes:
        """Convert whole floats below 2^51 to 64-bit integers, by setting them in a fixed binade."""
        return (self + 1.5 * 2.0**52)._as(ir.IntType(64)) - (_BITS_OF_2_TO_52 + (1 << 51))

    def resize(self, bits: int) -> Lanes:
        """Change the width of signed integers."""
        return self.convert("sext" if bits > self.width else "trunc", bits)

    def high_product(self, other: Lanes) -> Lanes:
        """The upper 32 bits of unsigned 32-bit lanes times a number that is in every lane."""
        n = self.count_of_lanes
        # Even and odd lanes are multiplied where they lie, with no shuffle across the vector.
        pairs, low = ir.VectorType(ir.IntType(64), n // 2), (1 << 32) - 1
        a, b = (self.wrap(self.builder.bitcast(x.value, pairs)) for x in (self, other))
        products = (a & low) * (b & low), (a >> 32 & low) * (b & low)
        even, odd = (self.wrap(self.builder.bitcast(x.value, self.value.type)) for x in products)
        return even.shuffle(odd, [j + 1 if j % 2 == 0 else n + j for j in range(n)])

    def real_function(self, name: str) -> Lanes:
        """One of LLVM's exact functions of floats: floor, trunc or fabs."""
        kind = self.value.type
        full_name = f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}"
        module = self.builder.module
        function = module.globals.get(full_name) or ir.Function(
            module, ir.FunctionType(kind, [kind]), full_name
        )
        return self.wrap(self.builder.call(function, [self.value]))

    def shuffle(self, other: Lanes, order: Sequence[int]) -> Lanes:
        """Pick lanes from this vector followed by the other."""
        mask = ir.Constant(ir.VectorType(_INDEX, len(order)), list(order))
        return self.wrap(self.builder.shuffle_vector(self.value, other.value, mask))

    def store(self, pointer: Any, count: int) -> None:
        """Write the first lanes to memory."""
        value = self.shuffle(self, range(count)).value
        self.builder.store(value, self.builder.bitcast(pointer, value.type.as_pointer()), align=1)


def broadcast(builder: Any, scalar: Any, bits: int, lanes: int) -> Lanes:
    """The scalar in every lane."""
    empty = ir.Constant(ir.VectorType(scalar.type, 1), ir.Undefined)
    one = Lanes(builder, builder.insert_element(empty, scalar, _INDEX(0)), bits)
    return one.shuffle(one, [0] * lanes)


def joined(halves: Sequence[Lanes]) -> Lanes:
    """One vector, or two end to end."""
    return halves[0] if len(halves) == 1 else halves[0].shuffle(halves[1], range(2 * LANES))


def load(builder: Any, pointer: Any, element: Any, count: int, bits: int) -> Lanes:
    """Read ``count`` numbers, and fill any other lanes with the first."""
    kind = ir.VectorType(element, count)
    value = builder.load(builder.bitcast(pointer, kind.as_pointer()), align=1, typ=kind)
    short = Lanes(builder, value, bits)
    return short.shuffle(short, [j if j < count else 0 for j in range(LANES)])


# Three rounds of pairwise shuffles, each one instruction in AVX2, transpose an 8 x 8 tile.
_TRANSPOSE = (
    (1, (0, 8, 1, 9, 4, 12, 5, 13), (2, 10, 3, 11, 6, 14, 7, 15)),
    (2, (0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15)),
    (4, (0, 1, 2, 3, 8, 9, 10, 11), (4, 5, 6, 7, 12, 13, 14, 15)),
)


def transpose(vectors: Sequence[Lanes]) -> list[Lanes]:
    """Turn rows into columns, or back. Missing vectors are filled with the first."""
    tile = [*vectors, *[vectors[0]] * (LANES - len(vectors))]
    for distance, low, high in _TRANSPOSE:
        for a in (i for i in range(LANES) if not i & distance):
            first, second = tile[a], tile[a + distance]
            tile[a], tile[a + distance] = first.shuffle(second, low), first.shuffle(second, high)
    return [tile[i] for i in (0, 2, 1, 3, 4, 6, 5, 7)]
