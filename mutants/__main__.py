"""Plant each error in a copy of the checkout, and report those that their checks let through."""

from __future__ import annotations

import argparse
import os
import random
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from .catalogue import ROOT, Mutant, mutants

_COPIED = ("exactlattice", "proofs", "tests", "benchmarks", "docs", "examples")
_SECONDS = 600


def _status(check: tuple[str, ...], folder: Path) -> int:
    """0 for a pass and 1 for a failure. An error that makes a check hang is a failure too."""
    command = [sys.executable, "-m", *check, *["-x", "-q"] * (check[0] == "pytest")]
    try:
        return subprocess.run(command, cwd=folder, capture_output=True, timeout=_SECONDS).returncode
    except subprocess.TimeoutExpired:
        return 1


def _outcome(mutant: Mutant) -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for part in _COPIED:
            shutil.copytree(
                ROOT / part, folder / part, ignore=shutil.ignore_patterns("__pycache__")
            )
        shutil.copy(ROOT / "pyproject.toml", folder)
        (folder / "exactlattice" / mutant.file).write_text(mutant.planted())
        status = _status(mutant.check, folder)
    if status == 0:
        return "harmless" if mutant.harmless else "SURVIVED"
    return "caught" if status == 1 else "UNCHECKED"


def main() -> int:
    parser = argparse.ArgumentParser("python -m mutants", description=__doc__)
    parser.add_argument("--only", metavar="TEXT", action="append", help="those that hold this text")
    parser.add_argument("--sample", metavar="N", type=int, help="so many, always the same ones")
    options = parser.parse_args()
    chosen = [m for m in mutants() if any(text in str(m) for text in options.only or [""])]
    if options.sample is not None:
        chosen = random.Random(0).sample(chosen, min(max(options.sample, 0), len(chosen)))
    if not chosen:
        parser.error("no planted error is chosen")
    checks, outcomes = list(dict.fromkeys(mutant.check for mutant in chosen)), []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        # A check that fails anyway would seem to catch everything.
        statuses = pool.map(partial(_status, folder=ROOT), checks)
        if failing := [" ".join(check) for check, status in zip(checks, statuses) if status]:
            parser.exit(2, "".join(f"this fails with no error planted: {x}\n" for x in failing))
        for mutant, outcome in zip(chosen, pool.map(_outcome, chosen)):
            reason = f" ({mutant.harmless})" * (outcome == "harmless")
            print(f"{outcome:9} {mutant}{reason}", flush=True)
            outcomes.append(outcome)
    caught, harmless = outcomes.count("caught"), outcomes.count("harmless")
    left = len(chosen) - caught - harmless
    print(f"{len(chosen)} planted: {caught} caught, {harmless} harmless, {left} not caught")
    return 1 if left else 0


if __name__ == "__main__":
    sys.exit(main())
