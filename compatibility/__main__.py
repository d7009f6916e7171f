"""``python -m compatibility COMMIT...`` fails if a table that a commit read rightly has changed."""

from __future__ import annotations

import argparse
import json
import sys
from collections import Counter
from pathlib import Path

from .compare import ROOT, draw_cases, is_right, readings_at, readings_in, verdict

_SHOWN = 20


def main() -> int:
    """Print the figures, and the tables that changed."""
    parser = argparse.ArgumentParser(prog="python -m compatibility", description=__doc__)
    parser.add_argument("commits", nargs="+", metavar="COMMIT", help="from oldest to newest")
    parser.add_argument("--tables", type=int, default=5000, help="how many to draw")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--record", type=Path, help="save the tables and the commits' readings")
    arguments = parser.parse_args()

    cases = draw_cases(arguments.tables, arguments.seed)
    earlier = [readings_at(commit, cases) for commit in arguments.commits]
    today = readings_in(ROOT, cases)
    if arguments.record:
        lines = (json.dumps([case, readings]) + "\n" for case, *readings in zip(cases, *earlier))
        # Workbooks are too long to keep.
        arguments.record.write_text("".join(line for line in lines if len(line) < 4000))

    print(f"{len(cases)} tables")
    for name, readings in zip([*arguments.commits, "today"], [*earlier, today]):
        right = sum(is_right(reading, case.meaning) for reading, case in zip(readings, cases))
        print(f"{name}: {right} read rightly, {readings.count(None)} refused")
    verdicts = list(map(verdict, cases, zip(*earlier), today))
    counts = Counter(verdicts)
    print(", ".join(f"{name}: {counts[name]}" for name in sorted({"changed", *counts})))
    changed = [i for i, name in enumerate(verdicts) if name == "changed"]
    for i in changed[:_SHOWN]:
        print(f"\nexactlattice {' '.join(cases[i].arguments)}  ({cases[i].style})")
        print(f"  file:  {cases[i].data.encode('latin-1')[:400]!r}")
        print(f"  right: {cases[i].meaning}\n  today: {today[i] or 'refused'}")
    return int(bool(changed))


if __name__ == "__main__":
    sys.exit(main())
