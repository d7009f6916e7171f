"""Numba: whether to load it, and how kernels are compiled and cached."""
