"""The vector kernel: round a tile of rows, run ``program``, and store the points."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from llvmlite import binding
from numba import config
from numpy.typing import NDArray

from .._kernels.plan import LANES, Plan
from .._kernels.search import graph_of
from . import decoder as program
from . import rounding
from .backends.llvm import trellis as lane_trellis
from .backends.llvm.lanes import Lanes
from .backends.llvm.tiles import Tile, compile_tiles

_RACE_AFTER = 1 << 24  # Numbers decoded. Before that, compiling for 16 lanes cannot repay.
_RACE_ROWS = 2048


class Variant(NamedTuple):
    """With ``unique``, a row that may have more than one closest point is left undecided."""

    bits: int
    unique: bool
    divides: bool
    source: str
    target: str


def _emit(plan: Plan, variant: Variant, tile: Tile) -> Lanes:
    """Decode a tile, and return the rows that are left undecided."""
    k, r, q, in_range, exact = rounding.round_tile(plan, variant.bits, variant.divides, tile)
    margin = 0 if exact is None else plan.margin

    def select(costs: list[Lanes], orders: list[Lanes]) -> tuple[list[Lanes], Lanes]:
        slack = q.like(0) if exact is None else exact.where(0, margin)
        return lane_trellis.select(tile, plan.trellis(), slack, not variant.unique, costs, orders)

    point, doubt = program.decode(plan, k, r, q, margin, select)
    tile.store(point)
    left = ~in_range
    if variant.unique:
        left = left | doubt
    elif exact is not None:
        left = left | (doubt & ~exact)
    return left


@cache
def has_wide_vectors() -> bool:
    """Whether the code is compiled for a processor with AVX-512."""
    return not config.CPU_NAME and bool(binding.get_host_cpu_features().get("avx512f"))


class Kernel:
    """One variant for one lattice. It has 8 lanes, or 16 once those have measured faster."""

    def __init__(self, plan: Plan, variant: Variant) -> None:
        self._plan, self._variant = plan, variant
        self._graph = None if plan.words else graph_of(plan.trellis())
        self._narrow = self._chosen = self._compile(LANES)
        self._until_race = _RACE_AFTER if has_wide_vectors() else None

    def _compile(self, lanes: int) -> Callable[..., int]:
        plan, variant, graph = self._plan, self._variant, self._graph
        space = () if graph is None else lane_trellis.space_types(variant.bits)
        name, emit = f"decode {plan.name} {variant}", partial(_emit, plan, variant)
        run = compile_tiles(name, emit, variant[-2:], 3, space, lanes)
        if graph is None:
            return lambda *arguments: run(*arguments, ())  # type: ignore[call-arg]
        new_space = partial(lane_trellis.new_space, graph, variant.bits, lanes)
        return lambda *arguments: run(*arguments, new_space())  # type: ignore[call-arg]

    def integers(self, q: int) -> tuple[int, int, int]:
        """What ``run`` takes for this denominator."""
        return rounding.arguments(
            self._plan, self._variant.bits, "float" in self._variant.source, q
        )

    def run(
        self, rows: NDArray[Any], out: NDArray[Any], undecided: NDArray[Any], integers: Any
    ) -> bool:
        """Fill ``out`` and ``undecided``, and return whether any row is undecided."""
        if self._until_race is not None and len(rows) >= _RACE_ROWS:
            self._until_race -= rows.size
            if self._until_race < 0:
                self._until_race = None
                self._race(*(x[:_RACE_ROWS] for x in (rows, out, undecided)), integers)
        kernel = self._chosen if len(rows) >= 2 * LANES else self._narrow
        return bool(kernel(rows, out, undecided, integers))

    def _race(self, *arguments: Any) -> None:
        def seconds(kernel: Callable[..., int]) -> float:
            start = time.perf_counter()
            kernel(*arguments)
            return time.perf_counter() - start

        kernels = [self._narrow, self._compile(2 * LANES)]
        self._chosen = min(kernels * 7, key=seconds)


_NAMES = {np.dtype(name).char: name for name in ("int32", "int64", "float32", "float64")}
_NAMES["q"] = "int64"
_KERNELS: dict[tuple[str, Variant], Kernel] = {}


def kernel(plan: Plan, bits: int, unique: bool, source: Any, target: Any, q: int) -> Kernel | None:
    """The kernel with lanes of this width for these dtypes, if it can take this denominator."""
    if not plan.fits_lanes or q > plan.lane_denominator_limit(bits):
        return None
    is_real = source.kind == "f"
    if is_real and plan.lane_places(bits, q) < 0:
        return None
    key = (
        plan.name,
        Variant(bits, unique, is_real and q > 1, _NAMES[source.char], _NAMES[target.char]),
    )
    if key not in _KERNELS:
        _KERNELS[key] = Kernel(plan, key[1])
    return _KERNELS[key]
