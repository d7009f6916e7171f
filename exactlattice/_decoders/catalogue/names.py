"""From a lattice's name, in any usual spelling, to its decoder."""

from __future__ import annotations

import re
from fractions import Fraction

from ..._exact.errors import ExactLatticeError, quote
from ..._exact.numbers import number_text, parse_integer, parse_number
from ..._sweep.blocks import Block
from ..base import Decoder
from ..glued import GlueDecoder
from ..scaled import ScaledDecoder
from . import construction_a, niemeier
from .assembly import EXCEPTIONAL, assemble, root_system

_NIEMEIER = "Niemeier "
_NAME = re.compile(r"([adez])([0-9]+)(\*|\+|/[0-9]+|)")
_FROM_CODES = {"Leech": construction_a.leech, "BW16": construction_a.barnes_wall}
_ALIASES = {"leech": "Leech", "lambda24": "Leech", "bw16": "BW16", "lambda16": "BW16"}
_ALIASES |= {"barneswall": "BW16", "barneswall16": "BW16"}
_ALIASES |= {"re8": "2E8", "hexagonal": "A2", "fcc": "D3", "bcc": "D3*"}
# An exponent is not allowed: 2E8 is twice E8.
_FACTOR = re.compile(
    r"\s*(\(?)([0-9]+/[0-9]+|[0-9]*\.?[0-9]+)(\)?)\s*[*\N{MIDDLE DOT}]?\s*(?=[^\W\d])"
)
_PLAUSIBLE = 0.7  # The least likeness of a name that is worth suggesting.
_EXAMPLES = "E6, E7*, E8, A12*, A7/2, D4, D8+, Z3, 2E8, Leech, BW16, 'Niemeier A2^12'"


def split_factor(name: str) -> tuple[Fraction, str]:
    """The factor that a name starts with, or 1, and the rest."""
    match = _FACTOR.match(name)
    if match is None or len(match[1]) != len(match[3]):
        return Fraction(1), name
    factor = Fraction(*parse_number(match[2]))
    if factor == 0:
        raise ExactLatticeError(f"the factor in {quote(name)} must be positive")
    return factor, name[match.end() :]


def scaled_name(name: str, times: Fraction) -> str:
    """The canonical name of a multiple of a canonical name."""
    factor, name = split_factor(name)
    factor *= times
    text = number_text(factor)
    return name if factor == 1 else text + name if factor.denominator == 1 else f"({text}){name}"


def canonical_name(name: object) -> str:
    """The one spelling of a valid name. An invalid one is refused with the nearest valid name."""
    if not isinstance(name, str):
        raise ExactLatticeError(f"a lattice name is text such as 'E7*', not {quote(name)}")
    factor, rest = split_factor(name)
    return scaled_name(_unscaled_name(rest), factor)


def _unscaled_name(name: str) -> str:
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
        nearest = _nearest(plain)
        hint = (
            "names are like" if nearest is None else f"the nearest name is {nearest!r}; others are"
        )
        raise ExactLatticeError(f"unknown lattice {quote(name)}; {hint} {_EXAMPLES}")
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


def _likeness(text: str, name: str) -> float:
    from difflib import SequenceMatcher

    return SequenceMatcher(None, text[:40], name.lower()).ratio()


def _nearest(plain: str) -> str | None:
    """A name that this could be a slip for. Another family or rank is another lattice."""
    if match := re.match(r"(e[678]|[adz][1-9][0-9]{0,3})(?![0-9])(s[a-z]*|[^0-9]{0,2})$", plain):
        return match[1].upper() + ("*" if match[2].startswith(("s", "*", "'", "#")) else "")
    known = {*_ALIASES, *(name for name in niemeier.GLUE_CODES if not name.isalnum())}
    digits = re.findall("[0-9]+", plain)
    fitting = sorted(name for name in known if re.findall("[0-9]+", name) == digits)
    best = max(fitting, key=lambda name: _likeness(plain, name), default=None)
    if best is None or best[0].lower() != plain[:1] or _likeness(plain, best) < _PLAUSIBLE:
        return None
    return _ALIASES.get(best, best)


def niemeier_name(root_name: object) -> str:
    """The full name of the Niemeier lattice with this root system."""
    known = niemeier.canonical_name(root_name) if isinstance(root_name, str) else None
    if known is None:
        nearest = max(niemeier.GLUE_CODES, key=lambda n: _likeness(quote(root_name).lower(), n))
        raise ExactLatticeError(
            f"no Niemeier lattice has the root system {quote(root_name)}; the nearest is "
            f"{nearest!r} (the 23 are {', '.join(niemeier.GLUE_CODES)})"
        )
    return _NIEMEIER + known


def _split(name: str) -> tuple[str, int, str] | None:
    match = _NAME.fullmatch(name.lower())
    return None if match is None else (match[1].upper(), int(match[2]), match[3])


def build(name: str) -> Decoder:
    """The decoder for a canonical name."""
    factor, name = split_factor(name)
    return _build(name) if factor == 1 else ScaledDecoder(_build(name), factor)


def _build(name: str) -> GlueDecoder:
    if name in _FROM_CODES:
        return _FROM_CODES[name]()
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
    factor, name = split_factor(name)
    dual = _dual_name(name)
    return None if dual is None else scaled_name(dual, 1 / factor)


def _dual_name(name: str) -> str | None:
    split = _split(name)
    if split is None:
        return name if name.startswith(_NIEMEIER) else None
    letter, rank, suffix = split
    if suffix == "+":
        return name if rank % 4 == 0 else None
    if suffix.startswith("/"):
        return f"A{rank}/{(rank + 1) // int(suffix[1:])}"
    return canonical_name(f"{letter}{rank}{'' if suffix else '*'}")
