"""A kernel's key follows all that is compiled into it, and nothing else."""

import json
import shutil
from collections import namedtuple

import numpy as np
import pytest

from tests.support import ROOT, python

SOURCE = """
import numpy as np
from functools import cache, partial
LIMIT, UNUSED, TABLE = 10, 1, np.array([1, 2])
class Scale:
    def __init__(self, by): self.by = by
    def of(self, x): return x * self.by
SCALE = Scale(3)
@cache
def helper(x, step=4):
    'Add a step.'
    return [SCALE.of(y) + step for y in TABLE if y < x]
def other(): return 5
def make(shift):
    def kernel(x): return min(BOUND(x)) + shift
    return kernel
BOUND = partial(helper, step=LIMIT)
kernel = make(6)
"""


def digest(source):
    from exactlattice._runtime.fingerprint import Fingerprint

    scope = {"__name__": "sample"}
    exec(source, scope)
    return Fingerprint("sample").add(scope["kernel"]).digest()


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("= 10,", "= 11,", True),
        ("[1, 2]", "[1, 3]", True),
        ("[1, 2]", "[1.0, 2.0]", True),
        ("x * self", "x + self", True),
        ("Scale(3)", "Scale(3.0)", True),
        ("step=4", "step=5", True),
        ("y < x", "y <= x", True),
        ("min(", "max(", True),
        ("make(6)", "make(7)", True),
        ("10, 1,", "10, 2,", False),
        ("return 5", "return 6", False),
        ("Add a step.", "Add one step.", False),
        ("@cache", "\n# A comment.\n@cache", False),
    ],
)
def test_an_edit(old, new, matters):
    assert old in SOURCE
    assert (digest(SOURCE.replace(old, new)) != digest(SOURCE)) == matters


def test_a_signature_covers_the_order_of_a_tuples_fields():
    from numba import typeof

    from exactlattice._runtime.fingerprint import Fingerprint

    pairs = [namedtuple("Pair", fields)(np.int64(1), np.int64(2)) for fields in ("a b", "b a")]
    assert len({Fingerprint("tests").add(typeof(pair)).digest() for pair in pairs}) == 2


KEYS = """
import json, sys
sys.path.insert(0, ".")
from exactlattice._runtime import compiler
compiler._compile = lambda function, *variant: compiler._cache_entry(function, *variant)._name
from exactlattice._kernels.general import setup
from exactlattice._tables import fasttext
print(json.dumps({"general": setup.compiled(), "text": fasttext._parser()}))
"""


@pytest.mark.slow
def test_editing_a_copy_of_the_package(tmp_path):
    package = tmp_path / "exactlattice"
    shutil.copytree(ROOT / "exactlattice", package, ignore=lambda *_: ["__pycache__"])

    def keys(seed):
        env = {"PYTHONHASHSEED": seed, "PYTHONDONTWRITEBYTECODE": "1"}
        done = python("-c", KEYS, cwd=tmp_path, env=env)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    first = keys("1")
    for path in package.rglob("*.py"):
        path.write_text(f"# Every line moves.\n{path.read_text('utf-8')}\nUNUSED = 1\n", "utf-8")
    assert keys("2") == first

    # A constant of the text kernel moves to a far folder, and is then changed there.
    with (package / "_tables/fasttext.py").open("a") as file:
        file.write("from .._exact.limits import MOST_POWER as _MOST_POWER\n")
    with (package / "_exact/limits.py").open("a") as file:
        file.write("MOST_POWER = 79\n")
    changed = keys("3")
    assert changed["text"] != first["text"] and changed["general"] == first["general"]
