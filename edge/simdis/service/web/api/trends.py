"""A stream's results over time, and a QC material's control chart."""

from datetime import datetime
from typing import Literal, NamedTuple

from pydantic import Field

from simdis import laboratory
from simdis.errors import SimdisError
from simdis.methods import ProductLimit, measured
from simdis.methods.product_limit import find_quantity
from simdis.service.quality import failures, off_spec
from simdis.service.web.api.inputs import MethodName, Moment
from simdis.service.web.api.views import is_emulated
from simdis.service.web.call import Call, Input, Json
from simdis.store import DEFAULT_INSTRUMENT, StoredResult
from simdis.units import to_celsius, to_fahrenheit

_CONVERSIONS = {("°C", "°F"): to_fahrenheit, ("°F", "°C"): to_celsius}


class _Trend(Input):
    stream: str = ""
    name: str | None = None
    instrument: str | None = None
    method: MethodName | None = None
    quantities: str = "T50"
    since: Moment | None = None
    until: Moment | None = None
    limit: int = Field(200, ge=1, le=2000)


class _Chart(Input):
    name: str
    quantity: str = "T50"
    instrument: str = DEFAULT_INSTRUMENT
    method: MethodName | None = None
    last: int = Field(100, ge=2, le=2000)
    baseline: int | None = Field(None, ge=2, le=2000)


class _Row(NamedTuple):
    standing: Json
    readings: dict[str, tuple[float | None, str]]
    limits: list[Json]

    @classmethod
    def of(cls, stored: StoredResult, quantities: list[str]) -> "_Row":
        readings = {quantity: measured(stored.result, quantity) for quantity in quantities}
        return cls(_standing(stored), readings, stored.result.settings["limits"])


def subjects(call: Call) -> Json:
    """What there is to chart, the most recent first."""

    def groups(by: Literal["stream", "name"], *roles: str) -> list[Json]:
        found = dict.fromkeys(one for role in roles for one in call.store.runs.groups(role, by))
        return [{by: key, "instrument": gc, "method": method} for gc, method, key in found]

    return {"streams": groups("stream", "sample"), "qc": groups("name", "qc", "reference")}


def trend(call: Call) -> Json:
    """A result with no injection time has no place on a time axis, and is only counted."""
    search = dict(call.query(_Trend))
    quantities = list(dict.fromkeys(map(find_quantity, search.pop("quantities").split(","))))
    ids = call.store.results.ids(role="sample", **search)
    # One at a time, since thousands of whole results would fill a small computer's memory.
    found = map(call.store.results.get, ids)
    rows = [_Row.of(stored, quantities) for stored in found if _injected_at(stored)]
    rows.sort(key=lambda row: (row.standing["injected_unix_s"], row.standing["run_id"]))
    return {
        "results": [row.standing for row in rows],
        "series": [_series(rows, quantity) for quantity in quantities] if rows else [],
        "undated": len(ids) - len(rows),
    }


def control_chart(call: Call) -> Json:
    """Too few results is an ordinary state for a new material, so it is no refusal."""
    wanted = call.query(_Chart)
    find_quantity(wanted.quantity)
    try:
        chart = laboratory.qc_chart(call.store, **dict(wanted))
    except SimdisError as reason:
        if type(reason) is not SimdisError:
            raise
        return {"chart": None, "results": [], "reason": str(reason)}
    results = map(call.store.results.latest, chart.run_ids)
    standings = [_standing(stored) for stored in results if stored]
    return {"chart": chart.to_dict(), "results": standings, "reason": ""}


def _injected_at(stored: StoredResult) -> str:
    return stored.result.inputs["sample"].injected_at or ""


def _standing(stored: StoredResult) -> Json:
    """A broken product limit speaks against the product, any other failure against the number."""
    result = stored.result
    return {
        "run_id": stored.run_id,
        "result_id": stored.id,
        "name": result.inputs["sample"].name,
        "injected_at": _injected_at(stored),
        "injected_unix_s": datetime.fromisoformat(_injected_at(stored)).timestamp(),
        "verdict": result.verdict,
        "failed": [check.name for check in failures(result.checks)],
        "off_spec": off_spec(result),
        "emulated": is_emulated(result),
    }


def _series(rows: list[_Row], quantity: str) -> Json:
    """In the unit of the latest result, and against its product limit."""
    readings = [row.readings[quantity] for row in rows]
    unit = readings[-1][1]

    def converted(value: float | None, its_unit: str) -> float | None:
        return None if value is None else _CONVERSIONS.get((its_unit, unit), float)(value)

    limits = (ProductLimit(**one) for one in rows[-1].limits)
    limit = next((one for one in limits if one.quantity == quantity), None)
    return {
        "quantity": quantity,
        "unit": unit,
        "values": [converted(*reading) for reading in readings],
        "min": converted(limit.min, f"°{limit.unit}") if limit else None,
        "max": converted(limit.max, f"°{limit.unit}") if limit else None,
    }
