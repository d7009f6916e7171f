"""What the proofs share. Nothing here imports the sweep."""
