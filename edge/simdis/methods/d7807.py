"""D7807: the hydrocarbon by D2887, and sulfur from the second channel."""

from dataclasses import replace

import numpy as np

from simdis.chromatogram import Chromatogram, Floats
from simdis.methods import d2887
from simdis.methods.checks import sulfur as checks
from simdis.methods.checks.scope import bracketing
from simdis.methods.checks.sequence import interval
from simdis.methods.checks.trace import check_trace
from simdis.methods.curve import Curve
from simdis.methods.elution import Elution, accumulate, elute
from simdis.methods.job import Job, Outcome, refuse_unlike_units
from simdis.methods.slices import Net
from simdis.result import Check, Sulfur

THRESHOLD = 1e-6  # of the total area, per second (10.11, 10.12)
AVERAGE_S = 3.0
SAMPLES_PER_QC = 10  # 8.11
_AMOUNTS = ("standard_sulfur_mg_kg", "standard_density", "sample_density")


def smoothed(signal: Floats, slices: int) -> Floats:
    """A centred moving average (10.4.2), which narrows at the ends of the run."""
    half, index = slices // 2, np.arange(len(signal))
    first, stop = np.maximum(index - half, 0), np.minimum(index + half + 1, len(signal))
    cumulative = accumulate(signal)
    return np.asarray((cumulative[stop] - cumulative[first]) / (stop - first))


def _sulfur_net(job: Job, run: Chromatogram, role: str) -> Net:
    """Subtract the blank with negatives kept (10.4 to 10.9), and then the least slice (10.10)."""
    settings = job.settings
    trace, blank = job.pair(run, 1, delay_s=settings.sulfur_delay_s)
    signal = trace.level - blank.level if blank else trace.level
    if settings.sulfur_smoothing_s:
        signal = smoothed(signal, round(settings.sulfur_smoothing_s / trace.width_s))
    lift = -float(signal.min()) if settings.sulfur_lift else 0.0
    return Net(role, trace, blank, signal + lift, lift)


def corrected(job: Job) -> tuple[Net, ...]:
    return (*d2887.corrected(job), _sulfur_net(job, job.sample, "sulfur trace"))


def _lift_percent(elution: Elution) -> float:
    return 100 * max(elution.net.lift, 0) / elution.height


def _check_sulfur(job: Job, elution: Elution, by_hand: bool) -> list[Check]:
    return [
        *check_trace(job, elution, by_hand=by_hand),
        checks.start_levels(job.method, elution.net),
        checks.lift(job.method, elution.net.role, _lift_percent(elution)),
    ]


def _standard(job: Job, run: Chromatogram) -> Elution:
    net = _sulfur_net(job, run, "standard")
    return elute(net, job.settings.solvent_end_s, AVERAGE_S, threshold=THRESHOLD)


def total_sulfur_mg_kg(job: Job, sample_area: float, standard_area: float) -> float:
    """For equal volumes injected (10.18)."""
    standard_mg_kg, standard_density, density = job.amounts.require("Total sulfur", *_AMOUNTS)
    return standard_mg_kg * sample_area / standard_area * standard_density / density


def check_standard(job: Job, run: Chromatogram) -> list[Check]:
    return _check_sulfur(job, _standard(job, run), by_hand=False) + _check_mixture(job)


def _check_mixture(job: Job) -> list[Check]:
    """A standard whose compounds are listed serves as the test mixture too."""
    mixture = job.history.sulfur_mixture
    if mixture is None and job.settings.sulfur_mixture_mg_kg:
        mixture = job.standard
    if mixture is None:
        return list(checks.mixture_not_run(job.method))
    return list(checks.check_sulfur_mixture(mixture, job.settings))


def calculate(job: Job) -> Outcome:
    method, settings, unit = job.method, job.settings, job.settings.unit
    net = _sulfur_net(job, job.sample, "sulfur trace")
    hydrocarbon = d2887.calculate(job)
    elution = elute(
        net, settings.solvent_end_s, AVERAGE_S, settings.start_s, settings.end_s, THRESHOLD
    )
    curve = Curve(elution, job.calibration)
    made = [
        *hydrocarbon.checks,
        checks.start_levels(method, hydrocarbon.curve.elution.net),
        *_check_sulfur(job, elution, by_hand=True),
    ]
    total_mg_kg = None
    if job.standard is not None:
        standard = _standard(job, job.standard)
        refuse_unlike_units(job.sample, job.standard, "standard", 1)
        total_mg_kg = total_sulfur_mg_kg(job, elution.area, standard.area)
        made += _check_sulfur(job, standard, by_hand=False)
    since_qc = job.history.analyses_since_qc
    made += [
        checks.total_in_scope(method, total_mg_kg),
        checks.overlap(method, hydrocarbon.curve, curve),
        *_check_mixture(job),
        checks.qc_area(method, job.history),
        interval(method, "qc_interval", "QC sample", since_qc, SAMPLES_PER_QC),
    ]
    if (outside := bracketing(method, curve)).status != "pass":
        made.append(outside)
    points = curve.points(unit, method.rounding[unit])
    sulfur = Sulfur(total_mg_kg, points, curve.window(unit), _lift_percent(elution))
    return replace(hydrocarbon, checks=made, sulfur=sulfur, sulfur_curve=curve)
