"""Build the Coq proofs, print what each theorem assumes, and run the algorithms on test vectors."""

from __future__ import annotations

import argparse
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .build import Failure, audit, compile_proofs, read_sources, theorem_files
from .evaluation import DECODERS, GLUES, check_algorithm, check_glue


def _report(folder: Path) -> Iterator[str]:
    """Do each step in the folder, and give the lines that say what held."""
    sources = read_sources()
    files = theorem_files(sources)
    compile_proofs(folder, sources)
    for claim, axioms in audit(folder, files).items():
        yield f"proved  {claim} ({files[claim]}.v), assuming"
        yield from (f"          {axiom}" for axiom in axioms or ["nothing"])
    for name in DECODERS:
        yield f"ran     {check_algorithm(folder, name)}"
    for glue in GLUES:
        yield f"ran     {check_glue(folder, glue)}"
    yield f"\nAll {len(files)} claims of Statements.v are proved from the standard reals alone."


def main() -> None:
    """Exit with 0 if everything holds, 1 if anything fails, and 2 if Coq is missing."""
    parser = argparse.ArgumentParser("python -m proofs.coq", description=__doc__)
    parser.parse_args()
    if shutil.which("coqc") is None:
        parser.exit(2, "these proofs need coqc, from Coq 8.16: apt-get install coq\n")
    try:
        with tempfile.TemporaryDirectory(prefix="exactlattice-coq-") as folder:
            for line in _report(Path(folder)):
                print(line, flush=True)
    except Failure as failure:
        parser.exit(1, f"FAILED: {failure}\n")


if __name__ == "__main__":
    main()
