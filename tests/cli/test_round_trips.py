"""What one command writes, its inverse reads back, names and all, or refuses."""

import json
import random
from itertools import product
from pathlib import Path

import pytest

# The types of total 9 on four bins, in the order of their indices.
TYPES = [list(t) for t in product(range(10), repeat=4) if sum(t) == 9]
SHAPE = "--bins", 4, "--total", 9
PLAIN = ["o.csv", "o.tsv", "o.jsonl", "o.txt"]
OUTPUTS = [*PLAIN, "o.csv.gz", "o.tsv.bz2", "o.jsonl.xz", "o.zip"]
NAMES = {
    "none": None,
    "words": ["Ash", "Elm", "Zürich"],
    "odd": ["New York", 'a,"b"', "#1; x"],
    "whole": ["7", "8", "9"],
    "numbers": ["1.5", "2e3", "-4"],
    "telling": ["index", "all", "Total"],
    "one": ["Ash"],
}
every_file = pytest.mark.parametrize("output", OUTPUTS)
every_naming = pytest.mark.parametrize("naming", NAMES)
pytestmark = pytest.mark.slow(but=PLAIN)


@pytest.fixture(autouse=True)
def _python_path(monkeypatch):
    monkeypatch.setenv("EXACTLATTICE_KERNELS", "never")


def table(rows, names, columns="abcd"):
    """Input in a form that declares its header and its row names, so that nothing is in doubt."""
    data = {"columns": list(columns), "data": rows} | ({"index": names} if names else {})
    return json.dumps(data)


def drawn(naming, output):
    names = NAMES[naming]
    indices = random.Random(naming + output).sample(range(len(TYPES)), len(names or "abc"))
    return names, indices, [TYPES[i] for i in indices]


def write(cli, output, *command, stdin):
    """The ending .txt stands for the aligned table."""
    style = ["--format", "table"] if output.endswith(".txt") else []
    done = cli(*command, "-o", output, *style, stdin=stdin)
    assert done.status == 0, done.err


def assert_reads_back(cli, command, key, values, names, may_refuse=False):
    back = cli(*command, "--format", "jsonl")
    # An aligned table quotes nothing, and a row called Total may happen to be the others' sum.
    if back.status and (may_refuse or "o.txt" in command or "labelled 'Total'" in back.err):
        assert back.refuses()
        return
    assert [record[key] for record in back.records] == values
    assert names is None or [record.get("name") for record in back.records] == names


@pytest.mark.slow(but=["o.csv"])
@every_file
@every_naming
def test_rows_of_counts_and_their_indices(cli, output, naming):
    names, indices, counts = drawn(naming, output)
    to_counts, to_indices = ("types", output, *SHAPE), ("index", output, "--rows")
    quantize = "histogram", "-", "--rows", "--total", 9

    write(cli, output, *quantize, "--index", stdin=table(counts, names))
    assert_reads_back(cli, to_counts, "counts", counts, names)
    assert_reads_back(cli, to_indices, "index", indices, names)

    write(cli, output, *quantize, "--no-index", "--objective=kl", stdin=table(counts, names))
    assert cli(*to_counts).refuses()
    assert_reads_back(cli, to_indices, "index", indices, names)

    write(cli, output, "index", "-", "--rows", stdin=table(counts, names))
    assert_reads_back(cli, to_counts, "counts", counts, names)

    write(cli, output, "types", "-", *SHAPE, stdin=table([[i] for i in indices], names, ["index"]))
    strict = ["--no-guess"] if output == "o.txt" else []  # Among spaces, 0 1 2 3 is only a doubt.
    assert_reads_back(cli, (*to_indices, *strict), "index", indices, names, may_refuse=True)


@every_file
@pytest.mark.parametrize(("bins", "totals"), [(4, [6, 6]), (4, [5, 9]), (2, [9, 9]), (1, [3, 3])])
def test_the_header_of_types_never_passes_for_counts(cli, output, bins, totals):
    """With four bins, 0, 1, 2, 3 is itself a type of total 6."""
    text = table([[0, total] for total in totals], None, ["index", "n"])
    write(cli, output, "types", "-", "--bins", bins, "--total-column=n", stdin=text)
    inverse = "index", output, "--rows"
    if ".jsonl" not in output:
        assert_reads_back(cli, (*inverse, "--header"), "index", [0, 0], None)
    strict = ["--no-guess"] if bins < 3 or output == "o.txt" else []  # These are only doubts.
    assert_reads_back(cli, (*inverse, *strict), "index", [0, 0], None, may_refuse=True)


@every_file
@pytest.mark.parametrize("flag", ["--index", "--no-index"])
@pytest.mark.parametrize("text", ["a,2\nb,3\nc,0\nd,4", "2 3 0 4"])
def test_one_histogram(cli, output, flag, text):
    write(cli, output, "histogram", "-", "--total", 9, flag, stdin=text)
    assert_reads_back(cli, ("index", output), "index", [TYPES.index([2, 3, 0, 4])], None)
    assert_reads_back(cli, ("types", output, *SHAPE), "counts", [[2, 3, 0, 4]], None, True)


@every_file
@pytest.mark.parametrize("flag", ["--index", "--no-index"])
@pytest.mark.parametrize("bin_name", ["index", "Index", "counts", "count"])
def test_a_bin_with_the_name_of_a_result(cli, output, flag, bin_name):
    _, indices, counts = drawn("words", output)
    text = table(counts, NAMES["words"], ["a", bin_name, "c", "d"])
    write(cli, output, "histogram", "-", "--rows", "--total=9", "--columns=2-5", flag, stdin=text)
    assert_reads_back(cli, ("types", output, *SHAPE), "counts", counts, None, True)
    assert_reads_back(cli, ("index", output, "--rows"), "index", indices, NAMES["words"], True)


@pytest.mark.slow(but=["o.csv", "o.npy"])
@pytest.mark.parametrize("output", [*OUTPUTS, "o.npy", "o.npz", "o.npy.gz"])
@every_naming
def test_data_and_their_codes(cli, output, naming):
    names, _, counts = drawn(naming, output)
    # Halves are points of Z2 at this step, and well inside the code, so they come back unchanged.
    values = [[count / 2 - 2 for count in row] for row in counts]
    text, kept = table(values, names), None if ".np" in output else names
    for flags in ([], ["--r=64"], ["--r=64", "--packed"], [f"--r={2**32}", "--packed"]):
        quantizer = "--step", "1/2", "--offset", "0 0", *flags
        write(cli, output, "quantize", "Z2", "-", *quantizer, "--codes", stdin=text)
        inverse = "quantize", "Z2", output, *quantizer, "--from-codes"
        assert_reads_back(cli, inverse, "values", values, kept)
    write(cli, output, "quantize", "Z2", "-", "--step=1/2", stdin=text)
    assert_reads_back(cli, ("quantize", "Z2", output, "--step=1/2"), "values", values, kept)


@pytest.mark.parametrize("output", [*OUTPUTS, "o.npz"])
@pytest.mark.parametrize("vectors", ["v.json.gz", "v.csv.xz"])
def test_vectors_and_their_answers(cli, output, vectors):
    assert cli("vectors", "D4", "--count", 6, "-o", vectors)[:2] == (0, "")
    Path("queries.csv").write_text(cli("vectors", "D4", "--count", 6, "--format", "csv").out)
    write(cli, output, "decode", "D4", "queries.csv", stdin="")
    done = cli("check", vectors, "--answers", output, "--strict")
    assert done.status == 0 or (output == "o.txt" and done.refuses()), done.err
