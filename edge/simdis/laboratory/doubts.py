"""What has changed since a result was made. Its own checks cannot know."""

from dataclasses import replace
from functools import cache

from simdis.laboratory.analysis import ROLES_WITH_RESULTS, stated, weighing_of
from simdis.methods.catalog import OWN
from simdis.result import Check
from simdis.store import Run, Store, StoredResult


class Doubts:
    """Made for one answer, whose results mostly share a few blanks and calibrations."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._run = cache(store.runs.get)
        self._table = cache(store.calibrations.get)

    def about(self, stored: StoredResult) -> list[str]:
        """Those of any revision."""
        run, latest = self._run(stored.run_id), self._store.results.latest(stored.run_id)
        if latest and latest.id != stored.id:
            return [f"Revision {latest.revision} has replaced this one."]
        return self.about_latest(run, stored)

    def about_latest(self, run: Run, stored: StoredResult) -> list[str]:
        return [*self._of_declarations(run, stored), *self._of_inputs(stored)]

    def marked(self, stored: StoredResult) -> StoredResult:
        """With a failed check for its doubts, so that they travel with it into any file."""
        result, doubts = stored.result, self.about(stored)
        if not doubts:
            return stored
        check = Check("out_of_date", "fail", " ".join(doubts), clause=OWN)
        return replace(stored, result=replace(result, checks=(*result.checks, check)))

    def _of_declarations(self, run: Run, stored: StoredResult) -> list[str]:
        doubts, declared, result = [], run.declared, stored.result
        if declared.role not in ROLES_WITH_RESULTS:
            doubts.append(f"The run is now declared a {declared.role}, which has no result.")
        if declared.method != result.method:
            doubts.append(f"It is by {result.method}, but the run is declared {declared.method}.")
        own = stated(declared.amounts)
        of_standard = weighing_of(self._run(stored.standard_id) if stored.standard_id else None)
        used = result.settings["amounts"]
        if any(value != used.get(key) for key, value in own.items() if key not in of_standard):
            doubts.append("The run's amounts have been corrected since.")
        if any(value != used.get(key) for key, value in of_standard.items()):
            doubts.append(f"The amounts of its standard, run {stored.standard_id}, have changed.")
        return doubts

    def _of_inputs(self, stored: StoredResult) -> list[str]:
        doubts = []
        for role, run_id in (("blank", stored.blank_id), ("standard", stored.standard_id)):
            if run_id and self._run(run_id).declared.role != role:
                doubts.append(f"Its {role}, run {run_id}, is no longer declared a {role}.")
            elif run_id and self._run(run_id).accepted is False:
                doubts.append(f"Its {role}, run {run_id}, is rejected.")
        table = self._table(stored.calibration_id)
        if table.run_id and not table.accepted:
            # A table with no injection time cannot be accepted, so its run speaks for it.
            undated = table.calibration.injected_at is None
            if not undated or self._run(table.run_id).accepted is False:
                doubts.append(f"Its calibration, c{table.id}, is not accepted now.")
        return doubts
