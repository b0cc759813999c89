"""How far a published value can be trusted."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from simdis.result import Check, Result
from simdis.service.status import Alarm, Quality, State

_PRODUCT_LIMIT = "product_limit_"
_RANK: dict[Quality, int] = {"bad": 0, "uncertain": 1, "good": 2}
_UNDER: dict[State, Quality] = {"failure": "bad", "out_of_specification": "uncertain"}


class Grade(NamedTuple):
    quality: Quality
    reason: str = ""


def worst(*grades: Grade) -> Grade:
    """The first of the worst."""
    return min(grades, key=lambda grade: _RANK[grade.quality], default=Grade("good"))


def failures(checks: Iterable[Check]) -> list[Check]:
    """The failed checks of the measurement. A product off its specification is not one."""
    return [c for c in checks if c.status == "fail" and not c.name.startswith(_PRODUCT_LIMIT)]


def off_spec(result: Result) -> tuple[str, ...]:
    names = (c.name for c in result.checks if c.status == "fail")
    quantities = (n.removeprefix(_PRODUCT_LIMIT) for n in names if n.startswith(_PRODUCT_LIMIT))
    return tuple(one.upper() if len(one) <= 3 else one for one in quantities)


def by_checks(result: Result, tolerated: Collection[str]) -> Grade:
    """A check that could not be made, such as drift at a first calibration, lowers nothing."""
    return worst(
        *(Grade("bad", check.message) for check in failures(result.checks)),
        *(
            Grade("uncertain", check.message)
            for check in result.checks
            if check.status == "warn" and check.made and check.name not in tolerated
        ),
    )


def by_alarms(alarms: Iterable[Alarm], stream: str, method: str) -> Grade:
    return worst(
        *(
            Grade(_UNDER[alarm.state], alarm.message)
            for alarm in alarms
            if alarm.active and alarm.state in _UNDER and alarm.subject in ("", stream, method)
        )
    )


def by_age(age_s: float, max_age_s: float) -> Grade:
    if age_s <= max_age_s:
        return Grade("good")
    return Grade("bad", f"The value is older than {max_age_s / 60:.3g} min.")
