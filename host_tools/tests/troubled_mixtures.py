"""Seeded paraffin mixtures with the troubles that laboratories have, and a judge of their labels.

Retention comes from three unrelated models, so that the search cannot lean on any one of them.
"""

import re
from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from simdis.chromatogram import Chromatogram
from simdis.errors import SimdisError
from simdis.methods import METHODS, Settings, boiling_point
from simdis.methods.paraffin_search import calibrate
from simdis_tools.emulator.chromatograph import Column, Injection, Oven
from simdis_tools.emulator.chromatograph.bands import STEP_S, Bands

CARBONS = np.arange(3.0, 101.0)
BOILING_C = np.array([boiling_point(int(carbon)) for carbon in CARBONS])


def by_boiling_point(random, heaviest):
    """The emulator's own column, with any phase and oven."""
    slope, offset_c = random.uniform(0.66, 0.86), random.uniform(-45, -10)
    top_c = slope * boiling_point(heaviest) * random.uniform(0.68, 0.85) + offset_c + 50
    oven = Oven(random.uniform(-20, 40), top_c, random.uniform(8, 40), random.uniform(0, 60), 900)
    column = Column(random.uniform(6, 30), 8000, 0.4, 0, slope, offset_c, random.uniform(11, 15))
    return column.elute(oven, BOILING_C)


def by_carbon_number(random, heaviest):
    """Enthalpy and entropy grow with each carbon; the ramp may change, and the flow falls."""
    enthalpy_k = 330 + 520 * CARBONS ** random.uniform(0.93, 0.97)
    half_k = 273 + np.polyval(np.polyfit(np.log(CARBONS), BOILING_C, 5), np.log(CARBONS)) * 0.78
    half_k -= random.uniform(5, 45)
    start_k, top_k = random.uniform(260, 313), np.interp(heaviest, CARBONS, half_k)
    top_k -= random.uniform(0, 50)
    rate = random.uniform(8, 35) / 60
    second_rate = rate * (random.uniform(0.7, 1.3) if random.random() < 0.4 else 1)
    change_k = start_k + random.uniform(0.3, 0.8) * (top_k - start_k)
    knots_s = np.cumsum(
        [random.uniform(0, 90), (change_k - start_k) / rate, (top_k - change_k) / second_rate]
    )
    times_s = np.linspace(0, knots_s[-1] + 1500, 5000)
    oven_k = np.interp(times_s, knots_s, (start_k, change_k, top_k))
    dead_s = random.uniform(5, 25) * (oven_k / start_k) ** random.uniform(-0.5, 0.7)
    crossing_s = dead_s * (1 + np.exp(enthalpy_k[:, None] * (1 / oven_k - 1 / half_k[:, None])))
    travelled = np.cumsum(times_s[1] / crossing_s, axis=1)
    apex_s = np.array([np.interp(1, row, times_s) for row in travelled])
    last_s = np.array([np.interp(t, times_s, r) for t, r in zip(apex_s, crossing_s, strict=True)])
    return apex_s, np.hypot(np.minimum(last_s, 2000) / 90, 0.4)


def by_shape(random, heaviest):
    """No physics: a soft start, a wavering slope, and an end that may run away."""
    knee_c, softness_c = random.uniform(40, 150), random.uniform(24, 40)
    grid_c = np.arange(-60.0, 725.0)
    pace = 1 / (1 + np.exp((knee_c - grid_c) / softness_c))
    pace *= 1 + 0.12 * np.sin(grid_c / random.uniform(70, 200) + random.uniform(0, 6))
    hold_c = boiling_point(heaviest) - random.uniform(-30, 50)
    pace *= 1 + np.exp(np.minimum((grid_c - hold_c) / random.uniform(25, 40), 4))
    pace *= random.uniform(1, 4.5)
    apex_s = random.uniform(8, 130) + np.interp(BOILING_C, grid_c, np.cumsum(pace))
    return apex_s, np.hypot(0.65 * np.interp(BOILING_C, grid_c, pace), 0.3)


MODELS = (by_boiling_point, by_carbon_number, by_shape)


@dataclass
class Trial:
    run: Chromatogram
    settings: Settings
    times_s: dict  # of every listed carbon, whether or not it is in the vial
    tolerances_s: dict
    present: set
    visible: set  # the paraffins that make a top of their own, well above the noise


def choose_mixture(random):
    """A method, its carbons, and whether they have to be listed and anchored."""
    method = str(random.choice(["D2887", "D2887", "D7807", "D7213", "D7169", "D7169"]))
    kind = random.random()
    if method in ("D2887", "D7807") and kind < 0.25:
        return method, tuple(range(random.integers(6, 11), random.integers(22, 41))), True
    if method in ("D2887", "D7807") and kind < 0.45:
        return method, (*range(6, 13), *range(14, 21, 2), *range(24, 45, 4)), False
    if method == "D7169" and kind < 0.3:
        return method, (*range(5, 19), *range(20, 101, 2)), False
    return method, METHODS[method].carbons, False


def trial(seed, *, carbons=None, model=None, tidy=False):
    """A `tidy` mixture has a solvent and noise, but nothing missing and no impurities."""
    random = np.random.default_rng(seed)
    method, listed, anchored = choose_mixture(random)
    listed = np.array(carbons or listed)
    apexes_s, sigmas_s = (model or MODELS[seed % 3])(random, int(listed[-1]))
    is_wax = listed[-1] > 50
    sigmas_s = sigmas_s * random.uniform(0.6, 1.1 if is_wax else 1.8)
    tailing = random.choice([0.1, 0.4, 0.8, 1.2, -0.8])

    def bands(places, areas, tailing=tailing, widen=1.0):
        at_s, sigma_s = (np.interp(places, CARBONS, one) for one in (apexes_s, sigmas_s))
        return Bands(at_s, sigma_s * widen, np.asarray(areas, dtype=float), tailing)

    areas = random.lognormal(0, random.uniform(0.02, 0.25), len(listed))
    areas[0] *= random.uniform(0.4, 1)  # the lightest evaporates
    if is_wax:
        fading = 0.5 ** (((listed - 40) / random.uniform(17, 32)) ** 2)
        areas *= np.where(listed > 20, random.uniform(0.6, 2) * fading, 1)
        areas[np.isin(listed, (12, 40))] *= random.uniform(1.5, 3)
    full_areas = areas.copy()
    if not tidy:
        lost = random.choice(len(listed), random.choice(3, p=(0.55, 0.35, 0.1)), replace=False)
        areas[lost] = 0
    paraffins = bands(listed, areas)

    places = random.uniform(listed[0], listed[-1], 0 if tidy else random.integers(0, 9))
    shares = np.exp(random.uniform(np.log(0.005), np.log(0.25), len(places)))
    impurities = bands(places, shares * np.interp(places, listed, full_areas))

    # CS2 gives a small peak between C5 and C6. Other solvents are large, and may come anywhere.
    places, sizes = ((5.15, 5.85), (0.3, 30)) if random.random() < 0.6 else ((4, 6.8), (10, 1500))
    place, size = random.uniform(*places), np.exp(random.uniform(*np.log(sizes)))
    solvent = bands([place], [size], random.uniform(0.8, 2), random.uniform(1, 1.5))

    end_s = paraffins.apex_s[-1] + 6 * paraffins.sigma_s[-1] + random.uniform(10, 120)
    stuck = np.flatnonzero(np.diff(paraffins.apex_s) < 1e-6)  # these never leave the column
    end_s = paraffins.apex_s[stuck[0] - 1] if len(stuck) else end_s
    steps = int(end_s / STEP_S)
    t = np.arange(steps) * STEP_S
    tall = np.median(1 / (2.5 * paraffins.sigma_s))
    since = np.maximum(t - solvent.apex_s[0], 0) / (4 * solvent.sigma_s[0])
    tail = 0.01 * size / solvent.sigma_s[0] * since**2 / (1 + since) ** 3.6
    bleed = tall * random.uniform(0, 0.6) / (1 + np.exp((0.92 - t / end_s) * 22))
    beneath = impurities.trace(steps) + solvent.trace(steps)
    clean = paraffins.trace(steps) + beneath + tail + bleed
    scale = 0.02 / tall  # a large solvent peak saturates the converter
    clean = np.minimum(0.005 + scale * clean, 1.2)

    rate_hz = int(random.choice([r for r in (2, 5, 10, 20, 50) if r * sigmas_s.min() >= 1.2][:3]))
    noise_v = 0.02 / np.exp(random.uniform(np.log(300), np.log(20000)))
    noise = random.normal(0, noise_v * np.sqrt(100 / rate_hz), (1, steps))
    run = Injection("mixture", ("FID",), end_s, clean[None], noise, STEP_S).record(rate_hz)

    times_s = dict(zip(listed.tolist(), paraffins.apex_s.tolist(), strict=True))
    tolerances_s = dict(zip(times_s, 1.5 * paraffins.sigma_s, strict=True))
    tops_s = find_peaks(clean[::5], prominence=20 * noise_v)[0] * 5 * STEP_S
    own_v = scale * areas / (2.5 * paraffins.sigma_s)
    visible = {
        carbon
        for carbon, height_v in zip(times_s, own_v, strict=True)
        if np.abs(tops_s - times_s[carbon]).min() < tolerances_s[carbon] / 3
        and height_v > max(20 * noise_v, 0.03 * 0.02)
        and abs(solvent.apex_s[0] - times_s[carbon]) > 2.5 * tolerances_s[carbon]
        and height_v > scale * np.interp(times_s[carbon], t, beneath)
    }
    anchor = int(random.choice(sorted(visible)))
    settings = Settings(
        method,
        carbons=() if tuple(listed) == METHODS[method].carbons else tuple(listed.tolist()),
        anchors_s={anchor: round(times_s[anchor] / 0.6) * 0.6} if anchored and not carbons else {},
    )
    return Trial(run, settings, times_s, tolerances_s, set(listed[areas > 0].tolist()), visible)


def is_on_its_paraffin(peak, one, table):
    """Within 1.5 sigma of its true time; or, where the table warns of a merger, inside the peak."""
    if peak.carbon not in one.times_s:
        return False
    warning = next(check for check in table.checks if check.name == "merged_peaks")
    warned = re.search(rf"\bC{peak.carbon}\b", warning.message) and peak.carbon in one.present
    allowed_s = max(one.tolerances_s[peak.carbon], (warned and peak.width_s) or 0)
    return abs(peak.time_s - one.times_s[peak.carbon]) <= allowed_s


def judge(one, settings=None, **hints):
    """`wrong` if any label is off its paraffin's time; `right` if no visible one is left out."""
    try:
        table = calibrate(one.run, settings or one.settings, **hints)
    except SimdisError as refusal:
        return "refused", str(refusal)
    off = [peak.carbon for peak in table.peaks if not is_on_its_paraffin(peak, one, table)]
    left_out = one.visible - {peak.carbon for peak in table.peaks}
    if off:
        return "wrong", off
    return ("incomplete", sorted(left_out)) if left_out else ("right", [])
