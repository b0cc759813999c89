"""The best labelling may still be a bad one. These are the reasons not to believe it."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from simdis.calibration import Calibration
from simdis.chromatogram import Floats
from simdis.errors import SimdisError
from simdis.methods.paraffin_search.labelling import Labelling, Labels, minutes, slacks_s
from simdis.methods.paraffin_search.pattern import LAST_CARBON_BY_SOLVENT, smooth_bp_c
from simdis.methods.paraffin_search.peaks import FoundPeak

MOST_PEDESTAL = 0.2  # of a peak's height
STRAY_SHARE = 0.4  # of the neighbouring paraffins' area
MOST_FAULTS = 4
KINK = 0.36  # half of ln 2, which is what one carbon too few in a step makes


def names(carbons: Sequence[int]) -> str:
    listed = [f"C{carbon}" for carbon in carbons]
    return ", ".join(listed if len(listed) <= 6 else [*listed[:4], "...", listed[-1]])


def refuse_oil(peaks: Sequence[FoundPeak]) -> None:
    tallest = sorted(peaks, key=lambda peak: -peak.height)[:15]
    if np.median([peak.pedestal / peak.height for peak in tallest]) > MOST_PEDESTAL:
        raise SimdisError(
            "its peaks stand on a hump, as in an oil or a blank: give the run of the paraffin "
            "mixture"
        )


def strays(labels: Labels, peaks: Sequence[FoundPeak]) -> list[FoundPeak]:
    """Unlabelled peaks as large as the paraffins beside them, apart from one solvent."""
    times_s = [peak.time_s for peak in labels.values()]
    log_areas = np.log([peak.area for peak in labels.values()])
    large = [
        peak
        for peak in peaks
        if peak.time_s not in times_s
        and peak.area > STRAY_SHARE * np.exp(np.interp(peak.time_s, times_s, log_areas))
    ]
    light = [peak.time_s for carbon, peak in labels.items() if carbon <= LAST_CARBON_BY_SOLVENT]
    early = [peak for peak in large if peak.time_s < max(light, default=times_s[0])]
    solvent = max(early, key=lambda peak: peak.area, default=None)
    return [peak for peak in large if peak is not solvent]


def _has_faded(labels: Labels) -> bool:
    heights = [peak.height for peak in labels.values()]
    return bool(heights[-1] < 0.25 * np.median(heights))


def _is_cut_short(labels: Labels, end_s: float) -> bool:
    *_, before, last = labels.values()
    return end_s - last.time_s < 2 * (last.time_s - before.time_s)


def refuse_other_mixture(
    labelling: Labelling, peaks: Sequence[FoundPeak], carbons: Sequence[int], end_s: float
) -> None:
    """A few faults are a mixture's troubles. More mean that it is not the one listed."""
    labels = dict(sorted({**labelling.doubtful, **labelling.labels}.items()))
    last, faded = labels[max(labels)], _has_faded(labels)
    heaviest = max(labels) if faded or _is_cut_short(labels, end_s) else carbons[-1]
    missing = [carbon for carbon in carbons if carbon not in labels and carbon <= heaviest]
    goes_on = faded or max(labels) == carbons[-1]
    extra = [p for p in strays(labels, peaks) if p.time_s < last.time_s or not goes_on]
    if len(missing) + len(extra) > min(MOST_FAULTS, len(labels) // 3):
        faults = [f"lacks {names(missing)}"] if missing else []
        faults += [f"leaves {len(extra)} large peaks without a label"] if extra else []
        raise SimdisError(
            f"it does not look like the listed mixture, as the best fit {' and '.join(faults)}: "
            "list the carbons that the mixture holds"
        )


def has_landmark(
    labels: Labels, peaks: Sequence[FoundPeak], carbons: Sequence[int], masses: Mapping[int, float]
) -> bool:
    """Whether the run shows one of the list's changes of step, or one of its spiked paraffins."""
    extra_s = [peak.time_s for peak in strays(labels, peaks)]
    labelled = list(labels)
    for trio in zip(labelled, labelled[1:], labelled[2:], strict=False):
        light, middle, heavy = trio
        if any(labels[light].time_s < time_s < labels[heavy].time_s for time_s in extra_s):
            continue
        spiked = all(carbon in masses for carbon in trio) and all(
            masses[middle] > 1.5 * masses[side] and labels[middle].area > 1.4 * labels[side].area
            for side in (light, heavy)
        )
        listed_steps = set(np.diff([carbon for carbon in carbons if light <= carbon <= heavy]))
        if spiked or (len(listed_steps) > 1 and middle - light != heavy - middle):
            return True
    return False


def refuse_slip(labels: Labels, peaks: Sequence[FoundPeak], carbons: Sequence[int]) -> None:
    """A peak left over at one end and a carbon left over at the other is how a slip looks."""
    first, last = min(labels), max(labels)
    for peak in strays(labels, peaks):
        early, late = peak.time_s < labels[first].time_s, peak.time_s > labels[last].time_s
        if (early and last < carbons[-1]) or (late and first > carbons[0]):
            raise SimdisError(
                f"the peak at {minutes(peak)} has no label while C{carbons[-1 if early else 0]} "
                "has no peak, as if every label had slipped: check the anchor and the carbons"
            )


def refuse_miscount(
    labelling: Labelling, peaks: Sequence[FoundPeak], carbons: Sequence[int], end_s: float
) -> None:
    """Someone who counts from the first peak in sight is one short if the solvent hides another.

    The labels then start with the list but stop before its end, for no reason that the run shows.
    """
    labels = dict(sorted({**labelling.doubtful, **labelling.labels}.items()))
    if carbons[0] not in labels or carbons[-1] in labels:
        return
    first, second, *_ = labels.values()
    earliest_s = first.time_s - (second.time_s - first.time_s)
    usual_area = np.median([peak.area for peak in labels.values()])
    could_hide = any(
        peak.area > 3 * usual_area and earliest_s < peak.time_s < first.time_s for peak in peaks
    )
    if could_hide and not (_has_faded(labels) or _is_cut_short(labels, end_s)):
        raise SimdisError(
            f"C{carbons[-1]} has no peak while the solvent could hide C{carbons[0]}, as if every "
            "label had slipped: check the anchor, and if it is right list only the carbons that "
            "the mixture holds"
        )


def unmoved(previous: Calibration, labels: Labels) -> list[int]:
    """The carbons that are where they were last time; none, unless nearly all are."""
    close = {
        peak.carbon: abs(labels[peak.carbon].time_s - peak.time_s) < slack_s
        for peak, slack_s in zip(previous.peaks, slacks_s(previous), strict=True)
        if peak.carbon in labels
    }
    carbons = [carbon for carbon, is_close in close.items() if is_close]
    return carbons if len(carbons) >= max(3, 0.8 * len(close)) else []


def _bends(labels: Labels) -> Floats:
    """At each paraffin but the ends, the change in the logarithm of seconds per degree."""
    rises_c = np.diff(smooth_bp_c(np.array(list(labels), dtype=np.float64)))
    return np.diff(np.log(np.diff([peak.time_s for peak in labels.values()]) / rises_c))


def kinks(labels: Labels) -> list[int]:
    """The carbons at which the spacing jumps, as it does where a step is counted wrongly.

    An oven that changes its rate does the same, but it changes the peaks' widths with it.
    """
    bends = _bends(labels)
    widths_s = [peak.visible_width_s for peak in labels.values()]
    widenings = np.diff(np.log([early + late for early, late in pairwise(widths_s)]))
    found = []
    for i, (carbon, bend) in enumerate(zip(list(labels)[1:], bends, strict=False)):
        # Before the ramp takes hold, each gap is up to about three times the one before.
        allowed = max(bends[i - 1], 0) if i else (0.9 if carbon <= 12 else 0)
        allowed = 1.2 if carbon <= LAST_CARBON_BY_SOLVENT else allowed
        jump = max(bend - allowed, 0) if bend > 0 else bend
        # Far up a wax the paraffins are a few degrees apart, and the spacing is less even.
        if min(abs(jump), abs(jump - widenings[i])) > KINK + 0.003 * max(carbon - 50, 0):
            found.append(carbon)
    return found


def refuse_kinks(labels: Labels, known: Sequence[int]) -> None:
    """A kink is believed only with a known paraffin on each side of it."""
    for carbon in kinks(labels):
        if not (known and min(known) < carbon < max(known)):
            raise SimdisError(
                f"the spacing of its peaks jumps at {minutes(labels[carbon])}, where the listed "
                "carbons have no such step: check the list, or give an anchor on each side"
            )


def out_of_size(labels: Labels, masses: Mapping[int, float]) -> list[int]:
    """Labels that may be on an impurity which lies where a missing paraffin belongs.

    The lightest is left to `LightEnd`: it may well be small, as it evaporates.
    """
    carbons = list(labels)

    def ratio(one: int, other: int) -> float:
        weighed = masses[one] / masses[other] if one in masses and other in masses else 1
        return labels[one].area / labels[other].area / weighed

    small = [
        carbon
        for before, carbon, after in zip(carbons, carbons[1:], carbons[2:], strict=False)
        if max(ratio(carbon, before), ratio(carbon, after)) < 0.3 and not labels[carbon].rides
    ]
    return small if 0.3 < ratio(carbons[-1], carbons[-2]) < 3 else [*small, carbons[-1]]
