"""Other libraries' objects: what kind each is, its exact values, and its labels."""
