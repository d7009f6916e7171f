"""From a lattice's name, in any usual spelling, to its decoder."""

from __future__ import annotations

import re

from .._exact.errors import ExactLatticeError, quote
from .._exact.numbers import parse_integer
from .._sweep.blocks import Block
from . import codes, niemeier
from .assembly import EXCEPTIONAL, assemble, root_system
from .glued import GlueDecoder

_NIEMEIER = "Niemeier "
_NAME = re.compile(r"([adez])([0-9]+)(\*|\+|/[0-9]+|)")
_CODES = {"Leech": codes.leech, "BW16": codes.barnes_wall}
_ALIASES = {"leech": "Leech", "lambda24": "Leech", "bw16": "BW16", "lambda16": "BW16"}
_ALIASES |= {"barneswall": "BW16", "barneswall16": "BW16"}


def canonical_name(name: object) -> str:
    """The one spelling of a valid name. An invalid one is refused with the nearest valid name."""
    if not isinstance(name, str):
        raise ExactLatticeError(f"a lattice name is text such as 'E7*', not {quote(name)}")
    text = name.strip().lower()
    if text.startswith("niemeier"):
        return niemeier_name(text.removeprefix("niemeier").strip(" :-()"))
    plain = re.sub(r"[\s_{}]|\^(?![0-9])|(?<=z)\^", "", text)
    spelt = re.sub(
        r"[-\\\N{EN DASH}]|lattice$", "", plain.replace("\N{GREEK SMALL LETTER LAMDA}", "lambda")
    )
    if spelt in _ALIASES:
        return _ALIASES[spelt]
    plain = re.sub(r"-?(star|dual|\\ast|\N{ASTERISK OPERATOR})$", "*", plain)
    match = _NAME.fullmatch(re.sub("-?plus$", "+", plain))
    if match is None:
        if niemeier.canonical_name(text):
            return niemeier_name(text)
        raise ExactLatticeError(
            f"unknown lattice {quote(name)}; the nearest name is {_nearest(plain)!r} "
            "(others: E6, E7*, E8, A12*, A7/2, D4, D8+, Z3, Leech, BW16, 'Niemeier A2^12')"
        )
    letter, rank = root_system(match[1], match[2])
    return f"{letter}{rank}{_suffix(letter, rank, match[3])}"


def _suffix(letter: str, rank: int, suffix: str) -> str:
    if suffix == "*" and (letter == "Z" or (letter, rank) == ("E", 8)):
        return ""
    if suffix == "+" and (letter != "D" or rank % 2):
        nearest = f"D{rank + 1}+" if letter == "D" else f"{letter}{rank}*"
        raise ExactLatticeError(
            f"{letter}{rank}+ is not a lattice: Dn+ needs an even n; the nearest is {nearest!r}"
        )
    if suffix.startswith("/"):
        step = parse_integer(suffix[1:])
        if letter != "A" or step == 0 or (rank + 1) % step:
            steps = [m for m in range(1, rank + 2) if (rank + 1) % m == 0]
            nearest = f"A{rank}/{min(steps, key=lambda m: abs(m - step))}"
            raise ExactLatticeError(
                f"a Coxeter lattice An/m needs m to divide n + 1; the nearest is {nearest!r}"
            )
        return "*" if step == 1 else "" if step == rank + 1 else f"/{step}"
    return suffix


def _closest_spelling(text: str, candidates: list[str]) -> str:
    from difflib import SequenceMatcher

    return max(candidates, key=lambda c: SequenceMatcher(None, text[:40], c.lower()).ratio())


def _nearest(plain: str) -> str:
    ranks = [n for n in re.findall(r"[1-9][0-9]{0,3}", plain[:40]) if n != "1"]
    candidates = ["E7*", "E6*", "E7", "E6", "E8", *_CODES]
    candidates += [form.format(n) for n in ranks for form in ("A{}*", "A{}", "D{}*", "D{}", "Z{}")]
    candidates += [name for name in niemeier.GLUE_CODES if not name.isalnum()]
    return _closest_spelling(re.sub(r"(?<=[0-9])s[a-z]*$", "*", plain[:40]), candidates)


def niemeier_name(root_name: object) -> str:
    """The full name of the Niemeier lattice with this root system."""
    known = niemeier.canonical_name(root_name) if isinstance(root_name, str) else None
    if known is None:
        nearest = _closest_spelling(quote(root_name).lower(), list(niemeier.GLUE_CODES))
        raise ExactLatticeError(
            f"no Niemeier lattice has the root system {quote(root_name)}; the nearest is "
            f"{nearest!r} (the 23 are {', '.join(niemeier.GLUE_CODES)})"
        )
    return _NIEMEIER + known


def _split(name: str) -> tuple[str, int, str] | None:
    match = _NAME.fullmatch(name.lower())
    return None if match is None else (match[1].upper(), int(match[2]), match[3])


def build(name: str) -> GlueDecoder:
    """The decoder for a canonical name."""
    if name in _CODES:
        return _CODES[name]()
    split = _split(name)
    if split is None:
        return niemeier.build(name.removeprefix(_NIEMEIER))
    letter, rank, suffix = split
    if letter == "E":
        blocks, root_word, class_words, _ = EXCEPTIONAL[rank]
        return GlueDecoder(blocks, [root_word, *class_words[1:]] if suffix else [root_word])
    if suffix == "*":
        classes = Block(letter, rank).class_generators()
    else:
        classes = (1,) if suffix == "+" else (int(suffix[1:]),) if suffix else ()
    return assemble([f"{letter}{rank}"], [[c] for c in classes])


def dual_name(name: str) -> str | None:
    """The canonical name of a named lattice's dual, if it has one."""
    split = _split(name)
    if split is None:
        return name if name.startswith(_NIEMEIER) else None
    letter, rank, suffix = split
    if suffix == "+":
        return name if rank % 4 == 0 else None
    if suffix.startswith("/"):
        return f"A{rank}/{(rank + 1) // int(suffix[1:])}"
    return canonical_name(f"{letter}{rank}{'' if suffix else '*'}")
