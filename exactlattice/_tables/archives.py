"""A table inside gzip, bzip2, xz, zip or .npz, and a folder of Parquet parts."""

from __future__ import annotations

import os
import re
from importlib import import_module
from typing import IO, Any

from .._exact.errors import ExactLatticeError, quote
from .._exact.messages import Message, Option

COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh[1-9]1A": "bz2", rb"\xfd7zXZ": "lzma"}


def decompressed(stream: Any, kind: str) -> Any:
    """The stream's contents, as they come."""
    return import_module(kind).open(stream, "rb")


def zip_member(stream: IO[bytes], name: str, wanted: str | None) -> tuple[Any, str] | None:
    """The one file in a zip archive, or the wanted one, and its name. None for a workbook."""
    import zipfile

    if not zipfile.is_zipfile(stream) and not name.lower().endswith((".zip", ".npz")):
        return None  # The reader of workbooks will say what is wrong with it.
    archive = zipfile.ZipFile(stream)
    names = [n for n in archive.namelist() if not re.search(r"/$|^__MACOSX/|(^|/)\.", n)]
    if "[Content_Types].xml" in names:
        return None
    if "content.xml" in names:
        raise ExactLatticeError(f"{name} is an OpenDocument file: save it as .xlsx or CSV")
    chosen = names
    if len(names) > 1 and wanted is not None:
        chosen = [n for n in names if wanted in (n, os.path.basename(n), n.removesuffix(".npy"))]
    if len(chosen) != 1:
        shown = ", ".join(quote(n.removesuffix(".npy")) for n in names[:12]) or "nothing"
        raise ExactLatticeError(Message(f"{name} holds {shown}: name one with ", Option("sheet")))
    return archive.open(chosen[0]), chosen[0]


def parquet_parts(folder: str) -> list[str]:
    """The files of a data set as Dask and Spark write it, in the order of their numbers."""
    names = [name for name in os.listdir(folder) if not name.startswith((".", "_"))]
    if not all(name.endswith(".parquet") for name in names):
        return []
    names.sort(key=lambda name: re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name))
    return [os.path.join(folder, name) for name in names]
