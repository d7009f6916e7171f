"""Vector files: JSON and CSV both ways, and C headers."""
