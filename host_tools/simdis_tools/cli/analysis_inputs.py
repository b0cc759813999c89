"""From the runs that `simdis analyze` was given, files or stored ones, to a result."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from simdis import methods
from simdis.chromatogram import Chromatogram
from simdis.errors import SimdisError
from simdis.methods import History, Settings
from simdis.result import Result
from simdis_tools.cli.inputs import load_calibration, load_run, stored_id, table_id
from simdis_tools.cli.method_options import file_settings, typed_amounts, typed_settings
from simdis_tools.cli.result_output import Shown

if TYPE_CHECKING:
    from simdis.store import Run, Store


@dataclass(frozen=True)
class Named:
    """The references that were typed, and how to read them."""

    sample: str
    blank: str | None
    calibration: str | None
    standard: str | None
    duplicate: str | None
    second_standard: str | None
    sulfur_mixture: str | None
    data: Path | None
    channels: list[str] | None
    time_unit: str | None

    @property
    def references(self) -> list[str]:
        others = (self.standard, self.duplicate, self.second_standard, self.sulfur_mixture)
        return [one for one in (self.sample, self.blank, self.calibration, *others) if one]

    def load(self, reference: str) -> Chromatogram:
        return load_run(reference, self.data, self.channels, self.time_unit)

    def load_if_named(self, reference: str | None) -> Chromatogram | None:
        return self.load(reference) if reference else None


def analyze_files(context: typer.Context, named: Named) -> Shown:
    """The sample is a file, so nothing is chosen for the user and nothing is stored."""
    settings = typed_settings(context, file_settings(context, Settings()))
    sample, blank = named.load(named.sample), named.load_if_named(named.blank)
    if not named.calibration:
        raise SimdisError(f"{sample.label} needs a calibration: name one with --calibration.")
    calibration = load_calibration(
        named.calibration, named.data, settings, named.channels, named.time_unit
    )
    standard, amounts = named.load_if_named(named.standard), typed_amounts(context)

    def analyzed(run: Chromatogram, history: History | None = None) -> Result:
        return methods.analyze(
            run, blank, calibration, settings, standard=standard, amounts=amounts, history=history
        )

    history = History(
        duplicate=analyzed(named.load(named.duplicate)) if named.duplicate else None,
        second_standard=named.load_if_named(named.second_standard),
        sulfur_mixture=named.load_if_named(named.sulfur_mixture),
    )
    return Shown(analyzed(sample, history), (sample, blank, calibration))


def analyze_stored(context: typer.Context, named: Named) -> Shown:
    """Files that are named beside a stored sample are stored too, so the result can be redone."""
    from simdis import laboratory
    from simdis.store import Store

    if named.channels and all(stored_id(one) or table_id(one) for one in named.references):
        raise SimdisError("A stored run keeps its channels: --channel is for files and `import`.")
    with Store(named.data, create=False) as store, store.transaction():
        run = store.runs.get(int(named.sample))
        base = file_settings(context, Settings(run.declared.method))
        settings = typed_settings(context, laboratory.settings_for(run, base))
        if named.duplicate and stored_id(named.duplicate) is None:
            raise SimdisError("A stored run's duplicate must be stored too: import and analyze it.")
        chosen = laboratory.Choices(
            blank=_as_stored(store, run, named, named.blank, "blank"),
            calibration=_table_as_stored(store, run, named, settings),
            standard=_as_stored(store, run, named, named.standard, "standard"),
            duplicate=stored_id(named.duplicate or ""),
            second_standard=_as_stored(store, run, named, named.second_standard, "standard"),
            sulfur_mixture=_as_stored(store, run, named, named.sulfur_mixture, "sulfur-mixture"),
        )
        analysis = laboratory.analyze_run(
            store, run.id, settings, amounts=typed_amounts(context), chosen=chosen
        )
        return Shown.from_store(store, laboratory.keep(store, analysis))


def _as_stored(
    store: "Store", beside: "Run", named: Named, reference: str | None, role: str
) -> int | None:
    from simdis.store import Declaration

    if not reference:
        return None
    if (run_id := stored_id(reference)) is not None:
        return store.runs.get(run_id).id
    trace, declared = named.load(reference), beside.declared
    name = trace.name or Path(reference).name
    return store.traces.add(trace, Declaration(name, role, declared.method, declared.instrument))


def _table_as_stored(store: "Store", beside: "Run", named: Named, settings: Settings) -> int | None:
    from simdis import laboratory

    reference = named.calibration
    if not reference:
        return None
    if (known := table_id(reference)) is not None:
        return store.calibrations.get(known).id
    if (run_id := stored_id(reference)) is not None:
        return laboratory.table_of(store, run_id, settings).id
    return store.calibrations.add(
        load_calibration(reference, named.data, settings, named.channels, named.time_unit),
        instrument=beside.declared.instrument,
        method=beside.declared.method,
        accepted=False,
    ).id
