"""Each public way to decode, compared with the reference on one lattice and one format."""

from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq

import exactlattice as xl
from tests.drawn.queries import Format, Sampler, fraction
from tests.drawn.reference import minus, plus, times
from tests.drawn.reference_codes import ReferenceCode, ReferenceQuantizer


def exact(vector):
    return tuple(map(mpq, vector))


def exact_rows(points):
    """The rows of a ``VectorArray``."""
    return [times(mpq(1, points.denominator), row) for row in points.numerators.tolist()]


def compare_single_calls(recipe, form, seed, count=5):
    lattice, model = recipe.both()
    assert (lattice.rank, lattice.denominator) == (model.rank, model.denominator)
    assert list(map(exact, lattice.basis)) == model.basis
    sampler, q = Sampler(model, recipe, form, seed), form.denominator
    rows, queries = form.array(sampler.queries(form, count))
    for row, y in zip(rows, queries):
        distance, points = model.closest(y)
        assert list(map(exact, lattice.closest_vectors(row, q))) == points, y
        assert exact(lattice.closest_vector(row, q)) == points[0], y
        found = lattice.decode(row, q)
        assert exact(found.point) == points[0], y
        assert (found.distance_squared, found.multiplicity) == (distance, len(points)), y
        assert model.blocks is None or found.glue == model.word(points[0]), y
        assert list(lattice.coefficients(found.point)) == model.coefficients(points[0])
        assert found.point in lattice
        for x in (y, plus(points[0], sampler.on_a_grid())):
            assert (list(map(fraction, x)) in lattice) == (model.digits(x) is not None), x


def compare_cosets(recipe, form, seed):
    lattice, model = recipe.both()
    sampler = Sampler(model, recipe, form, seed)
    rows, queries = form.array(sampler.queries(form, 2))
    for row, y in zip(rows, queries):
        cosets = lattice.decode_cosets(row, form.denominator)
        for word in {model.word(sampler.lattice_point(9)) for _ in range(6)}:
            found = cosets[word]
            wanted = (*model.closest_in_coset(y, word), word)
            assert (
                found.distance_squared,
                exact(found.point),
                found.multiplicity,
                found.glue,
            ) == wanted


def compare_batches(recipe, form, seed, count=12):
    lattice, model = recipe.both()
    sampler, q = Sampler(model, recipe, form, seed), form.denominator
    rows, queries = form.array(sampler.queries(form, count))
    order = sampler.repeats(len(queries))
    rows, answers = rows[order], [model.closest(queries[i]) for i in order]
    points = [tied[0] for _, tied in answers]
    assert exact_rows(lattice.quantize(rows, q)) == points
    few = sampler.random.randrange(8)
    assert exact_rows(lattice.quantize(rows[:few], q)) == points[:few]

    found = lattice.decode_batch(rows, q)
    assert exact_rows(found.points) == points
    assert found.multiplicity.tolist() == [len(tied) for _, tied in answers]
    assert exact(found.distance_squared) == tuple(distance for distance, _ in answers)
    if model.blocks is not None:
        words = {point: list(model.word(point)) for point in set(points)}
        assert found.glue.tolist() == [words[point] for point in points]

    out = np.zeros(
        rows.shape, sampler.random.choice(["int32", "int64"]), sampler.random.choice("CCF")
    )
    numerators = [int(x * model.denominator) for point in points for x in point]
    if np.iinfo(out.dtype).min <= min(numerators) and max(numerators) <= np.iinfo(out.dtype).max:
        lattice.quantize(rows, q, out=out)
        assert out.ravel().tolist() == numerators
    else:
        with pytest.raises(xl.ExactLatticeError, match="does not fit"):
            lattice.quantize(rows, q, out=out)


def compare_at_the_end_of_int64(recipe, factor, dtype, seed):
    """A batch is widened as a whole, so each query near the limit gets a batch to itself."""
    lattice, model = recipe.then("scaled", factor).both()
    sampler, form = Sampler(model, recipe, factor, seed), Format(dtype, 1, None)
    for _ in range(10):
        direction = sampler.lattice_point(sampler.random.choice([1, 1, 5]))
        size = max(map(abs, direction)) * model.denominator or 1
        length = int(2**63 * sampler.random.choice([1, 1.01, 1.2, 1.4, 0.99, 0.6]) / size)
        beside = times(mpq(1, 5), sampler.on_a_facet())
        rows, (y,) = form.array([plus(times(length, direction), beside)])
        found = lattice.decode_batch(rows.repeat(8, axis=0))
        assert exact_rows(found.points) == [model.point(y)] * 8, y
        assert exact(found.distance_squared) == (model.closest(y)[0],) * 8, y


def _near_the_boundary(sampler, form, code):
    """A query where the code's cell ends, inside it, or far away."""
    choose = sampler.random.choice
    tie = choose([sampler.on_a_grid, sampler.on_a_facet])()
    edge = times(code.r, minus(tie, choose(sampler.lattice.closest(tie)[1])))
    centre = sampler.lattice.point(plus(code.offset, times(choose([1, 1, mpq(1, 2), 0]), edge)))
    y = choose([sampler.near, sampler.near, sampler.near, sampler.far])(form)
    return plus(centre, choose([y, minus(y, sampler.lattice.point(y))]))


def compare_voronoi_codes(recipe, form, r, seed, count=8):
    lattice, model = recipe.both()
    sampler, q = Sampler(model, recipe, form, r, seed), form.denominator
    offset = sampler.offset()
    code, wanted = lattice.voronoi_code(r, offset), ReferenceCode(model, r, offset)
    assert (list(map(exact, code.basis)), code.size) == (model.hermite, r**model.rank)
    rows, queries = form.array([_near_the_boundary(sampler, form, wanted) for _ in range(count)])
    order = sampler.repeats(count)
    rows, points = rows[order], [model.point(queries[i]) for i in order]
    indices, overloads = list(map(wanted.index, points)), list(map(wanted.overloads, points))
    wrapped = list(map(wanted.wrapped, points))

    assert code.encode_batch(rows, q, overload="wrap").tolist() == indices, offset
    assert code.overloads_batch(rows, q).tolist() == overloads, offset
    stored = np.array(indices, np.min_scalar_type(code.size - 1))
    assert exact_rows(code.decode_batch(stored)) == wrapped, offset
    for i in range(3):
        assert code.encode(rows[i], q, overload="wrap") == indices[i], offset
        assert code.overloads(rows[i], q) == overloads[i], offset
        assert exact(code.decode(indices[i])) == wrapped[i], offset


def compare_quantizers(recipe, form, step, r, seed, count=8):
    lattice, model = recipe.both()
    sampler, form = Sampler(model, recipe, form, step, r, seed), form._replace(denominator=1)
    offset = sampler.offset() or [0] * model.width
    quantizer, wanted = (
        lattice.quantizer(step, r, offset),
        ReferenceQuantizer(model, step, r, offset),
    )
    if r is None:
        far = form._replace(dtype="Fraction", bits=form.bits and min(form.bits, 44))
        centre = model.point(wanted.code.offset)
        targets = [plus(centre, y) for y in sampler.queries(far, count)[:count]]
    else:
        targets = [_near_the_boundary(sampler, form, wanted.code) for _ in range(count)]
    blocks = [_cut(wanted.unembed(y), sampler.random.choice([60, 200, 700, 700])) for y in targets]
    rows, blocks = form.array([*blocks, [0] * model.rank])
    order = sampler.repeats(len(blocks))
    points = list(map(wanted.point, blocks))
    _compare_codes(quantizer, wanted, rows[order], [points[i] for i in order], "wrap")
    if r is not None and r > 1:  # The reference is slow at shrinking, so it does few overloads.
        outside = [i for i, point in enumerate(points) if wanted.code.overloads(point)]
        for i in outside[:2]:
            points[i] = wanted.shrunk_point(blocks[i])
        order = [i for i in order * 2 if i not in outside[2:]]
        _compare_codes(quantizer, wanted, rows[order], [points[i] for i in order], "shrink")


def _cut(block, places):
    return [Fraction(round(fraction(x) * 2**places), 2**places) for x in block]


def _compare_codes(quantizer, wanted, rows, points, overload):
    """The codes of the rows must be those of these points, and must decode to their values."""
    model, code = wanted.lattice, wanted.code
    digits = list(map(model.coefficients if code.r is None else code.digits, points))
    if code.r is None and not all(-(2**63) <= c < 2**63 for row in digits for c in row):
        with pytest.raises(xl.ExactLatticeError, match="does not fit"):
            quantizer.encode(rows)
        return
    found = quantizer.encode(rows, overload=overload)
    assert found.tolist() == digits, quantizer.offset

    kept = {point: point if code.r is None else code.wrapped(point) for point in set(points)}
    values = {point: list(map(float, wanted.unembed(x))) for point, x in kept.items()}
    values, decoded = np.array([values[point] for point in points]), quantizer.decode(found)
    errors, lengths = np.abs(decoded - values), np.linalg.norm(values, axis=1, keepdims=True)
    assert (errors <= lengths * 2.0**-48 + 1e-300).all(), quantizer.offset
    if code.r is not None and code.r**model.rank <= 2**64:
        packed = quantizer.encode(rows, packed=True, overload=overload)
        assert packed[:, 0].tolist() == list(map(code.index, points)), quantizer.offset
        assert (quantizer.decode(packed, packed=True) == decoded).all(), quantizer.offset
