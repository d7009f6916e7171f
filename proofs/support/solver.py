"""Prove an implication with z3, and write it out for any other solver."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from pathlib import Path
from typing import Any

import z3

from .runner import Claim, require

_MILLISECONDS = 120_000
_writer: ContextVar[Callable[[str, str], None] | None] = ContextVar("writer", default=None)


@contextmanager
def exporting(folder: Path | None, name: str, claim: Claim) -> Iterator[None]:
    """Within the block, each problem becomes an SMT-LIB file in the folder."""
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

    token = _writer.set(None if folder is None else write)
    try:
        yield
    finally:
        _writer.reset(token)


def _solver(*assertions: Any) -> Any:
    solver = z3.Solver()
    solver.set(timeout=_MILLISECONDS)
    solver.add(*assertions)
    return solver


def prove(premises: Iterable[Any], conclusion: Any, case: str = "") -> None:
    """The premises must have a solution, or the proof is empty, and force the conclusion."""
    premises = list(premises)
    require(_solver(*premises).check() == z3.sat, f"{case} the premises have no solution")
    solver = _solver(*premises, z3.Not(conclusion))
    if write := _writer.get():
        write(case, solver.sexpr())
    outcome = solver.check()
    require(outcome != z3.unknown, f"{case} z3 could not decide")
    require(outcome == z3.unsat, outcome == z3.sat and " ".join(f"{case} {solver.model()}".split()))
