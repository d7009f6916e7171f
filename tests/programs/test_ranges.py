"""The range that is stated for each operation, against every value that it takes."""

import operator
from itertools import product

import numpy as np
import pytest

import exactlattice as xl
from exactlattice._batch.glued import plan_of
from exactlattice._programs import decoder, fixed_point
from exactlattice._programs.backends import devices
from exactlattice._programs.backends.numpy_rows import NumPy
from exactlattice._programs.operations import Recorder
from exactlattice._programs.ranges import Range, RangeRecorder

SPANS = [Range(-5, -2), Range(-3, 4), Range(0, 1), Range(1, 6), Range(4, 4), Range(6, 7)]
# Each operation on values, and on integers if that differs.
OPERATIONS = {
    "add": (operator.add,),
    "subtract": (operator.sub,),
    "multiply": (operator.mul,),
    "divide": (lambda a, b: a // 3 + b // 2,),
    "shift": (lambda a, b: (a << 2) - (b >> 1),),
    "less": (operator.lt,),
    "less or equal": (operator.le,),
    "minimum": (lambda a, b: a.minimum(b), min),
    "maximum": (lambda a, b: a.maximum(b), max),
    "and": (lambda a, b: (a > 0) & (b > 0),),
    "or": (lambda a, b: (a > 0) | (b > 0),),
    "not": (lambda a, b: (~(a < b)).count(), operator.ge),
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_range_is_the_least_that_holds_every_value(name):
    traced, plain = OPERATIONS[name][0], OPERATIONS[name][-1]
    for spans in product(SPANS, repeat=2):
        row = RangeRecorder(2, Range(-9, 9))
        result = traced(*(row.bounded(x, *span) for x, span in zip(row.columns(), spans)))
        values = [plain(*pair) for pair in product(*(range(x.low, x.high + 1) for x in spans))]
        assert row.range_of(result) == (min(values), max(values)), spans
        assert (result.constant is not None) == (min(values) == max(values))


def test_the_size_of_a_range():
    for low, high in product(range(-9, 10), repeat=2):
        if low <= high:
            fits = (n for n in range(1, 9) if -(2 ** (n - 1)) <= low and high < 2 ** (n - 1))
            assert Range(low, high).signed_bits == min(fits)
            assert Range(low, high).magnitude == max(map(abs, range(low, high + 1)))


@pytest.mark.parametrize(
    ("function", "type"),
    [
        (lambda x: x * 2**23, "int32"),
        (lambda x: x * 2**23 - 1, "int64"),
        (lambda x: x * 2**30 & 7, "int32"),
        (lambda x: x * 2**30 >> 20, "int64"),
    ],
)
def test_words_are_widened_only_for_a_value_that_must_not_wrap(function, type):
    row = RangeRecorder(1, Range(-256, 255))
    program = row.finish_with_ranges(("int32", [function(*row.columns())])).in_words()
    assert {program.source, *(operation.type for operation in program.operations)} == {type}


@pytest.mark.parametrize(("name", "r"), [("A2*", 3), ("D3", 2)])
def test_the_digits_of_a_code_lead_to_its_points(name, r):
    lattice = xl.lattice(name)
    plan, code = plan_of(lattice._decoder), lattice.voronoi_code(r)
    program = fixed_point.trace_from_digits(plan, lattice._decoder, r).in_words()
    digits = np.array([row[::-1] for row in product(range(r), repeat=lattice.rank)])
    points, _ = devices.run(NumPy(), program, digits)
    assert points.tolist() == [list(code.decode(i).numerators) for i in range(code.size)]


@pytest.mark.parametrize("name", ["A4*", "D3*", 2, 3, 8, 41])
def test_each_bound_that_a_decoder_states_is_true(name, monkeypatch):
    """A number stands for a code of that modulus."""
    lattice = xl.from_code([[1, 1]], name) if type(name) is int else xl.lattice(name)
    row, stated, q = Recorder("int32", lattice.width), [], 12
    monkeypatch.setattr(row, "bounded", lambda *claim: stated.append(claim) or claim[0])
    k, r = zip(*((x // q, x % q) for x in row.columns()))
    decoder.decode(plan_of(lattice._decoder), decoder.Query(k, r, k[0].like(q)), decoder.Margin())
    values, lows, highs = zip(*stated)
    program = row.finish(("int32", values), ("bool", [k[0] > 0]))
    rows = np.random.default_rng(0).integers(-999, 999, (5000, lattice.width))
    found, _ = devices.run(NumPy(), program, rows)
    assert (found >= lows).all() and (found <= highs).all()


@pytest.mark.slow
def test_the_sum_of_a_long_blocks_floors_does_not_wrap(interpreted):
    """Each query is at right angles to the span, so its point is 0."""
    rows = np.outer([2**e - 1 for e in range(18, 31)], np.ones(48, int))
    assert not xl.lattice("A47").quantize(rows).numerators.any()
