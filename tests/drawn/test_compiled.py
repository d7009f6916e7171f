"""A few drawn lattices through kernels that are really compiled."""

import pytest
from hypothesis import strategies as st

from tests.drawn import comparisons
from tests.drawn.depth import run
from tests.drawn.lattices import FAMILIES, codes
from tests.drawn.queries import Format

pytestmark = [
    pytest.mark.slow,
    pytest.mark.usefixtures("compiled"),
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]


def every_size(dtype, denominator=1):
    return st.just(Format(dtype, denominator, None))


@pytest.mark.parametrize(
    ("family", "dtype", "denominator"),
    [
        ("one A block", "int32", 120),
        ("one other block", "float32", 1),
        ("A blocks", "float64", 3),
        ("any blocks", "int64", 120 << 30),
        ("many words", "int64", 12),
        ("disguised", "float64", 1),
        ("sum", "float64", 1),
    ],
)
def test_batches(family, dtype, denominator):
    run(comparisons.compare_batches, 1, family, FAMILIES[family](6), every_size(dtype, denominator))


def test_a_trellis_with_many_edges_into_one_state():
    """A state of a code modulo a large prime cannot be split, so its edges are read in a loop."""
    recipes = codes(3, st.sampled_from([19, 17, 23]), shortest=3)
    run(
        comparisons.compare_batches, 3, "prime", recipes, st.just(Format("int32", 12, 8)), count=100
    )


@pytest.mark.parametrize(("family", "r"), [("code", 2), ("A blocks", 3)])
def test_voronoi_codes(family, r):
    form = st.just(Format("int64", 12, 20))
    run(comparisons.compare_voronoi_codes, 1, family, FAMILIES[family](4), form, st.just(r))


@pytest.mark.parametrize(("family", "r"), [("any blocks", 4), ("one A block", None)])
def test_quantizers(family, r):
    form = every_size("float64") if r is None else st.just(Format("float32", 1, 20))
    strategies = FAMILIES[family](4), form, st.just(0.1), st.just(r)
    run(comparisons.compare_quantizers, 1, family, *strategies, count=8 if r else 50)
