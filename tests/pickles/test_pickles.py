"""Pickles of both releases open whole, and new ones name nothing private."""

import copyreg
import importlib.util
import inspect
import io
import json
import lzma
import pickle
import pickletools
import shutil
import subprocess
import sys
import typing
from fractions import Fraction
from pathlib import Path

import pytest

import exactlattice as xl
from tests.pickles import samples

HERE = Path(__file__).parent
STORED = {
    path.name.partition(".")[0]: json.loads(lzma.decompress(path.read_bytes()))
    for path in sorted(HERE.glob("*.json.xz"))
}
OLD = [(release, sample) for release in STORED for sample in STORED[release]]

pytestmark = pytest.mark.filterwarnings("ignore::exactlattice.OverloadWarning")


@pytest.fixture(autouse=True)
def errors_without_tracebacks(monkeypatch):
    """Once Dask's cluster is imported, tblib pickles every error together with its frames."""
    for kind in [kind for kind in copyreg.dispatch_table if issubclass(kind, BaseException)]:
        monkeypatch.delitem(copyreg.dispatch_table, kind)


def assert_behaves_as(now, then):
    """An object may have gained members since, but gives every answer that it gave."""
    if isinstance(then, dict):
        for question, answer in then.items():
            assert question in now
            assert_behaves_as(now[question], answer)
    elif isinstance(then, list):
        assert len(now) == len(then)
        for new, old in zip(now, then):
            assert_behaves_as(new, old)
    else:
        assert now == then


def load_publicly(data):
    """Open a pickle, refusing any name of ours that is not exported."""

    class Unpickler(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("exactlattice"):
                assert module in ("exactlattice", "exactlattice.classical"), (module, name)
                assert name.partition(".")[0] in sys.modules[module].__all__
            return super().find_class(module, name)

    texts = [text for _, text, _ in pickletools.genops(data) if isinstance(text, str)]
    assert not [text for text in texts if "exactlattice._" in text or "gmpy2" in text]
    return Unpickler(io.BytesIO(data)).load()


def is_readable(text):
    """Whether the installed NumPy and pandas can read what the recording versions wrote."""
    if "numpy._core" in text and not importlib.util.find_spec("numpy._core"):
        return False
    return "pandas" not in text or int(pytest.importorskip("pandas").__version__[0]) >= PANDAS


PANDAS = 3  # The major version that wrote the samples.


@pytest.mark.parametrize(("release", "sample"), OLD)
def test_a_released_pickle_opens_whole_and_is_stored_again_publicly(release, sample):
    stored = STORED[release][sample]
    if not all(map(is_readable, stored["pickles"])):
        pytest.skip("written by a later NumPy or pandas")
    opened = [pickle.loads(text.encode("latin-1")) for text in stored["pickles"]]
    again = load_publicly(pickle.dumps(opened[0]))
    for subject in [*opened, again]:
        assert_behaves_as(samples.describe(subject), stored["behaviour"])


@pytest.mark.parametrize("sample", samples.SAMPLES)
def test_a_new_pickle_names_only_what_is_public(sample):
    subject = samples.make(sample)
    pickles = [pickle.dumps(subject, protocol) for protocol in (0, pickle.HIGHEST_PROTOCOL)]
    behaviour = samples.describe(subject)
    for data in pickles:
        assert samples.describe(load_publicly(data)) == behaviour


def test_every_exported_class_has_a_sample():
    kinds = {type(samples.make(s)) for s in samples.SAMPLES if s not in samples.HISTOGRAMS[1:]}
    assert {x for name in xl.__all__ if isinstance(x := getattr(xl, name), type)} <= kinds


def test_a_public_name_keeps_its_source_and_its_type_hints():
    assert "def glue(" in inspect.getsource(xl.glue)
    assert "def decode(" in inspect.getsource(xl.Lattice.decode)
    assert typing.get_type_hints(xl.Decoding)["distance_squared"] is Fraction


def run_python(code, folder, data=b""):
    command = [sys.executable, "-c", f"import sys; sys.path.insert(0, '.'); {code}"]
    done = subprocess.run(command, input=data, capture_output=True, cwd=folder, check=False)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode().strip()


@pytest.mark.slow
def test_a_bare_load_works_in_a_fresh_process_after_a_file_moves(tmp_path):
    package = shutil.copytree(Path(xl.__file__).parent, tmp_path / "exactlattice")
    (package / "_lattices/voronoi_code.py").rename(package / "_lattices/elsewhere.py")
    for path in (package / "__init__.py", *package.glob("_lattices/*.py")):
        text = path.read_text(encoding="utf-8")
        for before in ("_lattices.", "from ."):
            text = text.replace(f"{before}voronoi_code", f"{before}elsewhere")
        path.write_text(text, encoding="utf-8")
    stored = STORED["e35b032"]["xl.from_basis([[2, 1], [0, 3]]).voronoi_code(3)"]
    code = "import pickle; print(pickle.load(sys.stdin.buffer).size, *sys.modules)"
    size, *modules = run_python(code, tmp_path, stored["pickles"][-1].encode("latin-1")).split()
    assert size == "9" and "exactlattice._lattices.elsewhere" in modules


def test_importing_the_package_loads_none_of_the_old_homes():
    code = "import exactlattice; print(*sorted(m for m in sys.modules if 'exactlattice.' in m))"
    loaded = run_python(code, Path(xl.__file__).parents[1]).split()
    assert loaded == [f"exactlattice.{m}" for m in ("_exact", "_exact.version", "_old_pickles")]
