"""The first stage of reading: each format gives its cells, and what the file itself declares."""
