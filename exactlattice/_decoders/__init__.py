"""Lattices as integer machines: blocks with a glue group, or a basis with an enumerator."""
