"""A line of a word and then numbers is a labelled row, whatever the word is."""

import io
from pathlib import Path

import pytest

from exactlattice._tables import fasttext, source
from exactlattice._tables.formats import delimited
from exactlattice._tables.options import ReadOptions, TableSpec
from exactlattice._tables.table import Table

WORDS = [
    *"\"'()[]{},;|#%.-?\\",
    *('""', '"a', 'a"', "[a]", "(8", ":-)", "a,b", "1,000", "#tag", "//", "```", "--", "...", "c("),
    *("nan", "inf", "NA", "null", "2010", "0", "$5", "total", "all", "name", "id", "sep=,", "é"),
]


def quantized(cli, text, *flags):
    outcome = cli("quantize", "Z1", "-", "--format", "jsonl", "--no-guess", *flags, stdin=text)
    return [(record["name"], record["values"]) for record in outcome.records]


@pytest.mark.parametrize("word", WORDS)
def test_any_word_in_any_place(cli, word):
    for words, mark, top, end in (
        ([word, "the"], " ", "", "\n"),
        (["the", "of", word], " ", "", "\n"),
        ([word, "the", "of"], "\t", "", "\n"),
        ([word, "the"], " ", "2 2\n", " \n"),
    ):
        rows = [(name, [i, -2]) for i, name in enumerate(words)]
        text = "".join(mark.join([name, f"{i}.25", "-1.75"]) + end for name, (i, _) in rows)
        assert quantized(cli, top + text) == rows


def test_a_word_that_happens_to_be_a_sum(cli):
    text = "the 1.0 2.0\nof 2.0 1.0\ntotal 3.0 3.0"
    assert len(quantized(cli, text)) == 3
    assert len(quantized(cli, text, "--total-row", "drop")) == 2


def test_the_size_line_of_word2vec(cli):
    assert quantized(cli, "2 1\nthe 0.4\nof 0.7") == [("the", [0]), ("of", [1])]
    assert quantized(cli, "2 2\n7 0.4 0.2\n9 0.7 0.6") == [("7", [0, 0]), ("9", [1, 1])]
    assert quantized(cli, "2 2\n# 0.4 0.2\n9 0.7 0.6") == [("#", [0, 0]), ("9", [1, 1])]
    assert quantized(cli, "9000 2\nthe 0.4 0.2") == [("the", [0, 0])]
    short = cli("histogram", "-", "--rows", "--total=5", "--empty=zero", stdin="3 2\n1 2 2\n0 0 5")
    assert short.out.split()[1:] == ["3,2,0,1", "1,2,2,1", "0,0,5,1"]


def test_comments_and_words_with_spaces(cli):
    text = "# 2016 2020\nthe 1.0 2.0\n# of 1.0 2.0\n. . . 3.0 4.0\nto 5.0 6.0"
    assert [name for name, _ in quantized(cli, text, "--comments")] == ["the", ". . .", "to"]


@pytest.mark.parametrize("end", ["\n", " \n"])
def test_the_compiled_parser_reads_the_same_words(cli, monkeypatch, end):
    words = ["the", "of", *WORDS, '"a"'] * 8
    Path("in").write_text("".join(f"{w} {i}.25 -{i % 7}e-1{end}" for i, w in enumerate(words)))
    monkeypatch.setattr(source, "_CHUNK", 256)
    monkeypatch.setattr(delimited, "_LOOK_AHEAD_LINES", 9)
    parsed, real = [], fasttext.parse_lines
    monkeypatch.setattr(fasttext, "parse_lines", lambda *a: parsed.append(real(*a)) or parsed[-1])
    for setting in ("never", "always"):
        monkeypatch.setenv("EXACTLATTICE_KERNELS", setting)
        with source.open_source("in") as file:
            table = Table(file, ReadOptions(), TableSpec("rows", vectors=True)).settle()
            labels = [
                label
                for group in table.groups()
                for label in (
                    [row.label for row in group] if type(group) is list else group.others[0]
                )
            ]
        assert labels == ["a" if word == '"a"' else word for word in words]
    assert len(parsed) > 10 and None not in parsed


@pytest.mark.parametrize("mark", " ,")
@pytest.mark.parametrize("label", ["all", "total", "World"])
def test_a_label_that_could_be_a_total_holds_back_no_rows(monkeypatch, mark, label):
    monkeypatch.setenv("EXACTLATTICE_KERNELS", "never")
    words = [label if i == 5 else f"w{i}" for i in range(3000)]
    text = "".join(mark.join([word, "0.5", "0.25\n"]) for word in words)
    with source.open_source(io.BytesIO(text.encode())) as file:
        sizes = list(map(len, Table(file, ReadOptions(), TableSpec("rows")).settle().groups()))
    assert sum(sizes) == 3000 and max(sizes) <= 1000
