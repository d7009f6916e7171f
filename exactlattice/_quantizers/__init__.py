"""From real data to codes and back: exact closest points through the irrational frame."""
