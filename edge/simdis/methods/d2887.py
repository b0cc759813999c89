"""D2887 and D7213: samples that elute completely."""

from simdis.chromatogram import Chromatogram
from simdis.methods.curve import Curve
from simdis.methods.elution import elute
from simdis.methods.job import Job, Outcome
from simdis.methods.slices import Net, subtract_blank


def corrected(job: Job, run: Chromatogram, role: str = "sample") -> Net:
    """Offset, bunch and subtract the blank (12.1 to 12.3)."""
    trace, blank = job.pair(run)
    return Net(role, trace, blank, subtract_blank(trace, blank))


def calculate(job: Job) -> Outcome:
    settings = job.settings
    net = corrected(job, job.sample)
    elution = elute(
        net, settings.solvent_end_s, settings.average_s, settings.start_s, settings.end_s
    )
    curve = Curve(elution, job.calibration)
    return Outcome(curve, [], curve.fbp_shift(settings.unit))
