"""The families of inputs for a decoder. ``cases.FLAGS`` says what each holds."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial

from ..._exact.errors import LimitError
from ..._lattices.lattice import Lattice
from ..number_formats import NumberFormat, Range, is_within
from ..points import Point, moved, to_integers, to_point
from .cell_sampler import CellSampler
from .corners import Corner, near_facet, near_vertex
from .deep_holes import known_deep_hole
from .families import SHIFTS, Families, SeededRandom, first_beside, in_range

_ATTEMPTS = 60


class LatticeFamilies(Families):
    """Most inputs are found in the cell of 0, and then moved by a random lattice point."""

    def __init__(
        self, lattice: Lattice, number_format: NumberFormat, seed: str, within: Range | None
    ) -> None:
        self.sampler = sampler = CellSampler(lattice, seed, within)
        self.format, self.seed, self.within = number_format, seed, within
        self._shared_tie = lru_cache(1)(self._new_tie)
        self.lattice, self.decoder = lattice, lattice._decoder
        if self.sampler.is_near_span:
            self.first_id = 10**6  # The ids from 0 name other inputs, in stored sets.
        self.glued = self.decoder.glue_piece()
        self.words = ((),) if self.glued is None else self.glued.decoder.some_words
        self.makers = {
            "lattice_point": self._lattice_point,
            "glue_word": self._glue_word,
            "rounding_boundary": self._rounding_boundary,
            "equal_residuals": self._equal_residuals,
            "facet_centre": self._facet_centre,
            "tie_in_class": self._tie_in_class,
            "tie_between_classes": lambda _, random: self._tie_between(random, 1),
            "tie_between_blocks": lambda _, random: self._tie_between(random, 2),
            "face": self._face,
            "hole": self._hole,
            "deep_hole": self._deep_hole,
            "near_tie": self._near_tie,
            "far": self._far,
            "off_span": self._off_span,
            "uniform": self._uniform,
            "near_vertex": lambda i, random: self._inside(near_vertex(sampler, i, random), random),
            "near_facet": lambda i, random: self._inside(near_facet(sampler, i, random), random),
            "shifted_tie": self._shifted_tie,
        }

    def in_format(self, ideal: Point) -> tuple[Point, bool]:
        y = ideal
        while not all(map(self.format.holds, y)):  # Rounding up can reach a coarser spacing.
            y = self.sampler.on_grid(y, self.format.step(y) or Fraction(1))
        return y, y != ideal

    def _search(self, draw: Callable[[], Point], wanted: Callable[[Point], bool]) -> Point | None:
        """A wanted input that the format holds, or failing that a wanted one that it does not."""
        fallback = None
        for _ in range(_ATTEMPTS):
            ideal = draw()
            y, is_rounded = self.in_format(ideal)
            if wanted(y):
                return y
            if fallback is None and is_rounded and wanted(ideal):
                fallback = ideal
        return fallback

    def _multiplicity(self, y: Point) -> int:
        return self.decoder.decode(*to_integers(y)).multiplicity

    def _with_small_denominator(self, random: SeededRandom) -> Point:
        return self.sampler.anywhere(random, 3, random.pick(self.format.small_denominators()))

    def _lattice_point(self, i: int, random: SeededRandom) -> Point | None:
        draw = partial(self.sampler.translate, self.sampler.origin, random)
        if i == 0 and is_within(self.sampler.origin, self.within):
            return self.sampler.origin
        return self._search(draw, self.lattice.__contains__)

    def _glue_word(self, i: int, random: SeededRandom) -> Point | None:
        if self.glued is None:
            return None
        inner = self.glued.decoder
        centre = to_point(inner.glue_vector(self.words[i % len(self.words)]), inner.denominator)
        return moved(self.glued.outward(centre), self.sampler.uniform(random), Fraction(3, 4))

    def _rounding_boundary(self, i: int, random: SeededRandom) -> Point | None:
        if self.sampler.is_near_span:
            return None
        halves = self.sampler.anywhere(random, 3, 2)
        if i % 2:  # Two coordinates, or a few, leave the boundary.
            nudge = Fraction(random.around(15), 32) * self.sampler.scale
            return moved(halves, random.pick(self.sampler.grid.hermite), nudge)
        return halves

    def _equal_residuals(self, i: int, random: SeededRandom) -> Point | None:
        def repeats(y: Point) -> bool:
            return len({x % self.sampler.scale for x in y}) < len(y)

        draw = partial(self._with_small_denominator, random)
        return None if self.sampler.is_near_span else self._search(draw, repeats)

    def _facet_centre(self, i: int, random: SeededRandom) -> Point | None:
        def draw() -> Point:
            neighbour = self.sampler.on_facet(random).neighbour
            return self.sampler.translate([x / 2 for x in neighbour], random)

        def is_centre(y: Point) -> bool:
            return [2 * x for x in y] in self.lattice and self._multiplicity(y) == 2

        return self._search(draw, is_centre)

    def _tie_candidate(self, random: SeededRandom) -> Point:
        """A point with a small denominator, or one on a facet, or one on any face."""
        kind, sampler = random.below(3), self.sampler
        if kind == 0:
            return self._with_small_denominator(random)
        contact = sampler.on_facet(random) if kind == 1 else random.pick(sampler.to_vertex(random))
        return sampler.translate(contact.point, random)

    def _tied_glue(self, y: Point) -> tuple[int, int]:
        """How many glue words the closest points have, and in how many blocks those differ."""
        glued = self.glued
        return (1, 0) if glued is None else glued.decoder.tied_glue(*to_integers(glued.inward(y)))

    def _tie_in_class(self, i: int, random: SeededRandom) -> Point | None:
        # The points of a lattice with no blocks all have the empty word.
        return self._search(
            lambda: self._tie_candidate(random),
            lambda y: self._multiplicity(y) > (self._tied_glue(y)[0] if self.lattice.blocks else 1),
        )

    def _tie_between(self, random: SeededRandom, blocks: int) -> Point | None:
        labels = () if self.glued is None else map(self.glued.decoder.label, self.words)
        if sum(len(set(column)) > 1 for column in zip(*labels)) < blocks:
            return None
        return self._search(
            lambda: self._tie_candidate(random), lambda y: self._tied_glue(y)[1] >= blocks
        )

    def _face(self, i: int, random: SeededRandom) -> Point | None:
        def draw() -> Point:
            walk = self.sampler.to_vertex(random)
            return self.sampler.translate(random.pick(walk[1:-1] or walk[1:]).point, random)

        if self.lattice.rank == 1:
            return None
        return self._search(draw, lambda y: self._multiplicity(y) > 2)

    def _hole(self, i: int, random: SeededRandom) -> Point:
        return self.sampler.translate(self.sampler.to_vertex(random)[-1].point, random)

    def _deep_hole(self, i: int, random: SeededRandom) -> Point | None:
        try:
            cell = self.lattice._cell
        except LimitError:
            hole = known_deep_hole(self.sampler, self.format, random)
            return hole and self.sampler.translate(hole, random)
        y, inner = list(cell.deep_holes[i % len(cell.deep_holes)]), self.sampler.inner
        # Reflections in the cell's walls carry a deep hole to the others of its kind.
        for _ in range(8 * len(cell.walls) ** 2 if i else 0):
            root = list(map(Fraction, random.pick(cell.walls)))
            y = moved(y, root, -2 * inner(y, root) / inner(root, root))
        return self.sampler.translate(y, random) if i or self.within else y

    def _near_tie(self, i: int, _: SeededRandom) -> Point:
        pair, side = divmod(i, 2)
        random = self.pair_random(pair)
        sampler, (tie, neighbour) = self.sampler, self.sampler.on_facet(random)
        # Most stay beside the origin, where floats are densest and rounding errors count most.
        shift = sampler.origin
        if self.within or pair % 5 == 4:
            shift = moved(sampler.translate(tie, random), tie, -1)
        step = self.format.gap(moved(tie, shift), pair, sampler.scale)
        # Slide along the grid direction that crosses the facet most steeply, to just beside it.
        y, inner = sampler.on_grid(moved(tie, shift), step), sampler.inner
        across = max(sampler.grid.hermite, key=lambda row: abs(inner(neighbour, row)))
        gap = inner(neighbour, neighbour) / 2 - inner(moved(y, shift, -1), neighbour)
        return moved(y, across, step * first_beside(gap / (inner(neighbour, across) * step), side))

    def _far(self, i: int, random: SeededRandom) -> Point:
        sampler, reaches = self.sampler, self.format.reaches()
        turn, which = divmod(i, len(reaches))
        near = sampler.uniform(random) if turn % 2 else sampler.on_facet(random).point
        if self.within is None:
            return sampler.translate(near, random, reaches[which])
        return sampler.towards(near, [random.pick(self.within) for _ in near], self.within)

    def _off_span(self, i: int, random: SeededRandom) -> Point | None:
        if self.lattice.rank == self.lattice.width:
            return None
        q = self.format.denominator or (2, 8, 1024)[i % 3]
        scale = 1 if self.format.denominator else self.sampler.scale
        for _ in range(_ATTEMPTS):
            y = [Fraction(random.around(4 * q), q) * scale for _ in self.sampler.origin]
            if self.within is not None:
                y = in_range(random, self.within, len(y), self.sampler.scale)
            step = max(self.format.step(y) or Fraction(0), Fraction(scale, q))
            y = [x - x % step for x in y]
            if self.sampler.projected(y) != y:
                return y
        return None

    def _uniform(self, i: int, random: SeededRandom) -> Point:
        y = self.sampler.uniform(random)
        return self.sampler.translate(y, random) if self.within else y

    def _inside(self, corner: Corner, random: SeededRandom) -> Point:
        """The gap is widened until the input, as the format holds it, is inside the cell."""
        shift = self.sampler.origin
        if self.within or random.below(3) == 0:
            shift = moved(self.sampler.translate(corner.point, random), corner.point, -1)
        while True:
            y = self.in_format(moved(corner.point, shift))[0]
            found = self.lattice.decode(y)
            if 2 * corner.gap > 1 or (found.multiplicity == 1 and list(found.point) == shift):
                return y
            corner = corner._replace(gap=corner.gap * (2 if corner.gap > 1e-4 else 16))

    def _new_tie(self, group: int) -> Point | None:
        random = SeededRandom(self.seed, "shifted_tie group", group)
        if group % 2:
            return self._facet_centre(group, random)
        return self._search(
            lambda: self._tie_candidate(random), lambda y: self._multiplicity(y) > 1
        )

    def _shifted_tie(self, i: int, random: SeededRandom) -> Point | None:
        if (tie := self._shared_tie(i // SHIFTS)) is None:
            return None
        draw = partial(self.sampler.translate, tie, random, 2)
        return self._search(draw, lambda y: moved(y, tie, -1) in self.lattice)
