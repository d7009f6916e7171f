"""Test vectors for other decoders, and the judging of their answers."""
