"""Find out exactly whether a Gram matrix is that of a rotated and scaled glue lattice.

Such a lattice L lies between a root lattice and its dual. With the matrix in lowest terms, its
roots are then all the vectors v of some norm k for which 2<v, x>/k is whole for every x in L.
Leech and BW16 have no roots, and are left to ``rootless``.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from ..._exact import matrices
from ..._exact.errors import LimitError
from ..._exact.matrices import Rows, components, dot
from ..._exact.metric import Metric, make_metric
from ..._runtime.progress import Meter
from ..catalogue.assembly import assemble
from ..catalogue.construction_a import CodeDecoder
from ..enumeration import Enumerator
from ..glued import GlueDecoder
from .rootless import Rootless, find_isometry

# The norm k divides twice the exponent of the glue group, which up to rank 32 is below this.
_LARGEST_NORM = 1 << 16
_MOST_WORDS = 1 << 14  # More would be slow to list.


class Match(NamedTuple):
    """Row i of ``images`` is where basis vector i goes in ``decoder``, over its denominator."""

    decoder: GlueDecoder
    images: Rows
    rootless: Rootless | None = None


class Component(NamedTuple):
    """Two components of one name have simple roots with the same angles, in the same order."""

    name: str
    roots: list[Sequence[int]]


class Roots(NamedTuple):
    """A root system of full rank, in the coefficients of the basis."""

    norm: int
    components: list[Component]


def lowest_terms(gram: Rows) -> Metric:
    """The Gram matrix, scaled so that its entries have no common factor."""
    return make_metric(gram, matrices.content(gram))


def root_systems(gram: Rows, meter: Meter) -> Iterator[Roots]:
    """Every root system that the lattice is glued from. The basis should be reduced."""
    n, metric = len(gram), lowest_terms(gram)
    form = metric.form or matrices.identity(n)
    determinant = matrices.determinant(form)
    if determinant > _LARGEST_NORM**n:
        return
    inverse, exponent = matrices.solve(form, matrices.identity(n))
    # A root lattice of norm k has determinant at most k^n, and its dual at least (k/4)^n.
    mean = math.exp(math.log(determinant) / n)
    for k in range(max(1, int(mean) - 1), int(4 * mean) + 2):
        if 2 * exponent % k:
            continue
        # The vectors that can reflect are the dual of the sum of the dual lattice and 2L/k.
        both = [[x * k for x in row] for row in inverse]
        both += [[2 * exponent * x for x in row] for row in matrices.identity(n)]
        dual, divisor = metric.dual_rows(matrices.hermite_form(both))
        rows = metric.reduced([[x * k * exponent // divisor for x in row] for row in dual])
        if matrices.determinant(metric.gram(rows)) > k**n:
            continue
        short = Enumerator(rows, 1, metric).within([0] * n, 1, Fraction(k), meter.spend)
        found = simple_components((v for v in short if metric.product(v, v) == k), metric)
        if sum(len(component.roots) for component in found) == n:
            yield Roots(k, found)


def simple_components(roots: Iterable[Sequence[int]], metric: Metric) -> list[Component]:
    """The components, by name. The roots are all those of one system, of one length."""
    simple: list[Sequence[int]] = []
    lowered: list[Sequence[int]] = []
    # A positive root that is not simple is at an acute angle to a smaller one that is.
    for root in sorted(r for r in map(tuple, roots) if r > (0,) * len(r)):
        if all(dot(root, other) <= 0 for other in lowered):
            simple.append(root)
            lowered.append(metric.lower(root))
    products = [[dot(root, other) for other in lowered] for root in simple]
    neighbours = [[j for j, x in enumerate(row) if x < 0] for row in products]
    found = (_diagram(nodes, neighbours) for nodes in components(products))
    return sorted(Component(name, [simple[i] for i in order]) for name, order in found)


def _diagram(nodes: list[int], neighbours: list[list[int]]) -> tuple[str, list[int]]:
    """A Dynkin diagram's name, and its nodes: the fork or an end, then each arm, shortest first."""
    forks = [i for i in nodes if len(neighbours[i]) == 3]
    start = forks[0] if forks else min(nodes, key=lambda i: len(neighbours[i]))
    arms = [[start, first] for first in neighbours[start]]
    for arm in arms:
        while onward := [i for i in neighbours[arm[-1]] if i != arm[-2]]:
            arm += onward
    arms.sort(key=len)
    letter = "A" if not forks else "D" if len(arms[1]) == 2 else "E"
    return f"{letter}{len(nodes)}", [start, *(i for arm in arms for i in arm[1:])]


def recognise(gram: Rows, max_work: int) -> Match | None:
    """The glue lattice of the fewest blocks, if one is found within this much work."""
    try:
        with Meter(max_work) as meter:
            if found := find_isometry(lowest_terms(gram), meter.spend):
                known, images = found
                return Match(known.build(), images, known)
            systems = sorted(root_systems(gram, meter), key=lambda roots: len(roots.components))
        return match(gram, systems[0]) if systems else None
    except LimitError:
        return None


def match(gram: Rows, roots: Roots) -> Match:
    """Send the simple roots to ours, and read the glue words from where the basis goes."""
    names, n = [component.name for component in roots.components], len(gram)
    simple = [root for component in roots.components for root in component.roots]
    if set(names) == {"A1"}:
        # Roots at right angles go to twice the unit vectors, which gives a binary code.
        doubled, divisor = matrices.solve(
            simple, [[2 * x for x in e] for e in matrices.identity(n)]
        )
        words = sorted({tuple(x % 2 for x in row) for row in doubled})
        if not any(map(any, words)):
            return Match(assemble([f"Z{n}"], []), [[x // 2 for x in row] for row in doubled])
        return Match(CodeDecoder(words, 2).with_small_trellis(), doubled)
    if abs(matrices.determinant(simple)) > _MOST_WORDS:
        raise LimitError("the glue group is too large")
    plain = assemble(names, [])
    images, divisor = matrices.solve(simple, _side_by_side(names, plain.width))
    divisor *= 2
    classes = (tuple(b.class_of(x[b.where], divisor) or 0 for b in plain.blocks) for x in images)
    decoder = GlueDecoder(plain.blocks, sorted(set(classes)), plain.parts)
    return Match(decoder, [[x * decoder.denominator // divisor for x in row] for row in images])


def _side_by_side(names: list[str], width: int) -> Rows:
    rows, start = [], 0
    for roots in map(_twice_our_roots, names):
        rows += [[*[0] * start, *root, *[0] * (width - start - len(root))] for root in roots]
        start += len(roots[0])
    return rows


@cache
def _twice_our_roots(name: str) -> Sequence[Sequence[int]]:
    decoder = assemble([name], [])
    n = decoder.width
    if name[0] == "E":
        short = decoder.enumerator.within([0] * n, 1, Fraction(2), lambda _: None)
        roots = [[2 * x // decoder.denominator for x in v] for v in short]
    else:
        roots = [[2 * (j == i) - 2 * (j == i + 1) for j in range(n)] for i in range(n - 1)]
        if name[0] == "D":
            roots.append([*[0] * (n - 2), 2, 2])
    return simple_components(roots, Metric())[0].roots
