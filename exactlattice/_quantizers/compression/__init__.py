"""Arrays to bytes and back: a lattice quantizer with one step, and an entropy coder.

docs/compressed-format.md specifies the bytes. From the top: ``arrays`` and ``files`` are the ways
in, ``rate`` finds the step, ``container`` lays out a file and ``chunks`` a chunk of it. A chunk is
quantized in ``points``, sorted by scale in ``contexts``, and coded in ``streams`` under ``curves``.

Nothing here may depend on the machine. So floats meet only + - * / and square roots, a sum of
floats goes through ``arithmetic.total``, and a logarithm through ``arithmetic.log2``.
"""
