"""Mark a function or class as public."""

from __future__ import annotations

import sys
from collections.abc import Callable
from types import FunctionType
from typing import Any, ForwardRef, TypeVar

Export = TypeVar("Export", bound=Callable[..., Any])


def public(export: Export) -> Export:
    """Name it and its methods by the public package, so that no pickle names a private module.

    Doctest and ``typing.get_type_hints`` go by ``__module__`` too, so both are told where it is.
    """
    home = export.__module__
    members: list[Any] = [export]
    if isinstance(export, type):
        members += [m for name, m in vars(export).items() if _is_public_method(name, m, home)]
        for field, hint in export.__annotations__.items():
            if isinstance(hint, str):
                export.__annotations__[field] = ForwardRef(hint, module=home)
    for member in members:
        vars(sys.modules[home]).setdefault("__test__", {})[member.__qualname__] = member
        member.__module__ = home.partition("._")[0]
    return export


def _is_public_method(name: str, member: object, home: str) -> bool:
    return isinstance(member, FunctionType) and member.__module__ == home and name[0] != "_"
