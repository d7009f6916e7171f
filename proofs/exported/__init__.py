"""The lemmas of ``exported_decoders.py``, for each kind of block."""
