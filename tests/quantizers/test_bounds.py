"""Each bound that a quantizer relies on, on the smallest and oddest lattices."""

from fractions import Fraction as F

import numpy as np
import pytest

import exactlattice as xl
from tests.quantizers.reference import Reference, combine

SKEWED = [[6, 0, 0], [-1, 7, 0], [-8, -3, 4]]
ODD = {
    **{name: xl.lattice(name) for name in ("Z1", "A1", "A1*", "A2", "D2", "D2*", "D3", "(1/7)D2")},
    "D2 D2": xl.glue(["D2", "D2"], []),
    "A1 Z1": xl.glue(["A1", "Z1"], []),
    "6Z": xl.from_code([[0]], 6),
    "modulo 19": xl.from_code([[1, 7]], 19),
    "modulo 200": xl.from_code([[0, 100]], 200),
    "skewed": xl.from_basis(SKEWED),
    "unreduced": xl.from_basis([[1, 10**6, 2], [3, 3 * 10**6 + 1, 6]]),
    "flat": xl.from_basis([[1, 0], ["1/3", 40]]),
    "Gram": xl.from_gram((np.array(SKEWED) @ np.array(SKEWED).T).tolist()),
}


@pytest.fixture
def plain(monkeypatch):
    monkeypatch.setenv("EXACTLATTICE_KERNELS", "never")


def test_the_first_shrinks_are_not_skipped(plain):
    """By hand: 66 * 31/32 is 63.9, and with the offset (-1, 0) that is nearest to (62, 0)."""
    assert xl.lattice("D2").quantizer(1, 64)([66, 0]).tolist() == [63, 0]
    # The values are -45, -39, ..., 45, and 100 * (31/32)^24 = 46.7 is the first below 48.
    assert xl.from_code([[0]], 6).quantizer(1, 16)([100]).tolist() == [45]


@pytest.mark.slow(but=[64])
@pytest.mark.parametrize("r", [2, 64, 1001])
@pytest.mark.parametrize("name", ODD)
def test_overloads_towards_the_deepest_hole(plain, name, r):
    """The code reaches furthest there, so that is where skipping a shrink would show."""
    quantizer = ODD[name].quantizer("3/7", r)
    reference = Reference(quantizer, SKEWED if name == "Gram" else None)
    rng = np.random.default_rng(r)
    rank, radius = ODD[name].rank, float(ODD[name].covering_radius_squared()) ** 0.5
    ways = np.vstack([np.eye(rank), np.ones(rank), rng.normal(size=rank)])
    ways *= rng.uniform(1, 1.2, (len(ways), 1)) / np.linalg.norm(ways, axis=1, keepdims=True)
    reference.check(quantizer, (ways * (r + 1) * radius * 3 / 7).tolist())


@pytest.mark.parametrize("r", [2, 3])
def test_a_block_beyond_the_code_can_have_its_point_inside(plain, r):
    quantizer = ODD["D2"].quantizer(1, r, ["1/3", "2/5"])
    blocks = [[sign * (r + 1), k / 4] for sign in (1, -1) for k in range(-6, 7)]
    Reference(quantizer).check(quantizer, blocks)


def test_overloads_past_the_rank_for_reduction(plain):
    x = np.zeros(40)
    x[0] = 1000
    values = xl.lattice("Z40").quantizer(1, 1001)(x)
    assert values[0] == round(1000 * (31 / 32) ** 22) == 497 and not values[1:].any()


@pytest.mark.slow(but=["never"])
def test_an_offset_far_from_the_span(either_path):
    a2, x = xl.lattice("A2"), [[1.3, 2.9]] * 8
    values = a2.quantizer(1, offset=[10**17] * 3)(x)
    assert np.allclose(values, [1.5**0.5, 5 / 2**0.5], rtol=1e-15, atol=0)
    far, near = (a2.quantizer(1, 4, [c + F(1, 3), c, c]) for c in (10**400, 0))
    assert np.allclose(far(x, dtype="float16"), near(x), atol=2e-3)


@pytest.mark.parametrize("r", [None, 5])
@pytest.mark.parametrize("name", ["A1", "A2", "D2", "A1 Z1", "6Z", "unreduced", "Gram"])
def test_large_offsets_along_and_across_the_span(plain, name, r):
    lattice, rng = ODD[name], np.random.default_rng(0)
    for size in (30, 10**4, 10**9, 10**11) if r is None else (30, 10**9, 10**17, 10**400):
        offset = [F(int(c) * size, 7) + F(1, 11) for c in rng.integers(-9, 9, lattice.width)]
        quantizer = lattice.quantizer("1/2", r, offset)
        reference = Reference(quantizer, SKEWED if name == "Gram" else None)
        reference.check(quantizer, rng.normal(size=(3, lattice.rank)).tolist())


@pytest.mark.slow(but=[307, -320, 0])
@pytest.mark.parametrize("r", [None, 3])
@pytest.mark.parametrize(
    ("scale", "step"),
    [
        (0, -307),
        (0, 300),
        (-320, 300),
        (300, -320),
        (307, -307),
        (-200, 0),
        (150, -150),
        (400, -400),
        (-400, 400),
    ],
)
def test_extreme_scales_and_steps(plain, scale, step, r):
    scale, step, rng = F(10) ** scale, F(10) ** step, np.random.default_rng(0)
    rows = [[3 * scale, scale, 0], [-scale, 4 * scale, scale]]
    gram = [[np.dot(u, v) for u in rows] for v in rows]
    sizes = 4, 20 if r else 10**6
    blocks = [[F(x) * scale * step * size for x in rng.normal(size=2)] for size in sizes]
    for lattice in (xl.lattice("A2").scaled(3 * scale), xl.from_basis(rows)):
        quantizer = lattice.quantizer(step, r)
        Reference(quantizer).check(quantizer, blocks)
    quantizer = xl.from_gram(gram).quantizer(step, r)
    Reference(quantizer, rows).check(quantizer, blocks)


@pytest.mark.parametrize("r", [2**32 + 1, 2**63, 2**64])
@pytest.mark.parametrize("name", ["Z1", "A1", "D2"])
def test_the_largest_codes(plain, name, r):
    quantizer = ODD[name].quantizer(1, r)
    blocks = np.outer([0.3, -0.49, 0.9], [r] * ODD[name].rank)
    Reference(quantizer).check(quantizer, blocks.tolist())


@pytest.mark.slow(but=[60])
@pytest.mark.parametrize("places", [30, 60, 120, 180, 240])
@pytest.mark.parametrize("name", ["A2", "A3"])
def test_the_simplex_holds_the_query(plain, name, places):
    """Beside a facet, the errors of several roots add up, and a smaller simplex would miss."""
    lattice, rng = xl.lattice(name), np.random.default_rng(0)
    quantizer = lattice.quantizer()
    reference, blocks = Reference(quantizer, digits=300), []
    for v in lattice.voronoi_relevant_vectors() * 2:
        p = combine(rng.integers(-5, 6, lattice.rank).tolist(), lattice.basis)
        for side in (1, -1):
            blocks.append(
                reference.block([c + x * (F(1, 2) + F(side, 10**places)) for c, x in zip(p, v)])
            )
    reference.check(quantizer, blocks)


@pytest.mark.parametrize("rows", [None, [[1, 1]], [[F(1, 1000), F(2, 1000)]]])
def test_the_stretch_outweighs_rounding_at_every_size(plain, rows):
    """The floats on both sides of a facet, out to where they are a cell apart."""
    lattice = xl.lattice("A1") if rows is None else xl.from_gram([[np.dot(rows[0], rows[0])]])
    quantizer, rng = lattice.quantizer(), np.random.default_rng(0)
    reference = Reference(quantizer, rows)
    cells = (2.0 ** rng.uniform(20, 50, 400)).astype(int).tolist()
    facets = [reference.block(combine([k + F(1, 2)], reference.basis))[0] for k in cells]
    x = np.array(facets, float)
    for given in (x, np.nextafter(x, 0), np.nextafter(x, np.inf)):
        wanted = [k + (F(value) > facet) for k, value, facet in zip(cells, given, facets)]
        assert quantizer.encode(given).tolist() == wanted


def test_the_edge_of_int64(plain):
    z1 = xl.lattice("Z1").quantizer()
    assert z1.encode([-(2**63), 2**63 - 1]).tolist() == [-(2**63), 2**63 - 1]
    with pytest.raises(xl.ExactLatticeError, match=r"x\[1\] does not fit int64"):
        z1.encode([-(2**63), 2**63])
