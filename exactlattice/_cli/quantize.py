"""The ``quantize`` command: data to quantized values or codes, and codes back to values."""

from __future__ import annotations

import math
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from .._exact.arrays import Array, narrowed
from .._exact.border import nearest_floats
from .._exact.errors import ExactLatticeError
from .._exact.numbers import to_fraction
from .._lattices.voronoi_code import OverloadWarning
from .._quantizers.quantizer import Quantizer
from .._runtime.threads import thread_count
from .._tables.jsondata import dumps
from .._tables.options import TableSpec
from .._tables.table import Table
from .._tables.writers.npy import npy_output
from .._tables.writers.output import text_output
from .._tables.writers.records import coordinate_names
from .common import flag_quantizer, open_table, output_style, progress
from .count_writer import CountWriter
from .explain import explain
from .lattice_files import find_lattice
from .terminal import note
from .weights import Batch, read_batches


def run(arguments: Namespace) -> int:
    """Stream a file through a quantizer."""
    quantizer = flag_quantizer(arguments, find_lattice(arguments.lattice, arguments))
    if arguments.codes and arguments.from_codes:
        raise ExactLatticeError(
            "give --codes to write codes or --from-codes to read them, not both"
        )
    if arguments.from_codes and arguments.empty == "zero":
        raise ExactLatticeError("an empty cell is no code, and code 0 is not a block of zeros")
    arguments.codes |= arguments.packed and not arguments.from_codes
    quantizer._check_options(arguments.packed, arguments.overload)
    with open_table(arguments, arguments.file, TableSpec("rows")) as table:
        if arguments.explain:
            return explain(table, arguments)
        job = _Job(quantizer, arguments, table.settle())
        results = ((batch, job.convert(batch)) for batch in read_batches(table, signed=True))
        first = next(results, None)
        if first is None:
            raise ExactLatticeError(f"{table.source.name} has only totals")
        with _output(arguments, table, first[1]) as write:
            for batch, result in chain([first], results):
                write(batch, result)
    job.report()
    return 0


class _Job:
    """One run, and its totals."""

    def __init__(self, quantizer: Quantizer, arguments: Namespace, table: Table) -> None:
        self._quantizer, self._arguments, self._table = quantizer, arguments, table
        self._numbers, self._squared, self._overloads = 0, 0.0, list[int]()

    def convert(self, batch: Batch) -> Array:
        quantizer, arguments, threads = self._quantizer, self._arguments, thread_count(None)
        packed, name, given = arguments.packed, partial(self._name, batch), batch.values
        size = 1 if packed and arguments.from_codes else quantizer.lattice.rank
        if given.shape[1] % size:
            raise ExactLatticeError(
                f"{self._table.source.name} has {given.shape[1]} columns of data, which is not a "
                f"multiple of {size}, the rank of {quantizer.lattice.name}"
            )
        if arguments.from_codes:
            if batch.q > 1:
                given = np.frompyfunc(lambda x: to_fraction(x, "") / batch.q, 1, 1)(given)
            return quantizer._decode_array(packed, np.float64, threads, given, name)
        with warnings.catch_warnings(
            record=True, action="always", category=OverloadWarning
        ) as caught:
            codes = quantizer._encode_array(
                batch.q, packed, arguments.overload, threads, given, name, self._overloads
            )
        if caught and not any(self._overloads[:-1]):
            note(caught[0].message)
        values = quantizer._decode_array(packed, np.float64, threads, codes)
        with np.errstate(all="ignore"):
            self._squared += float(((values - nearest_floats(given, batch.q, "x")) ** 2).sum())
        self._numbers += values.size
        return codes if arguments.codes else values

    def _name(self, batch: Batch, position: int) -> str:
        i, j = divmod(position, batch.values.shape[1])
        return self._table.place(batch.numbers[i], self._table.columns.data[j])

    def report(self) -> None:
        r, blocks = self._quantizer.r, self._numbers // self._quantizer.lattice.rank
        if blocks:
            rate = (
                "no fixed rate without --r"
                if r is None
                else f"rate {math.log2(r):.4g} bits a number"
            )
            overloads = sum(self._overloads)
            note(
                f"{rate}; mean squared error {self._squared / self._numbers:.6g} a number; "
                f"overloads {overloads:,} of {blocks:,} blocks ({overloads / blocks:.2%})"
            )


@contextmanager
def _output(
    arguments: Namespace, table: Table, sample: Array
) -> Iterator[Callable[[Batch, Array], Any]]:
    """Values keep the names of their columns. Codes get names of their own."""
    width, shape, columns = sample.shape[1], table.sheet.shape, table.columns
    if arguments.style is None and (arguments.output or "").lower().endswith(".npy"):
        if columns.labels:
            note("a .npy file holds no labels: just the numbers are written")
        with (
            npy_output(
                arguments.output, width, shape and (*shape[:-1], width), sample.dtype
            ) as append,
            progress("quantizing", table.source),
        ):
            yield lambda _, result: append(result)
        return
    header, style = (
        coordinate_names("c" if arguments.codes else "x", width),
        output_style(arguments),
    )
    if columns.names and not (arguments.codes or arguments.from_codes):
        header = list(map(columns.name, columns.data))
    with text_output(arguments.output) as stream, progress("quantizing", table.source, stream):
        writer = CountWriter(stream, style, header, 0, 1, 0)

        def write(batch: Batch, result: Array) -> None:
            if style != "jsonl":
                writer.write(
                    batch.names,
                    narrowed(result.astype(object)) if result.dtype == np.uint64 else result,
                )
                return
            key = "codes" if arguments.codes else "values"
            for i, row in enumerate(result.tolist()):
                label = {} if batch.names is None else {"name": batch.names[i]}
                stream.write(dumps(label | {key: row}) + "\n")

        yield write
