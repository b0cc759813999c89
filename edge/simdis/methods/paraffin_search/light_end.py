"""Tell the lightest paraffins from the solvent and from each other.

Here the gaps shrink quickly, so the steady pace that holds the rest of the series says little.
Instead the series is followed backwards, one carbon at a time, and every way of sharing the early
peaks between paraffins, solvent and impurities is given a likelihood.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from simdis.methods.paraffin_search.pattern import smooth_bp_c
from simdis.methods.paraffin_search.peaks import FoundPeak

MOST_PEAKS = 10
MISSING, HIDDEN = 0.02, 0.5  # the chance of no peak: in the open, and under a larger one
NO_SOLVENT = 0.05


@dataclass(frozen=True)
class _Front:
    """How far back the series has been followed, and how it was going there."""

    carbon: int
    peak: FoundPeak
    pace: float  # seconds per degree, just after this carbon
    bend: float  # the logarithm of the next pace over this one

    def back_to(self, carbon: int) -> tuple[float, float, float]:
        """The expected gap in seconds to a lighter carbon, and the pace and bend there.

        Bends grow towards the light end, up to about 1: at a steady temperature near that of
        the room, each carbon is retained between two and three times as long as the one before.
        """
        gap_s, pace, bend = 0.0, self.pace, self.bend
        for heavier in range(self.carbon, carbon, -1):
            bend = min(1.4 * max(bend, 0) + 0.04, max(bend, 0.95))
            pace /= math.exp(bend)
            gap_s += pace * _rise_c(heavier - 1, heavier)
        return gap_s, pace, bend


class LightEnd:
    """The listed carbons and the peaks that come before three firmly labelled paraffins.

    `hints` holds costs for (carbon, peak) pairs, as in `Pattern.cheapest`.
    """

    def __init__(
        self,
        firm: Mapping[int, FoundPeak],
        peaks: Sequence[FoundPeak],
        masses: Mapping[int, float],
        hints: Mapping[tuple[int, FoundPeak], float],
    ) -> None:
        (a, first), (b, second), (c, third) = firm.items()
        pace = (second.time_s - first.time_s) / _rise_c(a, b)
        bend = math.log((third.time_s - second.time_s) / _rise_c(b, c) / pace) * 2 / (c - a)
        self._start = _Front(a, first, pace / math.exp(bend * (b - a - 1) / 2), bend)
        self._area = float(np.median([peak.area for peak in firm.values()]))
        self._masses = {c: mass / masses[a] for c, mass in masses.items()} if a in masses else {}
        self._lean = _lean(first) or _lean(second)
        self._hints = hints
        hinted = {peak for (_, peak), cost in hints.items() if cost < -1}
        early = [peak for peak in peaks if peak.time_s < first.time_s]
        self._peaks = sorted(early, key=lambda p: (p not in hinted, -p.area))[:MOST_PEAKS]

    def chances(self, carbons: Sequence[int]) -> dict[tuple[int, FoundPeak], float]:
        """The probability of each pairing of one of these carbons with a peak."""
        readings = [
            (labels, cost - math.log(self._leftovers(labels)))
            for labels, cost in self._readings(self._start, sorted(carbons, reverse=True))
        ]
        least = min(cost for _, cost in readings)
        total = sum(math.exp(least - cost) for _, cost in readings)
        chances: dict[tuple[int, FoundPeak], float] = defaultdict(float)
        for labels, cost in readings:
            for pair in labels.items():
                chances[pair] += math.exp(least - cost) / total
        return chances

    def _readings(
        self, front: _Front, carbons: Sequence[int]
    ) -> Iterator[tuple[dict[int, FoundPeak], float]]:
        """Each way to label some of these carbons, heaviest first, with its cost."""
        yield {}, self._absence(front, carbons, 1.0)
        for i, carbon in enumerate(carbons):
            gap_s, pace, bend = front.back_to(carbon)
            steps = front.carbon - carbon
            for peak in self._peaks:
                if peak.time_s >= front.peak.time_s:
                    continue
                short = math.log(gap_s / (front.peak.time_s - peak.time_s))
                fit = _timing(short / math.sqrt(steps), bend) / math.sqrt(steps)
                fit *= self._likeness(carbon, peak, front.peak, math.log(front.pace / pace) + short)
                here = self._hints.get((carbon, peak), 0) - math.log(fit)
                here += self._absence(front, carbons[:i], math.exp(-short))
                more = short * 2 / (steps + 1)
                onward = _Front(carbon, peak, pace / math.exp(more * steps), min(bend + more, 1.3))
                for labels, cost in self._readings(onward, carbons[i + 1 :]):
                    yield {carbon: peak, **labels}, cost + here

    def _absence(self, front: _Front, carbons: Sequence[int], stretch: float) -> float:
        """The cost of having no peak for these carbons, which is less where one could hide."""
        gaps_s = [front.back_to(carbon)[0] * stretch for carbon in carbons]
        hidden = [self._covered(front.peak.time_s - gap_s, gap_s) for gap_s in gaps_s]
        return -sum(math.log(HIDDEN if is_hidden else MISSING) for is_hidden in hidden)

    def _covered(self, time_s: float, gap_s: float) -> bool:
        return any(
            peak.area > 3 * self._area
            and abs(peak.time_s - time_s) < 1.2 * peak.visible_width_s + 0.2 * gap_s
            for peak in self._peaks
        )

    def _likeness(self, carbon: int, peak: FoundPeak, later: FoundPeak, slowing: float) -> float:
        """The density of a paraffin's size, times how well its shape suits the series."""
        size = math.log(peak.area / self._area / self._masses.get(carbon, 1))
        if peak.shoulder:
            # Skimming loses area, and a solvent may bring much more of a light paraffin with it.
            return _normal(size + 1, 0.9) + 0.03 * (size > 0) + 1e-9
        light = 0.75 * _normal(size, 0.3) + 0.24 * _normal(size + 0.7, 0.5)  # light ones evaporate
        density = light + 0.01 * _normal(size, 1.2) + 1e-9
        if not later.shoulder:
            slowing = min(max(slowing, 0), 2)
            narrowing = math.log(later.visible_width_s / peak.visible_width_s)
            density *= 0.1 + _normal(narrowing - 0.45 * slowing, 0.1 + 0.25 * slowing)
        if self._lean and (lean := _lean(peak)):
            density *= 0.1 + 0.7 * _normal(math.log(lean / self._lean), 0.08)
        return density

    def _leftovers(self, labels: Mapping[int, FoundPeak]) -> float:
        """The density of the unlabelled peaks as impurities, with at most one solvent."""
        series = sorted({**labels, self._start.carbon: self._start.peak}.items())
        impurities, solvent = 1.0, NO_SOLVENT
        for peak in self._peaks:
            if peak in labels.values():
                continue
            size = peak.area / self._area
            impurity = 0.001 + 0.05 / (1 + (size / 0.2) ** 4)
            before = max((c for c, one in series if one.time_s < peak.time_s), default=4)
            after = min(c for c, one in series if one.time_s > peak.time_s)
            # An FID hardly sees CS2, which comes between C5 and C6. Other solvents are huge.
            as_cs2 = 0.15 if before <= 5 < after and size > 0.2 else 0.002
            impurities *= impurity
            solvent += (as_cs2 + 0.05 * (size > 4)) / impurity
        return impurities * solvent


def _timing(short: float, bend: float) -> float:
    """The density of a gap that is short by this logarithm. The end of a hold can shorten it."""
    longer, shorter = 0.08 + 0.15 * min(bend, 0.6), max(0.1, min(0.28, 0.55 * (1.15 - bend)))
    spread = shorter if short > 0 else longer
    usual = _normal(short, spread) * 2 * spread / (longer + shorter)
    return usual + 0.01 * math.exp(-4 * abs(short))


def _lean(peak: FoundPeak) -> float | None:
    return peak.back_s / peak.front_s if peak.front_s and peak.back_s else None


def _normal(value: float, spread: float) -> float:
    return math.exp(-0.5 * (value / spread) ** 2) / (spread * math.sqrt(2 * math.pi))


@cache
def _rise_c(lighter: int, heavier: int) -> float:
    return float(np.diff(smooth_bp_c(np.array([lighter, heavier], dtype=np.float64)))[0])
