"""Weigh every way of giving carbon numbers to peaks.

Nothing here knows an oven or a column. It knows that along a homologous series the seconds per
degree of boiling point, the area and the width all change little from one paraffin to the next.
Each cost is roughly minus the logarithm of a likelihood, so costs add along a labelling, and a
difference of 4 is odds of about 50 to 1. One pass each way through the series (dynamic programming
over pairs of neighbours) gives, for every label on every peak, the cheapest labelling that has it.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simdis.chromatogram import Floats

MOST_MISSING = 2  # paraffins in a row
MOST_SKIPPED = 9  # other peaks between two paraffins
LAST_CARBON_BY_SOLVENT = 8

MISSING_COST = 4.0
STRAY_COST = 4.0  # of an unlabelled peak as large as the paraffins around it
SOLVENT_COST = 0.5
SPIKE_COST = 2.0  # of each link to a paraffin that was spiked as a marker, however heavily

# A link joins a paraffin to the next labelled one: so many places on in the list, and in the peaks.
_CARBON_STEPS, _PEAK_STEPS = (
    steps.ravel() for steps in np.mgrid[1 : MOST_MISSING + 2, 1 : MOST_SKIPPED + 2]
)


@dataclass(frozen=True, eq=False)
class Series:
    """The listed carbons with their relative masses (NaN if not given), and the peaks on offer."""

    carbons: Floats
    masses: Floats
    times_s: Floats
    areas: Floats
    widths_s: Floats
    shoulders: NDArray[np.bool_]
    fused: NDArray[np.bool_]  # with neighbours, so that the area is rough

    @property
    def usual_area(self) -> float:
        return float(np.median(np.sort(self.areas)[-len(self.carbons) :]))


def smooth_bp_c(carbons: Floats) -> Floats:
    """Riazi and Al-Sahhaf's n-alkane correlation: the tables' whole degrees are too rough."""
    molar_mass = 14.027 * carbons + 2.016
    return np.asarray(1070 - np.exp(6.98291 - 0.02013 * molar_mass ** (2 / 3)) - 273.15)


def stray_cost(relative_area: Floats) -> Floats:
    """Impurities are common at a few percent of a paraffin's area, and rare at half of it."""
    return np.asarray(STRAY_COST / (1 + (0.4 / relative_area) ** 3))


class Pattern:
    """The costs of one series. Arrays are indexed by listed carbon, then peak, then link."""

    def __init__(self, series: Series) -> None:
        self._series = series
        self._starts, self._ends = _end_costs(series)
        self._links, self._paces = _link_costs(series)

    def cheapest(self, hints: Floats) -> Floats:
        """For each carbon and peak, the lowest cost of a labelling that pairs them.

        `hints` is a cost for each pairing, added to every labelling that has it.
        """
        carbons, peaks = hints.shape
        links = np.arange(len(_CARBON_STEPS))
        before = np.full(self._links.shape, np.inf)  # of everything up to the end of each link
        arrivals, bends = [], []
        for k in range(carbons):
            origin = (k - _CARBON_STEPS, np.arange(peaks)[:, np.newaxis] - _PEAK_STEPS)
            exists = (origin[0] >= 0) & (origin[1] >= 0)
            link = (np.maximum(origin[0], 0), np.maximum(origin[1], 0), links)
            arrivals.append(np.where(exists, before[link], np.inf))
            bends.append(self._bend_costs(k, self._paces[link]))
            through = (arrivals[k][:, :, np.newaxis] + bends[k]).min(axis=1)
            here = np.minimum(through, self._starts[k][:, np.newaxis])
            before[k] = here + hints[k][:, np.newaxis] + self._links[k]

        after = np.full((carbons + MOST_MISSING + 1, peaks + MOST_SKIPPED + 1, len(links)), np.inf)
        cheapest = np.empty(hints.shape)
        for k in reversed(range(carbons)):
            onward = after[k + _CARBON_STEPS, np.arange(peaks)[:, np.newaxis] + _PEAK_STEPS, links]
            through = (bends[k] + (self._links[k] + onward)[:, np.newaxis, :]).min(axis=2)
            here = np.minimum(through, self._ends[k][:, np.newaxis]) + hints[k][:, np.newaxis]
            after[k, :peaks] = here
            as_first = (before[k] + onward).min(axis=1)
            cheapest[k] = np.minimum(as_first, (arrivals[k] + here).min(axis=1))
        return cheapest

    def _bend_costs(self, k: int, paces_in: Floats) -> Floats:
        """Of a change in seconds per degree, for each peak, link in and link out.

        On a ramp the pace is steady. It quickens only where the ramp does. It slows among the
        lightest, before the ramp has caught up, and in a hold, where the peaks widen in step.
        """
        carbon = self._series.carbons[k]
        pace_in, error_in, width_in = np.moveaxis(paces_in, -1, 0)[..., np.newaxis]
        pace_out, error_out, width_out = np.moveaxis(self._paces[k], -1, 0)[:, :, np.newaxis]
        bend, error = pace_out - pace_in, np.hypot(error_in, error_out)
        share = float(np.interp(carbon, (8, 14), (0.85, 0.02)))
        usual = float(np.interp(carbon, (6, 11), (0.9, 0.25)))
        quicker = np.maximum(-bend, 0) / error
        steady = 0.5 * (bend / error) ** 2 + np.log(2.5 * error / (1 - share))
        slower = quicker + 6 * np.maximum(bend - usual, 0) - math.log(share / (usual + 0.2))
        unexplained = (bend - (width_out - width_in)) / (0.07 + 0.14 * np.abs(bend))
        held = quicker + 0.5 * unexplained**2 + 0.7
        usual_cost = np.minimum(np.minimum(steady, slower), held)
        return np.asarray(np.minimum(usual_cost, 4 + 5 * np.abs(bend)))


def _link_costs(series: Series) -> tuple[Floats, Floats]:
    """Each link's cost; and its log seconds per degree, the error in that, and its log width."""
    carbons, peaks = len(series.carbons), len(series.times_s)
    k, j = np.arange(carbons)[:, None, None], np.arange(peaks)[None, :, None]
    next_k = np.minimum(k + _CARBON_STEPS, carbons - 1)
    next_j = np.minimum(j + _PEAK_STEPS, peaks - 1)
    exists = (k + _CARBON_STEPS < carbons) & (j + _PEAK_STEPS < peaks)

    bp_c = smooth_bp_c(series.carbons)
    rise_c = np.maximum(bp_c[next_k] - bp_c[k], 1)
    gap_s = np.maximum(series.times_s[next_j] - series.times_s[j], 1e-3)
    blur = 0.08 * np.minimum(series.widths_s[j], series.widths_s[next_j]) / gap_s
    error = np.sqrt(0.02**2 + (0.0006 * rise_c) ** 2 + (0.5 / rise_c) ** 2 + blur**2)

    growth = np.log(series.areas[next_j] / series.areas[j])
    growth = growth - np.nan_to_num(np.log(series.masses[next_k] / series.masses[k]))
    spread = np.where(series.fused[j] | series.fused[next_j], 0.8, 0.45)
    widening = np.log(series.widths_s[next_j] / series.widths_s[j])
    cost = (
        1.5 * np.log1p((growth / spread) ** 2)
        + 1.5 * np.log1p((widening / np.where(widening > 0, 0.9, 0.4)) ** 2)
        - 1
    )
    spiked = np.maximum(series.areas[j], series.areas[next_j]) > 5 * series.usual_area
    spiked = spiked & (series.carbons[k] > LAST_CARBON_BY_SOLVENT)
    cost = np.where(spiked, np.minimum(cost, SPIKE_COST), cost)
    cost = np.where(series.shoulders[j] | series.shoulders[next_j], np.minimum(cost, 1), cost)

    skipped = np.minimum(j[..., None] + np.arange(1, MOST_SKIPPED + 1), peaks - 1)
    between = np.arange(1, MOST_SKIPPED + 1) < _PEAK_STEPS[:, None]
    usual_area = np.sqrt(series.areas[j] * series.areas[next_j])[..., None]
    strays = stray_cost(series.areas[skipped] / usual_area) * between
    solvent = np.maximum(strays.max(axis=-1) - SOLVENT_COST, 0)
    cost = cost + strays.sum(axis=-1) - solvent * (series.carbons[k] < LAST_CARBON_BY_SOLVENT)
    cost = np.where(exists, cost + MISSING_COST * (_CARBON_STEPS - 1), np.inf)
    paces = np.log(gap_s / rise_c), error, np.log(series.widths_s[j] + series.widths_s[next_j])
    # Single precision halves the time of the largest step.
    return cost, np.stack(np.broadcast_arrays(*paces), axis=-1).astype(np.float32)


def _end_costs(series: Series) -> tuple[Floats, Floats]:
    """Of making each pairing the first label, and the last.

    Light paraffins evaporate or hide in the solvent, heavy ones fade or outlast the run, and a
    mixture may go on past its list. So what is missing or extra at the ends costs less.
    """
    # Beside a spiked paraffin everything is small, so no end counts as larger than is usual.
    strays = stray_cost(series.areas / np.minimum(series.areas, series.usual_area)[:, np.newaxis])
    earlier, later = np.tril(strays, -1), np.triu(strays, 1)
    # The usual solvents elute after pentane.
    solvent_cost = np.where(series.carbons > 5, SOLVENT_COST, 3.0)[:, np.newaxis]
    solvent = np.maximum(earlier.max(axis=1) - solvent_cost, 0)
    lighter = np.arange(len(series.carbons), dtype=np.float64)[:, np.newaxis]
    heavier = lighter[::-1]
    starts = 1.5 * (lighter > 0) + 1.5 * lighter + earlier.sum(axis=1) - solvent
    extra = later.sum(axis=1)
    extra = np.where(heavier > 0, extra, np.minimum(extra, STRAY_COST + 0.1 * extra))
    stops_short = np.where(series.carbons > 60, 0.5, 2.5)[:, np.newaxis]  # a wax usually fades
    return starts, stops_short * (heavier > 0) + 0.45 * heavier + extra
