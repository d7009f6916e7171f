"""The commands and their flags. Numbers stay text here, so that none passes through a float."""

from __future__ import annotations

import re
from argparse import ArgumentParser, BooleanOptionalAction, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Sequence
from typing import NoReturn

from .._exact.errors import ExactLatticeError
from .._exact.version import VERSION


class _Parser(ArgumentParser):
    def __init__(self, name: str, description: str, example: str) -> None:
        epilog, layout = f"Example:\n  {example}", RawDescriptionHelpFormatter
        super().__init__(
            name, None, description, epilog, formatter_class=layout, allow_abbrev=False
        )

    def error(self, message: str) -> NoReturn:
        raise ExactLatticeError(f"{message} (see '{self.prog} --help')")


_Declare = Callable[[ArgumentParser], None]
COMMANDS: dict[str, tuple[_Declare, str, str]] = {}


def _command(description: str, example: str) -> Callable[[_Declare], None]:
    """List a function ``_name`` as the flags of the command that ``commands/name.py`` runs."""
    return lambda declare: COMMANDS.update({declare.__name__[1:]: (declare, description, example)})


def _gram(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--gram",
        action=BooleanOptionalAction,
        help="whether a matrix is a Gram matrix, not a basis",
    )


def _threads_and_output(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--threads", metavar="N", help="by default, one for each processor")
    add("-o", "--output", metavar="FILE", required=True, help="write here, whole or not at all")


def _lattice(parser: ArgumentParser) -> None:
    names = "E7*, e6star, A12*, A7/2, D4, E8, Z3, 2E8, Leech, BW16, 'Niemeier A2^12'"
    add = parser.add_argument
    add(
        "lattice",
        metavar="LATTICE",
        help=f"a name ({names}), or a matrix or JSON, as a file or as the text itself",
    )
    _gram(parser)
    add("--max-work", metavar="N", help="the most steps of one search (2e9)")


def _output(parser: ArgumentParser, styles: Sequence[str] = ("table", "csv", "jsonl")) -> None:
    default = "a table on a terminal, and CSV otherwise" if "table" in styles else "JSON"
    add = parser.add_argument
    add(
        "--format",
        dest="style",
        choices=styles,
        help=f"by default from -o's ending; else {default}",
    )
    add("-o", "--output", metavar="FILE", help="write here, whole or not at all; .gz compresses")


def _reading(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading files (by default, as the file shows)").add_argument
    add("--encoding", metavar="NAME", help="such as utf-16 or cp1251")
    add("--delimiter", metavar="NAME", help="comma, semicolon, tab, space, bar or none")
    add(
        "--decimal",
        choices=("point", "comma"),
        help="the decimal mark; the other mark groups digits",
    )
    add("--header", action=BooleanOptionalAction, help="whether the first row names the columns")
    add("--skip", metavar="N", default="0", help="skip the first N lines")
    add("--comments", action=BooleanOptionalAction, help="whether # and // start comment lines")
    add("--empty", choices=("error", "zero"), default="error", help="what an empty cell is")
    add("--sheet", metavar="NAME", help="the worksheet, or the file in an archive")
    add("--orient", choices=("columns", "index"), help="what the outer keys of nested JSON are")
    add("--columns", metavar="LIST", help="the columns of each row's data, as in 2-9 or a,b,c")
    add("--total-row", choices=("drop", "keep"), help="what to do with a row or column of totals")
    add("--explain", action="store_true", help="print the role of each row and column, and stop")


def _constraints(parser: ArgumentParser) -> None:
    add, objectives = parser.add_argument, ("l2", "kl", "sainte-lague", "dhondt", "huntington-hill")
    add("--total", metavar="N", help="what the counts sum to; for a lattice of blocks, also N1,N2")
    add("--objective", choices=objectives, default="l2", help="by default l2, the nearest type")
    add("--minimum", metavar="M", help="the least count of every bin, or M1,M2,... by bin")
    add("--maximum", metavar="M", help="the greatest count of every bin, or M1,M2,... by bin")
    add("--keep-support", action="store_true", help="at least 1 wherever the weight is positive")


def _quantizer(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--step", metavar="S", help="a quantizer's scale, in the data's units (1)")
    add("--r", metavar="R", help="a fixed rate: each number's code is below R")
    add(
        "--offset", metavar="POINT", help="where 0 goes, in lattice coordinates (with --r, centred)"
    )


def _counts(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--lattice", dest="grid", metavar="L", help="a finer lattice of A blocks, as An* or E7*")
    add("--decimals", metavar="D", default="0", help="counts have D decimal places")
    _output(parser)
    _reading(parser)


def _histograms(parser: ArgumentParser, holding: str) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help=f"the {holding}; - is standard input")
    add("--column", metavar="NAME", help=f"the column of {holding}, by name or counting from 1")
    add("--rows", action="store_true", help="each row is a histogram")


@_command(
    "Find each row's closest point, squared distance, ties and glue word.\n\n"
    "A .npy or .npz file gets just the points, as numerators over the lattice's denominator.",
    "exactlattice decode 'E7*' --point '7 -1 -1 -1 -1 -1 -1 -1' --denominator 8",
)
def _decode(parser: ArgumentParser) -> None:
    add = parser.add_argument
    _lattice(parser)
    add("file", metavar="FILE", nargs="?", help="one query a row; - is standard input")
    add("--point", metavar="'Y1 Y2 ...'", help="decode this one query")
    add("--denominator", metavar="Q", default="1", help="divide every number by Q")
    add("--all", dest="every", action="store_true", help="a line for each closest point")
    add("--max-ties", metavar="N", help="with --all, list at most N points a query")
    add("--cosets", action="store_true", help="a line for each glue word")
    _output(parser)
    _reading(parser)


@_command(
    "Quantize rows of real data, to values or to codes, or read codes back.\n\n"
    "It notes the rate, the error and the share of overloads. -o also takes .npy and .npz.",
    "exactlattice quantize 'E7*' data.npy --step 0.325 --r 16 --codes -o codes.npy",
)
def _quantize(parser: ArgumentParser) -> None:
    add, rules = parser.add_argument, ("shrink", "warn", "wrap", "error")
    _lattice(parser)
    add("file", metavar="FILE", help="rows of whole blocks of data; - is standard input")
    _quantizer(parser)
    add(
        "--overload",
        choices=rules,
        default="shrink",
        help="what to do with a block outside the code (shrink)",
    )
    add("--codes", action="store_true", help="write the codes, and not the quantized values")
    add("--from-codes", action="store_true", help="FILE holds codes: write their values")
    add("--packed", action="store_true", help="codes are one index a block")
    _output(parser)
    _reading(parser)


@_command(
    "Compress a .npy or .safetensors file of floats, to a rate or with a step.\n\n"
    "It notes the rate of the file and the signal-to-noise ratio.",
    "exactlattice compress weights.safetensors --bits 4 -o weights.xlc",
)
def _compress(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a .npy or .safetensors file; - is standard input")
    add("--bits", metavar="B", help="the most bits a float, with the whole file counted")
    add("--step", metavar="S", help="in place of --bits: the scale of the lattice, in data units")
    add("--lattice", metavar="L", default="E8", help="a name, or a matrix or JSON (E8)")
    _gram(parser)
    _threads_and_output(parser)


@_command(
    "Turn a compressed file back into a .npy or .safetensors file.",
    "exactlattice decompress weights.xlc -o weights.safetensors",
)
def _decompress(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="what compress wrote; - is standard input")
    _threads_and_output(parser)


@_command(
    "Turn weights into counts with a fixed total, and say which bins tied.",
    "echo 4 1 1 | exactlattice histogram - --total 2",
)
def _histogram(parser: ArgumentParser) -> None:
    add = parser.add_argument
    _histograms(parser, "weights")
    _constraints(parser)
    add("--total-column", metavar="NAME", help="with --rows: the column of each row's total")
    add("--minimum-column", metavar="NAME", help="the column of minimums; with --rows, also a list")
    add(
        "--maximum-column", metavar="NAME", help="the column of maximums; an empty cell is no bound"
    )
    add("--index", action=BooleanOptionalAction, help="give the type's index; by default in JSON")
    _counts(parser)


@_command("Number counts by their type index.", "echo 1 0 1 | exactlattice index -")
def _index(parser: ArgumentParser) -> None:
    _histograms(parser, "counts")
    _counts(parser)


@_command("Turn type indices back into counts.", "echo 3 | exactlattice types - --bins 3 --total 2")
def _types(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="an index a row, or a column named index; - is standard input")
    add("--bins", metavar="N", help="how many counts a type has; a lattice says so itself")
    add("--total", metavar="N", help="what the counts sum to; for a lattice of blocks, also N1,N2")
    add("--total-column", metavar="NAME", help="the column of each row's total")
    _counts(parser)


@_command(
    "Write hard inputs with exact answers, to test another decoder.\n\n"
    "With --step or --r, they are for a quantizer of data. With the word histogram as\n"
    "LATTICE, and --bins and --total, they are for one of histograms.",
    "exactlattice vectors 'E7*' --numbers float64 -o vectors.json",
)
def _vectors(parser: ArgumentParser) -> None:
    add, kinds = parser.add_argument, ("rational", "float64", "float32", "float16", "bfloat16")
    _lattice(parser)
    add("--count", metavar="N", default="360", help="how many cases (360)")
    add(
        "--seed",
        metavar="S",
        default="0",
        help="the seed (0); the same arguments give the same bytes",
    )
    add("--numbers", choices=kinds, default="rational", help="the inputs' number format (rational)")
    add("--denominator", metavar="Q", help="fixed-point inputs: multiples of 1/Q")
    add("--within", metavar="LOW,HIGH", help="every coordinate has LOW <= y < HIGH")
    add(
        "--corners",
        action="store_true",
        help="add cases beside the cell's vertices and facets; give it if answers are stored",
    )
    add("--family", metavar="NAME,...", action="append", help="only these families")
    add("--exclude", metavar="NAME,...", action="append", help="leave out these families")
    _output(parser, ("json", "csv", "c"))
    add("--prefix", metavar="NAME", help="for a C header: what its names start with")
    add("--bins", metavar="N", help="for histogram: the number of bins")
    add("--lattice", dest="grid", metavar="L", help="for histogram: a finer lattice of A blocks")
    _constraints(parser)
    _quantizer(parser)


@_command(
    "Judge a decoder's answers to test vectors, and say what is wrong with them.",
    "exactlattice check vectors.json --run ./my_decoder --tolerance rounding",
)
def _check(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("vectors", metavar="VECTORS", help="JSON or CSV from 'exactlattice vectors'")
    add(
        "--answers",
        metavar="FILE",
        help="one point a line, in the cases' order or labelled by case id",
    )
    add("--run", metavar="COMMAND", help="a program that reads a query a line and prints a point")
    add("--coefficients", action="store_true", help="answers are coefficients in the basis")
    add("--exclude", metavar="NAME,...", action="append", help="skip these families or flags")
    add("--strict", action="store_true", help="at a tie, pass only the greatest closest point")
    add(
        "--ties",
        choices=("any", "consistent"),
        default="any",
        help="consistent: the choice among ties must commute with lattice translations",
    )
    add("--stress", metavar="N", default="1000", help="with --run: try N further inputs (1000)")
    add("--modulus", metavar="M", help="the answers are modulo M in each coordinate")
    add(
        "--tolerance",
        metavar="T",
        default="0",
        help="the excess of squared distance to forgive, or the word rounding (0)",
    )
    add(
        "--grid-tolerance",
        metavar="T",
        default="0.001",
        help="how far a decimal may be from a point's coordinate (0.001)",
    )
    add("--answer-denominator", metavar="D", default="1", help="the answers are numerators over D")
    add("--timeout", metavar="SECONDS", type=float, help="by default 10, plus 1 for every 50 cases")
    _output(parser)
    _reading(parser)


@_command("Show a lattice's coordinates and geometry.", "exactlattice info 'E6*'")
def _info(parser: ArgumentParser) -> None:
    _lattice(parser)
    parser.add_argument("--max-norm", metavar="N", help="the greatest norm in the theta series")
    parser.add_argument("--basis", action="store_true", help="show the basis and Gram matrix too")
    _output(parser)


@_command(
    "Write an exact decoder as a C header or a Verilog module.\n\n"
    "It reads integers y, which stand for the query y/Q, and has no branch on them.",
    "exactlattice export 'E7*' --denominator 4096 --name e7_star -o e7_star.h",
)
def _export(parser: ArgumentParser) -> None:
    add = parser.add_argument
    _lattice(parser)
    add("--denominator", metavar="Q", required=True, help="queries are integers over this")
    add("-o", "--output", metavar="FILE", required=True, help="a .h file, or a .v file")
    add("--name", default="lattice", help="the functions' prefix, or the module's name (lattice)")
    add("--limit", metavar="N", help="the largest |y|; by default as large as 32 bits allow")
    add("--r", metavar="R", help="for C: add the digits of the Voronoi code of this scale")
    add("--stages", metavar="N", help="for Verilog: pipeline stages; by default 0, combinational")


@_command(
    "Draw a plane slice through the Voronoi cells, coloured by glue word.\n\n"
    "With the word simplex as LATTICE, draw the types of three bins and their cells.",
    "exactlattice plot 'E7*' -o slice.png",
)
def _plot(parser: ArgumentParser) -> None:
    add = parser.add_argument
    _lattice(parser)
    add("-o", "--output", metavar="FILE", required=True, help="a .png or .svg file")
    add("--origin", metavar="POINT", help="the slice's centre")
    add("--across", metavar="VECTOR", help="its first direction")
    add("--up", metavar="VECTOR", help="its second direction")
    add("--extent", metavar="R", help="the distance from its centre to its edge")
    add("--total", metavar="N", default="6", help="for simplex: what the counts sum to (6)")
    add("--lattice", dest="grid", metavar="L", help="for simplex: give A2* to draw its finer types")
    add("--labels", metavar="A,B,C", default="p1,p2,p3", help="for simplex: the bins' names")


def parse(arguments: Sequence[str]) -> tuple[str, Namespace]:
    """The command and its arguments. Help and the version are printed, and end the process."""
    listing = "\n".join(f"  {n:12}{text.splitlines()[0]}" for n, (_, text, _) in COMMANDS.items())
    top = _Parser(
        "exactlattice",
        "Exact, tie-aware closest points for E6*, E7* and the other glued lattices.\n\n"
        f"{listing}\n\nExit status: 0 done, 1 a check failed, 2 bad input or usage.",
        COMMANDS["decode"][-1],
    )
    top.add_argument("--version", action="version", version=f"exactlattice {VERSION}")
    top.add_argument("command", metavar="COMMAND", choices=COMMANDS, help="each has its own --help")
    name = top.parse_args(arguments[:1] or ["--help"]).command
    declare, description, example = COMMANDS[name]
    parser = _Parser(f"exactlattice {name}", description, example)
    declare(parser)
    parser.add_argument(
        "--no-guess",
        dest="guess",
        action="store_false",
        help="stop where the input leaves a doubt, instead of giving a note",
    )
    # argparse would take a value such as -1,2 or -1/2 for a flag.
    joined: list[str] = []
    for argument in arguments[1:]:
        if joined and re.fullmatch(r"--[a-z-]+", joined[-1]) and re.match(r"-[0-9.]", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    for argument in joined:  # Some versions of argparse would drop this value, and pass a list.
        if flag := re.fullmatch(r"(--[a-z-]+)=--|(-o)=?--", argument):
            parser.error(f"argument {flag[1] or flag[2]}: '--' is not a value")
    return name, parser.parse_intermixed_args(joined)
