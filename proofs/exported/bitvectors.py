"""A list of operations as z3 terms, one operation at a time, and lemmas that cut the list.

A lemma says that one operation equals a formula of some earlier ones. It is proved with those as
free variables, so the solver sees only the piece of the list between them. Formulas are plain
functions of NumPy arrays or z3 terms alike: on sample rows they find the operation, and on terms
they state the lemma. The samples prove nothing, since a wrong find only makes the lemma fail.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import z3

from exactlattice._programs.ranges import BoundedProgram

from ..support.runner import require
from ..support.solver import prove


class Theory(NamedTuple):
    """Signed bit-vectors of so many bits, or with 0 bits the integers."""

    bits: int

    def number(self, value: int) -> Any:
        return z3.BitVecVal(value, self.bits) if self.bits else z3.IntVal(value)


# The machine's words; bit-vectors so wide that no formula of a few words wraps; and the integers.
WORDS, WIDE, INTEGERS = Theory(32), Theory(64), Theory(0)


def where(mask: Any, yes: Any, no: Any) -> Any:
    """Choose by a mask. At least one of the two must be a term, if the mask is one."""
    return z3.If(mask, yes, no) if z3.is_expr(mask) else np.where(mask, yes, no)


def least(values: Iterable[Any]) -> Any:
    return reduce(lambda a, b: where(a < b, a, b), values)


def greatest(values: Iterable[Any]) -> Any:
    return reduce(lambda a, b: where(a < b, b, a), values)


def quotient(a: Any, divisor: int) -> Any:
    """Rounded down. A bit-vector can be divided only by a power of two."""
    if z3.is_bv(a):
        require(divisor.bit_count() == 1, f"a bit-vector is divided by {divisor}")
        return a >> divisor.bit_length() - 1
    return a / divisor if z3.is_expr(a) else a // divisor


def remainder(a: Any, divisor: int) -> Any:
    return a - quotient(a, divisor) * divisor if z3.is_bv(a) else a % divisor


def _run_of_bits(a: Any, mask: int) -> Any:
    """What ``a & mask`` is in the integers, for a mask of neighbouring bits."""
    low = mask & -mask
    require(mask > 0 and (mask + low).bit_count() == 1, f"the mask {mask} has a gap")
    return remainder(a, mask + low) - remainder(a, low)


_OF_VALUES: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "less": operator.lt,
    "less_equal": operator.le,
    "minimum": lambda *pair: least(pair),
    "maximum": lambda *pair: greatest(pair),
    "where": where,
}
_OF_MASKS: dict[str, Callable[..., Any]] = {
    "and": operator.and_,
    "or": operator.or_,
    "not": operator.invert,
}
# The second operand of each of these must be a constant.
_BY_CONSTANT: dict[str, Callable[[Any, int], Any]] = {
    "and": lambda a, mask: _run_of_bits(a, mask) if z3.is_int(a) else a & mask,
    "shift_left": lambda a, places: a << places if z3.is_bv(a) else a * 2**places,
    "shift_right": lambda a, places: quotient(a, 2**places),
    "floor_divide": quotient,
}


class Listing:
    """A program with its ranges. Its values are named by their positions in the list."""

    def __init__(self, bounded: BoundedProgram) -> None:
        self.operations, self.ranges = bounded.program.operations, bounded.ranges
        (_, self.point), (_, (self.flag,)) = bounded.program.outputs
        columns = {x.detail: i for i, x in enumerate(self.operations) if x.name == "column"}
        self.columns = [columns[j] for j in range(bounded.program.width)]
        rows = np.random.default_rng(0).integers(-(2**31), 2**31, (1024, len(columns)))
        self.samples = self.on_rows(rows)
        # The program itself states the ranges of these, which need more than their operands' own.
        self.narrowed = set(filter(self._is_narrowed, range(len(self.operations))))

    def _result(self, position: int, operands: Sequence[Any], number: Callable[[int], Any]) -> Any:
        name, type, arguments, detail, _ = self.operations[position]
        if name == "constant":
            return number(detail) > number(0) if type == "bool" else number(detail)
        if name == "convert":
            return where(operands[0], number(1), number(0))
        if name in _OF_VALUES:
            return _OF_VALUES[name](*operands)
        if type == "bool":
            return _OF_MASKS[name](*operands)
        second = self.operations[arguments[1]]
        require(second.name == "constant", f"operation {position} is {name} by a variable")
        return _BY_CONSTANT[name](operands[0], second.detail)

    def _values(self, given: Mapping[int, Any], number: Callable[[int], Any]) -> Any:
        values = dict(given)

        def value(position: int) -> Any:
            if position not in values:
                operation = self.operations[position]
                require(operation.name != "column", "a value depends on more than its lemma allows")
                operands = list(map(value, operation.arguments))
                values[position] = self._result(position, operands, number)
            return values[position]

        return value

    def terms(self, theory: Theory, given: Mapping[int, Any]) -> Callable[[int], Any]:
        """The term of any value that follows from the given ones alone."""
        return self._values(given, theory.number)  # type: ignore[no-any-return]

    def on_rows(self, rows: Any) -> list[Any]:
        """Every value, for rows of int64."""
        value = self._values(dict(zip(self.columns, rows.T)), lambda x: np.full(len(rows), x))
        return list(map(value, range(len(self.operations))))

    def variables(self, theory: Theory, positions: Iterable[int]) -> tuple[list[Any], list[Any]]:
        """A free variable for each value, and the premises that they lie in their ranges."""
        terms, premises = [], []
        for position in positions:
            operation, values = self.operations[position], self.ranges[position]
            name, bits = f"{operation.section.word}{position}", values.signed_bits
            if operation.type == "bool":
                terms.append(z3.Bool(name))
            elif theory.bits:
                terms.append(z3.SignExt(theory.bits - bits, z3.BitVec(name, bits)))
            else:
                terms.append(z3.Int(name))
            premises.append(self.in_range(position, terms[-1]))
        return terms, premises

    def in_range(self, position: int, term: Any) -> Any:
        low, high = self.ranges[position]
        number = z3.If(term, z3.BitVecVal(1, 2), 0) if z3.is_bool(term) else term
        return z3.And(low <= number, number <= high)

    def following(self, given: Iterable[int]) -> list[int]:
        """The values that follow from the given ones alone."""
        known, found = set(given), []
        for position, (name, _, arguments, *_) in enumerate(self.operations):
            if position not in known and name != "column" and known.issuperset(arguments):
                known.add(position)
                found += [] if name == "constant" else [position]
        return found

    def find(self, wanted: Any, given: Iterable[int]) -> int:
        """Of the values that follow from the given ones, the nearest on the samples."""
        choices = [i for i in self.following(given) if self.samples[i].dtype == wanted.dtype]
        require(choices, "no operation follows from the values that a lemma allows")
        return min(choices, key=lambda i: np.abs(self.samples[i] - wanted.astype(float)).sum())

    def lemma(
        self,
        case: str,
        formula: Callable[..., Any],
        given: Sequence[int],
        theory: Theory = WIDE,
        premise: Callable[..., Any] | None = None,
        position: int | None = None,
    ) -> int:
        """Prove that a value is a formula of the given ones, and return its position."""
        if position is None:
            position = self.find(formula(*(self.samples[i] for i in given)), given)
        terms, premises = self.variables(theory, given)
        premises += [] if premise is None else [premise(*terms)]
        value = self.terms(theory, dict(zip(given, terms)))(position)
        prove(premises, value == formula(*terms), f"operation {position} must be {case}:")
        return position

    def prove_narrowed(
        self, given: Sequence[int], premise: Callable[..., Any] | None = None
    ) -> None:
        """Prove the range of each narrowed value that follows from the given ones."""
        wanted = sorted(self.narrowed.intersection(self.following(given)))
        terms, premises = self.variables(INTEGERS, given)
        premises += [] if premise is None else [premise(*terms)]
        value = self.terms(INTEGERS, dict(zip(given, terms)))
        for position in wanted:
            case = f"operation {position} must stay in its range:"
            prove(premises, self.in_range(position, value(position)), case)
            self.narrowed.remove(position)

    def _is_narrowed(self, position: int) -> bool:
        (name, _, arguments, *_), (low, high) = self.operations[position], self.ranges[position]
        if name not in ("add", "subtract", "multiply", "shift_left"):
            return False
        corners = product(*(self.ranges[i] for i in arguments))
        return not all(low <= self._result(position, corner, int) <= high for corner in corners)

    def prove_steps(self) -> int:
        """From operands in their ranges, each word is the integer result, and lies in its range.

        A narrowed value is only shown to be right if it lies in its range. Operations that differ
        only in their places are proved once. Returns the number of problems.
        """
        require(all(x.signed_bits <= 32 for x in self.ranges), "a range is wider than a word")
        kinds = {}
        for position, (name, type, arguments, detail, _) in enumerate(self.operations):
            own = self.ranges[position]
            if name in ("column", "constant"):
                stated = (-(2**31), 2**31 - 1) if name == "column" else (detail, detail)
                require(own == stated, f"operation {position} has the range {own}")
            else:
                operands = [(self.ranges[i], arguments.index(i)) for i in arguments]
                kinds[name, type, own, *operands] = position
        for position in kinds.values():
            self._prove_step(position)
        return len(kinds)

    def _prove_step(self, position: int) -> None:
        name, type, arguments, *_ = self.operations[position]
        free = [i for i in arguments if self.operations[i].name != "constant"]
        theory = INTEGERS if name == "floor_divide" else WIDE  # No quotient can overflow.
        terms, premises = self.variables(theory, free)
        exact = self.terms(theory, dict(zip(free, terms)))(position)
        goals: list[Any] = []
        (premises if self._is_narrowed(position) else goals).append(self.in_range(position, exact))
        if theory == WIDE:
            word = self.terms(WORDS, dict(zip(free, self.variables(WORDS, free)[0])))(position)
            goals.append(exact == (word if type == "bool" else z3.SignExt(32, word)))
        # The integers must read these two as bit-vectors do.
        constant = self.operations[arguments[-1]].detail
        if name == "shift_right":
            rest = terms[0] - exact * 2**constant
            goals += [rest >= 0, rest < 2**constant]
        elif name == "and" and type != "bool":
            goals.append(exact == _run_of_bits(terms[0], constant))
        prove(premises, z3.And(goals), f"operation {position} ({name}) must stay in its range:")
