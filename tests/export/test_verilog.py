"""The module, simulated by Icarus Verilog and linted by Verilator."""

import re

import numpy as np
import pytest

import exactlattice as xl
from benchmarks.export import synthesized
from tests.export.support import (
    DECODERS,
    LARGE,
    WITH_VECTORS,
    assert_passes_the_vectors,
    decoder,
    needs,
    run,
    trial,
)

BENCH = """
module bench;
    reg clk = 0;
    reg [{in_bits}:0] queries [0:{last}];
    reg [{in_bits}:0] y;
    wire [{out_bits}:0] x;
    wire past_limit;
    integer i;
    d unit (clk, y, x, past_limit);
    initial begin
        $readmemh("queries.hex", queries);
        for (i = 0; i <= {last} + {stages}; i = i + 1) begin
            y = queries[i];
            #1 if (i >= {stages}) $display("%h %b", x, past_limit);
            clk = 1;
            #1 clk = 0;
        end
    end
endmodule
"""


def simulate(folder, d, stages, rows):
    """A query goes in at every clock, and its answer is read so many clocks later."""
    width, into, out = d.lattice.width, d.input_bits, d.output_bits
    words = [sum(y % 2**into << j * into for j, y in enumerate(row)) for row in rows.tolist()]
    (folder / "queries.hex").write_text("".join(f"{word:x}\n" for word in words))
    (folder / "d.v").write_text(d.to_verilog("d", stages=stages))
    sizes = {"in_bits": width * into - 1, "out_bits": width * out - 1, "last": len(rows) - 1}
    (folder / "bench.v").write_text(BENCH.format(stages=stages, **sizes))
    run("iverilog", "-g2005", "-Wall", "-o", "bench", "bench.v", "d.v", cwd=folder)
    lines = [line.split() for line in run("vvp", "-n", "bench", cwd=folder).decode().splitlines()]
    half = 2 ** (out - 1)
    points = [
        [((int(x, 16) >> j * out) + half) % 2**out - half for j in range(width)] for x, _ in lines
    ]
    return np.array(points), [flag == "1" for _, flag in lines]


SMALL = [name for name in DECODERS if name not in (*LARGE, "BW16")]


@needs("iverilog")
@pytest.mark.parametrize(
    ("name", "stages"),
    [*((name, i % 4) for i, name in enumerate(SMALL)), ("E7*", 7), ("D2", 200), ("BW16", 40)],
)
@pytest.mark.slow(but=["E6*", "D2"])
def test_it_equals_the_library_and_flags_what_is_past_the_limit(name, stages, tmp_path):
    d, (rows, points) = decoder(name), trial(name)
    step = 6 if name == "BW16" else 1
    rows, points, half = rows[::step].copy(), points[::step].copy(), 2 ** (d.input_bits - 1)
    past = [
        x for x in (-d.limit - 1, -half, d.limit + 1, half - 1) if abs(x) > d.limit and x < half
    ]
    for i, number in enumerate(past):
        rows[i, i % rows.shape[1]], points[i] = number, -(2 ** (d.output_bits - 1))
    found, flags = simulate(tmp_path, d, stages, rows)
    assert (found == points).all() and flags == [i < len(past) for i in range(len(rows))]


@needs("iverilog")
@pytest.mark.parametrize("name", WITH_VECTORS)
@pytest.mark.slow
def test_it_passes_the_test_vectors(name, tmp_path):
    assert_passes_the_vectors(name, lambda rows: simulate(tmp_path, decoder(name), 3, rows)[0])


@needs("verilator")
@pytest.mark.parametrize("name", SMALL)
@pytest.mark.slow(but=["E6*"])
def test_the_linter_finds_nothing(name, tmp_path):
    (tmp_path / "d.v").write_text(decoder(name).to_verilog("d", stages=len(name) % 3))
    run("verilator", "--lint-only", "-Wall", "d.v", cwd=tmp_path)


def test_wires_are_as_narrow_as_their_ranges():
    """A residual over 360 has 9 bits, and a key of the A5 block adds 3 for its position."""
    text = decoder("E6*").to_verilog()
    assert max(map(int, re.findall(r"wire \[(\d+):0\] key", text))) == 11
    assert "reg" not in text.split() and "input [127:0] y" in text


def test_pipeline_stages_hold_like_shares_of_the_work():
    stages = decoder("E7*").to_verilog(stages=4).split("always @(posedge clk)")[:-1]
    assert len(stages) == 4 and all(part.count(" wire ") > 15 for part in stages)


@needs("yosys")
@pytest.mark.slow
def test_synthesized_stages_are_balanced():
    """Four stages must each be little deeper than a quarter of the whole."""
    d = xl.lattice("E6*").fixed_point(16, limit=127)
    (_, no_flip_flops, whole), (_, flip_flops, depth) = (
        synthesized(d.to_verilog("d", stages=stages)) for stages in (0, 4)
    )
    assert no_flip_flops == 0 < flip_flops and depth < 1.6 * whole / 4
