"""Types as integers, and back."""
