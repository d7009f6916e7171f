"""Plant small errors in a copy of the package, one at a time, and print those that no test catches.

The rate is the share that is caught, of the mutants that equivalent.txt does not excuse.
"""

from __future__ import annotations

import argparse
import random
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

from .catalogue import EQUIVALENT, Mutant, all_mutants, equivalent_mutants, named_by, outdated
from .hunt import Hunter
from .sandbox import Sandbox


def _part(text: str) -> tuple[int, int]:
    number, parts = map(int, text.split("/"))
    if not 1 <= number <= parts:
        raise ValueError(text)
    return number, parts


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m mutants", description=__doc__)
    add = parser.add_argument
    add("--sample", metavar="N", type=int, default=50, help="how many to draw (default: 50)")
    add("--seed", metavar="S", type=int, default=0, help="which sample to draw (default: 0)")
    add("--only", metavar="TEXT", action="append", help="draw where 'PATH FUNCTION' holds this")
    add("--again", metavar="FILE", type=Path, help="try the survivors in an earlier run's output")
    add("--part", metavar="I/N", type=_part, default=(1, 1), help="try one share of the sample")
    add("--budget", metavar="SECONDS", type=float, default=40, help="of tests from each suite")
    add("--quick", action="store_true", help="leave out the proofs and the long compilations")
    add("--least", metavar="PERCENT", type=float, default=100, help="fail below this rate")
    add("--verbose", action="store_true", help="also print what caught each mutant")
    return parser


def _chosen(options: argparse.Namespace, mutants: list[Mutant]) -> list[Mutant]:
    """They stay in the order of their files, where neighbours are caught by the same tests."""
    if options.again:
        diffs = re.findall(r"^SURVIVED\n(.*\n.*\n.*)", options.again.read_text(), re.MULTILINE)
        chosen = named_by(diffs, mutants)
    else:
        size = min(max(options.sample, 0), len(mutants))
        places = random.Random(options.seed).sample(range(len(mutants)), size)
        chosen = [mutants[place] for place in sorted(places)]
    number, parts = options.part
    return chosen[(number - 1) * len(chosen) // parts : number * len(chosen) // parts]


def main() -> int:
    parser = _parser()
    options = parser.parse_args()
    mutants, reasons = all_mutants(), equivalent_mutants(EQUIVALENT.read_text())
    for diff in outdated(list(reasons), mutants):
        print(f"note: {EQUIVALENT.name} lists a mutant that is gone:\n{diff}", file=sys.stderr)
    texts = options.only or [""]
    mutants = [m for m in mutants if any(text in f"{m.path} {m.scope}" for text in texts)]
    if not (chosen := _chosen(options, mutants)):
        parser.error("no mutant is chosen")

    counts = Counter[str]()
    with tempfile.TemporaryDirectory() as folder:
        hunter = Hunter(Sandbox(Path(folder)), options.budget, options.quick)
        for mutant in chosen:
            if str(mutant) in reasons:
                counts["equivalent"] += 1
            elif failure := hunter.catch(mutant):
                counts["caught"] += 1
                counts["timed out"] += failure.timed_out
                if options.verbose:
                    how = "timed out in" if failure.timed_out else "caught by"
                    print(f"{how} {failure.test or 'an import'}\n{mutant}\n", flush=True)
            else:
                counts["survived"] += 1
                print(f"SURVIVED\n{mutant}\n", flush=True)

    tried = counts["caught"] + counts["survived"]
    rate = 100 * counts["caught"] / tried if tried else 100
    print(
        f"{len(chosen)} of {len(mutants):,} mutants: {counts['caught']} caught "
        f"({counts['timed out']} by a time limit), {counts['survived']} survived, "
        f"{counts['equivalent']} listed as equivalent. The rate is {rate:.1f}%."
    )
    return 0 if rate >= options.least else 1


if __name__ == "__main__":
    sys.exit(main())
