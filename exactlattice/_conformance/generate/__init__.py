"""Make test vectors. A change in what is drawn changes every published set."""
