"""The ``quantize`` command: data to quantized values or codes, and codes back to values."""

from __future__ import annotations

import math
import re
from argparse import Namespace
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

import numpy as np

from ..._exact.arrays import Array
from ..._exact.border import nearest_floats
from ..._exact.errors import ExactLatticeError
from ..._exact.numbers import to_fraction
from ..._quantizers.quantizer import Quantizer
from ..._runtime.threads import thread_count
from ..._tables.options import TableSpec
from ..._tables.table import Table
from ..._tables.writers.records import Field, coordinate_names
from ..arguments import doubt_options, flag_lattice, flag_quantizer
from ..reading import Batch, open_table, read_batches, require_rows
from ..terminal import note
from ..writing import open_array, open_records, wants_array

_POOR_DECIBELS, _GOOD_DECIBELS = 6, 40
_NEAR = 0.4  # Two steps whose logarithms differ by less are much alike.


def run(arguments: Namespace) -> int:
    """Stream a file through a quantizer."""
    quantizer = flag_quantizer(arguments, flag_lattice(arguments, arguments.lattice))
    if arguments.codes and arguments.from_codes:
        raise ExactLatticeError(
            "give --codes to write codes or --from-codes to read them, not both"
        )
    if arguments.from_codes and arguments.empty == "zero":
        raise ExactLatticeError("an empty cell is no code, and code 0 is not a block of zeros")
    arguments.codes |= arguments.packed and not arguments.from_codes
    quantizer._check_options(arguments.packed, arguments.overload)
    job = _Job(quantizer, arguments)
    with open_table(arguments, arguments.file, TableSpec("rows", vectors=True)) as table:
        require_rows(table)
        if wants_array(arguments):
            if table.columns.labels:
                note("a .npy file holds no labels: just the numbers are written")
            with open_array(arguments, "quantizing", table) as array:
                for batch, result in job.results(table):
                    array.append(result, batch.place)
        else:
            with open_records(arguments, "quantizing", table) as writer:
                for batch, result in job.results(table):
                    field = _field(arguments, table, result.shape[1])
                    writer.write_columns([field], [result], batch.names)
    job.report()
    return 0


def _field(arguments: Namespace, table: Table, width: int) -> Field:
    """Values keep the names of their columns. Codes get names of their own."""
    if arguments.codes:
        return Field("codes", coordinate_names("c", width))
    if table.columns.names and not arguments.from_codes:
        return Field("values", list(map(table.columns.name, table.columns.data)))
    return Field("values", coordinate_names("x", width))


class _Job:
    """One run, and its totals."""

    def __init__(self, quantizer: Quantizer, arguments: Namespace) -> None:
        self._quantizer, self._arguments = quantizer, arguments
        self._numbers, self._overloads, self._code_bytes = 0, 0, 0
        self._squared_error, self._power = Decimal(0), Decimal(0)

    def results(self, table: Table) -> Iterator[tuple[Batch, Array]]:
        lattice, arguments, width = (
            self._quantizer.lattice,
            self._arguments,
            len(table.columns.data),
        )
        if width % lattice.rank and not (arguments.packed and arguments.from_codes):
            raise ExactLatticeError(
                f"{table.source.name} has {width} columns of data, which is not a "
                f"multiple of {lattice.rank}, the rank of {lattice.name}"
            )
        batch, greatest = None, 0
        for batch in read_batches(table):
            yield batch, self._convert(batch)
            if arguments.from_codes and arguments.packed:
                greatest = max(greatest, int(batch.array[0].max()) // batch.array[1])
        if batch is None:
            raise ExactLatticeError(f"{table.source.name} has only totals")
        if arguments.from_codes:
            self._doubt_codes(table, greatest)

    def _doubt_codes(self, table: Table, greatest_index: int) -> None:
        """Values can be whole numbers, and digits are valid indices, so both can pass for codes."""
        columns, name, quantizer = table.columns, table.source.name, self._quantizer
        doubt, rank = doubt_options(self._arguments).doubt, quantizer.lattice.rank
        cells = (cell for j in columns.data for cell in columns.cells(j))
        if any(re.search(r"[0-9][.e]", str(cell)) for cell in cells):
            doubt(f"{name} was read as codes, but may hold values: --codes writes no floats")
        has_whole_blocks = rank > 1 and len(columns.data) % rank == 0
        if has_whole_blocks and 0 < greatest_index < (quantizer.r or 0):
            doubt(f"{name} was read as indices, but may hold digits: if so, leave out --packed")

    def _convert(self, batch: Batch) -> Array:
        quantizer, arguments, (given, q) = self._quantizer, self._arguments, batch.array
        options = {"packed": arguments.packed, "threads": thread_count(None)}

        def place(position: int) -> str:
            return batch.place(*divmod(position, given.shape[1]))

        if arguments.from_codes:
            if q > 1:
                given = np.frompyfunc(lambda x: to_fraction(x, "") / q, 1, 1)(given)
            return quantizer._decode_named(given, place, dtype=np.float64, **options)
        codes, overloads = quantizer._encode_named(
            given, q, place, overload=arguments.overload, **options
        )
        if overloads.blocks and not self._overloads and arguments.overload == "warn":
            note(overloads.message)
        values = quantizer._decode_named(codes, None, dtype=np.float64, **options)
        with np.errstate(all="ignore"):
            data = nearest_floats(given, q, "x")
            self._squared_error += _sum_of_squares(values - data)
            self._power += _sum_of_squares(data)
        self._code_bytes += codes.nbytes
        self._numbers += values.size
        self._overloads += overloads.blocks
        return codes if arguments.codes else values

    def report(self) -> None:
        blocks = self._numbers // self._quantizer.lattice.rank
        if not blocks:
            return
        error = f"mean squared error {_shown(self._squared_error / self._numbers, 6)} a number"
        decibels = math.nan
        if all(x.is_finite() and x for x in (self._squared_error, self._power)):
            decibels = 10 * float((self._power / self._squared_error).log10())
            error += f", a signal-to-noise ratio of {decibels:.2f} dB"
        note(
            f"{self._rate()}; {error}; "
            f"overloads {self._overloads:,} of {blocks:,} blocks ({self._overloads / blocks:.2%})"
        )
        if advice := self._advice(decibels):
            note(f"warning: {advice}")

    def _rate(self) -> str:
        """What was stored, which for codes in whole bytes may be more than the code needs."""
        r, arguments = self._quantizer.r, self._arguments
        needed = "" if r is None else f"{math.log2(r):.4g}"
        if arguments.codes and wants_array(arguments):
            stored = f"{8 * self._code_bytes / self._numbers:.4g}"
            rest = "" if needed in ("", stored) else f", of which the code needs {needed}"
            return f"stored {stored} bits a number{rest}"
        written = "codes written as text" if arguments.codes else "values written"
        return f"{written}, " + (
            f"from a code of {needed} bits a number" if r else "at no fixed rate"
        )

    def _advice(self, decibels: float) -> str | None:
        """What to change, if the error is far more than a suitable step would leave."""
        r, step, lattice = self._quantizer.r, self._quantizer.step, self._quantizer.lattice
        if self._squared_error and not self._power:
            return "the data are all zeros, and the offset keeps 0 from being one of the values"
        bits = math.log2(r or 1)
        least = _POOR_DECIBELS if r is None else min(max(6 * bits - 8, 1.5), _GOOD_DECIBELS)
        if r == 1 or not decibels < least:
            return None
        size = (self._power / self._numbers).sqrt()
        # This fits the best steps for a Gaussian in docs/quantizing.md, to about a tenth.
        cells = 1 / 4 if r is None else min(2.7 + 0.65 * bits, 10) / r
        log_best = float(size.ln()) + math.log(cells) - _log(lattice.determinant) / 2 / lattice.rank
        if r is not None and (abs(log_best - _log(step)) < _NEAR or self._arguments.offset):
            return (
                "the error is large for this rate. One step does not suit outliers, a mean far "
                "from the offset or rows of unlike scale: see docs/quantizing.md, or use compress"
            )
        fault = "large" if _log(step) > log_best else "small"
        return (
            f"the step is too {fault} for data whose root mean square is {_shown(size, 3)}: "
            f"try --step {Decimal(log_best).exp():.2g}"
        )


def _sum_of_squares(x: Array) -> Decimal:
    """As a decimal, since the square of a float may be beyond the range of floats."""
    largest = float(np.abs(x).max(initial=0))
    if not 0 < largest < math.inf:
        return Decimal(largest)
    exponent = math.frexp(largest)[1]
    return Decimal(float(np.square(np.ldexp(x, -exponent)).sum())) * Decimal(4) ** exponent


def _shown(x: Decimal, digits: int) -> str:
    """So many digits, in the style of a float."""
    return f"{float(x) if abs(x.adjusted()) < 300 or not x else x:.{digits}g}"


def _log(ratio: Fraction) -> float:
    return math.log(ratio.numerator) - math.log(ratio.denominator)
