"""The text of an LLVM function, written an instruction at a time."""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple


class Register(NamedTuple):
    """A value and its type. In an f-string it reads as an operand, such as ``i64 %v3``."""

    type: str
    name: str

    def __str__(self) -> str:
        return f"{self.type} {self.name}"

    @property
    def element(self) -> str:
        """The type of a vector's lanes."""
        return self.type[:-1].rpartition(" ")[2]

    @property
    def lanes(self) -> int:
        return int(self.type[1:].partition(" ")[0])


def element_type(dtype: str) -> str:
    """LLVM's name for a NumPy type. A bool takes a byte in memory, and a bit as a mask."""
    return {"bool": "i1", "float32": "float", "float64": "double"}.get(dtype) or "i" + dtype.lstrip(
        "uint"
    )


def vector(element: str, lanes: int) -> str:
    return f"<{lanes} x {element}>"


def index(number: int) -> Register:
    return Register("i64", str(number))


def constant(number: float, element: str, lanes: int) -> Register:
    """The number in every lane. A float is written by the bits of its float64."""
    if element.startswith("i"):
        text = str(number % (1 << int(element[1:])))
    else:
        text = "0x" + struct.pack(">d", number).hex()
    return Register(vector(element, lanes), f"<{', '.join([f'{element} {text}'] * lanes)}>")


class Function:
    """Pointers are written with their types, which every version of LLVM reads."""

    def __init__(self, name: str, parameters: Sequence[Register], attributes: str = "") -> None:
        self._lines = [f"define void @{name}({', '.join(map(str, parameters))}) {attributes} {{"]
        self._start_block("entry")
        self.declarations: dict[str, None] = {}

    def text(self) -> str:
        return "\n".join([*self._lines, "ret void", "}"])

    def _start_block(self, label: str) -> None:
        self._block = label
        self._lines.append(f"{label}:")

    def do(self, instruction: str) -> None:
        """Add an instruction that has no result."""
        self._lines.append(instruction)

    def emit(self, type: str, instruction: str) -> Register:
        """Add an instruction with a result of this type."""
        result = Register(type, f"%v{len(self._lines)}")
        self._lines.append(f"{result.name} = {instruction}")
        return result

    def binary(self, instruction: str, a: Register, b: Register | int) -> Register:
        return self.emit(a.type, f"{instruction} {a}, {b if isinstance(b, int) else b.name}")

    def compare(self, test: str, a: Register, b: Register) -> Register:
        type = vector("i1", a.lanes) if a.type.startswith("<") else "i1"
        return self.emit(type, f"{test} {a}, {b.name}")

    def select(self, mask: Register, yes: Register, no: Register) -> Register:
        return self.emit(yes.type, f"select {mask}, {yes}, {no}")

    def cast(self, instruction: str, value: Register, type: str) -> Register:
        return self.emit(type, f"{instruction} {value} to {type}")

    def intrinsic(self, name: str, *operands: Register) -> Register:
        """One of LLVM's own functions, whose operands and result are vectors of one type."""
        first = operands[0]
        element = {"float": "f32", "double": "f64"}.get(first.element, first.element)
        head = f"{first.type} @llvm.{name}.v{first.lanes}{element}"
        self.declarations[f"declare {head}({', '.join(x.type for x in operands)})"] = None
        return self.emit(first.type, f"call {head}({', '.join(map(str, operands))})")

    def shuffle(self, a: Register, b: Register, order: Sequence[int]) -> Register:
        """Pick lanes from one vector followed by the other."""
        mask = f"{vector('i32', len(order))} <{', '.join(f'i32 {i}' for i in order)}>"
        return self.emit(vector(a.element, len(order)), f"shufflevector {a}, {b}, {mask}")

    def broadcast(self, scalar: Register, lanes: int) -> Register:
        type = vector(scalar.type, lanes)
        first = self.emit(type, f"insertelement {type} undef, {scalar}, i32 0")
        return self.emit(
            type, f"shufflevector {first}, {type} undef, {vector('i32', lanes)} zeroinitializer"
        )

    def address(self, memory: Register, element: str, position: Register | int) -> Register:
        """Of the item at this position, if the memory holds items of this type."""
        pointer = self.cast("bitcast", memory, element + "*")
        place = index(position) if isinstance(position, int) else position
        return self.emit(pointer.type, f"getelementptr {element}, {pointer}, {place}")

    def load(self, memory: Register, type: str, position: Register | int = 0) -> Register:
        return self.emit(type, f"load {type}, {self.address(memory, type, position)}, align 1")

    def store(self, value: Register, memory: Register, position: Register | int = 0) -> None:
        self.do(f"store {value}, {self.address(memory, value.type, position)}, align 1")

    def copy(self, target: Register, source: Register, size: Register) -> None:
        self._on_memory("memcpy.p0i8.p0i8.i64", target, source, size)

    def fill_with_zeros(self, target: Register, size: Register) -> None:
        self._on_memory("memset.p0i8.i64", target, Register("i8", "0"), size)

    def _on_memory(self, name: str, *operands: Register) -> None:
        types = ", ".join(x.type for x in operands)
        self.declarations[f"declare void @llvm.{name}({types}, i1)"] = None
        self.do(f"call void @llvm.{name}({', '.join(map(str, operands))}, i1 false)")

    def repeat(
        self, count: Register, body: Callable[..., Sequence[Register] | None], *carried: Register
    ) -> Sequence[Register]:
        """Run ``body(i, *carried)`` for i from 0 up to a positive count.

        The body returns the carried values for the next turn, and this returns the last ones.
        """
        before, label = self._block, f"loop{len(self._lines)}"
        self.do(f"br label %{label}")
        self._start_block(label)
        first_line, starts = len(self._lines), [index(0), *carried]
        current = [self.emit(start.type, f"phi {start.type}") for start in starts]
        results = body(*current) or ()
        following = self.binary("add", current[0], 1)
        for line, (start, again) in enumerate(zip(starts, [following, *results]), first_line):
            self._lines[line] += f" [{start.name}, %{before}], [{again.name}, %{self._block}]"
        self.do(
            f"br {self.compare('icmp slt', following, count)}, label %{label}, label %{label}.end"
        )
        self._start_block(f"{label}.end")
        return results

    def only_if(self, condition: Register, body: Callable[[], None]) -> None:
        label = f"then{len(self._lines)}"
        self.do(f"br {condition}, label %{label}, label %{label}.end")
        self._start_block(label)
        body()
        self.do(f"br label %{label}.end")
        self._start_block(f"{label}.end")
