import pickle
import sys
from decimal import Decimal
from fractions import Fraction as F

import flint
import gmpy2
import mpmath
import numpy as np
import pytest
import sympy

import exactlattice as xl

Z2 = xl.lattice("Z2")


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("3/8", F(3, 8)),
        (" -0.1 ", F(-1, 10)),
        ("\N{MINUS SIGN}.5e1", -5),
        ("1e-30", F(1, 10**30)),
        (0.1, F(3602879701896397, 2**55)),
        (5e-324, F(1, 2**1074)),
        (Decimal("0.1"), F(1, 10)),
        (F(np.int64(2**62), np.int64(3)), F(2**62, 3)),
        (gmpy2.mpz(10) ** 40, 10**40),
        (gmpy2.mpq(1, 3), F(1, 3)),
        (gmpy2.mpfr(-0.75), F(-3, 4)),
        (gmpy2.mpfr(0), 0),
        (mpmath.mpf(-0.75), F(-3, 4)),
        (sympy.Rational(-2, 7), F(-2, 7)),
        (sympy.Integer(5), 5),
        (sympy.Float(0.375), F(3, 8)),
        (sympy.Float(0), 0),
        (flint.fmpq(1, 3), F(1, 3)),
        (np.uint64(2**64 - 1), 2**64 - 1),
        (np.int8(-128), -128),
        (np.float32(0.1), F(13421773, 2**27)),
        (np.float16(0.5), F(1, 2)),
        (np.longdouble(0.25), F(1, 4)),
    ],
    ids=repr,
)
def test_each_type_means_its_exact_value(value, expected):
    vector = xl.Vector([value, "1/3"])
    assert vector == (expected, F(1, 3))
    assert {type(x) for x in (*vector.numerators, vector.denominator)} == {int}


@pytest.mark.parametrize(
    "value",
    [
        *(float("nan"), float("inf"), np.float32("nan"), Decimal("NaN"), Decimal("-Infinity")),
        *(gmpy2.mpfr("inf"), gmpy2.mpfr("nan"), mpmath.inf, mpmath.nan, mpmath.pi),
        *(sympy.oo, sympy.nan, sympy.sqrt(2), sympy.pi, sympy.Symbol("x"), sympy.true),
        *(
            True,
            np.True_,
            1j,
            np.complex64(1),
            gmpy2.mpc(1),
            None,
            [1],
            b"1",
            np.timedelta64(1, "s"),
        ),
        *("", "nan", "1/0", "1.5/2", "0x10", "1_0", "1,5", "\N{ARABIC-INDIC DIGIT ONE}", "e5", "."),
    ],
    ids=repr,
)
def test_anything_else_is_refused_with_its_position(value):
    with pytest.raises(xl.ExactLatticeError, match=r"^y\[1\]: "):
        Z2.decode([0, value])


@pytest.mark.parametrize("value", ["1e999999999", Decimal("1e-999999999"), "9" * 100_001], ids=type)
def test_absurd_sizes_are_refused(value):
    with pytest.raises(xl.LimitError, match="limit"):
        Z2.decode([0, value])


@pytest.mark.parametrize(
    "y", ["12", {1, 2}, {0: 1, 1: 2}, 5, None, [1], np.zeros((2, 2))], ids=repr
)
def test_a_query_is_a_sequence_of_the_right_length(y):
    with pytest.raises(xl.ExactLatticeError):
        Z2.decode(y)


@pytest.mark.parametrize("denominator", [0, -1, 0.5, True, "x", None])
def test_bad_denominators(denominator):
    with pytest.raises(xl.ExactLatticeError, match="denominator"):
        Z2.decode([1, 2], denominator)


def test_long_numbers_work_without_changing_pythons_limit():
    limit, digits = sys.get_int_max_str_digits(), "7" * 5000
    found = Z2.decode([digits + ".25", f"1/{digits}"])
    assert str(found.point) == f"({digits}, 0)"
    assert digits in repr(found) and digits in repr(Z2.quantize([[digits, 0]]))
    assert sys.get_int_max_str_digits() == limit


def test_a_vector_is_the_tuple_of_its_fractions():
    v, same = xl.Vector([2, -1], 4), (F(1, 2), F(-1, 4))
    assert v == same == xl.Vector(same) == pickle.loads(pickle.dumps(v)) and v != same[:1]
    assert {v: 1}[same] == 1 and v[::-1] == same[::-1] and v[-1] == F(-1, 4)
    assert xl.Vector([1, 0], 3) < v <= same < xl.Vector([1, 0])
    with pytest.raises(AttributeError):
        v.numerators = (0, 0)


def test_to_float_rounds_once():
    top = 2**53 + 1  # As a float it is 2^53, which would round the quotient differently.
    assert xl.VectorArray(np.array([top]), 3).to_float()[0] == top / 3 != float(top) / 3
    assert xl.VectorArray([[-(10**400), 1]], 2).to_float().tolist() == [[-np.inf, 0.5]]
