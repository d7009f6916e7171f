"""Search for the inputs on which a decoder of a lattice does worst.

Most inputs are aimed blindly: uniform ones, and those just inside the cell's vertices and facets.
If any misses, even by rounding, the rest of the budget climbs from the worst misses, bisects
towards the decoder's own boundary, and surveys the facets at the depth that was found.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._exact.arrays import Array
from ..._exact.vector import Vector, make_vector
from ..._exact.vector_array import VectorArray
from ..judge.verdicts import Judgement
from ..number_formats import HALF_FLOATS, NumberFormat
from .cell import FloatCell
from .inputs import Aimed, InputSpace, as_float, exactly
from .scoring import Scorer, Scores
from .trial import Trial

_CHUNK_NUMBERS = 1 << 18
_MOST_CLIMBING = 40_000  # Of the inputs; more would find little that is worse.
_KEPT = 12  # So many of the worst misses are climbed from.
_BISECTIONS = 4
_NARROW_FLOATS = ("float32", *HALF_FLOATS)
_SAMPLE = 40  # So many misses of a round are judged for the diagnosis.


class _Misses(NamedTuple):
    """Inputs that missed, with their ``Scores``."""

    y: Array
    closest: Array
    away: Array
    excess: Array
    fails: Array


class Search:
    """It keeps the worst misses so far, and leaves the verdicts and the totals to ``trial``."""

    def __init__(self, trial: Trial, cell: FloatCell) -> None:
        self._trial, self._cell = trial, cell
        self._space, self._score = (
            InputSpace(trial.vectors, cell),
            Scorer(cell, trial.judge, trial.slight),
        )
        self._random, none = self._space.random, np.empty((0, cell.lattice.width))
        self.rounded_to: str | None = None  # The type that the decoder rounds its inputs to.
        self._worst = _Misses(none, none, none, np.empty(0), np.empty(0, bool))

    def plain_inputs(self) -> list[Vector]:
        """Uniform inputs. Those outside the cell of 0 come first, as 0 is a table's default."""
        inputs, _ = self._space.held(self._space.uniform(128))
        is_inner = ~self._cell.nearest(self._cell.floats(inputs)).any(axis=1)
        return [_row(inputs, i) for i in is_inner.argsort(kind="stable")]

    def run(self, budget: int) -> None:
        """Try about this many inputs."""
        searching = min(budget * 3 // 10, _MOST_CLIMBING)
        self._blindly(budget - searching)
        if not len(self._worst.y):
            self._blindly(searching)
            return
        rounds = 4 * max(1, round(math.log2(1 + searching / 300)))
        for _ in range(rounds):
            self._try(self._neighbours(searching // 2 // rounds + 1))
        self._bisect(searching // 6 // _BISECTIONS + 2)
        self.rounded_to = next(filter(self._rounds_to, _NARROW_FLOATS), None)
        self._survey(searching // 3 + 1)

    def _blindly(self, count: int) -> None:
        most = _CHUNK_NUMBERS // self._cell.lattice.width
        while count > 0 and not self._trial.has_seen_enough:
            part = max(min(count, most), 4)
            self._blind_round(part // 4, part * 3 // 8)
            count -= part

    def _blind_round(self, uniform: int, corners: int) -> None:
        space, cell, trial = self._space, self._cell, self._trial
        at_vertices, vertex_errors, which = space.near_vertices(corners)
        at_facets, facet_errors = space.near_facets(corners)
        parts = space.uniform(uniform), at_vertices, at_facets
        aimed = Aimed(*map(np.concatenate, zip(*parts)))
        names = ["uniform"] * uniform + ["near_vertex"] * corners + ["near_facet"] * corners
        y, rows, excess = self._try(aimed, names, sample=trial.uniform_count == 0)
        trial.count_uniform(excess[rows[rows < uniform]] > 0)
        # Rounding to the format has moved each input, and its error with it.
        errors = np.concatenate([parts[0].points, vertex_errors, facet_errors])[rows]
        errors += y - aimed.points[rows]
        is_vertex, is_facet = (
            (uniform <= rows) & (rows < uniform + corners),
            rows >= uniform + corners,
        )
        cell.visit_vertices(errors[is_vertex], which[rows[is_vertex] - uniform])
        cell.visit_facets(errors[is_facet])

    def _neighbours(self, count: int) -> Aimed:
        """Steps from the worst misses: deeper, sideways along the facet, and to other cells."""
        random, cell, space, worst = self._random, self._cell, self._space, self._worst
        parents = (len(worst.y) * random.random(count) ** 2).astype(int)
        y, away = worst.y[parents], worst.away[parents]
        norm = cell.inner(away, away)
        depth = worst.excess[parents] / (2 * norm)  # Past the bisector, as a share of ``away``.
        deeper = depth * np.exp2(random.uniform(-5, 3, count))
        side = random.normal(size=(count, len(cell.basis))) @ cell.basis
        side -= away * (cell.inner(side, away) / norm)[:, None]
        spread = np.exp2(random.uniform(np.log2(np.minimum(depth, 1)) - 5, -1, count))
        steps = away * deeper[:, None] + side * spread[:, None] / math.sqrt(len(cell.basis))
        # Rounding and clipping act on each coordinate alone, so half of the steps move only a few.
        few = np.sign(away) * (random.random(y.shape) < 1.5 / y.shape[1])
        few *= (depth * np.abs(away).max(axis=1) * np.exp2(random.uniform(-3, 2, count)))[:, None]
        y = y + np.where(random.random((count, 1)) < 1 / 2, steps, few)
        y[::6] += space.shifts(y[::6], space.at_the_ends)
        y[3::12] += space.shifts(y[3::12], space.anywhere)
        return exactly(space.clipped(y))

    def _bisect(self, count: int) -> None:
        """Find where the answer changes, between the worst miss and its closest point.

        The excess grows all along that way. Each round cuts the bracket at ``count`` places.
        """
        y, closest, away, excess, _ = (column[:1] for column in self._worst)
        low, high = min(excess[0] / self._cell.inner(away, away)[0], 1) / 1024, 1.0
        for _ in range(_BISECTIONS):
            shares = np.geomspace(low, high, count + 2)
            missed = np.flatnonzero(self._try(exactly(y + shares[1:-1, None] * (closest - y)))[2])
            last = missed[-1] + 1 if len(missed) else 0
            low, high = shares[last], shares[last + 1]

    def _rounds_to(self, name: str) -> bool:
        """Whether the worst misses come from rounding the inputs to this type.

        Each answer must be right for the rounded input, which a larger bias is not. It must also
        stay wrong as far as the last input that rounds alike, which a smaller bias does not.
        """
        y, _, away, excess, _ = (column[self._worst.fails] for column in self._worst)

        def spacing(x: Array) -> Array:
            steps: Array = np.ldexp(1.0, np.frexp(x)[1] - NumberFormat(name, None).precision)
            return steps

        def excess_at(x: Array) -> Array:
            moved: Array = excess + 2 * self._cell.inner(x - y, away)
            return moved

        rounded, side = np.rint(y / spacing(y)) * spacing(y), np.sign(away @ self._cell.form)
        if not len(y) or (excess_at(rounded) > excess / 100).any():
            return False
        last = rounded + side * 0.499 * spacing(rounded + side * spacing(y) / 4)
        _, rows, found = self._try(exactly(last))
        return len(rows) > 0 and bool((found >= 0.99 * excess_at(last))[rows].all())

    def _survey(self, count: int) -> None:
        """Inputs at random facets, well within the worst depth, show which of them are wrong."""
        worst = self._worst
        depth = min(worst.excess[0] / self._cell.inner(worst.away, worst.away)[0], 1)
        gap_bits = self._random.uniform(1, 5, count) - math.log2(depth)
        self._try(self._space.near_facets(count, gap_bits)[0], ["near_facet"] * count, sample=True)

    def _try(
        self, aimed: Aimed, names: list[str] | None = None, sample: bool = False
    ) -> tuple[Array, Array, Array]:
        """The inputs that were tried, their rows of ``aimed``, and the excess of every such row."""
        trial, (inputs, rows) = self._trial, self._space.held(aimed)
        if len(rows) and not trial.has_ties:  # As in ``Trial.may_ask``.
            is_plain = self._cell.lattice.decode_batch(inputs).multiplicity == 1
            inputs, rows = inputs[is_plain], rows[is_plain]
        excess = np.zeros(len(aimed.points))
        if not len(rows) or trial.has_seen_enough:
            return aimed.points[:0], rows[:0], excess
        replies = trial.decoder.ask(inputs)
        scores, y, count = self._score(inputs, replies), self._cell.floats(inputs), len(rows)
        for i in [*_worth_judging(scores, sample), *np.flatnonzero(scores.is_unread).tolist()]:
            if trial.has_seen_enough and scores.is_unread[i]:
                count = i
                break
            case = trial.case(names[rows[i]] if names else "search", _row(inputs, i))
            self._correct(scores, i, trial.record(trial.judge(case, replies.answer(i))))
        trial.count(count, int((scores.overrun[:count] > 1).sum()))
        self._keep_worst(_Misses(y, scores.closest, scores.away, scores.excess, scores.overrun > 1))
        excess[rows] = scores.excess
        return y[:count], rows[:count], excess

    def _correct(self, scores: Scores, i: int, one: Judgement) -> None:
        """Put the judge's word in the place of a row's scores."""
        scores.overrun[i] = 0 if one.passed else 2
        if one.excess and one.answer is not None:
            answer = VectorArray([one.answer.numerators], one.answer.denominator)
            scores.excess[i] = as_float(one.excess / self._cell.lattice.minimum())
            scores.away[i] = scores.closest[i] - self._cell.floats(answer)[0]
        elif one.is_miss:  # It is no point at all.
            scores.excess[i] = np.inf

    def _keep_worst(self, new: _Misses) -> None:
        """Failures come before forgiven misses, which may be larger far from the origin."""
        can_climb = (new.excess > 0) & (new.excess < 1e100)
        both = _Misses(*(np.concatenate([a, b[can_climb]]) for a, b in zip(self._worst, new)))
        order = np.lexsort((-both.excess, ~both.fails))[:_KEPT]
        self._worst = _Misses(*(column[order] for column in both))


def _row(inputs: VectorArray, i: int) -> Vector:
    return make_vector(inputs.numerators[i].tolist(), inputs.denominator)


def _worth_judging(scores: Scores, sample: bool) -> list[int]:
    """The worst failure and the largest excess, and perhaps an even sample of the misses."""
    missed = np.flatnonzero(scores.overrun).tolist()
    worst = {int(scores.overrun.argmax()), int(scores.excess.argmax())} if missed else set()
    return sorted(worst.union(missed[:: len(missed) // _SAMPLE + 1] if sample else ()))
