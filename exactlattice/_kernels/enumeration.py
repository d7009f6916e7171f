"""Schnorr-Euchner enumeration in floats, which keeps every point that its error cannot exclude.

With f the query's coefficients less their nearest integers, point x costs sum(N_i * y_i^2), where
y_i = f_i - x_i + sum over j > i of mu_ij * (f_j - x_j), and the N_i sum to 1. If every y_i is
computed to within ``error``, then so is the root of any partial cost. A closest point therefore
never exceeds the best root found by more than twice that. ``plan.py`` states the bounds.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from .._runtime import compiler
from .plan import SEARCH_COEFFICIENT

PAUSED, DONE, OUT_OF_RANGE = range(3)
KEPT = 64  # The candidates that a search holds before it pauses.
LEVEL, COUNT, BEST, NODES = range(4)
_NAMED_ROWS = 8


def new_state(rank: int) -> Any:
    """Row 0 holds the registers, and the last KEPT rows the candidates, each with its cost."""
    return np.empty((_NAMED_ROWS + rank + KEPT, max(rank + 1, 4)))


@compiler.helper
def _parts(state: Any) -> Any:
    """Registers; for each level f, x, its centre, its next jump, the cost above and f - x."""
    return state[0], state[1], state[2], state[3], state[4], state[5], state[6]


@compiler.helper
def _begin(state: Any, n: int) -> None:
    registers, f, x, centre, jump, above, _ = _parts(state)
    for i in range(n):
        state[_NAMED_ROWS + i, n], state[_NAMED_ROWS - 1, i] = f[i], n - 1
    centre[n - 1], x[n - 1], above[n] = f[n - 1], 0, 0
    jump[n - 1] = 1 if f[n - 1] >= 0 else -1
    registers[LEVEL], registers[COUNT], registers[BEST] = n - 1, 0, math.inf


@compiler.helper
def _keep(found: Any, count: int, x: Any, n: int, cost: float, bound: float) -> int:
    """Drop the candidates past the bound, and add x."""
    kept = 0
    for i in range(count):
        if found[i, n] <= bound:
            for j in range(n + 1):
                found[kept, j] = found[i, j]
            kept += 1
    for j in range(n):
        found[kept, j] = x[j]
    found[kept, n] = cost
    return kept + 1


@compiler.helper
def _walk(shape: Any, error: float, state: Any, budget: int) -> int:
    """Go on for at most ``budget`` nodes. Row i of ``shape`` has mu_ij, and N_i on the diagonal."""
    registers, f, x, centre, jump, above, gap = _parts(state)
    n, level, count, best = (
        len(shape),
        int(registers[LEVEL]),
        int(registers[COUNT]),
        registers[BEST],
    )
    # sums[i, j] is level i's centre from the terms j and up. Those above stale[i + 1] still hold.
    stale, sums, found = state[_NAMED_ROWS - 1], state[_NAMED_ROWS:], state[_NAMED_ROWS + n :]
    bound, status, nodes = (best + 2 * error) ** 2, PAUSED, 0
    while nodes < budget and count < KEPT:
        nodes += 1
        k = np.uint64(level)  # An unsigned index needs no test for a negative one.
        cost = above[np.uint64(level + 1)] + shape[k, k] * (centre[k] - x[k]) ** 2
        if cost > bound:
            level += 1
            if level == n:
                status = DONE
                break
            k = np.uint64(level)
        elif level:
            if abs(x[k]) > SEARCH_COEFFICIENT:
                status = OUT_OF_RANGE
                break
            below, top = np.uint64(level - 1), int(stale[k])
            above[k], gap[k] = cost, f[k] - x[k]
            middle = sums[below, np.uint64(top + 1)]
            for term in range(top, level - 1, -1):
                j = np.uint64(term)
                middle += shape[below, j] * gap[j]
                sums[below, j] = middle
            stale[below], stale[k] = max(stale[below], stale[k]), level
            centre[below], x[below] = middle, np.rint(middle)
            jump[below] = math.copysign(1.0, middle - x[below])
            level -= 1
            continue
        else:
            best = min(best, math.sqrt(cost))
            bound = (best + 2 * error) ** 2
            count = _keep(found, count, x, n, cost, bound)
        # Zigzag outwards, so that costs at one level never decrease.
        x[k] += jump[k]
        jump[k] = -jump[k] - math.copysign(1.0, jump[k])
    registers[LEVEL], registers[COUNT], registers[BEST] = level, count, best
    registers[NODES] = nodes
    return status


def _one(shape: Any, error: float, state: Any, budget: int, is_new: bool) -> int:
    """Start on the f in row 1 of the state, or go on."""
    if is_new:
        _begin(state, len(shape))
    return _walk(shape, error, state, budget)


def _many(
    shape: Any,
    error: float,
    state: Any,
    budget: int,
    rows: Any,
    columns: Any,
    reach: float,
    out: Any,
    undecided: Any,
) -> int:
    """Write the coefficients for rows that have one candidate, and return how many were tried."""
    n, spent, (registers, f, _, _, _, _, _) = len(shape), 0.0, _parts(state)
    for r in range(len(rows)):
        undecided[r] = False
        for value in rows[r]:
            undecided[r] |= not abs(value) < reach
        if undecided[r]:
            continue
        for i in range(n):
            total = 0.0
            for j in range(rows.shape[1]):
                total += rows[r, j] * columns[i, j]
            out[r, i], f[i] = np.rint(total), total - np.rint(total)
        _begin(state, n)
        undecided[r] = _walk(shape, error, state, budget) != DONE or registers[COUNT] > 1
        if not undecided[r]:
            for i in range(n):
                out[r, i] += int(state[_NAMED_ROWS + n, i])
        spent += registers[NODES]
        if spent >= budget:
            return r + 1
    return len(rows)


_TABLE = compiler.array("float64", 2, readonly=True)
_COMMON = _TABLE, "float64", compiler.array("float64", 2), "int64"


@cache
def one() -> Callable[..., int]:
    """The kernel for a single query, which can pause."""
    return compiler.kernel(_one, *_COMMON, "boolean")


@cache
def many() -> Callable[..., int]:
    """The kernel for rows."""
    results = compiler.array("int64", 2), compiler.array("boolean", 1)
    return compiler.kernel(_many, *_COMMON, _TABLE, _TABLE, "float64", *results)
