"""Claims, their verdicts, and the command line that reports them."""

from __future__ import annotations

import argparse
import json
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from .problems import exporting

PROVED, EXHAUSTIVE, SAMPLED = "proved", "exhaustive", "sampled"
_TOOLS = ("sympy", "z3")


class Refuted(Exception):
    """A claim is false. The message is the counterexample."""


class Claim(NamedTuple):
    """A statement, and a check that raises ``Refuted`` or returns any figures worth printing."""

    statement: str
    strength: str  # PROVED for all inputs, EXHAUSTIVE over a finite domain, or SAMPLED.
    method: str
    domain: str
    check: Callable[[], str | None]
    assumes: str = ""  # The steps that are done by hand, or taken from the literature.
    legend: str = ""  # What the variables of its exported problems mean.


def require(holds: object, counterexample: object) -> None:
    """Refute the claim unless the condition holds."""
    if not holds:
        raise Refuted(str(counterexample))


def show(values: Iterable[object]) -> str:
    """A vector, with fractions as people write them."""
    return f"({', '.join(map(str, values))})"


def _verdict(script: str, claim: Claim) -> dict[str, Any]:
    start, detail, counterexample, crash = time.perf_counter(), None, None, None
    try:
        detail = claim.check()
    except Refuted as refutation:
        counterexample = str(refutation)
    except Exception as error:  # One broken script must not hide the others' verdicts.
        frame = traceback.extract_tb(error.__traceback__)[-1]
        crash = f"{type(error).__name__}: {error} ({Path(frame.filename).name}:{frame.lineno})"
    return {
        "script": script,
        **{key: value for key, value in claim._asdict().items() if key not in ("check", "legend")},
        "holds": counterexample is None and crash is None,
        "detail": detail,
        "counterexample": counterexample,
        "crash": crash,
        "seconds": round(time.perf_counter() - start, 2),
    }


def _claims(script: str, deep: bool, announce: Callable[[str], None]) -> Iterator[Claim]:
    """A script that fails to load, or to list its claims, gives one that fails in the same way."""
    try:
        module = import_module(f"proofs.{script}")
        announce(f"\n{script}: {str(module.__doc__).splitlines()[0]}")
        yield from module.claims(deep)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and error.name in _TOOLS:
            raise
        yield Claim(f"{script} runs", "unchecked", "none", "nothing", partial(_fail, error))


def _fail(error: Exception) -> NoReturn:
    raise error


def _checked(scripts: Iterable[str], options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    announce: Callable[[str], None] = (lambda _: None) if options.json else print
    for script in scripts:
        for number, claim in enumerate(_claims(script, options.deep, announce), start=1):
            if claim.method != "none" and options.only not in f"{claim.statement} {claim.method}":
                continue
            with exporting(options.export, f"{script}-{number}", claim):
                result = _verdict(script, claim)
            announce(_text(result))
            yield result


def main(*scripts: str) -> NoReturn:
    """Exit with 0 if every claim holds, 1 if one is refuted or crashes, and 2 if none can run."""
    parser = argparse.ArgumentParser("python -m proofs", description="Check the paper's claims.")
    parser.add_argument("--deep", action="store_true", help="use larger domains")
    parser.add_argument("--json", action="store_true", help="print one JSON report")
    parser.add_argument(
        "--export", metavar="DIR", type=Path, help="write problems and certificates to re-check"
    )
    parser.add_argument("--only", metavar="TEXT", default="", help="in the statement or method")
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # A closed pipe ends the run quietly.
    options = parser.parse_args()
    try:
        if options.export is not None:
            options.export.mkdir(parents=True, exist_ok=True)
            import_module("proofs.certificates").write(options.export)
        results = list(_checked(scripts, options))
    except ModuleNotFoundError as error:
        parser.exit(2, f'the proofs need {error.name}: pip install ".[proofs]"\n')
    except OSError as error:
        parser.exit(2, f"cannot write {error.filename}: {error.strerror}\n")
    if not results:
        parser.exit(2, f"no claim has {options.only!r} in its statement or method\n")
    failed = sum(not result["holds"] for result in results)
    crashed = sum(result["crash"] is not None for result in results)
    if options.json:
        print(json.dumps({"deep": options.deep, "holds": not failed, "claims": results}, indent=1))
    else:
        totals = f"{len(results) - failed} claims hold, {failed - crashed} refuted"
        print(f"\n{totals}" + f", {crashed} crashed" * (crashed > 0))
    sys.exit(1 if failed else 0)


def _text(result: dict[str, Any]) -> str:
    lines = [f"{result['strength']} ({result['method']}): {result['domain']}"]
    lines += [
        f"{key}: {result[key]}" for key in ("assumes", "counterexample", "crash") if result[key]
    ]
    lines += (result["detail"] or "").splitlines()
    word = "holds  " if result["holds"] else "CRASHED" if result["crash"] else "REFUTED"
    return "\n          ".join([f"  {word} {result['statement']}", *lines])
