"""From chromatograms to a result."""

from simdis.calibration import Calibration
from simdis.chromatogram import Chromatogram
from simdis.methods import d2887
from simdis.methods.amounts import Amounts
from simdis.methods.correlations import correlate
from simdis.methods.history import History
from simdis.methods.job import Job
from simdis.methods.settings import Settings
from simdis.result import Origin, Result


def analyze(
    sample: Chromatogram,
    blank: Chromatogram | None,
    calibration: Calibration,
    settings: Settings | None = None,
    *,
    standard: Chromatogram | None = None,
    amounts: Amounts | None = None,
    history: History | None = None,
) -> Result:
    """The sample's boiling range distribution, with every check of its method."""
    settings, amounts = settings or Settings(), amounts or Amounts()
    job = Job(sample, blank, calibration, settings, standard, amounts, history or History())
    outcome = d2887.calculate(job)
    curve, unit = outcome.curve, settings.unit
    inputs = {role: _origin(run) for role, run in job.runs.items()}
    inputs["calibration"] = Origin(source=calibration.source)
    return Result(
        method=settings.method,
        unit=unit,
        distribution=curve.points(unit, job.method.rounding[unit]),
        checks=tuple(outcome.checks),
        window=curve.window(unit),
        fbp_shift=outcome.fbp_shift,
        cuts=curve.cuts(settings.cuts, settings.cuts_unit or unit, unit),
        correlations=tuple(correlate(k, curve.temperatures, unit) for k in settings.correlations),
        inputs=inputs,
        settings={**settings.to_dict(), "amounts": amounts.to_dict()},
    )


def _origin(run: Chromatogram) -> Origin:
    injected_at = run.injected_at.isoformat() if run.injected_at else None
    return Origin(run.name, run.source, injected_at, run.instrument, run.emulated)
