"""Each error planted in a list of operations, or in the formulas of its proof, is refuted."""

import pytest

import exactlattice as xl
from exactlattice._programs.ranges import Range
from proofs import exported_decoders
from proofs.exported import chains, checkerboards
from proofs.exported.bitvectors import Listing, where
from proofs.exported.facets import Q
from proofs.support.runner import Refuted


def refuted(words):
    """With a counterexample, and not because the solver gave up."""
    return pytest.raises(Refuted, match=words + r".*: \[.* = ")


def planted(name, word, kind, which, change):
    """The list, with a change to one of the operations of a kind in the sections of a word."""
    bounded = xl.lattice(name).fixed_point(Q)._bounded
    operations, ranges = list(bounded.program.operations), list(bounded.ranges)
    found = [i for i, x in enumerate(operations) if (x.section.word, x.name) == (word, kind)]
    change(operations, ranges, found[which])
    program = bounded.program._replace(operations=tuple(operations))
    return Listing(bounded._replace(program=program, ranges=tuple(ranges)))


def swapped(operations, ranges, i):
    operations[i] = operations[i]._replace(arguments=operations[i].arguments[::-1])


def renamed(name):
    def change(operations, ranges, i):
        operations[i] = operations[i]._replace(name=name)

    return change


def with_constant(number):
    """The operation's constant becomes another that the list already holds."""

    def change(operations, ranges, i):
        other = next(j for j, x in enumerate(operations) if x[:4:3] == ("constant", number))
        arguments = (other if operations[j].name == "constant" else j for j in operations[i][2])
        operations[i] = operations[i]._replace(arguments=tuple(arguments))

    return change


def halved_range(operations, ranges, i):
    ranges[i] = Range(ranges[i].low, ranges[i].high // 2)


ERRORS = {
    "a half rounds down": ("D4", "whole", "less_equal", 1, renamed("less"), "a key"),
    "the least error flips": ("D4", "whole", "maximum", -1, renamed("minimum"), "greatest key"),
    "a flip's tie field": ("D4", "whole", "where", 1, with_constant(1), "a key"),
    "a swapped flip": ("D4", "point", "less_equal", 2, swapped, "coordinate 2"),
    "the limit is refused": ("D4", "input", "less", 0, renamed("less_equal"), "the flag"),
    "a swapped tie of cosets": ("E8", "point", "less", -2, swapped, "choice of coset"),
    "a flip's weight": ("E8", "point", "shift_left", -1, with_constant(1), "choice of coset"),
    "a key's tie field": ("E7*", "key", "add", 2, with_constant(6), "a key"),
    "a swapped comparator": ("E7*", "key", "minimum", 9, renamed("maximum"), "keys in order"),
    "a score's tie field": ("E7*", "cost", "and", 3, with_constant(3), "a score"),
    "a block's weight": ("E6*", "cost", "multiply", 0, with_constant(1), "a score"),
    "a swapped rank": ("E6*", "sum", "less", 0, swapped, "rank"),
    "the dearer word": ("E6", "best", "minimum", -1, renamed("maximum"), "least score"),
    "a swapped class": ("E7", "best", "less", 0, swapped, "least score"),
    "the cut is raised": ("E7", "point", "less", -1, renamed("less_equal"), "coordinate 7"),
}


@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.slow(but=[error for error, (name, *_) in ERRORS.items() if name == "D4"])
def test_an_error_in_the_list_is_refuted(error):
    name, *place, words = ERRORS[error]
    with refuted(words):
        exported_decoders.prove_lemmas(name, planted(name, *place), 2**31 - 1)


@pytest.mark.slow
def test_a_wrong_tie_is_refuted_with_no_lemma():
    with refuted("must be in its cell"):
        listing = planted("D4", "whole", "less_equal", 0, renamed("less"))
        exported_decoders.prove_d4_uncut(listing, 2**31 - 1)


def test_a_range_that_is_too_narrow_is_refuted():
    with refuted("must stay in its range"):
        planted("D4", "whole", "maximum", 0, halved_range).prove_steps()
    # A range that the program states itself is left to the lemmas.
    with refuted("must stay in its range"):
        listing = planted("D4", "whole", "shift_left", 0, halved_range)
        exported_decoders.prove_lemmas("D4", listing, 2**31 - 1)


def test_a_range_that_no_lemma_covers_is_not_taken_on_trust():
    with pytest.raises(Refuted, match="nothing proves the ranges"):
        listing = planted("D4", "point", "add", -1, halved_range)
        exported_decoders.prove_lemmas("D4", listing, 2**31 - 1)


@pytest.mark.slow
def test_a_cost_past_its_stated_range_is_refuted():
    listing = Listing(xl.lattice("E7*").fixed_point(Q)._bounded)
    position, listing.ranges = min(listing.narrowed), list(listing.ranges)
    listing.ranges[position] = Range(0, listing.ranges[position].high)
    with refuted(f"{position} must stay in its range"):
        exported_decoders.prove_lemmas("E7*", listing, 2**31 - 1)


@pytest.mark.slow
def test_a_wrong_formula_leaves_the_cell(monkeypatch):
    """So a list that matched it would not pass."""
    right = chains._chains("E6*")
    with monkeypatch.context() as patch, refuted("must be in its cell"):
        patch.setattr(chains.Chain, "tie_field", lambda chain, i, first: i * chain.tie_unit)
        chains.prove_geometry("E7*")
    with monkeypatch.context() as patch, refuted("must be in its cell"):
        patch.setattr(chains, "_chains", lambda _: [x._replace(unit=16) for x in right])
        chains.prove_geometry("E6*")


def test_a_wrong_tie_rule_for_a_flip_leaves_the_cell(monkeypatch):
    def key(coset, j, r):
        return coset.size(r) * 8 + where(coset.error(r) < 0, 7 - j, j)

    monkeypatch.setattr(checkerboards.Coset, "key", key)
    with refuted("must be in its cell"):
        checkerboards.prove_geometry("D4")
