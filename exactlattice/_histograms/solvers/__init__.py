"""The exact solvers, and the hand-over to their kernels."""
