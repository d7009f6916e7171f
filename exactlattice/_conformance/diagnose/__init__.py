"""Explain why a check failed."""
