"""Run scalar code on intervals, by taking both sides of each branch that they leave open."""

from __future__ import annotations

import ast
import inspect
from collections.abc import Callable, Iterable
from functools import partial, reduce
from types import ModuleType
from typing import Any

from .intervals import Interval, hull


def _interval(value: Interval | int) -> Interval:
    return value if isinstance(value, Interval) else Interval(int(value), int(value), 64)


def _intervals_in(values: Iterable[Any]) -> list[Interval]:
    nested = (_intervals_in(x) if isinstance(x, tuple) else [x] for x in values)
    return [x for part in nested for x in part if isinstance(x, Interval)]


def _test(operation: Callable[..., Any], *operands: Any) -> Any:
    """A comparison or a truth value. Its operands must fit."""
    intervals = _intervals_in(operands)
    for operand in intervals:
        operand.check()
    return Interval(0, 1, 64) if intervals else operation(*operands)


def _joined(a: Any, b: Any) -> Any:
    return tuple(map(_joined, a, b)) if isinstance(a, tuple) else hull([_interval(a), _interval(b)])


def _either(test: Any, yes: Callable[[], Any], no: Callable[[], Any]) -> Any:
    return _joined(yes(), no()) if isinstance(test, Interval) else yes() if test else no()


def _range(*limits: Any) -> Iterable[Any]:
    if not _intervals_in(limits):
        return range(*limits)
    every = _joined(*limits[:2])
    return [every] * (every.high - every.low)


def _extreme(plain: Callable[..., Any], method: Callable[..., Any], *values: Any) -> Any:
    return reduce(method, map(_interval, values)) if _intervals_in(values) else plain(*values)


_NAMES = {
    "_test": _test,
    "_either": _either,
    "range": _range,
    "int": lambda x: x if isinstance(x, Interval) else int(x),
    "min": partial(_extreme, min, Interval.minimum),
    "max": partial(_extreme, max, Interval.maximum),
}


def _parsed(text: str) -> Any:
    return ast.parse(text, mode="eval").body


class _BothWays(ast.NodeTransformer):
    """An ``if`` statement with more than one assignment must have a test that is not open."""

    def visit(self, node: Any) -> Any:
        node, text = self.generic_visit(node), ast.unparse
        if isinstance(node, ast.IfExp):
            sides = f"lambda: {text(node.body)}, lambda: {text(node.orelse)}"
            return _parsed(f"_either({text(node.test)}, {sides})")
        if isinstance(node, ast.If) and not node.orelse and len(node.body) == 1:
            if isinstance(only := node.body[0], ast.Assign):
                sides = f"lambda: {text(only.value)}, lambda: {text(only.targets[0])}"
                return ast.Assign(only.targets, _parsed(f"_either({text(node.test)}, {sides})"))
        elif isinstance(node, ast.Compare) and len(node.ops) == 1:
            plain = ast.Compare(ast.Name("a"), node.ops, [ast.Name("b")])
            return _parsed(
                f"_test(lambda a, b: {text(plain)}, {text(node.left)}, {text(node.comparators[0])})"
            )
        elif isinstance(node, ast.BoolOp):
            every = "all" if isinstance(node.op, ast.And) else "any"
            return _parsed(f"_test(lambda *x: {every}(x), {', '.join(map(text, node.values))})")
        return node


def on_intervals(*modules: ModuleType) -> dict[str, Any]:
    """The modules' functions, from their own source, in one namespace."""
    names = {key: value for module in modules for key, value in vars(module).items()} | _NAMES
    for module in modules:
        for node in ast.parse(inspect.getsource(module)).body:
            if isinstance(node, ast.FunctionDef):
                node.decorator_list = []
                tree = ast.fix_missing_locations(ast.Module([_BothWays().visit(node)], []))
                exec(compile(tree, str(module.__file__), "exec"), names)
    return names


class Cells:
    """An array of intervals. Writing at an open index may change any of the cells."""

    def __init__(self, size: int, low: int = 0, high: int = 0) -> None:
        self.values = [Interval(low, high, 64)] * size

    def __getitem__(self, index: Interval | int) -> Interval:
        return hull(self.values) if isinstance(index, Interval) else self.values[index]

    def __setitem__(self, index: Interval | int, value: Interval | int) -> None:
        if isinstance(index, Interval):
            self.values = [hull([*self.values, _interval(value)])] * len(self.values)
        else:
            self.values[index] = _interval(value)
