"""What a set of vectors tests: a decoder, a histogram method or a quantizer."""

from __future__ import annotations

from ..cases import VectorSet
from ..number_formats import HALF_FLOATS
from .base import Subject
from .histogram import HistogramSubject
from .lattice import LatticeSubject


def subject_of(vectors: VectorSet) -> Subject:
    """What these vectors test."""
    if vectors.quantizer is not None:
        from .quantizer import QuantizerSubject  # Only quantizers need NumPy.

        return QuantizerSubject(vectors.quantizer)
    if vectors.lattice is not None:
        return LatticeSubject(vectors.lattice)
    assert vectors.histogram is not None
    return HistogramSubject(vectors.histogram)


def format_version(vectors: VectorSet) -> int:
    """The least version of a file that can hold these vectors."""
    if vectors.within is not None or vectors.numbers in HALF_FLOATS:
        return 3
    return subject_of(vectors).version
