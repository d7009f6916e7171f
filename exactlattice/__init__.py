"""Exact, tie-aware closest-point decoding for E6*, E7* and the other glued lattices.

>>> import exactlattice as xl
>>> xl.lattice("E7*").decode("0.3 -0.7 1.2 0.1 -0.5 -0.4 2.25 -2.25".split()).distance_squared
Fraction(93, 200)
"""

import sys as _sys
import typing as _typing

from ._exact.version import VERSION as _VERSION
from ._old_pickles import OldPaths as _OldPaths

if _typing.TYPE_CHECKING:
    from . import classical as classical
    from ._batch.results import BatchDecoding as BatchDecoding
    from ._conformance.cases import Case as Case
    from ._conformance.cases import VectorSet as VectorSet
    from ._conformance.checking import check as check
    from ._conformance.files.loading import load_vectors as load_vectors
    from ._conformance.files.saving import save_vectors as save_vectors
    from ._conformance.generate.dealing import (
        generate_histogram_vectors as generate_histogram_vectors,
    )
    from ._conformance.generate.dealing import generate_vectors as generate_vectors
    from ._conformance.judge.report import Report as Report
    from ._conformance.judge.report import Verdict as Verdict
    from ._exact.errors import ExactLatticeError as ExactLatticeError
    from ._exact.errors import LimitError as LimitError
    from ._exact.vector import Vector as Vector
    from ._exact.vector_array import VectorArray as VectorArray
    from ._histograms.batch import quantize_histograms as quantize_histograms
    from ._histograms.indices.batch import type_indices as type_indices
    from ._histograms.indices.batch import types_from_indices as types_from_indices
    from ._histograms.indices.single import type_count as type_count
    from ._histograms.indices.single import type_from_index as type_from_index
    from ._histograms.indices.single import type_index as type_index
    from ._histograms.result import QuantizedHistogram as QuantizedHistogram
    from ._histograms.single import quantize_histogram as quantize_histogram
    from ._lattices.constructors import from_basis as from_basis
    from ._lattices.constructors import from_code as from_code
    from ._lattices.constructors import from_gram as from_gram
    from ._lattices.constructors import glue as glue
    from ._lattices.constructors import lattice as lattice
    from ._lattices.constructors import niemeier as niemeier
    from ._lattices.export.fixed_point import FixedPointDecoder as FixedPointDecoder
    from ._lattices.files import read_lattice as read_lattice
    from ._lattices.lattice import Decoding as Decoding
    from ._lattices.lattice import Lattice as Lattice
    from ._lattices.voronoi_code import OverloadWarning as OverloadWarning
    from ._lattices.voronoi_code import VoronoiCode as VoronoiCode
    from ._quantizers.compression.arrays import compress as compress
    from ._quantizers.compression.arrays import decompress as decompress
    from ._quantizers.quantizer import Quantizer as Quantizer

__version__ = _VERSION
_sys.meta_path.insert(0, _OldPaths())

# Each name is imported on first use, so that a program pays only for what it calls.
_HOMES = {
    "BatchDecoding": "_batch.results",
    "Case": "_conformance.cases",
    "Decoding": "_lattices.lattice",
    "ExactLatticeError": "_exact.errors",
    "FixedPointDecoder": "_lattices.export.fixed_point",
    "Lattice": "_lattices.lattice",
    "LimitError": "_exact.errors",
    "OverloadWarning": "_lattices.voronoi_code",
    "QuantizedHistogram": "_histograms.result",
    "Quantizer": "_quantizers.quantizer",
    "Report": "_conformance.judge.report",
    "Vector": "_exact.vector",
    "VectorArray": "_exact.vector_array",
    "VectorSet": "_conformance.cases",
    "Verdict": "_conformance.judge.report",
    "VoronoiCode": "_lattices.voronoi_code",
    "check": "_conformance.checking",
    "compress": "_quantizers.compression.arrays",
    "decompress": "_quantizers.compression.arrays",
    "from_basis": "_lattices.constructors",
    "from_code": "_lattices.constructors",
    "from_gram": "_lattices.constructors",
    "generate_histogram_vectors": "_conformance.generate.dealing",
    "generate_vectors": "_conformance.generate.dealing",
    "glue": "_lattices.constructors",
    "lattice": "_lattices.constructors",
    "load_vectors": "_conformance.files.loading",
    "niemeier": "_lattices.constructors",
    "quantize_histogram": "_histograms.single",
    "quantize_histograms": "_histograms.batch",
    "read_lattice": "_lattices.files",
    "save_vectors": "_conformance.files.saving",
    "type_count": "_histograms.indices.single",
    "type_from_index": "_histograms.indices.single",
    "type_index": "_histograms.indices.single",
    "type_indices": "_histograms.indices.batch",
    "types_from_indices": "_histograms.indices.batch",
}

# Type checkers read the imports above. If they saw this, any misspelt name would pass.
if not _typing.TYPE_CHECKING:
    __all__ = [*_HOMES, "classical"]

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        import_module("._runtime.forks", __name__)
        if name == "classical":
            return import_module(".classical", __name__)
        value = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
