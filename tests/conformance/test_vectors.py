import gzip
import hashlib
import json
import struct
import subprocess
from fractions import Fraction as F
from functools import cache, partial
from importlib.resources import files

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactlattice as xl
from exactlattice._conformance.points import to_integers
from exactlattice._exact.matrices import rank
from proofs.support.enumerator import dot
from tests.support import ROOT, get, oracle

FORMATS = [{}, {"numbers": "float64"}, {"numbers": "float32"}, {"denominator": 1000}]
STORED = ROOT / "tests/conformance/stored"


@cache
def few(name, **options):
    return xl.generate_vectors(get(name), 54, **options)


@pytest.mark.parametrize("options", FORMATS, ids=str)
@pytest.mark.parametrize("name", ["E6*", "E7*", "E6", "D4", "A2*", "Z1", "A1 A3"])
@pytest.mark.slow(but=["E6*"])
def test_answers_and_flags_are_true(name, options):
    lattice = get(name)
    for case in few(name, **options):
        distance, points = oracle(name).closest(case.input)
        assert (case.point, case.distance_squared, case.multiplicity) == (
            points[0],
            distance,
            len(points),
        )
        assert list(case.ties) == points and ("tie" in case.flags) == (len(points) > 1)
        in_span = (
            rank([to_integers(row)[0] for row in (*lattice.basis, case.input)]) == lattice.rank
        )
        assert in_span == ("off_span" not in case.flags)
        words = [lattice.decode(x).glue for x in points]
        truths = {
            "lattice_point": distance == 0,
            "facet_centre": len(points) == 2
            and [a + b for a, b in zip(*points)] == [2 * x for x in case.input],
            "tie_in_class": len(set(words)) < len(words),
            "tie_between_classes": len(set(words)) > 1,
            "tie_between_blocks": sum(len(set(column)) > 1 for column in zip(*words)) > 1,
            "face": len(points) > 2,
            "hole": len(points) > lattice.rank,
            "deep_hole": distance == lattice.covering_radius_squared(),
        }
        assert truths.get(case.family, True) or "rounded" in case.flags, case
        assert options or "rounded" not in case.flags
        code = {"float64": "d", "float32": "f"}.get(options.get("numbers"))
        assert not code or all(
            struct.unpack(code, struct.pack(code, x))[0] == x for x in case.input
        )
        assert all(
            (x * options.get("denominator", x.denominator)).denominator == 1 for x in case.input
        )


@pytest.mark.parametrize(
    ("numbers", "finest"),
    [("rational", F(1, 10**39)), ("float64", 2.0**-50), ("float32", 2.0**-21)],
)
def test_near_ties_come_in_pairs_down_to_the_last_place(numbers, finest):
    cases = xl.generate_vectors("E7*", 28, numbers=numbers, families=["near_tie"]).cases
    gaps = []
    for one, other in zip(cases[::2], cases[1::2]):
        assert one.point != other.point
        gaps.append(max(abs(a - b) for a, b in zip(one.input, other.input)))
    assert min(gaps) < finest and max(gaps) > 1000 * min(gaps)


def test_a_case_does_not_depend_on_the_count_or_selection():
    by_id = {case.id: case for case in few("E7*")}
    assert all(
        by_id[case.id] == case for case in xl.generate_vectors("E7*", 4, families=["far", "face"])
    )
    assert few("E7*", seed=1).cases != few("E7*").cases


def test_large_tie_sets_are_marked():
    case = xl.generate_vectors("Z8", 1, families=["deep_hole"]).cases[0]
    assert (case.multiplicity, len(case.ties), case.ties_truncated) == (256, 64, True)


@pytest.mark.parametrize(
    "lattice",
    [
        xl.from_basis([[3, 1, 0], ["1/2", 2, 7]]),
        xl.from_basis([["1e-9", 0], [0, "1e-8"]]),
        xl.niemeier("A12^2"),
    ],
    ids=repr,
)
@pytest.mark.slow
def test_other_lattices(lattice):
    for options in FORMATS[:2]:
        vectors = xl.generate_vectors(lattice, 20, **options)
        assert xl.check(vectors, lattice.closest_vector, strict=True, stress=100).passed
        assert any(case.multiplicity > lattice.rank for case in vectors) or options


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"count": 0}, "count"),
        ({"count": 10**9}, "limit"),
        ({"families": ["holes"]}, "unknown family 'holes'"),
        ({"families": ["tie_between_blocks"]}, "no input of the family"),
        ({"numbers": "float8"}, "numbers"),
        ({"numbers": "float32", "denominator": 4}, "fixed-point"),
    ],
)
def test_bad_arguments(options, phrase):
    with pytest.raises(xl.ExactLatticeError, match=phrase):
        xl.generate_vectors("E7*", **options)


histograms = partial(xl.generate_histogram_vectors, count=14)
SETS = {
    **{f"E6* {options}": partial(xl.generate_vectors, "E6*", 18, **options) for options in FORMATS},
    "sum": lambda: xl.generate_vectors(get("A2 E6"), 18),
    "basis": lambda: xl.generate_vectors(xl.from_basis([[3, 1, 0], ["1/2", 2, 7]]), 20),
    "kl": lambda: histograms(5, 12, "kl"),
    "support": lambda: histograms(5, 3, keep_support=True, numbers="float32"),
    "bounds": lambda: histograms(3, 9, "dhondt", [0, 1, 2], maximum=[4, None, 7]),
    "on a lattice": lambda: histograms(8, [3, 7], lattice="E6*"),
    "quantizer": lambda: xl.generate_vectors(get("A2").quantizer("0.37", 4), 14, numbers="float32"),
    "corners": lambda: xl.generate_vectors("A2", 30, corners=True),
    "range": lambda: xl.generate_vectors("D4*", 18, denominator=64, within=(0, "7/2")),
    "bfloat16": lambda: xl.generate_vectors(get("D4").quantizer(1, 4), 9, numbers="bfloat16"),
}


@pytest.mark.parametrize("kind", SETS)
def test_files_validate_compile_and_read_back(kind, tmp_path):
    vectors = SETS[kind]()
    for name in ("v.json", "v.csv", "v.h"):
        xl.save_vectors(vectors, tmp_path / name)
    assert xl.load_vectors(tmp_path / "v.json") == xl.load_vectors(tmp_path / "v.csv") == vectors
    document = json.loads((tmp_path / "v.json").read_text())
    schema = json.loads((files("exactlattice") / "schemas" / document["schema"]).read_text())
    validator = jsonschema.validators.validator_for(schema)(schema)
    validator.validate(document)
    assert {flag for case in vectors for flag in case.flags} == document["flags"].keys()
    for entry, case in zip(document["cases"], vectors):
        assert tuple(entry.get("input_float", case.input)) == case.input
    del document["cases"][0]["point"]
    with pytest.raises(jsonschema.ValidationError):
        validator.validate(document)

    prefix = (tmp_path / "v.h").read_text().split("#ifndef ")[1].split("_VECTORS_H")[0]
    (tmp_path / "main.c").write_text(f"""#include <stdio.h>
#include "v.h"
int main(void) {{
    for (int i = 0; i < {prefix}_COUNT; i++) {{
        const {prefix.lower()}_case *c = {prefix.lower()}_cases + i;
        printf("%s %d %a %lld\\n", c->id, c->exact, (double)c->input[1],
               (long long){prefix.lower()}_ties[c->first_tie + c->tie_count - 1][1]);
    }}
}}""")
    subprocess.run(
        ["cc", "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "main.c"],
        cwd=tmp_path,
        check=True,
    )
    lines = subprocess.check_output(tmp_path / "a.out", text=True).splitlines()
    for line, case in zip(lines, vectors, strict=True):
        name, exact, y, x = line.split()
        assert name == case.id and (
            exact == "1" or (vectors.numbers, vectors.denominator) == ("rational", None)
        )
        if exact == "1":
            assert float.fromhex(y) == case.input[1] * (vectors.denominator or 1)
            lattice = vectors.lattice or getattr(vectors.histogram, "lattice", None)
            assert int(x) == case.ties[-1][1] * (lattice.denominator if lattice else 1)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_schemas_are_valid(version):
    schema = json.loads(
        (files("exactlattice") / f"schemas/vectors-{version}.schema.json").read_text()
    )
    jsonschema.validators.validator_for(schema).check_schema(schema)


def test_the_format_goes_by_the_ending_before_that_of_a_compression(tmp_path):
    xl.save_vectors(few("Z1"), tmp_path / "v.csv.gz")
    assert gzip.decompress((tmp_path / "v.csv.gz").read_bytes()).startswith(b"id,family,")
    assert xl.load_vectors(tmp_path / "v.csv.gz") == few("Z1")


def test_text_cannot_become_code_in_a_header(tmp_path):
    document = json.loads((STORED / "v1.json").read_text())
    document["cases"][0]["id"] = '*/ "??/\n#error injected'
    (tmp_path / "v.json").write_text(json.dumps(document))
    xl.save_vectors(xl.load_vectors(tmp_path / "v.json"), tmp_path / "v.h")
    subprocess.run(
        ["cc", "-std=c99", "-fsyntax-only", "-Werror", "-x", "c", "v.h"], cwd=tmp_path, check=True
    )


def test_two_headers_for_one_lattice(cli):
    for name, *flags in (("a.h",), ("b.h", "--seed", 1), ("c.h", "--seed", 1, "--prefix", "more")):
        assert cli("vectors", "A2", "--count", 4, "-o", name, *flags).status == 0

    def errors(*headers, use):
        source = "".join(f'#include "{h}"\n' for h in headers) + f"int n = sizeof {use};"
        build = ["cc", "-std=c99", "-fsyntax-only", "-x", "c", "-"]
        return subprocess.run(build, input=source, text=True, capture_output=True).stderr

    assert errors("a.h", "a.h", "c.h", use="xl_a2_cases + sizeof more_cases + MORE_COUNT") == ""
    assert "--prefix" in errors("a.h", "b.h", use="xl_a2_cases")
    assert cli("vectors", "A2", "-o", "d.h", "--prefix", "a b").refuses("a name in C")


PINNED = {
    "E7*": "8a9c7658a2257d53",
    "E6* --numbers float64 --format csv": "6f77385254f2a185",
    "E8 --numbers float32 --format c --count 60": "cdfe7e752adc2869",
    "A11/3 --denominator 4096 --seed 7 --count 60": "e37ba1fceea03242",
    "histogram --bins 6 --total 20 --count 60": "7e3a0005d97d2ee4",
    "histogram --lattice E6* --total 3,7 --maximum 4 --count 30": "54534f2496716412",
    "histogram --bins 5 --total 20 --objective huntington-hill --count 30": "fb91dbcfec37dbfd",
    "E7* --step 0.37 --r 4 --numbers float32 --count 30": "55bce2fb69afd6fe",
    "E6* --count 18": "96b7dcccdc7e29cb",
    "Leech --family deep_hole --count 3": "b035ef756a60104e",
    "A3* --corners --count 40": "e0f0403d1408b777",
}


@pytest.mark.parametrize("arguments", PINNED)
@pytest.mark.slow(but=[arguments for arguments in PINNED if "--count" in arguments])
def test_the_same_bytes_everywhere(arguments, cli):
    text = cli("vectors", *arguments.split()).out
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == PINNED[arguments]


@pytest.mark.parametrize("name", ["v1.json", "v1.csv"])
def test_stored_files_keep_opening(name):
    vectors = xl.load_vectors(STORED / name)
    assert len(vectors) == 18 and vectors.lattice == get("E6*")
    for case in vectors:
        assert list(case.ties) == oracle("E6*").closest(case.input)[1]
        error = [a - b for a, b in zip(case.input, case.point)]
        assert case.distance_squared == dot(error, error)


@pytest.mark.parametrize("name", ["v2-quantizer.json", "v2-histogram.csv"])
def test_stored_files_of_version_2_keep_opening(name):
    vectors = xl.load_vectors(STORED / name)
    if vectors.quantizer is None:
        setting = {"total": [3, 7], "lattice": "E6*", "maximum": 4}
        assert xl.check(vectors, lambda w: xl.quantize_histogram(w, **setting).counts, strict=True)
    else:
        assert xl.check(vectors, get("A2").quantizer("0.37", 4).encode, strict=True)


def test_a_stored_file_of_version_3_keeps_opening_and_keeps_its_bytes(cli):
    vectors = xl.load_vectors(STORED / "v3.json")
    assert (vectors.numbers, vectors.within) == ("bfloat16", (-2, F(7, 2)))
    assert all(list(case.ties) == oracle("D3").closest(case.input)[1] for case in vectors)
    flags = "D3 --numbers bfloat16 --within -2,3.5 --corners --count 30"
    assert cli("vectors", *flags.split()).out == (STORED / "v3.json").read_text()
    assert '"version": 1,' in cli("vectors", "D3", "--corners", "--count", 30).out


def test_a_later_version_or_an_edited_answer_is_refused(tmp_path):
    document = json.loads((STORED / "v1.json").read_text())
    (tmp_path / "later.json").write_text(json.dumps(document | {"version": 4}))
    with pytest.raises(xl.ExactLatticeError, match="upgrade"):
        xl.load_vectors(tmp_path / "later.json")
    document["cases"][2]["distance_squared"] = "9"
    (tmp_path / "edited.json").write_text(json.dumps(document))
    with pytest.raises(xl.ExactLatticeError, match="stored answer"):
        xl.check(tmp_path / "edited.json", get("E6*").closest_vector)


JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-2, 9)
    | st.floats()
    | st.sampled_from(["", "1/2", "A2", "kl", "x"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["basis", "blocks", "generators", "bins"]), inner)
    ),
    max_leaves=6,
)


@settings(max_examples=400)
@given(data=st.data(), histogram=st.booleans())
@pytest.mark.slow
def test_a_damaged_document_gives_vectors_or_our_error(data, histogram, tmp_path):
    path = tmp_path / "v.json"
    xl.save_vectors(
        xl.generate_histogram_vectors(3, 4, count=2) if histogram else xl.generate_vectors("A2", 2),
        path,
    )
    node = document = json.loads(path.read_text())
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not (isinstance(node[key], dict | list) and node[key] and data.draw(st.integers(0, 3))):
            break
        node = node[key]
    node[key] = data.draw(JSON)
    path.write_text(json.dumps(document))
    try:
        assert len(str(xl.check(path, lambda y: y, stress=20))) > 0
    except xl.ExactLatticeError as error:
        assert "\n" not in str(error)


@given(
    name=st.sampled_from(["v1.json", "v1.csv"]),
    start=st.integers(0, 3000),
    cut=st.integers(0, 40),
    junk=st.binary(max_size=4),
)
@pytest.mark.slow
def test_damaged_bytes_give_vectors_or_our_error(name, start, cut, junk, tmp_path):
    data = (STORED / name).read_bytes()
    (tmp_path / name).write_bytes(data[:start] + junk + data[start + cut :])
    try:
        assert len(xl.load_vectors(tmp_path / name)) > 0
    except xl.ExactLatticeError as error:
        assert name in str(error)
