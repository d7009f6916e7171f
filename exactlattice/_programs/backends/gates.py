"""Rewrite a program into operations that hardware has: no division, no loop, and shallow sums."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any, TypeVar

from ..operations import Operation, Value
from ..ranges import BoundedProgram, Range, RangeRecorder, rewritten
from ..trellis import Join, Search

Item = TypeVar("Item")
# The operations whose terms may be taken in any order, and the rough depth of each in a chain.
_DEPTHS = {"add": 1, "minimum": 3, "maximum": 3}


def as_gates(bounded: BoundedProgram, inputs: Range) -> BoundedProgram:
    """The same program for inputs in this range."""
    plain = rewritten(bounded, inputs, {"floor_divide": _by_reciprocal, "search": _unrolled})
    return _balanced(plain, inputs)


def _balanced(bounded: BoundedProgram, inputs: Range) -> BoundedProgram:
    """Turn each chain of sums, of minima or of maxima into a tree, with the deepest terms last."""
    operations = bounded.program.operations
    uses = Counter(i for x in operations for i in x.arguments)
    uses.update(i for output in bounded.program.outputs for i in output.columns)
    depths: list[int] = []
    for operation in operations:
        deepest = max((depths[i] for i in operation.arguments), default=0)
        depths.append(deepest + _DEPTHS.get(operation.name, 1))
    chains: dict[Operation, list[tuple[int, Value]]] = {}  # The terms of each, with their depths.

    def as_tree(operation: Operation, *operands: Value) -> Value:
        terms = chains[operation] = []
        for i, value in zip(operation.arguments, operands):
            is_link = uses[i] == 1 and operations[i].name == operation.name
            terms += chains[operations[i]] if is_link else [(depths[i], value)]
        while len(terms) > 1:
            (_, a), (depth, b), *rest = sorted(terms, key=itemgetter(0))
            joined = a.recorder.record(operation.name, operation.type, [a, b])
            terms = [*rest, (depth + _DEPTHS[operation.name], joined)]
        return terms[0][1]

    return rewritten(bounded, inputs, dict.fromkeys(_DEPTHS, as_tree))


def _by_reciprocal(_: Operation, dividend: Value, divisor: Value) -> Value:
    """Multiply by a reciprocal that is rounded up, after adding laps to make the number positive.

    With 2^places above the number times the divisor, the product is too large by less than
    1/divisor, which cannot reach the next integer.
    """
    assert isinstance(dividend.recorder, RangeRecorder)
    (low, high), m = dividend.recorder.range_of(dividend), divisor.constant
    laps = max(-(low // m), 0)
    places = ((high + laps * m) * m).bit_length()
    return ((dividend + laps * m) * -(-(1 << places) // m) >> places) - laps  # type: ignore[no-any-return]


def _tournament(better: Callable[[Item, Item], Item], items: Sequence[Item]) -> Item:
    """In a balanced tree, whose depth is the logarithm of their number."""
    half = len(items) // 2
    return (
        better(_tournament(better, items[:half]), _tournament(better, items[half:]))
        if half
        else items[0]
    )


def _better_class(a: Sequence[Value], b: Sequence[Value]) -> Sequence[Value]:
    """Of two classes, each given as its total, its tie key and its number."""
    wins = a[0] < b[0] + (a[1] > b[1]).count()
    return [wins.where(x, y) for x, y in zip(a, b)]


def _unrolled(operation: Operation, *operands: Value) -> list[Any]:
    """The steps of a ``Search``, for a slack of 0, and without the test for a rival."""
    search: Search = operation.detail
    costs, keys, zero = search.by_block(operands)
    slots, picked = dict(enumerate([*map(list, costs), [zero]])), []
    for step in (*search.upward, *search.downward):
        if isinstance(step, Join):
            left, right = slots[step.left], slots[step.right]
            slots[step.target] = [
                _tournament(Value.minimum, [left[a] + right[b] for a, b in zip(*ends)])
                for ends in zip(step.lefts.tolist(), step.rights.tolist())
            ]
            continue
        inside = slots[step.block]
        totals = [a + b for a, b in zip(inside, slots[step.outside])]
        classes: list[Sequence[Value]] = list(
            zip(totals, keys[step.block], map(zero.like, range(len(inside))))
        )
        winner = _tournament(_better_class, classes)[2]
        slots[step.block] = [
            x + ((winner < c) | (winner > c)).count() for c, x in enumerate(inside)
        ]
        picked.append(winner)
    return picked
