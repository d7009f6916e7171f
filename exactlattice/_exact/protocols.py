"""The old path of ``inputs.protocols``, until its importers have moved."""

from .inputs.protocols import is_array, is_collection, is_dask, is_frame, is_matrix, is_null, offers

__all__ = ["is_array", "is_collection", "is_dask", "is_frame", "is_matrix", "is_null", "offers"]
