"""The ``plot`` command."""

from __future__ import annotations

import os
import warnings
from argparse import Namespace
from typing import Any

from ..._exact.errors import ExactLatticeError, import_extra
from ..._lattices.constructors import lattice as named_lattice
from ..._lattices.plot import FIGURE_OPTIONS, plot
from ..._tables.writers.output import replacing
from ..arguments import flag_grid, flag_lattice, flag_point


def run(arguments: Namespace) -> int:
    """Draw, and write the file whole."""
    kind = os.path.splitext(arguments.output)[1].lower()[1:]
    if kind not in ("png", "svg"):
        raise ExactLatticeError("-o must name a .png or .svg file")
    matplotlib = import_extra("matplotlib", "plot", "plotting")
    from matplotlib.figure import Figure

    options: dict[str, Any]
    if arguments.lattice.lower() == "simplex":
        lattice = flag_grid(arguments) or named_lattice("A2")
        options = {"total": arguments.total, "labels": arguments.labels.split(",")}
    else:
        lattice = flag_lattice(arguments, arguments.lattice)
        options = {key: flag_point(arguments, key, lattice) for key in ("origin", "across", "up")}
        options["extent"] = arguments.extent
    # The same flags give the same file, whatever the user's own settings for text are.
    settings = {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "exactlattice"}
    with (
        matplotlib.rc_context(settings),
        warnings.catch_warnings(action="ignore"),
        replacing(arguments.output) as stream,
    ):
        figure = Figure(**FIGURE_OPTIONS)
        plot(lattice, figure.add_subplot(), **options)
        metadata = {"Date": None} if kind == "svg" else {}
        figure.savefig(stream, format=kind, dpi=130, metadata=metadata)
    return 0
