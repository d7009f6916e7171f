"""The general kernel: any blocks and any glue, a row at a time, with multiplicities.

A residual is high + low / 2^places over q, two machine words, so that floats such as 0.1 are held
exactly and their ties are settled here. Costs are linear in the residuals, so each word is summed
alone and the carry is made at the end. The objectives are those of ``_sweep``.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

from .._jit import compiler

KINDS = {"A": 0, "D": 1, "Z": 2}
# The columns of the table of blocks. FIRST is the place of its class 0 among all classes.
KIND, SIZE, START, STRIDE, WEIGHT, FIRST = range(6)
# The rows of the work space by coordinate, in block order. The first three are the input.
FLOOR, HIGH, LOW, ORDER, SPARE = range(5)
# The rows of the work space by class. STEP is the candidate of A, or the flip of D (-1 for none).
COST_HIGH, COST_LOW, LEAD, STEP, COUNT = range(5)
# A row's state: held exactly, cut short, or left to big integers.
EXACT, CUT, LEFT = range(3)

_A, _Z = KINDS["A"], KINDS["Z"]
_SMALL = 64
_TOO_MANY = 1 << 62


@compiler.helper
def _carry(high: int, low: int, places: int) -> tuple[int, int]:
    return high + (low >> places), low & ((1 << places) - 1)


@compiler.helper
def _above(work: Any, a: int, b: int) -> Any:
    """Whether residual a is greater than residual b."""
    return work[HIGH, a] + (work[LOW, a] > work[LOW, b]) > work[HIGH, b]


@compiler.helper
def _sort(work: Any, base: int, n: int) -> None:
    """Order a block by falling residual, stably: by counting ranks in runs, then merging runs."""
    end = base + n
    for start in range(base, end, _SMALL):
        stop = min(start + _SMALL, end)
        high, low = work[HIGH, start:stop], work[LOW, start:stop]
        for j in range(len(high)):
            rank, my_high, my_low = 0, high[j], low[j]
            for other in range(len(high)):
                rank += high[other] + (low[other] + (other < j) > my_low) > my_high
            work[ORDER, start + rank] = start + j
    run = _SMALL
    while run < n:
        for start in range(base, end, 2 * run):
            middle, stop = min(start + run, end), min(start + 2 * run, end)
            left, right = start, middle
            for place in range(start, stop):
                a, b = work[ORDER, min(left, end - 1)], work[ORDER, min(right, end - 1)]
                take_right = (left == middle) | ((right < stop) & _above(work, b, a))
                work[SPARE, place] = b if take_right else a
                right += take_right
                left += 1 - take_right
        for place in range(base, end):
            work[ORDER, place] = work[SPARE, place]
        run *= 2


@compiler.helper
def _sweep_chain(work: Any, classes: Any, base: int, n: int, first: int, q: int) -> None:
    _sort(work, base, n)
    floor_sum = high_sum = low_sum = 0
    for j in range(base, base + n):
        floor_sum += work[FLOOR, j]
        high_sum += work[HIGH, j]
        low_sum += work[LOW, j]
    c = -floor_sum % n
    high = low = raised = 0
    for i in range(n):
        classes[COST_HIGH, first + c], classes[COST_LOW, first + c] = high + q * i * (n - i), low
        classes[LEAD, first + c], classes[STEP, first + c] = n * raised - i, i
        j = work[ORDER, base + i]
        raised |= j == base
        high += 2 * (high_sum - n * work[HIGH, j])
        low += 2 * (low_sum - n * work[LOW, j])
        c = c - 1 if c else n - 1


@compiler.helper
def _error(work: Any, j: int, half: int, q: int, places: int) -> tuple[int, tuple[int, int], int]:
    """Round to the integers plus half/2: the integer, 2*q*|error|, and the way a flip goes."""
    upper = int(2 * work[HIGH, j] >= q)
    way = 1 if upper == half else -1
    centre = q if half else 2 * q * upper
    size = _carry(way * (2 * work[HIGH, j] - centre), way * 2 * work[LOW, j], places)
    return work[FLOOR, j] + upper * (1 - half), size, way


@compiler.helper
def _sweep_parity(
    work: Any, classes: Any, base: int, n: int, first: int, q: int, places: int, free: bool
) -> None:
    high = low = 0
    for half in range(1 if free else 2):
        total = halves = flips = size_high = size_low = 0
        worst, flip, flip_way = (-1, 0), 0, 0
        for j in range(base, base + n):
            integer, size, way = _error(work, j, half, q, places)
            total += integer
            size_high, size_low = size_high + size[0], size_low + size[1]
            halves += size == (q, 0)
            flips = (flips if size <= worst else 0) + (size >= worst) * (1 + (size == (0, 0)))
            if size > worst or (size == worst and flip_way < 0):
                worst, flip, flip_way = size, j, way
        for parity in range(1 if free else 2):
            c = first + half + 2 * parity
            wrong = int(not free and (total & 1) != parity)
            classes[COST_HIGH, c] = high + wrong * 4 * (q - worst[0])
            classes[COST_LOW, c] = low - wrong * 4 * worst[1]
            classes[STEP, c] = flip if wrong else -1
            lead = _error(work, base, half, q, places)[0] + wrong * (flip == base) * flip_way
            classes[LEAD, c] = 4 * (2 * (lead - work[FLOOR, base]) + half) + wrong * flip_way
            ways = 1 << min(halves - (not free), 62) if halves else flips if wrong else 1
            classes[COUNT, c] = ways
        high, low = n * q - 2 * size_high, -2 * size_low


@compiler.helper
def _count_chain(work: Any, base: int, n: int, i: int) -> int:
    """The ways to cut a run of equal residuals at candidate i."""
    cut = work[ORDER, base + i]
    first = last = i
    while first and not _above(work, work[ORDER, base + first - 1], cut):
        first -= 1
    while first < i and last + 1 < n and not _above(work, cut, work[ORDER, base + last + 1]):
        last += 1
    ways = 1
    for m in range(min(i - first, last + 1 - i)):
        if ways >= _TOO_MANY // (last + 1 - first):
            return _TOO_MANY
        ways = ways * (last + 1 - first - m) // (m + 1)
    return ways


@compiler.helper
def _count(work: Any, classes: Any, blocks: Any, words: Any, w: int) -> int:
    """The closest points of word w, or _TOO_MANY."""
    product, base = 1, 0
    for b in range(len(blocks)):
        n, c = blocks[b, SIZE], blocks[b, FIRST] + words[w, b]
        if blocks[b, KIND] == _A:
            ways = _count_chain(work, base, n, classes[STEP, c])
        else:
            ways = classes[COUNT, c]
        if ways > 1:
            product = product * ways if product < _TOO_MANY // ways else _TOO_MANY
        base += n
    return product


@compiler.helper
def _select(
    work: Any, classes: Any, blocks: Any, words: Any, totals: Any, places: int, slack: int
) -> tuple[int, int, int]:
    """The tie rule's word, the multiplicity, and how many words are within ``slack`` of it."""
    least = totals[0]
    for w in range(len(words)):
        least = min(least, totals[w])
    best, winner, multiplicity, near = (_TOO_MANY, 0), 0, 0, 0
    for w in range(len(words)):
        if totals[w] > least + slack:
            continue
        near += 1
        low = lead = 0
        for b in range(len(blocks)):
            first = blocks[b, FIRST]
            low += classes[COST_LOW, first + words[w, b]]
            if lead == 0:
                lead = classes[LEAD, first + words[w, b]] - classes[LEAD, first + words[winner, b]]
        total = _carry(totals[w], low, places)
        if total < best:
            best, winner, multiplicity = total, w, 0
        if total == best:
            ways = _count(work, classes, blocks, words, w)
            multiplicity = min(multiplicity, _TOO_MANY - ways) + ways
            winner = w if lead > 0 else winner
    return winner, multiplicity, near


@compiler.helper
def _rebuild_chain(work: Any, base: int, n: int, i: int, denominator: int) -> None:
    total = i
    for j in range(base, base + n):
        total += work[FLOOR, j]
    mean = total * denominator // n
    for place in range(n):
        j = work[ORDER, base + place]
        work[SPARE, j] = (work[FLOOR, j] + (place < i)) * denominator - mean


@compiler.helper
def _rebuild_parity(
    work: Any, base: int, n: int, half: int, flip: int, q: int, places: int, denominator: int
) -> bool:
    """Also return whether bits cut off the residuals could change the class's closest point."""
    worst = _error(work, max(flip, base), half, q, places)[1]
    doubt = False
    for j in range(base, base + n):
        integer, size, way = _error(work, j, half, q, places)
        work[SPARE, j] = (integer + way * (j == flip)) * denominator + half * denominator // 2
        doubt |= _carry(size[0], size[1] + 2, places) >= (q, 0)
        doubt |= flip >= 0 and j != flip and _carry(size[0], size[1] + 4, places) >= worst
    return doubt


@compiler.helper
def _total_words(classes: Any, runs: Any, sections: Any, run_totals: Any, totals: Any) -> None:
    for run in range(runs.shape[1]):
        total = 0
        for i in range(len(runs)):
            total += classes[COST_HIGH, runs[i, run]]
        run_totals[run] = total
    for w in range(sections.shape[1]):
        total = 0
        for i in range(len(sections)):
            total += run_totals[sections[i, w]]
        totals[w] = total


def _decode_rows(
    parts: Any,
    state: Any,
    out: Any,
    counts: Any,
    blocks: Any,
    words: Any,
    runs: Any,
    sections: Any,
    work: Any,
    classes: Any,
    run_totals: Any,
    totals: Any,
    q: int,
    places: int,
    denominator: int,
    margin: int,
) -> None:
    for row in range(len(state)):
        if state[row] == LEFT:
            continue
        base = 0
        for b in range(len(blocks)):
            n, first, kind = blocks[b, SIZE], blocks[b, FIRST], blocks[b, KIND]
            for part in range(len(parts)):
                for j in range(n):
                    work[part, base + j] = parts[
                        part, row, blocks[b, START] + j * blocks[b, STRIDE]
                    ]
            if kind == _A:
                _sweep_chain(work, classes, base, n, first, q)
            else:
                _sweep_parity(work, classes, base, n, first, q, places, kind == _Z)
            weight = blocks[b, WEIGHT]
            for c in range(first, first + (n if kind == _A else 1 if kind == _Z else 4)):
                classes[COST_HIGH, c], classes[COST_LOW, c] = _carry(
                    classes[COST_HIGH, c] * weight, classes[COST_LOW, c] * weight, places
                )
            base += n

        # The low words add less than one unit a block to a total, and the cut bits the margin.
        _total_words(classes, runs, sections, run_totals, totals)
        slack = len(blocks) + (margin >> places) + 1 if len(parts) > LOW else 0
        winner, counts[row], near = _select(work, classes, blocks, words, totals, places, slack)
        doubt = near > 1 or counts[row] > 1

        base = 0
        for b in range(len(blocks)):
            n, c = blocks[b, SIZE], words[winner, b]
            step = classes[STEP, blocks[b, FIRST] + c]
            if blocks[b, KIND] == _A:
                _rebuild_chain(work, base, n, step, denominator)
            else:
                doubt |= _rebuild_parity(work, base, n, c & 1, step, q, places, denominator)
            for j in range(n):
                out[row, blocks[b, START] + j * blocks[b, STRIDE]] = work[SPARE, base + j]
            base += n
        if state[row] == CUT and doubt:
            state[row] = LEFT
        counts[row] *= counts[row] < _TOO_MANY


@cache
def compiled() -> Callable[..., None]:
    """The kernel. A multiplicity too large for it is left as 0."""
    table, line = compiler.array("int64", 2), compiler.array("int64", 1)
    return compiler.kernel(
        _decode_rows,
        *(compiler.array("int64", 3), compiler.array("int8", 1), table, line),
        *(table,) * 6,
        *(line, line),
        *("int64",) * 4,
    )
