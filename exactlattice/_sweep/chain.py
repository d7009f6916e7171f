"""The paper's sweep of an A block (Algorithm 1 and Proposition 1), in integers.

Write the N coordinates as a/q with a = q*k + r and 0 <= r < q. Candidate i adds 1 to the i
entries of k with the largest residuals. Its projection is a closest point of glue class
-(sum(k) + i) mod N, and its squared distance d_i satisfies

    N*q*(d_i - d_0) = q*i*(N - i) - 2*N*(sum of the i largest r) + 2*i*(sum of r).

Reference: Y. Reznik, "Faster Closest-Point Algorithms for the E6* and E7* Lattices".
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from .._exact.numbers import binomial
from .ties import Choice


class Chain:
    """The chain of candidates for the query a/q."""

    __slots__ = ("a", "floor_sum", "q", "ranked", "residual_sum")

    def __init__(self, a: Sequence[int], q: int) -> None:
        """Round and sort."""
        self.a, self.q = a, q
        self.ranked = ranked = [x % q for x in a]
        ranked.sort(reverse=True)
        self.residual_sum = residual_sum = sum(ranked)
        self.floor_sum = (sum(a) - residual_sum) // q

    def costs(self, weight: int) -> list[int]:
        """Sweep: weight * N*q*(d - d_0) for each glue class."""
        n, q = len(self.a), self.q
        costs = [0] * n
        glue_class = -self.floor_sum % n
        cost, step = 0, weight * (q * (n - 1) + 2 * self.residual_sum)
        twice_n, twice_q = 2 * n * weight, 2 * q * weight
        for residual in self.ranked:
            costs[glue_class] = cost  # A negative index wraps around, as classes do.
            cost += step - twice_n * residual
            step -= twice_q
            glue_class -= 1
        return costs

    def rounding(self, total: int, scale: int = 1, shift: int = 0) -> list[int]:
        """Rebuild: the greatest closest integer vector of a given sum, times scale, plus shift."""
        q, ranked = self.q, self.ranked
        laps, i = divmod(total - self.floor_sum, len(ranked))
        if i and ranked[i - 1] == ranked[i]:
            return next(iter(self.roundings(total, scale, shift)))
        # The paper's shifted rounding: exactly the residuals above ranked[i] carry.
        lift = q * laps + q - 1 - ranked[i]
        if scale == 1 and shift == 0:
            return [(x + lift) // q for x in self.a]
        return [(x + lift) // q * scale + shift for x in self.a]

    def roundings(self, total: int, scale: int = 1, shift: int = 0) -> Choice:
        """Every closest integer vector of a given sum: residuals equal across the cut tie."""
        q, ranked = self.q, self.ranked
        laps, i = divmod(total - self.floor_sum, len(ranked))
        cut = ranked[i]
        lift = q * laps + q - 1 - cut
        base = [(x + lift) // q * scale + shift for x in self.a]
        taken = i - ranked.index(cut)
        tied = [j for j, x in enumerate(self.a) if x % q == cut] if taken else []
        return Choice(base, tied, taken, scale)

    def point(self, glue_class: int, denominator: int) -> list[int]:
        """The numerators of the greatest closest point of a class."""
        return self.rounding(-glue_class, denominator, glue_class * denominator // len(self.a))

    def points(self, glue_class: int, denominator: int) -> Iterator[list[int]]:
        """The numerators of every closest point of a class, decreasing."""
        shift = glue_class * denominator // len(self.a)
        return iter(self.roundings(-glue_class, denominator, shift))

    def count(self, glue_class: int) -> int:
        """How many closest points a class has."""
        ranked = self.ranked
        i = (-glue_class - self.floor_sum) % len(ranked)
        if i == 0 or ranked[i - 1] != ranked[i]:
            return 1
        first, last = i - 1, i
        while first and ranked[first - 1] == ranked[i]:
            first -= 1
        while last + 1 < len(ranked) and ranked[last + 1] == ranked[i]:
            last += 1
        return binomial(last - first + 1, i - first)

    def tie_key(self, glue_class: int) -> int:
        """A key that orders classes as their greatest points: these differ in coordinate 0."""
        n = len(self.ranked)
        i = (-glue_class - self.floor_sum) % n
        raised = i > 0 and self.a[0] % self.q >= self.ranked[i - 1]
        return int(n * raised - i)
