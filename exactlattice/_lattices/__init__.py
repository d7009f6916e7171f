"""The public lattice objects, over the decoders, the batches and the geometry."""
