"""The search of a trellis as C loops over constant tables. ``trellis.py`` explains the steps."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable

from ...trellis import Join, Search
from ..source_text import COLUMNS

_TEMPLATE = """\
/* Search the trellis, for `lanes` queries whose numbers alternate in each row of `work`.
 *
 * A join fills some rows, each with the least sum of two rows over its edges. Before a block is
 * decided, the joins have found the least total of a glue word with each of its classes. The block
 * takes the cheapest class, or at a tie the one of the greatest key. Its other classes then cost 1
 * more, so that the later blocks choose only among the words that agree with it. */
{name}_FUNCTION void {function}({type} *work, const size_t lanes)
{{
    /* For each edge, the rows of its two ends. */
    static const {index} ends[] = {{
{ends}
    }};
    /* For each join: its first row, its rows, the edges of a row, and its place in `ends`. */
    static const uint32_t joins[][4] = {{
{joins}
    }};
    /* For each block: the joins before it, its classes, and their first inside and outside rows. */
    static const uint32_t blocks[][4] = {{
{blocks}
    }};
    size_t join = 0, block, row, edge, lane;
    for (lane = 0; lane < lanes; lane++) work[{zero} * lanes + lane] = 0;
    for (block = 0; block < {count}; block++) {{
        const size_t classes = blocks[block][1];
        {type} *const inside = work + blocks[block][2] * lanes;
        const {type} *const outside = work + blocks[block][3] * lanes;
        const {type} *const keys = inside + {keys} * lanes;
        {type} least[{name}_LANES], key[{name}_LANES], winner[{name}_LANES];
        for (; join < blocks[block][0]; join++) {{
            const {index} *end = ends + joins[join][3];
            for (row = joins[join][0]; row < joins[join][0] + joins[join][1]; row++) {{
                for (lane = 0; lane < lanes; lane++) least[lane] = {largest};
                for (edge = 0; edge < joins[join][2]; edge++, end += 2) {{
                    const {type} *const a = work + end[0] * lanes, *const b = work + end[1] * lanes;
                    {name}_KEEP_LOOP
                    for (lane = 0; lane < lanes; lane++)
                        least[lane] = {name}_min{bits}(least[lane], a[lane] + b[lane]);
                }}
                for (lane = 0; lane < lanes; lane++) work[row * lanes + lane] = least[lane];
            }}
        }}
        for (lane = 0; lane < lanes; lane++) least[lane] = {largest}, key[lane] = winner[lane] = 0;
        for (row = 0; row < classes; row++) {{
            {name}_KEEP_LOOP
            for (lane = 0; lane < lanes; lane++) {{
                const size_t at = row * lanes + lane;
                const {type} total = inside[at] + outside[at];
                const {type} wins_tie = (total == least[lane]) & (keys[at] > key[lane]);
                const {type} wins = (total < least[lane]) | wins_tie;
                least[lane] = {name}_min{bits}(least[lane], total);
                key[lane] = {name}_choose{bits}(wins, keys[at], key[lane]);
                winner[lane] = {name}_choose{bits}(wins, ({type})row, winner[lane]);
            }}
        }}
        for (row = 0; row < classes; row++)
            for (lane = 0; lane < lanes; lane++)
                inside[row * lanes + lane] += winner[lane] != ({type})row;
        for (lane = 0; lane < lanes; lane++) work[({picked} + block) * lanes + lane] = winner[lane];
    }}
}}
"""


def _table(entries: Iterable[str]) -> str:
    indent = " " * 8
    return textwrap.fill(
        ", ".join(entries), COLUMNS, initial_indent=indent, subsequent_indent=indent
    )


class SearchLayout:
    """The rows of the work space: the slots, then the blocks' tie keys, then the classes picked."""

    def __init__(self, search: Search) -> None:
        self._search, self._costs, self._keys = (
            search,
            search.starts[search.blocks],
            search.starts[-1],
        )
        self.picked = self._keys + self._costs
        self.rows = self.picked + search.blocks

    @property
    def operand_rows(self) -> list[int]:
        """Where the costs and the tie keys go."""
        return [*range(self._costs), *range(self._keys, self.picked)]

    def function(self, name: str, function: str, bits: int) -> str:
        search, starts = self._search, self._search.starts
        ends: list[int] = []
        places: dict[Join, int] = {}
        joins, blocks = list[tuple[int, ...]](), list[tuple[int, ...]]()
        for step in (*search.upward, *search.downward):
            if isinstance(step, Join):
                if step not in places:
                    places[step] = len(ends)
                    ends += step.ends(starts).tolist()
                joins.append((starts[step.target], step.states, step.degree, places[step]))
            else:
                size = search.sizes[step.block]
                blocks.append((len(joins), size, starts[step.block], starts[step.outside]))
        return _TEMPLATE.format(
            name=name,
            function=function,
            type=f"int{bits}_t",
            bits=bits,
            largest=f"{(1 << bits - 1) - 1}{'LL' if bits == 64 else ''}",
            index="uint16_t" if self.rows < 1 << 16 else "uint32_t",
            ends=_table(map(str, ends)),
            joins=_table("{" + ",".join(map(str, row)) + "}" for row in joins),
            blocks=_table("{" + ",".join(map(str, row)) + "}" for row in blocks),
            count=search.blocks,
            zero=starts[search.zero_slot],
            keys=self._keys,
            picked=self.picked,
        )
