"""A user's program under mypy --strict."""

import re

from tests.support import ROOT, python

PROGRAM = """
import numpy as np
import exactlattice as xl
from exactlattice import *
L, rows = lattice("E7*"), np.ones((2, 8))
reveal_type(L.decode([0] * 8).distance_squared)  # Fraction
reveal_type(L.closest_vector([0] * 8)[0])  # Fraction
reveal_type(L.quantize(rows)[0])  # Vector | VectorArray
reveal_type(L.quantize(rows).to_float())  # float64
reveal_type(xl.quantize_histogram([1, 2], 5).counts)  # list[int]
reveal_type(xl.quantize_histogram(np.ones(8), 5).counts)  # list[int]
reveal_type(xl.quantize_histogram({"a": 1}, 5).counts)  # dict[str, int]
reveal_type(xl.quantize_histogram([1, 2], 5, decimals=1).counts)  # list[Decimal]
reveal_type(xl.quantize_histogram([1, 2], 5, lattice="A1*").counts)  # list[Fraction]
reveal_type(xl.quantize_histograms(rows, 5))  # ndarray
reveal_type(xl.quantize_histograms(rows, 5, lattice=L))  # VectorArray
reveal_type(xl.type_from_index(0, 3, 2))  # list[int]
reveal_type(xl.classical.tyk("E6", [0] * 8))  # Vector
result: xl.QuantizedHistogram = xl.quantize_histogram([1], 1)
xl.latice("E7*")  # error
L.quantise(rows)  # error
L.decode([0] * 8).points  # error
"""


def test_typos_are_errors_and_results_have_types(tmp_path):
    (tmp_path / "user.py").write_text(PROGRAM)
    flags = "--strict", "--follow-imports=silent", "--cache-dir", tmp_path / "cache"
    found = python(
        "-m", "mypy", *flags, "user.py", cwd=tmp_path, env={"MYPYPATH": str(ROOT)}
    ).stdout
    said = {
        int(n): re.sub(r"(\w+\.)+", "", text) for n, text in re.findall(r"py:(\d+): (.*)", found)
    }
    wanted = {n: line.partition("  # ")[2] for n, line in enumerate(PROGRAM.split("\n"), start=1)}
    assert said.keys() == {n for n, text in wanted.items() if text}, found
    assert all(wanted[n] in text for n, text in said.items()), found
