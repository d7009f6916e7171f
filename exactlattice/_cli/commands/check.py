"""The ``check`` command."""

from __future__ import annotations

from argparse import Namespace

from ..._conformance.checking import answers_spec, check_for_command
from ..._exact.errors import ExactLatticeError
from ..._tables.writers.records import Field
from ..arguments import flag_names
from ..reading import open_table, read_options
from ..terminal import tell
from ..writing import open_records

_SOURCES = ("answers", "run", "timeout", "stress")
_FORMS = ("grid_tolerance", "answer_denominator", "coefficients", "modulus")
_CRITERIA = ("strict", "ties", "tolerance")
_KEYS = "id,family,verdict,passed,answer,point,excess,rounding_level,detail"
_KEYS_OF_CASE = ("id", "family", "point")


def run(arguments: Namespace) -> int:
    """Show the summary, or list every verdict and send the summary to standard error."""
    if (arguments.answers is None) == (arguments.run is None):
        raise ExactLatticeError("give one of --answers FILE and --run COMMAND")
    if arguments.explain:
        if arguments.answers is None:
            raise ExactLatticeError("--explain describes a file: give --answers")
        spec = answers_spec(arguments.vectors, arguments.coefficients)
        with open_table(arguments, arguments.answers, spec):  # It prints the roles.
            return 0
    with open_records(arguments) as writer:
        report = check_for_command(
            arguments.vectors,
            read_options(arguments),
            exclude=flag_names(arguments.exclude),
            **{key: getattr(arguments, key) for key in (*_SOURCES, *_FORMS, *_CRITERIA)},
        )
        if writer.style == "table":
            print(report, file=writer.stream)
        else:
            keys = _KEYS.split(",")
            rows = (
                [getattr(verdict.case if key in _KEYS_OF_CASE else verdict, key) for key in keys]
                for verdict in report.verdicts
            )
            writer.write(list(map(Field, keys)), rows)
    if writer.style != "table":
        tell(str(report))
    return 0 if report.passed else 1
