"""Rows or columns that are the totals of the others.

Published totals are often rounded, so sums are compared loosely, in floats. The comparison only
raises a question: nothing is left out unless ``--total-row drop`` was given.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from operator import add
from typing import Generic, NamedTuple, TypeVar

from ..._exact.errors import ExactLatticeError, quote
from ..options import ReadOptions
from ..vocabulary import MAY_BE_TOTAL, is_total_name

Item = TypeVar("Item")

_ROUNDING = 0.02


class _Suspect(NamedTuple):
    position: int
    label: str
    values: Sequence[float]


def _matches(values: Sequence[float], sums: Sequence[float], within: float = _ROUNDING) -> bool:
    return bool(sums) and all(math.isclose(a, b, rel_tol=within) for a, b in zip(values, sums))


def _plus(sums: Sequence[float], values: Sequence[float]) -> Sequence[float]:
    return list(map(add, sums, values)) if sums else values


class Totals(Generic[Item]):
    """Passes items on in order, without the totals that the user has asked to drop.

    A total may follow what it sums, as a subtotal does, or come before it. So from an item that
    may be one of the second kind, all are held back until the end.
    """

    def __init__(self, options: ReadOptions, place: Callable[[int], str]) -> None:
        self._options, self._place = options, place
        self.found: list[int] = []  # The positions of the totals.
        self._sums: Sequence[float] = ()
        self._run: Sequence[float] = ()  # The sums since the last total.
        self._held: list[tuple[Item, _Suspect | None]] = []
        self._after: list[tuple[Sequence[float], int]] = []  # The sums and count after each held.
        self._ends: list[_Suspect] = []
        self._count = 0

    @property
    def is_holding(self) -> bool:
        return bool(self._held)

    def add(self, values: Sequence[float], count: int = 1) -> None:
        """Count items that are no totals."""
        self._sums, self._run = _plus(self._sums, values), _plus(self._run, values)
        self._count += count

    def admit(
        self,
        item: Item,
        position: int,
        labels: Sequence[str],
        values: Sequence[float],
        is_blank: bool = False,
    ) -> list[Item]:
        """The items that can now be passed on."""
        if self._options.total_row == "keep":
            return [item]
        label = next(filter(is_total_name, labels), None)
        if label is None:
            label = next(filter(MAY_BE_TOTAL.search, labels), "" if is_blank else None)
        suspect = None if label is None else _Suspect(position, label, values)
        if suspect is None:
            self.add(values)
            if self._held:
                self._after[-1] = _plus(self._after[-1][0], values), self._after[-1][1] + 1
            self._ends[1:] = [_Suspect(position, "", values)]
        elif self._is_dropped(suspect, self._sums, self._run):
            self._run = ()
            return []
        else:
            self._after.append(((), 0))
        if suspect is None and not self._held:
            return [item]
        self._held.append((item, suspect))
        return []

    def finish(self) -> list[Item]:
        """The items that were held back."""
        suspects = [suspect for _, suspect in self._held if suspect is not None]
        loose = [suspect for suspect in suspects if not is_total_name(suspect.label)]
        everything = self._sums
        for each in loose:
            everything = _plus(everything, each.values)
        kept, after = [], iter(self._after)
        for item, suspect in self._held:
            if suspect is None or not self._is_dropped_at_end(suspect, everything, *next(after)):
                kept.append(item)
        if self._count > 3 and not suspects and not self.found:
            self._note_unlabelled(self._ends)
        return kept

    def _is_dropped_at_end(
        self, suspect: _Suspect, everything: Sequence[float], following: Sequence[float], count: int
    ) -> bool:
        is_named = is_total_name(suspect.label)
        others = everything if is_named else [a - b for a, b in zip(everything, suspect.values)]
        # "A total" may head a group of one, but "all" in a list of words may equal the next word.
        heads = count > 1 or is_named or "total" in suspect.label.lower()
        if self._count and self._is_dropped(
            suspect, self._sums, others, following if heads else ()
        ):
            return True
        if is_named or suspect.label.lower() == "all":
            self._options.note(
                f"{self._place(suspect.position)} is labelled {quote(suspect.label)} but is not "
                "the sum of the others, so it is counted"
                + "; --total-row drop leaves it out"
                * is_named
            )
        return False

    def _is_dropped(self, suspect: _Suspect, *sums: Sequence[float]) -> bool:
        is_named, drop = is_total_name(suspect.label), self._options.total_row == "drop"
        # One item may equal another by chance, so only a plain label makes it a total of one.
        plain = is_named or suspect.label.lower() == "all"
        is_sum = (plain or self._count > 1) and any(
            _matches(suspect.values, each) and (plain or any(each)) for each in sums
        )
        if not is_sum and not (is_named and drop):
            return False
        self.found.append(suspect.position)
        subject = self._place(suspect.position)
        subject += f" is labelled {quote(suspect.label)}" if suspect.label else " has no label"
        if not drop:
            raise ExactLatticeError(
                f"{subject} and equals the sum of the others; "
                "--total-row drop leaves it out, and --total-row keep counts it"
            )
        self._options.note(f"{subject}, and was left out as a total")
        return True

    def _note_unlabelled(self, ends: Iterable[_Suspect]) -> None:
        for end in ends:
            if any(end.values) and _matches([2 * x for x in end.values], self._sums, 1e-9):
                self._options.note(
                    f"{self._place(end.position)} equals the sum of the others, but is not "
                    "labelled Total, so it is counted"
                )
