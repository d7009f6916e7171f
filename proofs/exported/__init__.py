"""The parts of ``exported_decoders.py``: the translation, the facets, and the lemmas."""
