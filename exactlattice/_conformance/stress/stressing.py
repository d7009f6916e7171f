"""Decide whether a decoder can be stressed, stress it, and say what the whole check covered."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from ..._exact.errors import LimitError
from ..._exact.messages import Message, Option
from ..._exact.numbers import integer_text
from ..._exact.vector import Vector
from ..._runtime.progress import watching
from ..cases import Case, VectorSet, has_corners, ordinary_cases, shown_input
from ..generate.dealing import deal, families_of
from ..judge.answers import Answer
from ..judge.consistency import TieChoices
from ..judge.report import rough_text
from ..judge.verdicts import Judge, Judgement
from .asking import LiveDecoder, NoAnswers
from .cell import FloatCell
from .search import Search
from .trial import Trial

_PROBES = 32
_LONE_PROBES = 8  # So many are sent one at a time, if the batch of them breaks down.
_CHUNK = 2048  # Of the cases that are made and judged one by one.
_MOST_TIES = 4000
_QUANTIZER_COST = 8  # A case for a quantizer is slow to make, and counts as so many inputs.
_POINTS = ("right", "other_tie", "not_closest")  # The verdicts on an answer that is a point.


@dataclass
class Findings:
    """``was_searched`` says that the misses include the worst that a search could find.

    ``rounded_to`` is the float type that the search saw the decoder round its inputs to.
    """

    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    misses: list[Judgement] = field(default_factory=list)
    was_searched: bool = False
    rounded_to: str | None = None


class Stress:
    """Further inputs for a decoder whose answers to a set have been judged.

    ``whole`` is that set before any case was excluded.
    """

    def __init__(
        self,
        vectors: VectorSet,
        whole: VectorSet,
        judge: Judge,
        answers: Sequence[Answer],
        judged: Sequence[Judgement],
    ) -> None:
        self._vectors, self._judge, self._answers, self._judged = vectors, judge, answers, judged
        self.findings, inputs = Findings(), [case.input for case in ordinary_cases(vectors)]
        self._range = vectors.within or (min(map(min, inputs)), max(map(max, inputs)))
        self._cell: FloatCell | None = None
        self._uniform = 0, 0
        self._whole, self._was_stressed = whole, False
        self._answers_are_points = 2 * sum(one.verdict in _POINTS for one in judged) > len(judged)
        if vectors.lattice is not None and self._answers_are_points:
            try:
                self._cell = cell = FloatCell(vectors.lattice)
                errors = cell.errors(case for case in vectors if "off_span" not in case.flags)
            except (LimitError, OverflowError):
                self._cell = None
            else:
                cell.visit_facets(errors)
                cell.visit_vertices(errors)

    def run(self, decoder: LiveDecoder, budget: int, ties: TieChoices | None) -> None:
        """Try about ``budget`` inputs, or note why not."""
        trial, found = Trial(self._vectors, self._judge, decoder), self.findings
        try:
            with watching("stressing the decoder", lambda: trial.tried, budget, "inputs"):
                reason = self._try_inputs(trial, budget, ties)
        except NoAnswers as failure:
            reason = None
            trial.has_broken_down = True
            found.problems.append(self._breakdown(decoder, failure))
        except (LimitError, OverflowError) as error:
            reason = None if trial.tried else str(error)
            found.notes += [f"stress ended early: {error}"] if trial.tried else []
        found.notes.append(f"stress is skipped: {reason}" if reason else trial.summary())
        found.misses, self._was_stressed = trial.misses, not reason
        self._uniform = trial.uniform_misses, trial.uniform_count
        if failures := sum(not miss.passed for miss in trial.misses):
            failed = max(trial.failed, failures)
            found.problems.append(f"it fails {failed:,} of {trial.tried:,} further inputs")

    def _try_inputs(self, trial: Trial, budget: int, ties: TieChoices | None) -> str | None:
        """Return the reason if none can be tried."""
        vectors, search = self._vectors, None
        if all(case.family != "uniform" for case in vectors):
            return "the set has no cases of the family uniform"
        if not self._answers_are_points:
            return "most answers to the set are no points"
        if vectors.lattice is None:
            plain = [case.input for case in self._cases(["uniform"])(_PROBES)]
        elif self._cell is None:
            return "floats cannot hold this lattice's cell"
        else:
            search = Search(trial, self._cell)
            plain = search.plain_inputs()
        known = {case.input for case in self._whole}
        new = (trial.case("uniform", y) for y in plain if y not in known)
        probes = list(islice(filter(trial.may_ask, new), _PROBES))
        if not probes:
            return "the range and the format hold almost no other inputs"
        if self._only_recalls(trial, probes):
            return "the decoder seems only to replay or look up its answers to the set"
        budget -= trial.tried
        if ties is not None and trial.has_ties:
            share = min(max(budget // 4, 32), _MOST_TIES)
            self._try_cases(trial, ["shifted_tie"], share, ties)
            budget -= share
        if search is None:
            budget //= _QUANTIZER_COST if vectors.quantizer else 1
            self._try_cases(trial, ["uniform", "near_vertex", "near_facet"], budget, None)
        else:
            search.run(max(budget, 0))
            self.findings.was_searched, self.findings.rounded_to = True, search.rounded_to
        return None

    def _only_recalls(self, trial: Trial, probes: list[Case]) -> bool:
        """Whether the decoder treats plain new inputs as a table or a replay would.

        If it does not, its answers to them count.
        """
        try:
            answers = trial.answers_to([case.input for case in probes])
        except NoAnswers:
            # One bad input loses a whole batch. A table, though, fails on each new input alone.
            right = filter(trial.is_right_alone, probes[:_LONE_PROBES])
            if len(list(islice(right, 2))) < 2:
                return True
            raise
        judged = [self._judge(*pair) for pair in zip(probes, answers)]
        wrong = sum(not one.passed for one in judged)
        has_no_points = 4 * sum(one.verdict in _POINTS for one in judged) < len(judged)
        is_replay = wrong > 0 and all(a[0] == b[0] for a, b in zip(answers, self._answers))
        # A table may have a default, or may give the answer of its nearest entry.
        known = {one.answer for one in self._judged}
        has_only_known = len({one.answer for one in judged} - known) <= 1 < len(known)
        did_well = 10 * sum(one.passed for one in self._judged) >= 9 * len(self._judged)
        if has_no_points or is_replay or (has_only_known and did_well and 2 * wrong > len(judged)):
            return True
        trial.count(len(judged), sum(not trial.record(one).passed for one in judged))
        return False

    def _cases(self, families: list[str]) -> Callable[[int], list[Case]]:
        """A function that makes so many new cases of these families, less any out of range."""
        source = families_of(self._vectors, f"stress {integer_text(self._vectors.seed)}")
        cases, (low, high) = deal(self._vectors, source, families), self._range
        return lambda n: [
            c for c in islice(cases, n) if low <= min(c.input) <= max(c.input) <= high
        ]

    def _try_cases(
        self, trial: Trial, families: list[str], count: int, ties: TieChoices | None
    ) -> None:
        make = self._cases(families)
        for start in range(0, count, _CHUNK):
            made = make(min(_CHUNK, count - start))
            cases = [replace(c, id=f"stress-{c.id}") for c in made if trial.may_ask(c)]
            if trial.has_seen_enough or not cases:
                return
            answers = trial.answers_to([case.input for case in cases])
            judged = [trial.record(self._judge(*pair)) for pair in zip(cases, answers)]
            trial.count(len(judged), sum(not one.passed for one in judged))
            uniform = [one.verdict for one in judged if one.case.family == "uniform"]
            trial.count_uniform([verdict not in ("right", "other_tie") for verdict in uniform])
            if ties is not None:
                ties.add(judged)

    def _breakdown(self, decoder: LiveDecoder, failure: NoAnswers) -> str:
        """How a whole run or batch failed, and on which input if one alone is to blame."""
        culprit = decoder.culprit(failure.inputs)
        if culprit is None:
            return Message("on further inputs, ", failure.how)
        y = shown_input(self._vectors, Vector(culprit.numerators[0], culprit.denominator))
        return Message(f"on the further input {y}, ", failure.how)

    def uniform_misses(self) -> tuple[int, int]:
        """How many uniform inputs missed, in the set and beyond it, and how many there were."""
        own = [one.verdict == "not_closest" for one in self._judged if one.case.family == "uniform"]
        misses, count = self._uniform
        return misses + sum(own), count + len(own)

    def coverage(self) -> list[str]:
        """What the inputs reached."""
        vectors, (low, high) = self._vectors, self._range
        text = f"coordinates run from {rough_text(low)} to {rough_text(high)}"
        if len(ordinary_cases(vectors)) < len(vectors):
            sizes = [max(map(abs, case.input)) for case in vectors if case.family == "far"]
            text += f", and in {len(sizes)} far cases up to {rough_text(max(sizes))}"
        notes = [text if self._cell is None else f"{self._cell.visits()}; {text}"]
        if not (self._was_stressed or has_corners(self._whole) or vectors.histogram):
            advice = "no further inputs were tried: to cover the cell, make the vectors with "
            notes.append(Message(advice, Option("corners", True)))
        return notes
