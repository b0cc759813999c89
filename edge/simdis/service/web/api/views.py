"""Stored things as the pages show them. The words and the rounding are the reports' own."""

from collections.abc import Sequence

from simdis.report.document import Document, result_document, verdict_text
from simdis.report.tables import Table, checks_table
from simdis.result import Check, Result
from simdis.service.web.call import Json
from simdis.store import Run, Store

_SAID = ("subject", "subtitle", "status", "verdict", "failures", "caution", "headline")


def summary(document: Document) -> Json:
    """What is said ahead of any number, and the key numbers."""
    return {key: getattr(document, key) for key in _SAID}


def display(document: Document) -> Json:
    return {
        **summary(document),
        "provenance": document.provenance,
        "tables": [_table(table) for table in document.tables],
        "checks": _table(checks_table(document.checks)),
        "notes": document.notes,
    }


def checks_display(checks: Sequence[Check]) -> Json:
    return {"verdict": verdict_text(checks), "checks": _table(checks_table(checks))}


def run_with_summary(store: Store, run: Run) -> Json:
    """`result` is the summary of the run's latest result, if it has one.

    `refusal` is why the analyzer gave it none.
    """
    stored = store.results.latest(run.id) if run.verdict else None
    result = stored and {
        "id": stored.id,
        "revision": stored.revision,
        **summary(result_document(stored.result, {})),
    }
    cycle = None if stored else store.cycles.get(run.id)
    refusal = cycle.cause if cycle and cycle.outcome == "refused" else ""
    return {**run.to_dict(), "result": result, "refusal": refusal}


def is_emulated(result: Result) -> bool:
    return any(origin.emulated for origin in result.inputs.values())


def _table(table: Table) -> Json:
    return {**vars(table), "key_columns": list(table.key_columns)}
