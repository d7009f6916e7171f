"""Other libraries' arrays and frames as NumPy arrays of the same exact values.

Objects are known by the protocols that they offer, so none of those libraries is imported.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array, in_common_type, item_name
from ..errors import ExactLatticeError, printable
from .labels import index_columns, is_polars_struct
from .protocols import is_dask, is_frame, is_sparse, is_tensor, offers

_DLPACK_ON_HOST = (1, 3, 11, 13)  # The CPU, and host memory that CUDA or ROCm manages.


def to_numpy(values: Any, name: str) -> Array:
    """A plain array. A null becomes None; a mask, or any failure of the library, is our error."""
    try:
        return _plain(_converted(values, name), name)
    except (ExactLatticeError, MemoryError):
        raise
    except BaseException as error:  # A panic in a Rust library is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        reason = printable(str(error).partition("\n")[0][:160])
        raise ExactLatticeError(
            f"{name}, a {type(values).__name__}, cannot be read as an array: {reason}"
        ) from None


def _converted(values: Any, name: str) -> Any:
    if isinstance(values, np.ndarray):
        return values
    if offers(values, "dims", "data") and (is_dask(values.data) or is_sparse(values.data)):
        values = values.data  # xarray's wrapper.
    if is_dask(values):
        from .dask_blocks import joining_exactly

        values = joining_exactly(values)
    if offers(values, "__dask_graph__"):
        values = values.compute()
    elif offers(values, "collect_schema", "sink_parquet"):  # A lazy frame.
        values = values.collect()
    if isinstance(values, np.ndarray):
        return values
    if is_polars_struct(values):
        values = values.struct.unnest()
    if is_frame(values):
        return _frame(values, name)
    if is_sparse(values):
        return values.toarray() if offers(values, "toarray") else np.asarray(values.todense())
    if is_tensor(values):
        return _tensor(values, name)
    if offers(values, "__dlpack_device__") and not offers(values, "to_pylist"):
        _check_on_host(values, name)
    if _numpy_would_change(values):
        items = values.to_pylist() if offers(values, "to_pylist") else list(values)
        return np.fromiter(items, object, len(items))
    if offers(values, "__array__"):
        return np.asanyarray(values)
    if offers(values, "__dlpack__"):
        return np.from_dlpack(values)
    return np.array(values.tolist(), object)


def _numpy_would_change(column: Any) -> bool:
    """Whether a column has nulls, which would become NaN, or integers wider than NumPy's."""
    if offers(column, "null_count"):
        nulls = column.null_count() if callable(column.null_count) else column.null_count
        return bool(nulls) or "Int128" in str(getattr(column, "dtype", ""))
    is_nullable = offers(column, "isna") and not isinstance(column.dtype, np.dtype)
    return is_nullable and bool(column.isna().any())


def _check_on_host(values: Any, name: str) -> None:
    if offers(values, "addressable_shards", "devices"):  # JAX may spread an array over several.
        is_on_host = all(device.platform == "cpu" for device in values.devices())
    else:
        is_on_host = values.__dlpack_device__()[0] in _DLPACK_ON_HOST
    if not is_on_host:
        raise ExactLatticeError(f"{name} is on another device: copy it to the CPU first")


def _tensor(tensor: Any, name: str) -> Any:
    if offers(tensor, "get_mask"):  # Here the mask marks the entries that have a value.
        data, present = (_tensor(part, name) for part in (tensor.get_data(), tensor.get_mask()))
        return np.ma.array(data, mask=~present)
    tensor = tensor.detach()
    _check_on_host(tensor, name)
    if tensor.is_floating_point() and tensor.element_size() < 4:
        tensor = tensor.float()
    return np.asarray(tensor.to_dense().resolve_conj().resolve_neg())


def _frame(frame: Any, name: str) -> Array:
    """Column by column, since the type that a library finds for them all may round."""
    if offers(frame, "iloc"):
        columns = [frame.iloc[:, j] for j in range(frame.shape[1])]
    else:
        if offers(frame, "column_names", "schema") and (index := index_columns(frame)):
            frame = frame.drop_columns(index)
        columns = [frame[key] if isinstance(key, str) else key for key in frame.columns]
    arrays = [to_numpy(column, f"column {j} of {name}") for j, column in enumerate(columns)]
    for j, array in enumerate(arrays):
        if array.dtype.kind not in "iufOUT" or array.ndim != 1:
            kind = array.dtype.name if array.ndim == 1 else "arrays"
            raise ExactLatticeError(f"column {j} of {name} must hold real numbers, not {kind}")
    if not arrays:
        return np.empty((len(frame), 0))
    return np.stack(in_common_type(arrays), axis=1)


def _plain(array: Any, name: str) -> Array:
    if type(array) is not np.ndarray and np.ma.is_masked(array):  # np.ma is slow to import.
        first = int(np.ma.getmaskarray(array).argmax())
        raise ExactLatticeError(f"{item_name(name, array.shape, first)} is masked: it has no value")
    plain = np.asarray(array)
    if plain.dtype.isbuiltin == 2:  # A type from a plug-in, such as bfloat16, float8 or int4.
        kind = plain.dtype.name
        if kind.startswith(("bfloat", "float")) and plain.itemsize <= 2:
            return plain.astype(np.float32)
        if kind.startswith(("int", "uint")) and plain.itemsize == 1:
            return plain.astype(np.int16)
    return plain
