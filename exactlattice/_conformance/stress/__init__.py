"""Further inputs for a decoder that can be called, and what a check has covered."""
