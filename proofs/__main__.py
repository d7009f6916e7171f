"""Run every proof."""

from .support.runner import main

SCRIPTS = (
    "lemma1",
    "identities",
    "proposition1",
    "all_real_queries",
    "kernel_ranges",
    "float_margin",
    "best_quantizers",
    "table1",
    "errata",
    "open_question",
)

if __name__ == "__main__":
    main(*SCRIPTS)
