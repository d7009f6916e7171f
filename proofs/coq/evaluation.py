"""Run the functions of ``Statements.v`` inside Coq, and compare them with the product.

The theorem ``rationals_agree`` says that these runs give the points that the claims speak of.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

import exactlattice as xl
from exactlattice._sweep.chain import Chain

from ..support.runner import show
from .build import LIBRARY, Failure, coqc

DECODERS = {"E7*": "decode_E7_dual", "E7": "decode_E7", "E6*": "decode_E6_dual", "E6": "decode_E6"}

# A query is given to Coq as its denominator q and a list of numerators a.
_PRELUDE = f"""
From Coq Require Import QArith List.
From {LIBRARY} Require Import Statements.
Import ListNotations.
Open Scope Z_scope.
Set Printing Depth 1000000.
Definition entries (a : list Z) j := nth j a 0.
Definition fractions q (a : list Z) :=
  let y := map (fun n => Qred (n # Z.to_pos q)) a in fun j => nth j y 0%Q.
Definition listed N (x : nat -> Q) := flat_map (fun j => [Qnum (x j); Zpos (Qden (x j))]) (seq 0 N).
"""


class CyclicGlue(NamedTuple):
    """A blocks of these sizes, glued by the multiples of one word."""

    sizes: tuple[int, ...]
    generator: tuple[int, ...]

    def words(self) -> list[tuple[int, ...]]:
        multiples = range(math.lcm(*self.sizes))
        return sorted(
            {tuple(m * c % n for c, n in zip(self.generator, self.sizes)) for m in multiples}
        )

    def split(self, row: Sequence[int]) -> list[Sequence[int]]:
        return [row[start:end] for start, end in pairwise(accumulate(self.sizes, initial=0))]


# E6* with its blocks side by side, E8, and a glue whose lcm is not the size of any block.
GLUES = (CyclicGlue((2, 6), (1, 1)), CyclicGlue((5, 5), (1, 2)), CyclicGlue((2, 3, 4), (1, 1, 1)))


def check_algorithm(folder: Path, name: str, count: int = 360) -> str:
    """Algorithm 1 or 2 must pass the test vectors, and give the points of the Python version."""
    outside_domain = ["off_span"] if name.startswith("E6") else []
    vectors = xl.generate_vectors(name, count, exclude=outside_domain)
    queries = [f"({q}, {_coq_list(a)})" for q, a in _over_denominators(vectors)]
    function = f"fun '(q, a) => listed 8 ({DECODERS[name]} rationals (fractions q a))"
    points = [_fractions(row) for row in _evaluate(folder, function, queries)]
    _require_closest(vectors, points, DECODERS[name])
    for case, point in zip(vectors, points):
        if "off_span" not in case.flags and point != [*xl.classical.single_sweep(name, case.input)]:
            raise Failure(f"{name}, {case.id}: classical.single_sweep does not give {show(point)}")
    return f"{DECODERS[name]} passes {len(points)} test vectors for {name}"


def check_glue(folder: Path, glue: CyclicGlue, count: int = 45) -> str:
    """Both sweeps of a glue must pass the test vectors, and the objectives be the product's."""
    blocks = [f"A{size - 1}" for size in glue.sizes]
    vectors = xl.generate_vectors(xl.glue(blocks, [glue.generator]), count, denominator=720)
    inputs = [(q, glue.split(a)) for q, a in _over_denominators(vectors)]
    queries = [f"({q}, {_coq_list(map(_coq_list, a))})" for q, a in inputs]
    # For each block: the point of each sweep, then the integer objective of each class.
    function = f"""
        let G := Build_Glue {len(blocks)} (fun b => nth b {_coq_list(glue.sizes)}%nat O)
                            (map entries {_coq_list(map(_coq_list, glue.words()))}) in
        fun '(q, rows) =>
        let a b := entries (nth b rows []) in
        let ys := map (fractions q) rows in
        let x := decode_glue rationals G (fun b => nth b ys (fun _ => 0%Q)) in
        let whole := decode_integers G q a in
        let each f := flat_map (fun b => f b (size G b)) (seq 0 (blocks G)) in
        each (fun b N => listed N (x b)) ++
        each (fun b N => listed N (fun j => whole b j # Pos.of_nat N)) ++
        each (fun b N => map (fun c : nat => integer_objective N q (a b)
                (candidate_of_class N (sumZ N (floors q (a b))) c)) (seq 0 N))"""
    rows, end = _evaluate(folder, function, queries), 2 * sum(glue.sizes)
    _require_closest(vectors, [_fractions(row[:end]) for row in rows], "decode_glue")
    _require_closest(vectors, [_fractions(row[end : 2 * end]) for row in rows], "decode_integers")
    for case, (q, a), row in zip(vectors, inputs, rows):
        costs = [cost for block in a for cost in Chain(block, q).costs(1)]
        if costs != row[2 * end :]:
            raise Failure(f"{case.id}: integer_objective differs from the product's {show(costs)}")
    name = f"{' + '.join(blocks)} glued by {show(glue.generator)}"
    return f"decode_glue and decode_integers pass {len(rows)} test vectors for {name}"


def _over_denominators(vectors: xl.VectorSet) -> Iterator[tuple[int, list[int]]]:
    for case in vectors:
        y = [Fraction(x) for x in case.input]
        q = math.lcm(*(x.denominator for x in y))
        yield q, [int(x * q) for x in y]


def _coq_list(items: Iterable[object]) -> str:
    return f"[{'; '.join(map(str, items))}]"


def _evaluate(folder: Path, function: str, queries: Sequence[str]) -> list[list[int]]:
    """The list of integers that a Coq function gives for each query."""
    command = f"Eval vm_compute in map ({function}) {_coq_list(queries)}.\n"
    printed = coqc(folder, "Evaluation", _PRELUDE + command)
    rows = re.findall(r"\[([^][]*)\]", printed)
    if len(rows) != len(queries):
        raise Failure(f"Coq printed {len(rows)} answers to {len(queries)} queries")
    return [[int(number) for number in row.split(";")] for row in rows]


def _fractions(numbers: Sequence[int]) -> list[Fraction]:
    """Read numerators and denominators in turn."""
    return list(map(Fraction, numbers[::2], numbers[1::2]))


def _require_closest(vectors: xl.VectorSet, points: list[list[Fraction]], function: str) -> None:
    report = xl.check(vectors, answers=points)
    if not report.passed:
        raise Failure(f"{function} fails the test vectors:\n{report}")
