"""A rational that counts the arithmetic done on it."""

from __future__ import annotations

import math
import operator
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from typing import Any


def _counted(operation: Callable[..., Any], *, is_number: bool = True) -> Callable[..., Any]:
    def apply(self: Counted, *others: Any) -> Any:
        self.tally["arithmetic"] += 1
        result = operation(self.value, *(x.value if isinstance(x, Counted) else x for x in others))
        return Counted(result, self.tally) if is_number else result

    return apply


class Counted:
    """Each addition, multiplication, floor and comparison that involves one adds 1 to the tally."""

    def __init__(self, value: Fraction, tally: Counter[str]) -> None:
        self.value, self.tally = value, tally

    __add__ = _counted(operator.add)
    __sub__ = _counted(operator.sub)
    __rsub__ = _counted(lambda a, b: b - a)
    __mul__ = __rmul__ = _counted(operator.mul)
    __neg__ = _counted(operator.neg)
    __floor__ = _counted(math.floor)
    __lt__ = _counted(operator.lt, is_number=False)
    __gt__ = _counted(operator.gt, is_number=False)
    __le__ = _counted(operator.le, is_number=False)
    __eq__ = _counted(operator.eq, is_number=False)

    def __radd__(self, other: Any) -> Any:
        return self if other == 0 else self + other  # The 0 that sum() starts from is no work.

    def __int__(self) -> int:
        return int(self.value)

    __index__ = __int__
