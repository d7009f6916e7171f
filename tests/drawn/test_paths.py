"""Every path, on drawn lattices, against the reference. Nothing is compiled."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.drawn import comparisons
from tests.drawn.depth import examples
from tests.drawn.lattices import FAMILIES, near_powers_of_two, recipes
from tests.drawn.queries import FLOATS, INTEGERS, OBJECTS, SEEDS, formats

NUMBERS = {"floats": FLOATS, "integers": INTEGERS, "objects": OBJECTS}
ANY_FORMAT = formats(FLOATS + INTEGERS + OBJECTS)
SCALES = st.one_of(st.sampled_from([2, 3, 4, 1, 5, 6, 8, 16]), near_powers_of_two(2, 34))
STEPS = st.sampled_from([1, Fraction(37, 100), 2, 0.1, Fraction(1, 8), 3, 1000, 2.0**-30, 10**12])

pytestmark = pytest.mark.usefixtures("interpreted")
each_family = pytest.mark.parametrize("family", FAMILIES)


def run(comparison, count, case, *strategies):
    @examples(count, comparison.__name__, case)
    @given(st.tuples(*strategies, SEEDS))
    def compare(arguments):
        comparison(*arguments)

    compare()


@each_family
def test_single_calls(family):
    run(comparisons.compare_single_calls, 12, family, recipes(family, 9), ANY_FORMAT)


@pytest.mark.parametrize("family", ["one block", "A blocks", "any blocks", "code"])
def test_cosets(family):
    run(comparisons.compare_cosets, 8, family, FAMILIES[family](6), ANY_FORMAT)


@each_family
@pytest.mark.parametrize("numbers", NUMBERS)
def test_batches(family, numbers):
    count, form = 3 if numbers == "objects" else 8, formats(NUMBERS[numbers])
    run(comparisons.compare_batches, count, (family, numbers), recipes(family, 9), form)


@each_family
def test_voronoi_codes(family):
    run(comparisons.compare_voronoi_codes, 7, family, recipes(family, 6), ANY_FORMAT, SCALES)


@each_family
@pytest.mark.parametrize("has_r", [False, True])
def test_quantizers(family, has_r):
    form, scales = (
        formats([*FLOATS, "Fraction", "Fraction", "int32"]),
        SCALES if has_r else st.none(),
    )
    run(comparisons.compare_quantizers, 6, (family, has_r), recipes(family, 4), form, STEPS, scales)
