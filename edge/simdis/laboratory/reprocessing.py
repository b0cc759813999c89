"""Calculating stored runs again. Earlier revisions stay."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from simdis.errors import SimdisError
from simdis.laboratory.analysis import Analysis, analyze_run, keep
from simdis.laboratory.choices import Choices
from simdis.methods import Amounts, Settings
from simdis.store import Run, Store, StoredResult, StoreError

# One commit a batch saves most of the waiting for the disk. The calculation stays outside the
# transaction, so that a recording analyzer is not kept waiting.
_BATCH = 50

Change = Callable[[Run, Settings], Settings]


@dataclass(frozen=True)
class Reprocessed:
    """A run's new revision, or why it got none."""

    run_id: int
    stored: StoredResult | None = None
    refusal: str = ""


def analyzable(store: Store, **filters: Any) -> list[int]:
    """The ids of the samples, references and QC runs that `Runs.find` gives, oldest first."""
    ids: list[int] = []
    below_id = None
    while page := store.runs.find(**filters, below_id=below_id, limit=500):
        below_id = page[-1].id
        ids += [
            run.id
            for run in page
            if run.declared.role in ("sample", "reference", "qc")
            and run.finished
            and not run.pruned
        ]
    return ids[::-1]


def revise(
    store: Store,
    run_id: int,
    change: Change | None = None,
    *,
    amounts: Amounts | None = None,
    chosen: Choices | None = None,
    choose_again: bool = False,
) -> Analysis:
    """Analyze a run as its latest result was, but for `change` to the settings and `chosen`.

    With `choose_again`, the blank, calibration and standard are those now in force for it.
    """
    run, latest = store.runs.get(run_id), store.results.latest(run_id)
    settings, earlier = Settings(run.declared.method), Choices()
    if latest:
        settings, earlier = Settings.from_dict(latest.result.settings), Choices.of(latest)
        if choose_again:
            earlier = replace(earlier, blank=None, calibration=None, standard=None)
    settings = change(run, settings) if change else settings
    if settings.compensated:
        earlier = replace(earlier, blank=None)
    chosen = (chosen or Choices()).over(earlier)
    return analyze_run(store, run_id, settings, amounts=amounts, chosen=chosen, earlier=latest)


def reprocess(
    store: Store,
    run_ids: Iterable[int],
    change: Change | None = None,
    *,
    reason: str = "",
    chosen: Choices | None = None,
    choose_again: bool = False,
) -> Iterator[Reprocessed]:
    """Add a revision to each run, as `revise` makes it. One refusal does not stop the others."""
    remaining = iter(run_ids)
    while batch := list(islice(remaining, _BATCH)):
        analyses, outcomes = [], {}
        for run_id in batch:
            try:
                analyses.append(
                    revise(store, run_id, change, chosen=chosen, choose_again=choose_again)
                )
            except StoreError:
                raise
            except SimdisError as refusal:
                outcomes[run_id] = Reprocessed(run_id, refusal=str(refusal))
        with store.transaction():
            for analysis in analyses:
                stored = keep(store, analysis, reason or "Reprocessed")
                outcomes[analysis.run_id] = Reprocessed(analysis.run_id, stored)
        yield from (outcomes[run_id] for run_id in batch)
