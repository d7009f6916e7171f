"""The commands and their flags. Numbers arrive as text, so that none passes through a float."""

from importlib import import_module
from types import SimpleNamespace
from typing import Annotated, Any, Literal

import typer
from typer import Argument, Option

from .._exact.version import VERSION
from . import arguments as shared

app = typer.Typer(add_completion=False, context_settings={"help_option_names": ["-h", "--help"]})


def _run(command: str, values: dict[str, Any]) -> int:
    status: int = import_module(f".{command}", __package__).run(SimpleNamespace(**values))
    return status


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"exactlattice {VERSION}")
        raise typer.Exit


@app.callback()
def exactlattice(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Exact, tie-aware closest points for E6*, E7* and the other glued lattices.

    Exit status: 0 done, 1 a check failed, 2 bad input or usage.

    Example: exactlattice decode 'E7*' --point '7 -1 -1 -1 -1 -1 -1 -1' --denominator 8
    """


@app.command()
def decode(
    lattice: shared.LatticeName,
    file: Annotated[
        str | None, Argument(metavar="[FILE]", help="One query a row; - is standard input.")
    ] = None,
    point: Annotated[str | None, Option(metavar="'Y1 Y2 ...'", help="Decode one query.")] = None,
    denominator: Annotated[str, Option(metavar="Q", help="Divide every number by Q.")] = "1",
    every: Annotated[bool, Option("--all", help="A line for each closest point.")] = False,
    max_ties: Annotated[
        int | None, Option(min=1, metavar="N", help="With --all, list at most N points a query.")
    ] = None,
    cosets: Annotated[bool, Option("--cosets", help="A line for each glue word.")] = False,
    style: shared.Format = None,
    output: shared.Output = None,
    encoding: shared.Encoding = None,
    delimiter: shared.Delimiter = None,
    decimal: shared.DecimalMark = None,
    header: shared.Header = None,
    skip: shared.Skip = 0,
    comments: shared.Comments = None,
    empty: shared.Empty = "error",
    sheet: shared.Sheet = None,
    columns: shared.Columns = None,
) -> int:
    """Find each row's closest point, its squared distance, its ties and its glue word.

    With -o FILE.npy, write just the points, as int64 numerators over the lattice's denominator.

    Example: exactlattice decode 'E7*' --point '0.3 -0.7 1.2 0.1 -0.5 -0.4 2.25 -2.25'
    """
    return _run("decode", locals())


@app.command()
def histogram(
    file: Annotated[str, Argument(metavar="FILE", help="Weights; - is standard input.")],
    total: Annotated[str, Option(metavar="N", help="What the counts sum to.")],
    column: Annotated[
        str | None, Option(metavar="NAME", help="The weights' column, by name or from 1.")
    ] = None,
    rows: Annotated[bool, Option("--rows", help="Each row is a histogram.")] = False,
    objective: shared.Objective = "l2",
    minimum: shared.Minimum = "0",
    keep_support: shared.KeepSupport = False,
    lattice: Annotated[
        str | None, Option(metavar="L", help="A finer lattice: An*, An/m, E7 or E7*.")
    ] = None,
    total_row: Annotated[
        Literal["drop", "keep"] | None, Option(help="What to do with a last row labelled Total.")
    ] = None,
    style: shared.Format = None,
    output: shared.Output = None,
    encoding: shared.Encoding = None,
    delimiter: shared.Delimiter = None,
    decimal: shared.DecimalMark = None,
    header: shared.Header = None,
    skip: shared.Skip = 0,
    comments: shared.Comments = None,
    empty: shared.Empty = "error",
    sheet: shared.Sheet = None,
) -> int:
    """Turn weights into counts with a fixed total, and say which bins tied.

    Example: echo 4 1 1 | exactlattice histogram - --total 2
    """
    return _run("histogram", locals())


@app.command()
def vectors(
    lattice: shared.LatticeName,
    count: Annotated[str, Option(metavar="N", help="How many cases.")] = "360",
    seed: Annotated[str, Option(metavar="S", help="The same seed gives the same bytes.")] = "0",
    numbers: Annotated[
        Literal["rational", "float64", "float32"], Option(help="The type that holds the inputs.")
    ] = "rational",
    denominator: Annotated[
        str | None, Option(metavar="Q", help="Fixed-point inputs: multiples of 1/Q.")
    ] = None,
    family: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Only these families; repeat it, or separate with commas."),
    ] = None,
    style: Annotated[
        Literal["json", "csv", "c"] | None,
        Option("--format", help="By default as the ending of -o says, or else JSON."),
    ] = None,
    output: shared.Output = None,
    bins: Annotated[str | None, Option(metavar="N", help="For histogram: the bins.")] = None,
    total: Annotated[str | None, Option(metavar="N", help="For histogram: the total.")] = None,
    objective: shared.Objective = "l2",
    minimum: shared.Minimum = "0",
    keep_support: shared.KeepSupport = False,
) -> int:
    """Write hard inputs with exact answers, to test another decoder.

    With the word histogram as LATTICE, and --bins and --total, they test a histogram quantizer.

    Example: exactlattice vectors 'E7*' --numbers float64 -o vectors.json
    """
    return _run("vectors", locals())


@app.command()
def check(
    vectors: Annotated[str, Argument(metavar="VECTORS", help="JSON or CSV from 'vectors'.")],
    answers: Annotated[
        str | None, Option(metavar="FILE", help="One point a line, in the cases' order.")
    ] = None,
    run: Annotated[
        str | None,
        Option(metavar="COMMAND", help="A program that reads a query a line and prints a point."),
    ] = None,
    strict: Annotated[bool, Option("--strict", help="Fail another valid tie.")] = False,
    tolerance: Annotated[
        str, Option(metavar="T", help="Forgive this excess of squared distance.")
    ] = "0",
    grid_tolerance: Annotated[
        str, Option(metavar="T", help="How far a decimal may lie from the lattice's grid.")
    ] = "0.001",
    answer_denominator: Annotated[
        str, Option(metavar="D", help="The answers are numerators over D.")
    ] = "1",
    timeout: Annotated[
        float | None, Option(metavar="SECONDS", help="By default 10, plus 1 for every 50 cases.")
    ] = None,
    style: shared.Format = None,
    output: shared.Output = None,
    encoding: shared.Encoding = None,
    delimiter: shared.Delimiter = None,
    decimal: shared.DecimalMark = None,
    header: shared.Header = None,
    skip: shared.Skip = 0,
    comments: shared.Comments = None,
    empty: shared.Empty = "error",
    sheet: shared.Sheet = None,
    columns: shared.Columns = None,
) -> int:
    """Judge a decoder's answers to test vectors. The status is 1 if any is wrong.

    Example: exactlattice check vectors.json --run ./my_decoder --tolerance 1e-12
    """
    return _run("check", locals())


@app.command()
def info(
    lattice: shared.LatticeName,
    max_norm: Annotated[
        str | None, Option(metavar="N", help="How far the theta series goes.")
    ] = None,
    basis: Annotated[bool, Option("--basis", help="Show the basis and Gram matrix too.")] = False,
    style: shared.Format = None,
    output: shared.Output = None,
) -> int:
    """Show a lattice's coordinates and geometry.

    Example: exactlattice info 'E6*'
    """
    return _run("info", locals())


@app.command()
def plot(
    lattice: shared.LatticeName,
    output: Annotated[str, Option("--output", "-o", metavar="FILE", help="A .png or .svg file.")],
    origin: Annotated[str | None, Option(metavar="POINT", help="The slice's centre.")] = None,
    across: Annotated[str | None, Option(metavar="VECTOR", help="Its first direction.")] = None,
    up: Annotated[str | None, Option(metavar="VECTOR", help="Its second direction.")] = None,
    extent: Annotated[
        str | None, Option(metavar="R", help="The distance from its centre to its edge.")
    ] = None,
    total: Annotated[str, Option(metavar="N", help="For simplex: the total.")] = "6",
    grid: Annotated[
        str | None, Option("--lattice", metavar="L", help="For simplex: A2* for the finer types.")
    ] = None,
    labels: Annotated[str, Option(metavar="A,B,C", help="For simplex: the bins.")] = "p1,p2,p3",
) -> int:
    """Draw a plane slice through the Voronoi cells, coloured by glue word.

    With the word simplex as LATTICE, draw the types of three bins and their cells.

    Example: exactlattice plot 'E7*' -o slice.png
    """
    return _run("plot", locals())
