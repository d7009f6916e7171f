"""The labels of an object's axes, and how two labelled axes match.

Where two labelled inputs meet, they are aligned by label or refused. Only an axis with no labels is
matched by position.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from ..errors import ExactLatticeError, quote
from .protocols import is_frame, is_mapping, offers

Labels = Sequence[Any]


class Axis(NamedTuple):
    """``labels`` has one for each position, if there are any. Only xarray gives a ``name``."""

    labels: Labels | None = None
    name: Hashable | None = None


def axes_of(values: Any) -> tuple[Axis, ...]:
    """An ``Axis`` for each axis of a labelled object, and none at all for any other object.

    It knows mappings, pandas, Dask frames, xarray, polars and Arrow, with any pandas index that a
    table keeps. A list of labelled rows has the labels of its first row.

    >>> axes_of([{"a": 1, "b": 2}])
    (Axis(labels=None, name=None), Axis(labels=['a', 'b'], name=None))
    >>> axes_of([1, 2])
    ()
    """
    if type(values) in (list, tuple):
        # Only one level is looked into, since a list may hold itself.
        inner = axes_of(values[0]) if values and type(values[0]) not in (list, tuple) else ()
        return (Axis(), *inner) if inner else ()
    if is_mapping(values):
        return (Axis(list(values)),)
    if offers(values, "dims", "indexes"):
        return tuple(Axis(values.indexes.get(name), name) for name in values.dims)
    if offers(values, "index", "loc"):
        index = values.index.compute() if offers(values, "compute") else values.index
        return (Axis(index), Axis(values.columns)) if is_frame(values) else (Axis(index),)
    if offers(values, "column_names", "schema"):
        return _arrow_axes(values)
    if offers(values, "collect_schema"):
        return Axis(), Axis(list(values.collect_schema()))
    if is_polars_struct(values):
        return Axis(), Axis(list(values.struct.fields))
    return (Axis(), Axis(list(values.columns))) if is_frame(values) else ()


def is_polars_struct(values: Any) -> bool:
    """Whether this is a polars column that holds a whole frame."""
    return offers(values, "struct", "to_frame") and str(values.dtype).startswith("Struct")


def index_columns(table: Any) -> list[str]:
    """The columns in which an Arrow table keeps a pandas index."""
    stored = (table.schema.pandas_metadata or {}).get("index_columns", ())
    return [key for key in stored if key in table.column_names]


def _arrow_axes(table: Any) -> tuple[Axis, Axis]:
    metadata, index = table.schema.pandas_metadata or {}, index_columns(table)
    rows: Labels | None = None
    if index:
        levels = [table[key].to_pylist() for key in index]
        rows = levels[0] if len(levels) == 1 else list(zip(*levels))
    for stored in metadata.get("index_columns", ()):
        if isinstance(stored, dict):  # A range is only described, and a filter outdates it.
            described = range(stored["start"], stored["stop"], stored["step"])
            rows = described if len(described) == len(table) else None
    columns: list[Any] = [key for key in table.column_names if key not in index]
    types = [level.get("numpy_type") for level in metadata.get("column_indexes", ())]
    if types == ["int64"] and all(key.removeprefix("-").isdecimal() for key in columns):
        columns = list(map(int, columns))  # Arrow has turned these labels into text.
    return Axis(rows), Axis(columns)


def same_labels(first: Any, second: Any) -> bool:
    """Whether two axes have equal labels in the same order."""
    if offers(first, "equals") and offers(second, "equals"):
        return bool(first.equals(second))
    return len(first) == len(second) and list(first) == list(second)


def label_order(own: Labels | None, wanted: Labels | None, name: str) -> list[int] | None:
    """The position in ``own`` of each wanted label, or None if nothing has to move.

    Nothing moves if either side has no labels. Otherwise both must have the same labels.

    >>> label_order(["b", "c", "a"], ["a", "b", "c"], "maximum")
    [2, 0, 1]
    """
    if own is None or wanted is None or same_labels(own, wanted):
        return None
    positions = {label: i for i, label in enumerate(own)}
    if len(positions) < len(own):
        twice = next(label for i, label in enumerate(own) if positions[label] != i)
        raise ExactLatticeError(f"{name} has the label {quote(twice)} twice, so cannot be aligned")
    for label in wanted:
        if label not in positions:
            raise ExactLatticeError(f"{name} lacks the label {quote(label)}: reindex it")
    known = set(wanted)
    for label in own:
        if label not in known:
            raise ExactLatticeError(f"{name} has the unknown label {quote(label)}: reindex it")
    return [positions[label] for label in wanted]


def aligned(array: Any, own: Sequence[Axis], wanted: Sequence[Axis], name: str) -> Any:
    """A NumPy or Dask array with the axes ``own``, arranged to broadcast against ``wanted``.

    If both sides name their axes, they are paired by name. Otherwise they are paired from the last,
    as NumPy does. Each axis is then put in the order of its partner's labels.
    """
    if own and wanted and all(axis.name is not None for axis in (*own, *wanted)):
        names, own_names = [axis.name for axis in wanted], [axis.name for axis in own]
        for extra in own_names:
            if extra not in names:
                raise ExactLatticeError(
                    f"{name} has the dimension {quote(extra)}, which is not among {quote(names)}"
                )
        array = array.transpose([own_names.index(key) for key in names if key in own_names])
        array = array[tuple(slice(None) if key in own_names else None for key in names)]
        own = [own[own_names.index(key)] if key in own_names else Axis() for key in names]
    for back, (mine, partner) in enumerate(zip(reversed(own), reversed(wanted))):
        if (order := label_order(mine.labels, partner.labels, name)) is not None:
            array = array[(..., order, *[slice(None)] * back)]
    return array


def first_out_of_line(rows: Sequence[Any]) -> int | None:
    """The first of these rows whose labels say that it cannot be stacked on the earlier ones.

    That is so if a name stands at another position, or if any labels come in another order. Other
    labels may differ, since windows onto one long series have their own numbers or dates.
    """
    samples = {type(row): row for row in rows}
    kinds = {kind for kind, row in samples.items() if kind not in (list, tuple) and axes_of(row)}
    labelled = [(i, axes_of(row)) for i, row in enumerate(rows) if type(row) in kinds]
    for i, axes in labelled[1:]:
        first = labelled[0][1]
        if _conflict([axis.name for axis in first], [axis.name for axis in axes]):
            return i
        if any(_conflict(one.labels, other.labels) for one, other in zip(first, axes)):
            return i
    return None


def _conflict(first: Labels | None, second: Labels | None) -> bool:
    if first is None or second is None or same_labels(first, second):
        return False
    shared = set(first) & set(second)
    if len(shared) == len(set(first)) == len(set(second)):
        return True
    return any(a != b and isinstance(a, str) and a in shared for a, b in zip(first, second))
