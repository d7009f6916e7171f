"""Prove an implication with z3, and write it out for any other solver."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import z3

from . import problems
from .runner import require

_MILLISECONDS = 120_000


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
    if write := problems.writer.get():
        write(case, solver.sexpr())
    outcome = solver.check()
    require(outcome != z3.unknown, f"{case} z3 could not decide")
    require(outcome == z3.unsat, outcome == z3.sat and " ".join(f"{case} {solver.model()}".split()))
