"""Notice rows that are clearly off the lattice's span, which often means wrong coordinates."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

from .._exact.matrices import dot
from .._lattices.description import coordinates
from .._lattices.lattice import Lattice
from .reading import Batch
from .terminal import note

# Further than rounding each coordinate to two decimal places would move a row.
_CLEARLY_SQUARED = Fraction(1, 2500)
_MOST_SUSPECTS = 100


class SpanWatch:
    """Gives one note, for the first such row. Every number is first divided by ``scale``."""

    def __init__(self, lattice: Lattice, scale: int) -> None:
        self._lattice, self._scale, self._done = lattice, scale, lattice.rank == lattice.width
        # The span of a glue lattice is where each A block sums to 0.
        self._blocks = [block for block in lattice._decoder.blocks if block.kind == "A"]

    def look(self, batch: Batch) -> None:
        """Look at a batch of rows that have been decoded."""
        if self._done:
            return
        i = next((i for i in self._suspects(batch) if self._is_off(*batch.exact_row(i))), None)
        if i is not None:
            self._done = True
            note(
                f"{batch.place(i)} is off the span of {self._lattice.name} "
                f"({coordinates(self._lattice)}); such a row gets the closest points of its "
                "projection, and distance_squared includes the part off the span"
            )

    def _suspects(self, batch: Batch) -> Iterable[int]:
        """In an array, floats pick a few likely rows, which are then tested exactly."""
        if not (batch.is_array and self._blocks):
            return range(len(batch.numbers))
        import numpy as np

        values, q = batch.array
        unit = float(min(q * self._scale, 10**300))
        with np.errstate(all="ignore"):
            sums = (np.einsum("ij->i", values[:, b.where].astype(float)) for b in self._blocks)
            off = sum((total / unit) ** 2 / block.size for total, block in zip(sums, self._blocks))
        return map(int, np.flatnonzero(off > float(_CLEARLY_SQUARED))[:_MOST_SUSPECTS])

    def _is_off(self, a: Sequence[int], q: int) -> bool:
        off: Fraction | int
        if self._blocks:
            sums = [(sum(a[block.where]), block.size) for block in self._blocks]
            off = sum(Fraction(total**2, size) for total, size in sums if total)
        else:
            directions = self._lattice._decoder.enumerator.directions
            off = dot(a, a) - sum(Fraction(dot(a, g) ** 2, dot(g, g)) for g in directions)
        return bool(off) and off > _CLEARLY_SQUARED * (q * self._scale) ** 2
