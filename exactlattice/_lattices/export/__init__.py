"""A decoder to take away: as C, as Verilog, or on the arrays of any library."""
