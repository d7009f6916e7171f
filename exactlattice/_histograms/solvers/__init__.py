"""The optimal counts: exactly in Python, and for rows of machine numbers through the kernels."""
