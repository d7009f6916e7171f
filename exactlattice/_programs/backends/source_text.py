"""What the printers of C and Verilog share: safe names, and comments that text cannot escape."""

from __future__ import annotations

import re
import textwrap

from ..._exact.errors import ExactLatticeError, quote
from ..._exact.messages import Message, Option

COLUMNS = 100


def require_identifier(name: object, language: str, reserved: frozenset[str]) -> str:
    """The name, if it is a plain identifier that the language leaves free."""
    if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,63}", name)):
        rule = "up to 64 ASCII letters, digits and underscores, with no digit first"
        problem = f"the name {quote(name)} is not an identifier ({rule})"
    elif name in reserved:
        problem = f"the name {quote(name)} is reserved in {language}"
    else:
        return name
    raise ExactLatticeError(
        Message(problem, "; choose another, as with ", Option("name", "e7_star"))
    )


def comment_lines(text: str, prefix: str) -> list[str]:
    """A paragraph of plain ASCII, with nothing in it that opens, ends or continues a comment."""
    plain = re.sub(r"[^ -~]|[\\`]", "_", text)
    plain = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", plain)
    return textwrap.wrap(plain, COLUMNS, initial_indent=prefix, subsequent_indent=prefix)
