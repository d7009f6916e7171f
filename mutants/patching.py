"""Plant an error in a function that is already loaded, which spares importing everything again."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType


def loaded_functions(package: Path) -> list[FunctionType]:
    """All those of a package that exist in this process."""
    functions = (x for x in gc.get_objects() if type(x) is FunctionType)
    return [f for f in functions if f.__code__.co_filename.startswith(str(package))]


def _within(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _within(constant)


def reload_scope(functions: list[FunctionType], file: str, scope: str) -> bool:
    """Give a function, and those around it, the code that the file now has. Say if that worked."""
    module = compile(Path(file).read_text(), file, "exec", dont_inherit=True)
    new_codes = {
        (file, code.co_qualname, code.co_firstlineno): code
        for code in _within(module)
        if f"{scope}.".startswith(code.co_qualname.replace(".<locals>", "") + ".")
    }
    is_found = False
    for function in functions:
        old = function.__code__
        if new := new_codes.get((old.co_filename, old.co_qualname, old.co_firstlineno)):
            if new.co_freevars != old.co_freevars:
                return False
            function.__code__, is_found = new, True
    return is_found
