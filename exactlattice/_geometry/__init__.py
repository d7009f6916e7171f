"""Quantities of a lattice that are computed from its decoder."""
