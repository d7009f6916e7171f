"""The Voronoi cells of the exported decoders' lattices, and the tie rule as strict inequalities.

The greatest closest point to y is the only closest point to y + (t, t^2, t^3, ...) for a small
t > 0. So x is that point exactly when 2<y - x, v> <= <v, v> for every relevant vector v, and
strictly so whenever x + v is greater than x.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import z3

from ..support import definitions
from ..support.enumerator import Oracle, Point, dot

Q = 4096


@cache
def oracle(name: str) -> Oracle:
    """D_n is the integer vectors of even sum. The other lattices are those of ``definitions``."""
    if not name.startswith("D"):
        return definitions.oracle(name)
    n = int(name[1:])
    generators = [*definitions.differences(range(n), n), (2,) + (0,) * (n - 1)]
    return Oracle(definitions.normal_form(generators))


@cache
def relevant_vectors(name: str) -> list[Point]:
    if name.startswith("D"):
        return oracle(name).relevant_vectors()
    return definitions.relevant_vectors(name)


def contains(name: str, x: Sequence[Any]) -> bool:
    return bool(oracle(name).ball(x, 0))


def inequalities(name: str, error: Sequence[Any], places: Sequence[Any]) -> list[Any]:
    """One for each facet. ``error`` is Q(y - x), and entry j is of coordinate ``places[j]``."""
    found = []
    for v in relevant_vectors(name):
        scale = math.lcm(dot(v, v).denominator, *(x.denominator for x in v))
        along = z3.Sum([int(2 * scale * x) * e for x, e in zip(v, error) if x])
        ups, downs = ([p for p, x in zip(places, v) if sign * x > 0] for sign in (1, -1))
        is_greater = z3.Or([z3.And([up < down for down in downs]) for up in ups])
        bound = int(Q * scale * dot(v, v))
        found.append(z3.And(along <= bound, z3.Implies(is_greater, along < bound)))
    return found
