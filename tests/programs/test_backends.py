"""Small programs, on NumPy and compiled by LLVM, against the same arithmetic in plain Python."""

import ctypes
import math
import mmap
import operator
import random
import sys
from itertools import product

import numpy as np
import pytest

import exactlattice as xl
from exactlattice._batch.glued import plan_of
from exactlattice._programs import mapped, trellis
from exactlattice._programs.backends.numpy_rows import NumPyRunner
from exactlattice._programs.kernel import Kernel
from exactlattice._programs.operations import Recorder
from exactlattice._runtime import native
from tests.drawn.reference import combine

pytestmark = pytest.mark.slow


def at_the_end_of_memory(array):
    """A copy after which nothing can be read, so that code which reads too far crashes."""
    if sys.platform == "win32":
        return array
    size = -(-array.nbytes // mmap.PAGESIZE) * mmap.PAGESIZE
    memory = np.frombuffer(mmap.mmap(-1, size + mmap.PAGESIZE), np.uint8)
    fence = ctypes.c_void_p(memory.ctypes.data + size)
    assert ctypes.CDLL(None).mprotect(fence, ctypes.c_size_t(mmap.PAGESIZE), 0) == 0
    copy = memory[size - array.nbytes : size].view(array.dtype).reshape(array.shape)
    copy[...] = array
    return copy


def load_with_a_watched_work_space(code, objects, load=native.load):
    function = load(code, objects)

    def watched(*arguments):
        *others, work = arguments
        larger = np.full(work.nbytes + 2**20, 0xA5, np.uint8)
        function(*others, larger[1:])
        assert larger[0] == 0xA5 and (larger[1 + work.nbytes :] == 0xA5).all()

    return watched


@pytest.fixture(params=["NumPy", 256, 512])
def run(request, monkeypatch, compiled):
    """Run a program. A row on either side of each output must be left as it was."""
    monkeypatch.setattr(native, "vector_bits", lambda: request.param)
    monkeypatch.setattr(native, "load", load_with_a_watched_work_space)

    def run(program, rows, integers=(), reals=()):
        runner = NumPyRunner(program)
        if request.param != "NumPy":
            kernel = Kernel(lambda: program, 1.0)
            runner = kernel._runner(8)
            assert kernel.is_compiled
        rows = at_the_end_of_memory(np.array(rows, program.source))
        padded = [np.ones((len(rows) + 2, len(c)), dtype) for dtype, c in program.outputs]
        outputs = [array[1:-1] for array in padded]
        runner(rows, outputs, np.array(integers, np.int64), np.array(reals, float))
        assert all((array[[0, -1]] == 1).all() for array in padded)
        return [output.tolist() for output in outputs]

    return run


def wrapped(number, bits):
    return (number + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)


def edges(bits):
    powers = [2**e for e in (1, 3, 15, 31, 32, 53, 63) if e < bits]
    near = {sign * power + d for power in powers for sign in (1, -1) for d in (-1, 0, 1)}
    return sorted({0} | {wrapped(x, bits) for x in near})


ARITHMETIC = [operator.add, operator.sub, operator.mul, operator.and_, operator.or_]
ORDERS = [operator.lt, operator.le, operator.gt, operator.ge]


@pytest.mark.parametrize("bits", [32, 64])
def test_integers_with_each_other_and_with_constants(run, bits):
    row, type = Recorder(f"int{bits}", 2, bits), f"int{bits}"

    def results(a, b, number, least, greatest):
        operands = [a, b, *map(number, (0, 1, -3))]
        pairs = list(product(operands, repeat=2))
        numbers = [f(*pair) for f in (*ARITHMETIC, least, greatest) for pair in pairs]
        for x in operands:
            numbers += [-x, *(f(x, n) for f in (operator.lshift, operator.rshift) for n in (0, 3))]
            numbers += [f(x, d) for f in (operator.floordiv, operator.mod) for d in (1, 2, 7, 8)]
        return numbers, [f(*pair) for f in ORDERS for pair in pairs]

    a, b = row.columns()
    numbers, masks = results(a, b, a.like, lambda x, y: x.minimum(y), lambda x, y: x.maximum(y))
    rows = list(product(edges(bits)[::2], edges(bits)[1::3]))
    rows += [(x, x) for x in edges(bits)]
    found = run(row.finish((type, numbers), ("bool", masks)), rows)
    for pair, found_numbers, found_masks in zip(rows, *found, strict=True):
        numbers, masks = results(*pair, int, min, max)
        assert (found_numbers, found_masks) == ([wrapped(x, bits) for x in numbers], masks), pair


def test_masks_with_each_other_and_with_constants(run):
    row = Recorder("int32", 2)
    a, b = row.columns()
    masks = [a > 0, b > 0, row.constant(False, "bool"), row.constant(True, "bool")]
    logic = [z for x, y in product(masks, repeat=2) for z in (x & y, x | y, ~x & y)]
    chosen = [z for x in masks for z in (x.count(), x.where(a, 5), x.where(2, 3), x.where(b, b))]
    rows = list(product([-4, 9], [-6, 7]))
    found = run(row.finish(("bool", logic), ("int32", chosen)), rows)
    for (a, b), logic, chosen in zip(rows, *found, strict=True):
        masks = [a > 0, b > 0, False, True]
        pairs = product(masks, repeat=2)
        assert logic == [z for x, y in pairs for z in (x and y, x or y, y and not x)]
        assert chosen == [z for x in masks for z in ((1, a, 2, b) if x else (0, 5, 3, b))]


@pytest.mark.parametrize("bits", [32, 64])
def test_unsigned_operations_and_conversions(run, bits):
    row = Recorder(f"int{bits}", 2, bits)
    (a, b), (factor,) = row.columns(), row.integers(1, 32)
    numbers = [a.unsigned_shift(5), a.resize(32).resize(64), a.resize(32).high_product(factor)]
    program = row.finish(
        *(("int64", [x]) for x in numbers),
        ("bool", [a.unsigned_below(b)]),
        ("float64", [a.to_float()]),
    )
    rows = list(product(edges(bits), repeat=2))
    for (a, b), *found in zip(rows, *run(program, rows, [2**32 - 5]), strict=True):
        high = wrapped(a % 2**32 * (2**32 - 5) >> 32, 32)
        wanted = a % 2**bits >> 5, wrapped(a, 32), high, a % 2**bits < b % 2**bits, float(a)
        assert found == [[x] for x in wanted], (a, b)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_floats(run, dtype):
    row = Recorder(dtype, 2)
    a, b = row.columns()
    wide = a.to_float()
    program = row.finish(
        (dtype, [a + b, a - b, a * b, a / b, 1.0 / b, a.floor(), a.trunc(), a.abs(), a * 1, a + 0]),
        ("bool", [f(a, b) for f in ORDERS]),
        ("int32", [a.to_int32()]),
        ("int64", [(wide * row.real(1)).to_int64(), (wide + 0.125).to_int64()]),
    )
    rows = list(product([-2.75, -2.0, -0.25, 0.0, 0.5, 4.0, 1000.25], [-2.0, 0.5, 4.0]))
    found = run(program, rows, reals=[0, 2.0**41])
    for (a, b), reals, masks, short, long in zip(rows, *found, strict=True):
        assert reals == [a + b, a - b, a * b, a / b, 1 / b, math.floor(a), int(a), abs(a), a, a]
        assert masks == [f(a, b) for f in ORDERS]
        assert (short, long) == ([int(a)], [a * 2**41, round(a + 0.125)])


@pytest.mark.parametrize(
    ("dtype", "width"),
    [("int8", 1), ("uint8", 3), ("int16", 8), ("uint16", 9), ("int32", 17), ("int64", 2)],
)
def test_rows_of_any_width_and_number_are_read_and_written(run, dtype, width):
    row, info, choices = Recorder(dtype, width), np.iinfo(dtype), random.Random(width).choices
    columns = row.columns(narrow=True)[::-1]
    program = row.finish(("int64", columns), ("int8", columns))
    values = [
        x for x in (*edges(64), 2**30, -(2**30), *range(-200, 200, 13)) if info.min <= x <= info.max
    ]
    for count in (1, 7, 8, 9, 16, 17, 100):
        rows = [choices(values, k=width) for _ in range(count)]
        wanted = [[x if x == wrapped(x, 32) else -(2**31) for x in row[::-1]] for row in rows]
        assert run(program, rows) == [wanted, [[wrapped(x, 8) for x in row] for row in wanted]]


@pytest.mark.parametrize(("width", "results"), [(1, 1), (3, 4), (9, 10), (12, 7)])
def test_a_matrix_with_constant_terms(run, width, results):
    row, rng = Recorder("float64", width), np.random.default_rng(width)
    matrix, constants, rows = (
        rng.integers(-99, 99, shape) for shape in ((results, width), results, (19, width))
    )
    program = row.finish(("float64", mapped.multiply(row.columns(), 2, results)))
    found = run(program, rows, reals=[0, 0, *mapped.affine(matrix, constants)])
    assert found == [(rows @ matrix.T + constants).tolist()]


@pytest.mark.parametrize(
    ("generators", "modulus", "bits"),
    [
        ([[1, 0, 1, 1], [0, 1, 1, 2]], 3, 32),
        ([[1, 1, 3, 2, 0], [0, 2, 2, 0, 0], [0, 0, 1, 2, 0]], 4, 64),
        ([[1, 0, 5], [0, 1, 7]], 19, 32),
        ([[1, 0, 3], [0, 1, 7]], 20, 64),
    ],
)
def test_the_search_of_a_trellis_against_a_list_of_its_words(run, generators, modulus, bits):
    """Costs are small, so that words often tie. A row's last number is its slack."""
    length, rng = len(generators[0]), random.Random(modulus)
    factors = product(range(modulus), repeat=len(generators))
    words = {tuple(x % modulus for x in combine(c, generators)) for c in factors}

    def by_block(numbers):
        tables = [numbers[i : i + modulus] for i in range(0, len(numbers) - 1, modulus)]
        return tables[:length], tables[length:], numbers[-1]

    row = Recorder(f"int{bits}", 2 * length * modulus + 1, bits)
    tree = plan_of(xl.from_code(generators, modulus)._decoder).trellis()
    word, has_rival = trellis.cheapest_word(tree, *by_block(row.columns()))
    rows = []
    for i in range(60):
        spread, base = (
            rng.choice([1, 3, modulus]),
            rng.choice([0, 2 ** (bits - 4), -(2 ** (bits - 4))]),
        )
        costs = [base + rng.randint(-spread, spread) for _ in range(length * modulus)]
        keys = [key for _ in range(length) for key in rng.sample(range(-9, 12), modulus)]
        rows.append([*costs, *keys, rng.choice([0, 0, 1, 2] if i < 40 else [1, 2])])
    found = run(row.finish(("int32", word), ("bool", [has_rival])), rows)
    for numbers, word, (has_rival,) in zip(rows, *found, strict=True):
        costs, keys, slack = by_block(numbers)
        totals = {w: sum(map(operator.getitem, costs, w)) for w in words}
        near = [w for w in words if totals[w] <= min(totals.values()) + slack]
        assert has_rival == (len(near) > 1)
        if not (has_rival and slack):
            assert tuple(word) == max(near, key=lambda w: list(map(operator.getitem, keys, w)))
