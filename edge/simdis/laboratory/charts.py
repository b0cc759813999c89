"""Control charts from the stored results of a QC material."""

from dataclasses import dataclass
from typing import Any

from simdis.errors import SimdisError
from simdis.methods import ControlChart, control_chart, measured
from simdis.store import DEFAULT_INSTRUMENT, Store, StoredResult
from simdis.units import to_celsius, to_fahrenheit

_CONVERSIONS = {("°C", "°F"): to_fahrenheit, ("°F", "°C"): to_celsius}


@dataclass(frozen=True)
class QcChart:
    """`run_ids`, `injected_at` and `values` are in order of injection."""

    name: str
    quantity: str
    unit: str
    run_ids: tuple[int, ...]
    injected_at: tuple[str, ...]
    values: tuple[float, ...]
    chart: ControlChart

    def to_dict(self) -> dict[str, Any]:
        data = dict(vars(self))
        chart = data.pop("chart").to_dict()
        return {**chart, **data}


def qc_chart(
    store: Store,
    name: str,
    quantity: str = "T50",
    *,
    instrument: str = DEFAULT_INSTRUMENT,
    method: str | None = None,
    last: int = 100,
    baseline: int | None = None,
) -> QcChart:
    """Chart the `last` QC and reference runs of one name, by the method of the latest.

    The first `baseline` of them set the limits. Failed results are charted too.
    """
    found = [
        stored
        for role in ("qc", "reference")
        for stored in store.results.find(
            name=name, role=role, instrument=instrument, method=method, limit=last
        )
    ]
    points = sorted(_dated(store, found), key=lambda point: point[0])
    readings = [
        (stored, value, unit)
        for _, stored in points
        if stored.result.method == points[-1][1].result.method
        for value, unit in [measured(stored.result, quantity)]
        if value is not None
    ][-last:]
    if len(readings) < 2:
        raise SimdisError(
            f"A control chart needs at least two dated QC or reference results named '{name}' on "
            f"'{instrument}' that have {quantity}; the store has {len(readings)}."
        )
    unit = readings[-1][2]
    values = tuple(_CONVERSIONS.get((its, unit), float)(value) for _, value, its in readings)
    return QcChart(
        name=name,
        quantity=quantity,
        unit=unit,
        run_ids=tuple(stored.run_id for stored, _, _ in readings),
        injected_at=tuple(s.result.inputs["sample"].injected_at or "" for s, _, _ in readings),
        values=values,
        chart=control_chart(values, baseline=baseline),
    )


def _dated(store: Store, results: list[StoredResult]) -> list[tuple[float, StoredResult]]:
    moments = (store.runs.get(stored.run_id).injected_at for stored in results)
    return [(at.timestamp(), stored) for at, stored in zip(moments, results, strict=True) if at]
