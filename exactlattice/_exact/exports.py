"""Mark a function or class as public."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any, ForwardRef, TypeVar

Export = TypeVar("Export", bound=Callable[..., Any])


def public(export: Export) -> Export:
    """Call it ``exactlattice.NAME``, so that no pickle names the private module that defines it.

    Doctest and ``typing.get_type_hints`` go by ``__module__`` too, so both are told where it is.
    """
    home = export.__module__
    vars(sys.modules[home]).setdefault("__test__", {})[export.__name__] = export
    if isinstance(export, type):
        for field, hint in export.__annotations__.items():
            if isinstance(hint, str):
                export.__annotations__[field] = ForwardRef(hint, module=home)
    export.__module__ = "exactlattice"
    return export
