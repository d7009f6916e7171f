"""Each proof must fail when what it checks is wrong. ``python -m proofs`` shows that they hold."""

import json
from fractions import Fraction as F

import pytest

from exactlattice._programs import blocks, voronoi_codes
from exactlattice._sweep.chain import Chain
from proofs import (
    best_quantizers,
    code_ranges,
    errata,
    float_margin,
    identities,
    kernel_ranges,
    lemma1,
    open_question,
    proposition1,
    table1,
)
from proofs.all_real_queries import algorithm, model_matches_product, model_of
from proofs.lemma1 import GLUE_FORM, TYK
from proofs.support.runner import Refuted
from proofs.support.solver import prove
from tests.support import python

WRONG_PARITY = [(j, c) for j in range(2) for c in range(6) if j != c % 2]
UNSCALED = model_of("E6*")._replace(weights=(1, 1))


class Ascending(Chain):
    def __init__(self, a, q):
        super().__init__(a, q)
        self.ranked.reverse()


class WrongSign(Chain):
    def costs(self, weight):
        costs = super().costs(weight)
        return [costs[-c] for c in range(len(costs))]


PLANTED = {
    "lemma: wrong parity": lambda: lemma1.same_lattice("E6*", TYK["E6*"], WRONG_PARITY),
    "lemma: missing coset": lambda: lemma1.same_lattice("E7*", TYK["E7*"][:3], GLUE_FORM["E7*"]),
    "lemma: a subgroup": lambda: lemma1.same_lattice("E7*", TYK["E7*"], GLUE_FORM["E7"]),
    "lemma: index 4": lambda: lemma1.index_two("E7"),
    "identities: unscaled": lambda: identities.common_scale((1, 1)),
    "enumeration: ascending": lambda: proposition1.every_class(3, [5], Ascending),
    "enumeration: class sign": lambda: proposition1.every_class(3, [5], WrongSign),
    "z3: ascending": lambda: algorithm(model_of("E7*")._replace(descending=False)),
    "z3: wrong parity": lambda: algorithm(model_of("E6*")._replace(words=WRONG_PARITY)),
    "z3: unscaled": lambda: algorithm(UNSCALED),
    "z3: missing coset": lambda: algorithm(model_of("E7*")._replace(words=GLUE_FORM["E7*"][:3])),
    "z3: empty premises": lambda: prove([False], True),
    "model: unscaled": lambda: model_matches_product(UNSCALED, 200),
    "ranges: a larger q": lambda: kernel_ranges.lanes_fit(32, stretch=4),
    "floats: no margin": lambda: float_margin.decided_rows_are_right("E7*", 300, margin=0),
    "mapped floats: half the margin": lambda: float_margin.decided_rows_are_right(
        "E7*", 1500, 32, 1
    ),
    "floats: no margin in a trellis": lambda: float_margin.decided_rows_are_right(
        "a code modulo 3", 600, margin=0
    ),
    "moments: a wrong figure": lambda: best_quantizers.derive(
        "E6*", F(2, 3), F(12619, 34021), 51840
    ),
    "concavity: wide buckets": lambda: open_question.concavity(width_factor=2),
    "interval: outside the cell": lambda: open_question.no_interval_lemma(
        "E7*", [1, -1] + [0] * 6, [0] * 8, 2
    ),
}


@pytest.mark.parametrize("planted", PLANTED)
def test_a_planted_error_is_refuted(planted):
    with pytest.raises(Refuted, match=r"\S"):
        PLANTED[planted]()


def test_errors_planted_in_what_is_imported(monkeypatch):
    network = blocks.sorting_network
    monkeypatch.setattr(blocks, "sorting_network", lambda n: list(network(n))[:-1])
    monkeypatch.setitem(table1.PAPER, ("E7*", "cosets"), (32, 5, 0, 4, 8, 1))
    monkeypatch.setattr(errata, "glue_class", lambda x: 1)
    monkeypatch.setattr(blocks, "class_cost_bound", lambda block: block.size**2 // 4 - 1)
    for check in (
        kernel_ranges.stated_bounds_hold,
        kernel_ranges.networks_sort,
        lambda: table1.compare("E7*", 2),
        errata.class_sign,
    ):
        with pytest.raises(Refuted):
            check()


def test_an_index_of_64_bits_packed_in_32_is_refuted(monkeypatch):
    assert code_ranges.codes_fit(["E8"], [255])
    packed = voronoi_codes._packed
    monkeypatch.setattr(
        voronoi_codes, "_packed", lambda *given: packed(*given[:2], given[2]._replace(target=""))
    )
    with pytest.raises(Refuted, match="overflows 32 bits"):
        code_ranges.codes_fit(["E8"], [255])


def test_a_script_runs_alone_and_reports():
    result = python("-m", "proofs.errata", "--json")
    report = json.loads(result.stdout)
    assert result.returncode == 0 and report["holds"] and len(report["claims"]) == 5
    assert {"statement", "strength", "method", "domain", "assumes", "holds"} <= report["claims"][
        0
    ].keys()


def test_a_failure_prints_a_counterexample_and_exits_1():
    result = python(
        "-c", "from proofs import lemma1; lemma1.TYK['E7*'].pop(); lemma1.main('lemma1')"
    )
    assert result.returncode == 1 and "counterexample: the TYK list lacks" in result.stdout


def test_a_crash_is_reported_and_the_others_still_run():
    result = python(
        "-c",
        "from proofs import errata; errata.glue_class = None; errata.main('absent', 'errata')",
    )
    assert result.returncode == 1 and not result.stderr
    assert "CRASHED absent runs" in result.stdout and "crash: TypeError" in result.stdout
    assert "3 claims hold, 0 refuted, 3 crashed" in result.stdout
