"""The errors that users see."""

from __future__ import annotations

import importlib
import re
from typing import Any

from .exports import public
from .messages import Message

# Control codes, line separators, direction overrides and lone surrogates.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


@public
class ExactLatticeError(ValueError):
    """Bad input. Every error that this package raises on purpose derives from it.

    Parameters
    ----------
    *args
        As for ``ValueError``: a message, which names the cause and the place.

    Examples
    --------
    >>> import exactlattice as xl
    >>> xl.lattice("Z2").decode([0, "x"])
    Traceback (most recent call last):
    exactlattice.ExactLatticeError: y[1]: 'x' is not a number
    """


@public
class LimitError(ExactLatticeError):
    """The request is meaningful, but past one of the documented limits.

    Parameters
    ----------
    *args
        As for ``ValueError``: a message, which names the limit.

    Examples
    --------
    >>> import exactlattice as xl
    >>> xl.Vector(["1e999999"])
    Traceback (most recent call last):
    exactlattice.LimitError: values[0]: the size of the exponent is 999,999; the limit is 100,000
    """


def at(place: str, error: ExactLatticeError) -> ExactLatticeError:
    """Return an error of the same class whose message starts with the place."""
    return type(error)(Message(f"{place}: ", *error.args))


def quote(value: object) -> str:
    """Show a user's value in a message: short, on one line, with no control codes."""
    try:
        text = repr(value[:60]) if isinstance(value, str) else repr(value)
    except (ValueError, RecursionError):  # Python refuses to print very long integers.
        return f"a very long {type(value).__name__}"
    except Exception:  # A foreign object may fail even to describe itself.
        return f"a {type(value).__name__}"
    text = printable(text)
    return text if len(text) <= 50 else text[:47] + "..."


def printable(text: str) -> str:
    """Spell out every character that a terminal would act on instead of showing."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ExactLatticeError(
            f"{purpose} needs {module.partition('.')[0]}: install the extra exactlattice[{extra}]"
            f' (in a checkout: pip install ".[{extra}]")'
        ) from None
