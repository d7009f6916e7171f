"""The ``vectors`` command."""

from __future__ import annotations

from argparse import Namespace

from .._conformance.generate import generate_histogram_vectors, generate_vectors
from .._conformance.vector_writer import save_vectors
from .._exact.errors import ExactLatticeError
from .lattice_files import find_lattice


def run(arguments: Namespace) -> int:
    """Write vectors for a lattice, or for histograms."""
    families = [name.strip() for names in arguments.family or [] for name in names.split(",")]
    shared = {name: getattr(arguments, name) for name in ("count", "seed", "numbers")}
    setting = arguments.bins, arguments.total, arguments.objective, arguments.minimum
    if arguments.lattice.lower() == "histogram":
        if None in setting or arguments.denominator is not None:
            raise ExactLatticeError(
                "histogram vectors take --bins and --total, and no --denominator"
            )
        vectors = generate_histogram_vectors(
            *setting, arguments.keep_support, families=families or None, **shared
        )
    elif setting != (None, None, "l2", "0") or arguments.keep_support:
        raise ExactLatticeError(
            "--bins, --total, --objective, --minimum and --keep-support go with 'vectors histogram'"
        )
    else:
        lattice = find_lattice(arguments.lattice, arguments)
        vectors = generate_vectors(
            lattice, denominator=arguments.denominator, families=families or None, **shared
        )
    save_vectors(vectors, arguments.output or "-", arguments.style, prefix=arguments.prefix)
    return 0
