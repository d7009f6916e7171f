"""The one loop that hands rows from a fast stage, which may be unsure, to a slower, surer one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np

from .._exact.arrays import Array

Stage: TypeAlias = Callable[..., Array | None]
"""It takes the inputs and then the outputs, and fills the outputs of the rows that it can decide.

It returns a mask that is true for each row that is still undecided, whose outputs may hold
anything. A stage that cannot take these rows at all returns None.
"""


def run_stages(
    stages: Iterable[Stage], inputs: Sequence[Array | None], outputs: Sequence[Array | None]
) -> Array:
    """Give each stage the rows that the earlier ones left, and return the positions of the rest.

    The inputs and outputs each have a row for each row of the first input, or are None. The first
    stage to take the rows works on these arrays themselves, and later ones on compact copies.

    >>> def halve(numbers, halves):
    ...     halves[:] = numbers // 2
    ...     return numbers % 2 == 1
    >>> run_stages([halve], [np.array([4, 7, 10])], [np.empty(3, int)]).tolist()
    [1]
    """
    assert inputs[0] is not None
    left: Array | None = None
    for stage in stages:
        if left is None:
            if (undecided := stage(*inputs, *outputs)) is not None:
                left = np.flatnonzero(undecided)
        else:
            given, found = (
                [None if array is None else array.take(left, axis=0) for array in arrays]
                for arrays in (inputs, outputs)
            )
            if (undecided := stage(*given, *found)) is not None:
                for output, rows in zip(outputs, found):
                    if output is not None and rows is not None:
                        put_rows(output, left, rows)
                left = left[undecided]
        if left is not None and not len(left):
            break
    return np.arange(len(inputs[0])) if left is None else left


def put_rows(target: Array, positions: Array, rows: Array) -> None:
    """``target[positions] = rows``. NumPy is several times faster when each row is one item."""
    is_plain = target.dtype == rows.dtype != object and target.ndim == 2 and target.size > 0
    if is_plain and target.flags.c_contiguous and rows.flags.c_contiguous:
        item = f"V{target.itemsize * target.shape[1]}"
        target, rows = target.view(item)[:, 0], rows.view(item)[:, 0]
    target[positions] = rows
