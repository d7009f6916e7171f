"""The ``decompress`` command: a compressed file back to .npy or .safetensors."""

from __future__ import annotations

from argparse import Namespace

from ..._quantizers.compression.files import decompress_file
from ..terminal import note
from .compress import report


def run(arguments: Namespace) -> int:
    """Decompress a file."""
    summary = decompress_file(arguments.file, arguments.output, arguments.threads)
    if summary.is_widened:
        note("a .npy file cannot hold bfloat16: the same values were written as float32")
    report(summary)
    return 0
