"""D2887 and D7213: samples that elute completely."""

from simdis.methods.checks.scope import uncut_solvent
from simdis.methods.checks.trace import check_trace
from simdis.methods.curve import Curve
from simdis.methods.elution import elute
from simdis.methods.job import Job, Outcome
from simdis.methods.slices import Net, subtract_blank


def corrected(job: Job) -> tuple[Net, ...]:
    """Offset, bunch and subtract the blank (12.1 to 12.3)."""
    trace, blank = job.pair(job.sample)
    return (Net("sample", trace, blank, subtract_blank(trace, blank)),)


def calculate(job: Job) -> Outcome:
    settings = job.settings
    (net,) = corrected(job)
    elution = elute(
        net, settings.solvent_end_s, settings.average_s, settings.start_s, settings.end_s
    )
    curve = Curve(elution, job.calibration)
    checks = check_trace(job, elution) + uncut_solvent(job.method, curve)
    return Outcome(curve, checks, curve.fbp_shift(settings.unit))
