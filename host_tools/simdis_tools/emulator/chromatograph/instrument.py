"""Oven, column and detectors together: a material goes in, and a voltage comes out."""

import math
import zlib
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from simdis.chromatogram import Floats
from simdis.methods import boiling_point
from simdis_tools.emulator.chromatograph import materials
from simdis_tools.emulator.chromatograph.bands import STEP_S, Bands
from simdis_tools.emulator.chromatograph.column import Column, Oven
from simdis_tools.emulator.chromatograph.injection import Injection, Truth
from simdis_tools.emulator.chromatograph.recipes import Component, Material

CS2_BP_C = 53.0  # by its retention, between C5 and C6; it boils at 46 °C
PERCENTS = np.array([0.5, *range(1, 100), 99.5])


@dataclass(frozen=True)
class Chromatograph:
    """Change one with `dataclasses.replace`.

    `response_vs` is the FID's area for an amount of 1, and `sulfur_response_vs` the sulfur
    detector's for 1 mg/L; without it there is one channel. `noise_v` is the standard deviation over
    10 ms, and `bleed_v` the column's bleed at the top of the oven program. While CS2 passes, in
    `quench_s`, the FID's response falls by `quench_factor`. The truth is read against the
    paraffins of the `calibrant`.
    """

    oven: Oven = field(default_factory=lambda: Oven(35, 350, 20))
    column: Column = field(default_factory=Column)
    calibrant: str = "paraffins"
    response_vs: float = 100.0
    sulfur_response_vs: float | None = None
    offset_v: float = 0.005
    drift_v_per_h: float = 0.0005
    bleed_v: float = 0.004
    noise_v: float = 4e-6
    hum_v: float = 10e-6
    hum_hz: float = 50.0
    retention_shift_s: float = 0.0
    quench_s: tuple[float, float] | None = None
    quench_factor: float = 1.93

    @property
    def duration_s(self) -> float:
        return self.oven.duration_s

    @property
    def channels(self) -> tuple[str, ...]:
        return ("FID",) if self.sulfur_response_vs is None else ("FID", "SCD")

    def inject(self, material: str | Material, seed: int = 0) -> Injection:
        """The seed decides the noise and the hum's phase; the material is the same every time."""
        if isinstance(material, str):
            material = materials.material(material)
        levels_v, truth = _run(self, material)
        # With the name in the seed, a blank's noise never cancels a sample's.
        random = np.random.default_rng([abs(seed), zlib.crc32(material.name.encode())])
        return Injection(
            name=material.name,
            channels=self.channels,
            duration_s=self.duration_s,
            levels_v=levels_v,
            noise_v=self.noise_v * random.standard_normal(levels_v.shape),
            step_s=STEP_S,
            hum_v=self.hum_v,
            hum_hz=self.hum_hz,
            hum_phase=random.uniform(0, 2 * np.pi),
            truth=truth,
        )

    def _bands(self, components: tuple[Component, ...], total_area: float) -> Bands:
        apex_s, sigma_s = self.column.elute(self.oven, np.array([c.bp_c for c in components]))
        area = np.array([c.share for c in components]) * total_area
        return Bands(apex_s + self.retention_shift_s, sigma_s, area, self.column.tailing)

    def _baseline_v(self, times_s: Floats) -> Floats:
        below_top_c = self.oven.end_c - self.oven.temperature_c(times_s)
        bleed_v = self.bleed_v * 0.5 ** (below_top_c / 25)
        return np.asarray(self.offset_v + self.drift_v_per_h * times_s / 3600 + bleed_v)

    def _solvent_v(self, area: float, steps: int) -> Floats:
        peak = self._bands((Component(CS2_BP_C, 1.0),), area)
        return Bands(peak.apex_s, peak.sigma_s, peak.area, tailing=1.2).trace(steps)

    def _paraffin_times_s(self, material: Material) -> dict[int, float]:
        paraffins = tuple(c for c in material.components if c.carbon and c.share)
        times_s = self._bands(paraffins, 0).apex_s.tolist()
        pairs = zip(paraffins, times_s, strict=True)
        return {c.carbon: time_s for c, time_s in pairs if c.carbon and time_s < self.duration_s}

    def _distribution(self, bands: Bands, total_area: float, end_s: float) -> dict[float, float]:
        eluted = bands.passed(np.array([end_s]))[0]
        percents = PERCENTS[PERCENTS / 100 * total_area < eluted]
        if not len(percents):
            return {}
        times_s = bands.times_passing_s(percents / 100 * total_area, end_s)
        table = self._paraffin_times_s(materials.material(self.calibrant))
        known_s = np.array(list(table.values()))
        known_c = np.array([boiling_point(carbon) for carbon in table])
        line = np.clip(np.searchsorted(known_s, times_s) - 1, 0, len(known_s) - 2)
        slopes = np.diff(known_c) / np.diff(known_s)
        bp_c = known_c[line] + slopes[line] * (times_s - known_s[line])
        return dict(zip(percents.tolist(), bp_c.tolist(), strict=True))


@lru_cache(maxsize=8)
def _run(gc: Chromatograph, material: Material) -> tuple[Floats, Truth]:
    """The noise-free signal and the truth, which are the same for every seed."""
    steps = math.ceil(gc.duration_s / STEP_S)
    times_s = (np.arange(steps, dtype=np.float64) + 0.5) * STEP_S
    area = gc.response_vs * material.amount
    sulfur_area = (gc.sulfur_response_vs or 0) * material.sulfur_mg_kg * material.density_g_ml
    hydrocarbon = gc._bands(material.components, area)
    sulfur = gc._bands(material.sulfur, sulfur_area)

    fid_v = hydrocarbon.trace(steps)
    if material.solvent and gc.quench_s:
        start_s, end_s = np.add(gc.quench_s, gc.retention_shift_s)
        fid_v[(times_s > start_s) & (times_s < end_s)] /= gc.quench_factor
    fid_v += gc._solvent_v(gc.response_vs * material.solvent, steps)
    baseline_v = gc._baseline_v(times_s)
    # A sulfur detector hardly sees the column's bleed.
    scd_v = sulfur.trace(steps) + gc.offset_v + (baseline_v - gc.offset_v) / 20
    levels_v = np.array([fid_v + baseline_v, scd_v][: len(gc.channels)])
    levels_v.flags.writeable = False

    has_residue = sum(c.share for c in material.components) < 0.999
    end_s = gc.oven.top_time_s if has_residue else gc.duration_s
    eluted = float(hydrocarbon.passed(np.array([end_s]))[0])
    return levels_v, Truth(
        distribution=gc._distribution(hydrocarbon, area, end_s),
        composition=_composition(material),
        area=eluted,
        recovery_percent=100 * eluted / area if area else 0.0,
        paraffin_times_s=gc._paraffin_times_s(material),
        sulfur_distribution=gc._distribution(sulfur, sulfur_area, gc.duration_s),
        sulfur_area=float(sulfur.passed(np.array([gc.duration_s]))[0]),
        sulfur_mg_kg=material.sulfur_mg_kg,
    )


def _composition(material: Material) -> dict[float, float]:
    """The boiling point of the compound that completes each percent."""
    components = sorted(material.components, key=lambda component: component.bp_c)
    places = np.searchsorted(np.cumsum([c.share for c in components]), PERCENTS / 100)
    pairs = zip(PERCENTS.tolist(), places, strict=True)
    return {percent: components[i].bp_c for percent, i in pairs if i < len(components)}
