"""Compile the proofs, and audit each theorem: its statement, and what it assumes."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Mapping
from pathlib import Path

LIBRARY = "ExactLattice"
# Each file may import only those before it.
FILES = ("Statements", "Basics", "Classes", "Sweep", "Glue", "Sections", "Algorithms", "Rationals")
# The standard library constructs its real numbers from these three.
AXIOMS_OF_THE_REALS = frozenset(
    {
        "ClassicalDedekindReals.sig_forall_dec",
        "ClassicalDedekindReals.sig_not_dec",
        "FunctionalExtensionality.functional_extensionality_dep",
    }
)
_SECONDS_A_FILE = 600
_UNPROVED = re.compile(r"\b(Admitted|admit|Axioms?|Conjectures?|Parameters?)\b")
_HEADINGS = ("Axioms:", "Closed under the global context")


class Failure(Exception):
    """A proof, the audit or a comparison with the product failed. The message says where."""


def read_sources() -> dict[str, str]:
    """The text of each Coq file by its name, in the order of compilation."""
    return {name: Path(__file__).with_name(f"{name}.v").read_text("utf-8") for name in FILES}


def coqc(folder: Path, name: str, text: str) -> str:
    """Compile a text as a file of the library in a folder, and return what it prints."""
    (folder / f"{name}.v").write_text(text, "utf-8")
    command = ["coqc", "-q", "-noglob", "-Q", ".", LIBRARY, f"{name}.v"]
    try:
        result = subprocess.run(
            command, cwd=folder, capture_output=True, encoding="utf-8", timeout=_SECONDS_A_FILE
        )
    except subprocess.TimeoutExpired:
        raise Failure(f"{name}.v took more than {_SECONDS_A_FILE} seconds") from None
    if result.returncode:
        raise Failure(f"{name}.v does not compile:\n{result.stderr.strip()}")
    return result.stdout


def compile_proofs(folder: Path, sources: Mapping[str, str]) -> None:
    """Compile the files in turn. The audit sees only what a theorem uses, so read them first."""
    for name, text in sources.items():
        if found := _UNPROVED.search(text):
            line = text.count("\n", 0, found.start()) + 1
            raise Failure(f"{name}.v, line {line}: {found[0]} is not allowed")
    for name, text in sources.items():
        coqc(folder, name, text)


def theorem_files(sources: Mapping[str, str]) -> dict[str, str]:
    """For each claim in ``Statements.v``, the file that has the theorem of the same name."""
    module = sources["Statements"].partition("\nModule Claim.\n")[2]
    claims = re.findall(r"\bDefinition\s+(\w+)", module)
    if not claims:
        raise Failure("Statements.v has no claims")
    files = {
        theorem: name
        for name, text in sources.items()
        for theorem in re.findall(r"^Theorem (\w+)", text, re.MULTILINE)
    }
    if missing := [claim for claim in claims if claim not in files]:
        raise Failure(f"there is no theorem for {', '.join(missing)}")
    return {claim: files[claim] for claim in claims}


def audit(folder: Path, files: Mapping[str, str]) -> dict[str, list[str]]:
    """Have Coq check each compiled theorem against its claim, and return the axioms that it uses.

    Nothing is imported and every name is given in full, so no proof file can change what a claim
    means. Coq also lists a disabled check, such as that of termination, among the assumptions.
    """
    lines = [f"Require {LIBRARY}.{name}." for name in dict.fromkeys(files.values())]
    for claim, name in files.items():
        lines += [
            f"Definition {claim} : {LIBRARY}.Statements.Claim.{claim} := {LIBRARY}.{name}.{claim}.",
            f'Redirect "{claim}" Print Assumptions {claim}.',
        ]
    coqc(folder, "Audit", "\n".join(lines))
    assumptions = {claim: _assumptions(folder / f"{claim}.out") for claim in files}
    for claim, names in assumptions.items():
        if foreign := [name for name in names if name not in AXIOMS_OF_THE_REALS]:
            raise Failure(f"{claim} assumes {', '.join(foreign)}")
    return assumptions


def _assumptions(printed: Path) -> list[str]:
    """An entry starts at the margin. Its type follows a colon, on that line or on indented ones."""
    entries = re.findall(r"^\S.*", printed.read_text("utf-8"), re.MULTILINE)
    if not entries:
        raise Failure(f"Coq printed no assumptions for {printed.stem}")
    return [entry.partition(" :")[0].strip() for entry in entries if entry not in _HEADINGS]
