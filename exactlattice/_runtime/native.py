"""LLVM text to a function that Python can call, through llvmlite and a cache on disk.

A cached file is named by a digest of the text and of the compiler, which is all that goes into it.
It ends in a checksum, and a damaged one is compiled again. Numba's settings for the cache's folder,
for the processor and for turning compilation off are followed, though Numba is not imported.
"""

from __future__ import annotations

import ctypes
import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import llvmlite
from llvmlite import binding

from .._exact.version import VERSION
from .cache import folders
from .interrupts import stop_if_cancelled

_DIGEST_BYTES = 32


@cache
def _processor() -> tuple[str, str]:
    """Its name and its features."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        features = "" if name == "generic" else binding.get_host_cpu_features().flatten()
    return name or binding.get_host_cpu_name(), features


def vector_bits() -> int:
    """The width of the vectors to compile for."""
    return 512 if "+avx512f" in _processor()[1].split(",") else 256


def _machine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    name, features = _processor()
    target = binding.Target.from_triple(binding.get_process_triple())
    return target.create_target_machine(name, features, opt=2, jit=True)


def _file_name(text: str) -> str:
    parts = text, llvmlite.__version__, binding.get_process_triple(), *_processor()
    return f"program-{VERSION}-{hashlib.sha256(chr(0).join(parts).encode()).hexdigest()[:40]}.bin"


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def cached_code(text: str) -> bytes | None:
    """The machine code for this text, if it has been compiled before."""
    name = _file_name(text)
    for folder in folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if _checksum(name, stored[:-_DIGEST_BYTES]) == stored[-_DIGEST_BYTES:]:
                return stored[:-_DIGEST_BYTES]
    return None


def compile_code(text: str) -> bytes:
    """The machine code for this text. It is kept in the first folder that can be written."""
    machine, context = _machine(), binding.create_context()
    with binding.parse_assembly(text, context) as module:
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        stop_if_cancelled()
        code: bytes = machine.emit_object(module)
    name = _file_name(text)
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(code + _checksum(name, code))
            for path in folder.glob("program-*.bin"):
                if not path.name.startswith(f"program-{VERSION}-"):
                    path.unlink()
            break
    return code


def load(code: bytes, objects: int) -> Callable[..., None]:
    """The function ``run`` of an integer and so many Python objects. It runs without the GIL."""
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), _machine())
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    signature = ctypes.CFUNCTYPE(None, ctypes.c_int64, *[ctypes.py_object] * objects)
    function = signature(engine.get_function_address("run"))
    vars(function)["engine"] = engine  # The code lives as long as its engine.
    return function
