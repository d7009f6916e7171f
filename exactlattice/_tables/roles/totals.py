"""Rows or columns that are the totals of the others.

Published totals are often rounded, so sums are compared loosely, in floats. The comparison only
raises a question: nothing is left out unless the user has asked for totals to be dropped.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from operator import add, sub
from typing import Generic, NamedTuple, TypeVar

from ..._exact.errors import ExactLatticeError, quote
from ..._exact.messages import Message, Option
from ..options import ReadOptions
from ..vocabulary import hints_at_total, says_total

Item = TypeVar("Item")

_ROUNDING, _EXACT = 0.02, 1e-9
_MOST_REMEMBERED = 1000
_DROP, _KEEP = Option("total_row", "drop"), Option("total_row", "keep")
_ADVICE = Message("; ", _DROP, " leaves it out, and ", _KEEP, " counts it")


class _Sum(NamedTuple):
    """The sum of some items, and how many they are."""

    values: Sequence[float] = ()
    terms: int = 0

    def plus(self, other: _Sum) -> _Sum:
        if not (self.terms and other.terms):
            return self if self.terms else other
        return _Sum(list(map(add, self.values, other.values)), self.terms + other.terms)

    def without(self, values: Sequence[float]) -> _Sum:
        return _Sum(list(map(sub, self.values, values)), self.terms - 1)

    def matches(self, values: Sequence[float], within: float = _ROUNDING) -> bool:
        pairs = zip(self.values, values)
        return self.terms > 0 and all(math.isclose(a, b, rel_tol=within) for a, b in pairs)


@dataclass
class _Suspect:
    """An item with the label of a total, and the runs of ordinary items that it might sum."""

    position: int
    label: str
    values: Sequence[float]
    before: list[_Sum]
    after: _Sum = field(default_factory=_Sum)
    is_dropped: bool = False

    def is_sum(self, *others: _Sum, within: float = _ROUNDING) -> bool:
        """One item may equal another by chance, so only a clear label makes it a total of one."""
        is_clear = says_total(self.label) or "total" in self.label.lower() or self.label == "All"
        sums = [*self.before, self.after, *others]
        sums = [each for each in sums if is_clear or (each.terms > 1 and any(each.values))]
        return any(each.matches(self.values, within) for each in sums)


class Totals(Generic[Item]):
    """Passes items on in order, without the totals that the user has asked to drop.

    A total may come before what it sums, so most suspects are judged at the end. Only if totals
    are to be dropped do the items after a suspect wait for that. ``found`` has their positions.
    """

    def __init__(
        self, options: ReadOptions, place: Callable[[int], str], may_stop: bool = True
    ) -> None:
        self._options, self._place, self._may_stop = options, place, may_stop
        self._drops = options.total_row == "drop"
        self.found: list[int] = []
        self.held: list[tuple[Item, _Suspect | None]] = []
        self._suspects: list[_Suspect] = []
        self._ordinary = _Sum()  # The ordinary items up to the last suspect.
        self._run = _Sum()  # The ordinary items since the last suspect.
        self._vague = _Sum()  # The suspects whose labels do not plainly say "total".
        self._ends: list[tuple[int, Sequence[float]]] = []  # The first and last ordinary items.
        self._largest = -math.inf

    def add(self, values: Sequence[float], terms: int = 1) -> None:
        """Count the sum of items that are no totals."""
        self._run = self._run.plus(_Sum(values, terms))
        self._largest = max(self._largest, sum(values) / terms)

    def admit(
        self, item: Item, position: int, label: str | None, values: Sequence[float]
    ) -> list[Item]:
        """The items that can now be passed on. The label "" is a gap among labels."""
        if self._options.total_row == "keep":
            return [item]
        suspect = None
        if label is None or (label and not hints_at_total(label)):
            self.add(values)
            self._ends[1:] = [(position, values)]
        else:
            suspect = _Suspect(position, label, values, [self._ordinary.plus(self._run), self._run])
            self._judge_at_once(suspect)
            if suspect.is_dropped:
                return []
        if self._drops and self._suspects:
            self.held.append((item, suspect))
            return []
        return [item]

    def _end_run(self) -> None:
        if self._suspects and not self._suspects[-1].after.terms:
            self._suspects[-1].after = self._run
        self._ordinary, self._run = self._ordinary.plus(self._run), _Sum()

    def _judge_at_once(self, suspect: _Suspect) -> None:
        """Judge a plain total of the items above it. Remember any other suspect for the end."""
        self._end_run()
        values, everything = suspect.values, self._ordinary.plus(self._vague)
        if not says_total(suspect.label):
            self._vague = self._vague.plus(_Sum(values, 1))
        elif suspect.is_sum(everything):
            if everything.matches(values) and not self._ordinary.matches(values, _EXACT):
                # This total counts the vague suspects above it, so they are data.
                self._suspects = [each for each in self._suspects if says_total(each.label)]
                self._ordinary, self._vague = everything, _Sum()
            self._settle(suspect, is_certain=True)
            return
        if self._drops or len(self._suspects) < _MOST_REMEMBERED:
            self._suspects.append(suspect)

    def finish(self) -> list[Item]:
        """Judge the suspects, and return the items that were held back."""
        self._end_run()
        for suspect in self._suspects:
            self._judge_at_end(suspect)
        if self._ordinary.terms > 3 and not self._suspects and not self.found:
            self._note_unlabelled_sum()
        return [item for item, suspect in self.held if not (suspect and suspect.is_dropped)]

    def _judge_at_end(self, suspect: _Suspect) -> None:
        is_plain, others = says_total(suspect.label), self._ordinary.plus(self._vague)
        sums = self._ordinary, others if is_plain else others.without(suspect.values)
        if suspect.is_sum(*sums):
            is_exact_gap = not suspect.label and suspect.is_sum(*sums, within=_EXACT)
            self._settle(suspect, is_certain=is_plain or is_exact_gap)
            return
        # A file may list only some of the parts of its total.
        is_last = suspect is self._suspects[-1] and not suspect.after.terms
        may_be_total = is_plain and (is_last or sum(suspect.values) >= self._largest)
        counted = f"{self._subject(suspect)} but is not the sum of the others, so it is counted"
        if may_be_total and self._drops:
            self._settle(suspect, is_certain=False)
        elif may_be_total:
            self._options.doubt(counted, _ADVICE)
        elif self._drops and suspect.label:
            self._options.note(counted)

    def _subject(self, suspect: _Suspect) -> str:
        label = f"is labelled {quote(suspect.label)}" if suspect.label else "has no label"
        return f"{self._place(suspect.position)} {label}"

    def _settle(self, suspect: _Suspect, is_certain: bool) -> None:
        """Drop a total, or stop for it, or count it with a doubt."""
        subject = self._subject(suspect)
        finding = f"{subject} and equals the sum of the others"
        if self._drops:
            suspect.is_dropped = True
            self.found.append(suspect.position)
            self._options.note(f"{subject}, and was left out as a total")
        elif is_certain and self._may_stop:
            self.found.append(suspect.position)
            raise ExactLatticeError(Message(finding, _ADVICE))
        else:
            self._options.doubt(finding, ", but is counted", _ADVICE)

    def _note_unlabelled_sum(self) -> None:
        for position, values in self._ends:
            if any(values) and self._ordinary.matches([2 * x for x in values], _EXACT):
                self._options.note(
                    f"{self._place(position)} equals the sum of the others, but is not "
                    "labelled Total, so it is counted"
                )
