"""The ``check`` command."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from .._conformance.checking import answer_widths, check_with
from .._conformance.files.loading import load_vectors
from .._conformance.judge.collecting import answers_of
from .._conformance.judge.report import Verdict
from .._conformance.judge.verdicts import read_rules
from .._exact.errors import ExactLatticeError
from .._tables.jsondata import dumps
from .._tables.writers.output import text_output
from .._tables.writers.records import Label, RowWriter
from .common import listed_names, open_table, output_style, read_options
from .explain import explain
from .terminal import tell


def run(arguments: Namespace) -> int:
    """Show the summary, or list every verdict and send the summary to standard error."""
    if (arguments.answers is None) == (arguments.run is None):
        raise ExactLatticeError("give one of --answers FILE and --run COMMAND")
    if arguments.explain:
        if arguments.answers is None:
            raise ExactLatticeError("--explain describes a file: give --answers")
        want = answers_of(answer_widths(load_vectors(arguments.vectors), arguments.coefficients)[0])
        with open_table(arguments, arguments.answers, want) as table:
            return explain(table, arguments)
    style = output_style(arguments)
    rules = read_rules(
        arguments.strict,
        arguments.tolerance,
        arguments.grid_tolerance,
        arguments.answer_denominator,
        arguments.coefficients,
    )
    report = check_with(
        *(arguments.vectors, None, arguments.answers, arguments.run),
        *(rules, arguments.timeout, read_options(arguments), listed_names(arguments.exclude)),
    )
    records = list(map(_record, report.verdicts))
    with text_output(arguments.output) as stream:
        if style == "table":
            print(report, file=stream)
        elif style == "jsonl":
            stream.writelines(dumps(record) + "\n" for record in records)
        else:
            writer = RowWriter(stream, style, list(records[0]))
            for record in records:
                writer.write(list(record.values()))
            writer.flush()
    if style != "table":
        tell(str(report))
    return 0 if report.passed else 1


def _record(verdict: Verdict) -> dict[str, Any]:
    return {
        "id": Label(verdict.case.id),
        "family": Label(verdict.case.family),
        "verdict": verdict.verdict,
        "passed": verdict.passed,
        "answer": verdict.answer,
        "point": verdict.case.point,
        "excess": verdict.excess,
        "rounding_level": verdict.rounding_level,
        "detail": Label(verdict.detail),
    }
