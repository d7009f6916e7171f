"""From the roots of a simply laced system to its components, each in a standard order."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..._exact.matrices import components, dot
from ..._exact.metric import Metric


class Component(NamedTuple):
    """Two components of one name have simple roots with the same angles, in the same order."""

    name: str
    roots: list[Sequence[int]]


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
