"""The name of a lattice, up to rotation and scale."""

from __future__ import annotations

from fractions import Fraction

from ..._exact import limits, matrices
from ..._exact.matrices import Rows
from ..._runtime.progress import Meter
from ..base import Decoder
from ..catalogue import names, niemeier
from ..glued import GlueDecoder
from . import recognition
from .recognition import Roots
from .rootless import find_isometry


def identify(decoder: Decoder) -> tuple[str, Fraction] | None:
    """A name, and the factor from the named lattice's norms to this one's."""
    if len(decoder.parts) == 1 and decoder.rank > limits.ENUMERATION_RANK:
        return _single_block(decoder.glued), decoder.factor**2
    gram = decoder.metric.gram(decoder.reduced)
    metric, n = recognition.lowest_terms(gram), len(gram)
    form = metric.form or matrices.identity(n)
    with Meter(decoder.max_work) as meter:
        if isometry := find_isometry(metric, meter.spend):
            found: list[str | None] = [isometry[0].name]
        else:
            found = [_name(form, roots) for roots in recognition.root_systems(gram, meter)]
    name = min(filter(None, found), key=lambda x: x[0] != "Z", default=None)
    if name is None:
        return None
    # Both Gram matrices are the same in lowest terms.
    return name, _content(decoder) / _content(names.build(name))


def _single_block(decoder: GlueDecoder) -> str:
    """One A, D or Z block is named by its classes."""
    block, classes = decoder.blocks[0], [c for (c,) in decoder.words]
    if block.kind == "A":
        return names.canonical_name(f"{block.name}/{block.size // len(classes)}")
    if classes == [0, 2]:
        return f"Z{block.size}"
    return block.name + {1: "", 2: "+", 4: "*"}[len(classes)]


def _content(decoder: Decoder) -> Fraction:
    gram = decoder.metric.gram(decoder.basis)
    return Fraction(matrices.content(gram), decoder.denominator**2 * decoder.metric.denominator)


def _is_even(form: Rows) -> bool:
    return not any(row[i] % 2 for i, row in enumerate(form))


def _name(form: Rows, roots: Roots) -> str | None:
    parts, n = [component.name for component in roots.components], len(form)
    simple = [root for component in roots.components for root in component.roots]
    words = abs(matrices.determinant(simple))
    if set(parts) == {"A1"} and words == 1:
        return f"Z{n}"
    if n == 24 and matrices.determinant(form) == 1 and _is_even(form):
        return f"Niemeier {niemeier.canonical_name(' '.join(parts))}"
    if len(parts) > 1:
        return "D2+" if n == 2 and matrices.determinant(form) == 4 else None
    if parts[0][0] == "A":
        return names.canonical_name(f"{parts[0]}/{(n + 1) // words}")
    if parts[0][0] == "D" and words == 2:  # Or else it is Zn, which its other roots show.
        return f"D{n}+" if n % 2 == 0 else None
    return f"{parts[0]}*" if words > 1 else parts[0]
