"""Claims, their verdicts, and the command line that reports them."""

from __future__ import annotations

import argparse
import json
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from typing import Any, NamedTuple, NoReturn

PROVED, EXHAUSTIVE, SAMPLED = "proved", "exhaustive", "sampled"


class Refuted(Exception):
    """A claim is false. The message is the counterexample."""


class Claim(NamedTuple):
    """A statement, and a check that raises ``Refuted`` or returns any figures worth printing."""

    statement: str
    strength: str  # PROVED for all inputs, EXHAUSTIVE over a finite domain, or SAMPLED.
    method: str
    domain: str
    check: Callable[[], str | None]


def require(holds: object, counterexample: object) -> None:
    """Refute the claim unless the condition holds."""
    if not holds:
        raise Refuted(str(counterexample))


def show(values: Iterable[object]) -> str:
    """A vector, with fractions as people write them."""
    return f"({', '.join(map(str, values))})"


def verdicts(script: str, claims: Iterable[Claim]) -> Iterator[dict[str, Any]]:
    """Check each claim."""
    for claim in claims:
        start = time.perf_counter()
        try:
            result = {"holds": True, "detail": claim.check(), "counterexample": None}
        except Refuted as refutation:
            result = {"holds": False, "detail": None, "counterexample": str(refutation)}
        seconds = round(time.perf_counter() - start, 2)
        yield {
            "script": script,
            **dict(zip(Claim._fields, claim[:-1])),
            **result,
            "seconds": seconds,
        }


def main(*scripts: str) -> NoReturn:
    """Exit with 0 if every claim holds, 1 if one is refuted, and 2 if a tool is missing."""
    parser = argparse.ArgumentParser("python -m proofs", description="Check the paper's claims.")
    parser.add_argument("--deep", action="store_true", help="use larger domains")
    parser.add_argument("--json", action="store_true", help="print one JSON report")
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # A closed pipe ends the run quietly.
    options, results = parser.parse_args(), []
    for script in scripts:
        try:
            module = import_module(f"proofs.{script}")
        except ModuleNotFoundError as error:
            parser.exit(2, f'the proofs need {error.name}: pip install ".[proofs]"\n')
        if not options.json:
            print(f"\n{script}: {str(module.__doc__).splitlines()[0]}")
        for result in verdicts(script, module.claims(options.deep)):
            results.append(result)
            if not options.json:
                print(_text(result), flush=True)
    failed = sum(not result["holds"] for result in results)
    if options.json:
        json.dump(
            {"deep": options.deep, "holds": not failed, "claims": results}, sys.stdout, indent=1
        )
    print("" if options.json else f"\n{len(results) - failed} claims hold, {failed} refuted")
    sys.exit(1 if failed else 0)


def _text(result: dict[str, Any]) -> str:
    lines = [f"{result['strength']} ({result['method']}): {result['domain']}"]
    lines += (result["detail"] or "").splitlines()
    if not result["holds"]:
        lines.append(f"counterexample: {result['counterexample']}")
    head = f"  {'holds  ' if result['holds'] else 'REFUTED'} {result['statement']}"
    return "\n          ".join([head, *lines])
