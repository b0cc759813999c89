"""Every check on one run over its blank."""

from simdis.methods.checks import baseline, recording
from simdis.methods.checks.blank_survey import BlankSurvey
from simdis.methods.elution import Elution
from simdis.methods.job import Job
from simdis.result import Check


def check_trace(
    job: Job, elution: Elution, *, complete: bool = True, by_hand: bool = True
) -> list[Check]:
    """`complete`: all of it should elute, after its solvent. `by_hand`: a set window applies."""
    method, settings, net = job.method, job.settings, elution.net
    height = elution.height
    checks = [
        recording.saturation(method, net.role, net.trace, elution.earliest, elution.stop),
        recording.flame(method, elution),
        recording.spikes(method, elution, settings),
        recording.offset(method, net.role, net.trace, height),
        baseline.noise_share(method, elution),
    ]
    if net.blank:
        blank = BlankSurvey.of(net.blank, settings.solvent_end_s)
        checks += [
            recording.start_times(method, net.role, net.trace, net.blank),
            baseline.sample_size(method, elution, blank),
            baseline.clean_blank(method, elution, blank),
            recording.offset(method, "blank", net.blank, height),
        ]
        # A ceiling in the blank matters only where the blank is tall enough to move a result.
        if net.blank.level[elution.first : elution.stop].max() > 0.1 * height:
            checks.append(
                recording.saturation(method, "blank", net.blank, elution.first, elution.stop)
            )
        if complete:
            checks.append(baseline.solvent_in_window(method, elution, blank))
    if complete:
        end_set = by_hand and settings.end_s is not None
        start_set = by_hand and settings.start_s is not None
        checks += [
            baseline.baseline_return(method, elution, end_set),
            baseline.window(method, elution, start_set or end_set),
        ]
    return checks
