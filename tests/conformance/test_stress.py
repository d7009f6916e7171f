"""Further inputs catch wrong decoders that pass the set, and leave right ones passing."""

import itertools
import pickle
import sys
from fractions import Fraction as F
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest

import exactlattice as xl
from benchmarks.wrong_decoders import (
    MEASURED,
    densest_excess,
    e8,
    exported_program,
    neighbour_search,
    skewed_cells,
)
from exactlattice._conformance.cases import number_texts
from exactlattice._conformance.number_formats import NumberFormat
from exactlattice._conformance.stress.asking import _lines
from proofs.support.enumerator import Oracle
from tests.support import get

SKEWED = np.array([[6, 0, 0], [-1, 7, 0], [-8, -3, 4]])
BATCH = {"call": "batch", "tolerance": "rounding"}
A2, D4 = get("A2"), get("D4")


@cache
def few(name, count=72, numbers="float64", **options):
    return xl.generate_vectors(get(name), count, numbers=numbers, **options)


def floats(lattice):
    return lambda y: lattice.quantize(y).to_float()


def test_the_neighbour_search_passes_the_set_and_fails_the_check():
    lattice, decoder = xl.from_basis(SKEWED), partial(neighbour_search, SKEWED)
    vectors = xl.generate_vectors(lattice, 100, numbers="float64")
    assert xl.check(vectors, decoder, stress=0, **BATCH)
    report = xl.check(vectors, decoder, **BATCH)
    assert not report.passed and len(report.verdicts) == 100 and not report.failures
    (miss,) = report.stress_misses
    distance, _ = Oracle(lattice.basis).closest(miss.case.input)
    excess = sum((a - b) ** 2 for a, b in zip(miss.case.input, miss.answer)) - distance
    assert report.worst_excess == miss.excess == excess > 0
    assert "14 of 14 facets and 24 of 24 vertices" in report.notes[0]
    assert "across a facet of norm" in report.diagnosis[0] and "further inputs fail" in str(report)
    assert xl.check(vectors, decoder, **BATCH) == report == pickle.loads(pickle.dumps(report))
    corners = xl.generate_vectors(lattice, 40, numbers="float64", corners=True)
    assert not xl.check(corners, answers=decoder(corners.inputs), tolerance="rounding").passed


@pytest.mark.slow
def test_rare_errors_on_random_cells_are_caught_and_measured():
    for basis, _ in itertools.islice(skewed_cells(), 2):
        vectors = xl.generate_vectors(xl.from_basis(basis), 72, numbers="float64")
        report = xl.check(vectors, partial(neighbour_search, basis), **BATCH)
        assert not report.passed and 0.5 < report.worst_excess / densest_excess(basis) < 2


@pytest.mark.parametrize("fault", MEASURED)
@pytest.mark.slow
def test_the_worst_excess_is_near_the_truth(fault):
    decoder, truth = MEASURED[fault]
    stress = 1000 if "bias" in fault else 30_000
    report = xl.check(few("E8", within=(-4, 4)), decoder, call="batch", stress=stress)
    assert truth / 2 <= report.worst_excess <= truth * 1.001
    words = "bias" if "bias" in fault else "limited range" if "clips" in fault else "precision"
    assert words in report.diagnosis[0]
    if "--tolerance" in report.diagnosis[0]:
        assert words == "precision" and float(report.diagnosis[0].split('"')[-2]) >= truth


@pytest.mark.slow
def test_stored_answers_are_advised_no_number_as_a_tolerance():
    vectors = few("E8", 360, "float32")
    report = xl.check(vectors, answers=e8(vectors.inputs, bias=0.005))
    assert "a bias or too little" in report.diagnosis[0] and "--tolerance" not in str(report)
    assert "--corners" in report.notes[1]


def test_the_share_of_misses_has_a_bound_that_holds():
    vectors = few("Z1", within=(-8, 8))
    report = xl.check(vectors, lambda y: np.floor(y + 0.6), call="batch", stress=20_000)
    share, bound = (float(text.split()[-1]) for text in report.notes[1].split("%")[:2])
    assert 8.5 < share < 11.5 and 10 < bound < share + 1.5
    assert 0.199 < report.worst_excess <= F(1, 5)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("A2", {"numbers": "rational"}),
        ("A2*", {"numbers": "float32"}),
        ("E6*", {"numbers": "bfloat16"}),
        ("D4", {"numbers": "float16", "within": (0, 3)}),
        ("A3", {"numbers": "rational", "denominator": 12}),
    ],
    ids=str,
)
@pytest.mark.slow(but=["A2*", "A3"])
def test_further_inputs_keep_to_the_range_the_format_and_the_span(name, options):
    lattice, vectors, seen = get(name), few(name, exclude=("far", "off_span"), **options), []
    report = xl.check(vectors, lambda y: seen.append(y) or lattice.closest_vector(y), strict=True)
    assert report.passed and report.worst_excess == 0 and 700 < len(seen) - len(vectors) < 1100
    values = {F(x) for y in seen for x in y}
    low, high = vectors.within or (vectors.inputs.min(), vectors.inputs.max())
    assert low <= min(values) and max(values) <= high
    assert all(map(NumberFormat(vectors.numbers, vectors.denominator).holds, values))
    assert lattice.rank == lattice.width or all(sum(map(F, y)) == 0 for y in seen)


@pytest.mark.parametrize(
    "lattice",
    [
        xl.from_gram([[4, 1], [1, 9]]),
        xl.from_basis([[3, 1, 0], ["1/2", 2, 7]]),
        xl.from_basis([["1e-400", 0], [0, "3e-400"]]),
        xl.from_basis([[1, 0], [0, 1000]]),
        get("A9*"),
    ],
    ids=["gram", "span", "tiny", "thin", "large"],
)
@pytest.mark.slow
def test_other_lattices_pass_when_right_and_fail_when_shifted(lattice):
    vectors = xl.generate_vectors(lattice, 36)
    report = xl.check(vectors, lattice.closest_vector, strict=True, stress=300)
    assert report.passed and "stress tried" in report.notes[1]
    known = {case.input for case in vectors}

    def shifted(y):
        nudged = [a + b / 1000 for a, b in zip(y, lattice.basis[0])]
        return lattice.closest_vector(y if y in known else nudged)

    assert not xl.check(vectors, shifted, stress=300).passed


@pytest.mark.parametrize("numbers", ["float32", "float64", "float16"])
@pytest.mark.slow
def test_right_decoders_in_floats_pass_on_many_seeds(numbers):
    for seed in range(3):
        assert xl.check(few("E8", numbers=numbers, seed=seed), e8, stress=5000, **BATCH)


@pytest.mark.slow
def test_rounding_is_not_held_against_a_decoder_whose_set_has_no_near_ties():
    vectors = few("E8", families=("uniform", "glue_word"))
    report = xl.check(vectors, lambda y: e8(y.astype("float32")), call="batch")
    assert report.passed and 0 < report.worst_excess < 1e-6


@pytest.mark.parametrize("call", ["tuple", "batch"])
def test_a_decoder_is_not_sent_to_ties_that_its_set_left_out(call):
    def decoder(y):
        (point,) = D4.closest_vectors(y)
        return point

    given = decoder if call == "tuple" else lambda rows: list(map(decoder, rows))
    vectors = few("D4", numbers="rational", denominator=8)
    report = xl.check(vectors, given, call=call, exclude=["tie"], stress=200)
    assert report.passed and "stress tried" in report.notes[1]


def recalling(vectors):
    points = [case.point for case in vectors]
    table = {case.input: case.point for case in vectors}
    yield "tuple", table.__getitem__
    yield "tuple", table.get
    yield "tuple", lambda y: table.get(y, [0, 0, 0])
    yield "tuple", lambda y: table.get(y, y)
    yield "tuple", lambda _, rest=iter(points): next(rest)  # noqa: B008
    yield "tuple", lambda _, rest=itertools.cycle(points): next(rest)  # noqa: B008
    yield "batch", lambda _: points
    yield "batch", lambda rows: [table[tuple(y)] for y in rows]


def test_a_decoder_that_recalls_its_answers_is_not_stressed(tmp_path):
    vectors = few("A2", numbers="rational")
    reports = [xl.check(vectors, decoder, call=call) for call, decoder in recalling(vectors)]
    (tmp_path / "a.csv").write_text("".join(",".join(map(str, c.point)) + "\n" for c in vectors))
    for report in (*reports, xl.check(vectors, run=f"cat '{tmp_path}/a.csv'")):
        assert report.passed and "replay or look up" in report.notes[-1]


def test_without_the_family_uniform_or_a_budget_nothing_more_is_tried():
    for options in ({"exclude": ["uniform"]}, {"stress": 0}):
        calls = []
        report = xl.check(few("A2"), lambda y: calls.append(y) or A2.closest_vector(y), **options)  # noqa: B023
        assert report.passed and len(calls) == len(report.verdicts)
        assert ("family uniform" in str(report)) == ("exclude" in options)


def test_batches_of_one_size_a_shared_buffer_and_labelled_columns():
    vectors, buffer = few("D4"), np.empty((72, 4))

    def fixed_size(y):
        buffer[:] = floats(D4)(y.reshape(72, 4))
        return buffer

    for decoder in (fixed_size, lambda y: pd.DataFrame(floats(D4)(y))[[2, 0, 3, 1]]):
        report = xl.check(vectors, decoder, call="batch", strict=True, stress=200)
        assert report.passed and "stress tried" in report.notes[1]


def test_a_batch_that_breaks_down_on_a_rare_input_fails_and_names_it():
    vectors = few("Z1", families=("uniform", "lattice_point"))

    def fragile(y):
        if (np.abs(y % 1 - 0.5) < 1e-6).any():
            raise ValueError("too close")
        return np.rint(y)

    (problem,) = xl.check(vectors, fragile, call="batch").problems
    assert abs(float(problem.split("(")[1].split(",")[0]) % 1 - 0.5) < 1e-6
    assert problem.endswith("it raised ValueError: too close")


@pytest.mark.parametrize("call", [2, 3])
def test_one_bad_input_in_a_batch_does_not_make_a_table(call):
    batches = []

    def fragile(y):
        batches.append(y)
        assert len(batches) < call or batches[call - 1][1, 0] not in y
        return np.rint(y)

    report = xl.check(few("Z1"), fragile, call="batch")
    assert f"on the further input ({batches[call - 1][1, 0]}" in report.problems[0]
    assert f"broke down, after {32 * (call - 2)} other inputs" in report.notes[1]
    assert str(report).endswith("FAILED, although 72 of 72 cases for Z1 pass: further inputs fail")


@pytest.mark.parametrize(
    "fault", ["exit 3", "next", "exit", 'print "warning"', 'system("sleep 9")']
)
@pytest.mark.slow(but=["next"])
def test_a_program_that_breaks_down_on_one_of_the_first_inputs(fault):
    vectors, batches = few("Z1", 20, families=("uniform", "lattice_point")), []
    xl.check(vectors, lambda y: batches.append(y) or np.rint(y), call="batch", stress=1)
    bad = batches[1][9, 0]
    program = f"""awk '$1 == {bad} {{ {fault} }} {{ printf "%.0f\\n", $1 }}'"""
    (problem,) = xl.check(vectors, run=program, timeout=1).problems
    assert f"on the further input ({bad}" in problem


@pytest.mark.parametrize(
    "number_format",
    [("float64", None), ("bfloat16", None), ("rational", None), ("rational", 3 << 40)],
)
def test_further_inputs_are_spelled_as_those_of_the_set(number_format):
    rows = xl.VectorArray([[0, 1, -3 << 40], [5 << 39, -7 << 12, 1 << 44]], 1 << 40)
    form = NumberFormat(*number_format)
    assert _lines(rows, form).splitlines() == [" ".join(number_texts(form, y)) for y in rows]


@pytest.mark.slow
def test_exported_c_passes(tmp_path):
    program = exported_program(get("E7*"), 4096, tmp_path / "e7")
    for seed in range(3):
        vectors = few("E7*", numbers="rational", denominator=4096, seed=seed, within=(-8, 8))
        report = xl.check(vectors, run=program, answer_denominator=4, strict=True, stress=20_000)
        assert report.passed and "182 of 182 facets and 576 of 576 vertices" in report.notes[0]


@pytest.mark.parametrize("header", ["", "print('x1')\n"])
@pytest.mark.slow
def test_a_program_is_stressed(cli, header):
    cli(
        "vectors",
        "Z1",
        "--count",
        20,
        "--numbers",
        "float64",
        "--family",
        "uniform,lattice_point",
        "-o",
        "v.json",
    )
    program = f"{header}for line in open(0): print(int((float(line) + 0.5001) // 1))"
    command = "check", "v.json", "--run", f"'{sys.executable}' -S -c \"{program}\""
    assert cli(*command, "--stress", 0).status == 0
    outcome = cli(*command)
    assert outcome.status == 1 and "the worst excess is 0.0002, at (" in outcome.err
    assert cli(*command, "--tolerance", "0.00021").status == 0


def test_histograms_and_quantizers_get_further_cases():
    histograms = xl.generate_histogram_vectors(4, 10, count=7)
    quantizer = D4.quantizer(1, 4)
    for vectors, right in (
        (histograms, lambda w: xl.quantize_histogram(w, 10).counts),
        (xl.generate_vectors(quantizer, 9, numbers="float32"), quantizer.encode),
    ):
        assert xl.check(vectors, right, stress=200)
        calls = itertools.count()

        def tiring(y, right=right, calls=calls):
            return np.roll(right(y), next(calls) > 25)

        assert not xl.check(vectors, tiring, stress=200).passed


@pytest.mark.parametrize(
    "options", [{"stress": -1}, {"stress": 0.5}, {"modulus": 0}, {"ties": "all"}], ids=str
)
def test_bad_arguments(options):
    with pytest.raises(xl.ExactLatticeError, match=next(iter(options))):
        xl.check(few("A2"), A2.closest_vector, **options)


NEAR = {"call": "batch", "exclude": ["far"]}
BIASES = {
    "towards 0": lambda y: np.sign(y) * np.floor(abs(y) + 0.4995),
    "a wide cell of 0": lambda y: np.where(abs(y) < 0.5005, 0, np.floor(y + 0.5)),
    "towards even": lambda y: np.where(abs(y % 2 - 1) < 0.4999, y // 2 * 2 + 1, (y + 1) // 2 * 2),
}


@pytest.mark.parametrize("bias", BIASES)
@pytest.mark.slow(but=["towards 0"])
def test_a_symmetric_bias_is_advised_no_tolerance(bias):
    report = xl.check(few("Z2"), BIASES[bias], **NEAR)
    assert report.diagnosis[0].startswith("it has a bias") and "--tolerance" not in str(report)


@pytest.mark.parametrize(("dtype", "tolerance"), [("float16", "5e-3"), ("float32", "1e-6")])
@pytest.mark.slow(but=["float16"])
def test_rounded_inputs_are_no_bias_and_get_a_close_tolerance(dtype, tolerance):
    """Below 4, a coordinate moves by at most 2^-10 or 2^-23, and the excess is twice that."""
    vectors = few("Z1", within=(-4, 4))
    for rule in (np.rint, lambda y: np.floor(y + 0.5)):

        def decoder(y, rule=rule):
            return rule(y.astype(dtype).astype(float))

        (sentence,) = xl.check(vectors, decoder, **NEAR).diagnosis
        assert f"--numbers {dtype}" in sentence and f"--tolerance {tolerance}" in sentence
    assert xl.check(vectors, decoder, tolerance=tolerance, **NEAR)


@pytest.mark.slow
def test_the_diagnosis_counts_the_forgiven_misses_that_the_summary_shows():
    vectors = few("E8", 360, exclude=("far", "near_tie"))
    report = xl.check(vectors, lambda y: e8(y.astype("float32")), call="batch")
    assert f"worst excess is {float(report.worst_excess):.2g}" in report.diagnosis[0]
    assert "float32 keeps 24" in report.diagnosis[0]


@pytest.mark.parametrize("numbers", ["bfloat16", "float16"])
@pytest.mark.slow
def test_a_pass_warns_of_forgiven_misses_that_are_common_or_biased(numbers):
    vectors = few("E8", numbers=numbers)
    report = xl.check(
        vectors,
        lambda y: e8(y.astype(float), bias=0.005 if numbers == "float16" else 0.05),
        **BATCH,
    )
    assert report.passed and "as with a bias" in report.notes[-1]
    assert ("common misses" in str(report)) == (numbers == "bfloat16")
    assert "warning" not in str(xl.check(vectors, lambda y: e8(y.astype("float32")), **BATCH))
