"""A digest of all the code and data that can be reached from some objects.

A function leads to its bytecode, its constants, and the globals, defaults and closure that it uses.
An object leads to its class and its attributes, and a class to its members and bases. File names,
line numbers and docstrings are left out. Other libraries' functions and classes count by name.
An import inside a function is not followed, and Numba compiles none.
"""

from __future__ import annotations

import functools
import hashlib
import re
from collections.abc import Iterator
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from numba.types import Type as NumbaType

from .._exact.caching import cached_property

_PACKAGE = __name__.partition(".")[0]
_SCALARS = {type(None), bool, int, float, complex, str, bytes}
_CACHED = cached_property, functools.cached_property
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
# Members of a class that say nothing about what it does, or that Python adds when first asked.
_INCIDENTAL = {"__doc__", "__firstlineno__", "__annotations__", "__slotnames__", "__dict__"}


class Fingerprint:
    """``add`` objects, and read the ``digest`` so far. Code of ``package`` is followed too."""

    def __init__(self, package: str = _PACKAGE) -> None:
        self._packages = {_PACKAGE, package}
        self._hash = hashlib.sha256()
        self._seen: dict[int, tuple[int, object]] = {}  # It keeps them alive, so ids stay theirs.

    def digest(self) -> str:
        """Twenty hexadecimal digits."""
        return self._hash.hexdigest()[:20]

    def add(self, *roots: object) -> Fingerprint:
        """Take in the objects, and all that they lead to."""
        pending: list[Any] = [roots]
        while pending:
            value: Any = pending.pop()
            if type(value) in _SCALARS:
                text = hex(value) if type(value) is int else repr(value)
            elif id(value) in self._seen and not isinstance(value, tuple):
                text = f"object {self._seen[id(value)][0]} again"
            else:
                if not isinstance(value, tuple):  # Whether equal tuples are shared is chance.
                    self._seen[id(value)] = len(self._seen), value
                label, parts = self._describe(value)
                text = f"{label} of {len(parts)}"
                pending += parts
            self._hash.update(text.encode() + b"\0")
        return self

    def _is_followed(self, module: str | None) -> bool:
        """This subpackage decides when work is run, and has no part in what a kernel computes."""
        name = module or ""
        return name.partition(".")[0] in self._packages and not name.startswith(f"{__package__}.")

    def _describe(self, value: Any) -> tuple[str, list[Any]]:
        """A label for the object itself, and the objects that it leads to."""
        kind = type(value)
        if kind in (tuple, list):
            if set(map(type, value)) == {int} and max(map(abs, value)) < 1 << 64:
                return repr(value), []
            return kind.__name__, list(value)
        if isinstance(value, set | frozenset):
            return "set", sorted(value, key=repr)
        if isinstance(value, dict):
            return "dict", list(value.items())
        if isinstance(value, np.ndarray):
            data = value.tolist() if value.dtype == object else value.tobytes()
            return f"array {value.dtype} {value.shape}", [data]
        if isinstance(value, ModuleType):
            return f"module {value.__name__}", []
        if isinstance(value, NumbaType):
            return f"{kind.__name__} {value}", [value.key]
        if isinstance(value, FunctionType) and self._is_followed(value.__globals__.get("__name__")):
            defaults = value.__defaults__, value.__kwdefaults__
            return "function", [*self.code_of(value), *defaults, *closure_of(value)]
        if isinstance(value, type):
            if not self._is_followed(value.__module__):
                return f"{value.__module__}.{value.__qualname__}", []
            members = [item for item in vars(value).items() if item[0] not in _INCIDENTAL]
            return f"class {value.__qualname__}", [value.__bases__, *members]
        if (wrapped := _wrapped_by(value)) is not None:
            return kind.__name__, wrapped
        if isinstance(value, FunctionType):
            return f"{value.__module__}.{value.__qualname__}", []
        if isinstance(value, tuple):
            return "named tuple", [kind, *value]
        if self._is_followed(kind.__module__):
            return "instance", [kind, *_attributes(value)]
        return _ADDRESS.sub("", repr(value)), []

    def code_of(self, function: FunctionType) -> list[Any]:
        """A function's instructions, and the globals and the modules' members that they name."""
        codes = list(_nested_codes(function.__code__))
        names = list(dict.fromkeys(name for code in codes for name in code.co_names))
        parts: list[Any] = [_instructions(code, function.__doc__) for code in codes]
        scopes = [function.__globals__]
        for scope in scopes:  # The list grows, as `a.b.c` leads from one module to the next.
            for value in [scope[name] for name in names if name in scope]:
                if not isinstance(value, ModuleType):
                    parts.append(value)
                elif not self._is_followed(value.__name__):
                    parts.append(value.__name__)
                elif not any(vars(value) is known for known in scopes):
                    scopes.append(vars(value))
        return parts


def closure_of(function: FunctionType) -> list[Any]:
    """The values that a function has taken from the functions around it."""
    return [cell.cell_contents for cell in function.__closure__ or ()]


def _nested_codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested_codes(constant)


def _instructions(code: CodeType, docstring: str | None) -> tuple[Any, ...]:
    constants = [
        None if constant is docstring or isinstance(constant, CodeType) else constant
        for constant in code.co_consts
    ]
    names = code.co_names, code.co_varnames, code.co_freevars
    arguments = code.co_argcount, code.co_kwonlyargcount, code.co_flags
    return code.co_code, code.co_exceptiontable, repr((names, arguments)), constants


def _wrapped_by(value: Any) -> list[Any] | None:
    """What a partial function, a method, a property or a decorator holds."""
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, _CACHED):
        return [value.func]
    return [value.__wrapped__] if hasattr(value, "__wrapped__") else None


def _attributes(instance: Any) -> list[tuple[str, Any]]:
    """A cached property is left out, so that it makes no difference whether it has been read."""
    kind = type(instance)
    slots = [name for base in kind.__mro__ for name in vars(base).get("__slots__", ())]
    names = sorted({*getattr(instance, "__dict__", ()), *slots} - {"__dict__", "__weakref__"})
    return [
        (name, getattr(instance, name, None))
        for name in names
        if not isinstance(getattr(kind, name, None), _CACHED)
    ]
