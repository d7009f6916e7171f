"""One of every public kind of object, and a description of how each behaves.

To record a release, run ``PYTHONPATH=RELEASE python samples.py NAME.json.xz`` in this folder. The
file holds that release's pickles, and how that release's own objects behaved. A sample that the
release cannot make or pickle is left out. Never record a release again: the files are the promise.
"""

import dataclasses
import json
import lzma
import pickle
import sys
import warnings
from contextlib import suppress
from fractions import Fraction  # noqa: F401 (samples name it)
from functools import partial  # noqa: F401

import numpy as np

import exactlattice as xl

PROTOCOLS = (0, 2, 4, 5)

LATTICES = [
    *(f"xl.lattice({name!r})" for name in ["A1", "D2", "Z1", "E6*", "E7", "E8", "A5/2", "D6+"]),
    *(f"xl.lattice({name!r})" for name in ["(2/3)D4*", "Leech", "BW16"]),
    "xl.lattice('D6+').dual()",
    "xl.lattice('BW16').dual()",
    "xl.lattice('BW16').scaled(3).dual()",
    "xl.niemeier('A11 D7 E6')",
    "xl.glue(['A2', 'E6', 'Z1'], [(1, 1, 0)])",
    "xl.glue(['E7', 'D2'], [(1, 3)]).dual()",
    "xl.glue(['E8', 'A1']).dual().scaled('3/2')",
    "xl.glue(['A2'], [(1,)]).scaled(2).scaled('1/2')",
    "xl.from_code([[1, 2, 3]], 6)",
    "xl.from_code([[1, 1, 1]], 2).dual()",
    "xl.from_code([[0]], 5).scaled('1/5')",
    "xl.from_basis([[2, 0, 1], [1, '1/2', 0]])",
    "xl.from_basis([[2, 0], [1, 3], [5, 1]]).dual()",
    "xl.from_basis([[7, 1], [2, 9]], max_work=54321).scaled(10**30)",
    "xl.from_gram([[2, 1], [1, 2]])",
    "xl.from_gram([[5, '1/3'], ['1/3', 7]], max_work=12345).dual().scaled(3)",
    "warm(xl.lattice('A3*'))",
    "warm(xl.from_gram([[2, 1], [1, 3]]))",
]
CODES = [
    "xl.lattice('A2').voronoi_code(4)",
    "xl.from_basis([[2, 1], [0, 3]]).voronoi_code(3)",
    "warm(xl.glue(['D2', 'A1'], [(1, 1)]).voronoi_code(5))",
    "warm(xl.lattice('2D4').voronoi_code(2, ['1/3', 0, '1/5', 1]))",
    "xl.from_gram([[2, 1], [1, 3]], max_work=777777).voronoi_code(3, ['1/7', 0])",
    "xl.lattice('E8').quantizer()",
    "xl.lattice('(1/2)A2*').fixed_point(12, limit=99, r=3)",
    "warm(xl.lattice('A2').quantizer('1/4', 8))",
    "xl.from_code([[1, 1]], 3).dual().quantizer(2, 4, ['1/9', 0])",
]
RESULTS = [
    "xl.Vector(['1/2', -3, 10**40])",
    "xl.VectorArray(np.array([[1, 2], [3, 4]]), 3)",
    "xl.VectorArray(np.array([10**30, 1], object), 7)",
    "xl.lattice('E7*').decode([7, -1, -1, -1, -1, -1, -1, -1], 8)",
    "xl.lattice('A2*').decode_cosets([1, 0, -1], 2)",
    "xl.lattice('E6*').decode_batch(np.arange(24).reshape(3, 8) ** 2, 4)",
    "warm(xl.lattice('D4').decode_batch(np.arange(8).reshape(2, 4) / 2))",
    "xl.from_basis([[2, 1], [0, 3]]).decode_batch([[1, 2], [5, 7]], 2)",
    "xl.lattice('(1/2)A2*').decode_batch([[1, 2, -3], [5, 7, 0]], 5)",
    "xl.from_gram([[2, 1], [1, 2]]).decode_batch([[1, 1], [5, 7]], 3)",
    "xl.from_code([[1, 1]], 3).decode_batch([[1, 2], [5, 7]], 2)",
]
_HISTOGRAMS = [
    "[1, 1, 1], 4",
    "{'a': 1, 'b': 1, 'c': 0}, 5",
    "series(), 4",
    "[9, 1, 1, 0, 0], 8, minimum=1",
    "[50, 1, 1, 0], 7, keep_support=True",
    "[3, 3, 1, 0], 8, 'kl'",
    "[1, 1, 1, 1], 2, lattice='A3*'",
    "[9, 1, 1, 0], 5, minimum=1, lattice='A3/2'",
    "[1, 2, 2, 1, 0, 3, 3, 4], 6, lattice='E7*'",
    "[1, 2, 2, 1, 0, 3, 3, 4], (2, 5), lattice='E6*'",
    "[5, 5, 0, 0], 9, 'kl', maximum=3",
    "[5, 5, 1], 8, 'dhondt', maximum=[4, 4, 8]",
    "[0.1, 0.7, 0.1, 0.1], 5, 'sainte-lague'",
    "[1, 1, 1], 100, decimals=1",
    "[2**200, 2**200, 3**100], 5",
    "[Fraction(1, 2**700 + i) for i in (1, 1, 3, 5, 7, 9, 11, 13)], 11, lattice='E7*'",
    "[Fraction(1, 2**700 + i) for i in (1, 1, 3, 5, 7, 9, 11, 13)], 11",
]
HISTOGRAMS = [
    *(f"xl.quantize_histogram({arguments})" for arguments in _HISTOGRAMS),
    *(f"warm(xl.quantize_histogram({arguments}))" for arguments in _HISTOGRAMS),
]
VECTORS = [
    "xl.generate_vectors('A2', 4)",
    "xl.generate_vectors('A2', 4).cases[1]",
    "warm(xl.generate_vectors(xl.from_basis([[2, 1], [0, 3]]), 4, numbers='float32'))",
    "xl.generate_vectors(xl.lattice('A2').quantizer(1, 4), 4)",
    "xl.generate_histogram_vectors(3, 5, 'kl', 1, count=4)",
    "xl.generate_histogram_vectors(4, 5, count=4, maximum=3)",
    "xl.generate_histogram_vectors(4, 5, count=4, lattice='A3*')",
    "xl.check(xl.generate_vectors('D2', 4), xl.lattice('D2').closest_vector)",
    "warm(xl.check(xl.generate_vectors('D2', 6), xl.lattice('Z2').closest_vector))",
    "xl.check(xl.generate_vectors('D2', 4), lambda y: [0, 0]).failures[0]",
    "xl.check(xl.generate_histogram_vectors(3, 5, count=4), lambda w: [5, 0, 0])",
]
ERRORS = [
    "raised(xl.lattice, 'E9')",
    "raised(xl.lattice, 'A1000000')",
    "raised(xl.quantize_histogram, [1, 1], 1, 'l2', 1)",
    "xl.OverloadWarning('outside')",
]
CALLABLES = [
    "xl.lattice('E8').closest_vector",
    "xl.lattice('A2').voronoi_code(4).encode",
    "xl.lattice('A2').quantizer().encode",
    "xl.Lattice.decode",
    "partial(xl.quantize_histogram, total=5)",
    *(f"xl.{name}" for name in sorted(xl.__all__) if name != "classical"),
    *(f"xl.classical.{name}" for name in sorted(xl.classical.__all__)),
]
SAMPLES = [*LATTICES, *CODES, *RESULTS, *HISTOGRAMS, *VECTORS, *ERRORS, *CALLABLES]

# By class: what is asked of an object x. What a release could not answer is not asked of it later.
QUESTIONS = {
    "FixedPointDecoder": "x.lattice; x.denominator; x.limit; x.r; x([7, -2, 30])",
    "Lattice": "x.name; x.blocks; x.basis; x.gram[0]; x.denominator; x.dual().name; "
    "x.scaled(2).name; x.decode(range(x.width), 2); x._decoder.max_work",
    "VoronoiCode": "repr(x); x.r; x.size; x.basis; x.offset; x.decode_batch(range(x.size)[:9]); "
    "x.encode(x.decode(5)); x.encode_batch([x.decode(3)]); x._decoder.max_work",
    "Quantizer": "x.lattice; x.step; x.r; x.offset; x.encode(np.arange(x.lattice.rank) / 3)",
    "Vector": "x.numerators; x.denominator",
    "VectorArray": "x.numerators; x.denominator",
    "BatchDecoding": "x.points; x.multiplicity; x.distance_squared; x.glue",
    "QuantizedHistogram": "x.counts; x.labels; x.multiplicity; x.tied; list(x.alternatives()); "
    "x.distance_squared; x.loss_bits; x.index; repr(x)",
    "VectorSet": "x.inputs",
    "Report": "x.passed; x.failures; bool(str(x))",
    "Verdict": "x.passed",
    "Series": "x.tolist(); list(x.index); x.name",
    "partial": "x.func; x.keywords",
    "method": "x.__self__; x.__name__",
    "function": "x.__qualname__",
}


def make(sample):
    return eval(sample)


def warm(subject):
    """Use it, so that whatever it keeps for later is in it when it is pickled."""
    describe(subject)
    if isinstance(subject, xl.Lattice):
        subject.minimum(), subject.second_moment(), subject.embed([1] * subject.rank)
    return subject


def series():
    import pandas

    return pandas.Series([1, 1, 1], index=[10, 30, 20], name="votes")


def raised(function, *arguments):
    try:
        function(*arguments)
    except xl.ExactLatticeError as error:
        return error


def describe(x):
    """Plain data that tells what an object holds and does."""
    if isinstance(x, Exception):
        return [type(x).__name__, str(x)]
    if isinstance(x, type):
        return ["class", x.__qualname__]
    questions = QUESTIONS.get(type(x).__name__, "").split("; ")
    if dataclasses.is_dataclass(type(x)):
        questions += [f"x.{f.name}" for f in dataclasses.fields(x) if not f.name.startswith("_")]
    if any(questions):
        answers = {"class": type(x).__name__}
        for question in filter(None, questions):
            with suppress(AttributeError, xl.ExactLatticeError):
                answers[question] = describe(eval(question, {"x": x, "np": np}))
        return answers
    if isinstance(x, dict):
        return describe(list(x.items()))
    if isinstance(x, np.ndarray | np.generic):
        return describe(x.tolist())
    if isinstance(x, list | tuple):
        return list(map(describe, x))
    return f"{x:.9g}" if isinstance(x, float) else str(x)


def record(path):
    stored = {}
    for sample in SAMPLES:
        try:
            subject = make(sample)
            pickles = []
            for protocol in PROTOCOLS:
                with suppress(TypeError):  # Protocol 0 refuses a class with slots.
                    pickles.append(pickle.dumps(subject, protocol).decode("latin-1"))
        except (AttributeError, TypeError, ValueError, pickle.PicklingError) as error:
            print(f"left out: {sample}: {error}"[:150])
        else:
            stored[sample] = {"pickles": pickles, "behaviour": describe(subject)}
    with lzma.open(path, "wt", encoding="utf-8") as file:
        json.dump(stored, file)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    record(sys.argv[1])
