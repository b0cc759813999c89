"""`simdis import`."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from simdis import formats
from simdis.errors import SimdisError
from simdis.store import Declaration, Store, StoreError
from simdis_tools.cli import method_options as flags
from simdis_tools.cli import options, terminal
from simdis_tools.cli.declarations import typed_declaration
from simdis_tools.cli.filters import parse_moment
from simdis_tools.cli.runs import runs_table


def import_(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Runs in any format.")],
    role: options.RoleOption = "sample",
    name: options.NameOption = None,
    method: options.MethodOption = "D2887",
    instrument: options.InstrumentOption = None,
    injected_at: Annotated[
        str | None, typer.Option(metavar="WHEN", help="For a file that does not say.")
    ] = None,
    sample_mass: flags.SampleMass = None,
    solvent_mass: flags.SolventMass = None,
    standard_mass: flags.StandardMass = None,
    standard_solvent_mass: flags.StandardSolventMass = None,
    standard_sulfur: flags.StandardSulfur = None,
    standard_density: flags.StandardDensity = None,
    sample_density: flags.SampleDensity = None,
    channel: options.ChannelOption = None,
    time_unit: options.TimeUnitOption = None,
    as_json: options.JsonOption = False,
    data: options.DataOption = None,
) -> None:
    """Put files into the store. One that is refused does not stop the others."""
    declared = typed_declaration(context, Declaration())
    if injected_at and len(files) > 1:
        raise SimdisError("--injected-at is one run's time: import these files one at a time.")
    moment = parse_moment(injected_at) if injected_at else None
    runs, refusals = [], []
    with Store(data) as store, terminal.progress_bar() as progress:
        for path in progress.track(files, description="Importing"):
            try:
                run_id = _import(store, path, declared, moment, channel, time_unit)
            except StoreError:
                raise
            except SimdisError as refusal:
                refusals.append(str(refusal))
            else:
                runs.append(store.runs.get(run_id))
    if as_json:
        terminal.print_json({"runs": [run.to_dict() for run in runs], "refused": refusals})
    elif runs:
        terminal.show_table(runs_table(runs))
    for run in runs:
        undated = f"Run {run.id} has no injection time, so its inputs must be named by hand."
        for note in [*run.notes, *([] if run.injected_at else [undated])]:
            terminal.say(f"Note: {note}")
    for text in refusals:
        terminal.say(f"simdis: {text}")
    raise typer.Exit(2 if refusals else 0)


def _import(
    store: Store,
    path: Path,
    declared: Declaration,
    moment: datetime | None,
    channels: list[str] | None,
    time_unit: str | None,
) -> int:
    trace = formats.read(path, channels=channels, time_unit=time_unit)
    trace = replace(trace, injected_at=moment or trace.injected_at)
    return store.traces.add(trace, replace(declared, name=declared.name or trace.name or path.stem))
