"""Rows or columns that are the totals of the others.

Published totals are often rounded, so sums are compared loosely, in floats. The comparison only
raises a question: nothing is left out unless the user has asked for totals to be dropped.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import zip_longest
from operator import add
from typing import Generic, NamedTuple, TypeVar

from ..._exact.errors import ExactLatticeError, quote
from ..._exact.messages import Message, Option
from ..options import ReadOptions
from ..vocabulary import hints_at_total, says_total

Item = TypeVar("Item")
Sum = list[float]  # How many items were added, and then their sum; empty if there were none.

_ROUNDING, _EXACT = 0.02, 1e-9
_MOST_REMEMBERED = 1000
_DROP, _KEEP = Option("total_row", "drop"), Option("total_row", "keep")
_ADVICE = Message("; ", _DROP, " leaves it out, and ", _KEEP, " counts it")


def _plus(*sums: Sum) -> Sum:
    return list(map(sum, zip_longest(*sums, fillvalue=0.0)))


def _equals(total: Sum, values: Sequence[float], within: float = _ROUNDING) -> bool:
    pairs = zip(total[1:], values)
    return any(total[:1]) and all(math.isclose(a, b, rel_tol=within) for a, b in pairs)


class _Suspect(NamedTuple):
    """An item with the label of a total, and the runs of ordinary items that it might sum."""

    position: int
    label: str
    values: Sequence[float]
    runs: list[Sum]  # All before it, those just before it, and those just after it.

    def is_sum(self, *others: Sum, within: float = _ROUNDING) -> bool:
        """One item may equal another by chance, so only a clear label makes it a total of one."""
        is_clear = says_total(self.label) or "total" in self.label.lower() or self.label == "All"
        sums = [s for s in (*self.runs, *others) if is_clear or (any(s[1:]) and s[0] > 1)]
        return any(_equals(each, self.values, within) for each in sums)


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
        self._earlier: Sum = []  # The ordinary items up to the last suspect.
        self._run: Sum = []  # The ordinary items since; the suspect sees this list grow.
        self._vague: Sum = []  # The suspects whose labels do not plainly say "total".
        self._ends: list[tuple[int, Sequence[float]]] = []  # The first and last ordinary items.
        self._largest = -math.inf

    def add(self, values: Sequence[float], terms: int = 1) -> None:
        """Count the sum of items that are no totals."""
        counted = [terms, *values]
        self._run[:] = map(add, self._run, counted) if self._run else counted
        self._largest = max(self._largest, sum(values) / terms)

    def admit(
        self, item: Item, position: int, label: str | None, values: Sequence[float]
    ) -> list[Item]:
        """The items that can now be passed on. The label "" is a gap among labels."""
        suspect = None
        if label is None or (label and not hints_at_total(label)):
            self.add(values)
            self._ends[1:] = [(position, values)]
        else:
            self._earlier, before, self._run = _plus(self._earlier, self._run), self._run, []
            suspect = _Suspect(position, label, values, [self._earlier, before, self._run])
            everything = _plus(self._earlier, self._vague)
            if not says_total(label):
                self._vague = _plus(self._vague, [1, *values])
            elif suspect.is_sum(everything):
                if _equals(everything, values) and not _equals(self._earlier, values, _EXACT):
                    # This total counts the vague suspects above it, so they are data.
                    self._suspects = [each for each in self._suspects if says_total(each.label)]
                    self._earlier, self._vague = everything, []
                if self._settle(suspect, is_certain=True):
                    return []
                suspect = None
        if suspect and (self._drops or len(self._suspects) < _MOST_REMEMBERED):
            self._suspects.append(suspect)
        if self._drops and (self._suspects or self.held):
            self.held.append((item, suspect))
            return []
        return [item]

    def finish(self) -> list[Item]:
        """Judge the suspects, and return the items that were held back."""
        ordinary = _plus(self._earlier, self._run)
        if self._suspects and not says_total((last := self._suspects[-1]).label):
            others = _plus(ordinary, self._vague, [-x for x in (1, *last.values)])
            is_whole = last.label and _equals(others, last.values, _EXACT)
            if is_whole and not _equals(ordinary, last.values):  # It counts the vague suspects.
                self._suspects = [s for s in self._suspects if s is last or says_total(s.label)]
        dropped = {id(suspect) for suspect in self._suspects if self._judge(suspect, ordinary)}
        for position, values in () if self._suspects or self.found else self._ends:
            twice = [2 * x for x in values]
            if ordinary[0] > 3 and any(values) and _equals(ordinary, twice, _EXACT):
                finding = "equals the sum of the others, but is not labelled Total"
                self._options.note(f"{self._place(position)} {finding}, so it is counted")
        return [item for item, suspect in self.held if id(suspect) not in dropped]

    def _judge(self, suspect: _Suspect, ordinary: Sum) -> bool:
        """Whether to drop a suspect, now that all the items are known."""
        is_plain = says_total(suspect.label)
        itself: Sum = [] if is_plain else [-x for x in (1, *suspect.values)]
        sums = ordinary, _plus(ordinary, self._vague, itself)
        if suspect.is_sum(*sums):
            is_exact_gap = not suspect.label and suspect.is_sum(*sums, within=_EXACT)
            return self._settle(suspect, is_certain=is_plain or is_exact_gap)
        # A file may list only some of the parts of its total.
        is_last = suspect is self._suspects[-1] and not suspect.runs[-1]
        may_be_total = is_plain and (is_last or sum(suspect.values) >= self._largest)
        if may_be_total and self._drops:
            return self._settle(suspect, is_certain=False)
        counted = f"{self._subject(suspect)} but is not the sum of the others, so it is counted"
        if may_be_total:
            self._options.doubt(counted, _ADVICE)
        elif self._drops and suspect.label:
            self._options.note(counted)
        return False

    def _subject(self, suspect: _Suspect) -> str:
        label = f"is labelled {quote(suspect.label)}" if suspect.label else "has no label"
        return f"{self._place(suspect.position)} {label}"

    def _settle(self, suspect: _Suspect, is_certain: bool) -> bool:
        """Drop a total and return True, or stop for it, or count it with a doubt."""
        finding = f"{self._subject(suspect)} and equals the sum of the others"
        if not self._drops and not (is_certain and self._may_stop):
            self._options.doubt(finding, ", but is counted", _ADVICE)
            return False
        self.found.append(suspect.position)
        if not self._drops:
            raise ExactLatticeError(Message(finding, _ADVICE))
        self._options.note(f"{self._subject(suspect)}, and was left out as a total")
        return True
