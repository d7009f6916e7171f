"""Compiled kernels. Each decides the rows inside its proved range and marks the others."""
