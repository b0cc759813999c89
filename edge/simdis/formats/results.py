"""A result as text: JSON, a table of its points, or one row a sample for a LIMS."""

import json
from collections.abc import Iterable

from simdis.formats.saving import Cell, csv_text
from simdis.result import Origin, Point, Result

_PERCENTS = {0.5: "ibp", **{float(p): f"t{p}" for p in range(1, 100)}, 99.5: "fbp"}


def result_json(result: Result) -> str:
    return json.dumps(result.to_dict(), indent=2) + "\n"


def result_csv(result: Result) -> str:
    """One row a point. Each carries the verdict, so that no part of the table loses it."""
    sample = result.inputs.get("sample", Origin())
    curves = {"hydrocarbon": result.distribution}
    if result.sulfur:
        curves["sulfur"] = result.sulfur.distribution
    rows: list[list[Cell]] = [
        [*_point_cells(point), result.unit, curve, sample.name, result.method, result.verdict,
         _flag(_emulated(result))]
        for curve, points in curves.items()
        for point in points
    ]  # fmt: skip
    header = "percent time_s temperature reported extrapolated unit curve sample method verdict"
    return csv_text([[*header.split(), "emulated"], *rows])


def lims_csv(results: Iterable[Result], *, header: bool = True) -> str:
    """One row a result. The columns are the same for every sample and method."""
    titles = [[*_LIMS_TITLES, *_PERCENTS.values(), *(f"sulfur_{t}" for t in _PERCENTS.values())]]
    return csv_text(titles if header else []) + csv_text(map(_lims_row, results))


_LIMS_TITLES = (
    *("sample", "injected_at", "instrument", "method", "verdict", "failed", "warnings"),
    *("emulated", "source", "blank", "calibration", "software", "unit"),
    *("recovery_percent", "residue_percent", "sulfur_mg_kg"),
)


def _lims_row(result: Result) -> list[Cell]:
    sample, blank, calibration = (
        result.inputs.get(role, Origin()) for role in ("sample", "blank", "calibration")
    )
    failed, warnings = (
        "; ".join(check.name for check in result.checks if check.status == status)
        for status in ("fail", "warn")
    )
    amounts = (
        result.recovery_percent,
        result.residue_percent,
        result.sulfur.total_mg_kg if result.sulfur else None,
    )
    return [
        *(sample.name, sample.injected_at, sample.instrument, result.method, result.verdict),
        *(failed, warnings, _flag(_emulated(result)), sample.source, blank.source),
        *(calibration.source, result.software, result.unit),
        *(None if amount is None else round(amount, 2) for amount in amounts),
        *_reported(result.distribution),
        *_reported(result.sulfur.distribution if result.sulfur else ()),
    ]


def _reported(points: Iterable[Point]) -> list[float | None]:
    reported = {point.percent: point.reported for point in points}
    return [reported.get(percent) for percent in _PERCENTS]


def _point_cells(point: Point) -> list[Cell]:
    measured = round(point.time_s, 3), round(point.temperature, 3)
    return [point.percent, *measured, point.reported, _flag(point.extrapolated)]


def _emulated(result: Result) -> bool:
    return any(origin.emulated for origin in result.inputs.values())


def _flag(value: bool) -> str:
    return "true" if value else "false"
