"""A decoder as plain data, for the pickles of objects that hold one. This is a stored format."""

from __future__ import annotations

from typing import Any

from .._exact.metric import Metric
from .base import Decoder, Part
from .bases.decoder import BasisDecoder
from .catalogue.construction_a import CodeDecoder
from .glued import GlueDecoder
from .scaled import ScaledDecoder


def to_plain_data(decoder: Decoder) -> dict[str, Any]:
    """All that defines a decoder, and nothing that it has worked out since."""
    data: dict[str, Any] = {"max_work": decoder.max_work}
    inner = decoder.unscaled
    if inner is not decoder:
        data["scale"] = decoder.factor
    if isinstance(inner, BasisDecoder):
        rows = {"rows": inner.rows, "denominator": inner.denominator}
        return data | rows | {"metric": tuple(inner.metric)}
    if isinstance(inner, CodeDecoder):
        return data | {"code": inner.glue_generators, "modulus": inner.modulus}
    return data | {
        "blocks": list(map(tuple, inner.blocks)),
        "generators": inner.glued.glue_generators,
        "parts": list(map(tuple, inner.parts)),
    }


def from_plain_data(data: dict[str, Any]) -> Decoder:
    """The inverse of ``to_plain_data``."""
    decoder: Decoder
    if "rows" in data:
        decoder = BasisDecoder(data["rows"], data["denominator"], Metric(*data["metric"]))
    elif "code" in data:
        decoder = CodeDecoder(data["code"], data["modulus"])
    else:
        blocks, parts = data["blocks"], [Part(*part) for part in data["parts"]]
        decoder = GlueDecoder(blocks, data["generators"], parts)
    if "scale" in data:
        decoder = ScaledDecoder(decoder, data["scale"])
    decoder.max_work = data["max_work"]
    return decoder
