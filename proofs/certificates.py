"""Find the witnesses that ``verify.py`` checks. Nothing here has to be trusted."""

from __future__ import annotations

import json
import shutil
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import z3
from flint import fmpz_mat
from sympy import Matrix

from . import verify
from .support.runner import require
from .verify import Row

_SCALE = 12  # It makes every coordinate whole.


def _transform(rows: Sequence[Row]) -> Any:
    """The unimodular matrix that takes rows to their Hermite normal form."""
    whole = fmpz_mat([[int(x * _SCALE) for x in row] for row in rows])
    return Matrix([list(map(int, row)) for row in whole.hnf(transform=True)[1].tolist()])


def _with_inverse(matrix: Any) -> list[list[list[int]]]:
    return [[list(map(int, row)) for row in m.tolist()] for m in (matrix, matrix.inv())]


def lemma(name: str) -> dict[str, Any]:
    normals = verify.NORMALS[name[:2]]
    section = _transform([[verify.dot(row, v) for v in normals] for row in verify.E8])[::-1, :]
    basis = (section * Matrix(verify.E8))[: 8 - len(normals), :]
    found: dict[str, Any] = {"section": _with_inverse(section)}
    if name.endswith("*"):
        basis = (basis * basis.T).inv() * basis
        found["dual"] = [list(map(str, row)) for row in basis.tolist()]
    back = _transform(basis.tolist()).inv()
    for label, shifts in (("glue", verify.glue_vectors(name)), ("TYK", verify.TYK[name])):
        padded = Matrix.diag(back, Matrix.eye(len(shifts)))
        found[label] = _with_inverse(padded * _transform([*verify.roots(name), *shifts]))
    return found


def algorithm(name: str) -> dict[str, list[str]]:
    """Farkas' lemma says that multipliers exist, and z3 finds them."""
    found = {}
    for label, premises, goals in verify.cases(name):
        multipliers, solver = z3.RealVector("m", len(premises)), z3.SimpleSolver()
        solver.add(*(m >= 0 for m in multipliers))
        *sums, constant = (
            z3.Sum([z3.RealVal(0), *(m * z3.RealVal(x) for m, x in zip(multipliers, column) if x)])
            for column in zip(*premises)
        )
        lines = []
        for goal in goals:
            matches = (total == z3.RealVal(Fraction(x)) for total, x in zip(sums, goal))
            solver.push()
            solver.add(*matches, constant <= z3.RealVal(Fraction(goal[8])))
            require(solver.check() == z3.sat, f"{name}, {label}: a goal does not follow")
            model = solver.model()
            lines.append(" ".join(model.eval(m, True).as_string() for m in multipliers))
            solver.pop()
        found[label] = lines
    return found


def write(folder: Path) -> None:
    """The certificates, and their checker."""
    shutil.copyfile(verify.__file__, folder / "verify.py")
    for name in verify.WORDS:
        for kind, indent in ((lemma, None), (algorithm, 0)):
            path = folder / verify.file_name(kind.__name__, name)
            path.write_text(json.dumps(kind(name), indent=indent) + "\n")
