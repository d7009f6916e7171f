"""Against the independent enumerator, with a frame of 60 digits."""

import math
from fractions import Fraction as F

import numpy as np
import pytest

import exactlattice as xl
from proofs.support.enumerator import dot
from tests.quantizers.reference import Reference
from tests.support import get

STEP = F(37, 100)
OTHERS = {
    "scaled": xl.lattice("(2/3)A3*"),
    "searched": xl.from_basis([[3, 1, 0, 1], [1, 4, 1, 0], [0, 1, 5, 2]]),
    "recognised": xl.from_basis([[1, 1, 0], [3, 2, 1]]),
}


def lattice_of(name):
    return OTHERS.get(name) or get(name)


def beside_facets(lattice, count):
    rng = np.random.default_rng(0)
    y = lattice.embed(rng.normal(size=(4 * count, lattice.rank)) * 2)
    near, far = (lattice.quantize(y + rng.normal(size=y.shape) * s).to_float() for s in (0, 0.2))
    y, near, far = (v[(near != far).any(axis=1)][:count] for v in (y, near, far))
    normal = far - near
    reach = ((y - (near + far) / 2) * normal).sum(axis=1) / (normal**2).sum(axis=1)
    reach += rng.uniform(-1, 1, len(y)) * 2.0 ** rng.choice([-60, -60, -40, -24, -22], len(y))
    return lattice.unembed(y - reach[:, None] * normal) * float(STEP)


@pytest.mark.parametrize("name", ["E6*", "E7*", "E8", "A2", "A1 A3", *OTHERS])
@pytest.mark.slow(but=["E7*", "searched"])
def test_blocks_beside_facets(either_path, name):
    lattice = lattice_of(name)
    quantizer, blocks = lattice.quantizer(STEP), beside_facets(lattice, 40)
    wanted = list(map(Reference(quantizer).point, blocks.tolist()))
    assert quantizer.encode(blocks).tolist() == [list(lattice.coefficients(p)) for p in wanted]
    values = lattice.unembed(np.array(wanted, float)) * float(STEP)
    assert np.allclose(quantizer(blocks), values, rtol=0, atol=1e-12)


def test_true_ties_follow_the_tie_rule(either_path):
    # The last axis of A2 is (0, 1, -1)/sqrt(2). Along the other, (0, 1/2, -1/2) stays a tie.
    a2 = xl.lattice("A2")
    along = a2.quantizer(1, offset=[0, "1/2", "-1/2"]).encode([[0.3, 0]] * 8 + [[0.3, -1e-300]])
    assert along.tolist() == [list(a2.coefficients([0, 1, -1]))] * 8 + [[0, 0]]
    e7, hole = xl.lattice("E7*"), [F(7, 8), *[F(-1, 8)] * 7]
    wanted = e7.coefficients([F(7, 4), *[F(-1, 4)] * 7])
    assert e7.quantizer(STEP, offset=hole).encode(np.zeros((9, 7))).tolist() == [list(wanted)] * 9
    e8, image = xl.lattice("E8"), np.random.default_rng(0).integers(0, 255, (30, 8), np.uint8)
    for given in (image, image / 1):
        found = e8.quantizer(4).encode(given).tolist()
        assert found == [list(e8.coefficients(e8.closest_vector(row, 4))) for row in image]


@pytest.mark.parametrize(
    ("name", "r", "offset"),
    [
        ("E7*", 4, None),
        ("A2", 3, None),
        ("E8", 2, [0] * 8),
        ("scaled", 5, None),
        ("searched", 3, None),
    ],
)
@pytest.mark.slow(but=["A2"])
def test_shrinking_follows_its_rule(either_path, name, r, offset):
    lattice, rng = lattice_of(name), np.random.default_rng(0)
    quantizer = lattice.quantizer(STEP, r, offset)
    reference = Reference(quantizer)
    size = float(STEP) * r * float(lattice.minimum()) ** 0.5 / lattice.rank**0.5
    blocks = rng.normal(size=(10, lattice.rank)) * size * np.array([0.5] * 9 + [5])[:, None]
    points, shrinks = zip(*map(reference.shrunk, blocks.tolist()))
    wanted = list(map(reference.codes, points))
    assert any(shrinks) and quantizer.encode(blocks).tolist() == wanted
    indices = quantizer.encode(blocks, packed=True)
    assert indices[:, 0].tolist() == [dot(d, (r**i for i in range(len(d)))) for d in wanted]
    points = lattice.voronoi_code(r, quantizer.offset).decode_batch(indices[:, 0]).to_float()
    values = lattice.unembed(points - np.array(quantizer.offset, float)) * float(STEP)
    assert np.allclose(quantizer.decode(indices, packed=True), values, rtol=0, atol=1e-12)
    assert (quantizer.decode(wanted) == quantizer.decode(indices, packed=True)).all()


@pytest.mark.parametrize(("name", "r"), [("E6*", 16), ("E8", 256), ("D4", 1000), ("modulo 6", 4)])
@pytest.mark.slow(but=["E6*"])
def test_all_paths_give_the_same_bits(name, r, monkeypatch):
    quantizer, results = get(name).quantizer(F(5, r), r), []
    x = np.random.default_rng(0).normal(size=(20, 2 * get(name).rank)).astype(np.float32)
    x[0] *= 1e30
    for setting in ("always", "never"):
        monkeypatch.setenv("EXACTLATTICE_KERNELS", setting)
        codes = quantizer.encode(x, packed=True)
        values = quantizer.decode(codes, packed=True, dtype="float32")
        results.append((codes.tobytes(), values.tobytes(), quantizer(x).tobytes()))
    assert results[0] == results[1]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_block_nearer_to_a_facet_than_the_first_roots_can_tell(either_path, sign):
    """A1's axis is (1, -1)/sqrt(2), so its facet is at the root of 1/2."""
    below = F(math.isqrt(10**200 // 2), 10**100)
    blocks = [[sign * below], [sign * (below + F(1, 10**100))]]
    assert xl.lattice("A1").quantizer().encode(blocks).tolist() == [[0], [sign]]
