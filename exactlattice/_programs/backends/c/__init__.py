"""Print programs as a C99 header."""
