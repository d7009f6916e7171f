import bz2
import csv
import errno
import gzip
import io
import json
import lzma
import os
import resource
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from exactlattice._tables.writers import output
from exactlattice._tables.writers.records import Field, RecordWriter
from tests.support import python

ROWS = "1,2,3\n" * 3000


@pytest.fixture
def old(cli):
    Path("out.csv").write_text("old")
    yield Path("out.csv")
    assert not [name for name in os.listdir() if name.startswith(".")]


def test_a_bad_last_row_leaves_the_old_file(cli, old):
    assert cli("decode", "Z3", "-o", old, stdin=ROWS + "x").refuses("row 3001")
    assert old.read_text() == "old"


def test_success_keeps_the_mode_and_the_link(cli, old):
    old.chmod(0o640)
    os.symlink(old, "link.csv")
    assert cli("decode", "Z1", "-o", "link.csv", stdin="0.5").status == 0
    assert old.read_text() == "x1,distance_squared,multiplicity,glue\n1,1/4,2,0\n"
    assert old.stat().st_mode & 0o777 == 0o640 and os.path.islink("link.csv")


def test_the_input_may_be_the_output(cli, old):
    old.write_text(ROWS)
    assert cli("decode", "Z3", old, "-o", old).status == 0
    assert len(old.read_text().splitlines()) == 3001


@pytest.mark.parametrize("name", ["out.csv", "out.npy"])
def test_a_full_disk_leaves_the_old_file(old, name):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    old = old.rename(name)
    result = python(
        "-B", "-m", "exactlattice", "decode", "Z3", "-o", old, input=ROWS, preexec_fn=small_disk
    )
    assert (result.returncode, result.stderr) == (
        2,
        f"exactlattice: error: cannot write {name}: File too large\n",
    )
    assert old.read_text() == "old"


def start(*arguments):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)

    def interruptible():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    command = [sys.executable, "-m", "exactlattice", *map(str, arguments)]
    return subprocess.Popen(command, text=True, preexec_fn=interruptible, **pipes)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_the_old_file(old, number):
    with start("decode", "Z3", "-o", old) as process:
        print(ROWS, file=process.stdin, flush=True)
        while process.poll() is None and not any(
            p.stat().st_size for p in Path().glob(".exactlattice-*")
        ):
            time.sleep(0.01)
        process.send_signal(number)
        assert (process.wait(60), process.stderr.read(), old.read_text()) == (
            128 + number,
            "",
            "old",
        )


def test_rows_stream_and_a_closed_pipe_is_quiet():
    with start("decode", "Z3", "--format", "jsonl") as process:
        for x in (1, 2):
            print(f"{x} 0 0", file=process.stdin, flush=True)
            assert process.stdout.readline().startswith(f'{{"point": ["{x}"')
        process.stdout.close()
        print("3 0 0", file=process.stdin, flush=True)
        assert (process.wait(60), process.stderr.read()) == (141, "")


def test_unwritable_places(cli):
    assert cli("info", "A2", "-o", "absent/out.csv").refuses("cannot write absent/out.csv")
    assert cli("info", "A2", "-o", ".").refuses("cannot write")
    assert cli("info", "A2", "-o", "out.xlsx").refuses("does not write .xlsx")


def test_labels_stay_text(cli):
    labels = ["=1+1", "@SUM(A1)", "-2+3", " +x", "\x1b[2J[red]x[/red]", "-5", 'a,"b"']
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(
        [("k", "n"), *((label, 1) for label in labels)]
    )
    outcome = cli("histogram", "-", "--total", 8, stdin=text.getvalue())
    written = [row[0] for row in csv.reader(io.StringIO(outcome.out))][1:]
    assert written == ["'=1+1", "'@SUM(A1)", "'-2+3", "'+x", "\\x1b[2J[red]x[/red]", "-5", 'a,"b"']
    table = cli("histogram", "-", "--total", 8, "--format", "table", stdin=text.getvalue())
    assert "\x1b" not in table.out + table.err and "[red]x[/red]" in table.out
    rows = cli("histogram", "-", "--total", 1, "--rows", stdin="k,=a,b\n=c,1,0")
    assert rows.out == "name,'=a,b,multiplicity\n'=c,1,0,1\n"


def shell(command):
    script = command.replace("XL", f"'{sys.executable}' -m exactlattice")
    return subprocess.run(["sh", "-c", script], capture_output=True, text=True)


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", "link"])
def test_a_name_for_standard_output_is_not_replaced(cli, name):
    os.symlink("/dev/stdout", "link")
    shell(f"(echo before; XL decode Z1 --point 3 -o {name}; echo after) > log")
    assert Path("log").read_text().split()[::2] == ["before", "3,0,1,0"]
    assert Path("log").read_text().endswith("after\n")


def test_closed_streams(cli):
    closed = shell("XL decode Z1 --point 3 >&-")
    assert closed.returncode == 2 and closed.stderr.count("\n") == 1 and "closed" in closed.stderr
    assert shell("XL decode Z1 --point 3 -o out.csv >&-").returncode == 0
    assert shell("XL --help >&-").returncode == 0
    assert shell("echo 1 1 | XL histogram - --total 1 2>&-").stdout == "label,count\n0,1\n1,0\n"


def test_windows_reports_a_closed_pipe_as_an_invalid_argument(cli, monkeypatch):
    def write(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(output, "sys", SimpleNamespace(platform="win32", stdout=sys.stdout))
    monkeypatch.setattr(sys.stdout, "write", write)
    assert cli("decode", "Z1", "--point", 3) == (141, "", "")


def unzip(data):
    (member,) = (archive := zipfile.ZipFile(io.BytesIO(data))).namelist()
    return archive.read(member)


UNPACK = {".gz": gzip.decompress, ".BZ2": bz2.decompress, ".xz": lzma.decompress, ".zip": unzip}
WRITING = {
    "decode": "decode Z2 -",
    "quantize": "quantize Z2 -",
    "histogram": "histogram - --total 3",
    "rows": "histogram - --rows --total 3",
    "index": "index -",
    "types": "types - --columns 1 --bins 2 --total 3",
    "info": "info Z1",
    "check": "check v.json --answers -",
    "vectors": "vectors Z2 --count 1",
}


@pytest.fixture(params=WRITING)
def writing(request, cli):
    """Each command that takes -o, but for plot, which takes only the names of its two formats."""
    cli("vectors", "Z2", "--count", 1, "-o", "v.json")
    return lambda *flags: cli(*WRITING[request.param].split(), *flags, stdin="1 2\n")


def test_a_file_is_packed_as_its_name_says(writing):
    plain = writing("--format", "csv")
    for ending, unpack in UNPACK.items():
        assert writing("-o", f"x.csv{ending}") == plain._replace(out="")
        assert unpack(Path(f"x.csv{ending}").read_bytes()).decode() == plain.out


def cells(text, separator):
    return list(csv.reader(io.StringIO(text), delimiter=separator))


@pytest.mark.parametrize("flags", [(), ("--format", "csv")])
def test_a_file_holds_what_its_name_says_or_that_is_said(writing, flags):
    expected = cells(writing("--format", "csv").out, ",")
    holds = {
        "x.tsv": lambda path: cells(path.read_text(), "\t") == expected,
        "x.npz": lambda path: np.load(path)["arr_0"].tolist() == [[1, 2]],
        "x.npy": lambda path: np.load(path).tolist() == [[1, 2]],
        "x.json": lambda path: json.loads(path.read_text()),
        "x.jsonl": lambda path: list(map(json.loads, path.read_text().splitlines())),
    }
    for name in [*holds, "x.parquet", "x.xlsx", "x.xlsx.gz", "x.csv.zst", "x.tar.gz", "x.html"]:
        done = writing("-o", name, *flags)
        if done.status == 2:
            assert done.refuses("does not write") and not Path(name).exists()
        elif f"{name} is written as" not in done.err:
            assert holds[name](Path(name))


def test_tabs_and_arrays_are_really_written(cli):
    for name in ("x.tsv", "x.npz", "x.npy.gz"):
        assert "its name" not in cli("decode", "Z2", "--point", "1 2", "-o", name).err
    assert Path("x.tsv").read_text().endswith("\tglue\n1\t2\t0\t1\t0\n")
    assert np.load("x.npz")["arr_0"].tolist() == [[1, 2]]
    with gzip.open("x.npy.gz") as stream:
        assert np.load(stream).tolist() == [[1, 2]]


@pytest.mark.parametrize("name", ["x.csv.gz", "x.csv.bz2", "x.csv.xz", "x.zip", "x.npz"])
def test_a_packed_file_is_whole_or_not_at_all(cli, old, name):
    old = old.rename(name)
    assert cli("decode", "Z3", "-o", old, stdin="1,2,3\n" * 1100 + "x").refuses("row 1101")
    assert old.read_text() == "old"


@pytest.mark.parametrize("style", ["csv", "tsv", "jsonl"])
@pytest.mark.slow
def test_compiled_code_writes_the_same_records(monkeypatch, style):
    fields = [
        Field("point", ["x", "y"], 6),
        Field("shares", ["p", "q"], decimals=2),
        Field("far", denominator=2**70),
        *map(Field, ("code", "word", "none", "loss")),
    ]
    numbers = np.array([[-3, 4], [6, 0]])
    columns = [numbers, abs(numbers), numbers[:, 0], np.array([2**64 - 1, 0], np.uint64)]
    columns += [numbers.T, numbers[:, :0], [0.5, float("inf")]]
    texts = []
    for setting in ("never", "always"):
        monkeypatch.setenv("EXACTLATTICE_KERNELS", setting)
        RecordWriter(stream := io.StringIO(), style).write_columns(fields, columns, ["=%s", "é"])
        texts.append(stream.getvalue())
    assert texts[0] == texts[1]
    if style == "csv":
        assert f"\n'=%s,-1/2,2/3,0.03,0.04,-3/{2**70},{2**64 - 1},-3 6,,0.5\n" in texts[0]
