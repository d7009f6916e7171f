"""Collect the answers of a decoder under test, and give each a verdict."""
