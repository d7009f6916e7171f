"""Every path, on drawn lattices, against the reference. Nothing is compiled."""

import pytest
from hypothesis import strategies as st

from tests.drawn import comparisons
from tests.drawn.depth import run
from tests.drawn.lattices import FAMILIES, SCALES, STEPS, near_powers_of_two, recipes
from tests.drawn.queries import FLOATS, INTEGERS, OBJECTS, Format, formats
from tests.drawn.reference_codes import default_offset

NUMBERS = {"floats": FLOATS, "integers": INTEGERS, "objects": OBJECTS}
ANY_FORMAT = formats(FLOATS + INTEGERS + OBJECTS)

# A kernel that raises an exception is replaced by the exact path, with a RuntimeWarning.
pytestmark = [
    pytest.mark.usefixtures("interpreted"),
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]
each_family = pytest.mark.parametrize("family", FAMILIES)


@each_family
def test_single_calls(family):
    run(comparisons.compare_single_calls, 6, family, recipes(family, 9), ANY_FORMAT)


@pytest.mark.parametrize("family", ["one A block", "one other block", "any blocks", "code"])
def test_cosets(family):
    run(comparisons.compare_cosets, 4, family, FAMILIES[family](6), ANY_FORMAT)


@each_family
@pytest.mark.parametrize("numbers", NUMBERS)
def test_batches(family, numbers):
    count, form = 1 if numbers == "objects" else 4, formats(NUMBERS[numbers])
    run(comparisons.compare_batches, count, (family, numbers), recipes(family, 9), form)


@each_family
def test_voronoi_codes(family):
    run(comparisons.compare_voronoi_codes, 5, family, recipes(family, 6), ANY_FORMAT, SCALES)


@each_family
@pytest.mark.parametrize("has_r", [False, True])
@pytest.mark.slow(but=["one A block", "any blocks", "code", "matrix"])
def test_quantizers(family, has_r):
    form, scales = (
        formats([*FLOATS, "Fraction", "Fraction", "int32"]),
        SCALES if has_r else st.none(),
    )
    run(comparisons.compare_quantizers, 3, (family, has_r), recipes(family, 4), form, STEPS, scales)


@each_family
@pytest.mark.parametrize(
    "dtypes", [["float64"], ["int64", "float32", "int32", "int"]], ids=["float64", "others"]
)
def test_batches_of_every_magnitude(family, dtypes):
    denominators = st.sampled_from([1, 12, 2**10 * 120])
    form = st.builds(Format, st.sampled_from(dtypes), denominators, st.none())
    run(comparisons.compare_batches, 1, (family, dtypes), recipes(family, 4), form)


def test_searches_at_every_magnitude():
    """Rounding misleads a search on few rows even when it is unguarded, so this takes many."""
    form = st.just(Format("float64", 1, None))
    run(comparisons.compare_batches, 8, "searches", FAMILIES["matrix"](3), form)


@each_family
def test_points_at_the_end_of_int64(family):
    factors = near_powers_of_two(36, 58)
    dtypes = st.sampled_from(["float64", "float64", "float64", "int64", "int"])
    examples = 6 if family in ("matrix", "disguised") else 1
    run(
        comparisons.compare_at_the_end_of_int64,
        examples,
        family,
        FAMILIES[family](4),
        factors,
        dtypes,
    )


@each_family
@pytest.mark.slow(but=["A blocks", "matrix"])
def test_quantizers_at_every_magnitude(family):
    strategies = recipes(family, 3), st.just(Format("float64", 1, None)), STEPS, st.none()
    run(comparisons.compare_quantizers, 1, (family, "sizes"), *strategies, count=50)


@pytest.mark.parametrize("family", ["one A block", "A blocks", "disguised"])
def test_blocks_too_near_a_facet_for_floats(family):
    """These lattices have square roots in their frames, which must be refined many times."""
    strategies = recipes(family, 4), st.just(Format("Fraction", 1, None)), STEPS, st.none()
    run(comparisons.compare_quantizers, 3, (family, "roots"), *strategies, count=12)


@each_family
def test_default_offsets(family):
    def compare(recipe, r, _seed):
        lattice, model = recipe.both()
        assert comparisons.exact(lattice.quantizer(1, r).offset) == default_offset(model, r)

    run(compare, 1, family, recipes(family, 2), st.sampled_from([3, 2, 4, 1, 5]))
