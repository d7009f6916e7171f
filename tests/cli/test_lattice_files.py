from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import exactlattice as xl

MATRIX = np.array([[2, 0], [1, 3]])
PRINTED = [
    "[[2 0][1 3]]",
    "[[2 0 ]\n[1 3 ]\n]\n",
    "[2,0;1,3]",
    "%1 = \n[2 0]\n\n[1 3]\n\n",
    "B := [ [ 2, 0 ], \\\n  [ 1, 3 ] ];;",
    "[2 0]\n[1 3]",
    "matrix(QQ, [[2, 0], [1, 6/2]])",
    "matrix(ZZ, 2, 2, [2, 0, 1, 3])",
    "Free module of degree 2 and rank 2 over Integer Ring\nUser basis matrix:\n[2 0]\n[1 3]",
    "[20.0 E-1, 0; 1, 3]",
    pd.DataFrame(MATRIX).to_json(orient="split"),
    str(MATRIX / 1),
    repr(MATRIX.astype(np.int32)),
    "2,0\r\n1,3\r\n",
    "\ufeff2 0\n1 3",
    pd.DataFrame(MATRIX, columns=["a", "b"]).to_csv(),
    '{"basis": [[2, 0], [1, 3]]}',
]


def described(cli, *arguments):
    return cli("info", *arguments, "--basis", "--format", "jsonl").records[0]


@pytest.mark.parametrize("text", PRINTED)
def test_printed_matrices(cli, text):
    Path("m").write_text(text, "utf-8")
    assert described(cli, "m")["basis"] == [["2", "0"], ["1", "3"]]


def test_arrays_and_arguments(cli):
    assert described(cli, "Mat(3)")["determinant"] == "9"
    np.save("m.npy", MATRIX / 1)
    for argument in ("m.npy", PRINTED[0], PRINTED[-1]):
        assert described(cli, argument)["basis"] == [["2", "0"], ["1", "3"]]


@pytest.mark.parametrize(
    "text",
    [
        '{"gram": [[2, -1], [-1, 2]]}',
        "%NAME\nA2\n%DIMENSION\n2\n%GRAM\n2 0\n2\n-1 2\n%DET\n3\n%LAST_LINE\n",
        '<p><li><a NAME="GRAM"><STRONG>GRAM</STRONG></a><br>\n2 2<br>\n2 -1<br>\n-1 2<br>\n'
        '<p><li><a NAME="DET"><STRONG>DET</STRONG></a><br>\n3<br>',
    ],
)
def test_files_that_say_they_are_gram_matrices(cli, text):
    Path("m").write_text(text)
    facts = described(cli, "m")
    assert (facts["identified_as"], facts["norms_times"], facts["determinant"]) == ("A2", "1", "3")


def test_a_bare_matrix_is_a_basis_unless_flagged(cli):
    decode = "decode", "[[2 1][1 2]]", "--point", "1/3 1/3"
    assert "--gram" in cli(*decode).err and cli(*decode).out.endswith("0,0,2/9,1,\n")
    assert cli(*decode, "--gram")[1:] == (
        "x1,x2,distance_squared,multiplicity,glue\n1,0,2/3,3,\n",
        "",
    )
    assert "from_gram" in cli("info", "[[1 0][0.5 0.8660254037844386]]").err


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        (["[[1 0][1]]"], "row 2 has 1"),
        (["[[1 0][0 x]]"], "row 2, entry 2"),
        (["[[1 0][0 1]] [3 4]"], "one matrix"),
        (["[[1 ... 0][0 ... 1]]"], "shortened"),
        (["[[1 2][2 1]]", "--gram"], "x = (-2, 1)"),
        (["TransposedMat([[1, 1], [0, 2]])"], "not worked out"),
        (["matrix(ZZ, 2, 3, [1, 0, 0, 1])"], "2 by 3"),
        ([pd.DataFrame(MATRIX).to_json()], "columns or the rows"),
        (["E8", "--gram"], "is a name"),
    ],
)
def test_refusals(cli, arguments, phrase):
    assert cli("info", *arguments).refuses(phrase)


@pytest.mark.parametrize("text", ["0 1 2\n2 0 0\n0 2 0\n0 0 2\n", "0,1\n2,0\n0,2\n"])
def test_a_first_row_that_could_be_a_header_is_a_doubt(cli, text):
    Path("m").write_text(text)
    noted = cli("info", "m")
    assert noted.status == 0 and "row 1" in noted.err and "--header" not in noted.err
    assert cli("info", "m", "--no-guess").refuses("row 1", "brackets")


def test_max_work(cli, compiled):
    decode = "decode", "[[7 1 2][1 9 4][3 2 -8]]", "--point", "3 4 5", "--max-work"
    assert cli(*decode, 2).refuses("--max-work") and cli(*decode, "1e6").status == 0


def test_python_reads_the_same_files(tmp_path):
    (path := tmp_path / "E8").write_text("2 -1\n-1 2\n")
    assert xl.read_lattice(path, gram=True).determinant == 3
    with pytest.warns(UserWarning, match="gram=True") as caught:
        assert xl.read_lattice(path).determinant == 9
    assert [warning.filename for warning in caught] == [__file__]
    assert xl.read_lattice("E8") == xl.lattice("E8")
    with pytest.raises(xl.ExactLatticeError, match="from_basis"):
        xl.read_lattice([[1, 0], [0, 1]])
