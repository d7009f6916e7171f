"""Every stated limit. docs/files.md lists them for users, and a test keeps the two in step."""

from __future__ import annotations

from .errors import LimitError, quote

DIGITS = 100_000
EXPONENT = 100_000
LINE_LENGTH = 16_000_000
JSON_NESTING = 32
DIMENSION = 100_000
MATRIX_WIDTH = 512
GLUE_WORDS = 262_144
GLUE_TABLE = 8_388_608
TRELLIS_EDGES = 1_048_576
ENUMERATION_RANK = 32
ENUMERATED_POINTS = 1_000_000
SEARCH_WORK = 2_000_000_000
RECOGNITION_WORK = 100_000_000
LISTED_TIES = 100_000
THETA_NORM = 2_000
RELEVANT_RANK = 16
CELL_RANK = 8
INDEX_WORK = 100_000_000_000
TIE_TERMS = 10_000_000
VECTOR_COUNT = 100_000
VECTOR_WIDTH = 128
VECTOR_BINS = 1_024
VERILOG_EDGES = 2_000
PIPELINE_STAGES = 1_000


def require(size: int, limit: int, what: str) -> None:
    """Refuse a size past its limit, before any work is spent on it."""
    if size > limit:
        shown = f"{size:,}" if size < 10**30 else quote(size)
        raise LimitError(f"{what} is {shown}; the limit is {limit:,}")
