"""What kind of object a value is, judged by its class, without importing its library."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any


def offers(value: object, *members: str) -> bool:
    """Whether the value's class has all these members. A Series answers to its labels too."""
    return all(hasattr(type(value), member) for member in members)


def is_dask(values: object) -> bool:
    """Whether this is a Dask array."""
    return offers(values, "__dask_graph__", "numblocks")


def is_tensor(values: object) -> bool:
    """Whether this is a torch tensor."""
    return offers(values, "detach", "is_floating_point")


def is_pandas(values: object) -> bool:
    """Whether this is a pandas Series or DataFrame."""
    return offers(values, "iloc", "__pandas_priority__")


def is_sparse(values: object) -> bool:
    """Whether this is a sparse array, as in SciPy and JAX."""
    return hasattr(type(values), "toarray") or hasattr(type(values), "todense")


def is_mapping(values: object) -> bool:
    """Whether this maps labels to values. SciPy's ``dok_array`` is a dict, but means an array."""
    return isinstance(values, Mapping) and not is_sparse(values)


def holds_floats(values: Any) -> bool:
    """Whether this is a float, or an array or a frame with floats of any width."""
    if hasattr(type(values), "dtypes") and is_frame(values):
        return any(map(_is_float_type, values.dtypes))
    return isinstance(values, float) or _is_float_type(getattr(values, "dtype", None))


def _is_float_type(dtype: Any) -> bool:
    """Only its name shows that a type of torch or of a NumPy plug-in, such as bfloat16, is one."""
    kind = getattr(dtype, "kind", "V")
    return kind == "f" or (kind == "V" and dtype is not None and "float" in str(dtype).lower())


def is_frame(values: object) -> bool:
    """Whether this is a table of columns, as in pandas, polars and Arrow."""
    tabular = offers(values, "columns", "shape") or offers(values, "columns", "collect")
    return tabular and getattr(values, "ndim", 2) == 2


def is_matrix(values: object) -> bool:
    """Whether this is a matrix of exact numbers, as in SymPy, FLINT and mpmath."""
    return offers(values, "tolist", "transpose") and not hasattr(values, "dtype")


def is_array(values: object) -> bool:
    """Whether this is any library's array, column, frame or matrix, and not a NumPy scalar."""
    if offers(values, "__array__") or offers(values, "__dlpack__") or is_sparse(values):
        return offers(values, "__len__") or not offers(values, "item")
    return is_frame(values) or is_matrix(values)


def is_collection(value: Any) -> bool:
    """Whether this holds several values, and is not one number or its text."""
    if is_array(value):
        return bool(getattr(value, "ndim", 1) != 0)
    return offers(value, "__iter__") and not isinstance(value, str | bytes)


def is_null(value: Any) -> bool:
    """Whether this is None, or pandas' or Arrow's mark for a missing value."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return True
    return offers(value, "as_py") and not value.is_valid
