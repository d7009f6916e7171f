"""Print a program as LLVM vector instructions, one row a lane, for this processor to run."""
