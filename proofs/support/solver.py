"""Prove an implication with z3."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import z3

from .runner import require


def prove(premises: Iterable[Any], conclusion: Any, case: str = "") -> None:
    """The premises must have a solution, or the proof is empty, and force the conclusion."""
    premises = list(premises)
    solver = z3.Solver()
    solver.add(*premises)
    require(solver.check() == z3.sat, f"{case} the premises have no solution")
    solver = z3.Solver()
    solver.add(*premises, z3.Not(conclusion))
    outcome = solver.check()
    require(outcome != z3.unknown, f"{case} z3 could not decide")
    require(outcome == z3.unsat, outcome == z3.sat and " ".join(f"{case} {solver.model()}".split()))
