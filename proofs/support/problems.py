"""Write each solver problem out as a commented SMT-LIB file."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from pathlib import Path
from typing import Any

writer: ContextVar[Callable[[str, str], None] | None] = ContextVar("writer", default=None)


@contextmanager
def exporting(folder: Path | None, name: str, claim: Any) -> Iterator[None]:
    """Within the block, each problem of the ``Claim`` becomes an SMT-LIB file in the folder."""
    numbers = count(1)

    def write(case: str, problem: str) -> None:
        assert folder is not None
        notes = [f"Claim: {claim.statement}.", f"Domain: {claim.domain}."]
        notes.append(f"Source: proofs/{name.partition('-')[0]}.py of exactlattice.")
        notes += [f"Case: {case.rstrip(':')}."] * bool(case) + [
            f"Assumes: {claim.assumes}."
        ] * bool(claim.assumes)
        notes += [claim.legend] * bool(claim.legend)
        notes.append(
            "The last assertion denies the conclusion, so unsat proves the case. The others are "
            "the premises, and without the last the answer is sat."
        )
        logic = "ALL" if re.search(r"Int\)|BitVec|to_real", problem) else "QF_NRA"
        lines = [f"; {line}" for note in notes for line in textwrap.wrap(note, 98)]
        lines += [
            f"(set-logic {logic})",
            "(set-info :status unsat)",
            problem + "(check-sat)\n",
        ]
        (folder / f"{name}-{next(numbers):03}.smt2").write_text("\n".join(lines))

    token = writer.set(None if folder is None else write)
    try:
        yield
    finally:
        writer.reset(token)
