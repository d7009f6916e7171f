"""The decoder as an object, what it refuses, and the ``export`` command."""

import pickle
import re
from fractions import Fraction

import numpy as np
import pytest

import exactlattice as xl
from exactlattice._programs.backends.gates import as_gates
from exactlattice._programs.backends.source_text import comment_lines
from exactlattice._programs.fixed_point import INT32
from exactlattice._programs.operations import ON_INTEGERS
from tests.export.support import DECODERS, LARGE, decoder, trial


@pytest.mark.parametrize("name", [name for name in DECODERS if name not in (*LARGE, "BW16")])
def test_every_true_value_lies_in_its_range(name):
    """In Python's integers, where nothing wraps."""
    (program, ranges), (rows, points) = as_gates(decoder(name)._bounded, INT32), trial(name)
    functions = {**ON_INTEGERS, "where": lambda mask, yes, no: yes if mask else no}
    for row, point in zip(rows[::7].tolist(), points[::7].tolist()):
        values = []
        for (kind, _, arguments, detail, _), (low, high) in zip(program.operations, ranges):
            if kind in ("column", "constant"):
                values.append(row[detail] if kind == "column" else detail)
            else:
                values.append(int(functions[kind](*(values[i] for i in arguments))))
            assert low <= values[-1] <= high
        assert [values[i] for i in program.outputs[0].columns] == point


def test_the_default_limit_is_the_largest_and_a_smaller_one_takes_fewer_bits():
    wide, narrow = (
        xl.lattice("E7*").fixed_point(4096),
        xl.lattice("E7*").fixed_point(4096, limit=100),
    )
    assert (wide.limit, wide.input_bits, narrow.limit, narrow.input_bits) == (2**31 - 1, 32, 100, 8)
    whole = xl.lattice("E8").fixed_point(1)  # Its numerators are twice the query's.
    assert 2**27 <= whole.limit < 2**30
    with pytest.raises(xl.LimitError, match=f"the largest is --limit {whole.limit}"):
        xl.lattice("E8").fixed_point(1, limit=whole.limit + 1)


def test_it_is_immutable_and_can_be_pickled():
    d = decoder("scaled", 4)
    copy = pickle.loads(pickle.dumps(d))
    assert copy == d != decoder("scaled") and hash(copy) == hash(d) and copy.to_c() == d.to_c()
    assert b"exactlattice._" not in pickle.dumps(d)
    with pytest.raises(AttributeError, match="immutable"):
        d.limit = 5


@pytest.mark.parametrize("name", ["E7*", "E8", "Z1", "A1*", "BW16"])
def test_the_largest_denominator_that_the_error_names_works(name):
    with pytest.raises(xl.LimitError, match="any up to") as caught:
        xl.lattice(name).fixed_point(10**30)
    q = int(re.search(r"up to ([\d,]+)", str(caught.value))[1].replace(",", ""))
    d = xl.lattice(name).fixed_point(q)
    rows = np.random.default_rng(0).integers(-d.limit, d.limit, (5, d.lattice.width))
    assert d.limit == 2**31 - 1 and (d(rows) == d.lattice.quantize(rows, q).numerators).all()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (
            lambda: xl.from_basis([[2, 1], [0, 3]]).fixed_point(8),
            "by its name, its blocks and glue",
        ),
        (lambda: xl.lattice("A64*").fixed_point(8), "65 coordinates.*at most 64"),
        (lambda: xl.lattice("Z1").scaled(Fraction(1, 10**12)).fixed_point(1), "at scale 1 fits"),
        (lambda: xl.lattice("E8").fixed_point(0), "denominator must be a whole number"),
        (lambda: xl.lattice("E8").fixed_point(8, limit=0.5), "limit must be a whole number"),
        (lambda: xl.lattice("Z2").fixed_point(8, r=2**40), r"it does with --r \d+"),
        (lambda: decoder("Leech").to_verilog(), "edges, and Verilog takes at most"),
        (lambda: decoder("D2").to_verilog(stages=-1), "stages must be"),
        (lambda: decoder("D2").to_verilog("module"), "reserved in Verilog"),
        (lambda: decoder("D2").to_verilog("input0"), "reserved in this module"),
        (lambda: decoder("D2").to_c("int"), "reserved in C"),
    ],
)
def test_what_does_not_fit_is_refused(make, words):
    with pytest.raises(xl.ExactLatticeError, match=words):
        make()


@pytest.mark.parametrize("name", ["", "1a", "a b", "a\n", "é", "a-b", "a*/", None, "a" * 65])
def test_a_name_must_be_an_identifier(name):
    for write in (decoder("D2").to_c, decoder("D2").to_verilog):
        with pytest.raises(xl.ExactLatticeError, match="not an identifier"):
            write(name)


def test_a_description_cannot_leave_its_comment():
    lines = comment_lines("a */ b /*/ c **// d\r\n#error ??/ \\\n`x \u202e" * 9, "// ")
    assert all(line.startswith("// ") and line.isascii() and line.isprintable() for line in lines)
    assert not re.search(r"\*/|/\*|\?\?|\\|`", "".join(line[3:] + " " for line in lines))


def test_the_command_writes_what_the_library_does(cli, tmp_path):
    common = "export", "E6*", "--denominator", 360, "--limit", 32767, "--name", "e6"
    assert "16 bits" in cli(*common, "--r", 3, "-o", "e6.h").err
    assert cli(*common, "--stages", 2, "-o", "e6.v").status == 0
    assert (tmp_path / "e6.h").read_text() == decoder("E6*", 3).to_c("e6")
    assert (tmp_path / "e6.v").read_text() == decoder("E6*").to_verilog("e6", stages=2)
    assert cli(*common, "-o", "bad.txt").refuses(".h", ".v")
    assert cli(*common, "--stages", 2, "-o", "bad.h").refuses("--stages is for Verilog")
    assert cli(*common, "--r", 2, "-o", "bad.v").refuses("--r is for C")
    assert cli(*common, "--name", "e6*", "-o", "bad.h").refuses("--name e7_star")
    assert not list(tmp_path.glob("bad*"))
