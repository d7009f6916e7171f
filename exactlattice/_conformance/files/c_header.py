"""Test vectors as a C99 header. Text enters it only inside escaped string literals."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from ..._exact.errors import LimitError
from ..._exact.numbers import number_text
from ..._tables.writers.records import cell_text
from ..cases import Case, VectorSet, input_texts, subject_name
from ..number_formats import HALF_FLOATS
from ..subjects import format_version, subject_of
from ..subjects.base import Subject

# The guard holds a digest of the vectors. The same header may be included twice, but another set
# of vectors with the same prefix stops the compiler.
_GUARD = """\
/* exactlattice test vectors, format version {version}.
 * A point is numerators over {P}_POINT_DENOMINATOR.
 * The tie rule takes the lexicographically greatest closest point. */
#ifndef {P}_VECTORS_H_{digest}
#define {P}_VECTORS_H_{digest}
#ifdef {P}_VECTORS_H
#error "other vectors named {P} are already included: write one of the headers with --prefix"
#endif
#define {P}_VECTORS_H
"""
_TEMPLATE = """\
#include <stdint.h>

#define {P}_NAME {name}
#define {P}_COORDINATES {coordinates}
#define {P}_WIDTH {width}
#define {P}_COUNT {count}
#define {P}_POINT_DENOMINATOR {point_denominator}
#define {P}_INPUT_DENOMINATOR {input_denominator}
{settings}
typedef struct {{
    const char *id, *flags;
    const char *input_text, *point_text, *distance_squared; /* always exact */
    int exact;             /* 0 if input, point or ties below could not hold the exact values */
    {number} input[{P}_WIDTH]; /* over {P}_INPUT_DENOMINATOR */
    int64_t point[{P}_WIDTH];
    int64_t multiplicity;  /* 0 if it does not fit */
    int glue[{blocks}];
    int first_tie, tie_count, ties_truncated; /* rows of {p}_ties */
}} {p}_case;

static const {p}_case {p}_cases[{P}_COUNT] = {{
"""


def _string(text: str) -> str:
    safe = re.sub(
        rb"[^\w ,.:;()+/^-]", lambda m: b"\\%03o" % m[0][0], text.encode(errors="replace")
    )
    return f'"{safe.decode()}"'


def _fits(value: Fraction | int) -> bool:
    return -(1 << 63) < value < 1 << 63


def _integers(values: Iterable[Fraction | int]) -> str:
    return "{" + ", ".join(number_text(x) if _fits(x) else "0" for x in values) + "}"


def _constant(value: str | int | Sequence[int]) -> str:
    if isinstance(value, str):
        return _string(value)
    if isinstance(value, int):
        return number_text(int(value))
    return "{" + ", ".join(map(number_text, value)) + "}"


def _is_float(vectors: VectorSet) -> bool:
    """Whether C's ``float`` holds the inputs. C99 has no shorter type."""
    return vectors.numbers in ("float32", *HALF_FLOATS)


def _input(vectors: VectorSet, case: Case) -> tuple[str, bool]:
    """The initialiser of a case's input, and whether it is exact."""
    if vectors.denominator is not None:
        numerators = [x * vectors.denominator for x in case.input]
        return _integers(numerators), all(map(_fits, numerators))
    floats = [float(x) if abs(x) < 1e308 else 0.0 for x in case.input]
    suffix = "f" if _is_float(vectors) else ""
    return "{" + ", ".join(x.hex() + suffix for x in floats) + "}", tuple(floats) == case.input


def c_lines(vectors: VectorSet, prefix: str | None) -> list[str]:
    """The header, in pieces."""
    if prefix is None:
        name = subject_name(vectors).lower().replace("*", " star").replace("+", " plus")
        prefix = "_".join(["xl", *re.findall("[a-z0-9]+", name)])[:48]
    subject = subject_of(vectors)
    body = list(_body(vectors, subject, prefix))
    digest = hashlib.sha256("".join(body).encode()).hexdigest()[:12].upper()
    return [_GUARD.format(P=prefix.upper(), digest=digest, version=format_version(vectors)), *body]


def _body(vectors: VectorSet, subject: Subject, prefix: str) -> Iterator[str]:
    d, q = subject.denominator, vectors.denominator or 1
    if not _fits(max(d, q)):
        raise LimitError("a denominator does not fit int64_t: write JSON or CSV instead")
    float_type = "float" if _is_float(vectors) else "double"
    constants = subject.constants()
    if vectors.within is not None:
        constants["within"] = " ".join(map(number_text, vectors.within))
    if vectors.numbers in HALF_FLOATS:
        constants["numbers"] = vectors.numbers
    yield _TEMPLATE.format(
        p=prefix,
        P=prefix.upper(),
        name=_string(subject_name(vectors)),
        coordinates=_string(subject.coordinates),
        width=len(vectors.cases[0].input),
        count=len(vectors),
        point_denominator=d,
        input_denominator=q,
        settings="".join(
            f"#define {prefix.upper()}_{key.upper()} {_constant(value)}\n"
            for key, value in constants.items()
        ),
        number="int64_t" if vectors.denominator else float_type,
        blocks=max(1, len(vectors.cases[0].glue)),
    )
    first_tie = 0
    for case in vectors:
        texts = [case.id, " ".join(case.flags), " ".join(input_texts(vectors, case))]
        texts += map(cell_text, (case.point, case.distance_squared))
        numbers, exact = _input(vectors, case)
        exact = exact and all(_fits(x * d) for tie in case.ties for x in tie)
        yield (
            f"    {{{', '.join(map(_string, texts))},\n     {int(exact)}, {numbers},\n"
            f"     {_integers(x * d for x in case.point)}, {_integers([case.multiplicity])[1:-1]}, "
            f"{_integers(case.glue or [0])}, {first_tie}, {len(case.ties)}, "
            f"{int(case.ties_truncated)}}},\n"
        )
        first_tie += len(case.ties)
    yield f"}};\n\nstatic const int64_t {prefix}_ties[][{prefix.upper()}_WIDTH] = {{\n"
    for case in vectors:
        yield from (f"    {_integers(x * d for x in tie)},\n" for tie in case.ties)
    yield "};\n\n#endif\n"
