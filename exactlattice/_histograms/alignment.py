"""Match labelled totals and bounds with the weights: by label, or not at all.

Position decides only where labels cannot: if one side has none, or if they say nothing about the
other side, as the numbers 0, 1, 2... that a library makes up, or columns with names of their own.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

from .._exact.caching import cached_property
from .._exact.errors import ExactLatticeError, quote
from .._exact.inputs.labels import Axis, Labels, aligned, axes_of, same_labels
from .._exact.inputs.protocols import is_mapping, offers
from .._exact.numbers import to_items


class Alignment:
    """The axes of one call's weights, against which each total and bound is arranged.

    The weights have so many ``dimensions``. The last is the bins, and type indices lack it.
    """

    def __init__(self, weights: Any, dimensions: int, *, has_bins: bool = True) -> None:
        self._weights, self._dimensions, self._has_bins = weights, dimensions, has_bins
        self._first_labels: dict[int, tuple[str, Labels]] = {}

    @cached_property
    def _axes(self) -> list[Axis]:
        if self._has_bins:
            return _padded_axes(self._weights, self._dimensions)
        return [*_padded_axes(self._weights, self._dimensions - 1), Axis()]

    def by_bin(self, bound: Any, name: str, bins: int, labels: Labels | None = None) -> Any:
        """A bound with one labelled axis, as a list by bin. A bin that it leaves out is free.

        ``labels`` are the bins', if they are known already. Other bounds are returned as they are.
        """
        _require_coordinates_in_order(bound, self._weights, name)
        is_dict = is_mapping(bound)
        own = (Axis(bound),) if is_dict else axes_of(bound)
        if len(own) != 1 or own[0].labels is None:
            return bound
        axis = self._axes[-1] if labels is None else Axis(labels)
        keys, labels = list(own[0].labels), None if axis.labels is None else list(axis.labels)
        are_positions = all(type(key) is int and 0 <= key < bins for key in keys)
        is_xarray = own[0].name is not None
        # An xarray's bins have always answered to their positions as well as to their labels.
        if are_positions and (is_xarray or axis.name is not None) and not _share(keys, labels):
            labels = None
        is_in_order = keys == labels or (labels is None and (is_xarray or not are_positions))
        if is_in_order and not is_dict:
            if len(keys) != bins:
                raise ExactLatticeError(f"{name} has {len(keys)} numbers for {bins} bins")
            if labels is None:
                self._require_one_order(self._dimensions - 1, keys, name)
            return bound
        values = dict(bound if is_dict else zip(keys, to_items(bound, name)))
        if len(values) < len(keys):
            raise ExactLatticeError(f"{name} has a label twice, and not the weights' own labels")
        known = range(bins) if labels is None else labels
        for label in values.keys() - set(known):
            raise ExactLatticeError(f"{name} names {quote(label)}, which is not the label of a bin")
        return [values.get(label, 0 if name == "minimum" else math.inf) for label in known]

    def arrange(self, array: Any, values: Any, name: str, has_last_axis: bool = True) -> Any:
        """The array that was read from ``values``, with its axes and labels as the weights' are.

        The last axis of a bound is the bins, and that of a total the blocks. If the array has no
        such axis, the result has one of length 1.
        """
        _require_coordinates_in_order(values, self._weights, name)
        own = _padded_axes(values, array.ndim) if array.ndim else []
        if all(axis.labels is axis.name is None for axis in own) or len(own) > self._dimensions:
            return array if has_last_axis else array[..., None]
        places = self._places(own, self._dimensions - (not has_last_axis))
        wanted = [axis.labels for axis in self._axes]
        if name == "total":
            wanted[-1] = None
        # Two pandas objects mean their row labels, even if those are 0, 1, 2...
        is_pandas = offers(values, "index", "loc") and offers(self._weights, "index", "loc")
        for axis, place in zip(own, places):
            is_last = place == self._dimensions - 1
            if axis.labels is None or (is_last and name == "total"):
                continue
            if (labels := wanted[place]) is None:
                self._require_one_order(place, axis.labels, name)
            elif is_last or not is_pandas:
                are_columns = is_last and axis.name is None
                if _say_nothing(axis.labels, labels, are_columns):
                    wanted[place] = None
        own = [Axis(axis.labels, place) for axis, place in zip(own, places)]
        return aligned(array, own, [Axis(labels, i) for i, labels in enumerate(wanted)], name)

    def _places(self, own: Sequence[Axis], end: int) -> list[int]:
        """The weights' axis for each of these: by name, by labels, or else back from ``end``."""
        names = [axis.name for axis in self._axes]
        is_named = not (_has_made_up_names(own) and _has_made_up_names(self._axes))
        partners, found = self._axes[end - len(own) :], dict[int, int]()
        for i, (labels, name) in enumerate(own):
            if is_named and name is not None and name in names:
                found[i] = names.index(name)
            elif not _share(labels, partners[i].labels):
                for place, axis in enumerate(self._axes):
                    is_match = _are_one_set(labels, axis.labels) and not _is_numbering(labels)
                    if is_match and place not in found.values():
                        found[i] = place
        free = [place for place in range(end) if place not in found.values()]
        return [found[i] if i in found else free.pop() for i in reversed(range(len(own)))][::-1]

    def _require_one_order(self, place: int, labels: Labels, name: str) -> None:
        """Two arguments that go by position along one axis must not contradict each other."""
        first, theirs = self._first_labels.setdefault(place, (name, labels))
        if first != name and not same_labels(labels, theirs) and _are_one_set(labels, theirs):
            raise ExactLatticeError(
                f"{name} has the labels of {first} in another order, and the weights have none "
                "to align them by: reindex it"
            )


def _padded_axes(values: Any, dimensions: int) -> list[Axis]:
    """An axis for each dimension. Nested lists have the labels of their first item."""
    for _ in range(dimensions - 1):
        if type(values) in (list, tuple) and values:
            values = values[0]
    axes = axes_of(values)
    return [Axis()] * (dimensions - len(axes)) + list(axes)


def _has_made_up_names(axes: Sequence[Axis]) -> bool:
    """Whether the axes are dim_0, dim_1..., as xarray calls those that nobody has named."""
    return all(axis.name in (f"dim_{i}", None) for i, axis in enumerate(axes))


def _is_numbering(labels: Labels | None) -> bool:
    return labels is None or all(type(x) is int and x == i for i, x in enumerate(labels))


def _share(first: Labels | None, second: Labels | None) -> bool:
    if first is None or second is None:
        return False
    return same_labels(first, second) or not set(first).isdisjoint(second)


def _are_one_set(first: Labels | None, second: Labels | None) -> bool:
    if first is None or second is None:
        return False
    return len(first) == len(second) and set(first) == set(second)


def _require_coordinates_in_order(values: Any, weights: Any, name: str) -> None:
    """An xarray coordinate that is no index aligns nothing, but may show that position is wrong."""
    if not (offers(values, "dims", "indexes") and offers(weights, "dims", "indexes")):
        return
    for key in values.coords.keys() & weights.coords.keys():
        mine, theirs = values.coords[key], weights.coords[key]
        if mine.ndim != 1 or mine.dims != theirs.dims:
            continue
        is_aligned = mine.dims[0] in values.indexes and mine.dims[0] in weights.indexes
        own, wanted = mine.values.tolist(), theirs.values.tolist()
        if not is_aligned and own != wanted and _are_one_set(own, wanted):
            raise ExactLatticeError(
                f"{name} has the coordinate {quote(key)} in another order than the weights: make "
                "it the index of both, with set_index or swap_dims"
            )


def _name_other_bins(columns: Labels, bins: Labels) -> bool:
    """Whether every column is called after a bin, as cap_b is after b, and one is out of place."""
    names = [str(label).casefold() for label in bins]
    words = [re.split(r"[\W_]+", str(column).casefold()) for column in columns]
    are_names = len(columns) == len(bins) and all(isinstance(x, str) for x in bins)
    if not are_names or not all(set(own) & set(names) for own in words):
        return False
    return any(name not in own for name, own in zip(names, words))


def _say_nothing(own: Labels, wanted: Labels, are_columns: bool) -> bool:
    """Whether these labels have no bearing on the wanted ones, so that the axis just broadcasts."""
    if len(own) == 1 and _is_numbering(own):
        return True
    if _share(own, wanted) or (are_columns and _name_other_bins(own, wanted)):
        return False
    return are_columns or len(own) == 1 or _is_numbering(own) or _is_numbering(wanted)
