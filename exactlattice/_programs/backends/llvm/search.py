"""The search of a trellis, as LLVM loops over its tables.

The upward joins run in vectors. Each lane then follows its own cheapest edges back down, which is
little work, and finds whether any other edge on the way is near. Only a tile with an exact tie
goes through the downward steps of ``trellis.Search``, which apply the tie rule.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from ...._exact.arrays import Array
from ...trellis import Join, Search
from .text import Function, Register, constant, index, vector

_MOST_UNROLLED = 16
WORK, TABLES = Register("i8*", "%work"), Register("i8*", "%tables")


class SearchPrinter:
    """The functions and tables for one trellis.

    The work space is rows of lanes: the slots end to end, then the blocks' tie keys, then the state
    picked in each slot, the slack, and how many near edges beyond the cheapest were met.
    """

    def __init__(self, search: Search, element: str, lanes: int) -> None:
        self._search, self._element, self._lanes = search, element, lanes
        self._vector, self._row_bytes = vector(element, lanes), lanes * int(element[1:]) // 8
        self._keys = search.starts[-1]
        self._picked = self._keys + search.starts[search.blocks]
        self._slack = self._picked + len(search.sizes)
        self._rivals = self._slack + 1
        self.work_bytes = (self._rivals + 1) * self._row_bytes
        self.functions: dict[str, Function] = {}
        self._tables: list[Array] = []
        self._table_starts: dict[Join, int] = {}

    def tables(self) -> Array:
        """For each edge of each join, the byte offsets of its two ends."""
        return np.concatenate(self._tables, dtype=np.uint32, casting="unsafe")

    def emit(self, code: Function, operands: Sequence[Register]) -> list[Register]:
        """The results of a ``search`` operation."""
        search, zero = self._search, constant(0, self._element, self._lanes)
        count, slack = search.starts[search.blocks], operands[-1]
        keys, root = operands[count:-1], self._picked + search.upward[-1].target
        rows = [*enumerate(operands[:count]), *enumerate(keys, self._keys), (self._slack, slack)]
        for row, value in (*rows, (count, zero), (root, zero), (self._rivals, zero)):
            code.store(value, WORK, row)
        for join in search.upward:
            self._call_join(code, join)
        for join in reversed(search.upward):
            slots = [self._picked + slot for slot in join.slots]
            starts = [search.starts[slot] for slot in join.slots]
            self._call(code, "follow", join.degree, self._table(join), *slots, *starts)
        has_rival = code.compare("icmp ne", code.load(WORK, self._vector, self._rivals), zero)
        if keys:
            is_tied = code.binary("and", has_rival, code.compare("icmp eq", slack, zero))
            bits = code.cast("bitcast", is_tied, f"i{self._lanes}")
            any_tied = code.compare("icmp ne", bits, Register(bits.type, "0"))
            code.only_if(any_tied, partial(self._break_ties, code))
        picked = (code.load(WORK, self._vector, self._picked + b) for b in range(search.blocks))
        return [*picked, has_rival]

    def _break_ties(self, code: Function) -> None:
        starts = self._search.starts
        for step in self._search.downward:
            if isinstance(step, Join):
                self._call_join(code, step)
            else:
                rows = starts[step.block], starts[step.outside], self._picked + step.block
                self._call(code, "pick", 0, self._search.sizes[step.block], *rows)

    def _table(self, join: Join) -> int:
        """Where the join's edges begin."""
        if join not in self._table_starts:
            self._table_starts[join] = sum(map(len, self._tables)) // 2
            self._tables.append(join.ends(self._search.starts) * self._row_bytes)
        return self._table_starts[join]

    def _call_join(self, code: Function, join: Join) -> None:
        target = self._search.starts[join.target]
        self._call(code, "join", join.degree, self._table(join), target, join.states)

    def _call(self, code: Function, kind: str, degree: int, *numbers: int) -> None:
        """There is one function of each kind for each degree."""
        name = f"{kind}{degree}.{self._element}"
        if name not in self.functions:
            parameters = [Register("i64", f"%p{i}") for i in range(len(numbers))]
            function = self.functions[name] = Function(
                name, [WORK, TABLES, *parameters], "noinline"
            )
            getattr(self, f"_write_{kind}")(function, degree, *parameters)
        code.do(f"call void @{name}({', '.join(map(str, [WORK, TABLES, *map(index, numbers)]))})")

    @staticmethod
    def _ends(code: Function, edges: Register, edge: Register | int) -> list[Register]:
        """The byte offsets of an edge's ends, counting edges from an address in the tables."""
        pair = code.address(edges, "i64", edge)
        return [code.cast("zext", code.load(pair, "i32", side), "i64") for side in (0, 1)]

    def _edge_cost(
        self, code: Function, base: Register, type: str, edges: Register, j: int
    ) -> Register:
        ends = (
            code.load(code.address(base, "i8", end), type) for end in self._ends(code, edges, j)
        )
        return code.binary("add", *ends)

    @staticmethod
    def _unrolled(degree: int) -> int:
        return max(part for part in range(1, _MOST_UNROLLED + 1) if degree % part == 0)

    def _write_join(
        self, code: Function, degree: int, table: Register, target: Register, states: Register
    ) -> None:
        part, lesser = self._unrolled(degree), partial(code.intrinsic, "smin")

        def fill(state: Register) -> None:
            first = code.address(
                TABLES, "i64", code.binary("add", table, code.binary("mul", state, degree))
            )

            def some_edges(turn: Register, least: Register) -> list[Register]:
                edges = code.address(first, "i64", code.binary("mul", turn, part))
                costs = [self._edge_cost(code, WORK, self._vector, edges, j) for j in range(part)]
                return [reduce(lesser, costs, least)]

            most = constant((1 << int(self._element[1:]) - 1) - 1, self._element, self._lanes)
            (least,) = code.repeat(index(degree // part), some_edges, most)
            code.store(least, WORK, code.binary("add", target, state))

        code.repeat(states, fill)

    def _write_follow(self, code: Function, degree: int, table: Register, *rows: Register) -> None:
        """From the state picked in the target slot, pick those of the two slots below."""
        (picked, *picked_below), (start, *starts_below) = rows[:3], rows[3:]
        element, part = self._element, self._unrolled(degree)
        narrow, widen = ("bitcast", "bitcast") if element == "i64" else ("trunc", "zext")

        def one_lane(lane: Register) -> None:
            base = code.address(WORK, element, lane)

            def cell(row: Register | int) -> Register:
                return code.address(base, self._vector, row)

            state = code.cast(widen, code.load(cell(picked), element), "i64")
            least = code.load(cell(code.binary("add", start, state)), element)
            limit = code.binary("add", least, code.load(cell(self._slack), element))
            first = code.address(
                TABLES, "i64", code.binary("add", table, code.binary("mul", state, degree))
            )

            def some_edges(turn: Register, chosen: Register, count: Register) -> list[Register]:
                offset = code.binary("mul", turn, part)
                edges = code.address(first, "i64", offset)
                for j in range(part):
                    is_near = code.compare(
                        "icmp sle", self._edge_cost(code, base, element, edges, j), limit
                    )
                    chosen = code.select(is_near, code.binary("add", offset, j), chosen)
                    count = code.binary("add", count, code.cast("zext", is_near, element))
                return [chosen, count]

            rivals = code.binary("sub", code.load(cell(self._rivals), element), 1)
            chosen, rivals = code.repeat(index(degree // part), some_edges, index(0), rivals)
            code.store(rivals, cell(self._rivals))
            for end, row, below in zip(self._ends(code, first, chosen), picked_below, starts_below):
                found = code.binary("sub", code.binary("udiv", end, self._row_bytes), below)
                code.store(code.cast(narrow, found, element), cell(row))

        code.repeat(index(self._lanes), one_lane)

    def _write_pick(
        self,
        code: Function,
        _: int,
        count: Register,
        inside: Register,
        outside: Register,
        picked: Register,
    ) -> None:
        element, lanes = self._element, self._lanes

        def row(first: Register, c: Register | int) -> Register:
            return code.load(WORK, self._vector, code.binary("add", first, c))

        def in_lanes(c: Register) -> Register:
            return code.broadcast(c if element == "i64" else code.cast("trunc", c, element), lanes)

        def candidate(c: Register) -> list[Register]:
            """The class's total, its tie key, and its number."""
            key = row(code.binary("add", inside, self._keys), c)
            return [code.binary("add", row(inside, c), row(outside, c)), key, in_lanes(c)]

        def compare(c: Register, *best: Register) -> list[Register]:
            new = candidate(c)
            is_greater = code.compare("icmp sgt", new[1], best[1])
            wins_tie = code.binary("and", code.compare("icmp eq", new[0], best[0]), is_greater)
            wins = code.binary("or", code.compare("icmp slt", new[0], best[0]), wins_tie)
            return [code.select(wins, *pair) for pair in zip(new, best)]

        winner = code.repeat(count, compare, *candidate(index(0)))[-1]
        code.store(winner, WORK, picked)

        def penalize(c: Register) -> None:
            loses = code.cast("zext", code.compare("icmp ne", in_lanes(c), winner), self._vector)
            code.store(
                code.binary("add", row(inside, c), loses), WORK, code.binary("add", inside, c)
            )

        code.repeat(count, penalize)
