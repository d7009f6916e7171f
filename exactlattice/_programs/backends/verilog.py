"""Print a decoder as a Verilog-2005 module, with each wire as wide as its proved range.

A wire that is never negative has no sign bit. Every operand is extended or cut in so many words, so
that none of Verilog's own rules about widths and signs comes into play.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from ..ranges import BoundedProgram, Range, hull
from .gates import as_gates
from .source_text import comment_lines, require_identifier

# Of Verilog, and of SystemVerilog, since many tools read every file as that. The ports come last.
_RESERVED = frozenset(
    """
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic
    before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle
    checker class clocking cmos config const constraint context continue cover covergroup coverpoint
    cross deassign default defparam design disable dist do edge else end endcase endchecker endclass
    endclocking endconfig endfunction endgenerate endgroup endinterface endmodule endpackage
    endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event
    eventually expect export extends extern final first_match for force foreach forever fork
    forkjoin function
    generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies
    import incdir include initial inout input inside instance int integer interconnect interface
    intersect join join_any join_none large let liblist library local localparam logic longint
    macromodule matches medium modport module nand negedge nettype new nexttime nmos nor
    noshowcancelled not notif0 notif1 null or output package packed parameter pmos posedge primitive
    priority program property protected pull0 pull1 pulldown pullup pulsestyle_ondetect
    pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime ref reg reject_on
    release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually
    s_nexttime s_until s_until_with scalared sequence shortint shortreal showcancelled signed small
    soft solve specify specparam static string strong strong0 strong1 struct super supply0 supply1
    sync_accept_on sync_reject_on table tagged task this throughout time timeprecision timeunit tran
    tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union unique unique0 unsigned
    until until_with untyped use uwire var vectored virtual void wait wait_order wand weak weak0
    weak1 while wildcard wire with within wor xnor xor
    clk x y past_limit
    """.split()  # noqa: SIM905
)
_INFIX = {"add": "+", "subtract": "-", "multiply": "*", "and": "&", "or": "|"}
_COMPARISONS = {"less": "<", "less_equal": "<=", "minimum": "<", "maximum": ">"}
_NEXT_ADDER = 7  # The gates that an adder adds after another, whose carries it overlaps.


def _bits(values: Range) -> int:
    return values.signed_bits if values.low < 0 else max(values.high.bit_length(), 1)


def _delay(bounded: BoundedProgram, position: int) -> int:
    """An estimate in gates, which was fitted to what yosys makes of single operations."""
    operations, ranges = bounded.program.operations, bounded.ranges
    name, _, arguments, *_ = operations[position]
    operands = [ranges[i] for i in arguments]
    has_constant = any(x.low == x.high for x in operands)
    if name in ("column", "constant", "convert", "shift_left", "shift_right", "not"):
        return 0
    if name in ("and", "or", "where"):
        return 1 if name == "where" else int(not has_constant)
    width = _bits(hull(operands) if name in _COMPARISONS else ranges[position])
    carries = round(3 * math.log2(width)) + 1
    if name == "multiply":
        terms = abs(operands[1].low).bit_count() if has_constant else min(map(_bits, operands))
        is_wiring = terms == 1 and operands[1].low > 0
        return 0 if is_wiring else carries + 3 * max(terms - 2, 0).bit_length()
    for shifted, other in zip(map(operations.__getitem__, arguments), operands[::-1]):
        places = ranges[shifted.arguments[1]].low if shifted.name == "shift_left" else 0
        if name == "add" and other.low >= 0 and other.high < 1 << places:
            return 0  # It only fills the low bits.
    if has_constant or min(map(_bits, operands)) == 1:
        carries = (carries + 1) // 2
    return carries + (name in ("minimum", "maximum"))


class _Ready(NamedTuple):
    """When a value is known: its stage, the gates before it there, and whether an adder is last."""

    stage: int
    time: int
    is_sum: bool = False


def _schedule(bounded: BoundedProgram, stages: int) -> list[int]:
    """The stage of each operation, from 0, such that the slowest stage is as quick as it can be."""
    operations = bounded.program.operations
    delays = [_delay(bounded, position) for position in range(len(operations))]

    def earliest(period: int) -> list[int]:
        ready: list[_Ready] = []
        for operation, delay in zip(operations, delays):
            stage = max((ready[i].stage for i in operation.arguments), default=0)
            operands = [ready[i] for i in operation.arguments if ready[i].stage == stage]
            adds = delay > 0 and operation.name in ("add", "subtract", "multiply")
            ends = (
                x.time + (min(delay, _NEXT_ADDER) if adds and x.is_sum else delay) for x in operands
            )
            time = max([delay, *ends])
            is_sum = adds if delay else any(x.is_sum for x in operands)
            ready.append(
                _Ready(stage, time, is_sum) if time <= period else _Ready(stage + 1, delay, adds)
            )
        return [x.stage for x in ready]

    low, high = max(delays), sum(delays)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if max(earliest(middle)) < stages else (middle + 1, high)
    return earliest(low)


class _Netlist:
    """A value is a wire such as ``key7`` in the stage that makes it, and ``key7_2`` in stage 2."""

    def __init__(self, bounded: BoundedProgram, stages: int, input_bits: int) -> None:
        self._operations, self._ranges = bounded.program.operations, bounded.ranges
        self._input_bits, self._stage = input_bits, _schedule(bounded, max(stages, 1))
        self._last_use = list(self._stage)

    def _name(self, position: int, stage: int) -> str:
        self._last_use[position] = max(self._last_use[position], stage)
        name = f"{self._operations[position].section.word}{position}"
        return name if stage == self._stage[position] else f"{name}_{stage}"

    def bits(self, position: int, stage: int, width: int, shift: int = 0) -> str:
        """So many bits of the value in two's complement, after a shift to the right."""
        values = self._ranges[position]
        if self._operations[position].name == "constant":
            return f"{width}'d{(values.low >> shift) % (1 << width)}"
        name, own = self._name(position, stage), _bits(values)
        kept = max(min(width, own - shift), 0)
        parts = [name if kept == own else f"{name}[{shift + kept - 1}:{shift}]"] if kept else []
        if kept < width:
            count = width - kept
            parts.insert(
                0, f"{{{count}{{{name}[{own - 1}]}}}}" if values.low < 0 else f"{count}'d0"
            )
        return parts[0] if len(parts) == 1 else f"{{{', '.join(parts)}}}"

    def _expression(self, position: int) -> str:
        (name, _, arguments, detail, _), stage = self._operations[position], self._stage[position]
        width = _bits(self._ranges[position])
        if name == "column":
            return f"y[{detail * self._input_bits} +: {self._input_bits}]"
        if name in ("shift_left", "shift_right"):
            places = self._ranges[arguments[1]].low
            if name == "shift_right":
                return self.bits(arguments[0], stage, width, places)
            return f"{self.bits(arguments[0], stage, width)} << {places}"
        operands = [self.bits(i, stage, width) for i in arguments]
        if name in _INFIX:
            return f" {_INFIX[name]} ".join(operands)
        if name == "where":
            return f"{self.bits(arguments[0], stage, 1)} ? {operands[1]} : {operands[2]}"
        if name not in _COMPARISONS:
            return f"~{operands[0]}" if name == "not" else operands[0]
        both = hull([self._ranges[i] for i in arguments])
        sides = [self.bits(i, stage, _bits(both)) for i in arguments]
        test = f" {_COMPARISONS[name]} ".join(f"$signed({x})" if both.low < 0 else x for x in sides)
        return test if name.startswith("less") else f"{test} ? {operands[0]} : {operands[1]}"

    def _declaration(self, kind: str, position: int, stage: int) -> str:
        values, name = self._ranges[position], self._name(position, stage)
        return f"    {kind}{' signed' if values.low < 0 else ''} [{_bits(values) - 1}:0] {name}"

    def lines(self, stages: int) -> list[str]:
        """Every stage's wires, and the registers after it. Ask for the outputs' ``bits`` first."""
        wires: list[list[tuple[str, str]]] = [[] for _ in range(max(stages, 1))]
        for position, operation in enumerate(self._operations):
            if operation.name != "constant":
                stage = self._stage[position]
                head = self._declaration("wire", position, stage)
                wire = f"{head} = {self._expression(position)};"
                wires[stage].append((operation.section.title, wire))
        lines = []
        for stage, own in enumerate(wires):
            for label, run in groupby(own, key=lambda pair: pair[0]):
                lines += ["", f"    // {label}.", *(wire for _, wire in run)]
            if stages:
                lines += self._registers(stage, stages)
        return lines

    def _registers(self, stage: int, stages: int) -> list[str]:
        kept = [i for i, last in enumerate(self._last_use) if self._stage[i] <= stage < last]
        return [
            *("", f"    // ---- The registers after pipeline stage {stage + 1} of {stages}."),
            *(self._declaration("reg", i, stage + 1) + ";" for i in kept),
            "    always @(posedge clk) begin",
            *(f"        {self._name(i, stage + 1)} <= {self._name(i, stage)};" for i in kept),
            "    end",
        ]


def print_module(
    bounded: BoundedProgram,
    name: object,
    opening: Sequence[str],
    input_bits: int,
    output_bits: int,
    stages: int,
) -> str:
    """The module for a decoder of ``fixed_point.py``. Each pipeline stage ends in registers."""
    name, half = require_identifier(name, "Verilog", _RESERVED), 1 << input_bits - 1
    gates = as_gates(bounded, Range(-half, half - 1))
    netlist, ((_, point), (_, (flag,))) = _Netlist(gates, stages, input_bits), gates.program.outputs
    outputs = ["", "    // A query past the limit gives the least value in every coordinate."]
    outputs.append(f"    assign past_limit = {netlist.bits(flag, stages, 1)};")
    for j, position in enumerate(point):
        least, value = (
            f"{output_bits}'d{1 << output_bits - 1}",
            netlist.bits(position, stages, output_bits),
        )
        outputs.append(
            f"    assign x[{j * output_bits} +: {output_bits}] = past_limit ? {least} : {value};"
        )
    comment = [line for text in opening for line in ("//", *comment_lines(text, "// "))][1:]
    lines = [
        *comment,
        "",
        "/* verilator lint_off DECLFILENAME */",
        "/* verilator lint_off UNUSED */",
        f"module {name} (",
        "    input clk,",
        f"    input [{len(point) * input_bits - 1}:0] y,",
        f"    output [{len(point) * output_bits - 1}:0] x,",
        "    output past_limit",
        ");",
        *netlist.lines(stages),
        *outputs,
        "endmodule",
        "/* verilator lint_on UNUSED */",
        "/* verilator lint_on DECLFILENAME */",
    ]
    text = "\n".join(lines) + "\n"
    require_identifier(name, "this module", frozenset(re.findall(r":0\] (\w+)", text)))
    return text
