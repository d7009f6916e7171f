"""The glue codes of the 23 Niemeier lattices with roots.

Source: J. H. Conway and N. J. A. Sloane, "Sphere Packings, Lattices and Groups", Table 16.1, as
transcribed in TauCetiProject/TauCetiRoadmap (Apache-2.0).
"""

from __future__ import annotations

import re
from collections import Counter
from itertools import combinations, permutations

from ..glued import GlueDecoder
from .assembly import assemble


def _cyclic(head: str, cycle: str, tail: str = "") -> list[str]:
    return [head + cycle[i:] + cycle[:i] + tail for i in range(len(cycle))]


def _even_permutations(word: str) -> list[str]:
    return [
        "".join(order)
        for order in permutations(word)
        if sum(a > b for a, b in combinations(order, 2)) % 2 == 0
    ]


GLUE_CODES = {
    "A1^24": _cyclic("1", "00000101001100110101111"),
    "A2^12": _cyclic("2", "11211122212"),
    "A3^8": _cyclic("3", "2001011"),
    "A4^6": _cyclic("1", "01441"),
    "A5^4 D4": [*_cyclic("2", "024", "0"), "33001", "30302", "30033"],
    # The table's printed words for D4^6 span only half of the code; 222222 completes it.
    "D4^6": ["111111", "222222", *_cyclic("0", "02332")],
    "A6^4": _cyclic("1", "216"),
    "A7^2 D5^2": ["1112", "1721"],
    "A8^3": _cyclic("", "114"),
    "A9^2 D6": ["240", "501", "053"],
    "D6^4": _even_permutations("0123"),
    "A11 D7 E6": ["111"],
    "E6^4": _cyclic("1", "012"),
    "A12^2": ["15"],
    "D8^3": _cyclic("", "122"),
    "A15 D9": ["21"],
    "A17 E7": ["31"],
    "D10 E7^2": ["110", "301"],
    "D12^2": ["12", "21"],
    "A24": ["5"],
    "D16 E8": ["10"],
    "E8^3": [],
    "D24": ["1"],
}

_COMPONENT = re.compile(r"([ADE][0-9]{1,2})(?:\^([0-9]{1,2}))?")


def _components(name: str) -> list[str]:
    return [part for part, times in _COMPONENT.findall(name) for _ in range(int(times or 1))]


def canonical_name(name: str) -> str | None:
    """The table's spelling of a root system written in any order or case, if it is there."""
    plain = re.sub(r"[\s_{}+]", "", name).upper()
    if _COMPONENT.sub("", plain):
        return None
    wanted = Counter(_components(plain))
    return next((known for known in GLUE_CODES if Counter(_components(known)) == wanted), None)


def build(name: str) -> GlueDecoder:
    """The lattice for one of the names in ``GLUE_CODES``."""
    return assemble(_components(name), [list(map(int, word)) for word in GLUE_CODES[name]])
