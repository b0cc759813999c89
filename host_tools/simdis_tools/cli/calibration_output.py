"""Giving a calibration to the user: on the terminal, as JSON, as a file, as a report."""

from pathlib import Path
from typing import Annotated

import typer

from simdis import formats
from simdis.calibration import Calibration
from simdis.chromatogram import Chromatogram
from simdis.report import calibration_report
from simdis.report.document import calibration_document
from simdis.store import StoredCalibration
from simdis_tools.cli import terminal

TableOption = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="CAL.csv", help="Write the table.")
]


def give_calibration(
    given: Calibration | StoredCalibration,
    run: Chromatogram | None,
    as_json: bool,
    all_checks: bool,
    report: Path | None,
    output: Path | None,
) -> None:
    """Write the files, print the table, and exit with its verdict."""
    table = given.calibration if isinstance(given, StoredCalibration) else given
    if output:
        formats.write_calibration(table, output)
    if report:
        formats.save(calibration_report(table, run, kind=report.name), report)
    if as_json:
        terminal.print_json(given.to_dict())
    else:
        terminal.show_document(calibration_document(table, run), all_checks=all_checks)
        for path in filter(None, [output, report]):
            terminal.say(f"Wrote {path}")
        if isinstance(given, StoredCalibration):
            state = "accepted for later samples" if given.accepted else "not accepted"
            terminal.say(f"Calibration c{given.id} is stored, and {state}.")
    terminal.exit_with(table.verdict)
