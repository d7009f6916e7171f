"""To collect doctests, pytest loads packages by their paths, past the finder of old paths.

So those that old pickles name are imported here first, in the way that any program imports them.
"""

from importlib import import_module

from exactlattice._old_pickles import _OLD_MODULES

for name in _OLD_MODULES:
    import_module(name)
