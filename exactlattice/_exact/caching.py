"""An attribute that is worked out when first read."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class cached_property(Generic[Value]):
    """As in ``functools``, but with no lock: Python 3.11's could be left held by a fork."""

    def __init__(self, function: Callable[[Any], Value]) -> None:
        self.func, self.__doc__ = function, function.__doc__
        self.__module__ = function.__module__  # This lets doctest find its examples.

    def __get__(self, instance: Any, owner: object = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        value: Value = vars(instance).setdefault(self.func.__name__, self.func(instance))
        return value
