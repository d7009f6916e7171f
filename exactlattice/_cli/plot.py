"""The ``plot`` command: a slice decoded pixel by pixel, or the simplex of three bins."""

from __future__ import annotations

import math
import os
import warnings
from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np

from .._decoders.glued import GlueDecoder
from .._exact import limits
from .._exact.arrays import Array, VectorArray
from .._exact.errors import ExactLatticeError, import_extra, printable
from .._exact.numbers import to_float, to_fraction, to_integer
from .._histograms.grid import grid_of
from .._histograms.indices.single import type_count, type_from_index
from .._lattices.lattice import Lattice
from .._tables.writers.output import replacing
from .common import flag_point
from .lattice_files import find_lattice

_PIXELS = 720
_MOST_TOTAL = 60
_LEGEND_WORDS = 12


def run(arguments: Namespace) -> int:
    """Draw, then write the file whole."""
    kind = os.path.splitext(arguments.output)[1].lower()[1:]
    if kind not in ("png", "svg"):
        raise ExactLatticeError("-o must name a .png or .svg file")
    matplotlib = import_extra("matplotlib", "plot", "plotting")
    from matplotlib.figure import Figure

    # Labels are text: no dollar sign starts mathematics, whatever the user's own settings say.
    settings = {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "exactlattice"}
    with matplotlib.rc_context(settings), warnings.catch_warnings(action="ignore"):
        figure = Figure(figsize=(7, 6), layout="constrained")
        draw = _simplex if arguments.lattice.lower() == "simplex" else _slice
        draw(figure.add_subplot(aspect="equal"), arguments)
        with replacing(arguments.output) as stream:
            figure.savefig(
                stream, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else {}
            )
    return 0


def _colours(count: int) -> Array:
    from matplotlib import colormaps

    palette = np.array(colormaps["Set3"].colors)[[4, 5, 6, 3, 2, 0, 1, 7, 9, 10, 11, 8]]  # type: ignore[attr-defined]
    colours: Array = palette[np.arange(count) % len(palette)]
    return colours


def _legend(axes: Any, title: str, names: list[str]) -> None:
    from matplotlib.patches import Patch

    if 1 < len(names) <= _LEGEND_WORDS:
        handles = [Patch(color=colour, label=n) for colour, n in zip(_colours(len(names)), names)]
        axes.figure.legend(handles=handles, title=title, loc="outside right center", frameon=False)


def _direction(text: str, flag: str, lattice: Lattice) -> Array:
    a, q = flag_point(text, flag, lattice)
    return np.array([to_float(x, q) for x in a])


def _euclidean(lattice: Lattice, points: Array) -> Array:
    """Coordinates in which lengths are the usual ones."""
    return points if lattice._decoder.metric.form is None else lattice.unembed(points)


def _plane(arguments: Namespace, lattice: Lattice) -> tuple[Array, Array, Array]:
    """The centre and two orthonormal directions: by default, towards short lattice points."""
    decoder = lattice._decoder
    if isinstance(decoder, GlueDecoder):
        glue = [decoder.glue_vector(word) for word in decoder.some_words[1:4]]
        short = [*sorted(glue, key=lambda v: sum(x * x for x in v))[:1], *decoder.hermite[::-1]]
        if glue:  # A cyclic shift of a block keeps its class, and gives a second direction.
            where, turned = decoder.blocks[-1].where, decoder.glue_vector(decoder.some_words[-1])
            turned[where] = np.roll(turned[where], 3).tolist()
            short.insert(1, turned)
    else:
        short = list(decoder.reduced)
    defaults = list(VectorArray(short, decoder.denominator).to_float()) + list(
        np.eye(lattice.width)
    )
    axes: list[Array] = []
    flat = partial(_euclidean, lattice)
    for flag in ("across", "up"):
        given = getattr(arguments, flag)
        for vector in defaults if given is None else [_direction(given, f"--{flag}", lattice)]:
            rest = vector - sum(axis * (flat(axis) @ flat(vector)) for axis in axes)
            if 1e-9 * np.linalg.norm(flat(vector)) < np.linalg.norm(flat(rest)) < math.inf:
                axes.append(rest / np.linalg.norm(flat(rest)))
                break
        else:
            raise ExactLatticeError(f"--{flag}: a slice needs two independent directions")
    origin = np.zeros(lattice.width)
    if arguments.origin is not None:
        origin = _direction(arguments.origin, "--origin", lattice)
    return origin, axes[0], axes[1]


def _slice(axes: Any, arguments: Namespace) -> None:
    lattice = find_lattice(arguments.lattice, arguments)
    limits.require(lattice.width, limits.VECTOR_WIDTH, "the number of coordinates for a plot")
    origin, across, up = _plane(arguments, lattice)
    reach = 2.6 * math.sqrt(to_float(*lattice.minimum().as_integer_ratio()))
    if arguments.extent is not None:
        reach = to_float(*to_fraction(arguments.extent, "--extent").as_integer_ratio())
    if not 0 < reach < 1e100 or not np.isfinite(origin).all():
        raise ExactLatticeError("--extent must be positive, and it and --origin of a size to draw")
    # A search for each pixel takes longer than a sweep.
    pixels = _PIXELS if lattice.blocks and lattice.width <= 24 else _PIXELS // 3
    steps = (np.arange(pixels) + 0.5) * (2 * reach / pixels) - reach
    # Multiples of a power of two keep a plane that lies within a cell's wall in compiled code.
    unit = 2.0 ** (math.frexp(reach * max(abs(across).max(), abs(up).max()))[1] - 20)
    queries = origin + steps[None, :, None] * across + steps[:, None, None] * up
    found = lattice.decode_batch(np.round(queries / unit) * unit)

    points, glue = found.points.numerators, found.glue.reshape(pixels**2, -1)
    words, which = np.unique(glue, axis=0, return_inverse=True)
    image = _colours(len(words))[which.reshape(pixels, pixels)]
    image[1:][(points[1:] != points[:-1]).any(axis=-1)] = 0.15
    image[:, 1:][(points[:, 1:] != points[:, :-1]).any(axis=-1)] = 0.15
    axes.imshow(image, origin="lower", extent=(-reach, reach, -reach, reach))

    near = found.points.to_float()[:: pixels // 60, :: pixels // 60].reshape(-1, lattice.width)
    centres = _euclidean(lattice, np.unique(near, axis=0) - origin)
    flat = centres @ _euclidean(lattice, np.array([across, up])).T
    shown = np.isclose((flat**2).sum(axis=1), (centres**2).sum(axis=1)) & (abs(flat) < reach).all(1)
    axes.plot(*flat[shown].T, "o", color="0.15", markersize=3.5)
    axes.set(title=f"Voronoi cells of {printable(lattice.name)} in a plane")
    axes.set(xlabel="dots: the lattice points in the plane")
    _legend(axes, "glue word", [" ".join(map(str, word)) for word in words])


def _simplex(axes: Any, arguments: Namespace) -> None:
    from matplotlib.collections import PolyCollection

    labels = [printable(label) for label in arguments.labels.split(",")]
    if len(labels) != 3:
        raise ExactLatticeError(f"--labels needs three names, not {len(labels)}")
    total = to_integer(arguments.total, "--total", 1)
    limits.require(total, _MOST_TOTAL, "--total for a plot")
    lattice = None if arguments.grid is None else find_lattice(arguments.grid, arguments)
    classes = [c for (c,) in grid_of(lattice, 3).words]
    types = [type_from_index(i, 3, total, lattice) for i in range(type_count(3, total, lattice))]
    corners = np.array([[0, 0], [1, 0], [0.5, math.sqrt(3) / 2]])
    centres = np.array(types, float) @ corners / total
    colours = _colours(3)[[int(counts[0] % 1 * 3) for counts in types]]
    cells = [_cell(corners, centre, centres, 2 / total) for centre in centres]
    axes.add_collection(
        PolyCollection(cells, facecolors=colours, edgecolors="0.15", linewidths=0.7)
    )
    axes.plot(*centres.T, "o", color="0.15", markersize=3.5 if total < 20 else 1)
    for counts, centre in zip(types, centres) if total <= 8 and len(classes) == 1 else ():
        text = " ".join(map(str, counts))
        axes.annotate(text, centre, (0, 5), textcoords="offset points", ha="center", fontsize=8)
    for label, corner, rise in zip(labels, corners, (-18, -18, 18)):
        axes.annotate(
            label, corner, (0, rise), textcoords="offset points", ha="center", weight="bold"
        )
    axes.set(xlim=(-0.08, 1.08), ylim=(-0.08, 0.97))
    axes.set_title(
        f"The {len(types)} types of total {total} on {lattice.name if lattice else 'A2'}"
    )
    axes.set_axis_off()
    _legend(axes, "glue class", list(map(str, classes)))


def _cell(polygon: Array, centre: Array, centres: Array, reach: float) -> Array:
    """The part of the polygon that is nearer to the centre than to any other within reach."""
    for other in centres[np.linalg.norm(centres - centre, axis=1) < reach]:
        sides = (polygon - (centre + other) / 2) @ (other - centre)
        kept = []
        for a, b, s, t in zip(polygon, np.roll(polygon, -1, 0), sides, np.roll(sides, -1)):
            kept += [a] * int(s <= 0) + ([a + (b - a) * s / (s - t)] if s * t < 0 else [])
        polygon = np.array(kept)
    return polygon
