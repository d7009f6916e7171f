"""The ``check`` command."""

from __future__ import annotations

from argparse import Namespace

from ..._conformance.checking import answer_widths, check_with
from ..._conformance.files.loading import load_vectors
from ..._conformance.judge.collecting import answers_of
from ..._conformance.judge.verdicts import read_rules
from ..._exact.errors import ExactLatticeError
from ..._tables.writers.records import Field
from ..arguments import flag_names
from ..reading import open_table, read_options
from ..terminal import tell
from ..writing import open_records

_OF_CASE = ("id", "family", "point")
_KEYS = [
    "id",
    "family",
    "verdict",
    "passed",
    "answer",
    "point",
    "excess",
    "rounding_level",
    "detail",
]


def run(arguments: Namespace) -> int:
    """Show the summary, or list every verdict and send the summary to standard error."""
    if (arguments.answers is None) == (arguments.run is None):
        raise ExactLatticeError("give one of --answers FILE and --run COMMAND")
    if arguments.explain:
        if arguments.answers is None:
            raise ExactLatticeError("--explain describes a file: give --answers")
        spec = answers_of(answer_widths(load_vectors(arguments.vectors), arguments.coefficients)[0])
        with open_table(arguments, arguments.answers, spec):
            return 0
    rules = read_rules(
        arguments.strict,
        arguments.tolerance,
        arguments.grid_tolerance,
        arguments.answer_denominator,
        arguments.coefficients,
    )
    with open_records(arguments) as writer:
        report = check_with(
            *(arguments.vectors, None, arguments.answers, arguments.run),
            *(rules, arguments.timeout, read_options(arguments), flag_names(arguments.exclude)),
        )
        if writer.style == "table":
            print(report, file=writer.stream)
        else:
            rows = (
                [getattr(verdict.case if key in _OF_CASE else verdict, key) for key in _KEYS]
                for verdict in report.verdicts
            )
            writer.write(list(map(Field, _KEYS)), rows)
    if writer.style != "table":
        tell(str(report))
    return 0 if report.passed else 1
