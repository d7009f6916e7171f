"""The private paths that pickles of version 0.1 name, and where each leads today.

``pickle.load`` imports a module and takes a name from it. The finder here supplies an empty module
for one that is gone, and gives each of these modules a ``__getattr__`` for the names that it has
lost. So files can move freely, as long as no old path is given a new meaning. Later pickles name
only ``exactlattice.NAME``, and so this table never grows.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# For each old module: its names, by the module that has them now. "" is the public package.
# None marks working data of a result, which the result's ``__setstate__`` reads and then drops.
# The old paths have slashes, so that a search and replace of a module's name leaves them alone.
_MOVED: dict[str, dict[str | None, str]] = {
    "_batch/results": {"": "BatchDecoding"},
    "_conformance/answers": {"": "check"},
    "_conformance/cases": {"": "Case VectorSet", "._conformance.cases": "HistogramSetting"},
    "_conformance/check": {"": "Report Verdict"},
    "_conformance/generate": {"": "generate_histogram_vectors generate_vectors"},
    "_conformance/vector_reader": {"": "load_vectors"},
    "_conformance/vector_writer": {"": "save_vectors"},
    "_decoders/codes": {"._decoders.catalogue.construction_a": "CodeDecoder"},
    "_decoders/generated": {"._decoders.bases.decoder": "BasisDecoder"},
    "_decoders/glued": {"._decoders.glued": "GlueDecoder", "._decoders.base": "Part"},
    "_decoders/scaled": {"._decoders.scaled": "ScaledDecoder"},
    "_decoders/voronoi": {None: "Code"},
    "_exact/arrays": {"": "VectorArray"},
    "_exact/metric": {"._exact.metric": "Metric"},
    "_exact/vector": {"": "Vector"},
    "_files": {},
    "_files/checking": {"": "check"},
    "_files/vector_reader": {"": "load_vectors"},
    "_files/vector_writer": {"": "save_vectors"},
    "_histograms/batch": {"": "quantize_histograms"},
    "_histograms/grid": {None: "Grid"},
    "_histograms/index": {"": "type_count type_from_index type_index"},
    "_histograms/index_arrays": {"": "type_indices types_from_indices"},
    "_histograms/nearest": {
        None: "ClassOptimum Histogram Nearest _ClassPoints _RoundedNearest _class_points"
    },
    "_histograms/problem": {None: "Bounds Grid Rules Solution _known"},
    "_histograms/quantize": {
        "": "QuantizedHistogram quantize_histogram",
        None: "Solution _as_dict _as_series _chain_ties",
    },
    "_histograms/ties": {"._sweep.ties": "Product Union", None: "Spread"},
    "_lattices/constructors": {"": "from_basis from_code from_gram glue lattice niemeier"},
    "_lattices/lattice": {"": "Decoding Lattice", "._lattices.lattice": "make_lattice"},
    "_lattices/voronoi_code": {"": "OverloadWarning VoronoiCode"},
    "_quantizers/quantizer": {"": "Quantizer", "._quantizers.quantizer": "make_quantizer"},
    "_sweep/blocks": {"._sweep.blocks": "Block"},
    "_sweep/chain": {"._sweep.chain": "Chain"},
    "_sweep/choice": {"._sweep.ties": "Choice"},
    "classical/_api": {".classical": "clarkson conway_sloane mcsq single_sweep sort_free tyk"},
}
_NAMED_TUPLES = {"Bounds", "Grid", "Rules", "Solution"}
_PACKAGE = "exactlattice"
_OLD_MODULES = {f"{_PACKAGE}.{path.replace('/', '.')}": homes for path, homes in _MOVED.items()}


class _StoredTuple(tuple[object, ...]):
    """What is left of a named tuple: its fields, by position."""

    def __new__(cls, *fields: object) -> "_StoredTuple":
        return super().__new__(cls, fields)


def _find(module: str, name: str) -> object:
    """What an old module's name stands for. Working data gets a class that only holds its state."""
    for home, names in _OLD_MODULES[module].items():
        if name in names.split():
            if home is None:
                return type(name, (_StoredTuple if name in _NAMED_TUPLES else object,), {})
            if _PACKAGE + home != module:
                return getattr(import_module(_PACKAGE + home), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class OldPaths:
    """A finder for ``sys.meta_path``, and the loader of the modules that are gone."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name not in _OLD_MODULES:
            return None
        for finder in sys.meta_path:
            if isinstance(finder, OldPaths) or not hasattr(finder, "find_spec"):
                continue
            spec = finder.find_spec(name, path)  # type: ignore[arg-type]
            if spec is not None and spec.loader is not None:
                spec.loader.create_module = self.create_module  # type: ignore[method-assign]
                return spec
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        module = ModuleType(spec.name)
        if spec.name in _OLD_MODULES:  # A loader may serve other modules.
            vars(module)["__getattr__"] = lambda name: _find(spec.name, name)
        return module

    def exec_module(self, module: ModuleType) -> None:
        """A module that is gone has no code."""
