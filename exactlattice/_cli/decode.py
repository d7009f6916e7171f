"""The ``decode`` command."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import IO

from .._decoders.base import Found
from .._exact import limits
from .._exact.errors import ExactLatticeError, quote
from .._exact.numbers import integer_text, number_text, ratio_texts, to_integer
from .._lattices.lattice import Lattice
from .._tables.cells import Block
from .._tables.table import Table
from .._tables.writers.output import text_output
from .._tables.writers.records import RowWriter, coordinate_names
from .common import flag_table, open_table, output_style, progress, read_options
from .explain import explain
from .lattice_files import find_lattice
from .queries import Query, points_of, read_queries
from .span import SpanWatch
from .terminal import is_terminal, note


def run(arguments: Namespace) -> int:
    """Decode a file or a point."""
    lattice, options = find_lattice(arguments.lattice, arguments), read_options(arguments)
    if arguments.point is not None and arguments.file is not None:
        raise ExactLatticeError("give FILE or --point, not both")
    if arguments.point is not None:
        with flag_table(
            arguments.point, "--point", replace(options, header=False), lattice
        ) as table:
            return _decode(arguments, lattice, table)
    if arguments.file is None and is_terminal(sys.stdin):
        raise ExactLatticeError("give FILE, - for standard input, or --point")
    with open_table(arguments, arguments.file or "-", points_of(lattice)) as table:
        return _decode(arguments, lattice, table)


def _decode(arguments: Namespace, lattice: Lattice, table: Table) -> int:
    if arguments.explain:
        return explain(table, arguments)
    groups = _groups(arguments, lattice, table.settle())
    if arguments.style is None and (arguments.output or "").lower().endswith(".npy"):
        if arguments.every or arguments.cosets:
            raise ExactLatticeError("a .npy file holds one point a row: drop --all and --cosets")
        from .decode_arrays import write_npy

        with progress("decoding", table.source):
            write_npy(arguments.output, lattice, table, groups)
        note(f"the points are written as numerators over {quote(lattice.denominator)}")
        return 0
    style = output_style(arguments)
    with text_output(arguments.output) as stream, progress("decoding", table.source, stream):
        printer = _Printer(stream, style, lattice, arguments)
        for group in groups:
            if isinstance(group, Block):
                from .decode_arrays import array_queries, array_text

                text = array_text(lattice, table, group, printer.pieces) if printer.plain else None
                if text is not None:
                    printer.write_text(text)
                    continue
                printer.write(array_queries(table, group))
            else:
                printer.write(iter(group))
        printer.write_text("")  # With no rows, a CSV still gets its header.
    return 0


def _groups(arguments: Namespace, lattice: Lattice, table: Table) -> Iterator[list[Query] | Block]:
    scale = to_integer(arguments.denominator, "--denominator", 1)
    watch, empty = SpanWatch(lattice, table), True
    for group in read_queries(table, lattice, scale):
        empty = False
        yield group
        watch.look(group)
    only_header = [len(record.cells) for record in table.top] in ([], [lattice.width])
    if empty and (arguments.point is not None or not only_header):
        raise ExactLatticeError(f"{table.source.name} has no rows of numbers")
    if empty:
        note(f"{table.source.name} has no rows to decode")


class _Printer:
    """Lines of results. ``pieces`` is the fixed text around a line's numbers in CSV or JSON."""

    def __init__(self, stream: IO[str], style: str, lattice: Lattice, arguments: Namespace) -> None:
        self._stream, self._decoder, self._queries = stream, lattice._decoder, 0
        self._every, self._cosets = arguments.every, arguments.cosets
        self._most = min(
            to_integer(arguments.max_ties or limits.LISTED_TIES, "--max-ties", 1), sys.maxsize
        )
        self._numbered = self._every or self._cosets
        self.plain = style != "table" and not self._numbered
        width, blocks = lattice.width, len(lattice.blocks)
        if style == "jsonl":
            point = ", ".join(['"@"'] * width)
            line = f'"point": [{point}], "distance_squared": "@", "multiplicity": @, "glue": '
            line = "{" + '"row": @, ' * self._numbered + f"{line}[{', '.join('@' * blocks)}]}}"
        else:
            line = "@," * (self._numbered + width + 2) + " ".join("@" * blocks)
        self.pieces = (line + "\n").split("@")
        self._template = line.replace("@", "%s") + "\n"
        names = [*coordinate_names("x", width), "distance_squared", "multiplicity", "glue"]
        header = ["row"] * self._numbered + names
        self._table = RowWriter(stream, style, header) if style == "table" else None
        self._header = ",".join(header) + "\n" if style == "csv" else ""

    def write_text(self, text: str) -> None:
        self._stream.write(self._header + text)
        self._header = ""

    def write(self, queries: Iterator[Query]) -> None:
        for query in queries:
            self._queries += 1
            for cells in self._lines(query):
                line = self._template % tuple(cells)
                if self._table is None:
                    self.write_text(line)
                else:
                    self._table.write(line[:-1].split(","))
        (self._table or self._stream).flush()

    def _lines(self, query: Query) -> Iterator[list[str]]:
        decoder, (_, a, q) = self._decoder, query
        for found in decoder.decode_cosets(a, q) if self._cosets else [decoder.decode(a, q)]:
            distance = decoder.metric.squared_distance(a, q, found.point, decoder.denominator)
            shared = [number_text(distance), integer_text(found.multiplicity)]
            for point, glue in (
                self._ties(query, found) if self._every else [(found.point, found.glue)]
            ):
                coordinates = ratio_texts(point, decoder.denominator)
                yield [
                    *[str(self._queries)] * self._numbered,
                    *coordinates,
                    *shared,
                    *map(str, glue),
                ]

    def _ties(self, query: Query, found: Found) -> Iterator[tuple[Sequence[int], Sequence[int]]]:
        points = self._decoder.all_closest(query.a, query.q, found.glue if self._cosets else None)
        for point in islice(points, self._most):
            yield point, self._decoder.glue_of(point)
        if found.multiplicity > self._most:
            note(
                f"row {self._queries} has {quote(found.multiplicity)} closest points; only the "
                f"first {self._most} are listed (--max-ties sets the limit)"
            )
