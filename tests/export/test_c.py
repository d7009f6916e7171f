"""The header, compiled as a user would, under the undefined-behaviour sanitizer."""

import re
from itertools import product

import numpy as np
import pytest

import exactlattice as xl
from tests.export.support import (
    DECODERS,
    WITH_VECTORS,
    assert_passes_the_vectors,
    decoder,
    needs,
    run,
    trial,
)

pytestmark = needs("cc")
WARNINGS = ["-Wall", "-Wextra", "-pedantic", "-Wshadow", "-Wconversion", "-Werror"]
# With no optimization, every operation is checked, and every choice is made with masks.
CHECKED = ["-std=c99", "-O0", "-fsanitize=undefined", "-fno-sanitize-recover=all"]
LEAST = -(2**31)
DRIVER = """
#include <stdio.h>
#include "d.h"
#include "d.h"
static int32_t y[1 << 16], x[1 << 16];
int main(int count, char **mode) {
    size_t i, n = fread(y, 4, 1 << 16, stdin), refused = 0, width = d_WIDTH;
    if (count < 2) return 1;
    if (*mode[1] == 'm') refused = d_decode_many(y, x, n /= d_WIDTH);
    if (*mode[1] == 'i') {
        for (i = 0; i < n; i++) x[i] = y[i];
        refused = d_decode_many(x, x, n /= d_WIDTH);
    }
    if (*mode[1] == 'o')
        for (n /= d_WIDTH, i = 0; i < n * d_WIDTH; i += d_WIDTH) {
            size_t j;
            refused += (size_t)d_decode(y + i, y + i); /* In place. */
            for (j = i; j < i + d_WIDTH; j++) x[j] = y[j];
        }
#ifdef d_R
    if (*mode[1] == 't')
        for (width = d_RANK, n /= d_WIDTH, i = 0; i < n; i++)
            refused += (size_t)d_to_digits(y + i * d_WIDTH, x + i * d_RANK);
    if (*mode[1] == 'f')
        for (n /= d_RANK, i = 0; i < n; i++)
            refused += (size_t)d_from_digits(y + i * d_RANK, x + i * d_WIDTH);
#endif
    x[n * width] = (int32_t)refused;
    return fwrite(x, 4, n * width + 1, stdout) == 0;
}
"""


def build(folder, header, *flags, compiler="cc"):
    """A function from a mode and rows to the results, and the number of rows refused."""
    (folder / "d.h").write_text(header)
    (folder / "main.c").write_text(DRIVER)
    run(compiler, *WARNINGS, *flags, "main.c", "-o", "main", cwd=folder)

    def call(mode, rows):
        data = run(folder / "main", mode, input=np.asarray(rows, np.int32).tobytes())
        *numbers, refused = np.frombuffer(data, np.int32).tolist()
        return np.reshape(numbers, (len(rows), -1)), refused

    return call


@pytest.mark.parametrize("name", DECODERS)
@pytest.mark.slow(but=["E7*", "tetracode"])
def test_it_equals_the_library_and_refuses_what_is_past_the_limit(name, tmp_path):
    d, (rows, points) = decoder(name), trial(name)
    call, rows, points = build(tmp_path, d.to_c("d"), *CHECKED), rows.copy(), points.copy()
    past = [
        x for x in (-d.limit - 1, LEAST, d.limit + 1, 2**31 - 1) if d.limit < abs(x) and x < 2**31
    ]
    for i, number in enumerate(past):
        rows[3 * i, i % rows.shape[1]], points[3 * i] = number, LEAST
    for mode in ("many", "in place", "one"):
        found, refused = call(mode, rows[:-1])
        assert (found == points[:-1]).all() and refused == len(past)
    if name in WITH_VECTORS:
        assert_passes_the_vectors(name, lambda rows: call("one", rows)[0])


@pytest.mark.parametrize(
    ("compiler", "name"),
    [
        *(pytest.param("c++", name, marks=needs("c++")) for name in ("E7*", "E6*", "E8", "BW16")),
        *(pytest.param("clang", name, marks=needs("clang")) for name in ("E7*", "tetracode")),
    ],
)
@pytest.mark.slow
def test_the_vectorized_build_in_cxx_passes_the_test_vectors(compiler, name, tmp_path):
    flags = "-x", "c++", "-std=c++11", "-O3", "-march=native"
    call = build(tmp_path, decoder(name).to_c("d"), *flags, compiler=compiler)
    assert (call("many", trial(name)[0])[0] == trial(name)[1]).all()
    assert_passes_the_vectors(name, lambda rows: call("many", rows)[0])


@pytest.mark.parametrize(
    ("name", "r"), [("E8", 4), ("E6*", 3), ("scaled", 10), ("tetracode", 2), ("Z1", 1), ("BW16", 5)]
)
@pytest.mark.slow(but=["E8"])
def test_digits_are_those_of_the_voronoi_code(name, r, tmp_path):
    d = decoder(name, r)
    call, code, rank = (
        build(tmp_path, d.to_c("d"), *CHECKED),
        d.lattice.voronoi_code(r),
        d.lattice.rank,
    )
    points = trial(name)[1][::3]
    indices = [code.encode(xl.Vector(x, d.lattice.denominator), overload="wrap") for x in points]
    digits = [[index // r**i % r for i in range(rank)] for index in indices]
    assert call("to", points)[0].tolist() == digits
    near = np.add(points[-1], np.identity(d.lattice.width, int))
    strays = [x for x in near if xl.Vector(x, d.lattice.denominator) not in d.lattice]
    found, refused = call("to", [*strays, [LEAST] * d.lattice.width])
    assert (found == LEAST).all() and refused == len(strays) + 1
    found, refused = call("from", [*digits, [r] * rank, [-1] * rank])
    expected = [list(code.decode(index).numerators) for index in indices]
    assert found.tolist() == expected + [[LEAST] * d.lattice.width] * 2 and refused == 2


@needs("c++", "clang")
@pytest.mark.slow
def test_no_compiler_warns_about_the_oddest_headers(tmp_path):
    """Blocks of one coordinate, and denominators of 1 or 2, fold much of a program away."""
    sums = (["E8", "Z1"], ["E7", "Z1"], ["A1", "Z2"], ["D2", "A1"], ["Z1", "Z1"], ["A1"], ["Z1"])
    lattices = [*map(xl.glue, sums), xl.from_code([[0]], 2), xl.from_code([[1, 1]], 2)]
    settings = product([*lattices, *(x.dual() for x in lattices[1:6])], ((1, 1), (2, 1), (4, None)))
    decoders = [lattice.fixed_point(q, limit=limit, r=q) for lattice, (q, limit) in settings]
    (tmp_path / "d.h").write_text("".join(d.to_c(f"d{i}") for i, d in enumerate(decoders)))
    (tmp_path / "main.c").write_text('#include "d.h"\n')
    for compiler, language in (("cc", "c"), ("c++", "c++"), ("clang", "c"), ("clang", "c++")):
        run(compiler, *WARNINGS, "-fsyntax-only", "-x", language, "main.c", cwd=tmp_path)


def test_two_headers_share_a_program_and_carry_the_frame(tmp_path):
    (tmp_path / "a.h").write_text(decoder("E6*").to_c("e"))
    (tmp_path / "b.h").write_text(decoder("tetracode").to_c("E"))
    (tmp_path / "main.c").write_text("""
#include <stdio.h>
#include "a.h"
#include "b.h"
static const double there[e_RANK][e_WIDTH] = e_EMBED, back[e_WIDTH][e_RANK] = e_UNEMBED;
int main(void) {
    int32_t y[8] = {0};
    fwrite(there, sizeof there, 1, stdout);
    fwrite(back, sizeof back, 1, stdout);
    return e_decode(y, y) + E_decode(y, y);
}
""")
    run("cc", *WARNINGS, "-std=c99", "main.c", "-o", "main", cwd=tmp_path)
    lattice = decoder("E6*").lattice
    expected = [*lattice.embed(np.eye(6)).ravel(), *lattice.unembed(np.eye(8)).ravel()]
    assert np.frombuffer(run(tmp_path / "main")).tolist() == expected


@pytest.mark.parametrize("name", ["E6*", "BW16"])
def test_the_code_has_no_float_allocation_or_conditional(name):
    """But for the minimum and maximum of processors that have them, which memcheck sees below."""
    text = re.sub(
        r"#if \w+_NATIVE_MIN_MAX\n    return a [<>] b \? a : b;", "", decoder(name).to_c()
    )
    code = re.sub(r"/\*.*?\*/|^#[^\n]*", "", text, flags=re.DOTALL | re.MULTILINE)
    assert not re.search(r"\b(float|double|malloc|if|while|switch|goto)\b|\?|&&|\|\|", code)
    assert len(code) > 5000


@needs("valgrind")
@pytest.mark.parametrize("name", ["E7*", "E6*", "E8", "tetracode"])
@pytest.mark.parametrize("level", ["-O2", "-O3"])
@pytest.mark.slow
def test_the_machine_code_has_no_jump_or_address_that_depends_on_the_query(name, level, tmp_path):
    """Memcheck reports either if it depends on memory that was never written."""
    (tmp_path / "d.h").write_text(decoder(name).to_c("d"))
    (tmp_path / "main.c").write_text("""
#include <stdlib.h>
#include "d.h"
volatile int32_t sink;
int main(int count, char **words) {
    int32_t *volatile memory = malloc(4 * 99 * d_WIDTH), *y = memory;
    sink = (int32_t)d_decode_many(y, y + 40 * d_WIDTH, 40) + d_decode(y, y);
    if (count > 1 && sink > 0) sink = *words[1];
    free(y);
    return 0;
}
""")
    run("cc", level, "main.c", "-o", "main", cwd=tmp_path)
    run("valgrind", "-q", "--error-exitcode=1", tmp_path / "main")
    if name == "E8":  # A planted jump shows that the query reaches the sink.
        with pytest.raises(AssertionError, match="Conditional jump"):
            run("valgrind", "-q", "--error-exitcode=1", tmp_path / "main", "branch")


@needs("nvcc")
@pytest.mark.slow
def test_it_compiles_as_cuda(tmp_path):
    (tmp_path / "a.h").write_text(decoder("E7*", 4).to_c("a"))
    (tmp_path / "b.h").write_text(decoder("tetracode").to_c("b"))
    (tmp_path / "main.cu").write_text("""
#include "a.h"
#include "b.h"
__global__ void each(const int32_t *y, int32_t *x) {
    const unsigned i = threadIdx.x;
    x[0] = a_decode(y + 8 * i, x + 8 * i) + a_from_digits(y, x) + (int)b_decode_many(y, x, i);
}
""")
    run("nvcc", "--ptx", "main.cu", cwd=tmp_path)
    assert ".entry" in (tmp_path / "main.ptx").read_text()
