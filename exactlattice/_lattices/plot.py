"""Pictures of a lattice: a plane slice through its cells, or the types of three bins."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from .._exact import limits
from .._exact.arrays import Array
from .._exact.errors import ExactLatticeError, import_extra, printable, quote
from .._exact.messages import Message, Option
from .._exact.numbers import Number, to_float, to_fraction, to_integer, to_list
from .._exact.vector_array import VectorArray
from .queries import read_query

FIGURE_OPTIONS: dict[str, Any] = {"figsize": (7, 6), "layout": "constrained"}
_PIXELS = 720
_MOST_TOTAL = 60
_MOST_LEGEND_ENTRIES = 12
_INK = 0.15  # The grey of walls and dots.
_PLAIN_TEXT = {"parse_math": False, "usetex": False}  # A dollar sign in a label is just that.

Lattice: TypeAlias = Any  # The class imports this module, so it cannot be named here.
Point: TypeAlias = Iterable[Number] | None


def plot(
    lattice: Lattice,
    ax: Any = None,
    origin: Point = None,
    across: Point = None,
    up: Point = None,
    extent: Number | None = None,
    total: int | None = None,
    labels: Iterable[str] | None = None,
) -> Any:
    """Do the work of ``Lattice.plot``. A new figure is made only once the options have passed."""
    if total is None and labels is not None:
        raise ExactLatticeError("labels names the bins of the simplex: give total too")
    if total is None:
        return _draw_slice(lattice, ax, origin, across, up, extent)
    if any(option is not None for option in (origin, across, up, extent)):
        raise ExactLatticeError("total draws the simplex: it takes no origin, across, up or extent")
    return _draw_simplex(lattice, ax, total, ("p1", "p2", "p3") if labels is None else labels)


def _axes(ax: Any) -> Any:
    if ax is None:
        pyplot = import_extra("matplotlib.pyplot", "plot", "plotting")
        ax = pyplot.figure(**FIGURE_OPTIONS).add_subplot()
    elif not isinstance(ax, import_extra("matplotlib.axes", "plot", "plotting").Axes):
        raise ExactLatticeError(f"ax must be matplotlib Axes, not {quote(ax)}")
    ax.set_aspect("equal")
    return ax


def _colours(count: int) -> Array:
    from matplotlib import colormaps

    palette = colormaps["Set3"]([4, 5, 6, 3, 2, 0, 1, 7, 9, 10, 11, 8])[:, :3]
    colours: Array = palette[np.arange(count) % len(palette)]
    return colours


def _legend(ax: Any, title: str, names: Sequence[str]) -> None:
    """Put the legend beside a figure that holds just this picture, and else inside the axes."""
    from matplotlib.layout_engine import ConstrainedLayoutEngine
    from matplotlib.patches import Patch

    if not 1 < len(names) <= _MOST_LEGEND_ENTRIES:
        return
    handles = [Patch(color=colour, label=n) for colour, n in zip(_colours(len(names)), names)]
    makes_room = isinstance(ax.figure.figure.get_layout_engine(), ConstrainedLayoutEngine)
    if makes_room and len(ax.figure.axes) == 1:
        ax.figure.legend(handles=handles, title=title, loc="outside right center", frameon=False)
    else:
        ax.legend(handles=handles, title=title, loc="upper right")


def _floats(lattice: Lattice, point: Iterable[Number], name: str) -> Array:
    a, q = read_query(lattice._decoder, lattice.name, point, 1, name)
    return np.array([to_float(x, q) for x in a])


def _euclidean(lattice: Lattice, points: Array) -> Array:
    """The points in coordinates where lengths are the usual ones."""
    return points if lattice._decoder.metric.form is None else lattice.unembed(points)


def _default_directions(lattice: Lattice) -> list[Array]:
    """Short lattice points, whose plane shows many cells, and then the coordinate axes."""
    decoder = lattice._decoder
    if decoder.glued is decoder:
        glue = [decoder.glue_vector(word) for word in decoder.some_words[1:4]]
        short = [*sorted(glue, key=lambda v: sum(x * x for x in v))[:1], *decoder.hermite[::-1]]
        if glue:  # A cyclic shift of a block keeps its class, and gives a second direction.
            where, turned = decoder.blocks[-1].where, decoder.glue_vector(decoder.some_words[-1])
            turned[where] = np.roll(turned[where], 3).tolist()
            short.insert(1, turned)
    else:
        short = list(decoder.reduced)
    return [*VectorArray(short, decoder.denominator).to_float(), *np.eye(lattice.width)]


def _directions(lattice: Lattice, across: Point, up: Point) -> list[Array]:
    """Two orthonormal directions, by Gram-Schmidt on those given or on the default ones."""
    if lattice.width == 1:
        raise ExactLatticeError(
            f"a slice needs two independent directions, and {lattice.name} has one coordinate"
        )
    defaults = _default_directions(lattice)
    found: list[Array] = []
    for name, given in (("across", across), ("up", up)):
        for vector in defaults if given is None else [_floats(lattice, given, name)]:
            flat = _euclidean(lattice, vector)
            rest = vector - sum(axis * (_euclidean(lattice, axis) @ flat) for axis in found)
            length = np.linalg.norm(_euclidean(lattice, rest))
            if 1e-9 * np.linalg.norm(flat) < length < math.inf:
                found.append(rest / length)
                break
        else:
            problem = ": a slice needs two independent directions"
            raise ExactLatticeError(Message(Option(name), problem))
    return found


def _draw_slice(
    lattice: Lattice, ax: Any, origin: Point, across: Point, up: Point, extent: Number | None
) -> Any:
    """Decode each pixel, colour it by its glue word, and darken it where the point changes."""
    limits.require(lattice.width, limits.VECTOR_WIDTH, "the number of coordinates for a plot")
    right, top = _directions(lattice, across, up)
    centre = np.zeros(lattice.width) if origin is None else _floats(lattice, origin, "origin")
    if extent is None:
        reach = 2.6 * math.sqrt(to_float(*lattice.minimum().as_integer_ratio()))
    else:
        reach = to_float(*to_fraction(extent, "extent").as_integer_ratio())
    if not 0 < reach < 1e100 or not np.isfinite(centre).all():
        problem = Option("extent"), " must be positive, and it and ", Option("origin")
        raise ExactLatticeError(Message(*problem, " of a size to draw"))
    ax = _axes(ax)

    # A search for each pixel takes longer than a sweep.
    pixels = _PIXELS if lattice.blocks and lattice.width <= 24 else _PIXELS // 3
    steps = (np.arange(pixels) + 0.5) * (2 * reach / pixels) - reach
    # Multiples of a power of two keep a plane that lies within a cell's wall in compiled code.
    unit = 2.0 ** (math.frexp(reach * max(abs(right).max(), abs(top).max()))[1] - 20)
    queries = centre + steps[None, :, None] * right + steps[:, None, None] * top
    found = lattice.decode_batch(np.round(queries / unit) * unit)

    points, glue = found.points.numerators, found.glue.reshape(pixels**2, -1)
    words, which = np.unique(glue, axis=0, return_inverse=True)
    image = _colours(len(words))[which.reshape(pixels, pixels)]
    image[1:][(points[1:] != points[:-1]).any(axis=-1)] = _INK
    image[:, 1:][(points[:, 1:] != points[:, :-1]).any(axis=-1)] = _INK
    ax.imshow(image, origin="lower", extent=(-reach, reach, -reach, reach))

    near = found.points.to_float()[:: pixels // 60, :: pixels // 60].reshape(-1, lattice.width)
    offsets = _euclidean(lattice, np.unique(near, axis=0) - centre)
    shadows = offsets @ _euclidean(lattice, np.array([right, top])).T
    in_plane = np.isclose((shadows**2).sum(axis=1), (offsets**2).sum(axis=1))
    dots = shadows[in_plane & (abs(shadows) < reach).all(axis=1)]
    ax.plot(*dots.T, "o", color=str(_INK), markersize=3.5)
    ax.set_title(f"Voronoi cells of {printable(lattice.name)} in a plane", **_PLAIN_TEXT)
    ax.set_xlabel("dots: the lattice points in the plane")
    _legend(ax, "glue word", [" ".join(map(str, word)) for word in words])
    return ax


def _draw_simplex(lattice: Lattice, ax: Any, total: int, labels: Iterable[str]) -> Any:
    """Draw the types with this total, and the weights that each one is nearest to."""
    names = [printable(str(label)) for label in to_list(labels, "labels")]
    if len(names) != 3:
        raise ExactLatticeError(Message(Option("labels"), f" needs three names, not {len(names)}"))
    total = to_integer(total, "total", 1)
    limits.require(total, _MOST_TOTAL, "the total for a plot")
    if lattice.blocks != ("A2",) or lattice.determinant not in (3, Fraction(1, 3)):
        raise ExactLatticeError(f"the simplex of three bins takes A2 or A2*, not {lattice.name}")
    ax = _axes(ax)
    from matplotlib.collections import PolyCollection

    # In glue class c, each count is a whole number plus c/3.
    classes = [0] if lattice.determinant == 3 else [0, 1, 2]
    types = [
        [count + Fraction(c, 3) for count in (i, j, total - c - i - j)]
        for c in classes
        for i in range(total - c + 1)
        for j in range(total - c - i + 1)
    ]
    corners = np.array([[0, 0], [1, 0], [0.5, math.sqrt(3) / 2]])
    centres = np.array(types, float) @ corners / total
    colours = _colours(3)[[int(counts[0] % 1 * 3) for counts in types]]
    cells = [_cell(corners, centre, centres, 2 / total) for centre in centres]
    ax.add_collection(
        PolyCollection(cells, facecolors=colours, edgecolors=str(_INK), linewidths=0.7)
    )
    ax.plot(*centres.T, "o", color=str(_INK), markersize=3.5 if total < 20 else 1)
    centred = {"textcoords": "offset points", "ha": "center", **_PLAIN_TEXT}
    if total <= 8 and len(classes) == 1:
        for counts, centre in zip(types, centres):
            ax.annotate(" ".join(map(str, counts)), centre, (0, 5), fontsize=8, **centred)
    for name, corner, rise in zip(names, corners, (-18, -18, 18)):
        ax.annotate(name, corner, (0, rise), weight="bold", **centred)
    ax.set(xlim=(-0.08, 1.08), ylim=(-0.08, 0.97))
    ax.set_title(f"The {len(types)} types of total {total} on {lattice.name}")
    ax.set_axis_off()
    _legend(ax, "glue class", list(map(str, classes)))
    return ax


def _cell(polygon: Array, centre: Array, centres: Array, reach: float) -> Array:
    """The part of the polygon that is nearer to the centre than to any other within reach."""
    for other in centres[np.linalg.norm(centres - centre, axis=1) < reach]:
        sides = (polygon - (centre + other) / 2) @ (other - centre)
        kept = []
        for a, b, s, t in zip(polygon, np.roll(polygon, -1, 0), sides, np.roll(sides, -1)):
            if s <= 0:
                kept.append(a)
            if s * t < 0:  # The edge from a to b crosses the bisector.
                kept.append(a + (b - a) * s / (s - t))
        polygon = np.array(kept)
    return polygon
