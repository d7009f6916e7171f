"""The ``decode`` command."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from itertools import count, islice
from typing import Any

from ..._decoders.base import Found
from ..._exact import limits
from ..._exact.errors import ExactLatticeError, quote
from ..._exact.numbers import to_integer
from ..._lattices.lattice import Lattice
from ..._lattices.queries import width_problem
from ..._tables.table import Table
from ..._tables.writers.records import Field, RecordWriter, coordinate_names
from ..arguments import doubt_grouped_point, flag_lattice
from ..reading import Batch, open_point, open_table, points_of, read_batches, read_options, settled
from ..span import SpanWatch
from ..terminal import is_terminal, note
from ..writing import open_array, open_records, wants_array


def run(arguments: Namespace) -> int:
    """Decode a file or a point."""
    lattice, options = flag_lattice(arguments, arguments.lattice), read_options(arguments)
    job = _Job(arguments, lattice)
    if arguments.point is not None and arguments.file is not None:
        raise ExactLatticeError("give FILE or --point, not both")
    if arguments.point is not None:
        if options.delimiter is None:
            doubt_grouped_point(arguments, "point", lattice)
        with open_point(arguments.point, "--point", options, lattice) as table:
            job.decode(settled(arguments, table))
    elif arguments.file is None and is_terminal(sys.stdin):
        raise ExactLatticeError("give FILE, - for standard input, or --point")
    else:
        with open_table(arguments, arguments.file or "-", points_of(lattice)) as table:
            job.decode(table)
    return 0


class _Job:
    """The flags of one run, and the count of its queries."""

    def __init__(self, arguments: Namespace, lattice: Lattice) -> None:
        self._arguments, self._lattice, self._decoder = arguments, lattice, lattice._decoder
        self._scale = to_integer(arguments.denominator, "--denominator", 1)
        most_ties = to_integer(arguments.max_ties or limits.LISTED_TIES, "--max-ties", 1)
        self._most_ties = min(most_ties, sys.maxsize)
        self._has_many_lines = arguments.every or arguments.cosets
        self._query_numbers = count(1)

    def decode(self, table: Table) -> None:
        if wants_array(self._arguments):
            self._write_points(table)
            return
        with open_records(self._arguments, "decoding", table) as writer:
            for batch in self._batches(table):
                if batch.is_array and not self._has_many_lines:
                    self._write_array(batch, writer)
                else:
                    writer.write(self._fields(), self._records(batch))
            if writer.style != "table":
                writer.write(self._fields(), [])  # With no rows, a CSV still gets its header.

    def _batches(self, table: Table) -> Iterator[Batch]:
        lattice, name, shape = self._lattice, table.source.name, table.sheet.shape
        if shape is not None and shape[-1] != lattice.width and not table.options.chosen:
            problem = width_problem(self._decoder, lattice.name, shape[-1])
            raise ExactLatticeError(f"{name} has shape {shape}: {problem}")
        watch, is_empty = SpanWatch(lattice, self._scale), True
        for batch in read_batches(table):
            is_empty = False
            yield batch
            watch.look(batch)
        only_header = [len(record.cells) for record in table.top] in ([], [lattice.width])
        if is_empty and (self._arguments.point is not None or not only_header):
            raise ExactLatticeError(f"{name} has no rows of numbers")
        if is_empty:
            note(f"{name} has no rows to decode")

    def _fields(self, distance_denominator: int | None = None) -> list[Field]:
        fields = [
            Field("point", coordinate_names("x", self._lattice.width), self._lattice.denominator),
            Field("distance_squared", denominator=distance_denominator),
            Field("multiplicity"),
            Field("glue"),
        ]
        return [Field("row"), *fields] if self._has_many_lines else fields

    def _records(self, batch: Batch) -> Iterator[tuple[Any, ...]]:
        decoder, arguments = self._decoder, self._arguments
        for (a, q), number in zip(batch.exact_rows(), self._query_numbers):
            q *= self._scale
            start = (number,) if self._has_many_lines else ()
            for found in (
                decoder.decode_cosets(a, q) if arguments.cosets else [decoder.decode(a, q)]
            ):
                distance = decoder.metric.squared_distance(a, q, found.point, decoder.denominator)
                for point, _, glue in (
                    self._ties(a, q, found, number) if arguments.every else [found]
                ):
                    yield *start, point, distance, found.multiplicity, glue

    def _ties(self, a: Sequence[int], q: int, found: Found, number: int) -> Iterator[Found]:
        points = self._decoder.all_closest(a, q, found.glue if self._arguments.cosets else None)
        for point in islice(points, self._most_ties):
            yield Found(point, found.multiplicity, self._decoder.glue_of(point))
        if found.multiplicity > self._most_ties:
            note(
                f"row {number} has {quote(found.multiplicity)} closest points; only the "
                f"first {self._most_ties} are listed (--max-ties sets the limit)"
            )

    def _write_array(self, batch: Batch, writer: RecordWriter) -> None:
        from ..._batch.results import decode_batch
        from ..._runtime.threads import thread_count

        values, q = batch.array
        found = decode_batch(self._decoder, values, q * self._scale, thread_count(None))
        distances = found.distance_squared
        columns = [found.points.numerators, distances.numerators, found.multiplicity, found.glue]
        writer.write_columns(self._fields(distances.denominator), columns)

    def _write_points(self, table: Table) -> None:
        """An array holds just the points' numerators."""
        if self._has_many_lines:
            raise ExactLatticeError("a .npy file holds one point a row: drop --all and --cosets")
        import numpy as np

        from ..._batch.decoding import quantize
        from ..._runtime.threads import thread_count

        decoder, scale = self._decoder, self._scale
        with open_array(self._arguments, "decoding", table) as writer:
            writer.append(np.empty((0, decoder.width), np.int64), str)  # Even if no rows follow.
            for batch in self._batches(table):
                if batch.is_array:
                    values, q = batch.array
                    points = quantize(decoder, values, q * scale, thread_count(None), None)
                else:
                    closest = [decoder.closest(a, q * scale) for a, q in batch.exact_rows()]
                    points = np.array(closest, object)
                writer.append(points, batch.place)
        note(f"the points are written as numerators over {quote(decoder.denominator)}")
