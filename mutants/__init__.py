"""Mechanical mutation: small errors planted in a copy of the package, which tests must catch.

The libraries for this do not fit. mutmut leaves decorated functions alone, which here means every
property and every function that a kernel calls, and it wraps the others in a dispatcher that Numba
cannot compile. Cosmic Ray starts the whole test command afresh for each mutant.
"""
