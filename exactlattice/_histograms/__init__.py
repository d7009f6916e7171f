"""Histograms as types: counts with a fixed total, and their indices."""
