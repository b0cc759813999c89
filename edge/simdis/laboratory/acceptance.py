"""Accepting the runs that samples rest on, and finding the ones in force at an injection.

A run that nobody has judged is judged when a sample first needs it. Since a rejection may be the
settings' fault, such as a missing solvent end, the latest run is heard again with each sample's.
"""

from collections.abc import Iterator

from simdis import methods
from simdis.calibration import Calibration
from simdis.errors import SimdisError
from simdis.laboratory.choices import run_in_role
from simdis.methods import Settings, paraffin_search
from simdis.methods.catalog import OWN
from simdis.result import Check, verdict_of
from simdis.store import Run, Store, StoredCalibration, StoreError

BY_HAND = "rejected_by_hand"
_JUDGED_ROLES = ("blank", "standard", "calibration", "sulfur-mixture")


def judge_run(store: Store, run_id: int, settings: Settings) -> Run:
    """Check a blank, standard, calibration or sulfur mixture; accept it unless a check fails."""
    run = run_in_role(store, run_id, *_JUDGED_ROLES)
    if not run.finished:
        raise SimdisError(f"Run {run.id} has not ended yet.")
    checks = _checks(store, run, settings)
    store.runs.judge(run.id, verdict_of(checks) != "fail", checks)
    return store.runs.get(run.id)


def is_broken(run: Run) -> bool:
    """Whether a defect rules the run out. What a clip means depends on where it lies."""
    return any(defect.kind != "clipped" for defect in run.defects)


def reject_run(store: Store, run_id: int, reason: str) -> None:
    """Take a run out of use by hand, with its calibration table if it has one."""
    run = run_in_role(store, run_id, *_JUDGED_ROLES)
    with store.transaction():
        store.runs.judge(run.id, False, (Check(BY_HAND, "fail", reason), *run.checks))
        for table in store.calibrations.find(run_id=run.id, accepted=True):
            store.calibrations.judge(table.id, False)


def calibrate_run(
    store: Store, run_id: int, settings: Settings, *, previous: Calibration | None = None
) -> StoredCalibration:
    """Find a stored mixture's paraffins and keep the table, accepted unless a check fails."""
    run = run_in_role(store, run_id, "calibration")
    blank = (
        None if settings.compensated else next(accepted_before(store, run, "blank", settings), None)
    )
    calibration = paraffin_search.calibrate(
        store.traces.load(run.id),
        settings,
        previous=previous or previous_calibration(store, run),
        blank=store.traces.load(blank.id) if blank else None,
    )
    with store.transaction():
        stored = store.calibrations.add(
            calibration,
            instrument=run.declared.instrument,
            method=run.declared.method,
            accepted=False,
            run_id=run.id,
        )
        if calibration.verdict != "fail" and run.injected_at:
            return accept_calibration(store, stored.id)
        if not store.calibrations.find(run_id=run.id, accepted=True):
            store.runs.judge(run.id, calibration.verdict != "fail", calibration.checks)
        return stored


def table_of(store: Store, run_id: int, settings: Settings) -> StoredCalibration:
    """A mixture run's accepted table, or else its latest, or else one that is found now."""
    tables = store.calibrations.find(run_id=run_in_role(store, run_id, "calibration").id)
    accepted = [table for table in tables if table.accepted]
    return next(iter(accepted or tables), None) or calibrate_run(store, run_id, settings)


def accept_calibration(store: Store, calibration_id: int) -> StoredCalibration:
    """Put a table in force for later samples. Its failed checks still show in their results."""
    with store.transaction():
        stored = store.calibrations.get(calibration_id)
        if stored.calibration.injected_at is None:
            raise SimdisError(
                f"Calibration c{stored.id} has no injection time, so no sample can be placed "
                f"after it: name it with --calibration c{stored.id}."
            )
        store.calibrations.judge(stored.id, True)
        if stored.run_id:
            store.runs.judge(stored.run_id, True, stored.calibration.checks)
        return store.calibrations.get(stored.id)


def previous_calibration(store: Store, run: Run) -> Calibration | None:
    """The accepted table injected last before a run, judging nothing."""
    stored = _table_before(store, run)
    return stored.calibration if stored else None


def accepted_before(store: Store, run: Run, role: str, settings: Settings) -> Iterator[Run]:
    """The accepted runs of a role that were injected before this one, latest first."""
    for passed_over, earlier in enumerate(store.runs.before(run, role)):
        if earlier.accepted is None:
            earlier = judge_run(store, earlier.id, settings)
        elif not earlier.accepted and not passed_over:
            earlier = _reconsidered(store, earlier, settings)
        if earlier.accepted:
            yield earlier


def _reconsidered(store: Store, run: Run, settings: Settings) -> Run:
    """Accept a rejected run if it passes now, but never because a failed check is now not made."""
    failed = {check.name for check in run.checks if check.status == "fail"}
    has_table = run.declared.role == "calibration" and store.calibrations.find(run_id=run.id)
    if not failed or BY_HAND in failed or has_table:
        return run
    try:
        checks = _checks(store, run, settings)
    except StoreError:
        raise
    except SimdisError:
        return run
    if all(one.status != "fail" and (one.made or one.name not in failed) for one in checks):
        store.runs.judge(run.id, True, checks)
    return store.runs.get(run.id)


def run_in_force(store: Store, run: Run, role: str, settings: Settings) -> Run:
    found = next(accepted_before(store, run, role, settings), None)
    if found is None:
        raise _none_in_force(store, run, role)
    return found


def calibration_in_force(store: Store, run: Run, settings: Settings) -> StoredCalibration:
    next(accepted_before(store, run, "calibration", settings), None)  # makes any missing table
    found = _table_before(store, run)
    if found is None:
        raise _none_in_force(store, run, "calibration")
    return found


def _table_before(store: Store, run: Run) -> StoredCalibration | None:
    declared = run.declared
    if run.injected_at is None:
        return None
    return store.calibrations.before(
        run.injected_at, declared.instrument, declared.method, emulated=run.emulated
    )


def _none_in_force(store: Store, run: Run, role: str) -> SimdisError:
    if run.injected_at is None:
        return SimdisError(f"Run {run.id} has no injection time: name its {role} with --{role}.")
    sentence = (
        f"No accepted {run.declared.method} {role} was injected on '{run.declared.instrument}' "
        f"before run {run.id}"
    )
    if latest := next(store.runs.before(run, role), None):
        cause = next((c.message for c in latest.checks if c.status == "fail"), "it was withdrawn.")
        return SimdisError(f"{sentence}, since run {latest.id} was rejected: {cause}")
    return SimdisError(f"{sentence}: record one, or name one with --{role}.")


def _checks(store: Store, run: Run, settings: Settings) -> tuple[Check, ...]:
    if is_broken(run):
        return tuple(Check("defects", "fail", one.message, clause=OWN) for one in run.defects)
    if run.declared.role == "standard":
        # Its refusals are about missing settings or inputs, and say nothing against the run.
        return _check_standard(store, run, settings)
    return _check_or_refuse(store, run, settings)


def _check_or_refuse(store: Store, run: Run, settings: Settings) -> tuple[Check, ...]:
    try:
        if run.declared.role == "calibration":
            return calibrate_run(store, run.id, settings).calibration.checks
        trace = store.traces.load(run.id)
        if run.declared.role == "sulfur-mixture":
            return methods.check_sulfur_mixture(trace, settings)
        last = next((one for one in store.runs.before(run, "blank") if one.accepted), None)
        return methods.check_blank(trace, settings, store.traces.load(last.id) if last else None)
    except StoreError:
        raise
    except SimdisError as refusal:
        return (Check("refused", "fail", str(refusal)),)


def _check_standard(store: Store, run: Run, settings: Settings) -> tuple[Check, ...]:
    blank = None if settings.compensated else run_in_force(store, run, "blank", settings)
    return methods.check_standard(
        store.traces.load(run.id),
        store.traces.load(blank.id) if blank else None,
        calibration_in_force(store, run, settings).calibration,
        settings,
    )
