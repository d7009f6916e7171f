"""Operations as C statements. Each value's type holds its whole range, so none overflows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ...operations import Operation
from ...ranges import BoundedProgram, Range

_INFIX = {
    "add": "+",
    "subtract": "-",
    "multiply": "*",
    "and": "&",
    "or": "|",
    "shift_right": ">>",
    "less": "<",
    "less_equal": "<=",
}
_CALLS = {"minimum": "min", "maximum": "max", "where": "choose"}
_LONGEST_INLINED = 36  # A value that is used once, and reads shorter than this, gets no name.

# With masks and not with "?:", which a compiler is more likely to turn into a jump. The header says
# why a minimum and a maximum have a second form.
_MINIMUM = """({type} a, {type} b)
{{
#if {name}_NATIVE_MIN_MAX
    return a < b ? a : b;
#else
    return b ^ ((a ^ b) & -({type})(a < b));
#endif
}}"""
HELPERS = {
    "choose": "({type} mask, {type} a, {type} b)\n{{\n    return b ^ ((a ^ b) & -mask);\n}}",
    "min": _MINIMUM,
    "max": _MINIMUM.replace("<", ">"),
}


def bits_for(values: Range) -> int:
    return 32 if values.signed_bits <= 32 else 64


class Expression(NamedTuple):
    """C text, the width of its type, and whether it needs brackets as an operand."""

    text: str
    bits: int
    is_compound: bool = False

    @property
    def operand(self) -> str:
        return f"({self.text})" if self.is_compound else self.text

    def of_width(self, bits: int) -> Expression:
        return self if bits == self.bits else Expression(f"(int{bits}_t){self.operand}", bits)


def literal(number: int) -> Expression:
    bits = bits_for(Range(-abs(number), abs(number)))
    return Expression(str(number) + ("LL" if bits == 64 else ""), bits, number < 0)


class Statements:
    """The part of a program that some values need, from the values whose text is ``given``.

    ``helpers`` collects the helper functions that it calls, by name and width.
    """

    def __init__(
        self,
        bounded: BoundedProgram,
        wanted: Iterable[int],
        given: Mapping[int, Expression],
        name: str,
        helpers: set[tuple[str, int]],
    ) -> None:
        self._operations, self._ranges = bounded.program.operations, bounded.ranges
        self._given, self._name, self._helpers = given, name, helpers
        self.values: dict[int, Expression] = {}
        # A wanted value counts as used twice, and so gets a name.
        self._uses, self._user = Counter([*wanted] * 2), dict[int, Operation]()
        for position in reversed(range(len(self._operations))):
            if position in self._uses and position not in given:
                self._uses.update(self._operations[position].arguments)
                self._user.update(
                    dict.fromkeys(self._operations[position].arguments, self._operations[position])
                )

    def lines(self) -> Iterator[str]:
        """The declarations. After them, ``values`` has the text of each wanted value."""
        title = ""
        for position in sorted(self._uses):
            operation, bits = self._operations[position], bits_for(self._ranges[position])
            if operation.name == "constant":
                self.values[position] = literal(operation.detail)
                continue
            value = (self._given.get(position) or self._expression(operation, bits)).of_width(bits)
            if self._is_inlined(position, value):
                self.values[position] = value
                continue
            if operation.section.title != title:
                title = operation.section.title
                yield from ("", f"/* {title}. */")
            variable = f"{operation.section.word}{position}"
            yield f"const int{bits}_t {variable} = {value.text};"
            self.values[position] = Expression(variable, bits)

    def _is_inlined(self, position: int, value: Expression) -> bool:
        operation = self._operations[position]
        if self._uses[position] > 1 or operation.type == "bool" or operation.name == "column":
            return False
        user = self._user[position]
        is_repeated = user.name == "floor_divide"
        return (
            user.section == operation.section
            and not is_repeated
            and len(value.text) < _LONGEST_INLINED
        )

    def _expression(self, operation: Operation, bits: int) -> Expression:
        name, operands = operation.name, [self.values[i] for i in operation.arguments]
        if name == "convert":
            return operands[0]
        if name == "not":
            return Expression(f"1 - {operands[0].operand}", 32, True)
        if name == "shift_left":  # C leaves a left shift of a negative number undefined.
            name, operands[1] = "multiply", literal(1 << int(operands[1].text))
        bits = max(bits, *(x.bits for x in operands))
        if name in _CALLS:
            self._helpers.add((_CALLS[name], bits))
            call = f"{self._name}_{_CALLS[name]}{bits}({', '.join(x.text for x in operands)})"
            return Expression(call, bits)
        a, b = operands[0].of_width(bits).operand, operands[1].operand
        if name == "floor_divide":  # C rounds a quotient towards 0.
            may_be_negative = self._ranges[operation.arguments[0]].low < 0
            text = f"{a} / {b} - ({a} % {b} < 0)" if may_be_negative else f"{a} / {b}"
            return Expression(text, bits, True)
        if name == "shift_right":
            b = str(min(int(b), bits - 1))
        if name == "subtract" and a == "0":
            return Expression(f"-{operands[1].of_width(bits).operand}", bits, True)
        return Expression(f"{a} {_INFIX[name]} {b}", 32 if operation.type == "bool" else bits, True)
