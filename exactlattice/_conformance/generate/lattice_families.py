"""The families of lattice test inputs. Changing what they draw changes every published set."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Protocol

from ..._exact.errors import LimitError
from ..._lattices.lattice import Lattice
from ..number_formats import NumberFormat
from .cell_sampler import Contact, Point, Terrain, integers, moved, over
from .deep_holes import deep_hole
from .layout import as_glued
from .seeded_random import Chance

Maker = Callable[[int, Chance], Point | None]

_ATTEMPTS = 60
# A family with one of these names only asks for typical inputs, so rounding takes nothing away.
_TYPICAL = ("glue_word", "near_tie", "far", "off_span", "uniform")


class Families(Protocol):
    """A source of inputs. Its ids count from ``first_id``."""

    first_id: int

    @property
    def makers(self) -> Mapping[str, object]: ...
    def make(self, family: str, i: int) -> tuple[Point, list[str]] | None: ...


class LatticeFamilies:
    """Each family's method makes its case number i, or None if the lattice has no such input."""

    def __init__(self, lattice: Lattice, number_format: NumberFormat, key: str) -> None:
        self.terrain, self.format, self.key = Terrain(lattice), number_format, key
        self.lattice, self.decoder = lattice, lattice._decoder
        # A released id keeps its input, so the inputs near a loose span have ids of their own.
        self.first_id = 10**6 * self.terrain.is_loose
        self.glued = as_glued(self.decoder)
        self.words = ((),) if self.glued is None else self.glued.decoder.some_words
        self.makers: dict[str, Maker] = {
            "lattice_point": self._lattice_point,
            "glue_word": self._glue_word,
            "rounding_boundary": self._rounding_boundary,
            "equal_residuals": self._equal_residuals,
            "facet_centre": self._facet_centre,
            "tie_in_class": self._tie_in_class,
            "tie_between_classes": lambda _, chance: self._tie_between(chance, 1),
            "tie_between_blocks": lambda _, chance: self._tie_between(chance, 2),
            "face": self._face,
            "hole": self._hole,
            "deep_hole": self._deep_hole,
            "near_tie": self._near_tie,
            "far": self._far,
            "off_span": self._off_span,
            "uniform": lambda _, chance: self.terrain.uniform(chance),
        }

    def make(self, family: str, i: int) -> tuple[Point, list[str]] | None:
        """A family's input, in the number format, and any flag beside the family's own."""
        ideal = self.makers[family](i, Chance(f"{self.key} {family} {i}"))
        if ideal is None:
            return None
        y = self._representable(ideal)
        return y, ["rounded"] * (y != ideal and family not in _TYPICAL)

    def _representable(self, y: Point) -> Point:
        while not all(map(self.format.holds, y)):
            y = self.terrain.on_grid(y, self.format.step(y) or Fraction(1))
        return y

    def _search(self, draw: Callable[[], Point], wanted: Callable[[Point], bool]) -> Point | None:
        """A wanted input that the format holds, or failing that a wanted one that it does not."""
        fallback = None
        for _ in range(_ATTEMPTS):
            ideal = draw()
            y = self._representable(ideal)
            if wanted(y):
                return y
            if fallback is None and y != ideal and wanted(ideal):
                fallback = ideal
        return fallback

    def _multiplicity(self, y: Point) -> int:
        return self.decoder.decode(*integers(y)).multiplicity

    def _coarse(self, chance: Chance) -> Point:
        return self.terrain.anywhere(chance, 3, chance.pick(self.format.small_denominators()))

    def _contact(self, chance: Chance) -> Contact:
        return self.terrain.walk(chance, 1)[0]

    def _some_walk(self, chance: Chance) -> list[Contact]:
        return self.terrain.some_walk(self.key, chance)

    def _lattice_point(self, i: int, chance: Chance) -> Point | None:
        terrain = self.terrain
        if i == 0:
            return terrain.origin
        return self._search(
            lambda: terrain.translate(terrain.origin, chance), self.lattice.__contains__
        )

    def _glue_word(self, i: int, chance: Chance) -> Point | None:
        if self.glued is None:
            return None
        inner = self.glued.decoder
        centre = over(inner.glue_vector(self.words[i % len(self.words)]), inner.denominator)
        return moved(self.glued.outward(centre), self.terrain.uniform(chance), Fraction(3, 4))

    def _rounding_boundary(self, i: int, chance: Chance) -> Point | None:
        if self.terrain.is_loose:
            return None
        halves = self.terrain.anywhere(chance, 3, 2)
        if i % 2:  # Two coordinates, or a few, leave the boundary.
            nudge = Fraction(chance.around(15), 32) * self.terrain.scale
            return moved(halves, chance.pick(self.terrain.grid.hermite), nudge)
        return halves

    def _equal_residuals(self, i: int, chance: Chance) -> Point | None:
        def repeats(y: Point) -> bool:
            return len({x % self.terrain.scale for x in y}) < len(y)

        if self.terrain.is_loose:
            return None
        return self._search(lambda: self._coarse(chance), repeats)

    def _facet_centre(self, i: int, chance: Chance) -> Point | None:
        def draw() -> Point:
            centre = moved(self.terrain.origin, self._contact(chance).neighbour, Fraction(1, 2))
            return self.terrain.translate(centre, chance)

        def is_centre(y: Point) -> bool:
            return [2 * x for x in y] in self.lattice and self._multiplicity(y) == 2

        return self._search(draw, is_centre)

    def _tie_candidate(self, chance: Chance) -> Point:
        kind = chance.below(3)
        if kind == 0:
            return self._coarse(chance)
        contact = self._contact(chance) if kind == 1 else chance.pick(self._some_walk(chance))
        return self.terrain.translate(contact.point, chance)

    def _tied_glue(self, y: Point) -> tuple[int, int]:
        glued = self.glued
        return (1, 0) if glued is None else glued.decoder.tied_glue(*integers(glued.inward(y)))

    def _tie_in_class(self, i: int, chance: Chance) -> Point | None:
        # The points of a lattice with no blocks all have the empty word.
        return self._search(
            lambda: self._tie_candidate(chance),
            lambda y: self._multiplicity(y) > (self._tied_glue(y)[0] if self.lattice.blocks else 1),
        )

    def _tie_between(self, chance: Chance, blocks: int) -> Point | None:
        labels = () if self.glued is None else map(self.glued.decoder.label, self.words)
        if sum(len(set(column)) > 1 for column in zip(*labels)) < blocks:
            return None
        return self._search(
            lambda: self._tie_candidate(chance), lambda y: self._tied_glue(y)[1] >= blocks
        )

    def _face(self, i: int, chance: Chance) -> Point | None:
        def draw() -> Point:
            walk = self._some_walk(chance)
            return self.terrain.translate(chance.pick(walk[1:-1] or walk[1:]).point, chance)

        if self.lattice.rank == 1:
            return None
        return self._search(draw, lambda y: self._multiplicity(y) > 2)

    def _hole(self, i: int, chance: Chance) -> Point:
        return self.terrain.translate(self._some_walk(chance)[-1].point, chance)

    def _deep_hole(self, i: int, chance: Chance) -> Point | None:
        try:
            cell = self.lattice._cell
        except LimitError:
            hole = deep_hole(self.terrain, self.format, chance)
            return hole and self.terrain.translate(hole, chance)
        y, inner = list(cell.deep_holes[i % len(cell.deep_holes)]), self.terrain.inner
        for _ in range(8 * len(cell.walls) ** 2 if i else 0):
            root = list(map(Fraction, chance.pick(cell.walls)))
            y = moved(y, root, -2 * inner(y, root) / inner(root, root))
        return self.terrain.translate(y, chance) if i else y

    def _near_tie(self, i: int, _: Chance) -> Point:
        pair, side = divmod(i, 2)
        chance = Chance(f"{self.key} near_tie pair {pair}")
        terrain, (tie, neighbour) = self.terrain, self._contact(chance)
        # Most stay beside the origin, where floats are densest and rounding errors count most.
        shift = terrain.translate(terrain.origin, chance) if pair % 5 == 4 else terrain.origin
        step = self.format.gap(moved(tie, shift), pair, terrain.scale)
        # Slide along the grid direction that crosses the bisector, to the first node on one side.
        y = terrain.on_grid(moved(tie, shift), step)
        inner = terrain.inner
        across = max(terrain.grid.hermite, key=lambda row: abs(inner(neighbour, row)))
        gap = inner(neighbour, neighbour) / 2 - inner(moved(y, shift, -1), neighbour)
        nodes = gap / (inner(neighbour, across) * step)
        return moved(y, across, step * (math.floor(nodes) + 1 if side else math.ceil(nodes) - 1))

    def _far(self, i: int, chance: Chance) -> Point:
        reaches = self.format.reaches()
        near = (
            self.terrain.uniform(chance) if i // len(reaches) % 2 else self._contact(chance).point
        )
        return self.terrain.translate(near, chance, reaches[i % len(reaches)])

    def _off_span(self, i: int, chance: Chance) -> Point | None:
        if self.lattice.rank == self.lattice.width:
            return None
        q = self.format.denominator or (2, 8, 1024)[i % 3]
        scale = 1 if self.format.denominator else self.terrain.scale
        while True:
            y = [Fraction(chance.around(4 * q), q) * scale for _ in self.terrain.origin]
            if self.terrain.projected(y) != y:
                return y
