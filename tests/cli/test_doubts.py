"""The guesses that the commands themselves make, and limits that are met before any work."""

from pathlib import Path

import pytest

from exactlattice._cli.commands import check, types, vectors
from exactlattice._cli.flags import COMMANDS

SYMMETRIC = "[[2 1][1 2]]"
WEIGHTS = "a,1\nb,9\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_takes_no_guess(cli, command):
    assert "--no-guess" in cli(command, "--help").out


@pytest.mark.parametrize(
    ("arguments", "phrase", "settled"),
    [
        (["info", SYMMETRIC], "--gram", ["info", SYMMETRIC, "--no-gram"]),
        (["info", "[2,0;1,3]"], "transpose", ["info", "[2,0;1,3]", "--no-gram"]),
        (
            ["vectors", SYMMETRIC, "--count=1"],
            "--gram",
            ["vectors", SYMMETRIC, "--count=1", "--gram"],
        ),
        (["info", "A2"], "./A2", ["info", "./A2"]),
        (["decode", "Z2", "--point=1,000"], "2 coord", ["decode", "Z2", "--point=1,100"]),
        (
            ["quantize", "Z2", "-", "--offset=1,000"],
            "2 coord",
            ["quantize", "Z2", "-", "--offset=1 0"],
        ),
        (["--total=2500", "--minimum=1,500"], "1500", ["--total=2500", "--minimum=1, 500"]),
        (["--total=9", "--decimals=1", "--minimum=0,5"], "0.5", ["--total=9", "--minimum=0,5"]),
    ],
)
def test_a_doubt_is_a_note_or_with_no_guess_an_error(cli, arguments, phrase, settled):
    def run(words, *flags):
        start = ["histogram", "-"] if words[0].startswith("--") else []
        return cli(*start, *words, *flags, stdin="0.25 0.5\n")

    Path("A2").write_text("[[2 0][1 3]]")
    noted = run(arguments)
    assert noted.status == 0 and phrase in noted.err
    assert run(arguments, "--no-guess").refuses("--no-guess", phrase)
    assert run(settled, "--no-guess").status == 0


def test_no_guess_reaches_the_reader(cli):
    arguments, text = ("histogram", "-", "--total=100", "--rows"), "1,5,3\n2,9,6\n3,1,1\n"
    assert cli(*arguments, stdin=text).status == 0
    assert cli(*arguments, "--no-guess", stdin=text).refuses("--no-guess", "--columns")


@pytest.mark.parametrize("number", ["1,000", "12,050", "1,000,000", "1,00,000"])
@pytest.mark.parametrize(
    "command",
    [
        "histogram - --total 2500 --minimum",
        "histogram - --total 2500 --maximum",
        "histogram - --rows --lattice E6* --total",
        "types - --lattice E6* --total",
        "vectors histogram --bins 2 --total 2500 --minimum",
    ],
)
def test_grouped_digits_are_no_list(cli, command, number):
    assert cli(*command.split(), number, stdin=WEIGHTS).refuses(number, number.replace(",", ""))


def test_a_list_that_is_padded_with_zeros_is_still_read(cli):
    done = cli("histogram", "-", "--total=10", "--minimum=05,01", "--no-guess", stdin=WEIGHTS)
    assert done == (0, "label,count\na,5\nb,5\n", "")


@pytest.mark.parametrize(
    ("command", "phrase"),
    [
        ("types - --bins 10000001 --total 2", "limit"),
        ("types - --bins 10000001 --total-column n", "limit"),
        ("index - --decimals 100001", "limit"),
        ("vectors A2 --prefix p", "prefix"),
        ("vectors A2 --prefix 1 -o v.h", "prefix"),
        ("vectors A2 -o absent/v.json", "cannot write"),
        ("check v.json --run x -o absent/o.csv", "cannot write"),
    ],
)
def test_refusals_come_before_the_work(cli, monkeypatch, command, phrase):
    monkeypatch.delattr(types, "open_table")
    monkeypatch.delattr(vectors, "generate_vectors")
    monkeypatch.delattr(check, "check_for_command")
    assert cli(*command.split(), stdin="5").refuses(phrase)
