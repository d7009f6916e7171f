"""The default offset of a code. This rule is a stored format."""

from __future__ import annotations

from functools import lru_cache
from hashlib import shake_128
from itertools import product

import numpy as np

from .._batch import codes
from .._decoders.base import Decoder
from .._decoders.voronoi import VoronoiIndexer
from .._exact.arrays import exact_product
from .._exact.vector import Vector, make_vector

_WHOLE_CODE, _DRAWS, _ROUNDS = 1024, 128, 8


def centre(decoder: Decoder, r: int) -> Vector:
    """Move the offset from 0 to the mean of its own code, again and again.

    Where the boundary cuts the lattice depends on the parity of r, so a smaller code stands in.
    """
    scales = range(r % 2 + 2, min(r, _WHOLE_CODE) + 1, 2)
    small = [s for s in scales if s**decoder.rank <= _WHOLE_CODE]
    return _centre(decoder, max(small or scales[:1] or [1]))


@lru_cache(maxsize=32)
def _centre(decoder: Decoder, r: int) -> Vector:
    n = decoder.rank
    if r**n <= _WHOLE_CODE:
        sample = list(product(range(r), repeat=n))
    else:  # Each draw comes with its shifts, so that every digit takes each value equally often.
        data = shake_128(b"exactlattice").digest(_DRAWS * n)
        draws = [data[i : i + n] for i in range(0, len(data), n)]
        sample = [tuple((x + s) % r for x in draw) for draw in draws for s in range(r)]
    offset = make_vector([0] * decoder.width, 1)
    points = exact_product(np.array(sample), decoder.hermite)
    for _ in range(_ROUNDS):
        code = VoronoiIndexer(decoder, r, offset.numerators, offset.denominator)
        total = list(map(sum, codes.wrapped(code, points).T.tolist()))
        before, offset = offset, make_vector(total, len(sample) * decoder.denominator)
        if offset == before:
            break
    return offset
