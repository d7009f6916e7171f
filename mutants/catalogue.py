"""Read ``planted.txt``."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
KINDS = ("margin", "slack", "range", "tie", "glue")


class Mutant(NamedTuple):
    """``check`` holds the arguments of ``python -m``. ``harmless`` says why no answer changes."""

    kind: str
    file: str
    old: str
    new: str
    check: tuple[str, ...]
    harmless: str = ""

    def __str__(self) -> str:
        return f"{self.kind} in {self.file}: {self.old} ==> {self.new}"

    def planted(self) -> str:
        """The file's text with the error in it."""
        text = (ROOT / "exactlattice" / self.file).read_text()
        if text.count(self.old) != 1:
            raise ValueError(f"{self}: the file has that text {text.count(self.old)} times")
        changed = text.replace(self.old, self.new)
        compile(changed, self.file, "exec")
        return changed


def mutants() -> Iterator[Mutant]:
    """All of them, in order."""
    file, check = "", tuple[str, ...]()
    for line in Path(__file__).with_name("planted.txt").read_text().splitlines():
        word, _, rest = line.partition(" ")
        if word == "file":
            file = rest
        elif word == "check":
            check = tuple(shlex.split(rest))
        elif word in KINDS:
            change, _, harmless = rest.partition(" ## ")
            old, new = change.split(" ==> ")
            yield Mutant(word, file, old, new, check, harmless)
        elif line and word != "#":
            raise ValueError(f"planted.txt: cannot read {line!r}")
