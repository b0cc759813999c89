"""Choose the labelling, with whatever help was given, and refuse where another fits as well."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np

from simdis.calibration import Calibration
from simdis.chromatogram import Floats
from simdis.errors import SimdisError
from simdis.methods.paraffin_search.light_end import LightEnd
from simdis.methods.paraffin_search.pattern import Pattern, Series
from simdis.methods.paraffin_search.peaks import FoundPeak

Labels = Mapping[int, FoundPeak]

MARGIN = 3.0  # by which a label must beat its best rival
ANCHOR_COST = -1000.0
PREVIOUS_COST = -5.0
MOST_CANDIDATES = 160
FIRST_FIRM_CARBON = 9  # clear of any usual solvent
CERTAIN = 0.9  # the chance that a light label needs,
MISNAMED = 0.08  # and the most that its peak may have of being another paraffin


@dataclass(frozen=True)
class Labelling:
    """`doubtful` holds the carbons left out because a rival labelling fits nearly as well."""

    labels: Labels
    doubtful: Labels


class _TwoReadingsError(SimdisError):
    pass


def minutes(peak: FoundPeak) -> str:
    """A time as `--anchor` takes it."""
    return f"{peak.time_s / 60:.3f} min"


def peak_near(peaks: Sequence[FoundPeak], carbon: int, time_s: float) -> FoundPeak:
    """The peak that someone means by a rough time: near it, and tall rather than tiny."""
    scores = {}
    for peak in peaks:
        distance = abs(peak.time_s - time_s) / max(1.5 * peak.visible_width_s, 0.01 * time_s)
        if distance <= 1:
            scores[peak] = np.log(peak.height) - 8 * np.sqrt(distance)
    if not scores:
        nearest = min(peaks, key=lambda peak: abs(peak.time_s - time_s), default=None)
        raise SimdisError(
            f"there is no peak at {time_s / 60:.3f} min for C{carbon}"
            + (f": the nearest is at {minutes(nearest)}" if nearest else "")
        )
    return max(scores, key=lambda peak: scores[peak])


def candidates(peaks: Sequence[FoundPeak], keep: Sequence[FoundPeak]) -> list[FoundPeak]:
    """Leave out specks: those with a peak 30 times as large close by on both sides."""
    kept = list(peaks)
    for _ in range(3):
        areas = np.array([peak.area for peak in kept])
        flanks = [
            min(areas[max(i - 8, 0) : i].max(initial=0), areas[i + 1 : i + 9].max(initial=0))
            for i in range(len(kept))
        ]
        kept = [p for p, flank in zip(kept, flanks, strict=True) if 30 * p.area > flank]
    largest = sorted(kept, key=lambda peak: -peak.area)[:MOST_CANDIDATES]
    return sorted({*largest, *keep}, key=lambda peak: peak.time_s)


class Search:
    """The listed carbons against the candidate peaks."""

    def __init__(
        self, peaks: Sequence[FoundPeak], carbons: Sequence[int], masses: Mapping[int, float]
    ) -> None:
        self._peaks, self._carbons = list(peaks), list(carbons)
        self._masses = masses
        self._times_s = np.array([peak.time_s for peak in peaks])
        self._pattern = Pattern(
            Series(
                np.array(carbons, dtype=np.float64),
                np.array([masses.get(carbon, np.nan) for carbon in carbons]),
                self._times_s,
                np.array([peak.area for peak in peaks]),
                np.array([peak.visible_width_s for peak in peaks]),
                np.array([peak.shoulder for peak in peaks]),
                np.array([peak.rides for peak in peaks]),
            )
        )
        self._unaided = self._pattern.cheapest(np.zeros((len(carbons), len(peaks))))

    def label(self, anchors: Labels, previous: Calibration | None) -> Labelling:
        hints = self._near(previous) if previous else np.zeros(self._unaided.shape)
        for carbon, peak in anchors.items():
            hints[self._carbons.index(carbon), self._peaks.index(peak)] += ANCHOR_COST
        costs = self._pattern.cheapest(hints) if hints.any() else self._unaided
        pairs = _best_pairs(costs)
        labels = self._labels(pairs)
        if any(labels.get(carbon) is not peak for carbon, peak in anchors.items()):
            raise SimdisError("the anchors do not fit the listed carbons: check both")
        with suppress(_TwoReadingsError):
            self._refuse_relabelling(anchors)
        self._refuse_contradiction(pairs, costs.min() - sum(hints[pair] for pair in pairs))
        return self._settled(costs, hints)

    def _settled(self, costs: Floats, hints: Floats) -> Labelling:
        pairs = _best_pairs(costs)
        labels = self._labels(pairs)
        light = sum(carbon < max(FIRST_FIRM_CARBON, self._carbons[2]) for carbon in labels)
        firm = pairs[light:] if len(pairs) - light >= 3 else pairs
        rivals = {pair: rival for pair in firm if (rival := _rival(costs, pair))}
        if len(rivals) > max(2, len(pairs) // 6):
            raise _TwoReadingsError(self._two_readings(list(rivals.items())[len(rivals) // 2]))
        sure = self._labels([pair for pair in firm if pair not in rivals])
        early = self._light_end(sure, hints)
        return Labelling({**early.labels, **sure}, {**early.doubtful, **self._labels(list(rivals))})

    def _light_end(self, sure: Labels, hints: Floats) -> Labelling:
        if len(sure) < 3:
            return Labelling({}, {})
        costs = {(self._carbons[k], self._peaks[j]): hints[k, j] for k, j in np.argwhere(hints)}
        firm = dict(list(sure.items())[:4])
        light_end = LightEnd(self._carbons, firm, self._peaks, self._masses, costs)
        chances = sorted(light_end.chances().items(), key=lambda item: item[0][0])
        labels, doubtful = {}, {}
        for (carbon, peak), chance in chances:
            misnamed = sum(other for (_, same), other in chances if same is peak) - chance
            if chance >= CERTAIN and misnamed < MISNAMED and not light_end.is_slight(carbon, peak):
                labels[carbon] = peak
            elif chance > 0.3:
                doubtful[carbon] = peak
        return Labelling(labels, doubtful)

    def _labels(self, pairs: Sequence[tuple[int, int]]) -> Labels:
        return {self._carbons[k]: self._peaks[j] for k, j in pairs}

    def _near(self, previous: Calibration) -> Floats:
        """A reward for each pairing that is close to where that carbon was last time."""
        hints = np.zeros(self._unaided.shape)
        for peak, slack_s in zip(previous.peaks, slacks_s(previous), strict=True):
            if peak.carbon in self._carbons:
                distance = (self._times_s - peak.time_s) / slack_s
                hints[self._carbons.index(peak.carbon)] = PREVIOUS_COST * np.exp(-2 * distance**2)
        return hints

    def _refuse_contradiction(self, pairs: Sequence[tuple[int, int]], cost: float) -> None:
        """Help may settle a tie or a single peak, but not move the series against the evidence."""
        unaided = {j: k for k, j in _best_pairs(self._unaided)}
        moved = [(k, j) for k, j in pairs if unaided.get(j, k) != k]
        if len(moved) >= 3 and cost > self._unaided.min() + MARGIN:
            k, j = moved[len(moved) // 2]
            raise _contradiction(self._peaks[j], self._carbons[k], self._carbons[unaided[j]])

    def _refuse_relabelling(self, anchors: Labels) -> None:
        """Nor may an anchor rename a peak of which the pattern alone is sure."""
        if anchors:
            sure = self._settled(self._unaided, np.zeros(self._unaided.shape)).labels
            for (carbon, peak), (better, same) in product(anchors.items(), sure.items()):
                if peak is same and carbon != better:
                    raise _contradiction(peak, carbon, better)

    def _two_readings(self, pairs: tuple[tuple[int, int], tuple[int, int]]) -> str:
        first, second = (f"C{self._carbons[k]} at {minutes(self._peaks[j])}" for k, j in pairs)
        return (
            f"two labellings fit, one with {first} and one with {second}: check the list of "
            "carbons, and give the time of one known paraffin as an anchor"
        )


def _contradiction(peak: FoundPeak, carbon: int, better: int) -> SimdisError:
    return SimdisError(
        f"the anchor makes the peak at {minutes(peak)} C{carbon}, but the listed carbons fit "
        f"better with it as C{better}: check the anchor, and list every carbon in the mixture"
    )


def slacks_s(previous: Calibration) -> Floats:
    """How far each paraffin may have moved and still be known by its time: 0.3 of a carbon."""
    carbons = [peak.carbon for peak in previous.peaks]
    paces_s = np.diff([peak.time_s for peak in previous.peaks]) / np.diff(carbons)
    return np.asarray(0.3 * np.minimum(np.r_[paces_s[0], paces_s], np.r_[paces_s, paces_s[-1]]))


def _best_pairs(costs: Floats) -> list[tuple[int, int]]:
    best = costs <= costs.min() + 1e-6
    return [(k, int(row.argmax())) for k, row in enumerate(best) if row.any()]


def _rival(costs: Floats, pair: tuple[int, int]) -> tuple[int, int] | None:
    """Another carbon for this peak, or another peak for this carbon, that fits nearly as well."""
    k, j = pair
    others = [(other, j) for other in range(costs.shape[0]) if other != k]
    others += [(k, other) for other in range(costs.shape[1]) if other != j]
    rival = min(others, key=lambda other: costs[other])
    return rival if costs[rival] < costs[pair] + MARGIN else None
