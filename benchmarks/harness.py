"""Timing, inputs and tables."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import exactlattice as xl

Q = 50021
ROWS = 1 << 20
PLOTS = Path(__file__).parent.parent / "docs"


def race(*runners: Callable[[], object], rounds: int = 9, calls: int = 1) -> list[float]:
    """Each runner's best seconds a call. They take turns, so all meet the same machine."""
    best = [math.inf] * len(runners)
    for _ in range(rounds + 1):  # The first round also warms up.
        for i, runner in enumerate(runners):
            start = time.perf_counter()
            for _ in range(calls):
                runner()
            best[i] = min(best[i], (time.perf_counter() - start) / calls)
    return best


def span_rows(name: str, q: int, count: int = ROWS) -> Any:
    """Seeded integer rows a, with a/q in the lattice's span and within a few cells of 0."""
    rows = np.random.default_rng(0).integers(-4 * q, 4 * q, (count, xl.lattice(name).width))
    if name.startswith("E6"):
        rows[:, 7], rows[:, 6] = -rows[:, 0], -rows[:, 1:6].sum(axis=1)
    elif name.startswith(("E7", "A")):
        rows[:, -1] = -rows[:, :-1].sum(axis=1)
    return rows


def heading(*cells: str) -> str:
    """A Markdown table's first two lines."""
    return f"\n{row(*cells)}\n{'|---' * len(cells)}|"


def row(*cells: object) -> str:
    """A Markdown table's line."""
    return f"| {' | '.join(map(str, cells))} |"


def against(ratio: float, target: float | None, *, at_most: bool = False) -> str:
    """A ratio, with its target and whether it is missed."""
    if target is None:
        return f"{ratio:.1f}x"
    met = ratio <= target if at_most else ratio >= target
    word = "at most" if at_most else "target"
    return f"{ratio:.2f}x ({word} {target:g}x{'' if met else ', MISSED'})"


def figure(columns: int, width: float) -> Any:
    """A figure with a row of axes."""
    from matplotlib.figure import Figure

    result = Figure(figsize=(width, 3.8), layout="constrained")
    result.subplots(1, columns)
    return result
