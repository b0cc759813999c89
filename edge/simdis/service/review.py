"""Where the analyzer stands, read from the store alone, so that a restart changes nothing."""

from dataclasses import dataclass, replace
from typing import cast

from simdis import laboratory
from simdis.errors import SimdisError
from simdis.methods import Settings, measured
from simdis.result import Check
from simdis.service import clock
from simdis.service.program import Program
from simdis.service.quality import Grade, off_spec, worst
from simdis.service.recipes import SET_UP_ROLES, Recipe
from simdis.service.settings import QcTable
from simdis.service.status import Quality, StreamStatus
from simdis.store import Store, StoredCycle, StoredResult, StoreError
from simdis.store.cycles import Outcome

KEY_POINTS = ("IBP", "T5", *(f"T{percent}" for percent in range(10, 100, 10)), "T95", "FBP")
AMOUNTS = ("sulfur", "recovery")

_JUDGED: tuple[Outcome, ...] = ("accepted", "rejected")
_RECORDED: tuple[Outcome, ...] = ("result", "refused", *_JUDGED)


@dataclass(frozen=True)
class Standing:
    """One role of one method: the `last` run, the `good` one in force, and the samples since the
    last. `failures` counts the runs rejected since the good one, up to two."""

    last: StoredCycle | None = None
    good: StoredCycle | None = None
    failures: int = 0
    samples: int = 0


@dataclass(frozen=True)
class Value:
    """A stream's latest result, with the best quality that it can still have, and no age."""

    status: StreamStatus
    last: StoredCycle | None = None
    cycle: StoredCycle | None = None
    checks: tuple[Check, ...] = ()


@dataclass(frozen=True)
class Review:
    """`recorded` is the last cycle with a run, and `ended` the last that was not aborted.

    `drifts` and `qc_faults` are by method: the calibration that showed drift, and a QC finding.
    """

    standings: dict[tuple[str, str], Standing]
    values: dict[str, Value]
    drifts: dict[str, StoredCycle]
    qc_faults: dict[str, str]
    recorded: StoredCycle | None
    ended: StoredCycle | None


class Reviewer:
    """It keeps what is slow to read, which is each stream's result and each control chart."""

    def __init__(self, store: Store, program: Program) -> None:
        self._store = store
        self._program = program
        self._results: dict[str, StoredResult] = {}
        self._charts: dict[str, tuple[int, str]] = {}

    def review(self) -> Review:
        cycles, methods = self._store.cycles, self._program.methods
        standings = {
            (role, method): self._standing(role, method)
            for method in methods
            for role in SET_UP_ROLES.values()
        }
        drifts, qc_faults = {}, {}
        for method in methods:
            good = standings["calibration", method].good
            if drift := self._drift_after(good.run_id if good else 0, method):
                drifts[method] = drift
            if (qc := standings["qc", method].last) and (fault := self._qc_fault(qc)):
                qc_faults[method] = fault
        return Review(
            standings,
            {stream.declared.stream: self._value(stream) for stream in self._program.streams},
            drifts,
            qc_faults,
            recorded=cycles.latest(outcomes=_RECORDED),
            ended=cycles.latest(outcomes=(*_RECORDED, "no_start")),
        )

    def _standing(self, role: str, method: str) -> Standing:
        cycles = self._store.cycles
        recent = cycles.find(role=role, method=method, outcomes=_JUDGED, limit=2)
        if not recent:
            return Standing()
        good = cycles.latest(role=role, method=method, outcomes=_JUDGED, accepted=True)
        failures = sum(good is None or one.run_id > good.run_id for one in recent)
        return Standing(recent[0], good, failures, cycles.samples_after(recent[0].run_id, method))

    def _drift_after(self, run_id: int, method: str) -> StoredCycle | None:
        return self._store.cycles.latest(
            role="calibration", method=method, failed="retention_drift", after_id=run_id
        )

    def _value(self, recipe: Recipe) -> Value:
        name, cycles = recipe.declared.stream, self._store.cycles
        last = cycles.latest(stream=name, outcomes=("result", "refused", "no_start"))
        cycle = cycles.latest(stream=name, outcomes=("result",))
        if cycle is None or cycle.result_id is None:
            method, unit = recipe.declared.method, recipe.settings.unit
            return Value(StreamStatus(name, method, unit, "bad", "There is no result yet."), last)
        stored = self._results.get(name)
        if not stored or (stored.id, stored.run_id) != (cycle.result_id, cycle.run_id):
            stored = self._results[name] = self._store.results.get(cycle.result_id)
        result = stored.result
        readings = {key: measured(result, key)[0] for key in (*KEY_POINTS, *AMOUNTS)}
        status = StreamStatus(
            name,
            result.method,
            result.unit,
            *self._best_grade(recipe, cycle, stored, last or cycle),
            count=cycle.result_count,
            result_id=stored.id,
            run_id=stored.run_id,
            injected_at=result.inputs["sample"].injected_at,
            values={k: v for k, v in readings.items() if k in KEY_POINTS or v is not None},
            cuts=tuple(cut.percent for cut in result.cuts),
            off_spec=off_spec(result),
        )
        return Value(status, last, cycle, result.checks)

    def _best_grade(
        self, recipe: Recipe, cycle: StoredCycle, stored: StoredResult, last: StoredCycle
    ) -> Grade:
        """What came after a value can lower it for good: only a new result makes up for that."""
        store, grades = self._store, [Grade(cast(Quality, cycle.quality), cycle.cause)]
        if last.run_id != cycle.run_id:
            grades.append(Grade("bad", f"The latest sample gave no result. {last.cause}"))
        reference = store.cycles.latest(
            role="reference", method=cycle.method, outcomes=("rejected",), after_id=cycle.run_id
        )
        if later := self._drift_after(cycle.run_id, cycle.method) or reference:
            grades.append(Grade("bad", f"The {later.role} that followed it failed. {later.cause}"))
        runs = [store.runs.get(one) for one in (stored.blank_id, stored.standard_id) if one]
        table = store.calibrations.get(stored.calibration_id)
        if not table.accepted or any(run.accepted is False for run in runs):
            grades.append(Grade("bad", "A run that it rests on has been withdrawn."))
        if Settings.from_dict(cycle.settings) != recipe.settings:
            grades.append(Grade("uncertain", "The stream's settings have changed since."))
        if cycle.moment.boot != clock.BOOT:
            grades.append(Grade("uncertain", "Its age is not sure: the computer has restarted."))
        return worst(*grades)

    def _qc_fault(self, qc: StoredCycle) -> str:
        if not qc.accepted:
            return qc.cause
        if self._charts.get(qc.method, (0,))[0] != qc.run_id:
            tables = (one.chart for one in self._program.set_ups if one.key == ("qc", qc.method))
            self._charts[qc.method] = (
                qc.run_id,
                self._violation(qc, next(tables, None) or QcTable()),
            )
        return self._charts[qc.method][1]

    def _violation(self, qc: StoredCycle, table: QcTable) -> str:
        for quantity in table.quantities:
            try:
                chart = laboratory.qc_chart(
                    self._store,
                    qc.name,
                    quantity,
                    instrument=self._program.file.instrument,
                    method=qc.method,
                    baseline=table.baseline,
                ).chart
            except StoreError:
                raise
            except SimdisError:
                continue  # too few results for a chart
            if len(chart.values) > table.baseline and not chart.in_control:
                return f"{quantity} of {qc.name}: {chart.violations[-1].message}"
        return ""


def aged(value: Value, grade: Grade) -> StreamStatus:
    """The value as of now, at no more than `grade`."""
    quality, reason = worst(Grade(value.status.quality, value.status.reason), grade)
    age_s = round(clock.age_s(value.cycle.moment), 1) if value.cycle else None
    return replace(value.status, quality=quality, reason=reason, age_s=age_s)
