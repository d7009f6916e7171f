"""Run every proof."""

from .support.runner import main

SCRIPTS = (
    "lemma1",
    "identities",
    "proposition1",
    "all_real_queries",
    "kernel_rounding",
    "kernel_ranges",
    "code_ranges",
    "general_ranges",
    "exported_decoders",
    "float_margin",
    "float_errors",
    "best_quantizers",
    "table1",
    "errata",
    "open_question",
)

if __name__ == "__main__":
    main(*SCRIPTS)
