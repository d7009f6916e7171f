"""Lattices given by a basis or a Gram matrix: recognition and search."""
