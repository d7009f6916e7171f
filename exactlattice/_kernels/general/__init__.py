"""The general kernel: any glue lattice, a row at a time, with multiplicities."""
