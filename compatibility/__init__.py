"""A differential test: every table that an earlier commit read rightly is still read so."""
