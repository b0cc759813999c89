"""The analyzer now: its status, its log and its commands."""

from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from pydantic import Field, RootModel
from starlette.exceptions import HTTPException

from simdis.methods import METHODS, REFERENCE_OILS
from simdis.service.status import Status
from simdis.service.web.api.views import ANALYZED_ROLES, run_with_summary
from simdis.service.web.call import Call, Input, Json
from simdis.store import ROLES, NotFoundError, Run, Store
from simdis.store.cycles import Outcome
from simdis.version import VERSION

_RECENT = 5
_ENDED: tuple[Outcome, ...] = ("result", "refused", "accepted", "rejected")


class _Log(Input):
    limit: int = Field(50, ge=1, le=1000)


def about(call: Call) -> Json:
    return {
        "version": VERSION,
        "methods": {name: method.calculation for name, method in METHODS.items()},
        "roles": ROLES,
        "reference_oils": list(REFERENCE_OILS),
        "upload_limit_mb": call.site.settings.upload_limit_mb,
    }


def status(call: Call) -> Json:
    analyzer, store = call.site.analyzer, call.store
    now = datetime.now(UTC)
    state = analyzer.status() if analyzer else None
    latest = _latest_analyzed(store, own_only=analyzer is not None)
    return {
        "time": now.isoformat(timespec="seconds"),
        "analyzer": state.to_dict() if state else None,
        "recent": [run.to_dict() for run in _recent(store, state)],
        "latest": latest and {**run_with_summary(store, latest), "age_s": _age_s(latest, now)},
    }


def events(call: Call) -> Json:
    return {
        "events": [one.to_dict() for one in call.store.events.find(limit=call.query(_Log).limit)]
    }


def command(call: Call) -> Json:
    order = call.body(RootModel[dict[str, Any]]).root
    if call.site.analyzer is None:
        raise HTTPException(409, "This console has no analyzer: `simdis serve` runs one.")
    reply = call.site.analyzer.command(order, source="console")
    if not reply.accepted:
        raise HTTPException(409, reply.reason)
    return reply.to_dict()


def _recent(store: Store, state: Status | None) -> list[Run]:
    """The analyzer's own stay among them, however many files have been uploaded since."""
    runs = {run.id: run for run in store.runs.find(limit=_RECENT)}
    for run_id in (state.run.id if state.run else None, state.latest_run_id) if state else ():
        if run_id and run_id not in runs:
            with suppress(NotFoundError):  # it was withdrawn before it started
                runs[run_id] = store.runs.get(run_id)
    return list(runs.values())


def _latest_analyzed(store: Store, own_only: bool) -> Run | None:
    """The last run to have ended that should have a result, even if it was refused one.

    Otherwise an older, good result would stand in for it. An analyzer's own runs leave out
    those that were uploaded.
    """
    ids = [
        run_id
        for role in ANALYZED_ROLES
        for run_id in (
            [cycle.run_id for cycle in store.cycles.find(role=role, outcomes=_ENDED, limit=1)]
            if own_only
            else [run.id for run in store.runs.find(role=role, limit=2) if run.finished]
        )
    ]
    return store.runs.get(max(ids)) if ids else None


def _age_s(run: Run, now: datetime) -> float | None:
    return now.timestamp() - run.injected_at.timestamp() if run.injected_at else None
