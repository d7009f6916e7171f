"""The nearest point of a finer lattice to each row, within bounds: each class, then each word."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any

from ..._runtime import compiler
from .nearest import count_ties, fix_point, round_to_total
from .shared import EXACT_BELOW, UNCOUNTED, UNDECIDED, compile_rows, own_row, set_bounds

MOST_BINS = 2048  # Each class is solved alone, which is quadratic in the bins.
# The columns of the table of blocks. BASE is where a block's bins and classes lie in the space.
SIZE, START, STRIDE, BASE, CLASS_STEP = range(5)
# The rows of the integer space: by bin, then by class, then by block.
_A, _LEAST, _MOST, _CAP, _PLAIN, _COUNTS, _RESIDUALS, _TIE_ORDER, _WAYS, _Q, _ERROR = range(11)
# The rows of the float space: by bin, by class, and by block.
_WEIGHTS, _PRICE, _LARGEST_PRICE, _SCALE = range(4)


@compiler.helper
def _solve_class(space: Any, at: slice, q: int, total: int, c: int) -> bool:
    """Fill the whole counts of class c. Its fraction must fit under each cap too."""
    least, cap = space[_LEAST, at], space[_CAP, at]
    floor_sum, ceiling_sum, ordered = 0, 0, True
    for j in range(len(cap)):
        cap[j] = space[_MOST, at][j] - (c > 0)
        floor_sum, ceiling_sum = floor_sum + least[j], ceiling_sum + cap[j]
        ordered &= least[j] <= cap[j]
    if not (ordered and floor_sum <= total - c <= ceiling_sum):
        return False
    if not round_to_total(
        space[_A, at], q, (least, cap), total - c, space[_COUNTS, at], space[_RESIDUALS, at], False
    ):
        space[_Q, 0] = 0  # The whole row is out of reach.
    return True


@compiler.helper
def _price_block(space: Any, reals: Any, b: int, block: Any, total: int, flags: int) -> None:
    """For each class: n * q times its squared distance less that of class 0, and its ties."""
    n, base, q = block[SIZE], block[BASE], space[_Q, b]
    at = slice(base, base + n)
    a, counts, plain = space[_A, at], space[_COUNTS, at], space[_PLAIN, at]
    reals[_LARGEST_PRICE, b] = 0
    for c in range(0, n, block[CLASS_STEP]):
        reals[_PRICE, base + c] = math.inf
        if q and _solve_class(space, at, q, total, c):
            change = 0
            for j in range(n):
                plain[j] = plain[j] if c else counts[j]
                change += (counts[j] - plain[j]) * (q * (counts[j] + plain[j]) - 2 * a[j])
            moved, shifted = float(change) * n, float(q) * c * c
            reals[_PRICE, base + c] = moved - shifted
            reals[_LARGEST_PRICE, b] = max(reals[_LARGEST_PRICE, b], abs(moved) + shifted)
            space[_TIE_ORDER, base + c] = n * counts[0] + c
            bounds = space[_LEAST, at], space[_CAP, at]
            space[_WAYS, base + c] = count_ties(
                reals[_WEIGHTS, at], a, q, space[_ERROR, b], bounds, counts, flags
            )


@compiler.helper
def _scale_blocks(space: Any, reals: Any, blocks: Any) -> float:
    """Put the blocks' prices on one scale. Return how far apart equal totals may then come out."""
    common, size, slack = 1.0, 0.0, 0.0
    for b in range(len(blocks)):
        unit = float(blocks[b, SIZE]) * space[_Q, b]
        common, size = common * unit, size + reals[_LARGEST_PRICE, b] / unit
        slack += 12.0 * blocks[b, SIZE] ** 2 * space[_ERROR, b] / unit
    is_exact = slack == 0 and max(size, 1.0) * common < EXACT_BELOW / 2  # All are whole numbers.
    for b in range(len(blocks)):
        reals[_SCALE, b] = (common if is_exact else 1.0) / (float(blocks[b, SIZE]) * space[_Q, b])
    return 0.0 if is_exact else 2 * slack + (size + 1) * (len(blocks) + 8) * 2.0**-51


@compiler.helper
def _total(reals: Any, blocks: Any, word: Any) -> float:
    total = 0.0
    for b in range(len(blocks)):
        total += reals[_PRICE, blocks[b, BASE] + word[b]] * reals[_SCALE, b]
    return total


@compiler.helper
def _choose_word(space: Any, reals: Any, blocks: Any, words: Any) -> tuple[int, int]:
    """The tie rule's word, and the multiplicity."""
    slack, least = _scale_blocks(space, reals, blocks), math.inf
    for w in range(len(words)):
        least = min(least, _total(reals, blocks, words[w]))
    winner, multiplicity, is_counted = -1, 0.0, True
    for w in range(len(words)):
        if _total(reals, blocks, words[w]) > least + slack:
            continue
        if winner >= 0 and slack:
            return 0, UNDECIDED
        product, lead = 1.0, int(winner < 0)
        for b in range(len(blocks)):
            mine, best = (blocks[b, BASE] + words[w, b], blocks[b, BASE] + words[max(winner, 0), b])
            if space[_WAYS, mine] == UNDECIDED:
                return 0, UNDECIDED
            product *= space[_WAYS, mine]
            lead = lead or space[_TIE_ORDER, mine] - space[_TIE_ORDER, best]
        winner = w if lead > 0 else winner
        multiplicity, is_counted = multiplicity + product, is_counted and product > 0
    return winner, int(multiplicity) if is_counted and multiplicity < EXACT_BELOW else UNCOUNTED


def _quantize_rows(
    rows: Any, out: Any, ties: Any, totals: Any, lower: Any, upper: Any, space: Any, reals: Any,
    flags: int, blocks: Any, words: Any, denominator: int,
) -> None:  # fmt: skip
    for row in range(len(rows)):
        in_reach = True
        for b in range(len(blocks)):
            n, base, total = blocks[b, SIZE], blocks[b, BASE], totals[own_row(totals, row)][b]
            at = slice(base, base + n)
            for j in range(n):
                column = blocks[b, START] + j * blocks[b, STRIDE]
                reals[_WEIGHTS, base + j] = rows[row, column]
                space[_LEAST, base + j] = lower[own_row(lower, row)][column]
                space[_MOST, base + j] = upper[own_row(upper, row)][column]
            weights, least, most = reals[_WEIGHTS, at], space[_LEAST, at], space[_MOST, at]
            in_reach &= set_bounds(weights, least, most, total, flags, least, most)
            if in_reach:
                space[_Q, b], space[_ERROR, b] = fix_point(weights, total, space[_A, at])
                _price_block(space, reals, b, blocks[b], total, flags)
                in_reach = space[_Q, b] > 0 and space[_Q, 0] > 0
        winner, ties[row] = (
            _choose_word(space, reals, blocks, words) if in_reach else (0, UNDECIDED)
        )
        for b in range(len(blocks) if ties[row] != UNDECIDED else 0):
            n, base, c = blocks[b, SIZE], blocks[b, BASE], words[winner, b]
            _solve_class(
                space, slice(base, base + n), space[_Q, b], totals[own_row(totals, row)][b], c
            )
            for j in range(n):
                column = blocks[b, START] + j * blocks[b, STRIDE]
                out[row, column] = space[_COUNTS, base + j] * denominator + c * denominator // n


@cache
def compiled() -> Callable[..., None]:
    """The kernel. It needs 11 rows of integer work space, and 4 of floats."""
    table = compiler.array("int64", 2, readonly=True)
    return compile_rows(_quantize_rows, table, table, "int64")
