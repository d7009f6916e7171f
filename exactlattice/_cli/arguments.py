"""The arguments that several commands share."""

from typing import Annotated, Any, Literal

from typer import Argument, Option

LatticeName = Annotated[
    str,
    Argument(
        metavar="LATTICE",
        help="A name (E7*, e6star, A12*, A7/2, D4, E8, Z3, 'Niemeier A2^12') or a JSON file.",
    ),
]
Format = Annotated[
    Literal["table", "csv", "jsonl"] | None,
    Option("--format", help="By default a table on a terminal, and CSV otherwise."),
]
Output = Annotated[
    str | None,
    Option("--output", "-o", metavar="FILE", help="Write here. It is replaced only on success."),
]
Objective = Annotated[
    Literal["l2", "kl"], Option(help="The nearest type, or the least coding loss.")
]
Minimum = Annotated[str, Option(metavar="M", help="The least count of every bin.")]
KeepSupport = Annotated[
    bool, Option("--keep-support", help="At least 1 wherever the weight is positive.")
]


def _reading(*names: str, **settings: Any) -> Any:
    return Option(*names, rich_help_panel="Reading files", **settings)


Encoding = Annotated[str | None, _reading(metavar="NAME", help="Such as utf-16 or cp1251.")]
Delimiter = Annotated[
    str | None, _reading(metavar="NAME", help="comma, semicolon, tab, space, bar or none.")
]
DecimalMark = Annotated[
    Literal["point", "comma"] | None, _reading(help="The decimal mark; the other groups thousands.")
]
Header = Annotated[
    bool | None, _reading("--header/--no-header", help="Whether the first row names the columns.")
]
Skip = Annotated[int, _reading(min=0, max=10**9, metavar="N", help="Skip the first N lines.")]
Comments = Annotated[
    bool | None, _reading("--comments/--no-comments", help="Whether # and // start comment lines.")
]
Empty = Annotated[Literal["error", "zero"], _reading(help="What an empty cell is.")]
Columns = Annotated[
    str | None, _reading(metavar="LIST", help="The coordinates, as in 2-9 or a,b,c.")
]
Sheet = Annotated[str | None, _reading(metavar="NAME", help="The worksheet of an xlsx file.")]
