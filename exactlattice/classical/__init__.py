"""The earlier methods, exact and plain, to read and to compare with.

Each returns a closest point, which at a tie need not be the tie rule's. Pass a ``Counter`` as
``tally`` to have the operations of the paper's Table 1 counted.
"""

from ._api import clarkson, conway_sloane, mcsq, single_sweep, sort_free, tyk

__all__ = ["clarkson", "conway_sloane", "mcsq", "single_sweep", "sort_free", "tyk"]
