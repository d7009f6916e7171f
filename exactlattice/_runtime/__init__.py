"""How work is run: compiling and caching, threads, Dask, progress, and stages of rows."""
