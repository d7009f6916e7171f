"""Print every figure of the manual as Markdown. Run it when nothing else does."""

import argparse
import os
from importlib import import_module

# These time a process that has done enough work to compile every kernel that it needs.
WARM = (
    "arrays",
    "single_calls",
    "wide",
    "bases",
    "quantizers",
    "histograms",
    "types",
    "compression",
)
PARTS = (*WARM, "export", "first_calls", "processes", "rate_distortion", "wrong_decoders")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("--only", action="append", choices=PARTS, help="run just this part")
    parser.add_argument("--plots", action="store_true", help="redraw the plots in docs/")
    options = parser.parse_args()
    for part in options.only or PARTS:
        os.environ["EXACTLATTICE_KERNELS"] = "always" if part in WARM else "auto"
        print(f"\n## {part}")
        for line in import_module(f"benchmarks.{part}").run(options.plots):
            print(line, flush=True)


if __name__ == "__main__":
    main()
