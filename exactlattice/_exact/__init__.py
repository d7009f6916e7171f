"""Exact numbers: errors, limits, conversion at the border, vectors and matrices."""
