"""What differs between the methods, as data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from simdis.errors import SimdisError

# In place of a clause, where the limit is this program's and no standard sets it.
OWN = "simdis-edge"
# fmt: off
_OWN_CHECKS = frozenset({
    "defects", "saturation", "flame", "spikes", "start_times", "noise", "sample_size",
    "clean_blank", "solvent", "window", "channels", "time_span", "correlation_range",
    "calibration_curve", "calibration_method", "final_elution", "quenching", "sulfur_lift",
    "sulfur_overlap",
})
# fmt: on


@dataclass(frozen=True)
class Range:
    """Both ends count as inside. None is an open end."""

    low: float | None = None
    high: float | None = None

    def __contains__(self, value: float) -> bool:
        return (self.low is None or value >= self.low) and (self.high is None or value <= self.high)

    def __str__(self) -> str:
        if self.low is None:
            return "none" if self.high is None else f"at most {self.high:g}"
        return f"at least {self.low:g}" if self.high is None else f"{self.low:g} to {self.high:g}"


@dataclass(frozen=True)
class Skew:
    """A and B are the widths before and after the apex, at 10 % of height.

    Of the peaks within `carbons`, the one nearest to `prefer` is judged, or else the worst.
    """

    formula: Literal["A/B", "(A+B)/2A"]
    limit: Range
    carbons: Range = Range()
    prefer: int | None = None


@dataclass(frozen=True)
class Method:
    """One standard's limits. A limit of None is one that the standard does not set.

    `carbons` is the usual calibration mixture, and `rounding` the reporting step in each unit.
    `counts_solvent` says that the slices under the solvent peak enter an area.
    `clauses` maps the name of a check to the clause that it rests on.
    """

    name: str
    title: str
    calculation: Literal["complete", "recovery", "sulfur"]
    carbons: tuple[int, ...]
    resolution_pair: tuple[int, int]
    resolution: Range
    skew: Skew
    response_carbon: int
    response_percent: float
    max_boiling_point_c: float
    min_ibp_c: float | None = None
    min_range_c: float | None = None
    min_ibp_time_s: float | None = None
    min_paraffins: int = 2
    min_sulfur_mg_kg: float | None = None
    excludes_gasoline: bool = False
    counts_solvent: bool = False
    drift_s: float | None = None
    blank_age_h: float = 24.0
    samples_per_blank: int | None = None
    calibration_age_h: float | None = None
    reference_age_h: float | None = None
    procedures: tuple[str, ...] = ("A",)
    procedures_with_precision: tuple[str, ...] = ()
    correlates_to_d86: bool = False
    channels: int = 1
    rounding: Mapping[str, float] = field(default_factory=lambda: {"C": 0.5, "F": 1.0})
    clauses: Mapping[str, str] = field(default_factory=dict)

    def clause(self, check: str) -> str:
        """The standard and, where it is known, the clause behind a check."""
        if check.startswith("product_limit_"):
            return "product specification"
        return OWN if check in _OWN_CHECKS else self.clauses.get(check, self.name)


_SHARED_CLAUSES = {
    "slice_width": "D2887 10.1.2",
    "offset": "D2887 12.2",
    "baseline_return": "D2887 12.5",
    "bracketing": "D2887 7.8.1",
}

_D2887 = Method(
    name="D2887",
    title="Boiling range distribution of petroleum fractions",
    calculation="complete",
    carbons=(*range(5, 13), *range(14, 19), *range(20, 45, 4)),
    resolution_pair=(16, 18),
    resolution=Range(3),
    skew=Skew("A/B", Range()),
    response_carbon=10,
    response_percent=10,
    max_boiling_point_c=538,
    min_range_c=55.5,
    min_ibp_time_s=60,
    excludes_gasoline=True,
    drift_s=6,
    reference_age_h=24,
    procedures=("A", "B"),
    procedures_with_precision=("A",),
    correlates_to_d86=True,
    clauses={
        **_SHARED_CLAUSES,
        "ibp_time": "D2887 6.1.2",
        "repeatability": "D2887 Tables 5 and 6",
    },
)

_ALL = (
    _D2887,
    Method(
        name="D7213",
        title="Boiling range distribution of distillates from 100 to 615 °C",
        calculation="complete",
        carbons=(*range(5, 13), *range(14, 19), *range(20, 61, 2)),
        resolution_pair=(50, 52),
        resolution=Range(1, 10),
        skew=Skew("A/B", Range(0.5, 2), Range(50, 50)),
        response_carbon=40,
        response_percent=5,
        max_boiling_point_c=615,
        min_ibp_c=100,
        min_paraffins=13,
        drift_s=6,
        calibration_age_h=24,
        clauses=_SHARED_CLAUSES,
    ),
    Method(
        name="D7169",
        title="Boiling point distribution of samples with residue",
        calculation="recovery",
        carbons=(*range(5, 13), *range(14, 19), *range(20, 101, 2)),
        resolution_pair=(50, 52),
        resolution=Range(1.8, 4),
        skew=Skew("(A+B)/2A", Range(0.8, 2), Range(12, 24), prefer=20),
        response_carbon=20,
        response_percent=10,
        max_boiling_point_c=720,
        counts_solvent=True,
        samples_per_blank=5,
        calibration_age_h=24,  # "each sequence", taken as a day
        clauses={
            **_SHARED_CLAUSES,
            "offset": "D7169 16.1",
            "standard_oil": "D7169 16.1.7",
            "recovery": "D7169 16.8",
            "duplicate_standards": "D7169 14.4",
            "solvent_areas": "D7169 15.4.2",
            "end_of_run": "D7169 15.4",
        },
    ),
    replace(
        _D2887,  # the FID channel is D2887
        name="D7807",
        title="Boiling range distribution of hydrocarbon and sulfur",
        calculation="sulfur",
        skew=Skew("A/B", Range(0.5, 2)),
        min_ibp_time_s=None,
        min_sulfur_mg_kg=10,
        drift_s=0.6,
        calibration_age_h=168,
        procedures=("A",),
        procedures_with_precision=(),
        channels=2,
        rounding={"C": 0.1, "F": 0.1},
        clauses={
            **_SHARED_CLAUSES,
            "response_factors": "D2887",
            "start_levels": "D7807 10.3",
            "signal_to_noise": "D7807 6.3.3",
            "qc_area": "D7807 8.11",
            "qc_interval": "D7807 8.11",
        },
    ),
)

METHODS: Mapping[str, Method] = {method.name: method for method in _ALL}


def find_method(name: str) -> Method:
    """A method by its name in any letter case: `D2887`, `d2887`, `ASTM D 2887` or `2887`."""
    number = "".join(str(name).upper().split()).removeprefix("ASTM").removeprefix("D")
    if "D" + number not in METHODS:
        raise SimdisError(f"There is no method '{name}': choose from {', '.join(METHODS)}.")
    return METHODS["D" + number]
