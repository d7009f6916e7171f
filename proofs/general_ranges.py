"""The general kernel does not overflow on the rows that it accepts.

``GeneralKernel.decode`` is run up to its call of the compiled code, to learn what it accepts, and
at what scale. The kernel's own source is then run on intervals that hold all of that.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any
from unittest.mock import patch

import numpy as np

import exactlattice as xl
from exactlattice._kernels.general import blocks, rows, search, setup
from exactlattice._kernels.plan import Plan, class_cost_bound

from .kernel_ranges import plan
from .support.branches import Cells, on_intervals
from .support.intervals import Interval, hull
from .support.runner import PROVED, Claim, main, require

LATTICES = (
    *("E6*", "E7*", "E8", "Z1", "A1*", "D3*", "A200*", "D200+", "BW16", "Leech"),
    *("Niemeier A2^12", "Niemeier A11 D7 E6"),
)


def plans() -> list[Plan]:
    return [*map(plan, LATTICES), plan(xl.from_code([[1, 1, 1]], 7))]


def handed_over(each: Plan, queries: Any, q: int) -> tuple[Any, rows.Scale]:
    """Which rows the compiled code would be asked to decode, and its scale."""
    calls = []
    with patch.object(setup, "compiled", lambda: lambda *given: calls.append(given)):
        left = setup.GeneralKernel(each).decode(queries, q, np.empty(0), np.empty(0))
    return ~left, calls[0][-1]


def _largest(accepts: Any) -> int:
    """By bisection, the last number below 2^63 that passes a test that is monotone."""
    low, high = 0, 1 << 63
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if accepts(middle) else (low, middle)
    return low


@cache
def _source() -> dict[str, Any]:
    return on_intervals(search, blocks, rows)


def _fits(each: Plan, scale: rows.Scale, reach: int, low_words: int) -> None:
    code, total = _source(), Interval(0, scale.slack, 64)
    code["_rank"] = lambda *_: None  # It only compares, and fills ``ranked`` with positions.
    for block, weight in zip(each.blocks, each.weights):
        n = block.size
        tables = rows.KINDS[block.kind], 0, n, 0, block.order, weight, 0
        layout = rows.Layout(*([x] for x in tables))
        residuals = Cells(n, 0, scale.q - 1), Cells(n, 0, low_words)
        row = blocks.Row(Cells(n, -reach, reach), *residuals, Cells(n, 0, n - 1), Cells(n))
        classes = blocks.Classes(*(Cells(block.order) for _ in range(5)))
        code["_sweep"](row, classes, layout, scale)
        code["_rebuild"](row, classes, layout, scale, Cells(1, 0, block.order - 1))
        for cells in (row.point, classes.ways):
            hull(cells.values).check()
        total = total + hull(classes.high.values) + Interval(0, 1, 64)
    total.check()
    most = sum(w * class_cost_bound(b) * scale.q for b, w in zip(each.blocks, each.weights))
    require(most <= search.TOO_MANY, f"{each}: a cost passes the ceiling")


def ranges() -> None:
    for each in plans():
        _ranges_of(each)


def _ranges_of(each: Plan) -> None:
    def row(value: int, dtype: str = "int64") -> Any:
        return np.full((1, each.width), value, dtype)

    reach = max(_largest(lambda x, s=s: handed_over(each, row(s * x), 1)[0][0]) for s in (1, -1))
    for dtype in ("int64", "float64"):
        most = _largest(lambda q, dtype=dtype: each.suits_general_kernel(q, dtype == "float64"))
        for q in (1, 3, most):
            scale = handed_over(each, row(0, dtype), q)[1]
            require(scale.q <= each.general_denominator_limit, f"{each}: q = {scale.q}")
        worst = scale._replace(q=each.general_denominator_limit)
        _fits(each, worst, reach, (1 << scale.places) - 1 if dtype == "float64" else 0)


def claims(deep: bool) -> Iterator[Claim]:
    yield Claim(
        "No cost, sum of costs or coordinate of the general kernel overflows",
        *(PROVED, "interval arithmetic on the kernel's code"),
        f"all accepted rows; {', '.join(LATTICES)}, and a code modulo 7",
        ranges,
        "what is accepted is a range, and no q is worse than the largest; a state of a trellis "
        "holds a sum of at most one cost from each block",
    )


if __name__ == "__main__":
    main("general_ranges")
