"""Notice rows that are clearly off the lattice's span, which often means wrong coordinates."""

from __future__ import annotations

from fractions import Fraction

from .._decoders.glued import GlueDecoder
from .._decoders.scaled import unscaled
from .._exact.matrices import dot
from .._lattices.description import coordinates
from .._lattices.lattice import Lattice
from .._tables.cells import Block
from .._tables.table import Table
from .queries import Query
from .terminal import note

# Further than rounding each coordinate to two decimal places would move a row.
_CLEARLY_SQUARED = Fraction(1, 2500)


class SpanWatch:
    """Gives one note, for the first such row."""

    def __init__(self, lattice: Lattice, table: Table) -> None:
        self._lattice, self._table, self._done = lattice, table, lattice.rank == lattice.width
        decoder, _ = unscaled(lattice._decoder)
        self._blocks = decoder.blocks if isinstance(decoder, GlueDecoder) else None

    def look(self, group: list[Query] | Block) -> None:
        """Look at a group of rows that have been decoded."""
        if self._done:
            return
        if isinstance(group, Block):
            from .decode_arrays import array_queries

            queries = (
                query
                for part in self._suspects(group)
                for query in array_queries(self._table, part)
            )
        else:
            queries = (query for query in group)
        row = next((query.row for query in queries if self._is_off(query)), None)
        if row is not None:
            self._done = True
            note(
                f"{self._table.place(row)} is off the span of {self._lattice.name} "
                f"({coordinates(self._lattice)}); such a row gets the closest points of its "
                "projection, and distance_squared includes the part off the span"
            )

    def _suspects(self, group: Block) -> list[Block]:
        """Floats pick a few likely rows, which are then tested exactly."""
        import numpy as np

        if self._blocks is None:
            return [group]
        blocks, q = [b for b in self._blocks if b.kind == "A"], float(min(group.q, 10**300))
        with np.errstate(all="ignore"):
            sums = (np.einsum("ij->i", group.rows[:, b.where].astype(float)) / q for b in blocks)
            off = sum(total**2 / block.size for total, block in zip(sums, blocks))
        likely = np.flatnonzero(off > float(_CLEARLY_SQUARED))[:100].tolist()
        return [Block(group.first_row + i, group.rows[i : i + 1], group.q) for i in likely]

    def _is_off(self, query: Query) -> bool:
        _, a, q = query
        if self._blocks is None:
            directions = self._lattice._decoder.enumerator.directions
            off = dot(a, a) - sum(Fraction(dot(a, g) ** 2, dot(g, g)) for g in directions)
        else:
            sums = [
                (sum(a[block.where]), block.size) for block in self._blocks if block.kind == "A"
            ]
            off = sum(Fraction(total**2, size) for total, size in sums if total)
        return bool(off) and off > _CLEARLY_SQUARED * q * q
