"""Whatever a decoder gave, as exact numbers in the order of the cases and of the coordinates.

Labels decide that order wherever they can:

- Rows that are labelled with the ids of cases go to those cases.
- Numbers that are labelled x1, x2, ... or c1, c2, ..., and the items of a mapping with numbered
  keys, are sorted by their labels.
- Any other numbering, such as the 0, 1, ... of pandas, may be meant, or may be left over from
  sorting. If it is out of order, ``orders`` offers both orders.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from decimal import Decimal
from itertools import product
from typing import Any, NamedTuple, TypeAlias, TypeVar

from ..._exact.errors import ExactLatticeError, quote
from ..._exact.inputs.labels import axes_of, first_out_of_line
from ..._exact.inputs.protocols import is_collection, is_frame, is_mapping, offers
from ..._exact.messages import Message
from ..._exact.numbers import to_fraction, to_items, to_list
from ..subjects.base import Reply


class Lost(NamedTuple):
    """Stands for an answer that never came, or that is not numbers."""

    verdict: str
    detail: str


Answer: TypeAlias = Reply | Lost
Given = TypeVar("Given", bound=Answer | None)


def garbled(error: ExactLatticeError) -> Lost:
    """Stands for an answer that could not be read."""
    return Lost("garbled", Message(*error.args))


def read_answer(answer: Any, labels: Sequence[object] = ()) -> Answer:
    """One answer. ``labels`` serve if it has none of its own. A lone number is a row of one."""
    try:
        if is_mapping(answer) and (order := _order(list(answer))):
            answer = [list(answer.values())[j] for j in order]
        is_row = answer is None or isinstance(answer, str) or is_collection(answer)
        values = to_items(answer, "the answer") if is_row else [answer]
        numbers = [to_fraction(value, f"answer[{j}]") for j, value in enumerate(values)]
    except ExactLatticeError as error:
        return garbled(error)
    labels = _labels(answer, 0) or labels
    reply = Reply(numbers, list(map(_is_inexact, values)), _order(labels))
    is_named = all(re.fullmatch(r"[xc]_?\d+", str(label), re.IGNORECASE) for label in labels)
    return reply.reordered(reply.label_order) if reply.label_order and is_named else reply


def _is_inexact(value: Any) -> bool:
    if isinstance(value, str):
        return "/" not in value
    return isinstance(value, float | Decimal) or "float" in str(getattr(value, "dtype", ""))


def read_rows(table: Any, ids: Collection[str]) -> tuple[list[Answer], list[Any]]:
    """The answers in a list, a mapping, an array or a frame, and the labels of its rows."""
    if is_mapping(table) and has_id(list(table), ids):
        return list(map(read_answer, table.values())), list(table)
    if is_frame(table) and (offers(table, "collect") or offers(table, "compute")):  # It is lazy.
        table = table.collect() if offers(table, "collect") else table.compute()
    if offers(table, "T") and has_id(_labels(table, 1), ids):
        table = table.T
    # The ids may be the index, a level of it, a column, or any coordinate of an xarray.
    labels = _labels(table, 0)
    choices = [labels, *zip(*(label for label in labels if isinstance(label, tuple)))]
    if offers(table, "coords"):
        choices += [one.values.tolist() for one in table.coords.values() if one.ndim == 1]
    names = _labels(table, 1) if is_frame(table) else []
    for name in (name for name in names if isinstance(name, str) and names.count(name) == 1):
        if has_id(column := to_list(table[name], "answers"), ids):
            choices.append(column)
            table = table.drop(columns=name) if offers(table, "iloc") else table.drop(name)
    rows = to_list(table, "answers")
    if (row := first_out_of_line(rows)) is not None and not _order(_labels(rows[row], 0)):
        raise ExactLatticeError(f"answers[{row}] has its labels in another order than earlier rows")
    choices.append([getattr(row, "name", None) for row in rows])  # Those of a list of Series.
    names = [] if isinstance(table, list | tuple) else _labels(table, 1)
    labels = list(max(choices, key=lambda choice: has_id(choice, ids)))
    return [read_answer(row, names) for row in rows], labels


def has_id(labels: Sequence[object], ids: Collection[str]) -> bool:
    """Whether any of the labels is the id of a case."""
    return any(isinstance(label, str) and label in ids for label in labels)


def _labels(value: Any, axis: int) -> list[Any]:
    fields = getattr(type(value), "_fields", None)  # Those of a named tuple, or of NumPy records.
    if fields := fields or getattr(getattr(value, "dtype", None), "names", None):
        return list(fields) if axis == getattr(value, "ndim", 0) else []
    axes = axes_of(value)
    labels = axes[axis].labels if axis < len(axes) else None
    return [] if labels is None else list(labels)


def _order(labels: Sequence[object]) -> list[int]:
    """The positions that sort a numbering, such as 2, 0, 1 or x2, x1. Other labels have none."""
    matches = [re.fullmatch(r"(\D*)(\d{1,18})", str(label)) for label in labels]
    numbers = [int(match[2]) for match in matches if match]
    if len({match[1] for match in matches if match}) > 1 or len(set(numbers)) < len(labels):
        return []
    return sorted(range(len(numbers)), key=numbers.__getitem__)


def by_id(answers: list[Answer], labels: list[Any], ids: Collection[str]) -> dict[str, Answer]:
    """The answers by their labels. Each label must be the id of a case, and occur once."""
    found: dict[str, Answer] = {}
    for row, (label, answer) in enumerate(zip(labels, answers), start=1):
        if not has_id([label], ids) or label in found:
            what = f"repeats {quote(label)}" if has_id([label], ids) else "has none of this set"
            raise ExactLatticeError(f"the answers are labelled with case ids, but row {row} {what}")
        found[label] = answer
    return found


class Order(NamedTuple):
    """Whether rows, and coordinates, are to be sorted by their numbering."""

    rows: bool = False
    coordinates: bool = False


def orders(answers: Sequence[Answer | None], labels: list[Any]) -> list[Order]:
    """The different orders of rows and of coordinates that could be meant, the labels' first."""
    numberings = [_order(labels)], [a.label_order for a in answers if isinstance(a, Reply)]
    rows, coordinates = (
        (True, False) if any([*one] != sorted(one) for one in each) else (False,)
        for each in numberings
    )
    return [Order(*pair) for pair in product(rows, coordinates)]


def reordered(answers: Sequence[Given], labels: list[Any], order: Order) -> list[Given]:
    """The answers in one of those orders."""
    rows = (order.rows and _order(labels)) or range(len(answers))
    chosen: list[Any] = [answers[i] for i in rows]
    if not order.coordinates:
        return chosen
    return [a.reordered(a.label_order) if getattr(a, "label_order", ()) else a for a in chosen]
