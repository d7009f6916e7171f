"""The ``compress`` command: a .npy or .safetensors file to a compressed one."""

from __future__ import annotations

import math
from argparse import Namespace

from ..._quantizers.compression.container import MOST_DECIBELS
from ..._quantizers.compression.files import Summary, compress_file
from ..arguments import flag_lattice
from ..terminal import note


def run(arguments: Namespace) -> int:
    """Compress a file."""
    options = {name: getattr(arguments, name) for name in ("bits", "step", "threads")}
    lattice = flag_lattice(arguments, arguments.lattice)
    report(compress_file(arguments.file, arguments.output, lattice=lattice, **options))
    return 0


def report(summary: Summary) -> None:
    """Note the rate of the whole compressed file, and what was lost."""
    if not summary.floats:
        note(f"there are no floats; the compressed file has {summary.size:,} bytes")
        return
    loss = f"signal-to-noise ratio {summary.decibels:.2f} dB"
    if summary.decibels >= MOST_DECIBELS:
        loss = "no error" if summary.decibels == math.inf else f"{loss} or more"
    note(
        f"rate {8 * summary.size / summary.floats:.3f} bits a number "
        f"({summary.size:,} bytes for {summary.floats:,}); {loss}"
    )
    if summary.warning:
        note(f"warning: {summary.warning}")
