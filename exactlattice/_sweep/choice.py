"""``Choice`` is in ``ties``."""

from .ties import Choice as Choice
