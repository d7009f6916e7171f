"""Errors planted in a copy of the product, to show that its tests and proofs can fail."""
