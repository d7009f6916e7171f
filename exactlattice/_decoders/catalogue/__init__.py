"""The lattices that have names, as data for the glue decoder."""
