"""Analyzing a stored run, and keeping the result with what reproduces it."""

from dataclasses import dataclass, replace
from typing import Any

from simdis import methods
from simdis.calibration import Calibration
from simdis.chromatogram import Chromatogram
from simdis.errors import SimdisError
from simdis.laboratory.acceptance import BY_HAND, calibration_in_force, run_in_force
from simdis.laboratory.choices import Choices, require_instrument, run_in_role
from simdis.laboratory.history import gather_history
from simdis.methods import METHODS, Amounts, Settings
from simdis.methods.catalog import OWN
from simdis.result import Check, Result
from simdis.store import Run, Store, StoredCalibration, StoredResult

ROLES_WITH_RESULTS = ("sample", "reference", "qc", "standard")


@dataclass(frozen=True)
class Analysis:
    """A result that is not kept yet. `chosen` has the ids of everything that it used."""

    run_id: int
    chosen: Choices
    result: Result


def settings_for(run: Run, settings: Settings) -> Settings:
    """A laboratory's settings for one role: only a reference run is the reference oil, and only
    a sample is held to product limits."""
    role = run.declared.role
    return replace(
        settings,
        reference=settings.reference if role == "reference" else None,
        limits=settings.limits if role == "sample" else (),
    )


def analyze_run(
    store: Store,
    run_id: int,
    settings: Settings | None = None,
    *,
    amounts: Amounts | None = None,
    chosen: Choices | None = None,
    earlier: StoredResult | None = None,
) -> Analysis:
    """Analyze a run with the inputs that are named, and otherwise with those in force.

    Amounts are those declared with the sample and its standard. `amounts`, and then those of an
    `earlier` result, supply the rest.
    """
    run = run_in_role(store, run_id, *ROLES_WITH_RESULTS)
    settings, chosen = settings or Settings(run.declared.method), chosen or Choices()
    if run.declared.role == "reference" and not settings.reference:
        raise SimdisError(f"Run {run.id} is a reference: say which oil it is with --reference.")
    sample = store.traces.load(run.id)
    blank = _blank(store, run, settings, chosen.blank)
    calibration = _calibration(store, run, settings, chosen.calibration)
    standard = _standard(store, run, settings, chosen.standard)
    chosen = replace(
        chosen,
        blank=blank.id if blank else None,
        calibration=calibration.id,
        standard=standard.id if standard else None,
    )
    result = methods.analyze(
        sample,
        store.traces.load(blank.id) if blank else None,
        calibration.calibration,
        settings,
        standard=store.traces.load(standard.id) if standard else None,
        amounts=_amounts(run, standard, earlier, amounts),
        history=gather_history(store, run, settings, chosen, calibration),
    )
    rejections = _rejections(store, run, calibration, (blank, standard))
    return Analysis(run.id, chosen, replace(result, checks=(*result.checks, *rejections)))


def keep(store: Store, analysis: Analysis, reason: str = "") -> StoredResult:
    """Add the result as the run's next revision. With no reason, an exact repeat adds none."""
    chosen = analysis.chosen
    assert chosen.calibration is not None
    with store.transaction():
        latest = None if reason else store.results.latest(analysis.run_id)
        if latest and (Choices.of(latest), latest.result) == (chosen, analysis.result):
            return latest
        return store.results.add(
            analysis.result,
            run_id=analysis.run_id,
            blank_id=chosen.blank,
            calibration_id=chosen.calibration,
            standard_id=chosen.standard,
            compared_with=chosen.for_checks,
            reason=reason,
        )


def inputs_of(
    store: Store, stored: StoredResult
) -> tuple[Chromatogram | None, Chromatogram | None, Calibration]:
    """The sample, blank and calibration of a result, for drawing it. A pruned sample is None."""
    return (
        None if store.runs.get(stored.run_id).pruned else store.traces.load(stored.run_id),
        store.traces.load(stored.blank_id) if stored.blank_id else None,
        store.calibrations.get(stored.calibration_id).calibration,
    )


def _blank(store: Store, run: Run, settings: Settings, named: int | None) -> Run | None:
    if named:
        return run_in_role(store, named, "blank", beside=run)
    return None if settings.compensated else run_in_force(store, run, "blank", settings)


def _calibration(
    store: Store, run: Run, settings: Settings, named: int | None
) -> StoredCalibration:
    if not named:
        return calibration_in_force(store, run, settings)
    stored = store.calibrations.get(named)
    require_instrument(f"Calibration c{stored.id}", stored.instrument, run)
    return stored


def _standard(store: Store, run: Run, settings: Settings, named: int | None) -> Run | None:
    if named:
        return run_in_role(store, named, "standard", beside=run)
    calculation = METHODS[settings.method].calculation
    # Sulfur has a distribution without a standard, but a recovery cannot be had without one.
    # A reference oil is judged by its boiling points alone.
    quantified = calculation == "sulfur" and run.declared.role != "reference"
    if calculation == "recovery" or (quantified and next(store.runs.before(run, "standard"), None)):
        return run_in_force(store, run, "standard", settings)
    return None


def _amounts(
    run: Run, standard: Run | None, earlier: StoredResult | None, given: Amounts | None
) -> Amounts:
    of_standard = standard.declared.amounts if standard else {}
    used = earlier.result.settings["amounts"] if earlier else {}
    if earlier and earlier.standard_id != (standard and standard.id):
        # Another standard's weighing would give a wrong result that looks good.
        used = {key: value for key, value in used.items() if not key.startswith("standard_")}
    declared = stated(run.declared.amounts) | weighing_of(standard)
    typed = stated(given.to_dict()) if given else {}
    for key in typed.keys() & declared.keys():
        if typed[key] != declared[key]:
            owner = (
                standard if standard and key.startswith("standard_") and key in of_standard else run
            )
            raise SimdisError(
                f"Run {owner.id} was declared with {key} {declared[key]}, not {typed[key]}: "
                "if that is wrong, correct it with `simdis runs declare`."
            )
    return Amounts.from_dict(stated(used) | declared | typed)


def weighing_of(standard: Run | None) -> dict[str, Any]:
    """The amounts that a standard's declaration supplies to the samples measured against it."""
    declared = stated(standard.declared.amounts) if standard else {}
    return {key: value for key, value in declared.items() if key.startswith("standard_")}


def stated(amounts: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in amounts.items() if value is not None}


def _rejections(
    store: Store, sample: Run, calibration: StoredCalibration, runs: tuple[Run | None, ...]
) -> list[Check]:
    """A rejected or emulated input may be named, and an older calibration stays in force when a
    newer one shows that retention has drifted; but no such result is reported as good."""
    rejected = [
        f"the {run.declared.role}, run {run.id}, was rejected"
        for run in runs
        if run and run.accepted is False
    ]
    mixture = store.runs.get(calibration.run_id) if calibration.run_id else None
    rejected += [
        f"the {run.declared.role}, run {run.id}, is emulated while the sample is not"
        for run in (*runs, mixture)
        if run and run.emulated and not sample.emulated
    ]
    # A table with no injection time cannot be put in force, so its run speaks for it.
    is_undated = calibration.calibration.injected_at is None
    if mixture and not (mixture.accepted if is_undated else calibration.accepted):
        rejected.append(f"calibration c{calibration.id} is not accepted")
    latest = next(store.runs.before(sample, "calibration"), None)
    if latest and _shows_drift(latest) and latest.id != calibration.run_id:
        rejected.append(
            f"the latest calibration, run {latest.id}, was rejected for retention drift, so "
            f"c{calibration.id} may no longer hold"
        )
    if not rejected:
        return []
    message = f"The result rests on doubtful inputs: {'; '.join(rejected)}. Look at their checks."
    return [Check("accepted_inputs", "fail", message, len(rejected), "none rejected", OWN)]


def _shows_drift(run: Run) -> bool:
    failed = {check.name for check in run.checks if check.status == "fail"}
    return run.accepted is False and "retention_drift" in failed and BY_HAND not in failed
