"""The manual's examples run, and its tables match the code."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import exactlattice as xl
from exactlattice._conformance.cases import FLAGS
from exactlattice._exact import limits
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pages_with("pycon")
def test_python_examples(page):
    text = "\n".join(blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    result = doctest.DocTestRunner().run(examples)
    assert result.attempted and not result.failed


@pages_with("console")
def test_shell_examples(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, _, expected = example.partition("\n")
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        result = subprocess.run(
            command, shell=True, cwd=tmp_path, env=os.environ | {"PATH": path}, **options
        )
        assert result.returncode == ("FAILED" in expected), result.stdout
        assert doctest.OutputChecker().check_output(expected, result.stdout, doctest.ELLIPSIS), (
            result.stdout
        )


def test_the_c_listing_is_the_example():
    (listing,) = blocks(ROOT / "docs/test-vectors.md", "c")
    assert listing in (ROOT / "examples/e7_star.c").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_limits_and_flags_are_the_codes():
    table = (ROOT / "docs/files.md").read_text().partition("## Limits")[2]
    stated = [int(n.replace(",", "")) for n in re.findall(r"\| ([0-9,]+) \|$", table, re.MULTILINE)]
    assert stated == [value for name, value in vars(limits).items() if name.isupper()]
    page = (ROOT / "docs/test-vectors.md").read_text()
    assert all(f"| `{flag}` | {meaning} |" in page for flag, meaning in FLAGS.items())


def test_every_export_is_in_the_reference():
    listed = set(re.findall(r"`(\w+)", (ROOT / "docs/api.md").read_text()))
    names = [*xl.__all__, *xl.classical.__all__]
    for value in (getattr(xl, name) for name in xl.__all__):
        if isinstance(value, type):
            names += [*vars(value), *getattr(value, "__annotations__", ())]
    public = {name for name in (*names, *vars(xl), *vars(xl.classical)) if not name.startswith("_")}
    assert public - listed == set()
