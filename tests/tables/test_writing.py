import csv
import errno
import io
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from exactlattice._tables.writers import output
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
