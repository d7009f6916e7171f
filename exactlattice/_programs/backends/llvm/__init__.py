"""Run a program as SIMD instructions, through Numba and LLVM."""
