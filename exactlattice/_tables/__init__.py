"""Files to cells, and cells to files. Nothing here knows a lattice, a histogram or a vector."""
