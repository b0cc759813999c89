"""D7169: samples that leave a residue, measured against a standard that does not."""

from dataclasses import replace

from simdis.chromatogram import Chromatogram
from simdis.errors import SimdisError
from simdis.methods.checks import recording, recovery
from simdis.methods.checks.finding import refused
from simdis.methods.checks.product import reference_oil
from simdis.methods.checks.trace import check_trace
from simdis.methods.curve import Curve
from simdis.methods.elution import Elution, elute, slice_at
from simdis.methods.job import Job, Outcome, refuse_unlike_units
from simdis.methods.slices import Net, subtract_blank
from simdis.result import Check

_MASSES = ("sample_mass_g", "solvent_mass_g", "standard_mass_g", "standard_solvent_mass_g")


def _less_blank(job: Job, run: Chromatogram, role: str) -> Net:
    """Zero each run on its first slices and subtract the blank (16.1 to 16.3)."""
    trace, blank = job.pair(run, offset_slices=job.settings.offset_slices)
    return Net(role, trace, blank, subtract_blank(trace, blank))


def corrected(job: Job) -> tuple[Net, ...]:
    """The sample less its blank, made good for the quenching by CS2 (16.4)."""
    net = _less_blank(job, job.sample, "sample")
    if job.settings.quench_s:
        first, stop = (slice_at(net, "quench interval", one) for one in job.settings.quench_s)
        net.signal[first:stop] *= job.settings.quench_factor
    return (net,)


def _standard(job: Job, run: Chromatogram, role: str = "standard") -> Elution:
    return elute(_less_blank(job, run, role), job.settings.solvent_end_s, job.settings.average_s)


def _standard_area(standard: Elution) -> float:
    """From the solvent's end to the end of elution (16.1.6)."""
    return standard.between(standard.earliest, standard.stop) * standard.net.trace.width_s


def _sample(job: Job) -> tuple[Elution, int]:
    """From time zero to the final elution time (16.6), and the slice where elution starts."""
    settings = job.settings
    final_s = settings.end_s or settings.final_elution_s
    if final_s is None:
        raise SimdisError(
            "D7169 needs the final elution time, at which the oven reaches its top temperature."
        )
    (net,) = corrected(job)
    slice_at(net, "final elution time", final_s)
    found = elute(net, 0, settings.average_s, settings.start_s, final_s)
    return replace(found, first=found.first if settings.start_s else found.earliest), found.first


def measured_recovery(job: Job, sample_area: float, standard_area: float) -> float:
    """In percent (16.8)."""
    sample_g, solvent_g, standard_g, standard_solvent_g = job.amounts.require("D7169", *_MASSES)
    standard_share = standard_g / (standard_g + standard_solvent_g)
    sample_share = sample_g / (sample_g + solvent_g)
    return 100 * standard_share / sample_share * sample_area / standard_area


def calculate(job: Job) -> Outcome:
    method, settings = job.method, job.settings
    if job.standard is None:
        raise SimdisError("D7169 needs a run of the standard, to measure the recovery against.")
    refuse_unlike_units(job.sample, job.standard, "standard", 0)
    standard = _standard(job, job.standard)
    sample, starts_at = _sample(job)
    measured = measured_recovery(job, sample.area, _standard_area(standard))
    if measured < 0.5:
        raise SimdisError(
            f"The recovery is only {measured:.2g} %: check that {job.sample.label} is not a "
            "blank, and the masses."
        )
    percent = 100.0 if measured > settings.recovery_threshold_percent else measured
    curve = Curve(replace(sample, percent=percent), job.calibration, starts_at)
    checks = [
        recovery.recovery(method, measured),
        recovery.end_of_run(method, sample),
        recovery.final_elution(method, sample),
        *check_trace(job, sample, complete=False),
        *_check_standard(job, standard),
        recovery.quenching(method, sample, settings),
    ]
    net, solvent_end_s = sample.net, settings.solvent_end_s
    if not recovery.has_light_ends(sample, solvent_end_s):  # they would add to the solvent's area
        checks.append(recovery.solvent_areas(method, net.role, net.trace, net.blank, solvent_end_s))
    return Outcome(curve, checks, recovery_percent=percent)


def check_standard(job: Job, run: Chromatogram) -> list[Check]:
    return _check_standard(job, _standard(job, run))


def _check_standard(job: Job, standard: Elution) -> list[Check]:
    method, settings, net = job.method, job.settings, standard.net
    checks = check_trace(job, standard, by_hand=False)
    if settings.standard_oil != "gravimetric":
        curve = Curve(standard, job.calibration)
        checks += [reference_oil(method, "standard_oil", curve, settings.standard_oil, "C")]
    second, second_area = job.history.second_standard, None
    if second is not None and second is not net.trace.run:
        checks.append(recording.defects(settings, {"second standard": second}))
        try:
            second_area = _standard_area(_standard(job, second, "second standard"))
        except SimdisError as refusal:  # it gives no number to the result, so it only fails
            checks.append(refused(method, "duplicate_standards", "within 2 %", refusal))
    return [
        *checks,
        recovery.duplicate_standards(method, _standard_area(standard), second_area),
        recovery.solvent_areas(method, net.role, net.trace, net.blank, settings.solvent_end_s),
    ]
