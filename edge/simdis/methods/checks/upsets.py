"""Finding what no column can produce: a signal that drops dead, or a spike."""

import math

import numpy as np

from simdis.methods.elution import THRESHOLD, Elution
from simdis.methods.slices import Trace


def find_drop(trace: Trace, first: int, least: float) -> float | None:
    """When the signal steps below its own starting level and stays, as it does with no flame."""
    level = trace.level[first:]
    lowest = float(level.min())
    if -lowest <= max(8 * trace.noise, 0.1 * trace.offset, least):
        return None
    at = int((level < lowest / 2).argmax())
    span = math.ceil(2 / trace.width_s)
    before, after = level[max(at - span, 0)], level[min(at + span, len(level) - 1)]
    is_step = before > 0.1 * lowest - 4 * trace.noise and after < 0.85 * lowest + 4 * trace.noise
    return trace.time_s(first + at) if is_step else None


def find_cliff(elution: Elution) -> float | None:
    """When a steady elution ends within half a second. A narrow peak is not steady."""
    trace, first = elution.net.trace, elution.first
    span, steady = math.ceil(0.5 / trace.width_s), math.ceil(3 / trace.width_s)
    signal = elution.net.signal[first : elution.stop + span]
    least = max(0.05 * elution.height, 20 * trace.noise)
    falls = signal[:-span] > 50 * signal[span:] + (least - 49 * elution.net.lift)
    for at in falls.nonzero()[0][:200].tolist():
        lost = signal[at] - signal[at + span]
        fell = trace.level[first + at] - trace.level[first + at + span]  # not the blank that rose
        held = at >= steady and signal[at - steady : at].min() > 0.6 * signal[at]
        if held and fell > 0.8 * lost:
            return trace.time_s(first + at + 1)
    return None


def find_spikes(elution: Elution) -> list[tuple[int, float]]:
    """The slice and the summed height of each jump that comes straight back."""
    trace = elution.net.trace
    level = trace.level[elution.earliest :]
    steps = np.abs(level[1:] - level[:-1])
    # Anything that is large enough to move the end of the window.
    least = max(20 * trace.noise, 3 * THRESHOLD * elution.total)
    large = (steps[1:-3] > 10 * steps[:-4] + least).nonzero()[0] + 1
    spikes = []
    for at in large[:1000].tolist():
        before, start, one, two, three, four = level[at - 1 : at + 5].tolist()
        quiet = abs(start - before)
        for inside, end, after, ratio in (((one,), two, three, 10), ((one, two), three, four, 40)):
            up, down = one - start, inside[-1] - end
            if up * down > 0 and min(abs(up), abs(down)) > ratio * max(quiet, abs(after - end)):
                spikes.append((elution.earliest + at + 1, abs(sum(inside) - start * len(inside))))
                break
    return spikes
