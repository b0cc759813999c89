"""What a benchmark is given, and what it gives back."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Setup:
    """`real` is a folder with real instrument files. A `scale` below 1 is a quick, rough trial."""

    scratch: Path
    real: Path | None
    scale: float

    def count(self, usual: int) -> int:
        return max(2, round(usual * self.scale))

    def real_file(self, pattern: str) -> Path | None:
        return next(iter(sorted(self.real.rglob(pattern))), None) if self.real else None


@dataclass(frozen=True)
class Figure:
    """With a baseline, the goal is for the ratio to it. A `value` of None was not measured."""

    work: str
    value: float | None
    unit: str = ""
    baseline_name: str = ""
    baseline: float | None = None
    at_most: float | None = None
    at_least: float | None = None
    note: str = ""

    @property
    def ratio(self) -> float | None:
        return self.value / self.baseline if self.value is not None and self.baseline else None

    @property
    def met(self) -> bool | None:
        """None where there is no goal or no measurement."""
        judged = self.value if self.baseline is None else self.ratio
        if judged is None or (self.at_most is None and self.at_least is None):
            return None
        return (self.at_most is None or judged <= self.at_most) and judged >= (self.at_least or 0)


# Ten times the work may cost this many times as much, and still count as linear: the larger
# arrays no longer fit in the processor's cache.
LINEAR = 15
