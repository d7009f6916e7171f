"""Every public function, class, method and property says enough for ``help()`` to teach it."""

import dataclasses
import doctest
import inspect
import re
import sys

import pytest

import exactlattice as xl


def public_objects():
    for package in (xl, xl.classical):
        for name in package.__all__:
            export = getattr(package, name)
            if inspect.ismodule(export):
                continue
            yield name, export
            for base in export.__mro__ if inspect.isclass(export) else ():
                if base.__module__.startswith("exactlattice"):
                    for key, member in vars(base).items():
                        is_public = not key.startswith("_") or key == "__call__"
                        if is_public and is_code(member):
                            yield f"{name}.{key}", getattr(member, "__func__", member)


def is_code(member):
    """A method or a property, and not a slot or a constant."""
    return hasattr(member, "__get__") and not inspect.ismemberdescriptor(member)


PUBLIC = dict(public_objects())


def sections(subject):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(subject.__doc__ or ""), flags=re.M)
    return {"Summary": parts[0], **dict(zip(parts[1::2], parts[2::2]))}


def entries(section):
    """The names that a section lists."""
    heads = [line.partition(":")[0] for line in section.splitlines() if line[:1].strip()]
    return {name.strip(" *") for head in heads for name in head.split(",")}


def omissions(subject):
    found = sections(subject)
    missing = [] if found["Summary"].strip() else ["a summary"]
    if ">>>" not in found.get("Examples", ""):
        missing.append("an example")
    listed = entries(found.get("Parameters", ""))
    if inspect.isfunction(subject):
        signature = inspect.signature(subject)
        names = set(signature.parameters) - {"self", "cls"}
        missing += sorted(names - listed) + [f"{name} is no parameter" for name in listed - names]
        if signature.return_annotation != "None" and not found.keys() & {"Returns", "Yields"}:
            missing.append("the result")
    elif dataclasses.is_dataclass(subject):
        fields = {f.name for f in dataclasses.fields(subject) if not f.name.startswith("_")}
        missing += sorted(fields - listed - entries(found.get("Attributes", "")))
    elif inspect.isclass(subject) and inspect.isfunction(subject.__init__):
        missing += sorted(set(inspect.signature(subject).parameters) - listed)
    return missing


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_has_parameters_result_and_example(name):
    assert omissions(PUBLIC[name]) == []


def test_doctest_finds_every_example():
    """Exports are named for the package, which could hide them from their own modules' doctests."""
    modules = [module for name, module in sys.modules.items() if name.startswith("exactlattice.")]
    finder = doctest.DocTestFinder()
    found = {test.docstring for module in modules for test in finder.find(module)}
    assert [name for name, subject in PUBLIC.items() if subject.__doc__ not in found] == []


def test_an_omission_is_seen():
    def thin(y, q):
        """A summary.

        Parameters
        ----------
        y, z : int
        """

    assert omissions(thin) == ["an example", "q", "z is no parameter", "the result"]
