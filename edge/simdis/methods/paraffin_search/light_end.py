"""Tell the lightest paraffins from the solvent and from each other.

Here the gaps shrink quickly, so the steady pace that holds the rest of the series says little.
Instead the series is followed backwards, and every way of sharing the early peaks between
paraffins, solvent and impurities is given a likelihood.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from simdis.methods.paraffin_search.oven_start import OvenStart
from simdis.methods.paraffin_search.peaks import FoundPeak

MOST_CARBONS, MOST_PEAKS = 6, 9
MISSING, HIDDEN = 0.02, 0.3  # the chance of no peak: in the open, and under a larger one
NO_SOLVENT = 0.05
UNLISTED = 0.1  # the chance that the mixture starts one carbon before its list does
SKIMMED = 0.08  # beyond this, the solvent has spoilt a peak's area and shape
HOPELESS_COST = 14.0
SLIGHT = 0.2  # of the paraffins' size: below this, only a hint makes a peak one of them


class LightEnd:
    """The listed carbons and the peaks that come before a few firmly labelled paraffins.

    `hints` holds costs for (carbon, peak) pairs, as in `Pattern.cheapest`.
    """

    def __init__(
        self,
        carbons: Sequence[int],
        firm: Mapping[int, FoundPeak],
        peaks: Sequence[FoundPeak],
        masses: Mapping[int, float],
        hints: Mapping[tuple[int, FoundPeak], float],
    ) -> None:
        carbon, first = next(iter(firm.items()))
        self._first = carbon, first
        self._carbons = [listed for listed in carbons if listed < carbon][-MOST_CARBONS:]
        self._start = OvenStart.fitting({c: peak.time_s for c, peak in firm.items()})
        self._area = float(np.median([peak.area for peak in firm.values()]))
        self._height = float(np.median([peak.height for peak in firm.values()]))
        self._masses = {c: g / masses[carbon] for c, g in masses.items() if carbon in masses}
        self._lean = next(filter(None, map(_lean, firm.values())), None)
        self._hints = hints
        hinted = {peak for (_, peak), cost in hints.items() if cost < -1}
        early = [peak for peak in peaks if peak.time_s < first.time_s]
        self._peaks = sorted(early, key=lambda p: (p not in hinted, -p.area))[:MOST_PEAKS]

    def chances(self) -> dict[tuple[int, FoundPeak], float]:
        """The probability of each pairing of a listed carbon with a peak."""
        unlisted = [self._carbons[0] - 1] if self._carbons and self._carbons[0] > 5 else []
        heaviest_first = [*reversed(self._carbons), *unlisted]
        readings = [
            (labels, cost - math.log(self._leftovers(labels)))
            for labels, cost in self._readings(self._start, self._first[1], heaviest_first)
        ]
        least = min(cost for _, cost in readings)
        total = sum(math.exp(least - cost) for _, cost in readings)
        chances: dict[tuple[int, FoundPeak], float] = defaultdict(float)
        for labels, cost in readings:
            for pair in labels.items():
                chances[pair] += math.exp(least - cost) / total
        return {pair: chance for pair, chance in chances.items() if pair[0] in self._carbons}

    def is_slight(self, carbon: int, peak: FoundPeak) -> bool:
        """What evaporation or the solvent leaves of a paraffin is like an impurity in its place."""
        # Skimming takes most of a peak's area, and far less of its height.
        size = peak.height / self._height if peak.skim > SKIMMED else peak.area / self._area
        size /= self._masses.get(carbon, 1)
        return size < SLIGHT and self._hints.get((carbon, peak), 0) >= -1

    def _readings(
        self, start: OvenStart, later: FoundPeak, carbons: Sequence[int]
    ) -> Iterator[tuple[dict[int, FoundPeak], float]]:
        """Each way to label some of these carbons, heaviest first, with its cost."""
        yield {}, self._absence(start, carbons)
        for i, carbon in enumerate(carbons):
            for peak in self._peaks:
                if peak.time_s >= later.time_s:
                    continue
                fit, onward = start.with_peak(carbon, peak.time_s)
                fit *= self._likeness(carbon, peak, later, onward.slowing(start.carbon))
                fit *= 1 if carbon in self._carbons else UNLISTED
                here = self._hints.get((carbon, peak), 0) - math.log(fit)
                here += self._absence(onward, carbons[:i])
                if here < HOPELESS_COST:
                    for labels, cost in self._readings(onward, peak, carbons[i + 1 :]):
                        yield {carbon: peak, **labels}, cost + here

    def _absence(self, start: OvenStart, carbons: Sequence[int]) -> float:
        """The cost of having no peak for these carbons, which is less where one could hide."""
        covers = [
            (peak.time_s - peak.visible_width_s, peak.time_s + 1.5 * peak.visible_width_s)
            for peak in self._peaks
            if peak.area > 3 * self._area
        ]
        covered = (
            start.chance_within(carbon, covers) for carbon in carbons if carbon in self._carbons
        )
        return -sum(math.log(MISSING + HIDDEN * chance) for chance in covered)

    def _likeness(self, carbon: int, peak: FoundPeak, later: FoundPeak, slowing: float) -> float:
        """The density of a paraffin's size, times how well its shape suits the series."""
        size = math.log(peak.area / self._area / self._masses.get(carbon, 1))
        if peak.skim > SKIMMED:
            # Skimming loses area, and a solvent may bring much more of a light paraffin with it.
            lost = min(0.4 + 1.5 * peak.skim, 1.5)
            usual = _normal(size + lost, 0.4 + 0.3 * lost)
            return usual + 0.03 * (size > 0 and peak.shoulder) + 1e-9
        light = 0.75 * _normal(size, 0.3) + 0.24 * _normal(size + 0.7, 0.5)  # light ones evaporate
        density = light + 0.01 * _normal(size, 1.2) + 1e-9
        if self._spoilt(peak):
            # A neighbour can make a peak look narrower, but only a merger makes it much wider.
            merged = later.skim <= SKIMMED and peak.visible_width_s > 1.6 * later.visible_width_s
            return density * (0.01 if merged else 1)
        if not self._spoilt(later):
            slowing = min(max(slowing, 0), 2)
            narrowing = math.log(later.visible_width_s / peak.visible_width_s)
            density *= 0.1 + _normal(narrowing - 0.45 * slowing, 0.1 + 0.25 * slowing)
        if self._lean and (lean := _lean(peak)):
            density *= 0.02 + 0.7 * _normal(math.log(lean / self._lean), 0.09)
        return density

    def _spoilt(self, peak: FoundPeak) -> bool:
        """Whether its shape has suffered from the solvent's flank or from a close neighbour."""
        return peak.skim > SKIMMED or any(
            abs(other.time_s - peak.time_s) < 1.3 * (other.visible_width_s + peak.visible_width_s)
            for other in self._peaks
            if other is not peak and other.height > 0.2 * peak.height
        )

    def _leftovers(self, labels: Mapping[int, FoundPeak]) -> float:
        """The density of the unlabelled peaks as impurities, with at most one solvent."""
        series = [*labels.items(), self._first]
        impurities, solvent = 1.0, NO_SOLVENT
        for peak in self._peaks:
            if peak in labels.values():
                continue
            size = peak.area / self._area
            # An impurity has the series' shape too, so it shares the credit given for that.
            impurity = 0.001 + (0.03 if self._spoilt(peak) else 0.2) / (1 + (size / 0.2) ** 4)
            before = max((c for c, one in series if one.time_s < peak.time_s), default=4)
            after = min(c for c, one in series if one.time_s > peak.time_s)
            # An FID hardly sees CS2, which comes between C5 and C6. Other solvents are huge.
            as_cs2 = 0.15 if before <= 5 < after and size > 0.2 else 0.002
            impurities *= impurity
            solvent += (as_cs2 + 0.05 * (size > 4)) / impurity
        return impurities * solvent


def _lean(peak: FoundPeak) -> float | None:
    return peak.back_s / peak.front_s if peak.front_s and peak.back_s else None


def _normal(value: float, spread: float) -> float:
    return math.exp(-0.5 * (value / spread) ** 2) / (spread * math.sqrt(2 * math.pi))
