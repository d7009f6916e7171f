"""The header: its opening comment, its macros, and a function for each program."""

from __future__ import annotations

import hashlib
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ...ranges import BoundedProgram
from ..source_text import COLUMNS, comment_lines, require_identifier
from .search import SearchLayout
from .statements import HELPERS, Expression, Statements, bits_for

_KEYWORDS = frozenset(
    "alignas alignof and asm auto bool break case catch char class const constexpr continue "  # noqa: SIM905
    "default delete do double else enum explicit export extern false float for friend goto if "
    "inline int long mutable namespace new not nullptr operator or private protected public "
    "register restrict return short signed sizeof static struct switch template this throw true "
    "try typedef typename union unsigned using virtual void volatile while xor".split()
)
_MOST_LANES, _STACK_BYTES = 16, 1 << 17

_PRELUDE = """\
#ifdef __CUDACC_RTC__ /* CUDA's run-time compiler has no standard headers. */
typedef int int32_t;
typedef long long int64_t;
typedef unsigned short uint16_t;
typedef unsigned int uint32_t;
#else
#include <stddef.h>
#include <stdint.h>
#endif

/* What stands before every function. Under CUDA it makes them device functions too. */
#ifndef {name}_FUNCTION
#if defined(__CUDACC__) || defined(__HIPCC__)
#define {name}_FUNCTION static __host__ __device__ inline
#elif defined(__GNUC__) && defined(__OPTIMIZE__) && !defined(__OPTIMIZE_SIZE__)
#define {name}_FUNCTION static inline __attribute__((always_inline)) /* So that loops vectorize. */
#else
#define {name}_FUNCTION static inline
#endif
#endif

/* Choices are made with masks, since "?:" may become a jump. But these processors take a minimum or
 * a maximum with no jump, and GCC sees one only in "?:". Define this as 0 for masks everywhere. */
#ifndef {name}_NATIVE_MIN_MAX
#if defined(__GNUC__) && defined(__OPTIMIZE__) && (defined(__x86_64__) || defined(__aarch64__))
#define {name}_NATIVE_MIN_MAX 1
#else
#define {name}_NATIVE_MIN_MAX 0
#endif
#endif

/* C lets a compiler choose what >> does to a negative number. This fails unless it rounds down. */
typedef char {name}_needs_arithmetic_shifts[2 * ((-3 >> 1) == -2) - 1];
"""
_LANES = """\
/* {name}_decode_many takes up to so many queries at a time, with {size:,} bytes of stack each. */
#ifndef {name}_LANES
#ifdef __CUDACC__
#define {name}_LANES 1
#else
#define {name}_LANES {lanes}
#endif
#endif
"""
_KEEP_LOOP = """\
/* A compiler would unroll a whole loop over the lanes before it could vectorize it. */
#if defined(__CUDACC__)
#define {name}_KEEP_LOOP
#elif defined(__clang__)
#define {name}_KEEP_LOOP _Pragma("clang loop unroll(disable)")
#elif defined(__GNUC__) && __GNUC__ >= 8
#define {name}_KEEP_LOOP _Pragma("GCC unroll 4")
#else
#define {name}_KEEP_LOOP
#endif
"""
_MANY_SWEEPS = """\
#ifndef __clang__ /* Clang vectorizes the plain loop below, and does that better. */
size_t lane;
for (; n - i >= {name}_LANES; i += {name}_LANES) {{
    /* With the rows kept by coordinate, GCC gives each one a lane of a vector. */
    int32_t columns[{name}_WIDTH][{name}_LANES], count = 0;
    for (lane = 0; lane < {name}_LANES; lane++) {{
        const int32_t *const row = y + (i + lane) * {name}_WIDTH;
        {to_columns}
    }}
    for (lane = 0; lane < {name}_LANES; lane++) {{
        int32_t row[{name}_WIDTH];
        {to_row}
        count += {name}_decode(row, row);
        {to_columns}
    }}
    for (lane = 0; lane < {name}_LANES; lane++) {{
        int32_t *const row = x + (i + lane) * {name}_WIDTH;
        {to_row}
    }}
    refused += (size_t)count;
}}
#endif"""
_ONE_SEARCH = """\
{type} work[{rows}];
{function}_costs({source}, work, 1);
{function}_search(work, 1);
return {function}_rebuild({source}, work, 1, {target});"""
_MANY_SEARCHES = """\
{type} work[{rows} * {name}_LANES];
size_t lane;
for (; n - i >= {name}_LANES; i += {name}_LANES) {{
    for (lane = 0; lane < {name}_LANES; lane++)
        {name}_decode_costs(y + (i + lane) * {name}_WIDTH, work + lane, {name}_LANES);
    {name}_decode_search(work, {name}_LANES);
    for (lane = 0; lane < {name}_LANES; lane++) {{
        const size_t at = (i + lane) * {name}_WIDTH;
        refused += (size_t){name}_decode_rebuild(y + at, work + lane, {name}_LANES, x + at);
    }}
}}"""


def _comment(*paragraphs: str) -> str:
    lines = [line for text in paragraphs for line in (" *", *comment_lines(text, " * "))][1:]
    return "\n".join(["/*" + lines[0][2:], *lines[1:]]) + (" */" if len(lines) == 1 else "\n */")


class Header:
    """Add its parts in order, and then ask for its text."""

    def __init__(self, name: object) -> None:
        self.name = require_identifier(name, "C or C++", _KEYWORDS)
        self._macros: list[str] = []
        self._functions: list[str] = []
        self._helpers: set[tuple[str, int]] = set()
        self._work: dict[str, dict[str, Any]] = {}  # The type and rows of each function's search.
        self._widths: dict[str, int] = {}  # How many numbers each function reads.

    def add_numbers(self, about: str, numbers: Mapping[str, int]) -> None:
        lines = (f"#define {self.name}_{macro} {number}" for macro, number in numbers.items())
        self._macros.append("\n".join([_comment(about), *lines, ""]))

    def add_matrix(self, about: str, macro: str, rows: Iterable[Sequence[float]]) -> None:
        """As an initializer, so that the user chooses the type, and it costs nothing if unused."""
        lines = [f"#define {self.name}_{macro} {{"]
        for row in rows:
            text = "{" + ", ".join(map(repr, row)) + "},"
            lines += textwrap.wrap(
                text,
                COLUMNS - 2,
                initial_indent="    ",
                subsequent_indent="     ",
                break_on_hyphens=False,
            )
        self._macros.append(_comment(about) + "\n" + " \\\n".join([*lines, "}\n"]))

    def _define(self, about: str, signature: str, body: Iterable[str]) -> None:
        text = textwrap.indent("\n".join(body).strip("\n"), "    ").replace("    #", "#")
        self._functions.append(
            f"{_comment(about)}\n{self.name}_FUNCTION {signature}\n{{\n{text}\n}}\n"
        )

    def add_function(
        self, about: str, verb: str, source: str, target: str, bounded: BoundedProgram
    ) -> None:
        """``int NAME_verb(source, target)``. It returns 1 if the input is out of range."""
        function, operations = f"{self.name}_{verb}", bounded.program.operations
        inputs, self._widths[verb] = f"const int32_t *{source}", bounded.program.width
        signature = f"int {function}({inputs}, int32_t *{target})"
        given = {
            i: Expression(f"{source}[{x.detail}]", 32)
            for i, x in enumerate(operations)
            if x.name == "column"
        }
        found = next((i for i, x in enumerate(operations) if x.name == "search"), None)
        if found is None:
            self._define(about, signature, self._results(bounded, given, source, target))
            return
        search, bits = operations[found], bits_for(bounded.ranges[found])
        layout, type = SearchLayout(search.detail), f"int{bits}_t"
        self._work[verb] = {"type": type, "rows": layout.rows, "size": layout.rows * bits // 8}
        self._helpers |= {("min", bits), ("choose", bits)}

        costs = Statements(bounded, search.arguments[:-1], given, self.name, self._helpers)
        body = [*costs.lines(), ""]
        for row, operand in zip(layout.operand_rows, search.arguments):
            body.append(f"work[{row} * lanes] = {costs.values[operand].text};")
        step = "Step 1 of 3: write the cost and the tie key of each class of each block."
        head = f"void {function}_costs({inputs}, {type} *work, const size_t lanes)"
        self._define(
            step, head, body if costs.values.keys() & given.keys() else [f"(void){source};", *body]
        )

        self._functions.append(layout.function(self.name, f"{function}_search", bits))

        for i, x in enumerate(operations):
            if x.name == "item":
                given[i] = Expression(f"work[{layout.picked + x.detail} * lanes]", bits)
        step = "Step 3 of 3: rebuild the point of the classes that the search picked."
        rest = f"const size_t lanes, int32_t *{target}"
        head = f"int {function}_rebuild({inputs}, const {type} *work,\n    {rest})"
        self._define(step, head, self._results(bounded, given, source, target))
        calls = _ONE_SEARCH.format(
            function=function, source=source, target=target, **self._work[verb]
        )
        self._define(about, signature, [calls])

    def _results(
        self, bounded: BoundedProgram, given: Mapping[int, Expression], source: str, target: str
    ) -> list[str]:
        """All the input is read before any result is written, so the two arrays may be one."""
        (_, results), (_, (flag,)) = bounded.program.outputs
        statements = Statements(bounded, [*results, flag], given, self.name, self._helpers)
        lines, refused = [*statements.lines(), ""], statements.values[flag].text
        if not statements.values.keys() & given.keys():
            lines.append(f"(void){source};")
        for j, position in enumerate(results):
            value = statements.values[position].text
            if refused != "0":
                self._helpers.add(("choose", 32))
                value = f"{self.name}_choose32({refused}, -2147483647 - 1, {value})"
            lines.append(f"{target}[{j}] = {value};")
        return [*lines, f"return (int){refused};"]

    def add_decode_many(self, about: str) -> None:
        """The loop over rows, for the function ``decode``."""
        name, body = self.name, ["size_t i = 0, refused = 0;"]
        if "decode" in self._work:
            body.append(_MANY_SEARCHES.format(name=name, **self._work["decode"]))
        else:
            to_columns, to_row = (
                "\n        ".join(map(line.format, range(self._widths["decode"])))
                for line in ("columns[{0}][lane] = row[{0}];", "row[{0}] = columns[{0}][lane];")
            )
            body.append(_MANY_SWEEPS.format(name=name, to_columns=to_columns, to_row=to_row))
        body += [
            "for (; i < n; i++)",
            f"    refused += (size_t){name}_decode(y + i * {name}_WIDTH, x + i * {name}_WIDTH);",
            "return refused;",
        ]
        self._define(
            about, f"size_t {name}_decode_many(const int32_t *y, int32_t *x, size_t n)", body
        )

    def text(self, opening: Sequence[str]) -> str:
        name, parts = self.name, [*self._macros, _PRELUDE.format(name=self.name)]
        size = max(
            (work["size"] for work in self._work.values()), default=4 * self._widths["decode"]
        )
        lanes = min(_MOST_LANES, 1 << max(_STACK_BYTES // size, 1).bit_length() - 1)
        parts.append(_LANES.format(name=name, size=size, lanes=lanes))
        if self._work:
            parts.append(_KEEP_LOOP.format(name=name))
        for helper, bits in sorted(self._helpers):
            type = f"int{bits}_t"
            definition = HELPERS[helper].format(type=type, name=name)
            parts.append(f"{name}_FUNCTION {type} {name}_{helper}{bits}{definition}\n")
        body = "\n".join([*parts, *self._functions])
        # Two different headers of one name then clash loudly, and the second is not just skipped.
        guard = f"{name}_H_{hashlib.sha256(body.encode()).hexdigest()[:8].upper()}"
        return f"{_comment(*opening)}\n#ifndef {guard}\n#define {guard}\n\n{body}\n#endif\n"
