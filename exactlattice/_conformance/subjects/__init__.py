"""What a set of vectors tests: a decoder, a histogram method or a quantizer."""
