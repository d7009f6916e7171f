"""Types as integers, and back: one at a time, and whole arrays."""
