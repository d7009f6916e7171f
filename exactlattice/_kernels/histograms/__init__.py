"""Compiled histogram quantizers and type indices. Each decides what it can prove, and no more."""
