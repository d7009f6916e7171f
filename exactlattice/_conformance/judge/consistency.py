"""Whether a decoder's choices among ties commute with lattice translations."""

from __future__ import annotations

from collections.abc import Iterable

from ..._exact.messages import Message, Option
from ..._exact.vector import Vector
from ..cases import VectorSet, has_corners, shown_input
from ..subjects.base import Subject
from .verdicts import Judgement

_FEW = 20


class TieChoices:
    """The first choice at each tie, and how the later ones at its translates compare.

    Our own tie rule commutes with translations. So two inputs are translates just when they are
    equally placed from their right answers, and the decoder's answers must then be too.
    """

    def __init__(self, vectors: VectorSet, subject: Subject) -> None:
        self._vectors, self._subject = vectors, subject
        self._first: dict[Vector, tuple[Vector, Judgement]] = {}
        self._conflict: tuple[Judgement, Judgement] | None = None
        self.compared = self.conflicts = 0

    def add(self, judged: Iterable[Judgement]) -> None:
        """Take in the answers at ties that are closest points."""
        for one in judged:
            is_tie = "tie" in one.case.flags and "overload" not in one.case.flags
            if is_tie and one.answer is not None and one.verdict in ("right", "other_tie"):
                place, choice = self._subject.from_right_answer(one.case, one.answer)
                first_choice, first = self._first.setdefault(place, (choice, one))
                self.compared += first.case.input != one.case.input
                if choice != first_choice:
                    self.conflicts += 1
                    self._conflict = self._conflict or (first, one)

    def note(self) -> str:
        """How much the answers could show."""
        text = f"compared {self.compared:,} ties with their translates"
        advice = f"{text}: for more, make the vectors with ", Option("corners", True)
        return text if self.compared >= _FEW or has_corners(self._vectors) else Message(*advice)

    def diagnosis(self) -> list[str]:
        """What a conflict means."""
        text = (
            "its choice at a tie depends on where the tie lies, as when halves are rounded to even "
            "or away from 0; under a Voronoi code, such blocks decode elsewhere"
        )
        return [text] if self.conflicts else []

    def problems(self) -> list[str]:
        """The first two answers that disagree, if any do."""
        if self._conflict is None:
            return []
        examples = (
            f"  {shown_input(self._vectors, one.case.input)} gives {one.answer}"
            for one in self._conflict
        )
        what = f"its ties do not commute with lattice translations, in {self.conflicts:,} cases"
        return [f"{what}, such as", *examples]
